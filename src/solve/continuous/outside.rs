//! With the user's own solver. It gets a large LP as it is. Cones are solved in-process first, because Kelley's
//! loop would take dozens of calls to find the tangents that Clarabel's multipliers give at once.

use super::cutting_planes::{add_first_cuts, take};
use super::slight;
use crate::solve::engine::{Claim, LinearEngine, Outside, Start};
use crate::solve::outer::{Master, settle};
use crate::solve::program::{Frame, Program};
use crate::solve::proof::{Ending, Proof};
use crate::solve::tolerances::integer::LARGEST_TRIAL;
use crate::solve::tolerances::outside::{FLATTEST_IN_A_FILE, MOST_LP_CALLS};

/// As [`super::solve`], for the model itself and not a step of a search.
pub(crate) fn solve(proof: &mut Proof<'_>, program: &Program) -> Ending {
    let Some(outside) = proof.session.outside() else { return super::solve(proof, program) };
    let is_first = program.is_linear() && (program.size() > LARGEST_TRIAL || outside.search_work() == 0.0);
    if !is_first {
        let ending = super::solve(proof, program);
        if ending != Ending::Spent || (proof.is_optimal() && !proof.wants_second_opinion(program)) {
            return ending;
        }
    }
    if program.linear.is_plainly_infeasible() || proof.session.clock.is_up() {
        return if is_first { super::solve(proof, program) } else { Ending::Spent };
    }
    let first = Frame::first(program);
    proof.adopt_scale(&first);
    let centred = proof.focus().filter(|_| proof.bound.is_finite()).map(|x| first.centred_on(x));
    let frame = centred.as_ref().unwrap_or(&first);
    let mut master = Master::new(&frame.program).with_flattest(FLATTEST_IN_A_FILE);
    add_first_cuts(proof, frame, &mut master);
    proof.save_incumbent();
    if proof.is_optimal() {
        let reply = { outside }.relaxation(&master.lp, Start::Cold, &outside.clock_for_second_opinion());
        proof.log(outside.name(), "LP");
        proof.weigh_word(if reply.claim == Claim::Infeasible {
            f64::INFINITY
        } else {
            reply.bound / frame.objective_scale
        });
        return Ending::Spent;
    }
    rounds(proof, frame, &mut master, outside);
    // Its word on a ray or on infeasibility is not taken, since in-process engines give certificates.
    if is_first && !proof.is_optimal() { super::solve(proof, program) } else { Ending::Spent }
}

fn rounds(proof: &mut Proof<'_>, frame: &Frame<'_>, master: &mut Master, mut outside: &Outside) {
    let (clock, safe_bound, solver) = (proof.session.clock.clone(), proof.bound, outside);
    settle(master, &mut outside, &clock, &mut |master, reply, is_boxed| {
        if !reply.x.is_empty() {
            take(proof, frame, master, reply, is_boxed);
        }
        proof.log(solver.name(), "LP");
        proof.is_optimal() || !solver.is_ready() || solver.calls() >= MOST_LP_CALLS
    });
    // A solver takes a slight cost for zero, so its bound is not one of this model.
    if solver.is_refuted() || proof.focus().is_some_and(|x| slight::costs(frame, x).is_some()) {
        proof.bound = safe_bound;
    }
}
