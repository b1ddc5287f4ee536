//! Solving with a fixed set of cuts. The answer is that of a relaxation, and is reported as one
//! unless the original model accepts it.

use std::borrow::Cow;

use super::{Depth, refined};
use crate::analysis::{Analysis, analyse};
use crate::cuts::{self, Source};
use crate::error::Error;
use crate::model::Model;
use crate::options::Method;
use crate::solve::continuous;
use crate::solve::engine::Session;
use crate::solve::program::{Frame, Program};
use crate::solve::proof::{Conclusion, Outcome, unbounded};
use crate::status::Status;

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
    cuts::check_size(analysis, method, &options, false)?;
    let probe = cuts::needs_probe(analysis, method, &options, false)
        .then(|| super::probe(model, analysis, &options, Depth::Rounding));
    let source = Source::new(Cow::Borrowed(model), analysis.clone(), model.fresh_prefix(), false);
    let relaxation = source.relax(method, &options, probe.as_ref())?;
    relaxation.check_memory(MEMORY_PER_COEFFICIENT)?;
    let cut_model = relaxation.whole();
    let mut relaxed = refined::solve(session, &cut_model, &analyse(&cut_model)?)?.outcome;
    let mut warnings = relaxation.report.warnings.clone();
    if analysis.clipped < 0.0 {
        // Cuts on curvature that was set to zero may remove points of the model as written.
        (relaxed.bound, relaxed.trusted) = (None, None);
        if matches!(relaxed.status, Status::Optimal | Status::Infeasible) {
            relaxed.conclude(Conclusion::NumericalTrouble);
        }
    }

    if relaxed.status == Status::Unbounded && !analysis.cones.is_empty() {
        // The cuts may have left a ray that the cones do not have.
        let program = Program::new(model, analysis, session.options.tolerance)?;
        if unbounded::find_ray(session, &Frame::first(&program).program, continuous::solve).is_some() {
            let mut outcome = refined::solve(session, model, analysis)?.outcome;
            outcome.warnings = warnings;
            return Ok(outcome);
        }
        relaxed.conclude(Conclusion::Relaxed);
        warnings.push(
            "the cuts leave the objective unbounded, but the model may not; use the refined method".into(),
        );
    }
    let values = relaxed.values.take().map(|mut values| {
        values.truncate(model.variables.len());
        refined::tidy(model, &mut values);
        values
    });
    let mut outcome = Outcome::at(session, model, analysis, relaxed.conclusion(), values);
    (outcome.bound, outcome.trusted, outcome.warnings) = (relaxed.bound, relaxed.trusted, warnings);
    if outcome.max_violation.is_some_and(|violation| violation <= session.options.tolerance) {
        outcome.gap = relaxed.gap;
    } else if outcome.status == Status::Optimal {
        outcome.conclude(Conclusion::Relaxed);
    } else {
        outcome.set_point(None);
    }
    Ok(outcome)
}
