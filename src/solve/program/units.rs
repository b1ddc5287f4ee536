//! A unit for each variable, in which the model's numbers are as near to one another as they can be.
//!
//! This is Curtis and Reid's scaling: least squares on the logarithms of the coefficients. Its
//! answer follows any change of the user's units, so the engines see the same program either way.

use super::Program;
use crate::cuts::power_of_two;
use crate::model::Form;
use crate::numeric::{Affine, Affines, LAST_DIGITS, Lists, Term, is_residue, largest_coefficient};
use crate::solve::tolerances::scaling::{
    BIG, BOUND_WEIGHT, MOST_DOUBLINGS, NEGLIGIBLE_DOUBLINGS, ROUNDED_ZERO, SETTLED, SWEEPS, UNSEEN_STEP,
};

/// Sets of numbers that should be alike. Constants and integers belong to one extra variable.
struct Groups<'a> {
    program: &'a Program,
    origin: &'a [f64],
    /// The base-two logarithm of each number.
    logs: Lists<Term>,
    weights: Vec<f64>,
    /// A cone's groups `[y, p, q]`, whose scales obey `y^2 = p q`.
    triples: Vec<[usize; 3]>,
    squares: Vec<f64>,
}

pub(super) fn units(program: &Program, origin: &[f64]) -> Vec<f64> {
    let (linear, count) = (&program.linear, origin.len());
    let groups = Groups::new(program, origin);
    // Bounds that differ only by rounding give no unit: it would magnify that rounding to one.
    let is_sliver = |j: usize| linear.upper[j] - linear.lower[j] <= ROUNDED_ZERO * origin[j].abs();
    let bound_log = |j: usize| {
        let from = if is_sliver(j) { 0.0 } else { origin[j] };
        let sizes = [linear.lower[j], linear.upper[j]].map(|bound| (bound - from).abs());
        sizes
            .into_iter()
            .filter(|&size| size.is_normal() && !is_residue(size))
            .reduce(f64::max)
            .map(f64::log2)
    };
    let bound_logs: Vec<Option<f64>> =
        (0..count).map(|j| bound_log(j).filter(|_| groups.is_scalable(j))).collect();
    let mut logs = vec![0.0; count + 1];
    for _ in 0..SWEEPS {
        let mean = |group: &[Term]| {
            group.iter().map(|term| term.coefficient + logs[term.index()]).sum::<f64>() / group.len() as f64
        };
        let mut levels: Vec<f64> = groups.logs.iter().map(mean).collect();
        for &[y, p, q] in &groups.triples {
            let mismatch = (2.0 * levels[y] - levels[p] - levels[q]) / 4.0;
            if mismatch.is_finite() {
                levels[y] -= mismatch;
                levels[p] += mismatch;
                levels[q] += mismatch;
            }
        }
        let mut pulls = vec![(0.0, 0.0); count + 1];
        let mut pull = |j: usize, target: f64, weight: f64| {
            pulls[j] = (pulls[j].0 + weight * target, pulls[j].1 + weight)
        };
        for ((group, level), &weight) in groups.logs.iter().zip(levels).zip(&groups.weights) {
            group.iter().for_each(|term| pull(term.index(), level - term.coefficient, weight));
        }
        for term in &program.bilinear {
            let mismatch = (logs[term.result] - term.factors.iter().map(|&j| logs[j]).sum::<f64>()) / 3.0;
            pull(term.result, logs[term.result] - mismatch, 1.0);
            for j in term.factors.into_iter().filter(|&j| groups.is_scalable(j)) {
                pull(j, logs[j] + mismatch, 1.0);
            }
        }
        for (j, bound) in bound_logs.iter().enumerate().filter_map(|(j, bound)| Some((j, (*bound)?))) {
            let middle = (logs[j] + logs[count] + bound) / 2.0;
            pull(j, middle, BOUND_WEIGHT);
            pull(count, middle - bound, BOUND_WEIGHT);
        }
        let constant = if pulls[count].1 > 0.0 { pulls[count].0 / pulls[count].1 } else { logs[count] };
        let mut moved = 0.0f64;
        for (log, (pull, weight)) in logs.iter_mut().zip(pulls).filter(|(_, pull)| pull.1 > 0.0) {
            let next = pull / weight - constant;
            moved = moved.max((next - std::mem::replace(log, next)).abs());
        }
        if moved < SETTLED {
            break;
        }
    }
    let unit = |j: usize| {
        let width = if is_sliver(j) { origin[j].abs() } else { linear.upper[j] - linear.lower[j] };
        let log = logs[j].min(width.log2()).clamp(-MOST_DOUBLINGS, MOST_DOUBLINGS);
        if groups.is_scalable(j) && log.abs() > NEGLIGIBLE_DOUBLINGS { power_of_two(log.exp2()) } else { 1.0 }
    };
    (0..count).map(unit).collect()
}

impl<'a> Groups<'a> {
    fn new(program: &'a Program, origin: &'a [f64]) -> Self {
        let squares = vec![0.0; origin.len()];
        let (logs, weights, triples) = Default::default();
        let mut groups = Self { program, origin, logs, weights, triples, squares };
        let (linear, uses) = (&program.linear, program.uses());
        for (row, terms) in linear.rows.iter().enumerate() {
            let side =
                [linear.row_upper[row], linear.row_lower[row]].into_iter().find(|side| side.is_finite());
            if let Some(side) = side {
                // In `a = t + 1` with `a` used nowhere else, the constant says nothing about `t`.
                let only_renames = terms.len() == 2
                    && linear.row_lower[row] == linear.row_upper[row]
                    && terms.iter().any(|term| uses[term.index()] == 1 && groups.is_scalable(term.index()));
                let group = if only_renames {
                    groups.add(terms, 0.0)
                } else {
                    groups.add_function(Affine { terms, constant: -side })
                };
                let at_origin = Affine { terms, constant: 0.0 }.at(origin);
                let is_limit = terms.len() == 1
                    && linear.row_lower[row] < at_origin
                    && at_origin < linear.row_upper[row];
                if is_limit || groups.is_switched(terms) {
                    groups.weights[group] = BOUND_WEIGHT;
                }
            }
        }
        for cone in &program.cones {
            // Each of k terms of a norm is about 1 / sqrt(k) of it.
            let y = groups.add_norm(&cone.y, (cone.rank() as f64).sqrt(), cone.radius().is_none());
            let p = groups.add_function(cone.p());
            let q = if cone.form == Form::Norm { p } else { groups.add_function(cone.q()) };
            groups.triples.push([y, p, q]);
        }
        let y = groups.add_norm(&program.squares, 1.0, true);
        let costs: Vec<Term> = linear.cost.iter().enumerate().map(|(j, &cost)| Term::new(j, cost)).collect();
        let (p, q) = (groups.add(&costs, 0.0), groups.add(&[], 1.0));
        groups.triples.push([y, p, q]);
        groups
    }

    fn is_scalable(&self, j: usize) -> bool {
        let linear = &self.program.linear;
        !linear.integer[j] && linear.lower[j] < linear.upper[j]
    }

    fn is_switched(&self, terms: &[Term]) -> bool {
        let largest = |integer: bool| {
            let terms = terms.iter().filter(|term| self.program.linear.integer[term.index()] == integer);
            terms.fold(0.0, |most: f64, term| most.max(term.coefficient.abs()))
        };
        largest(true) > BIG * largest(false)
    }

    /// A constant says nothing about size if it is only the rounding of a zero, or of the terms beside it.
    fn constant_of(&self, function: Affine<'_>) -> f64 {
        let value = function.at(self.origin);
        let least_sizes =
            function.terms.iter().map(|term| term.coefficient.abs() * self.distance(term.index()));
        let size = function.constant.abs() + least_sizes.sum::<f64>();
        let is_rounding =
            value.abs() <= ROUNDED_ZERO * size || is_residue(value) || self.is_lost(value, function.terms);
        if is_rounding { 0.0 } else { value }
    }

    /// Whether a constant is within any tolerance of zero, and in the last digits of each term's range.
    fn is_lost(&self, constant: f64, terms: &[Term]) -> bool {
        let linear = &self.program.linear;
        let range =
            |term: &Term| term.coefficient.abs() * (linear.upper[term.index()] - linear.lower[term.index()]);
        constant.abs() < UNSEEN_STEP * largest_coefficient(terms)
            && terms
                .iter()
                .map(range)
                .reduce(f64::min)
                .is_some_and(|least| least.is_finite() && constant.abs() < LAST_DIGITS * least)
    }

    /// How far its bounds keep a variable from the origin.
    fn distance(&self, j: usize) -> f64 {
        let linear = &self.program.linear;
        (linear.lower[j] - self.origin[j]).max(self.origin[j] - linear.upper[j]).max(0.0)
    }

    fn add_function(&mut self, function: Affine<'_>) -> usize {
        self.add(function.terms, self.constant_of(function))
    }

    /// The length of each column of the factor, and of its constants.
    fn add_norm(&mut self, y: &Affines, weight: f64, with_constant: bool) -> usize {
        y.terms.items.iter().for_each(|term| self.squares[term.index()] += term.coefficient.powi(2));
        let length = |term: &Term| {
            Term::new(term.index(), weight * std::mem::take(&mut self.squares[term.index()]).sqrt())
        };
        let lengths: Vec<Term> =
            y.terms.items.iter().map(length).filter(|term| term.coefficient > 0.0).collect();
        let offset = y.iter().filter(|_| with_constant).map(|y| self.constant_of(y).powi(2)).sum::<f64>();
        self.add(&lengths, weight * (offset / y.len().max(1) as f64).sqrt())
    }

    fn add(&mut self, terms: &[Term], constant: f64) -> usize {
        let (extra, linear) = (self.origin.len(), &self.program.linear);
        let owner =
            |j: usize| if linear.integer[j] || linear.lower[j] >= linear.upper[j] { extra } else { j };
        let numbers =
            terms.iter().map(|term| (owner(term.index()), term.coefficient)).chain([(extra, constant)]);
        self.logs.push(
            numbers.filter(|(_, value)| value.is_normal()).map(|(j, value)| Term::new(j, value.abs().log2())),
        );
        self.weights.push(1.0);
        self.logs.len() - 1
    }
}
