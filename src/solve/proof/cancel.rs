//! Making sums cancel that an engine left only nearly zero.
//!
//! A certificate is a set of weights under which certain sums vanish. If they only nearly do, it holds
//! out to some horizon and no further: two rows that differ in the ninth digit do meet. So the weights
//! are corrected until the sums vanish up to rounding, which a false certificate does not survive.

use crate::numeric::{Affine, Lists, Sum, Term, norm};
use crate::solve::tolerances::proof::NEARLY_CANCELLED;

/// Conjugate gradients visit at most about this many coefficients, but take at least `FEWEST_STEPS`.
const MOST_WORK: usize = 30_000_000;
const FEWEST_STEPS: usize = 100;

pub(super) fn weighted_sum(terms: &[Term], weights: &[f64]) -> Sum {
    let mut sum = Sum::default();
    sum.add_terms(terms, weights);
    sum
}

pub(super) fn is_cancelled(sum: Sum, share: f64) -> bool {
    sum.value().abs() <= share * sum.magnitude
}

/// Makes the least relative change of the weights that cancels the sums. No weight changes its sign:
/// one that would, or that all but vanishes, becomes zero.
pub(super) fn cancel<'a>(sums: impl Iterator<Item = &'a [Term]>, weights: &mut [f64]) {
    let (mut shares, mut misses) = (Lists::default(), Vec::new());
    for terms in sums {
        let sum = weighted_sum(terms, weights);
        if sum.magnitude > 0.0 {
            let shares_of = terms.iter().map(|term| term.times(weights[term.index()] / sum.magnitude));
            shares.push(shares_of.filter(|share| share.coefficient != 0.0));
            misses.push(-sum.value() / sum.magnitude);
        }
    }
    let changes = least_squares(&shares, misses, weights.len());
    for (weight, change) in weights.iter_mut().zip(changes) {
        *weight = if 1.0 + change > NEARLY_CANCELLED { *weight + *weight * change } else { 0.0 };
    }
}

/// The shortest `x` with `A x = b`, by conjugate gradients on the normal equations.
pub(super) fn least_squares(rows: &Lists<Term>, mut residual: Vec<f64>, size: usize) -> Vec<f64> {
    let (mut x, mut direction, mut previous) = (vec![0.0; size], vec![0.0; size], 1.0);
    let steps = (MOST_WORK / rows.items.len().max(1)).min(4 * rows.len()).max(FEWEST_STEPS);
    for _ in 0..steps {
        let mut gradient = vec![0.0; size];
        for (terms, &miss) in rows.iter().zip(&residual) {
            Affine { terms, constant: 0.0 }.add_to(&mut gradient, miss);
        }
        let steepness = norm(&gradient).powi(2);
        for (along, slope) in direction.iter_mut().zip(&gradient) {
            *along = slope + steepness / previous * *along;
        }
        let image: Vec<f64> = rows.iter().map(|terms| weighted_sum(terms, &direction).value()).collect();
        let length = steepness / norm(&image).powi(2);
        if !length.is_normal() || residual.iter().all(|miss| miss.abs() <= f64::EPSILON) {
            break;
        }
        for (value, along) in x.iter_mut().zip(&direction) {
            *value += length * along;
        }
        for (miss, along) in residual.iter_mut().zip(&image) {
            *miss -= length * along;
        }
        previous = steepness;
    }
    x
}

/// Sets the weights under `share` of the largest to zero.
pub(super) fn drop_traces(weights: &mut [f64], share: f64) {
    let least = share * weights.iter().fold(0.0, |most: f64, weight| most.max(weight.abs()));
    for weight in weights.iter_mut().filter(|weight| weight.abs() < least) {
        *weight = 0.0;
    }
}
