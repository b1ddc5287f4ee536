//! The linear model under construction: names, scaling and the report.

use super::sizes::{CANCELLED, DROPPED, LARGE_ACTIVITY, REFUSED, power_of_two, safe_scale};
use super::{Relaxation, Report, RowReport};
use crate::analysis::{Analysis, Cone};
use crate::model::{Domain, Model, Rows};
use crate::numeric::{Affine, Interval, Term, largest_coefficient, significant};
use crate::options::Method;

/// A cost under this is near a solver's tolerance on reduced costs, `1e-7`.
const SMALL_COST: f64 = 1e-5;
/// Shrinking one of the user's rows leaves its coefficients this far from being dropped.
const LEAST_SHRUNK: f64 = 1e3 * DROPPED;
/// A longer name of a row would leave the added names too little room under the solvers' limits.
const LONGEST_STEM: usize = 60;

pub(crate) struct Draft<'a> {
    source: &'a Model,
    model: Model,
    report: Report,
    /// The start of the names added for the current cone.
    stem: String,
    previous_row: Option<usize>,
    fragile_rows: usize,
}

impl<'a> Draft<'a> {
    /// Starts from everything in `source` but its quadratic rows.
    pub fn new(source: &'a Model, analysis: &Analysis, method: Method, prefix: String) -> Self {
        let mut rows = Rows::default();
        let linear = (0..source.rows.len()).filter(|&row| source.rows.quadratic.get(row).is_empty());
        linear.for_each(|row| rows.push_copy(&source.rows, row));
        let model = Model {
            name: source.name.clone(),
            variables: source.variables.clone(),
            rows,
            factored: Vec::new(),
            objective: source.objective.clone(),
            sos: source.sos.clone(),
            definitions: source.definitions.clone(),
            bilinear: Vec::new(),
            lowered: source.lowered.clone(),
            helper_prefix: source.helper_prefix.clone(),
            piecewise_costs: source.piecewise_costs.clone(),
        };
        let report = Report { prefix, warnings: analysis.warnings.clone(), ..Report::new(method) };
        Self { source, model, report, stem: String::new(), previous_row: None, fragile_rows: 0 }
    }

    /// Opens the entry of `cone`, and writes the cone out exactly if that is possible.
    /// Returns whether it still needs cuts.
    pub fn begin(&mut self, cone: &Cone) -> bool {
        let (name, prefix) = (self.source.row_name(cone.row), &self.report.prefix);
        let is_plain = name.len() <= LONGEST_STEM
            && name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        // Numbers cannot clash with plain names, nor a second side with a first.
        self.stem = match name.strip_prefix(prefix.as_str()) {
            Some(own) => format!("{prefix}_{own}_"),
            None if self.previous_row == Some(cone.row) => format!("{prefix}{}b_", cone.row + 1),
            None if is_plain => format!("{prefix}{name}_"),
            None => format!("{prefix}{}_", cone.row + 1),
        };
        self.previous_row = Some(cone.row);
        let (kind, rank, exact) = (cone.kind(), cone.rank(), cone.is_polyhedral());
        let error = exact.then_some(0.0);
        self.report.rows.push(RowReport {
            name: name.into(),
            kind,
            rank,
            added_rows: 0,
            added_columns: 0,
            error,
            range: None,
            centred: false,
            is_own: !name.starts_with(prefix.as_str()) && !self.source.is_helper(name),
            objective_error: None,
        });
        if exact {
            for (terms, lower, upper) in cone.facets() {
                let largest = largest_coefficient(&terms);
                let scale = if largest > 0.0 { power_of_two(1.0 / largest) } else { 1.0 };
                self.add_row(
                    terms.iter().map(|term| term.times(scale)).collect(),
                    lower * scale,
                    upper * scale,
                );
            }
        }
        !exact
    }

    /// The current cone's entry.
    pub fn entry(&mut self) -> &mut RowReport {
        let last = self.report.rows.len() - 1;
        &mut self.report.rows[last]
    }

    pub fn has_quadratic_objective(&self) -> bool {
        !self.model.objective.quadratic.is_empty()
    }

    pub fn is_integer(&self, variable: usize) -> bool {
        self.model.variables.domain[variable].integer
    }

    /// Adds to the objective as it is minimised.
    pub fn add_to_objective(&mut self, function: Affine<'_>) {
        let sign = self.model.objective.sense.sign();
        for term in function.terms {
            let cost = &mut self.model.variables.cost[term.index()];
            let sum = *cost + sign * term.coefficient;
            *cost = if sum.abs() > CANCELLED * cost.abs() { sum } else { 0.0 };
        }
        self.model.objective.constant += sign * function.constant;
    }

    /// Where `to = term + constant`, moves a small cost of the term's variable to `to`, if it is larger there.
    pub fn move_small_cost(&mut self, term: Term, constant: f64, to: usize) -> bool {
        let cost = &mut self.model.variables.cost;
        let is_moved = cost[term.index()] != 0.0
            && cost[term.index()].abs() < SMALL_COST
            && term.coefficient.abs() < 1.0;
        if is_moved {
            cost[to] = std::mem::take(&mut cost[term.index()]) / term.coefficient;
            self.model.objective.constant -= cost[to] * constant;
        }
        is_moved
    }

    /// Divides by a power of two each of the model's own rows that holds a `marked` variable, and whose
    /// terms are so large at `x` that a MILP solver would reject a point for their rounding alone.
    pub fn shrink_large_rows(&mut self, marked: &[bool], x: &[f64]) {
        let rows = &mut self.model.rows;
        for row in 0..rows.len() {
            let terms = rows.linear.get(row);
            if !terms.iter().any(|term| marked[term.index()]) {
                continue;
            }
            let size = terms.iter().map(|term| (term.coefficient * x[term.index()]).abs()).sum::<f64>();
            let smallest = terms.iter().map(|term| term.coefficient.abs()).fold(f64::INFINITY, f64::min);
            let scale = power_of_two((LARGE_ACTIVITY / size).max(LEAST_SHRUNK / smallest).min(1.0));
            let range = rows.linear.range(row);
            for term in &mut rows.linear.items[range] {
                term.coefficient *= scale;
            }
            rows.lower[row] *= scale;
            rows.upper[row] *= scale;
        }
    }

    pub fn multiply_cost(&mut self, variable: usize, factor: f64) {
        self.model.variables.cost[variable] *= factor;
    }

    pub fn forecast(&mut self, relaxed_objective: f64, objective_error: f64) {
        self.report.relaxed_objective = Some(significant(relaxed_objective, 6));
        self.report.objective_error = Some(significant(objective_error, 1));
    }

    pub fn stem(&self) -> &str {
        &self.stem
    }

    pub fn warn(&mut self, warning: String) {
        self.report.warnings.push(warning);
    }

    pub fn add_variable(&mut self, upper: f64) -> usize {
        self.entry().added_columns += 1;
        let number = self.entry().added_columns;
        self.model.variables.push(format_args!("{}v{number}", self.stem), 0.0, upper, Domain::CONTINUOUS)
    }

    pub fn add_free_variable(&mut self) -> usize {
        let variable = self.add_variable(f64::INFINITY);
        self.model.variables.lower[variable] = f64::NEG_INFINITY;
        variable
    }

    /// Whether a row would say nothing that the variables' own bounds do not.
    pub fn follows_from_bounds(&self, terms: &[Term], lower: f64, upper: f64) -> bool {
        let range = terms.iter().fold(Interval::point(0.0), |sum, term| {
            let (low, high) = self.model.variables.hull(term.index());
            sum.plus(Interval { low, high }.times(term.coefficient))
        });
        range.low >= lower && range.high <= upper
    }

    /// The terms must be merged.
    pub fn add_row(&mut self, terms: Vec<Term>, lower: f64, upper: f64) {
        self.entry().added_rows += 1;
        let number = self.entry().added_rows;
        let scale = safe_scale(&terms);
        let scaled = terms.iter().map(|term| term.times(scale));
        let fragile = |term: Term| !(DROPPED * 1.01..REFUSED).contains(&term.coefficient.abs());
        self.fragile_rows += usize::from(scaled.clone().any(fragile));
        self.model.rows.push(format_args!("{}{number}", self.stem), lower * scale, upper * scale, scaled);
    }

    pub fn finish(mut self, guarantee: String) -> Relaxation {
        if self.fragile_rows > 0 {
            self.warn(format!(
                "in {} added rows the coefficients span so wide a range that a solver may drop the smallest; \
                 convert with --rescale",
                self.fragile_rows
            ));
        }
        let mut report = Report { guarantee, ..self.report };
        report.added_rows = report.rows.iter().map(|row| row.added_rows).sum();
        report.added_columns = report.rows.iter().map(|row| row.added_columns).sum();
        Relaxation { model: self.model, cuts: None, report }
    }
}
