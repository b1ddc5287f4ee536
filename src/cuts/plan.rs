//! The lifted method on a whole model: which cones get an anchor, and how each is cut.

use super::anchor::{Anchor, Anchoring};
use super::draft::Draft;
use super::probe::{NoProbe, Probe};
use super::{Source, anchored, lifted, warnings};
use crate::analysis::Cone;
use crate::model::Form;
use crate::numeric::significant;
use crate::options::Options;

/// `scales` are those that were given by name. With no `probe`, the others come from the bounds.
pub(super) fn add_all(
    draft: &mut Draft<'_>,
    source: &Source<'_>,
    scales: &[Option<f64>],
    probe: Option<&Result<Probe, NoProbe>>,
    options: &Options,
) {
    let (cones, bounds) = (&source.analysis.cones, &source.analysis.bounds);
    let needs_anchor = |index: usize| {
        let cone = &cones[index];
        cone.form != Form::Norm && !cone.is_polyhedral() && options.scale.or(scales[index]).is_none()
    };
    let needy: Vec<&Cone> =
        (0..cones.len()).filter(|&index| needs_anchor(index)).map(|index| &cones[index]).collect();
    let probe = probe.and_then(|probe| {
        probe.as_ref().map_err(|&reason| warnings::without_probe(draft, source, needy.clone(), reason)).ok()
    });
    let anchoring =
        probe.map(|probe| Anchoring::new(&source.model, &source.analysis, probe, options.tolerance));
    let mut accuracies = Vec::new();
    if options.objective_tolerance.is_some() {
        match anchoring.as_ref().filter(|anchoring| anchoring.has_converged()) {
            Some(anchoring) => accuracies = anchoring.accuracies(cones),
            None if cones.iter().all(Cone::is_polyhedral) => {}
            None => warnings::without_multipliers(draft, options.tolerance),
        }
    }
    let mut own = options.clone();
    if let (Some(probe), Some(anchoring)) = (&probe, &anchoring) {
        if probe.is_discrete {
            shrink_rows_of_sides(draft, &needy, probe);
        }
        warnings::with_probe(draft, source, needy, probe, anchoring);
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
                error > warnings::NEGLIGIBLE * options.tolerance * anchoring.objective / cones.len() as f64;
            draft.entry().objective_error =
                Some(if is_told { significant(error / source.objective_factor, 1) } else { 0.0 });
            errors.push((error, cone));
        }
    }
    warnings::warn(draft, source, &uncovered, "cannot hold all the values that the integers give it");
    if let (Some(probe), Some(anchoring)) = (&probe, &anchoring)
        && probe.uncertainty.is_finite()
        && !errors.is_empty()
    {
        warnings::forecast(draft, source, probe, anchoring, &errors, options.tolerance);
    }
}

/// A side such as a variance in dollars squared makes the linear rows that hold it huge.
fn shrink_rows_of_sides(draft: &mut Draft<'_>, cones: &[&Cone], probe: &Probe) {
    // The objective's own variable comes last.
    let mut in_sides = vec![false; probe.relaxed.x.len() + 1];
    for term in cones.iter().flat_map(|cone| &cone.sides.terms.items) {
        in_sides[term.index()] = true;
    }
    for sample in probe.rounded.iter().chain([&probe.relaxed]) {
        draft.shrink_large_rows(&in_sides, &sample.x);
    }
}
