//! Clarabel on the cones themselves. Its multipliers are the tangents that prove the bound.

use crate::solve::engine::{Claim, clarabel};
use crate::solve::program::Frame;
use crate::solve::proof::{Ending, Proof, dual_bound, proves_infeasibility};
use crate::solve::tolerances::continuous::AIM;

/// Each further pass is centred on the last point, and gains several digits.
const PASSES: usize = 4;

pub(super) fn solve(proof: &mut Proof<'_>, first: &Frame<'_>) -> Ending {
    let ending = passes(proof, first);
    if ending != Ending::Spent || proof.is_optimal() || proof.session.clock.is_up() {
        return ending;
    }
    passes(proof, &Frame::plain(first.base))
}

fn passes(proof: &mut Proof<'_>, first: &Frame<'_>) -> Ending {
    let mut centred = None;
    for pass in 0..PASSES {
        let frame: &Frame<'_> = centred.as_ref().unwrap_or(first);
        let answer = clarabel::solve(&frame.program, &frame.program.linear.bounds(), &proof.session.clock);
        if !matches!(answer.claim, Claim::Infeasible | Claim::Unbounded)
            && answer.x.len() == frame.program.linear.columns()
        {
            proof.offer(frame, &answer.x, &answer.multipliers);
            proof.raise(frame, dual_bound(frame, &answer.x, &answer.multipliers));
        }
        proof.log(clarabel::NAME, "cones");
        match answer.claim {
            Claim::Infeasible if proves_infeasibility(frame, &answer.multipliers) => {
                return Ending::Infeasible;
            }
            Claim::Unbounded => return Ending::Unbounded,
            Claim::Infeasible | Claim::Stopped => break,
            Claim::Solved | Claim::Failed => {}
        }
        let is_done = proof.is_closed(if pass == 0 { 10.0 * AIM } else { 100.0 * AIM });
        if is_done || answer.x.is_empty() || answer.x.iter().any(|value| !value.is_finite()) {
            break;
        }
        centred = Some(frame.centred_on(&frame.point_in_base(&answer.x)));
    }
    Ending::Spent
}
