//! Whether a MILP can resolve the region that the best point so far leaves to be searched.
//!
//! Its tolerances are absolute. If that region, or the objective, is tiny in its units, it can
//! report a false bound, so the search starts again at the right scale.

use crate::solve::program::big_m::{self, Neighbourhood};
use crate::solve::program::{Frame, Program};
use crate::solve::proof::Proof;

/// The least objective, in a frame, that a MILP's bound says anything about.
const LEAST_OBJECTIVE: f64 = 0.01;
/// A unit or a switch's coefficient is too large from this many times what is left to search.
const EXCESS: f64 = 1e3;

pub(super) enum Remedy {
    /// The same program, less points that are worse than the best.
    Narrow(Box<Program>),
    Magnify,
}

/// `root` has solved the continuous relaxation.
pub(super) fn remedy(proof: &Proof<'_>, frame: &Frame<'_>, root: &Proof<'_>) -> Option<Remedy> {
    let best = proof.best.as_ref().filter(|_| !proof.wants_any_point)?;
    if frame.has_large_units() || big_m::has_big_switches(frame.base) {
        let cutoff = best.verdict.objective + proof.allowance(1e-3);
        let centre = root.focus().filter(|_| root.is_optimal());
        let near = centre.map(|centre| Neighbourhood::new(centre, root.bound, cutoff));
        let (bounds, mut narrow) = (big_m::useful_bounds(frame.base, cutoff, near), frame.base.clone());
        let mut is_narrower = big_m::tighten(&mut narrow, &bounds) > EXCESS;
        for j in (0..narrow.linear.columns()).filter(|&j| !frame.base.linear.integer[j]) {
            // Room is left, since bounds that nearly touch would be a new hazard.
            let (lower, upper) = (bounds.lower[j], bounds.upper[j]);
            let room = (upper - lower).max(1e-6 * frame.unit(j).min(1e3)).max(1e-6 * upper.abs());
            let reach = (narrow.linear.upper[j] - narrow.linear.lower[j]).min(frame.unit(j));
            if lower <= upper && room * 10.0 < reach {
                is_narrower |= frame.unit(j) > 1.0 && room * EXCESS < reach;
                narrow.linear.lower[j] = narrow.linear.lower[j].max(lower - room);
                narrow.linear.upper[j] = narrow.linear.upper[j].min(upper + room);
            }
        }
        if is_narrower {
            return Some(Remedy::Narrow(Box::new(narrow)));
        }
    }
    (proof.allowance(1.0) * frame.objective_scale < LEAST_OBJECTIVE).then_some(Remedy::Magnify)
}
