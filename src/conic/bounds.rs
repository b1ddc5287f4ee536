//! Bounds on variables that follow from the linear rows.

use super::Cone;
use crate::model::{Affine, Affines, Lists, Model, Role, Term};

/// Passes over the rows. Chains longer than this are rare, and the cost stays linear.
const PASSES: usize = 12;

#[derive(Clone, Copy)]
enum Rounding {
    Nearest,
    Outward,
}

fn is_exact_sum(a: f64, b: f64) -> bool {
    (a + b) - a == b && (a + b) - b == a
}

/// The next number up that has only `bits` binary digits after its first. It is infinite if `value` is not finite.
pub(crate) fn rounded_up(value: f64, bits: u32) -> f64 {
    let dropped = (1u64 << (52 - bits)) - 1;
    let raised = if value > 0.0 { value.to_bits() + dropped } else { value.to_bits() };
    if value.is_finite() { f64::from_bits(raised & !dropped) } else { f64::INFINITY }
}

#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Bounds {
    pub fn declared(model: &Model) -> Self {
        let (lower, upper) =
            (0..model.variables.len()).map(|variable| model.variables.hull(variable)).unzip();
        Self { lower, upper }
    }

    /// The declared bounds, tightened through the rows that always apply. True up to rounding.
    pub fn implied(model: &Model) -> Self {
        Self::declared(model).through_rows(model)
    }

    /// The same, with each integer fixed at its value in `x`.
    pub fn at_integers(model: &Model, x: &[f64]) -> Self {
        let mut bounds = Self::declared(model);
        for variable in (0..x.len()).filter(|&variable| model.variables.domain[variable].integer) {
            [bounds.lower[variable], bounds.upper[variable]] = [x[variable]; 2];
        }
        bounds.through_rows(model)
    }

    fn through_rows(mut self, model: &Model) -> Self {
        let rows = &model.rows;
        let usable: Vec<usize> = (0..rows.len()).filter(|&row| is_firm_linear_row(model, row)).collect();
        self.sweep(Rounding::Nearest, &usable, &rows.linear, &rows.lower, &rows.upper);
        self
    }

    /// Tightens through the listed rows of `lower <= matrix x <= upper`.
    /// Each bound errs outward: one row's rounding, times a big M in the next, could cost an integer a value.
    pub fn propagate(&mut self, rows: &[usize], matrix: &Lists<Term>, lower: &[f64], upper: &[f64]) {
        self.sweep(Rounding::Outward, rows, matrix, lower, upper);
    }

    fn sweep(
        &mut self,
        rounding: Rounding,
        rows: &[usize],
        matrix: &Lists<Term>,
        lower: &[f64],
        upper: &[f64],
    ) {
        for pass in 0..PASSES {
            let mut changed = false;
            for position in 0..rows.len() {
                // Sweeping both ways follows a chain of definitions in either order.
                let row = rows[if pass % 2 == 0 { position } else { rows.len() - 1 - position }];
                changed |= self.tighten(rounding, matrix.get(row), 1.0, upper[row]);
                changed |= self.tighten(rounding, matrix.get(row), -1.0, -lower[row]);
            }
            if !changed {
                break;
            }
        }
    }

    /// Tightens through `|y| <= radius`. Sweeping both ways follows a triangular factor.
    pub fn confine(&mut self, y: &Affines, radius: f64) {
        for function in (0..y.len()).rev().chain(0..y.len()).map(|index| y.get(index)) {
            for sign in [1.0, -1.0] {
                self.tighten(Rounding::Outward, function.terms, sign, radius - sign * function.constant);
            }
        }
    }

    pub fn confine_to(&mut self, cone: &Cone) {
        let [p, q] = [cone.p(), cone.q()].map(|side| self.range(side).1);
        if p >= 0.0 && q >= 0.0 {
            self.confine(&cone.y, (p * q).sqrt());
        }
    }

    /// Moves derived bounds out past their rounding.
    pub fn widened_within(mut self, declared: &Self) -> Self {
        let widen = |bound: f64, sign: f64| bound + sign * 1e-6 * bound.abs();
        self.lower
            .iter_mut()
            .zip(&declared.lower)
            .for_each(|(bound, &limit)| *bound = widen(*bound, -1.0).max(limit));
        self.upper
            .iter_mut()
            .zip(&declared.upper)
            .for_each(|(bound, &limit)| *bound = widen(*bound, 1.0).min(limit));
        self
    }

    /// The least and the greatest value of `function` over the box.
    pub fn range(&self, function: Affine<'_>) -> (f64, f64) {
        function.terms.iter().fold((function.constant, function.constant), |(low, high), term| {
            (low + self.least(*term), high - self.least(term.times(-1.0)))
        })
    }

    /// The value within the variable's bounds that is nearest to `value`.
    pub fn clamp(&self, variable: usize, value: f64) -> f64 {
        value.max(self.lower[variable]).min(self.upper[variable])
    }

    fn least(&self, term: Term) -> f64 {
        term.coefficient
            * if term.coefficient > 0.0 { self.lower[term.index()] } else { self.upper[term.index()] }
    }

    /// Uses `sign * terms . x <= side`, and tells whether a bound moved noticeably.
    fn tighten(&mut self, rounding: Rounding, terms: &[Term], sign: f64, side: f64) -> bool {
        let (mut slack, mut magnitude, mut unbounded) = (side, side.abs(), 0);
        let (mut is_exact, mut nonzeros) = (true, usize::from(side != 0.0));
        for term in terms {
            let least = self.least(term.times(sign));
            if least.is_finite() {
                is_exact &= is_exact_sum(slack, -least)
                    && (least / term.coefficient).mul_add(term.coefficient, -least) == 0.0;
                nonzeros += usize::from(least != 0.0);
                slack -= least;
                magnitude += least.abs();
            } else {
                unbounded += 1;
            }
        }
        if unbounded > 1 || !magnitude.is_finite() {
            return false;
        }
        let mut changed = false;
        for term in terms.iter().map(|term| term.times(sign)) {
            let least = self.least(term);
            let room = match (unbounded, least.is_finite()) {
                (0, _) => slack + least,
                (_, false) => slack,
                _ => continue,
            };
            let noise = 4.0 * f64::EPSILON * magnitude;
            let size_of_others = magnitude - if least.is_finite() { least.abs() } else { 0.0 };
            // A huge bound of its own would swamp the sum from which it is taken back.
            if noise > 1e-9 * size_of_others && size_of_others > 0.0 || (size_of_others == 0.0 && side != 0.0)
            {
                continue;
            }
            let is_exact = is_exact
                && (unbounded > 0 || is_exact_sum(slack, least))
                && (room / term.coefficient).mul_add(term.coefficient, -room) == 0.0;
            let limit = match rounding {
                _ if nonzeros == usize::from(least.is_finite() && least != 0.0) => 0.0,
                Rounding::Nearest if room.abs() <= noise => 0.0,
                Rounding::Outward if !is_exact => {
                    (room + noise * (1.0 + terms.len() as f64).sqrt()) / term.coefficient
                }
                _ => room / term.coefficient,
            };
            let (lower, upper) = (&mut self.lower[term.index()], &mut self.upper[term.index()]);
            let (bound, tighter) =
                if term.coefficient > 0.0 { (upper, limit.max(*lower)) } else { (lower, limit.min(*upper)) };
            if (*bound - tighter) * term.coefficient > 0.0 && tighter.is_finite() {
                changed |= (*bound - tighter).abs() > 1e-3 * tighter.abs();
                *bound = tighter;
            }
        }
        changed
    }
}

/// A linear row that every solution must satisfy.
pub(super) fn is_firm_linear_row(model: &Model, row: usize) -> bool {
    matches!(model.rows.role[row], Role::Plain | Role::Lazy) && model.rows.quadratic.get(row).is_empty()
}
