//! Split cuts on warm LPs.

use crate::solve::engine::{Claim, Reply};
use crate::solve::outer::{Master, settle};
use crate::solve::program::Frame;
use crate::solve::proof::{Bound, Ending, Lagrangian, Proof};
use crate::solve::tolerances::continuous::AIM;

/// Tangents on each circle to begin with.
const COARSE_NET: usize = 8;
const PASSES: usize = 4;
const MARGINS: [f64; 2] = [1e-3, 1e-5];

pub(super) fn solve(proof: &mut Proof<'_>, first: &Frame<'_>) -> Ending {
    let mut centred = proof.focus().filter(|_| proof.bound.is_finite()).map(|x| first.centred_on(x));
    for pass in 0..PASSES {
        let frame = centred.as_ref().unwrap_or(first);
        let Some(mut engine) = proof.session.linear_engine() else { break };
        let mut master = Master::new(&frame.program);
        // Cuts on `x y >= 1` alone would chase a point up an axis for ever.
        let has_margins =
            proof.wants_any_point && MARGINS.get(pass).is_some_and(|&margin| master.keep_off_axes(margin));
        master.add_net(COARSE_NET);
        if let (Some(x), Some(multipliers)) = (proof.focus(), proof.multipliers()) {
            for cut in
                master.cuts_at(&frame.program, &frame.point_here(x), &frame.multipliers_here(multipliers))
            {
                master.add_cut(cut, 1e-9);
            }
        }
        let (name, clock) = (engine.name(), proof.session.clock.clone());
        let mut last = None;
        let claim = settle(&mut master, engine.as_mut(), &clock, &mut |master, reply, is_boxed| {
            if reply.claim == Claim::Solved {
                last = Some(frame.point_in_base(&reply.x));
                take(proof, frame, master, reply, is_boxed);
            }
            proof.log(name, "LP");
            proof.is_closed(AIM)
                && proof
                    .best
                    .as_ref()
                    .is_some_and(|best| best.verdict.violation <= AIM || proof.wants_any_point)
        });
        match claim {
            Claim::Infeasible if has_margins => continue,
            Claim::Infeasible => return Ending::Infeasible,
            Claim::Unbounded if !proof.bound.is_finite() => return Ending::Unbounded,
            _ => {}
        }
        let is_done = proof.is_closed(if pass == 0 { 10.0 * AIM } else { 100.0 * AIM }) || clock.is_up();
        match last.filter(|_| !is_done && proof.bound.is_finite()) {
            Some(x) => centred = Some(frame.centred_on(&x)),
            None => break,
        }
    }
    Ending::Spent
}

/// Offers an LP's point, and its bound unless a box held it back.
fn take(proof: &mut Proof<'_>, frame: &Frame<'_>, master: &Master, reply: &Reply, is_boxed: bool) {
    let multipliers =
        reply.duals.as_ref().filter(|_| !is_boxed).map(|duals| master.multipliers(&frame.program, duals));
    match multipliers {
        Some(multipliers) => proof.offer(frame, &reply.x, &multipliers),
        None => proof.offer_unpriced(frame, &reply.x),
    };
    if is_boxed {
        return;
    }
    let value = master.lp.cost_at(&reply.x);
    let by_duality = |duals: &Vec<f64>| {
        let lagrangian =
            Lagrangian::new(value, master.lp.cost.clone()).with_rows(&master.lp, duals, &reply.x);
        lagrangian.least(&master.lp, &reply.x, |j, slope| frame.reach(j, slope, &reply.x))
    };
    proof.raise(frame, reply.duals.as_ref().map_or(Bound { value: reply.bound, doubt: 0.0 }, by_duality));
}
