//! A large diagonal `D` that leaves `Q - D` positive definite.
//!
//! With `Q` scaled to a unit diagonal, coordinate ascent maximises `trace(D) + weight * log det(Q - D)`
//! for a falling weight.

use faer::Mat;

use crate::clock::Clock;
use crate::numeric::{Product, diagonal, variables_of};

/// The share of the diagonal found that is taken, which keeps the rest clear of singular.
const KEPT: f64 = 0.99;
/// A rest with a larger entry in its inverse would be taken for singular later.
const LARGEST_INVERSE: f64 = 1e6;
/// A sweep is cubic in the block's size.
const LARGEST: usize = 400;
const SWEEPS: usize = 16;
const WEIGHT_FALL: f64 = 0.7;
/// Each share is rounded down to a multiple of this, which is the same on every machine.
const STEP: f64 = 1.0 / 1024.0;

/// For the variables that `may_give`, the share of its square that each can give up.
pub(super) fn shares(
    block: &[Product],
    may_give: impl Fn(usize) -> bool,
    clock: &Clock,
) -> Option<Vec<(usize, f64)>> {
    let variables = variables_of(block);
    let givers: Vec<usize> = (0..variables.len()).filter(|&i| may_give(variables[i])).collect();
    if givers.is_empty() || variables.len() > LARGEST || clock.is_up() {
        return None;
    }
    let (size, place) = (variables.len(), |j: u32| variables.partition_point(|&k| k < j as usize));
    let mut matrix = Mat::<f64>::zeros(size, size);
    for product in block {
        let (i, j) = (place(product.first), place(product.second));
        matrix[(i, j)] += product.coefficient / 2.0;
        matrix[(j, i)] += product.coefficient / 2.0;
    }
    let unit: Vec<f64> = (0..size).map(|i| matrix[(i, i)].sqrt().recip()).collect();
    let inverse_at = |shares: &[f64]| {
        let entry =
            |i: usize, j: usize| if i == j { 1.0 - shares[i] } else { matrix[(i, j)] * unit[i] * unit[j] };
        let inverse = diagonal::inverse(size, entry)?;
        (0..size).all(|i| (0.0..LARGEST_INVERSE).contains(&inverse[(i, i)])).then_some(inverse)
    };
    let mut shares = vec![0.0; size];
    let inverse = inverse_at(&shares)?;
    let mut weight = givers.iter().map(|&i| inverse[(i, i)].recip()).sum::<f64>() / givers.len() as f64;
    for _ in (0..SWEEPS).take_while(|_| !clock.is_up()) {
        weight *= WEIGHT_FALL;
        diagonal::sweep(inverse_at(&shares)?, givers.iter().copied(), |i, pivot| {
            let step = (pivot - weight).max(-shares[i]);
            shares[i] += step;
            -step
        });
    }
    shares.iter_mut().for_each(|share| *share = (KEPT * *share / STEP).floor() * STEP);
    inverse_at(&shares)?;
    Some(givers.iter().map(|&i| (variables[i], shares[i])).collect())
}
