//! How far a point is from satisfying a general constraint.

use crate::model::{Function, General, Piece};

/// Digits past the thirteenth are not held against a point, as in a linear row.
const ARITHMETIC: f64 = 1e-13;

/// The scale-free measure, and the miss in the result's units. A variable's error counts in its `unit`.
pub(super) fn miss(constraint: &General, x: &[f64], unit: impl Fn(usize) -> f64) -> (f64, f64) {
    let (result, value) = (x[constraint.result], constraint.at(x));
    let absolute = (result - value).abs();
    let beyond_rounding = absolute - ARITHMETIC * result.abs();
    let own_unit = unit(constraint.result);
    let amount = match &constraint.function {
        // As a cone: relative to its radius.
        Function::Norm2 if constraint.arguments.len() > 1 => {
            beyond_rounding / result.min(value).max(own_unit)
        }
        // As the linear row of the nearest piece.
        Function::Piecewise(points) => {
            let (at, unit) = (x[constraint.arguments[0]], unit(constraint.arguments[0]));
            let from_piece = |piece: Piece| {
                let noise = ARITHMETIC * (result.abs() + (piece.slope * at).abs() + piece.through[1].abs());
                let off_line =
                    ((result - piece.at(at)).abs() - noise) / own_unit.max(piece.slope.abs() * unit);
                off_line.max((piece.distance(at) - ARITHMETIC * at.abs()) / unit)
            };
            points.pieces().map(from_piece).fold(f64::INFINITY, f64::min)
        }
        _ => beyond_rounding / own_unit,
    };
    (amount, absolute)
}
