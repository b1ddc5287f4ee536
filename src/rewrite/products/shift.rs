//! A form made convex by its diagonal.
//!
//! `x'Qx = x'(Q + D)x - sum d_i x_i^2`, and the square of an integer has a linear form: `x^2 = x`
//! for a binary. With each range scaled to one, the relaxation gives away `trace(D) / 4` at the middle
//! of the box, so `D` is close to the least trace that makes `Q + D` definite. It is found by
//! coordinate descent on `trace(D) - weight * log det(Q + D)`, with a falling weight.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::integer_range;
use super::linearise::is_frustrated;
use crate::numeric::{Product, diagonal, rounded_up, variables_of};
use crate::rewrite::base::stage::{Purpose, Stage};

/// The descent is cubic in the block's size.
const LARGEST: usize = 250;
const SWEEPS: usize = 24;
const WEIGHT_FALL: f64 = 0.7;
/// A pivot under this share of its diagonal entry would make the shifts a million times the form.
const LEAST_PIVOT: f64 = 1e-6;
/// Each `d_i` is rounded up to this many binary digits, which are the same on every machine.
const DIGITS: u32 = 10;

/// The squares to add to `block`, if they make `sign * block` convex and that beats linear rows.
/// Those of a block of binaries that is not `dense` win anyway, with their cycle inequalities.
pub(super) fn worthwhile(
    stage: &Stage<'_>,
    block: &[Product],
    sign: f64,
    is_dense: bool,
) -> Option<Vec<Product>> {
    let variables = variables_of(block);
    let is_shiftable = |j: &usize| integer_range(stage, *j).is_some();
    let (integers, others): (Vec<usize>, Vec<usize>) = variables.iter().copied().partition(is_shiftable);
    let range = |variable: usize| stage.proven().of(variable);
    // With no bound on a partner, the alternative is an indicator.
    let is_needed = others.iter().any(|&j| !range(j).is_finite());
    let is_two_valued: Vec<bool> = integers.iter().map(|&j| range(j).width() <= 1.0).collect();
    let may_win = is_two_valued.contains(&false) || (is_dense && is_frustrated(block, sign));
    if variables.len() > LARGEST || !(is_needed || (may_win && stage.purpose != Purpose::Linear)) {
        return None;
    }
    let unit = |variable: usize| if is_shiftable(&variable) { range(variable).width().max(1.0) } else { 1.0 };
    let place = |j: usize| {
        integers.binary_search(&j).unwrap_or_else(|_| integers.len() + others.partition_point(|&k| k < j))
    };
    let (mut matrix, mut linear_loss) = (Mat::<f64>::zeros(variables.len(), variables.len()), 0.0);
    for product in block {
        let (i, j) = product.indices();
        let half = sign * product.coefficient * unit(i) * unit(j) / 2.0;
        matrix[(place(i), place(j))] += half;
        matrix[(place(j), place(i))] += half;
        if i != j && (is_shiftable(&i) || is_shiftable(&j)) {
            linear_loss += product.coefficient.abs() * range(i).width() * range(j).width();
        }
    }
    let reduced = schur_complement(&matrix, integers.len())?;
    let shifts = least_shifts(&reduced, &is_two_valued)?;
    // Linear rows give away `sum |q_ij| / 4` at the middle of the box. Where the block curves down
    // along a variable, both forms give that away.
    let loss: f64 = shifts.iter().enumerate().map(|(i, shift)| shift + matrix[(i, i)].min(0.0)).sum();
    let is_stronger = loss < linear_loss;
    let square = |(&j, shift): (&usize, f64)| {
        Product::new(j, j, sign * rounded_up(shift / (unit(j) * unit(j)), DIGITS))
    };
    (is_needed || is_stronger)
        .then(|| integers.iter().zip(shifts).map(square).filter(|p| p.coefficient != 0.0).collect())
}

/// What is left on the first `count` variables once the others, which must be definite, are minimised out.
fn schur_complement(matrix: &Mat<f64>, count: usize) -> Option<Mat<f64>> {
    let (own, _, coupling, others) = matrix.as_ref().split_at(count, count);
    if others.nrows() == 0 {
        return Some(own.to_owned());
    }
    // Rounding lets a singular matrix through, and the shifts would be the reciprocal of that rounding.
    let factor = others.llt(Side::Lower).ok()?;
    let is_definite = (0..others.nrows()).all(|i| factor.L()[(i, i)].powi(2) > LEAST_PIVOT * others[(i, i)]);
    is_definite.then(|| own - coupling.transpose() * factor.solve(coupling))
}

/// Only a variable that `may_fall` can have a negative shift: its square is linear for free.
fn least_shifts(matrix: &Mat<f64>, may_fall: &[bool]) -> Option<Vec<f64>> {
    let size = matrix.nrows();
    let row_sum = |i: usize| (0..size).map(|j| matrix[(i, j)].abs()).sum::<f64>();
    let mut weight = (0..size).map(row_sum).sum::<f64>() / size as f64;
    // Diagonally dominant, and so definite.
    let mut shifts: Vec<f64> = (0..size).map(|i| row_sum(i) + weight).collect();
    let inverse_at = |shifts: &[f64]| {
        diagonal::inverse(size, |i, j| matrix[(i, j)] + if i == j { shifts[i] } else { 0.0 })
    };
    for _ in 0..SWEEPS {
        weight *= WEIGHT_FALL;
        diagonal::sweep(inverse_at(&shifts)?, 0..size, |i, pivot| {
            let step = if may_fall[i] { weight - pivot } else { (weight - pivot).max(-shifts[i]) };
            shifts[i] += step;
            step
        });
    }
    // A margin keeps the result clear of singular, whatever rounds it later.
    inverse_at(&shifts)?;
    let with_margin =
        |(&shift, &may_fall): (&f64, &bool)| if shift > 0.0 || may_fall { shift + weight } else { 0.0 };
    shifts
        .iter()
        .all(|shift| shift.is_finite())
        .then(|| shifts.iter().zip(may_fall).map(with_margin).collect())
}
