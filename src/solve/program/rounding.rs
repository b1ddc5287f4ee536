//! Room for the rounding of large numbers that have cancelled.
//!
//! Putting in fixed variables, completing squares and moving the origin all leave small constants that
//! hold the rounding of large ones. Nothing then shows how large those were, and a row that is just met
//! would seem missed. So each such step errs outward, wherever an engine could notice.

use super::Linear;
use crate::analysis::Cone;
use crate::model::Form;
use crate::numeric::{ROW_ROUNDINGS, Term};
use crate::solve::tolerances::scaling::{ROUNDING_IN_TOLERANCE, UNNOTICED_ROUNDING};

/// The rounding of terms of this `size`, or zero if it is slight beside `scale`.
pub(super) fn noise(size: f64, scale: f64) -> f64 {
    let noise = ROW_ROUNDINGS * f64::EPSILON * size;
    if noise > UNNOTICED_ROUNDING * scale { noise } else { 0.0 }
}

pub(super) fn least_coefficient(terms: &[Term]) -> f64 {
    terms.iter().map(|term| term.coefficient.abs()).fold(f64::INFINITY, f64::min)
}

impl Linear {
    /// Widens each row whose variables lie far from zero.
    pub fn allow_for_rounding(&mut self) {
        for (row, terms) in self.rows.iter().enumerate() {
            let distance = |j: usize| self.lower[j].max(-self.upper[j]).max(0.0);
            let size: f64 = terms.iter().map(|term| term.coefficient.abs() * distance(term.index())).sum();
            let noise = noise(size, least_coefficient(terms));
            self.row_lower[row] -= noise;
            self.row_upper[row] += noise;
        }
    }
}

/// An ellipsoid, or a row that fixed variables have made linear, with room for what cancelled in its constant.
/// The room is less than a point is allowed, so that one on the new surface still passes.
pub(super) fn widened(cone: &Cone, tolerance: f64) -> Cone {
    let (mut cone, size) = (cone.clone(), cone.magnitude / 2.0);
    match cone.radius() {
        Some(radius) if radius > 0.0 => {
            let share = noise(size, radius * radius) / (2.0 * radius * radius);
            cone.sides.constants[0] *= 1.0 + share.min(ROUNDING_IN_TOLERANCE * tolerance);
        }
        None if cone.form == Form::Squares && cone.rank() == 0 => {
            cone.sides.constants[0] += noise(size, cone.p().constant.abs());
        }
        _ => {}
    }
    cone
}

/// The least and the greatest whole number within `slack` of a range.
pub(crate) fn whole_range(lower: f64, upper: f64, slack: f64) -> (f64, f64) {
    ((lower - slack).ceil() + 0.0, (upper + slack).floor())
}
