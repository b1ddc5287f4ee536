//! Whether a direction can be followed without end.

use super::Verdict;
use super::cancel::{cancel, drop_traces, is_cancelled, weighted_sum};
use crate::analysis::Cone;
use crate::numeric::norm;
use crate::solve::program::{Linear, Program};
use crate::solve::tolerances::proof::{
    CORRECTIONS, LEAST_SLOPE, RAY_CANCELLED, RAY_MISS, RAY_VIOLATION, TRACE,
};

/// A direction has a negative objective only if, once corrected, it keeps to the rows up to rounding and
/// misses the cones by too little to explain its slope. `scale` is the largest cost.
pub(super) fn judge_direction(directions: &Program, scale: f64, d: &mut [f64]) -> Verdict {
    let slope = |d: &[f64]| (-directions.objective_at(d) / scale).min(1.0);
    let is_ray = |d: &[f64]| {
        let credible = (RAY_MISS * slope(d).powi(2)).clamp(RAY_VIOLATION.0, RAY_VIOLATION.1);
        slope(d) > LEAST_SLOPE && outside_cones(directions, d) <= credible
    };
    let is_promising = is_ray(d) && directions.violation_at(d) <= RAY_VIOLATION.1;
    let traces = [0.0, TRACE].into_iter().filter(|_| is_promising);
    let ray = traces.filter_map(|trace| along_rows(&directions.linear, d, trace)).find(|ray| is_ray(ray));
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
