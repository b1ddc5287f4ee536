//! Numbers that are too small or too large for a solver's absolute tolerances.
//!
//! Solvers hold rows and bounds to `1e-7`, or to `1e-6` with integers, take a reduced cost under `1e-7` for
//! zero, and drop coefficients up to `1e-9`. An LP solver scales its matrix first. A MILP solver's presolve
//! and its test of a point do not, so its limits are narrower.

use std::ops::RangeInclusive;

use super::rescale::{row_size, units_by_coefficients};
use super::sizes::LARGE_ACTIVITY;
use super::{NoProbe, Probe};
use crate::analysis::Analysis;
use crate::error::listed;
use crate::model::Model;
use crate::numeric::{Term, largest_coefficient, significant};
use crate::options::Options;

/// What a solver at its defaults can take.
struct Limits {
    /// The size of a variable or a row.
    size: RangeInclusive<f64>,
    /// The size of a large variable over that of the objective. A tolerated reduced cost loses `1e-7` times that.
    leverage: f64,
    least_cost: f64,
    objective: RangeInclusive<f64>,
}

const CONTINUOUS: Limits =
    Limits { size: 3e-4..=1e15, leverage: 1e10, least_cost: 1e-8, objective: 5e-4..=1e12 };
/// A MILP solver also stops at an absolute gap of `1e-6`.
const DISCRETE: Limits = Limits { size: 1e-3..=5e7, leverage: 1e5, least_cost: 1e-6, objective: 5e-3..=1e12 };
/// A file that keeps only the objective has no added variables of a size to suit the user's own.
const FOR_SPLIT_TANGENTS: RangeInclusive<f64> = 1e-3..=1e6;
/// A variable that is this many of its units from zero is held to this share of the largest size.
const FAR: [f64; 2] = [100.0, 0.1];
/// Scaling a smaller variable would gain nothing on reduced costs.
const LARGE: f64 = 1e4;
const COEFFICIENTS: RangeInclusive<f64> = 1e-8..=1e13;
/// A term matters from this share of its row, or of the objective.
const MATTERS: f64 = 1e-6;
/// Solution files print a smaller value with few digits, or as zero.
const LEAST_PRINTED: f64 = 1e-6;
/// An integer within a solver's tolerance opens a row by its whole size, if its coefficient is this many times that.
const LOOSE: f64 = 1e6;
/// It is also too loose if that opening buys this share of the objective.
const COSTLY: f64 = 1e-2;

fn limits(probe: &Probe) -> Limits {
    if probe.is_discrete { DISCRETE } else { CONTINUOUS }
}

fn linear_rows(model: &Model) -> impl Iterator<Item = usize> {
    (0..model.rows.len()).filter(|&row| model.rows.quadratic.get(row).is_empty())
}

fn is_movable(model: &Model, j: usize) -> bool {
    !model.variables.domain[j].integer && model.variables.lower[j] < model.variables.upper[j]
}

/// Whether a variable, a row or a cost is past the limits.
pub(crate) fn is_out_of_scale(model: &Model, analysis: &Analysis, probe: &Probe, options: &Options) -> bool {
    let (limits, objective, units) = (limits(probe), probe.objective_size(), &probe.units);
    let of_variable = |j: usize| {
        let cost = model.variables.cost[j].abs();
        let sizes = if options.objective_tolerance.is_some() { &FOR_SPLIT_TANGENTS } else { &limits.size };
        let value = probe.best().x[j].abs();
        value > sizes.end().min((FAR[0] * units[j]).max(FAR[1] * sizes.end()))
            || !sizes.contains(&units[j])
            || units[j] > LARGE.max(limits.leverage * objective)
            || (cost < limits.least_cost && units[j] > LARGE && cost * units[j] > MATTERS * objective)
    };
    // A side with no bound, such as a variance, can take up the rounding of its rows.
    let mut is_free_side = vec![false; units.len()];
    analysis
        .cones
        .iter()
        .flat_map(|cone| &cone.sides.terms.items)
        .for_each(|term| is_free_side[term.index()] = model.variables.upper[term.index()].is_infinite());
    let of_row = |row: usize| {
        let may_round = !model.rows.linear.get(row).iter().any(|term| is_free_side[term.index()]);
        let size = row_size(model, row, units);
        let is_lost = |term: &Term| {
            !COEFFICIENTS.contains(&term.coefficient.abs())
                && term.coefficient.abs() * units[term.index()] > MATTERS * size
        };
        !limits.size.contains(&size)
            || (may_round && size > LARGE_ACTIVITY)
            || size > LARGE.max(CONTINUOUS.leverage * objective)
            || model.rows.linear.get(row).iter().any(is_lost)
    };
    // The size of one that has only a cost says nothing of the model.
    let mut is_held: Vec<bool> = model.variables.upper.iter().map(|upper| upper.is_finite()).collect();
    let in_cones =
        model.factored.iter().flat_map(|row| row.y.terms.items.iter().chain(&row.sides.terms.items));
    let products = model.rows.quadratic.items.iter().chain(&model.objective.quadratic);
    (model.rows.linear.items.iter().chain(in_cones).map(Term::index))
        .chain(products.flat_map(|product| product.factors()))
        .for_each(|j| is_held[j] = true);
    (0..units.len()).filter(|&j| is_held[j] && is_movable(model, j)).any(of_variable)
        || linear_rows(model).any(of_row)
}

/// Whether an integer's coefficient dwarfs what the other variables of its row come to, or the objective that they move.
pub(crate) fn has_a_loose_switch(model: &Model, probe: &Probe) -> bool {
    linear_rows(model).any(|row| {
        let (integers, others): (Vec<Term>, Vec<Term>) =
            model.rows.linear.get(row).iter().partition(|term| model.variables.domain[term.index()].integer);
        let price = |term: &Term| (model.variables.cost[term.index()] / term.coefficient).abs();
        let worth_the_objective = probe.objective_size() / others.iter().map(price).fold(0.0, f64::max);
        largest_coefficient(&integers)
            > LOOSE * row_size(model, row, &probe.units).min(COSTLY * worth_the_objective)
    })
}

/// What only `--rescale` can mend.
pub(crate) fn warnings(original: &Model, probe: &Probe) -> Vec<String> {
    let (mut warnings, size, limits) = (Vec::new(), probe.objective_size(), limits(probe));
    if !limits.objective.contains(&size) && !probe.has_no_objective() {
        let fault = match size < 1.0 {
            true => "so small that a solver's absolute tolerances of 1e-6 may stop it short",
            false => "so large that a solver may fail",
        };
        warnings.push(format!(
            "the objective's size is about {:e}, {fault}; convert with --rescale",
            significant(size, 1)
        ));
    }
    let name = |j: usize| original.variables.names.get(j);
    let is_tiny = |&j: &usize| {
        probe.units[j] < LEAST_PRINTED && is_movable(original, j) && !original.is_helper(name(j))
    };
    let mut tiny: Vec<usize> = (0..original.variables.len()).filter(is_tiny).collect();
    tiny.sort_by_key(|&j| probe.units[j].log10().round() as i32);
    if let Some(&least) = tiny.first() {
        warnings.push(format!(
            "{} may be as small as {:e}, which a solver's solution file prints with few digits or as zero; convert with --rescale",
            listed(tiny.iter().map(|&j| format!("`{}`", name(j).escape_debug())), tiny.len()),
            significant(probe.units[least], 1)
        ));
    }
    warnings
}

/// Names the variables that seem out of range by the coefficients of `model`, the convex form of `original`.
pub(crate) fn without_probe(
    original: &Model,
    model: &Model,
    analysis: &Analysis,
    reason: NoProbe,
) -> Option<String> {
    let limits = if model.size().integers > 0 || model.has_logic() { DISCRETE } else { CONTINUOUS };
    let (units, names) = (units_by_coefficients(model, analysis), &original.variables.names);
    let is_out = |&j: &usize| {
        is_movable(model, j) && !limits.size.contains(&units[j]) && !original.is_helper(names.get(j))
    };
    let out: Vec<usize> = (0..names.len()).filter(is_out).collect();
    (!out.is_empty()).then(|| {
        format!(
            "by the coefficients, {} may be too small or too large for a solver, and nothing was scaled to the answer \
             because {reason}; convert with --rescale",
            listed(out.iter().map(|&j| format!("`{}`", names.get(j).escape_debug())), out.len())
        )
    })
}

#[cfg(test)]
mod tests {
    use super::{NoProbe, without_probe};

    #[test]
    fn with_no_solve_the_coefficients_name_what_is_out_of_range() {
        let warning = |noise: f64| {
            let text = format!("min\n t + u\nst\n n = {noise:e}\n u >= 1\n [ n^2 + i^2 - t^2 ] <= 0\nend");
            let model = crate::format::read(text.as_bytes(), "watts.lp", None).unwrap().model;
            without_probe(&model, &model, &crate::analysis::analyse(&model).unwrap(), NoProbe::TooLarge)
        };
        assert!(warning(6e-8).unwrap().contains("`n`"));
        assert_eq!(warning(6.0), None);
    }
}
