//! The box of a nonconvex program's factors, for those who do not search it.

use super::root::Root;
use super::tree::bounds_for_digits;
use crate::analysis::Bounds;
use crate::cuts::digits::roomy;
use crate::numeric::{Interval, significant};
use crate::solve::engine::Session;
use crate::solve::program::{Frame, Program, big_m};
use crate::solve::tolerances::integer::WORTH_NARROWING;

/// Propagation leaves its own rounding past these digits. It is dropped if it is under this share of the range.
const IMPLIED_DIGITS: usize = 12;
const TRACE: f64 = 1e-10;

pub(crate) struct FactorBox {
    /// Only those of factors are tighter than the program declares.
    pub bounds: Bounds,
    /// The size that the coefficients give each variable.
    pub units: Vec<f64>,
    /// It is proven that no point lies within the box.
    pub is_empty: bool,
}

/// Of the points whose objective is at most `ceiling`, on the program's first `count` variables.
pub(in crate::solve) fn factor_box(
    session: &Session<'_>,
    program: &Program,
    count: usize,
    ceiling: f64,
) -> FactorBox {
    // Idle limits would mislead the units.
    let (useful, mut narrow) = (big_m::useful_bounds(program, ceiling, None), program.clone());
    for j in program.bilinear.iter().flat_map(|term| term.factors) {
        let room = useful.of(j).abs().high;
        if room > 0.0 && room * WORTH_NARROWING < program.linear.upper[j] - program.linear.lower[j] {
            narrow.linear.lower[j] = narrow.linear.lower[j].max(useful.lower[j] - room);
            narrow.linear.upper[j] = narrow.linear.upper[j].min(useful.upper[j] + room);
        }
    }
    let frame = Frame::first(&narrow);
    let (domain, has_points) =
        bounds_for_digits(&Root::nonconvex(&frame), session, ceiling * frame.objective_scale);
    let [lower, upper] = [&domain.lower, &domain.upper].map(|ends| frame.point_in_base(ends));
    let units: Vec<f64> = (0..count).map(|j| frame.unit(j)).collect();
    let mut bounds = with_room(program, &Bounds { lower, upper }, &units);
    bounds.lower.truncate(count);
    bounds.upper.truncate(count);
    FactorBox { bounds, units, is_empty: !has_points }
}

/// The program's own bounds, narrowed on its factors to a roomy form of the `tight` ones.
pub(super) fn with_room(program: &Program, tight: &Bounds, units: &[f64]) -> Bounds {
    let (declared, mut bounds) = (program.linear.bounds(), program.linear.bounds());
    let implied = program.linear.propagated(declared.clone());
    for (j, centre) in program.bilinear.iter().flat_map(|term| term.factors.into_iter().zip(term.centres)) {
        let room = roomy(tight.of(j), declared.of(j), centre, units[j]);
        // A limit that rows state is as good as a declared one, and the user knows it.
        let tidy = |end: f64| {
            Some(significant(end, IMPLIED_DIGITS)).filter(|near| (near - end).abs() <= TRACE * room.width())
        };
        let [low, high] = [implied.lower[j], implied.upper[j]].map(|end| tidy(end).unwrap_or(end));
        let snug = Some(room.common(Interval { low, high })).filter(|snug| snug.width() > room.width() / 2.0);
        bounds.narrow(j, if program.linear.integer[j] { tight.of(j) } else { snug.unwrap_or(room) });
    }
    bounds
}

/// Shows which ends of each range are finite by propagation alone. Their values are in a frame's units.
pub(in crate::solve) fn propagated_factors(program: &Program) -> Bounds {
    Root::nonconvex(&Frame::first(program)).domain
}
