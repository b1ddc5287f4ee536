//! Split cuts on warm LPs.

use crate::solve::engine::{Claim, LinearEngine, Reply, Start};
use crate::solve::outer::{Master, settle};
use crate::solve::program::{Frame, Linear};
use crate::solve::proof::{Ending, Proof, lp_farkas_proof};
use crate::solve::tolerances::continuous::{
    AIM, AXIS_MARGINS, COARSE_NET, GOOD_ENOUGH, PASSES, SAME_SLOPE, WORTH_A_START,
};

pub(super) fn solve(proof: &mut Proof<'_>, first: &Frame<'_>) -> Ending {
    let mut centred = proof.focus().filter(|_| proof.bound.is_finite()).map(|x| first.centred_on(x));
    for pass in 0..PASSES {
        let frame = centred.as_ref().unwrap_or(first);
        let Some(mut engine) = proof.session.linear_engine() else { break };
        let mut master = Master::new(&frame.program);
        let has_margins = proof.wants_any_point()
            && AXIS_MARGINS.get(pass).is_some_and(|&margin| master.keep_off_axes(margin));
        add_first_cuts(proof, frame, &mut master);
        if let Some(x) = proof
            .start
            .take()
            .filter(|_| frame.base.is_linear() && WORTH_A_START.contains(&frame.base.size()))
        {
            let mut z = frame.point_here(x);
            z.extend_from_slice(&master.lp.lower[z.len()..]);
            engine.start_near(z);
        }
        let (claim, last) = refine(proof, frame, &mut master, engine.as_mut());
        match claim {
            Claim::Infeasible if has_margins => continue,
            Claim::Infeasible => return confirm_infeasible(proof, frame, &master.lp, engine.as_mut()),
            Claim::Unbounded if !proof.bound.is_finite() => proof.seems_unbounded = true,
            _ => {}
        }
        let is_done = proof.is_closed(GOOD_ENOUGH) || proof.session.clock.is_up();
        match last.filter(|_| !is_done && proof.bound.is_finite()) {
            Some(x) => centred = Some(frame.centred_on(&x)),
            None => break,
        }
    }
    Ending::Spent
}

/// A coarse net, and the tangents that earlier attempts found to matter.
pub(super) fn add_first_cuts(proof: &Proof<'_>, frame: &Frame<'_>, master: &mut Master) {
    master.add_net(COARSE_NET);
    if let (Some(x), Some(multipliers)) = (proof.focus(), proof.multipliers()) {
        for cut in master.cuts_at(&frame.program, &frame.point_here(x), &frame.multipliers_here(multipliers))
        {
            master.add_cut(cut, SAME_SLOPE);
        }
    }
}

/// Cuts until the proof is closed or no cut helps. Returns the engine's last claim and last point.
fn refine(
    proof: &mut Proof<'_>,
    frame: &Frame<'_>,
    master: &mut Master,
    engine: &mut dyn LinearEngine,
) -> (Claim, Option<Vec<f64>>) {
    let (name, clock, mut last) = (engine.name(), proof.session.clock.clone(), None);
    let claim = settle(master, engine, &clock, &mut |master, reply, is_boxed| {
        if reply.claim == Claim::Solved {
            last = Some(frame.point_in_base(&reply.x));
            take(proof, frame, master, reply, is_boxed);
        }
        proof.log(name, "LP");
        let is_exact = proof.incumbent.as_ref().is_some_and(|best| best.violation() <= AIM);
        proof.is_closed(AIM) && (is_exact || proof.wants_any_point())
    });
    (claim, last)
}

/// A simplex method calls rows contradictory that are only nearly parallel. The least violation of the
/// rows gives either a certificate or a point.
fn confirm_infeasible(
    proof: &mut Proof<'_>,
    frame: &Frame<'_>,
    lp: &Linear,
    engine: &mut dyn LinearEngine,
) -> Ending {
    let elastic = lp.elastic();
    let reply = engine.relaxation(&elastic, Start::Cold, &proof.session.clock);
    proof.log(engine.name(), "feasibility");
    if reply.claim == Claim::Solved {
        if let Some(certificate) = lp_farkas_proof(lp, &elastic, &reply) {
            return Ending::Infeasible(certificate);
        }
        proof.offer_unpriced(frame, &reply.x);
    }
    proof.seems_infeasible = true;
    Ending::Spent
}

/// Takes an LP's bound, unless a box held it back, and offers its point.
pub(super) fn take(proof: &mut Proof<'_>, frame: &Frame<'_>, master: &Master, reply: &Reply, is_boxed: bool) {
    if !is_boxed {
        proof.raise_by_lp(frame, &master.lp, reply);
    }
    let multipliers =
        reply.duals.as_ref().filter(|_| !is_boxed).map(|duals| master.multipliers(&frame.program, duals));
    match multipliers {
        Some(multipliers) => proof.offer(frame, &reply.x, &multipliers),
        None => proof.offer_unpriced(frame, &reply.x),
    };
}
