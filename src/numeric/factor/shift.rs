//! Raising the diagonal until a Cholesky factor exists. That decides convexity at any size and
//! any rank, and keeps a sparse block sparse.

use super::cholesky::Sparse;
use super::triangle::Triangle;
use super::{Block, Context, Factor, largest};

/// A shift of this many roundings of the largest row sum outweighs the errors of an elimination.
const ROUNDINGS: f64 = 32.0;
/// A square can be what such a shift made of a zero only if its coefficients' squares sum to less than this.
const ZERO_SQUARE: f64 = 1e-8;
/// The least shift is found to within this factor.
const PRECISION: f64 = 1.1;

/// The shift that only makes up for rounding.
pub(super) fn of_rounding(block: &Block<'_>) -> f64 {
    ROUNDINGS * f64::EPSILON * largest(&block.row_sums())
}

/// The least `s`, if it is at most `most`, for which adding `s * weight(j)` to the diagonal makes
/// the block definite by more than rounding.
pub(super) fn least(
    block: &Block<'_>,
    sparse: &Sparse,
    most: f64,
    weight: &dyn Fn(usize) -> f64,
) -> Option<f64> {
    let is_enough =
        |s: f64| sparse.eliminate(|j| s * weight(j), 0.0).is_some_and(|rows| rows.len() == block.len());
    let rounding = of_rounding(block);
    let (mut low, mut high) = (rounding, Some(most).filter(|&most| is_enough(most))?);
    while high > PRECISION * low {
        let middle = (low * high).sqrt();
        if is_enough(middle) { high = middle } else { low = middle }
    }
    Some(high + rounding)
}

/// The factor of the block with `shift` on its diagonal, if that is definite.
pub(super) fn factor(block: &Block<'_>, sparse: &Sparse, shift: f64, context: Context) -> Option<Factor> {
    let eliminate = |shift: f64| sparse.eliminate(|_| shift, 0.0).filter(|rows| rows.len() == block.len());
    // A pivot that doubles when the shift is four times as large is the shift's own.
    let raised = eliminate(shift + 3.0 * of_rounding(block))?.leads;
    let (whole, mut triangle) = (eliminate(shift)?, Triangle::default());
    for ((&lead, raised), row) in whole.leads.iter().zip(raised).zip(whole.rows.iter()) {
        let is_real = raised.coefficient.powi(2) < 2.0 * lead.coefficient.powi(2);
        if is_real || row.iter().map(|term| term.coefficient.powi(2)).sum::<f64>() > ZERO_SQUARE {
            triangle.leads.push(lead);
            triangle.rows.push(row.iter().copied());
        }
    }
    let mut factor = triangle.completed(block, context, false);
    factor.flag_faint_slope(block);
    Some(factor)
}
