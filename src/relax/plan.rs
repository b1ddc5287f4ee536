//! The lifted method on a whole model: which cones get an anchor, and how each is cut.

use super::anchor::{Anchor, Anchoring};
use super::draft::Draft;
use super::report::digits;
use super::survey::{NoSurvey, Survey};
use super::{Source, anchored, doubts, lifted};
use crate::conic::Cone;
use crate::model::Form;
use crate::options::Options;

/// `scales` are those that were given by name. With no `survey`, the others come from the bounds.
pub(super) fn add_all(
    draft: &mut Draft<'_>,
    source: &Source<'_>,
    scales: &[Option<f64>],
    survey: Option<&Result<Survey, NoSurvey>>,
    options: &Options,
) {
    let (cones, bounds) = (&source.analysis.cones, &source.analysis.bounds);
    let needs_anchor = |index: usize| {
        let cone = &cones[index];
        cone.form != Form::Norm && !cone.is_polyhedral() && options.scale.or(scales[index]).is_none()
    };
    let needy: Vec<&Cone> =
        (0..cones.len()).filter(|&index| needs_anchor(index)).map(|index| &cones[index]).collect();
    let survey = survey.and_then(|survey| {
        survey.as_ref().map_err(|&reason| doubts::without_survey(draft, source, needy.clone(), reason)).ok()
    });
    let anchoring =
        survey.map(|survey| Anchoring::new(&source.model, &source.analysis, survey, options.tolerance));
    let accuracies = anchoring
        .as_ref()
        .filter(|anchoring| options.objective_tolerance.is_some() && anchoring.has_converged());
    let accuracies = accuracies.map_or_else(Vec::new, |anchoring| anchoring.accuracies(cones));
    if options.objective_tolerance.is_some()
        && !anchoring.as_ref().is_some_and(Anchoring::has_converged)
        && cones.iter().any(|cone| !cone.is_polyhedral())
    {
        doubts::without_multipliers(draft, options.tolerance);
    }
    let mut own = options.clone();
    if let (Some(survey), Some(anchoring)) = (&survey, &anchoring) {
        if survey.is_discrete {
            shrink_rows_of_sides(draft, &needy, survey);
        }
        doubts::with_survey(draft, source, needy, survey, anchoring);
    }

    let (mut uncovered, mut errors) = (Vec::new(), Vec::new());
    for (index, cone) in cones.iter().enumerate() {
        if !draft.begin(cone) {
            continue;
        }
        let is_objective = source.is_objective(cone);
        own.tolerance = accuracies.get(index).copied().unwrap_or(options.tolerance);
        let anchor = match (scales[index], anchoring.as_ref().filter(|_| needs_anchor(index))) {
            (Some(scale), _) => Some(Anchor::given(cone, bounds, scale, own.tolerance)),
            (None, Some(anchoring)) if is_objective => Some(anchoring.objective_row(cone)),
            (None, Some(anchoring)) => {
                let (anchor, is_covered) = anchoring.row(index, cone);
                uncovered.extend((!is_covered).then_some(cone));
                Some(Anchor { tolerance: own.tolerance, ..anchor })
            }
            (None, None) => None,
        };
        match &anchor {
            Some(anchor) if is_objective => anchored::add_objective(draft, cone, anchor, bounds, options),
            Some(anchor) => anchored::add(draft, cone, anchor, bounds, options),
            None => lifted::add(draft, cone, bounds, anchoring.as_ref(), &own),
        }
        if let Some(anchoring) = &anchoring {
            let error = draft.entry().error.unwrap_or(0.0);
            let error =
                anchoring.objective_error((!is_objective).then_some(index), cone, anchor.as_ref(), error);
            let is_told =
                error > doubts::NEGLIGIBLE * options.tolerance * anchoring.objective / cones.len() as f64;
            draft.entry().objective_error =
                Some(if is_told { digits(error / source.objective_factor, 1) } else { 0.0 });
            errors.push((error, cone));
        }
    }
    doubts::warn(draft, source, &uncovered, "cannot hold all the values that the integers give it");
    if let (Some(survey), Some(anchoring)) = (&survey, &anchoring)
        && survey.doubt.is_finite()
        && !errors.is_empty()
    {
        doubts::forecast(draft, source, survey, anchoring, &errors, options.tolerance);
    }
}

/// A side such as a variance in dollars squared makes the linear rows that hold it huge.
fn shrink_rows_of_sides(draft: &mut Draft<'_>, cones: &[&Cone], survey: &Survey) {
    // The objective's own variable comes last.
    let mut in_sides = vec![false; survey.relaxed.x.len() + 1];
    for term in cones.iter().flat_map(|cone| &cone.sides.terms.items) {
        in_sides[term.index()] = true;
    }
    for sample in survey.rounded.iter().chain([&survey.relaxed]) {
        draft.shrink_large_rows(&in_sides, &sample.x);
    }
}
