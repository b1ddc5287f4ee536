//! Outer approximation: a MILP proposes integers, and the continuous program at those integers
//! gives a true point and the tangents that keep the MILP from overrating them again.

use super::polish::{Polisher, SPACING};
use super::rescale::{self, Remedy};
use crate::solve::continuous::{self, unbounded};
use crate::solve::engine::{Claim, LinearEngine, MilpRequest};
use crate::solve::outer::{self, Master};
use crate::solve::program::{Frame, Program};
use crate::solve::proof::{Bound, Ending, Proof, Verdict};

/// Tangents on each circle to begin with.
const NET: usize = 16;
/// The MILP's feasibility tolerances, tightened whenever it repeats itself.
const TOLERANCES: [f64; 3] = [1e-7, 1e-8, 1e-9];
/// The first MILPs only propose integers, and need not be solved closely.
const FIRST_GAP: f64 = 0.01;
/// See [`MilpRequest::patience`]. It doubles each time that it runs out.
const FIRST_PATIENCE: f64 = 20.0;
/// Each start is at a scale some hundred times finer than the last.
const MOST_STARTS: usize = 12;

pub(super) fn solve(proof: &mut Proof<'_>, program: &Program) -> Ending {
    solve_from(proof, program, 0)
}

fn solve_from(proof: &mut Proof<'_>, program: &Program, starts: usize) -> Ending {
    let relaxed = program.without_integrality();
    let judge = |x: &mut [f64]| Verdict::of_program(&relaxed, x);
    let mut root = Proof::new(proof.session, &judge, Some("relaxation"));
    (root.sign, root.bound) = (proof.sign, proof.bound);
    match continuous::solve(&mut root, &relaxed) {
        Ending::Infeasible if proof.best.is_none() => return Ending::Infeasible,
        Ending::Unbounded => return unbounded::find_a_point(proof, program, super::solve),
        _ => proof.bound = root.bound,
    }
    let first = Frame::first(program);
    proof.adopt_scale(&first);
    let mut frame = root.focus().map(|x| first.centred_on(x)).unwrap_or(first);
    for starts in starts + 1..=MOST_STARTS {
        let ending = approximate(proof, &frame, &root);
        let (Some(remedy), Some(best)) = (rescale::remedy(proof, &frame, &root), &proof.best) else {
            return ending;
        };
        (proof.bound, proof.latest) = (root.bound, Some((best.x.clone(), None)));
        match remedy {
            _ if proof.is_optimal() || proof.session.clock.is_up() => break,
            Remedy::Narrow(narrow) => return solve_from(proof, &narrow, starts),
            Remedy::Magnify => frame = frame.magnified(&best.x, proof.allowance(1.0)),
        }
    }
    Ending::Spent
}

/// Runs in one frame, from the tangents at the relaxation's optimum.
fn approximate(proof: &mut Proof<'_>, frame: &Frame<'_>, root: &Proof<'_>) -> Ending {
    let Some(mut engine) = proof.session.linear_engine() else { return Ending::Spent };
    let mut master = Master::new(&frame.program);
    master.add_net(NET);
    if let (Some(x), Some(multipliers)) = (root.focus(), root.multipliers()) {
        let cuts = master.cuts_at(&frame.program, &frame.point_here(x), &frame.multipliers_here(multipliers));
        cuts.into_iter().for_each(|cut| _ = master.add_cut(cut, SPACING));
    }
    let mut polisher = Polisher::new(proof, frame);
    if let Some((x, _)) = polisher.proof.latest.take() {
        polisher.polish(&master, &master.lifted(&frame.point_here(&x)));
    }
    rounds(&mut polisher, &mut master, engine.as_mut(), root)
}

fn rounds(
    polisher: &mut Polisher<'_, '_>,
    master: &mut Master,
    engine: &mut dyn LinearEngine,
    root: &Proof<'_>,
) -> Ending {
    let (frame, session) = (polisher.frame, polisher.proof.session);
    let (clock, final_gap) = (&session.clock, 0.7 * session.options.gap);
    let mut gap = if frame.program.is_linear() { final_gap } else { final_gap.max(FIRST_GAP) };
    let (mut strictness, mut is_settled, mut patience) = (0, false, FIRST_PATIENCE);
    polisher.hand_over(master, TOLERANCES[0]);
    while !polisher.proof.is_optimal()
        && !clock.is_up()
        && rescale::remedy(polisher.proof, frame, root).is_none()
    {
        let start = polisher.proof.best.as_ref().map(|best| master.lifted(&frame.point_here(&best.x)));
        let request = MilpRequest {
            gap,
            absolute_gap: gap * polisher.proof.floor * frame.objective_scale,
            tolerance: TOLERANCES[strictness],
            presolve: strictness + 1 < TOLERANCES.len(),
            start: start.as_deref(),
            patience,
        };
        let reply = engine.integer(&master.lp, &request, clock, &mut |z| polisher.exposes(master, z, gap));
        if !reply.x.is_empty() {
            polisher.exposes(master, &reply.x, gap);
        }
        let proof = &mut *polisher.proof;
        let before = proof.bound;
        proof.raise(frame, Bound { value: reply.bound, doubt: 0.0 });
        proof.log(engine.name(), "MILP");
        if reply.claim == Claim::Stopped {
            patience *= 2.0;
        }
        match reply.claim {
            // Presolve has been known to misjudge, so an infeasible MILP is asked again without it.
            Claim::Infeasible if proof.best.is_none() && !request.presolve => return Ending::Infeasible,
            Claim::Infeasible if request.presolve => strictness = TOLERANCES.len() - 1,
            Claim::Unbounded if !std::mem::replace(&mut is_settled, true) => {
                outer::settle(master, engine, clock, &mut |_, reply, is_boxed| {
                    reply.claim == Claim::Solved && !is_boxed
                });
            }
            _ => {
                let open =
                    proof.best.as_ref().map_or(f64::INFINITY, |best| best.verdict.objective - proof.bound);
                let relative = open / proof.allowance(1.0);
                let (previous, has_risen) = (gap, proof.bound > before + proof.allowance(0.1 * final_gap));
                let added = polisher.hand_over(master, TOLERANCES[strictness]);
                gap = gap.min(relative / 10.0).max(final_gap.min(gap));
                if added == 0 {
                    gap = gap.min(final_gap);
                }
                if added == 0 && !has_risen && previous <= final_gap {
                    (strictness, gap) = (strictness + 1, gap / 2.0);
                }
                if strictness == TOLERANCES.len() {
                    break;
                }
            }
        }
    }
    Ending::Spent
}
