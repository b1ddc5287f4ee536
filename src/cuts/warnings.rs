//! What the user is told of the anchors: which ranges are uncertain, and how far the objective may move.

use super::Source;
use super::anchor::Anchoring;
use super::draft::Draft;
use super::probe::{NoProbe, Probe};
use super::round::Balance;
use crate::analysis::Cone;
use crate::error::subject;
use crate::model::Form;
use crate::numeric::significant;

/// Warn when the objective's error is expected to be this many times the tolerance.
const MAGNIFIED: f64 = 100.0;
/// At a wide tolerance, only if it is this share of the objective and twice the tolerance.
const LARGE_ERROR: f64 = 1e-2;
/// An error under this share of the tolerance is reported as zero.
pub(super) const NEGLIGIBLE: f64 = 1e-3;
/// An optimum under this share of the least that counts is reported as zero.
const NOISE: f64 = 1e-3;

/// Warns of `cones`, which needed an anchor, that there is no probe.
pub(super) fn without_probe(
    draft: &mut Draft<'_>,
    source: &Source<'_>,
    mut cones: Vec<&Cone>,
    reason: NoProbe,
) {
    cones.retain(|cone| !Balance::is_proven(cone, &source.analysis.bounds));
    warn(draft, source, &cones, &format!("is guessed from the bounds, because {reason}"));
}

/// Warns of `cones`, which needed an anchor, if the probe says too little about them.
pub(super) fn with_probe(
    draft: &mut Draft<'_>,
    source: &Source<'_>,
    mut cones: Vec<&Cone>,
    probe: &Probe,
    anchoring: &Anchoring<'_>,
) {
    let reason = if probe.is_infeasible {
        NoProbe::Infeasible.to_string()
    } else if !anchoring.has_converged() {
        // With a bound, the objective's own range is still proven.
        cones.retain(|cone| !(probe.uncertainty.is_finite() && source.is_objective(cone)));
        NoProbe::Failed.to_string()
    } else if anchoring.has_no_scale() {
        "the continuous optimum is zero and no integer point was found".into()
    } else {
        return;
    };
    warn(draft, source, &cones, &format!("is in doubt, because {reason}"));
}

pub(super) fn without_multipliers(draft: &mut Draft<'_>, tolerance: f64) {
    draft.warn(format!(
        "no solve has told what each row is worth to the objective, so each is kept to {tolerance:e}, and the \
         objective may move by more; `tancut check --repair` will show how far"
    ));
}

/// Says that the range of each of `cones` is at fault, and how to mend it.
pub(super) fn warn(draft: &mut Draft<'_>, source: &Source<'_>, cones: &[&Cone], fault: &str) {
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
pub(super) fn forecast(
    draft: &mut Draft<'_>,
    source: &Source<'_>,
    probe: &Probe,
    anchoring: &Anchoring<'_>,
    errors: &[(f64, &Cone)],
    tolerance: f64,
) {
    let relaxed = source.in_users_terms(&probe.relaxed);
    let is_noise = anchoring.is_zero
        && probe.relaxed.objective.abs() <= NOISE * anchoring.objective.min(probe.least_objective());
    let total: f64 = errors.iter().map(|(error, _)| error).sum();
    let total = if total > NEGLIGIBLE * tolerance * anchoring.objective { total } else { 0.0 };
    let is_large = total
        > (MAGNIFIED * tolerance).min(LARGE_ERROR.max(2.0 * tolerance))
            * probe.objective_size().min(anchoring.least_optimum());
    let total = significant(total / source.objective_factor, 1);
    draft.forecast(if is_noise { 0.0 } else { relaxed }, total);
    let worst = errors.iter().max_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((_, cone)) = worst.filter(|_| is_large) {
        draft.warn(format!(
            "the optimum is sensitive to {}: the tolerance may move it by about {total:e}; a smaller tolerance narrows that",
            subject(&Some(source.model.row_name(cone.row))),
        ));
    }
}
