//! Variables that a switch needs bounds on and that have none, and the bounds that follow with no solve.

use super::base::stage::{Purpose, Stage};
use crate::analysis::{Bounds, widened};
use crate::model::{Model, Role};
use crate::numeric::{Interval, Lists, Product, Term};
use crate::options::Options;

pub(crate) struct OpenBounds<'a> {
    model: &'a Model,
    pub proven: Bounds,
    /// The rows in which each variable appears.
    rows_of: Lists<usize>,
    /// Any product may become a switch.
    is_nonconvex: bool,
}

impl<'a> OpenBounds<'a> {
    pub fn new(model: &'a Model, options: &Options) -> Self {
        let rows = &model.rows;
        let of_row = |row: usize| rows.variables(row).into_iter().map(move |j| (j, row));
        let pairs: Vec<_> = (0..rows.len()).flat_map(of_row).collect();
        let proven = Stage::new(model, Purpose::Linear, options).proven().clone();
        Self {
            model,
            proven,
            rows_of: Lists::grouped(model.variables.len(), pairs.iter().copied()),
            is_nonconvex: options.nonconvex,
        }
    }

    /// Those in indicators, sets, definitions and products with an integer, that lack a bound.
    pub fn variables(&self) -> Vec<usize> {
        let (model, rows, domain) = (self.model, &self.model.rows, &self.model.variables.domain);
        let mut is_switched: Vec<bool> = domain.iter().map(|domain| domain.semi).collect();
        let is_indicator = |row: &usize| matches!(rows.role[*row], Role::Indicator { .. });
        for (j, is_switched) in is_switched.iter_mut().enumerate() {
            *is_switched |= self.rows_of.get(j).iter().any(is_indicator);
        }
        let mixed = (rows.quadratic.items.iter().chain(&model.objective.quadratic).map(Product::indices))
            .filter(|&(i, j)| domain[i].integer || domain[j].integer || (self.is_nonconvex && i != j));
        (mixed.flat_map(<[usize; 2]>::from))
            .chain(model.sos.iter().flat_map(|set| set.members.iter().map(Term::index)))
            .chain(model.definitions.iter().flat_map(|general| general.operands()))
            .chain(model.piecewise_costs.iter().map(|cost| cost.variable))
            .for_each(|j| is_switched[j] = true);
        let is_open = |j: usize| self.proven.lower[j].is_infinite() || self.proven.upper[j].is_infinite();
        (0..domain.len()).filter(|&j| is_switched[j] && is_open(j) && !model.is_term(j)).collect()
    }

    /// A member of a set is zero, or else those outside its window are. Then one row may bound it.
    pub fn through_sets(&self) -> Bounds {
        let (rows, mut found) = (&self.model.rows, self.proven.clone());
        for set in &self.model.sos {
            let places = set.places();
            for (&j, &place) in &places {
                let is_zero = |k: usize| {
                    places.get(&k).is_some_and(|other| other.abs_diff(place) >= usize::from(set.order))
                };
                let is_firm = |row: &&usize| self.model.rows.is_firm_linear(**row);
                for &row in self.rows_of.get(j).iter().filter(is_firm) {
                    let terms = rows.linear.get(row).iter().copied().filter(|term| !is_zero(term.index()));
                    let (own, others): (Vec<Term>, Vec<Term>) = terms.partition(|term| term.index() == j);
                    let room = self.proven.activity(&others, &[]).room(rows.lower[row], rows.upper[row]);
                    let allowed = widened(room.times(own[0].coefficient.recip()));
                    found.narrow(j, allowed.hull(Interval::point(0.0)));
                }
            }
        }
        found
    }

    /// Bounds past which a variable gains nothing, as the `t` of `t x >= 1` with `x >= 0.5` past two. A point
    /// outside them stays feasible, and is no worse, when it is moved onto them.
    pub fn sufficient(&self) -> Bounds {
        let (model, mut found) = (self.model, self.proven.clone());
        let mut is_tied: Vec<bool> =
            model.variables.domain.iter().map(|domain| domain.semi || domain.integer).collect();
        let in_cones =
            model.factored.iter().flat_map(|row| row.y.terms.items.iter().chain(&row.sides.terms.items));
        (in_cones.chain(model.sos.iter().flat_map(|set| &set.members)).map(Term::index))
            .chain(
                model
                    .definitions
                    .iter()
                    .flat_map(|general| general.operands().into_iter().chain([general.result])),
            )
            .chain(model.piecewise_costs.iter().map(|cost| cost.variable))
            .for_each(|j| is_tied[j] = true);
        for j in self.variables().into_iter().filter(|&j| !is_tied[j]) {
            let [low, high] = [-1.0, 1.0].map(|way| self.enough(j, way).unwrap_or(f64::INFINITY));
            found.narrow(j, widened(Interval { low: -low, high }));
        }
        found
    }

    /// A value of `way * x[j]`, from zero up, past which no row needs it and the objective does not gain.
    fn enough(&self, j: usize, way: f64) -> Option<f64> {
        let (model, rows) = (self.model, &self.model.rows);
        let cost = [Term::new(j, model.variables.cost[j])];
        let objective =
            self.parts(j, way, &cost, &model.objective.quadratic).times(model.objective.sense.sign());
        let mut enough = objective.is_rising().then_some(self.proven.of(j).times(way).low.max(0.0))?;
        for &row in self.rows_of.get(j) {
            let parts = self.parts(j, way, rows.linear.get(row), rows.quadratic.get(row));
            for (sign, side) in [(1.0, rows.upper[row]), (-1.0, -rows.lower[row])] {
                let parts = parts.times(sign);
                if side.is_finite() && !parts.is_rising() {
                    enough = enough.max(parts.falls_to(side)?);
                }
            }
        }
        Some(enough)
    }

    fn parts(&self, j: usize, way: f64, linear: &[Term], products: &[Product]) -> Parabola {
        let mut parts = Parabola { square: 0.0, slope: Interval::point(0.0), rest: Interval::point(0.0) };
        for &term in linear {
            match term.index() == j {
                true => parts.slope = parts.slope.plus(Interval::point(way * term.coefficient)),
                false => parts.rest = parts.rest.plus(self.proven.of_term(term)),
            }
        }
        for &product in products {
            match product.indices() {
                pair if pair == (j, j) => parts.square += product.coefficient,
                (own, other) | (other, own) if own == j => {
                    let term = Term::new(other, way * product.coefficient);
                    parts.slope = parts.slope.plus(self.proven.of_term(term));
                }
                _ => parts.rest = parts.rest.plus(self.proven.of_product(product)),
            }
        }
        parts
    }
}

/// `square v^2 + slope v + rest`, for `v >= 0`.
#[derive(Clone, Copy)]
struct Parabola {
    square: f64,
    slope: Interval,
    rest: Interval,
}

impl Parabola {
    fn times(self, sign: f64) -> Self {
        Self { square: sign * self.square, slope: self.slope.times(sign), rest: self.rest.times(sign) }
    }

    fn is_rising(self) -> bool {
        self.square >= 0.0 && self.slope.low >= 0.0
    }

    /// A `v` from which it is at most `side`.
    fn falls_to(self, side: f64) -> Option<f64> {
        let excess = (self.rest.high - side).max(0.0);
        let v = (excess / self.slope.high.abs()).min((excess / self.square.abs()).sqrt());
        (self.square <= 0.0 && self.slope.high <= 0.0).then_some(if excess == 0.0 { 0.0 } else { v })
    }
}
