//! `|(a, b)| <= t` by the tangents at the roots of unity, folded (Ben-Tal and Nemirovski; Glineur).
//!
//! Take `(xi, eta) >= (|a|, |b|)`, whose angle is in `[0, pi/2]`. Each fold turns the point by half
//! of that span and reflects it, `eta' >= |...|`, which halves the span. Tangents across
//! the last span finish the job. With `m` levels, the rows are equivalent to the `2^(m+1)` tangents
//! of a regular polygon.

use std::f64::consts::PI;

use super::draft::Draft;
use crate::numeric::{Affine, Term, combination};

/// The halvings that are written as plain tangents: four rows, as for two folds, but no variable.
/// They are nearly parallel, which stalls the barrier method that solvers use on a QP, where no
/// crossover follows. So a QP is folded to the end.
const UNFOLDED: u32 = 2;
/// `xi` stays a sum of the earlier values, which saves a row and a variable at each fold, until it
/// has more terms than this.
const LONGEST_SUM: usize = 7;
/// Far finer than any tolerance, so that the search for a level ends.
const MOST_LEVELS: u32 = 60;

/// An affine function, and whether it is known to be nonnegative.
#[derive(Clone)]
pub(super) struct Value {
    pub terms: Vec<Term>,
    pub constant: f64,
    pub nonnegative: bool,
}

impl Value {
    pub fn variable(index: usize) -> Self {
        Self { terms: vec![Term::new(index, 1.0)], constant: 0.0, nonnegative: true }
    }

    pub fn scaled(function: Affine<'_>, factor: f64) -> Self {
        let terms = function.terms.iter().map(|term| term.times(factor)).collect();
        Self { terms, constant: function.constant * factor, nonnegative: false }
    }

    /// A weighted sum that the caller knows to be nonnegative.
    fn sum(parts: &[(f64, &Value)]) -> Self {
        let (terms, constant) = combination(parts.iter().map(|(weight, value)| (*weight, value.affine())));
        Self { terms, constant, nonnegative: true }
    }

    fn affine(&self) -> Affine<'_> {
        Affine { terms: &self.terms, constant: self.constant }
    }
}

/// The relative error of a regular polygon around a circle.
pub(super) fn polygon_error(sides: f64) -> f64 {
    let angle = PI / sides;
    2.0 * (angle / 2.0).sin().powi(2) / angle.cos()
}

pub(super) fn folded_error(levels: u32) -> f64 {
    polygon_error(2f64.powi(levels as i32 + 1))
}

pub(super) fn levels_for(error: f64) -> u32 {
    (1..MOST_LEVELS).find(|&levels| folded_error(levels) <= error).unwrap_or(MOST_LEVELS)
}

pub(super) fn sides_for(error: f64) -> usize {
    let sides = (PI / (1.0 / (1.0 + error)).acos()).ceil().max(3.0);
    sides as usize + usize::from(polygon_error(sides) > error)
}

/// About the rows and variables of a folded circle whose arguments both need an absolute value.
pub(super) fn folded_size(levels: u32) -> usize {
    let unfolded = UNFOLDED.min(levels - 1);
    let folds = (levels - 1 - unfolded) as usize;
    6 + 3 * folds + 2 * (folds / LONGEST_SUM) + (1 << unfolded)
}

/// Writes circles whose added variables are at most `ceiling`.
pub(super) struct Circles<'a, 'b> {
    pub draft: &'a mut Draft<'b>,
    pub ceiling: f64,
    /// Half the rows, each longer: an absolute value takes one row and a bound, in place of two rows.
    pub is_compact: bool,
}

impl Circles<'_, '_> {
    pub fn variable(&mut self) -> Value {
        Value::variable(self.draft.add_variable(self.ceiling))
    }

    pub fn folded(&mut self, a: Value, b: Value, t: &Value, levels: u32) {
        let (mut xi, mut eta) = (self.magnitude(a), self.magnitude(b));
        let unfolded = if self.draft.has_quadratic_objective() { 0 } else { UNFOLDED.min(levels - 1) };
        let mut span = PI / 2.0;
        for _ in 0..levels - 1 - unfolded {
            span /= 2.0;
            let (sin, cos) = span.sin_cos();
            let mut along = Value::sum(&[(cos, &xi), (sin, &eta)]);
            if self.is_compact {
                // `eta' = across + slack` is at least `across` by the slack's bound, so one row is enough.
                let slack = Value::variable(self.draft.add_variable(2.0 * self.ceiling));
                self.row(&[(sin, &xi), (-cos, &eta), (-0.5, &slack)], false);
                (xi, eta) = (along, Value::sum(&[(-sin, &xi), (cos, &eta), (1.0, &slack)]));
                continue;
            }
            let across = self.variable();
            if along.terms.len() > LONGEST_SUM {
                let named = self.variable();
                self.row(&[(1.0, &along), (-1.0, &named)], true);
                along = named;
            }
            for sign in [1.0, -1.0] {
                self.row(&[(-sign * sin, &xi), (sign * cos, &eta), (-1.0, &across)], false);
            }
            (xi, eta) = (along, across);
        }
        let tangents = 1 << unfolded;
        for tangent in 0..tangents {
            let (sin, cos) = (span * (f64::from(tangent) + 0.5) / f64::from(tangents)).sin_cos();
            self.row(&[(cos, &xi), (sin, &eta), (-1.0, t)], false);
        }
    }

    pub fn tangent(&mut self, a: &Value, b: &Value, t: &Value, direction: &[f64]) {
        self.row(&[(direction[0], a), (direction[1], b), (-1.0, t)], false);
    }

    /// A nonnegative value that is at least `|value|`, and can equal it.
    pub fn magnitude(&mut self, value: Value) -> Value {
        if value.terms.is_empty() {
            return Value { constant: value.constant.abs(), ..value };
        }
        if value.nonnegative && value.terms.len() == 1 {
            return value;
        }
        if self.is_compact && !value.nonnegative {
            let (above, below) = (self.variable(), self.variable());
            self.row(&[(1.0, &value), (-1.0, &above), (1.0, &below)], true);
            return Value::sum(&[(1.0, &above), (1.0, &below)]);
        }
        let magnitude = self.variable();
        for sign in [1.0, -1.0].into_iter().take(if value.nonnegative { 1 } else { 2 }) {
            self.row(&[(sign, &value), (-1.0, &magnitude)], false);
        }
        magnitude
    }

    /// A sum that is nonnegative, given a variable of no upper bound once it is long.
    pub fn sum(&mut self, parts: &[(f64, &Value)]) -> Value {
        let sum = Value::sum(parts);
        if sum.terms.len() <= LONGEST_SUM {
            return sum;
        }
        let named = Value::variable(self.draft.add_variable(f64::INFINITY));
        self.row(&[(1.0, &sum), (-1.0, &named)], true);
        named
    }

    /// Adds `sum <= 0`, or `sum = 0`.
    pub fn row(&mut self, sum: &[(f64, &Value)], equality: bool) {
        let (terms, constant) = combination(sum.iter().map(|(weight, value)| (*weight, value.affine())));
        let side = 0.0 - constant;
        self.draft.add_row(terms, if equality { side } else { f64::NEG_INFINITY }, side);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cuts::tests::{NOISE, constant, most};

    #[test]
    fn a_folded_circle_is_the_regular_polygon_around_it() {
        for (levels, is_compact) in (1..=8).flat_map(|levels| [(levels, false), (levels, true)]) {
            let side = PI / 2f64.powi(levels as i32);
            for angle in [0.0, 0.5 * side, 0.3, 2.0, 3.7, 5.9] {
                let reach = most(&[angle.cos(), angle.sin()], is_compact, |circles, x| {
                    circles.folded(x[0].clone(), x[1].clone(), &constant(1.0), levels);
                });
                let to_vertex = angle - side * (angle / side).round();
                let expected = (1.0 + folded_error(levels)) * to_vertex.cos();
                assert!((reach - expected).abs() < NOISE, "{levels} levels at {angle}: {reach}");
            }
        }
    }

    #[test]
    fn levels_and_sides_are_the_fewest_that_keep_the_error() {
        for error in [0.3, 1e-2, 1e-4, 1e-6, 1e-9] {
            let (levels, sides) = (levels_for(error), sides_for(error) as f64);
            assert!(folded_error(levels) <= error && error < folded_error(levels - 1));
            assert!(polygon_error(sides) <= error && error < polygon_error(sides - 1.0));
        }
    }
}
