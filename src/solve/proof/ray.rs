//! Whether a direction can be followed without end.

use super::Verdict;
use super::cancel::{cancel, drop_traces, is_cancelled, weighted_sum};
use crate::analysis::Cone;
use crate::numeric::norm;
use crate::solve::program::{Linear, Program};
use crate::solve::tolerances::proof::{
    CORRECTIONS, LEAST_SLOPE, NEARLY_CANCELLED, RAY_CANCELLED, RAY_MISS, RAY_VIOLATION, TRACE,
};

/// A direction has a negative objective only if, once corrected, it keeps to the rows up to rounding and
/// misses the cones by too little to explain its slope. `scale` is the largest cost.
///
/// One that moves no variable of a computed factor rests on the model's own numbers alone. Its slope then counts
/// against its own terms, however slight they are beside the other costs.
pub(super) fn judge_direction(
    directions: &Program,
    is_curved: &[bool],
    scale: f64,
    d: &mut [f64],
) -> Verdict {
    let slope = |d: &[f64]| (-directions.objective_at(d) / scale).min(1.0);
    let is_steep = |d: &[f64]| {
        let credible = (RAY_MISS * slope(d).powi(2)).clamp(RAY_VIOLATION.0, RAY_VIOLATION.1);
        slope(d) > LEAST_SLOPE && outside_cones(directions, d) <= credible
    };
    let is_exact = |d: &[f64]| {
        let gain = weighted_sum(&directions.linear.costs(), d);
        gain.value() < -NEARLY_CANCELLED * gain.magnitude
            && d.iter().zip(is_curved).all(|(&rate, &is_curved)| rate == 0.0 || !is_curved)
            && outside_cones(directions, d) <= 0.0
    };
    let is_near = directions.violation_at(d) <= RAY_VIOLATION.1;
    let corrected = |d: &[f64], is_ray: &dyn Fn(&[f64]) -> bool| {
        let traces = [0.0, TRACE].into_iter().filter(|_| is_near && is_ray(d));
        traces.filter_map(|trace| along_rows(&directions.linear, d, trace)).find(|ray| is_ray(ray))
    };
    let straight = |(&rate, &is_curved): (&f64, &bool)| if is_curved { 0.0 } else { rate };
    let ray = corrected(d, &is_steep)
        .or_else(|| corrected(&d.iter().zip(is_curved).map(straight).collect::<Vec<_>>(), &is_exact));
    if let Some(ray) = &ray {
        d.copy_from_slice(ray);
    }
    let objective = directions.objective_at(d);
    Verdict {
        objective: if ray.is_some() { objective } else { objective.max(0.0) },
        magnitude: scale,
        violation: directions.violation_at(d).max(outside_cones(directions, d)),
    }
}

/// A direction near `d` that leaves no row, however far it is followed. Every side is zero or infinite.
fn along_rows(linear: &Linear, d: &[f64], trace: f64) -> Option<Vec<f64>> {
    let (mut d, mut must_cancel) = (d.to_vec(), vec![false; linear.rows.len()]);
    drop_traces(&mut d, trace);
    for _ in 0..CORRECTIONS {
        let mut is_sound = true;
        for (row, terms) in linear.rows.iter().enumerate() {
            let sum = weighted_sum(terms, &d);
            let is_left = !is_cancelled(sum, RAY_CANCELLED)
                && !(linear.row_lower[row]..=linear.row_upper[row]).contains(&sum.value());
            must_cancel[row] |= is_left || linear.row_lower[row] == linear.row_upper[row];
            is_sound &= !is_left;
        }
        if is_sound {
            return Some(d);
        }
        let sums = linear.rows.iter().zip(&must_cancel).filter(|(_, must)| **must);
        cancel(sums.map(|(terms, _)| terms), &mut d);
    }
    None
}

/// How far a direction lies outside the cones, the wrong half included.
fn outside_cones(directions: &Program, d: &[f64]) -> f64 {
    let outside = |cone: &Cone| {
        let (p, q) = (cone.p().at(d), cone.q().at(d));
        norm(&cone.y.at(d)).hypot((p - q) / 2.0) - (p + q) / 2.0
    };
    directions.cones.iter().map(outside).fold(0.0, f64::max)
}
