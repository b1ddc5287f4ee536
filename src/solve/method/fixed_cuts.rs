//! Solving with a fixed set of cuts. The answer is that of a relaxation, and is reported as one
//! unless the original model accepts it.

use std::borrow::Cow;

use super::outcome::Outcome;
use super::{Depth, refined};
use crate::conic::{Analysis, analyse};
use crate::error::Error;
use crate::model::Model;
use crate::options::Method;
use crate::relax::{self, Source};
use crate::solve::continuous::{self, unbounded};
use crate::solve::engine::Session;
use crate::solve::program::{Frame, Program};
use crate::solve::proof::Status;

/// The cuts, their scaled copy and an engine's factors take a few hundred bytes for each coefficient.
const MEMORY_PER_COEFFICIENT: f64 = 200.0;
const SIZE_LIMIT: u64 = 20_000_000;

pub(crate) fn solve(
    session: &Session<'_>,
    model: &Model,
    analysis: &Analysis,
    method: Method,
) -> Result<Outcome, Error> {
    let limit = session.options.size_limit.unwrap_or(SIZE_LIMIT);
    let options = session.options.clone().with_size_limit(limit);
    relax::check_size(analysis, method, &options, false)?;
    let survey = relax::needs_survey(analysis, method, &options, false)
        .then(|| super::survey(model, analysis, &options, Depth::Rounding));
    let source = Source::new(Cow::Borrowed(model), analysis.clone(), model.fresh_prefix(), false);
    let relaxation = source.relax(method, &options, survey.as_ref())?;
    relaxation.check_memory(MEMORY_PER_COEFFICIENT)?;
    let cut_model = relaxation.whole();
    let mut relaxed = refined::solve(session, &cut_model, &analyse(&cut_model)?)?.outcome;
    let warnings = relaxation.report.warnings.clone();
    if analysis.clipped < 0.0 {
        // Cuts on curvature that was set to zero may remove points of the model as written.
        relaxed.bound = None;
        if matches!(relaxed.status, Status::Optimal | Status::Infeasible) {
            relaxed.status = Status::NumericalTrouble;
        }
    }

    if relaxed.status == Status::Unbounded && !analysis.cones.is_empty() {
        // The cuts may have left a ray that the cones do not have.
        let program = Program::new(model, analysis, session.options.tolerance)?;
        if unbounded::improves_without_end(session, &Frame::first(&program).program, continuous::solve) {
            return Ok(Outcome { warnings, ..refined::solve(session, model, analysis)?.outcome });
        }
        let mut outcome =
            Outcome { warnings, ..Outcome::at(session, model, analysis, Status::Relaxed, None) };
        outcome.warnings.push(
            "the cuts leave the objective unbounded, but the model may not; use the refined method".into(),
        );
        return Ok(outcome);
    }
    let values = relaxed.values.map(|mut values| {
        values.truncate(model.variables.len());
        refined::tidy(model, &mut values);
        values
    });
    let mut outcome = Outcome::at(session, model, analysis, relaxed.status, values);
    let is_feasible = outcome.max_violation.is_some_and(|violation| violation <= session.options.tolerance);
    if relaxed.status == Status::Optimal && !is_feasible {
        outcome.status = Status::Relaxed;
    } else if !is_feasible {
        outcome = Outcome::at(session, model, analysis, relaxed.status, None);
    }
    let gap = relaxed.gap.filter(|_| is_feasible);
    Ok(Outcome { bound: relaxed.bound, gap, warnings, ..outcome })
}
