//! How far a point is from satisfying a general constraint.

use super::terms;
use crate::model::{Definition, Function, Piece};
use crate::numeric::LAST_DIGITS;

/// The scale-free measure, and the miss in the result's units. A variable's error counts in its `unit`.
pub(super) fn miss(constraint: &Definition, x: &[f64], unit: impl Fn(usize) -> f64) -> (f64, f64) {
    let (result, value) = (x[constraint.result], constraint.at(x));
    let absolute = (result - value).abs();
    let beyond_rounding = absolute - LAST_DIGITS * result.abs();
    let own_unit = unit(constraint.result);
    let amount = match &constraint.function {
        // As a cone: relative to its radius.
        Function::Norm2 if constraint.arguments.len() > 1 => {
            beyond_rounding / result.min(value).max(own_unit)
        }
        // Relative to its value, or as the row of its tangent.
        Function::Monomial(exponents) => {
            let (base, exponent) = (constraint.operands()[0], exponents[0]);
            let outside = match x[base] {
                at if at <= 0.0 && exponent < 0.0 => f64::INFINITY,
                at if exponent.fract() != 0.0 => -at / unit(base),
                _ => 0.0,
            };
            let step =
                Some(terms::slope(constraint, x, 0, unit(base)) * unit(base)).filter(|step| step.is_finite());
            (beyond_rounding / result.abs().min(value.abs()).max(own_unit).max(step.unwrap_or(0.0)))
                .max(outside)
        }
        // As the linear row of the nearest piece.
        Function::Piecewise(points) => {
            let (at, unit) = (x[constraint.operands()[0]], unit(constraint.operands()[0]));
            let from_piece = |piece: Piece| {
                let noise = LAST_DIGITS * (result.abs() + (piece.slope * at).abs() + piece.through[1].abs());
                let off_line =
                    ((result - piece.at(at)).abs() - noise) / own_unit.max(piece.slope.abs() * unit);
                off_line.max((piece.distance(at) - LAST_DIGITS * at.abs()) / unit)
            };
            points.pieces().map(from_piece).fold(f64::INFINITY, f64::min)
        }
        _ => beyond_rounding / own_unit,
    };
    (amount, absolute)
}
