//! Coordinate steps on the diagonal of a definite matrix `Q + D`, as in minimising `trace(D) - weight * log det(Q + D)`.
//!
//! In coordinate `i` the best step is `weight - 1 / inverse(Q + D)_ii` (Dong).

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

/// `None` unless the matrix is definite.
pub(crate) fn inverse(size: usize, entry: impl FnMut(usize, usize) -> f64) -> Option<Mat<f64>> {
    Some(Mat::from_fn(size, size, entry).llt(Side::Lower).ok()?.inverse())
}

/// Adds `step(i, 1 / inverse_ii)` to each of these diagonal entries, which must be in order.
pub(crate) fn sweep(
    mut inverse: Mat<f64>,
    coordinates: impl Iterator<Item = usize>,
    mut step: impl FnMut(usize, f64) -> f64,
) {
    for i in coordinates {
        let step = step(i, inverse[(i, i)].recip());
        // Sherman and Morrison's update, of the part that this sweep still reads.
        let (column, factor) = (inverse.col_as_slice(i).to_vec(), step / (1.0 + step * inverse[(i, i)]));
        for j in i + 1..column.len() {
            for (entry, value) in inverse.col_as_slice_mut(j).iter_mut().zip(&column).skip(i + 1) {
                *entry -= factor * column[j] * value;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_step_sees_those_before_it() {
        let mut pivots = Vec::new();
        sweep(inverse(2, |i, j| if i == j { 2.0 } else { 1.0 }).unwrap(), 0..2, |_, pivot| {
            pivots.push(pivot);
            2.0
        });
        assert!((pivots[0] - 1.5).abs() < 1e-12 && (pivots[1] - 1.75).abs() < 1e-12, "{pivots:?}");
    }
}
