//! The sizes from which a limit means "none".

use super::Rows;

/// For a bound, and a side of a linear row, as in Gurobi, CPLEX, Xpress, SCIP and HiGHS.
pub(crate) const INFINITE_FROM: f64 = 1e20;
/// A quadratic row's side is a square, and 4e20 is only a radius of 2e10. Writers spell infinity as this.
pub(crate) const INFINITE_SIDE_FROM: f64 = 1e30;

/// `value`, or an infinity of its sign from `threshold` on.
pub(crate) fn widened(value: f64, threshold: f64) -> f64 {
    if value.abs() >= threshold { f64::INFINITY.copysign(value) } else { value }
}

impl Rows {
    /// Makes the huge sides of linear rows infinite, once it is known which rows those are.
    pub fn widen_linear_sides(&mut self) {
        for row in (0..self.lower.len()).filter(|&row| self.quadratic.get(row).is_empty()) {
            for side in [&mut self.lower[row], &mut self.upper[row]] {
                *side = widened(*side, INFINITE_FROM);
            }
        }
    }
}
