//! The lifted method on a whole model: which cones get an anchor, and what the user is told of it.

use super::anchor::{Anchor, Anchoring};
use super::draft::Draft;
use super::round::Balance;
use super::survey::{NoSurvey, Survey, Surveyor};
use super::{Source, anchored, lifted};
use crate::conic::Cone;
use crate::error::subject;
use crate::model::Form;
use crate::options::Options;

/// Warn when the objective's error is expected to be this many times the tolerance.
const MAGNIFIED: f64 = 100.0;
/// Warn of an optimum under this. A MILP solver discards a node that gains less than `1e-6`.
const SMALL_DISCRETE_OBJECTIVE: f64 = 1e-3;
const SMALL_OBJECTIVE: f64 = 1e-5;
/// An optimum under this share of the least that counts is reported as zero.
const NOISE: f64 = 1e-3;

/// `scales` are those that were given by name. With no `surveyor`, the others come from the bounds.
pub(super) fn add_all(
    draft: &mut Draft<'_>,
    source: &Source<'_>,
    scales: &[Option<f64>],
    surveyor: Option<Surveyor>,
    options: &Options,
) {
    let (model, cones, bounds) = (&*source.model, &source.analysis.cones, &source.analysis.bounds);
    let needs_anchor = |index: usize| {
        let cone = &cones[index];
        cone.form != Form::Norm && !cone.is_polyhedral() && options.scale.or(scales[index]).is_none()
    };
    let survey = surveyor.filter(|_| (0..cones.len()).any(needs_anchor)).map(|surveyor| {
        let (model, analysis) = source.with_quadratic_objective();
        surveyor(&model, &analysis, options)
    });
    if let Some(Err(reason)) = &survey {
        let is_guessed = |&index: &usize| needs_anchor(index) && !Balance::is_proven(&cones[index], bounds);
        let guessed: Vec<&Cone> = (0..cones.len()).filter(is_guessed).map(|index| &cones[index]).collect();
        warn(draft, source, &guessed, &format!("is guessed from the bounds, because {reason}"));
    }
    let survey = survey.and_then(Result::ok);
    let anchoring =
        survey.as_ref().map(|survey| Anchoring::new(model, &source.analysis, survey, options.tolerance));

    if anchoring.as_ref().is_some_and(|anchoring| !anchoring.has_converged()) {
        // With a bound, the objective's own range is still proven.
        let has_bound = survey.as_ref().is_some_and(|survey| survey.doubt.is_finite());
        let count = cones.len() - usize::from(has_bound && source.quadratic_objective.is_some());
        let doubted: Vec<&Cone> =
            (0..count).filter(|&index| needs_anchor(index)).map(|index| &cones[index]).collect();
        let is_infeasible = survey.as_ref().is_some_and(|survey| survey.is_infeasible);
        let reason = if is_infeasible { NoSurvey::Infeasible } else { NoSurvey::Failed };
        warn(draft, source, &doubted, &format!("is in doubt, because {reason}"));
    } else if anchoring.as_ref().is_some_and(Anchoring::has_no_scale) {
        let doubted: Vec<&Cone> =
            (0..cones.len()).filter(|&index| needs_anchor(index)).map(|index| &cones[index]).collect();
        let fault = "is in doubt, because the continuous optimum is zero and no integer point was found";
        warn(draft, source, &doubted, fault);
    }

    if let Some(survey) = survey.as_ref().filter(|survey| survey.is_discrete) {
        let mut in_sides = vec![false; model.variables.len()];
        for index in (0..cones.len()).filter(|&index| needs_anchor(index)) {
            for term in &cones[index].sides.terms.items {
                in_sides[term.index()] = true;
            }
        }
        draft.shrink_large_rows(&in_sides, &survey.relaxed.x);
    }

    let (mut uncovered, mut errors) = (Vec::new(), Vec::new());
    for (index, cone) in cones.iter().enumerate() {
        if !draft.begin(cone) {
            continue;
        }
        let is_objective = source.quadratic_objective.is_some() && index + 1 == cones.len();
        let anchor = match (scales[index], anchoring.as_ref().filter(|_| needs_anchor(index))) {
            (Some(scale), _) => Some(Anchor::given(cone, bounds, scale, options.tolerance)),
            (None, Some(anchoring)) if is_objective => Some(anchoring.objective_row(cone)),
            (None, Some(anchoring)) => {
                let (anchor, is_covered) = anchoring.row(index, cone);
                uncovered.extend((!is_covered).then_some(cone));
                Some(anchor)
            }
            (None, None) => None,
        };
        match &anchor {
            Some(anchor) if is_objective => anchored::add_objective(draft, cone, anchor, bounds, options),
            Some(anchor) => anchored::add(draft, cone, anchor, bounds, options),
            None => lifted::add(draft, cone, bounds, options),
        }
        if let Some(anchoring) = &anchoring {
            let error = draft.entry().error.unwrap_or(0.0);
            errors.push((
                anchoring.objective_error((!is_objective).then_some(index), cone, anchor.as_ref(), error),
                cone,
            ));
        }
    }
    warn(draft, source, &uncovered, "cannot hold all the values that the integers give it");
    if let (Some(survey), Some(anchoring)) = (&survey, &anchoring)
        && survey.doubt.is_finite()
    {
        forecast(draft, source, survey, anchoring, &errors, options.tolerance);
    }
}

/// Says that the range of each of `cones` is at fault, and how to mend it.
fn warn(draft: &mut Draft<'_>, source: &Source<'_>, cones: &[&Cone], fault: &str) {
    let Some(first) = cones.first() else { return };
    let name = source.model.row_name(first.row);
    let others = match cones.len() - 1 {
        0 => String::new(),
        count => format!(", like that of {count} more,"),
    };
    let quantity = if first.form == Form::Squares { "s in |y|^2 <= s" } else { "p/q in |y|^2 <= p q" };
    draft.warn(format!(
        "the range of {}{others} {fault}; if a solver's answer fails `tancut check`, convert again with \
         --scale {}=S, where S is the expected {quantity}",
        subject(&Some(name)),
        name.escape_debug(),
    ));
}

/// Reports the relaxation's optimum and the sum of the `errors` that the cones cause in it.
fn forecast(
    draft: &mut Draft<'_>,
    source: &Source<'_>,
    survey: &Survey,
    anchoring: &Anchoring<'_>,
    errors: &[(f64, &Cone)],
    tolerance: f64,
) {
    let digits = |value: f64, count: usize| format!("{value:.*e}", count - 1).parse().unwrap_or(value) + 0.0;
    let relaxed = source.model.objective.sense.sign() * survey.relaxed.objective;
    let is_noise = anchoring.is_zero && relaxed.abs() <= NOISE * anchoring.objective;
    let total: f64 = errors.iter().map(|(error, _)| error).sum();
    let total = digits(if total > 1e-3 * tolerance * anchoring.objective { total } else { 0.0 }, 1);
    draft.forecast(if is_noise { 0.0 } else { digits(relaxed, 6) }, total);
    let least = if survey.is_discrete { SMALL_DISCRETE_OBJECTIVE } else { SMALL_OBJECTIVE };
    let rounded = survey.rounded.as_ref().map_or(0.0, |rounded| rounded.objective.abs());
    if !anchoring.is_zero && relaxed.abs().max(rounded) < least {
        draft.warn(format!(
            "the optimum is only about {:e}, so a solver's absolute tolerances of 1e-6 may stop it short; multiply \
             the objective by a constant, or tighten them",
            digits(relaxed, 1)
        ));
    }
    let worst = errors.iter().max_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((_, cone)) =
        worst.filter(|_| !anchoring.is_zero && total > MAGNIFIED * tolerance * relaxed.abs())
    {
        draft.warn(format!(
            "the optimum is sensitive to {}: the tolerance may move it by about {total:e}; a smaller --tol narrows that",
            subject(&Some(source.model.row_name(cone.row))),
        ));
    }
}
