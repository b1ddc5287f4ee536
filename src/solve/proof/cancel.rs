//! Making sums cancel that an engine left only nearly zero.
//!
//! A certificate is a set of weights under which certain sums vanish. If they only nearly do, it holds
//! out to some horizon and no further: two rows that differ in the ninth digit do meet. So the weights
//! are corrected until the sums vanish up to rounding, which a false certificate does not survive.

use crate::numeric::{Lists, Sum, Term, largest, least_squares};
use crate::solve::tolerances::proof::NEARLY_CANCELLED;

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
    let changes = least_squares::by_gradients(&shares, misses, weights.len(), f64::EPSILON);
    for (weight, change) in weights.iter_mut().zip(changes) {
        *weight = if 1.0 + change > NEARLY_CANCELLED { *weight + *weight * change } else { 0.0 };
    }
}

/// Sets the weights under `share` of the largest to zero.
pub(super) fn drop_traces(weights: &mut [f64], share: f64) {
    let least = share * largest(weights);
    for weight in weights.iter_mut().filter(|weight| weight.abs() < least) {
        *weight = 0.0;
    }
}
