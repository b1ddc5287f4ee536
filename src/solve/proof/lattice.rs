//! What follows from divisibility: rows that no integers can meet, and objectives that move in steps.

use std::collections::BTreeMap;

use super::certificate::{Evidence, Infeasibility};
use crate::model::Model;
use crate::numeric::{Interval, ROW_ROUNDINGS, Term};
use crate::solve::program::{Linear, Program};
use crate::solve::tolerances::integer::{
    CANCELLED, LARGEST_DENOMINATOR, LARGEST_SYSTEM, LARGEST_WHOLE, MOST_STEPS, OFF_LATTICE, SURE_SHARE,
};

/// The largest number of which each is a whole multiple, if they are fractions with a small denominator.
fn common_step(numbers: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let least = numbers.clone().map(f64::abs).reduce(f64::min)?;
    let (mut parts, mut largest) = (1.0, 0.0f64);
    for number in numbers {
        largest = largest.max(number.abs());
        parts *= denominator(number.abs() / least * parts)?;
        if parts > LARGEST_DENOMINATOR {
            return None;
        }
    }

    (largest / least * parts < MOST_STEPS).then_some(least / parts)
}

/// The least `q` that makes `q * value` whole, by continued fractions.
fn denominator(value: f64) -> Option<f64> {
    let (mut rest, mut previous, mut q) = (value, 0.0, 1.0);
    while q <= LARGEST_DENOMINATOR {
        if (q * value - (q * value).round()).abs() <= ROW_ROUNDINGS * f64::EPSILON * q * value {
            return Some(q);
        }
        rest = rest.fract().recip();
        (previous, q) = (q, q * rest.floor() + previous);
    }
    None
}

/// The values `offset + k step` that the objective can take.
#[derive(Clone, Copy)]
pub(crate) struct ObjectiveSteps {
    step: f64,
    offset: f64,
}

impl ObjectiveSteps {
    pub fn of(program: &Program) -> Option<Self> {
        let costs = program.linear.costs();
        let is_whole =
            costs.iter().all(|term| program.linear.integer[term.index()]) && program.squares.len() == 0;
        let step = common_step(costs.iter().map(|term| term.coefficient)).filter(|_| is_whole)?;
        Some(Self { step, offset: program.constant })
    }

    /// A model's own objective may move in steps that its rewritten form hides behind continuous variables.
    pub fn of_model(model: &Model) -> Option<Self> {
        let (variables, objective) = (&model.variables, &model.objective);
        let costs = variables
            .cost
            .iter()
            .enumerate()
            .filter(|(_, cost)| **cost != 0.0)
            .map(|(j, &cost)| ((j, j), cost));
        let terms =
            costs.chain(objective.quadratic.iter().map(|product| (product.indices(), product.coefficient)));
        let is_whole =
            |((i, j), _): ((usize, usize), f64)| variables.domain[i].integer && variables.domain[j].integer;
        if !terms.clone().all(is_whole) || !model.piecewise_costs.is_empty() {
            return None;
        }
        let step = common_step(terms.map(|(_, coefficient)| coefficient))?;
        Some(Self { step, offset: objective.sense.sign() * objective.constant })
    }

    /// The least value that a lower bound leaves.
    pub fn round_up(&self, bound: f64) -> f64 {
        if !bound.is_finite() {
            return bound;
        }
        let steps = (bound - self.offset) / self.step;
        bound.max(self.offset + self.step * (steps - self.margin(bound)).ceil())
    }

    /// A number from which every bound rounds up to `cutoff` or more.
    pub fn lowered(&self, cutoff: f64) -> f64 {
        let steps = ((cutoff - self.offset) / self.step).ceil();
        cutoff.min(self.offset + self.step * (steps - 1.0 + 2.0 * self.margin(cutoff)))
    }

    /// A bound this close to a point rounds up to it.
    pub fn sure_gap(&self) -> f64 {
        SURE_SHARE * self.step
    }

    fn margin(&self, value: f64) -> f64 {
        OFF_LATTICE + CANCELLED * (value.abs() + self.offset.abs()) / self.step
    }
}

/// Moves the sides of each row of integers in to the values that it can take.
pub(crate) fn round_sides(linear: &mut Linear) {
    for (row, terms) in linear.rows.iter().enumerate() {
        let is_whole = terms.iter().all(|term| linear.integer[term.index()]);
        let Some(step) = is_whole.then(|| step_of(terms)).flatten() else { continue };
        let [first, last] = multiples(step, terms, linear.row_lower[row], linear.row_upper[row]);
        // Past this size the step's own rounding, times its multiple, is more than a row is allowed.
        if first <= last
            && [first, last].iter().all(|count| count.is_infinite() || count.abs() < LARGEST_DENOMINATOR)
        {
            linear.row_lower[row] = linear.row_lower[row].max(step * first);
            linear.row_upper[row] = linear.row_upper[row].min(step * last).max(linear.row_lower[row]);
        }
    }
}

fn step_of(terms: &[Term]) -> Option<f64> {
    common_step(terms.iter().map(|term| term.coefficient))
}

/// The first and the last multiple of `step` that the terms could equal within the tolerance.
fn multiples(step: f64, terms: &[Term], lower: f64, upper: f64) -> [f64; 2] {
    let least = terms.iter().map(|term| term.coefficient.abs()).fold(f64::INFINITY, f64::min);
    let slack = |side: f64| OFF_LATTICE * least + CANCELLED * side.abs();
    [((lower - slack(lower)) / step).ceil(), ((upper + slack(upper)) / step).floor()]
}

/// Whether divisibility alone rules out every point. A search on unbounded integers would never find out.
pub(crate) fn divisibility_proof(linear: &Linear) -> Option<Infeasibility> {
    let bounds = linear.bounds();
    let is_unbounded = |j: usize| (linear.upper[j] - linear.lower[j]).is_infinite();
    let mut equalities = Vec::new();
    for (row, terms) in linear.rows.iter().enumerate() {
        let mut is_listed = false;
        for only_unbounded in [false, true] {
            let is_whole = |term: &&Term| {
                linear.integer[term.index()] && (!only_unbounded || is_unbounded(term.index()))
            };
            let (whole, rest): (Vec<Term>, Vec<Term>) = terms.iter().partition(is_whole);
            let Interval { low, high } = bounds.of_terms(&rest);
            let (lower, upper) = (linear.row_lower[row] - high, linear.row_upper[row] - low);
            let Some(step) = (upper - lower).is_finite().then(|| step_of(&whole)).flatten() else { continue };
            let [first, last] = multiples(step, &whole, lower, upper);
            if first > last {
                return Some(Infeasibility(Evidence::Divisibility));
            }
            if first == last
                && !is_listed
                && whole.iter().any(|term| is_unbounded(term.index()))
                && first.abs() < LARGEST_WHOLE
            {
                let entries =
                    whole.iter().map(|term| (term.index(), (term.coefficient / step).round() as i128));
                equalities.push((entries.collect(), first as i128));
                is_listed = true;
            }
        }
    }
    (equalities.len() <= LARGEST_SYSTEM && !is_solvable(equalities)?)
        .then_some(Infeasibility(Evidence::Divisibility))
}

/// Whether `A x = b` has a whole solution, or `None` on overflow. Euclid's algorithm on the columns
/// leaves each row in turn with one entry, which must divide its side (Hermite's normal form).
fn is_solvable(mut rows: Vec<(BTreeMap<usize, i128>, i128)>) -> Option<bool> {
    while let Some((mut entries, side)) = rows.pop() {
        entries.retain(|_, value| *value != 0);
        let mut pivot = None;
        while let Some((&column, &least)) = entries.iter().min_by_key(|(_, value)| value.unsigned_abs()) {
            pivot = Some((column, least));
            if entries.len() == 1 {
                break;
            }
            let others = entries.iter().filter(|(other, _)| **other != column);
            let quotients: Vec<(usize, i128)> = others
                .map(|(&other, value)| Some((other, value.checked_div(least)?)))
                .collect::<Option<_>>()?;
            for row in rows.iter_mut().map(|row| &mut row.0).chain([&mut entries]) {
                let Some(&weight) = row.get(&column) else { continue };
                for &(other, quotient) in &quotients {
                    let entry = row.entry(other).or_default();
                    *entry = entry.checked_sub(quotient.checked_mul(weight)?)?;
                }
                row.retain(|_, value| *value != 0);
            }
        }
        match pivot {
            None if side == 0 => {}
            Some((column, entry)) if side.checked_rem(entry)? == 0 => {
                for (row, rest) in &mut rows {
                    *rest = rest.checked_sub(row.remove(&column).unwrap_or(0).checked_mul(side / entry)?)?;
                }
            }
            _ => return Some(false),
        }
    }
    Some(true)
}
