//! Bounds on variables that follow from the linear rows.

use super::Cone;
use crate::model::Model;
use crate::numeric::{Activity, Affine, Affines, Interval, Lists, Product, Rounding, Slack, Term};

/// A derived bound that is moved out by this share is past the rounding of any chain of rows.
const PAST_ROUNDING: f64 = 1e-6;
/// Passes over the rows. Chains longer than this are rare, and the cost stays linear.
const PASSES: usize = 12;
/// A bound that moves by less than this share of itself is not worth another pass.
const NOTICEABLE: f64 = 1e-3;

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
        let usable: Vec<usize> = (0..rows.len()).filter(|&row| model.rows.is_firm_linear(row)).collect();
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
        let [p, q] = [cone.p(), cone.q()].map(|side| self.of_affine(side).high);
        if p >= 0.0 && q >= 0.0 {
            self.confine(&cone.y, (p * q).sqrt());
        }
    }

    /// Moves derived bounds out past their rounding.
    pub fn widened_within(mut self, declared: &Self) -> Self {
        let widen = |bound: f64, sign: f64| bound + sign * PAST_ROUNDING * bound.abs();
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

    pub fn of(&self, variable: usize) -> Interval {
        Interval { low: self.lower[variable], high: self.upper[variable] }
    }

    /// Whether the variable can only be zero or one.
    pub fn is_binary(&self, model: &Model, variable: usize) -> bool {
        model.variables.domain[variable].integer && self.lower[variable] > -1.0 && self.upper[variable] < 2.0
    }

    pub fn of_term(&self, term: Term) -> Interval {
        let [a, b] = [self.least(term), -self.least(term.times(-1.0))];
        if term.coefficient == 0.0 { Interval::point(0.0) } else { Interval { low: a + 0.0, high: b + 0.0 } }
    }

    pub fn of_terms(&self, terms: &[Term]) -> Interval {
        self.of_affine(Affine { terms, constant: 0.0 })
    }

    pub fn of_affine(&self, function: Affine<'_>) -> Interval {
        function
            .terms
            .iter()
            .fold(Interval::point(function.constant), |sum, &term| sum.plus(self.of_term(term)))
    }

    pub fn of_product(&self, product: Product) -> Interval {
        let (i, j) = product.indices();
        if i == j { self.of(i).squared() } else { self.of(i).product(self.of(j)) }.times(product.coefficient)
    }

    pub fn activity(&self, linear: &[Term], products: &[Product]) -> Activity {
        let linear = linear.iter().map(|&term| self.of_term(term));
        linear.chain(products.iter().map(|&product| self.of_product(product))).collect()
    }

    /// Narrows a variable's bounds to an interval, but never past each other.
    pub fn narrow(&mut self, variable: usize, to: Interval) {
        let Interval { low, high } = self.of(variable);
        if to.low.is_finite() {
            self.lower[variable] = low.max(to.low.min(high));
        }
        if to.high.is_finite() {
            self.upper[variable] = high.min(to.high.max(self.lower[variable]));
        }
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
        let terms = terms.iter().map(|term| term.times(sign));
        let ranges = terms.clone().map(|term| (term, self.of(term.index())));
        let Some(slack) = Slack::new(rounding, ranges, side) else { return false };
        let mut changed = false;
        for term in terms {
            let Some(limit) = slack.limit(term, self.of(term.index())) else { continue };
            let (lower, upper) = (&mut self.lower[term.index()], &mut self.upper[term.index()]);
            let (bound, tighter) =
                if term.coefficient > 0.0 { (upper, limit.max(*lower)) } else { (lower, limit.min(*upper)) };
            if (*bound - tighter) * term.coefficient > 0.0 && tighter.is_finite() {
                changed |= (*bound - tighter).abs() > NOTICEABLE * tighter.abs();
                *bound = tighter;
            }
        }
        changed
    }
}
