//! Certificates of unboundedness.

use super::Verdict;
use crate::conic::{Cone, norm};
use crate::solve::program::Program;

/// Slopes under this, in a frame's units, may be an engine's error.
const LEAST_SLOPE: f64 = 1e-7;

/// A direction has a negative objective only if its violations are too small to explain its slope.
/// `scale` is the largest cost.
pub(crate) fn judge_direction(directions: &Program, scale: f64, d: &[f64]) -> Verdict {
    let (objective, violation) =
        (directions.objective_at(d), directions.violation_at(d).max(outside_cones(directions, d)));
    // Beside a cone's face, a violation of v buys a slope of sqrt(v).
    let slope = (-objective / scale).min(1.0);
    let credible = if directions.cones.is_empty() { 1e-7 * slope } else { 1e-4 * slope * slope };
    let is_ray = slope > LEAST_SLOPE && violation <= credible.clamp(1e-15, 1e-8);
    Verdict { objective: if is_ray { objective } else { objective.max(0.0) }, magnitude: scale, violation }
}

/// How far a direction lies outside the cones, the wrong half included.
fn outside_cones(directions: &Program, d: &[f64]) -> f64 {
    let outside = |cone: &Cone| {
        let (p, q) = (cone.p().at(d), cone.q().at(d));
        norm(&cone.y.at(d)).hypot((p - q) / 2.0) - (p + q) / 2.0
    };
    directions.cones.iter().map(outside).fold(0.0, f64::max)
}
