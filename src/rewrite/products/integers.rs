//! Bounded integers in binaries.
//!
//! For a product, `n = low + sum 2^k b_k`. For the square of a narrow integer, `n = low + sum u_k`
//! with `u_1 >= u_2 >= ...`, and `n^2` rises by `2 (low + k) - 1` at step `k`: that is the convex hull
//! of its points, and branching on a step splits the range in two.

use crate::model::Domain;
use crate::numeric::{Interval, Term};
use crate::rewrite::base::edit::Edit;

/// The widest range whose square is written in steps.
pub(super) const MOST_STEPS: f64 = 64.0;

pub(super) fn digit_count(range: Interval) -> u32 {
    u64::BITS - (range.width() as u64).leading_zeros()
}

/// The digits of `variable - range.low`, with their weights.
pub(super) fn digits(edit: &mut Edit<'_>, variable: usize, range: Interval) -> Vec<Term> {
    let digits: Vec<Term> =
        (0..digit_count(range)).map(|k| Term::new(edit.add_binary(), f64::from(1 << k))).collect();
    tie(edit, variable, range, &digits);
    let kept = digits.clone();
    edit.on_presolve(move |x| {
        let offset = (x[variable] - range.low).round() as u64;
        for (k, digit) in kept.iter().enumerate() {
            x[digit.index()] = (offset >> k & 1) as f64;
        }
    });
    digits
}

/// A variable that equals `(variable - range.low)^2`.
pub(super) fn square(edit: &mut Edit<'_>, variable: usize, range: Interval) -> usize {
    let steps: Vec<Term> = (0..range.width() as usize).map(|_| Term::new(edit.add_binary(), 1.0)).collect();
    tie(edit, variable, range, &steps);
    for pair in steps.windows(2) {
        edit.add_at_most(vec![pair[1], pair[0].times(-1.0)], 0.0);
    }
    let square = edit.add_variable("square", 0.0, range.width() * range.width(), Domain::CONTINUOUS);
    let rises = steps.iter().enumerate().map(|(k, step)| step.times((2 * k + 1) as f64));
    edit.add_row(rises.chain([Term::new(square, -1.0)]).collect(), 0.0, 0.0);
    edit.on_presolve(move |x| {
        let offset = x[variable] - range.low;
        x[square] = offset * offset;
        for (k, step) in steps.iter().enumerate() {
            x[step.index()] = f64::from(offset > k as f64 + 0.5);
        }
    });
    square
}

fn tie(edit: &mut Edit<'_>, variable: usize, range: Interval, binaries: &[Term]) {
    let terms = binaries.iter().map(|binary| binary.times(-1.0)).chain([Term::new(variable, 1.0)]);
    edit.add_row(terms.collect(), range.low, range.low);
}
