//! What follows a verdict: a repaired point that is itself checked, and the scales that mend a conversion.

use super::check::Verdict;
use super::repair::{RowScale, mending_scales, objective_loss, repair};
use crate::check::check;
use crate::error::Error;
use crate::format::ParsedSolution;
use crate::model::Model;
use crate::options::{FINEST_TOLERANCE, Options};
use crate::solve::Outcome;
use crate::status::Status;

/// A point that misses by more does not deserve to be called repaired.
const WIDEST_REPAIR: f64 = 1e-6;

/// As [`repair`], and with the repaired point's worst violation by [`check`], if that is within the tolerance of
/// `options`. A point that does not pass gets a warning in the outcome.
///
/// ```
/// let model = tancut::format::read("max\n x\nst\n [ x^2 ] <= 4\nend".as_bytes(), "x.lp", None)?.model;
/// let (outcome, violation) = tancut::checked_repair(&model, &[2.1], &tancut::Options::new())?;
/// assert!(violation.is_some() && outcome.warnings.is_empty());
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn checked_repair(
    model: &Model,
    values: &[f64],
    options: &Options,
) -> Result<(Outcome, Option<f64>), Error> {
    let mut outcome = repair(model, values, options)?;
    let Some(repaired) = &outcome.values else { return Ok((outcome, None)) };
    let violation = check(model, repaired, None)?.max_violation();
    let passes = violation <= options.tolerance;
    if !passes {
        outcome.warnings.push(format!("the repaired point fails `check`, by {violation:.1e}"));
    }
    Ok((outcome, passes.then_some(violation)))
}

#[derive(serde::Serialize)]
pub(crate) struct Remedies {
    pub scales: Vec<RowScale>,
    pub repair: Option<Repair>,
}

#[derive(serde::Serialize)]
pub(crate) struct Repair {
    pub status: Status,
    /// This and the rest are of the repaired point, if there is one that passes.
    pub objective: Option<f64>,
    pub max_violation: Option<f64>,
    /// How much worse its objective is than the one that the solver stated, relatively.
    pub loss: Option<f64>,
    #[serde(skip)]
    pub keeps_objective: bool,
    #[serde(skip)]
    pub values: Option<Vec<f64>>,
}

impl Repair {
    pub fn new(
        model: &Model,
        solution: &ParsedSolution,
        tolerance: f64,
        objective_tolerance: f64,
        is_nonconvex: bool,
    ) -> Result<Self, Error> {
        if !(0.0..f64::INFINITY).contains(&objective_tolerance) {
            return Err(Error::Invalid(format!(
                "the objective's tolerance must be a number from 0 up, not {objective_tolerance}"
            )));
        }
        let options = Options::new()
            .with_tolerance(tolerance.clamp(FINEST_TOLERANCE, WIDEST_REPAIR))
            .with_nonconvex(is_nonconvex);
        let (outcome, max_violation) = checked_repair(model, &solution.values, &options)?;
        let (objective, values) = (max_violation.and(outcome.objective), max_violation.and(outcome.values));
        let loss = objective
            .zip(solution.stated_objective)
            .map(|(repaired, stated)| objective_loss(model, &solution.values, stated, repaired));
        let keeps_objective = loss.is_some_and(|loss| loss.abs() <= objective_tolerance);
        Ok(Self { status: outcome.status, objective, max_violation, loss, keeps_objective, values })
    }
}

impl Remedies {
    pub fn new(
        model: &Model,
        solution: &ParsedSolution,
        verdict: &Verdict,
        tolerance: f64,
        repair: Option<Repair>,
    ) -> Result<Self, Error> {
        let may_be_misled = solution.stated_objective.is_some() && !model.objective.quadratic.is_empty();
        let is_sound = verdict.feasible && verdict.as_printed.is_none() && !may_be_misled;
        // A conversion that has kept the objective needs no mending.
        let scales = match is_sound || repair.as_ref().is_some_and(|repair| repair.keeps_objective) {
            true => Vec::new(),
            false => mending_scales(model, &solution.values, solution.stated_objective, tolerance)?,
        };
        Ok(Self { scales, repair })
    }
}
