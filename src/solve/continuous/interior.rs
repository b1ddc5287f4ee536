//! Clarabel on the cones themselves. Its multipliers are the tangents that prove the bound.

use crate::solve::engine::Claim;
use crate::solve::engine::clarabel::{self, Pace};
use crate::solve::program::Frame;
use crate::solve::proof::{Ending, Proof, farkas_proof};
use crate::solve::tolerances::continuous::{
    CHEAP, DIVERGED, FAR_VIOLATION, GOOD_ENOUGH, PASSES, WORTH_HASTE,
};

/// Solves, and while the answer is not sharp enough, centres the program on it and solves again.
pub(super) fn solve(proof: &mut Proof<'_>, first: &Frame<'_>) -> Ending {
    let mut centred = None;
    let quick = if first.base.size() >= WORTH_HASTE { Pace::Hasty } else { Pace::Quick };
    // Searches for rays and certificates need every digit.
    let is_first_try = proof.purpose.is_none() && proof.latest.is_none();
    let paces = is_first_try.then_some(quick).into_iter().chain([Pace::Careful; PASSES]);
    for pace in paces {
        let frame: &Frame<'_> = centred.as_ref().unwrap_or(first);
        let is_last = proof.is_optimal() && frame.base.size() >= CHEAP;
        let mut answer =
            clarabel::solve_at(pace, &frame.program, &frame.program.linear.bounds(), &proof.session.clock);
        let has_point = has_point(&mut answer, frame);
        if has_point {
            proof.offer_with_bound(frame, &answer.x, &answer.multipliers);
        }
        proof.log(clarabel::NAME, "cones");
        if matches!(answer.claim, Claim::Infeasible | Claim::Failed)
            && proof.incumbent.is_none()
            && let Some(certificate) = farkas_proof(&frame.program, &answer.multipliers)
        {
            return Ending::Infeasible(certificate);
        }
        proof.seems_infeasible |= answer.claim == Claim::Infeasible;
        proof.seems_unbounded = answer.claim == Claim::Unbounded;
        let is_stuck = !has_point && pace == Pace::Careful;
        if is_stuck || is_last || proof.is_closed(GOOD_ENOUGH) || proof.session.clock.is_up() {
            break;
        }
        if has_point {
            centred = Some(frame.centred_on(&frame.point_in_base(&answer.x)));
        }
    }
    Ending::Spent
}

/// Tidies the answer's point, and tells whether it is one. Clarabel judges rows relative to the point's
/// size, so it may even call an iterate solved that has run off to infinity.
fn has_point(answer: &mut clarabel::Answer, frame: &Frame<'_>) -> bool {
    let is_point = !matches!(answer.claim, Claim::Infeasible | Claim::Unbounded)
        && answer.x.len() == frame.program.linear.columns()
        && answer.x.iter().all(|value| value.is_finite());
    is_point && {
        frame.program.settle_slacks(&mut answer.x);
        answer.x.iter().all(|value| value.abs() < DIVERGED)
            || (answer.claim == Claim::Solved && frame.program.violation_at(&answer.x) <= FAR_VIOLATION)
    }
}
