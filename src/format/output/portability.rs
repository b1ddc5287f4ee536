//! Warnings about what no dialect carries to every reader.

use super::plan::Plan;
use crate::format::Format;
use crate::format::input::number::INFINITE_FROM;
use crate::format::input::warnings::Warnings;
use crate::model::{Role, Sense};

/// HiGHS drops matrix entries up to the first size, and refuses them from the second on.
const SMALLEST_ENTRY: f64 = 1e-9;
const LARGEST_ENTRY: f64 = 1e15;

pub fn warnings(plan: &Plan<'_>, format: Format) -> Vec<String> {
    let (model, mut warnings) = (plan.model, Warnings::default());
    let (rows, variables) = (&model.rows, &model.variables);
    let is_huge = |limit: f64| limit.is_finite() && limit.abs() >= INFINITE_FROM;
    for row in 0..rows.len() {
        let mut warn = |warning| warnings.add(rows.names.get(row), warning);
        let sizes = || rows.linear.get(row).iter().map(|term| term.coefficient.abs());
        if (rows.lower[row], rows.upper[row]) == (f64::NEG_INFINITY, f64::INFINITY) {
            warn("is a row with no finite side and is left out");
        } else if is_huge(rows.lower[row]) || is_huge(rows.upper[row]) {
            warn("has a side of size 1e20 or more, which solvers take as infinite");
        } else if sizes().any(|size| size >= LARGEST_ENTRY) {
            warn("has a coefficient of size 1e15 or more, which some solvers refuse");
        } else if sizes().any(|size| size <= SMALLEST_ENTRY) {
            warn("has a coefficient of size 1e-9 or less, which some solvers drop");
        }
    }
    for variable in 0..variables.len() {
        let mut warn = |warning| warnings.add(variables.names.get(variable), warning);
        if is_huge(variables.lower[variable]) || is_huge(variables.upper[variable]) {
            warn("has a bound of size 1e20 or more, which solvers take as infinite");
        }
        let column =
            variables.domain[variable].semi.then(|| plan.column(variable)).filter(|column| column.semi);
        if column.as_ref().is_some_and(|column| column.upper < 0.0) {
            warn("is semi-continuous over a negative range, which only Gurobi reads as it is meant");
        } else if column.is_some_and(|column| column.integer) {
            warn(match format {
                Format::Lp => "is semi-integer, which Xpress reads as semi-continuous in LP; give it MPS",
                _ => "is semi-integer, which CPLEX refuses in this spelling of MPS; give it LP",
            });
        }
    }
    let mut messages = warnings.into_messages("");
    let is_linear = model.objective.quadratic.is_empty() && rows.quadratic.items.is_empty();
    if format == Format::Mps && model.objective.sense == Sense::Maximise && is_linear {
        messages
            .push("the model maximises, which in MPS CBC ignores and GLPK refuses; give those two LP".into());
    }
    if format == Format::Lp && rows.role.iter().any(|role| *role != Role::Plain) {
        messages
            .push("CBC and MOSEK may misread the indicators, lazy rows or user cuts of an LP file".into());
    }
    if !model.definitions.is_empty() || !model.piecewise_costs.is_empty() {
        messages.push("general constraints and piecewise-linear costs are written for Gurobi; other solvers refuse most of them, and CPLEX misreads them in LP".into());
    }
    let is_quadratic_indicator =
        |row: usize| matches!(rows.role[row], Role::Indicator { .. }) && !rows.quadratic.get(row).is_empty();
    if (0..rows.len()).any(is_quadratic_indicator) {
        messages
            .push("Xpress reads an indicator on a quadratic row, but Gurobi, CPLEX and SCIP cannot".into());
    }
    messages
}
