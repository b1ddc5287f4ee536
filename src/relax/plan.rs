//! The lifted method on a whole model: which cones get an anchor, and how each is cut.

use super::anchor::{Anchor, Anchoring};
use super::draft::Draft;
use super::survey::{Survey, Surveyor};
use super::{Source, anchored, doubts, lifted};
use crate::conic::Cone;
use crate::model::Form;
use crate::options::Options;

/// `scales` are those that were given by name. With no `surveyor`, the others come from the bounds.
pub(super) fn add_all(
    draft: &mut Draft<'_>,
    source: &Source<'_>,
    scales: &[Option<f64>],
    surveyor: Option<Surveyor>,
    options: &Options,
) {
    let (cones, bounds) = (&source.analysis.cones, &source.analysis.bounds);
    let needs_anchor = |index: usize| {
        let cone = &cones[index];
        cone.form != Form::Norm && !cone.is_polyhedral() && options.scale.or(scales[index]).is_none()
    };
    let needy: Vec<&Cone> =
        (0..cones.len()).filter(|&index| needs_anchor(index)).map(|index| &cones[index]).collect();
    let survey = surveyor.filter(|_| !needy.is_empty()).and_then(|surveyor| {
        let (model, analysis) = source.with_quadratic_objective();
        let survey = surveyor(&model, &analysis, options);
        survey.map_err(|reason| doubts::without_survey(draft, source, needy.clone(), reason)).ok()
    });
    let anchoring = survey
        .as_ref()
        .map(|survey| Anchoring::new(&source.model, &source.analysis, survey, options.tolerance));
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
    doubts::warn(draft, source, &uncovered, "cannot hold all the values that the integers give it");
    if let (Some(survey), Some(anchoring)) = (&survey, &anchoring)
        && survey.doubt.is_finite()
    {
        doubts::forecast(draft, source, survey, anchoring, &errors, options.tolerance);
    }
}

/// A side such as a variance in dollars squared makes the linear rows that hold it huge.
fn shrink_rows_of_sides(draft: &mut Draft<'_>, cones: &[&Cone], survey: &Survey) {
    let mut in_sides = vec![false; survey.relaxed.x.len()];
    for term in cones.iter().flat_map(|cone| &cone.sides.terms.items) {
        in_sides[term.index()] = true;
    }
    for sample in survey.rounded.iter().chain([&survey.relaxed]) {
        draft.shrink_large_rows(&in_sides, &sample.x);
    }
}
