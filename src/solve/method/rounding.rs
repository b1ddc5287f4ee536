//! Rounding a relaxed point's integers a share at a time, with an eye on the linear rows.

use crate::analysis::Bounds;
use crate::model::{Model, Role};
use crate::numeric::{Interval, Lists, Term};
use crate::solve::tolerances::conversion::{BROKEN, WHOLE};

pub(super) struct Rounding<'a> {
    model: &'a Model,
    /// With the integers that are rounded so far fixed.
    bounds: Bounds,
    /// The integers that are not.
    open: Vec<usize>,
}

impl<'a> Rounding<'a> {
    pub fn new(model: &'a Model, bounds: &Bounds) -> Self {
        let open = (0..model.variables.len()).filter(|&j| model.variables.domain[j].integer).collect();
        Self { model, bounds: bounds.clone(), open }
    }

    pub fn is_complete(&self) -> bool {
        self.open.is_empty()
    }

    /// Fixes the integers that are whole in `x`, and one in `left` of the others: those nearest to a
    /// whole number, or with `upward` to the one above, since switching on is more often feasible.
    pub fn step(&self, x: &[f64], left: usize, upward: bool) -> Self {
        let target = |j: usize| if upward { (x[j] - WHOLE).ceil() } else { x[j].round() };
        let distance = |j: usize| (x[j] - target(j)).abs();
        let (mut open, mut bounds) = (self.open.clone(), self.bounds.clone());
        open.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let whole = open.partition_point(|&j| distance(j) <= WHOLE);
        let rest = open.split_off(whole + (open.len() - whole).div_ceil(left));
        let mut room = Room::new(self.model, &bounds);
        for j in open {
            let other = if target(j) > x[j] { target(j) - 1.0 } else { target(j) + 1.0 };
            let (lower, upper) = (bounds.lower[j], bounds.upper[j]);
            let fits = |&value: &f64| {
                (lower - WHOLE..=upper + WHOLE).contains(&value) && room.allows(j, [lower, upper], value)
            };
            let value = [target(j), other].into_iter().find(fits).unwrap_or(target(j));
            room.fix(j, [lower, upper], value);
            [bounds.lower[j], bounds.upper[j]] = [value; 2];
        }
        Self { model: self.model, bounds, open: rest }
    }

    /// Fixes the rounded integers in a copy of the model, and frees the others.
    pub fn apply(&self, copy: &mut Model) {
        for j in (0..copy.variables.len()).filter(|&j| self.model.variables.domain[j].integer) {
            (copy.variables.lower[j], copy.variables.upper[j]) = (self.bounds.lower[j], self.bounds.upper[j]);
        }
        for &j in &self.open {
            (copy.variables.lower[j], copy.variables.upper[j]) = self.model.variables.hull(j);
        }
    }
}

/// How far each row can still be kept from its upper and its lower side.
struct Room {
    columns: Lists<Term>,
    slack: Vec<[f64; 2]>,
}

impl Room {
    fn new(model: &Model, bounds: &Bounds) -> Self {
        let rows = &model.rows;
        let slack = (0..rows.len()).map(|row| {
            if !rows.quadratic.get(row).is_empty() || matches!(rows.role[row], Role::Indicator { .. }) {
                return [f64::INFINITY; 2];
            }
            let Interval { low: least, high: most } = bounds.of_terms(rows.linear.get(row));
            [rows.upper[row] - least, most - rows.lower[row]]
        });
        Self { columns: rows.linear.transposed(model.variables.len()), slack: slack.collect() }
    }

    /// What fixing a variable takes from a row's two slacks. An infinite slack stays so.
    fn loss(entry: &Term, [lower, upper]: [f64; 2], value: f64) -> [f64; 2] {
        let losses = if entry.coefficient > 0.0 {
            [value - lower, upper - value]
        } else {
            [upper - value, value - lower]
        };
        losses.map(|loss| if loss.is_finite() { loss * entry.coefficient.abs() } else { 0.0 })
    }

    fn allows(&self, variable: usize, bounds: [f64; 2], value: f64) -> bool {
        self.columns.get(variable).iter().all(|entry| {
            let (slack, loss) = (self.slack[entry.index()], Self::loss(entry, bounds, value));
            (0..2).all(|side| loss[side] <= slack[side].max(0.0) + BROKEN * entry.coefficient.abs())
        })
    }

    fn fix(&mut self, variable: usize, bounds: [f64; 2], value: f64) {
        for entry in self.columns.get(variable) {
            for (slack, loss) in self.slack[entry.index()].iter_mut().zip(Self::loss(entry, bounds, value)) {
                *slack -= loss;
            }
        }
    }
}
