//! Bounds for the switches of a model that is to become a MILP, where propagation has proved none.

use crate::analysis::Bounds;
use crate::cuts::Report;
use crate::error::Error;
use crate::model::Model;
use crate::options::Options;
use crate::rewrite::{OpenBounds, Purpose, Rewrite, Rewritten, rewrite};
use crate::solve;

/// In order, those that keep more points first.
const STEPS: [Step; 4] = [Step::Sets, Step::Relaxation, Step::Sufficient, Step::Objective];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Sets,
    Relaxation,
    Sufficient,
    Objective,
}

impl Step {
    fn keeps_every_point(self) -> bool {
        matches!(self, Self::Sets | Self::Relaxation)
    }

    fn label(self) -> (&'static str, &'static str) {
        match self {
            Self::Sets | Self::Relaxation => ("proved_bounds", "bounds that every feasible point meets"),
            Self::Sufficient => ("sufficient_bounds", "bounds past which a variable gains nothing"),
            Self::Objective => ("objective_bounds", "bounds from the objective of a feasible point"),
        }
    }
}

/// The user's model with more bounds.
pub(super) struct Bounded {
    pub model: Model,
    rewrites: Vec<Rewrite>,
    keeps_every_point: bool,
    cutoff: Option<f64>,
}

/// Whether a linear form was refused, or still has something to branch on.
pub(super) fn is_needed(rewritten: &Result<Rewritten<'_>, Error>) -> bool {
    match rewritten {
        Ok(rewritten) => rewritten.model.has_logic(),
        Err(error) => matches!(error, Error::Unsupported(_)),
    }
}

/// Takes the steps until no more is needed. `None` if they find nothing.
pub(super) fn bounded(model: &Model, options: &Options) -> Option<Bounded> {
    let mut bounded =
        Bounded { model: model.clone(), rewrites: Vec::new(), keeps_every_point: true, cutoff: None };
    for step in STEPS.into_iter().filter(|step| step.keeps_every_point() || !options.all_points) {
        if bounded.take(step, options) && !is_needed(&rewrite(&bounded.model, Purpose::Linear, options)) {
            break;
        }
    }
    (!bounded.rewrites.is_empty()).then_some(bounded)
}

impl Bounded {
    /// Returns whether it found a bound.
    fn take(&mut self, step: Step, options: &Options) -> bool {
        let open = OpenBounds::new(&self.model, options);
        let wanted = open.variables();
        let by_solving =
            |cutoff| solve::bounds_by_solving(&self.model, &open.proven, &wanted, cutoff, options);
        let found = match step {
            _ if wanted.is_empty() => None,
            Step::Sets => Some((open.through_sets(), None)),
            Step::Sufficient => Some((open.sufficient(), None)),
            Step::Relaxation => by_solving(None).map(|bounds| (bounds, None)),
            Step::Objective => solve::cutoff(&self.model, options)
                .and_then(|cutoff| Some((by_solving(Some(cutoff))?, Some(cutoff)))),
        };
        let Some((bounds, cutoff)) = found else { return false };
        let proven = open.proven;
        let names: Vec<String> = wanted.into_iter().filter_map(|j| self.close(j, &proven, &bounds)).collect();
        if names.is_empty() {
            return false;
        }
        self.keeps_every_point &= step.keeps_every_point();
        self.cutoff = cutoff;
        let (kind, description) = step.label();
        match self.rewrites.last_mut().filter(|last| last.kind == kind) {
            Some(last) => last.names.extend(names),
            None => self.rewrites.push(Rewrite { kind, description, objective: false, names }),
        }
        true
    }

    /// Gives a variable the bounds that it lacked. Returns its name if there were any.
    fn close(&mut self, j: usize, proven: &Bounds, found: &Bounds) -> Option<String> {
        let variables = &mut self.model.variables;
        let closes_below = proven.lower[j].is_infinite() && found.lower[j].is_finite();
        let closes_above = proven.upper[j].is_infinite() && found.upper[j].is_finite();
        if closes_below {
            variables.lower[j] = found.lower[j].min(variables.upper[j]);
        }
        if closes_above {
            variables.upper[j] = found.upper[j].max(variables.lower[j]);
        }
        (closes_below || closes_above).then(|| variables.names.get(j).into())
    }

    pub fn report_to(&self, report: &mut Report) {
        report.rewrites.splice(0..0, self.rewrites.iter().cloned());
        if !self.keeps_every_point && report.cutoff.is_none() {
            report.keep_only_better_points(self.cutoff);
        }
    }
}
