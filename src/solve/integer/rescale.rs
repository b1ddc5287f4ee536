//! Whether an LP or a MILP can resolve the region that the incumbent leaves to be searched.
//!
//! Their tolerances are absolute. If that region, or the objective, is tiny in their units, a MILP can
//! report a false bound and a safe one prunes nothing, so the search starts again at the right scale.

use crate::solve::program::big_m::{self, Neighbourhood};
use crate::solve::program::{Frame, Program};
use crate::solve::proof::Proof;
use crate::solve::tolerances::integer::{EXCESS, LEAST_OBJECTIVE, LEAST_ROOM, RESTART_GAP, WORTH_NARROWING};

pub(super) enum Remedy {
    /// The same program, less points that are worse than the best.
    Narrow(Box<Program>),
    /// A larger objective, around the incumbent.
    Magnify(Vec<f64>),
}

/// `relaxed` is the optimum of the continuous relaxation, and its value.
pub(super) fn remedy(proof: &Proof<'_>, frame: &Frame<'_>, relaxed: Option<(&[f64], f64)>) -> Option<Remedy> {
    let best = proof.incumbent.as_ref().filter(|_| !proof.wants_any_point())?;
    if frame.has_large_units() || big_m::has_big_switches(frame.base) {
        let cutoff = best.objective() + proof.allowance(RESTART_GAP);
        let near = relaxed.map(|(centre, value)| Neighbourhood::new(centre, value, cutoff));
        let (bounds, mut narrow) = (big_m::useful_bounds(frame.base, cutoff, near), frame.base.clone());
        let mut is_narrower = big_m::tighten(&mut narrow, &bounds) > EXCESS;
        for j in (0..narrow.linear.columns()).filter(|&j| !frame.base.linear.integer[j]) {
            let (lower, upper) = (bounds.lower[j], bounds.upper[j]);
            let room = (upper - lower).max(LEAST_ROOM * frame.unit(j).min(EXCESS).max(upper.abs()));
            let reach = (narrow.linear.upper[j] - narrow.linear.lower[j]).min(frame.unit(j));
            if lower <= upper && room * WORTH_NARROWING < reach {
                is_narrower |= frame.unit(j) > 1.0 && room * EXCESS < reach;
                narrow.linear.lower[j] = narrow.linear.lower[j].max(lower - room);
                narrow.linear.upper[j] = narrow.linear.upper[j].min(upper + room);
            }
        }
        if is_narrower {
            return Some(Remedy::Narrow(Box::new(narrow)));
        }
    }
    (proof.allowance(1.0) * frame.objective_scale < LEAST_OBJECTIVE).then(|| Remedy::Magnify(best.x.clone()))
}
