//! The LP file of one round, and the check that a solution is one of that very file.
//!
//! Its last column is a *stamp*: a variable fixed at a number that is drawn from the whole file. An old solution has
//! another stamp, and one that is cut short has none. Forms that leave out zeros would hide both faults otherwise.

use std::fs::File;
use std::path::Path;

use super::costs::{self, Costs};
use crate::cuts::power_of_two;
use crate::format::{self, Format, WriteError};
use crate::model::{Domain, Model};
use crate::numeric::{Interval, largest_coefficient};
use crate::solve::engine::MilpRequest;
use crate::solve::engine::good_lp::one_sided;
use crate::solve::program::Linear;
use crate::solve::tolerances::outside::{
    LARGEST_COST, MISPRINT, NEGLIGIBLE, OBJECTIVE_SIZE, STAMP_DIGITS, WORST_MISS,
};

pub(super) struct RoundFile {
    model: Model,
    /// The factor on the objective.
    pub scale: f64,
    /// What the objective lacks, before it is scaled.
    constant: f64,
    costs: Costs,
}

/// A solution of the file.
pub(super) struct Point {
    /// The stamp apart.
    pub x: Vec<f64>,
    /// In the file's units: the lesser of what the solver states and what its values give.
    pub objective: f64,
}

impl RoundFile {
    /// With no `request`, integers are relaxed. The gap goes into the stamp, since it sets what a solution proves.
    pub fn new(lp: &Linear, request: Option<&MilpRequest<'_>>) -> Self {
        let (size, gap) = request.map_or((1.0, 0.0), |request| (request.size, request.gap));
        let (mut lp, with_integers) = (lp.without_negligible_terms(NEGLIGIBLE), request.is_some());
        let constant = costs::lower_penalties(&mut lp, size, request.and_then(|request| request.start));
        let scale = (OBJECTIVE_SIZE / size).min(LARGEST_COST / largest_coefficient(&lp.costs()));
        let scale = if scale.is_finite() { power_of_two(scale.max(1.0)) } else { 1.0 };
        let (mut model, mut checksum) = (Model::default(), flate2::Crc::new());
        let mut note =
            |numbers: &[f64]| numbers.iter().for_each(|number| checksum.update(&number.to_le_bytes()));
        note(&[gap]);
        for j in 0..lp.columns() {
            let domain = Domain { integer: with_integers && lp.integer[j], semi: false };
            model.variables.push(
                format_args!("x{}", j + 1),
                lp.lower[j],
                lp.upper[j].max(lp.lower[j]),
                domain,
            );
            model.variables.cost[j] = scale * lp.cost[j];
            note(&[lp.lower[j], lp.upper[j], scale * lp.cost[j], f64::from(u8::from(domain.integer))]);
        }
        for (row, terms) in lp.rows.iter().enumerate() {
            for (factor, side, is_equality) in one_sided(&lp, row) {
                let terms =
                    terms.iter().filter(|term| term.coefficient != 0.0).map(|term| term.times(factor));
                terms.clone().for_each(|term| note(&[term.index() as f64, term.coefficient]));
                note(&[side]);
                let (number, lower) =
                    (model.rows.len() + 1, if is_equality { side } else { f64::NEG_INFINITY });
                model.rows.push(format_args!("c{number}"), lower, side, terms);
            }
        }
        let stamp = f64::from(STAMP_DIGITS + checksum.sum() % (9 * STAMP_DIGITS)) / f64::from(STAMP_DIGITS);
        model.variables.push("stamp", stamp, stamp, Domain::CONTINUOUS);
        Self { model, scale, constant, costs: Costs::of(&lp) }
    }

    #[cfg(test)]
    pub fn as_written(model: Model) -> Self {
        Self { model, scale: 1.0, constant: 0.0, costs: Costs::default() }
    }

    /// A solver's bound on this file as one on the LP, unless it may have overlooked costs that matter there.
    pub fn bound(&self, stated: f64) -> Option<f64> {
        let bound = stated / self.scale + self.constant;
        self.costs.are_legible(bound.abs()).then_some(bound)
    }

    pub fn write(&self, path: &Path) -> Result<(), WriteError> {
        format::write_file_streamed(&self.model, None, path, Some(Format::Lp)).map(drop)
    }

    /// The names and values of a point of the LP, unless it misses the file, and so would only mislead.
    pub fn start(&self, x: &[f64]) -> Option<Vec<(&str, f64)>> {
        let variables = &self.model.variables;
        let tidy = |j: usize| {
            let value = x.get(j).map_or(variables.lower[j], |value| value.max(variables.lower[j]));
            let value = value.min(variables.upper[j]);
            if variables.domain[j].integer { value.round() + 0.0 } else { value }
        };
        let values: Vec<f64> = (0..variables.len()).map(tidy).collect();
        self.first_miss(&values).is_none().then(|| variables.names.iter().zip(values).collect())
    }

    /// The error is a clause that says what is wrong with the solution file.
    pub fn read_point(&self, path: &Path) -> Result<Point, String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let file = File::open(path).map_err(|_| "it wrote no solution file")?;
        if file.metadata().is_ok_and(|metadata| metadata.len() == 0) {
            return Err("its solution file is empty".into());
        }
        let solution = format::read_solution(file, &name, &self.model)
            .map_err(|error| format!("its solution file cannot be read: {error}"))?;
        let mut x = solution.values;
        let stamp = self.model.variables.lower[x.len() - 1];
        if (x[x.len() - 1] - stamp).abs() > MISPRINT {
            return Err(format!(
                "its solution file is cut short, or is that of another model: `stamp` is {} there, and not {stamp}",
                x[x.len() - 1]
            ));
        }
        if let Some(name) = self.first_miss(&x) {
            return Err(format!(
                "its solution file lacks values, or is wrong: the point does not satisfy `{name}`"
            ));
        }
        let (sum, stated) = (self.model.objective_at(&x), solution.stated_objective);
        if let Some(stated) =
            stated.filter(|stated| (stated - sum.value()).abs() > WORST_MISS * (1.0 + sum.magnitude))
        {
            let own = sum.value();
            return Err(format!(
                "its solution file states the objective {stated}, but its values give {own}"
            ));
        }
        x.pop();
        Ok(Point { x, objective: stated.map_or(sum.value(), |stated| stated.min(sum.value())) })
    }

    /// A variable or a row that is missed by far more than any solver's tolerance.
    fn first_miss(&self, x: &[f64]) -> Option<&str> {
        let Model { variables, rows, .. } = &self.model;
        let is_outside = |value: f64, Interval { low, high }, size: f64| {
            (low - value).max(value - high) > WORST_MISS * (1.0 + size) || !value.is_finite()
        };
        let misses_bound = |&j: &usize| {
            is_outside(x[j], Interval { low: variables.lower[j], high: variables.upper[j] }, x[j].abs())
        };
        let misses_row = |&row: &usize| {
            let activity = self.model.row_excess(row, 0.0, x);
            let size = activity.magnitude + largest_coefficient(rows.linear.get(row));
            is_outside(activity.value(), rows.sides(row), size)
        };
        let variable = (0..variables.len()).find(misses_bound).map(|j| variables.names.get(j));
        variable.or_else(|| (0..rows.len()).find(misses_row).map(|row| rows.names.get(row)))
    }
}
