//! Clarabel on the cones themselves. Its multipliers are the tangents that prove the bound.

use super::continuous::AIM;
use super::duality::{Lagrangian, Multipliers};
use super::engine::{Claim, clarabel};
use super::frame::Frame;
use super::search::{Ending, Search};

/// Each further pass is centred on the last point, and gains several digits.
const PASSES: usize = 4;
/// Infeasibility is proven out to this many units from the origin, and taken to hold beyond.
const HORIZON: f64 = 1e7;

pub(super) fn solve(search: &mut Search<'_>, first: &Frame<'_>) -> Ending {
    let ending = passes(search, first);
    if ending != Ending::Spent || search.is_optimal() || search.session.clock.is_up() {
        return ending;
    }
    passes(search, &Frame::plain(first.base))
}

fn passes(search: &mut Search<'_>, first: &Frame<'_>) -> Ending {
    let mut centred = None;
    for pass in 0..PASSES {
        let frame: &Frame<'_> = centred.as_ref().unwrap_or(first);
        let answer = clarabel::solve(&frame.program, &frame.program.linear.bounds(), &search.session.clock);
        if !matches!(answer.claim, Claim::Infeasible | Claim::Unbounded)
            && answer.x.len() == frame.program.linear.columns()
        {
            search.offer(frame, &answer.x, &answer.multipliers);
            search.raise(frame, frame.bound(&answer.x, &answer.multipliers));
        }
        search.log(clarabel::NAME, "cones");
        match answer.claim {
            Claim::Infeasible if proves_infeasibility(frame, &answer.multipliers) => {
                return Ending::Infeasible;
            }
            Claim::Unbounded => return Ending::Unbounded,
            Claim::Infeasible | Claim::Stopped => break,
            Claim::Solved | Claim::Failed => {}
        }
        let is_done = search.is_closed(if pass == 0 { 10.0 * AIM } else { 100.0 * AIM });
        if is_done || answer.x.is_empty() || answer.x.iter().any(|value| !value.is_finite()) {
            break;
        }
        centred = Some(frame.centred_on(&frame.point_in_base(&answer.x)));
    }
    Ending::Spent
}

/// Farkas: a sum of valid rows that is positive all over the box.
fn proves_infeasibility(frame: &Frame<'_>, multipliers: &Multipliers) -> bool {
    let program = &frame.program;
    let bounds = program.linear.propagated(program.linear.bounds());
    let z: Vec<f64> = (0..program.linear.columns()).map(|j| bounds.clamp(j, 0.0)).collect();
    let sum = Lagrangian::new(0.0, vec![0.0; z.len()]).with_all(program, multipliers, &z);
    // Bounds that push the point far out show that the units are too small.
    let horizon = z.iter().fold(HORIZON, |horizon, value| horizon.max(1e4 * value.abs()));
    sum.least(&program.linear, &z, |_, _| horizon).value > 1e-10 * sum.magnitude()
}
