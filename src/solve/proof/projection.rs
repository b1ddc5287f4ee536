//! The last digits of a large point.
//!
//! An engine keeps a row to ten digits, and the tolerance is absolute: at values of `1e12` it takes thirteen.
//! The shortest step that mends the rows gives them, and is too short to matter to a cone or the objective.

use crate::numeric::{Affine, Lists, Term, largest, least_squares, merge_terms};
use crate::solve::program::Frame;
use crate::solve::tolerances::proof::{CORRECTIONS, PROJECTION_ACCURACY};

/// Moves a point of the base program onto the linear rows that it misses. Each row that has been
/// missed stays tight, each variable that has met a bound stays there, and each product stays true.
pub(super) fn onto_rows(frame: &Frame<'_>, mut x: Vec<f64>) -> Vec<f64> {
    let (linear, scaled) = (&frame.base.linear, &frame.program.linear);
    let mut sides: Vec<Option<f64>> = vec![None; linear.rows.len()];
    for _ in 0..CORRECTIONS {
        let is_free = |term: &&Term| {
            let j = term.index();
            !linear.integer[j] && linear.lower[j] < x[j] && x[j] < linear.upper[j]
        };
        let (mut rows, mut misses, mut is_new) = (Lists::default(), Vec::new(), false);
        for (row, terms) in linear.rows.iter().enumerate() {
            let excess = |side: f64| Affine { terms, constant: -side }.at(&x);
            let (lower, upper) = (linear.row_lower[row], linear.row_upper[row]);
            if sides[row].is_none() && (excess(lower) <= 0.0 || excess(upper) >= 0.0) {
                (sides[row], is_new) = (Some(if excess(lower) <= 0.0 { lower } else { upper }), true);
            }
            let movable = scaled.rows.get(row).iter().filter(is_free).copied();
            if let Some(side) = sides[row].filter(|_| movable.clone().next().is_some()) {
                rows.push(movable);
                misses.push(-excess(side) * frame.row_scale(row));
            }
        }
        let here = if frame.base.is_nonconvex() { frame.point_here(&x) } else { Vec::new() };
        for (term, scaled) in frame.base.bilinear.iter().zip(&frame.program.bilinear) {
            let mut plane = scaled.estimate(scaled.offsets(&here)).terms;
            merge_terms(&mut plane);
            rows.push(plane.iter().filter(is_free).copied());
            misses.push((term.at(&x) - x[term.result]) / frame.unit(term.result));
        }
        let largest = largest(&misses);
        if !largest.is_normal() {
            break;
        }
        let shares = misses.iter().map(|miss| miss / largest).collect();
        let step = least_squares::solve(&rows, shares, x.len(), PROJECTION_ACCURACY);
        let mut has_met_a_bound = false;
        for (j, value) in x.iter_mut().enumerate() {
            let moved = *value + largest * step[j] * frame.unit(j);
            *value = moved.max(linear.lower[j]).min(linear.upper[j]);
            has_met_a_bound |= *value != moved;
        }
        if !is_new && !has_met_a_bound {
            break;
        }
    }
    x
}
