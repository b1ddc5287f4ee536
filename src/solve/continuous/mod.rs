//! Continuous programs: which strategies run, in which order.

pub(super) mod curvature;
mod cutting_planes;
mod interior;
mod unattained;
pub(super) mod unbounded;

use crate::options::Engine;
use crate::solve::engine;
use crate::solve::program::{Frame, Program};
use crate::solve::proof::{Ending, Proof, Verdict};

/// A result this close ends the search for a better strategy.
const GOOD_ENOUGH: f64 = 3e-6;
/// From this many coefficients, operator splitting beats an interior-point method.
const LARGE: usize = 50_000;
/// HiGHS's active-set QP solver keeps dense factors, and slows down past this many variables.
const SMALL_QP: usize = 600;
/// A point this many units from the origin raises the suspicion of a ray.
const REMOTE: f64 = 1e6;

#[derive(Clone, Copy)]
enum Strategy {
    Interior,
    Cutting,
    Curvature(Engine),
}

/// Ignores integrality. `Unbounded` and `Infeasible` are proven.
pub(super) fn solve(proof: &mut Proof<'_>, program: &Program) -> Ending {
    if program.linear.is_plainly_infeasible() {
        return Ending::Infeasible;
    }
    let frame = Frame::first(program);
    proof.adopt_scale(&frame);
    let mut may_be_unbounded =
        program.linear.lower.iter().chain(&program.linear.upper).any(|bound| bound.is_infinite());
    let mut ending = attempt(proof, &frame, &mut may_be_unbounded);
    if ending == Ending::Infeasible
        && let Some(x) = point_in_plain_units(proof, &frame)
    {
        let plain = Frame::plain(program).centred_on(&x);
        proof.consider_unpriced(x);
        ending = attempt(proof, &plain, &mut may_be_unbounded);
    }
    let is_open = |proof: &Proof<'_>| !proof.is_closed(GOOD_ENOUGH) && !proof.session.clock.is_up();
    // Limits far wider than the values make the fitted units too large.
    if ending == Ending::Spent && is_open(proof) && frame.is_rescaled() && frame.has_large_units() {
        let ending = attempt(proof, &Frame::plain(program), &mut may_be_unbounded);
        if ending == Ending::Unbounded {
            return ending;
        }
    }
    // With no ray and no bound, the optimum may simply be a long way off.
    if let Some(x) =
        proof.focus().filter(|_| ending == Ending::Spent && is_open(proof) && !proof.bound.is_finite())
    {
        ending = attempt(proof, &frame.centred_on(x), &mut may_be_unbounded);
    }
    if ending == Ending::Spent && proof.purpose.is_none() && proof.bound.is_finite() {
        for gap in [GOOD_ENOUGH, proof.session.options.gap] {
            if is_open(proof) && !proof.is_closed(gap) {
                unattained::find_point_near_bound(
                    proof,
                    program,
                    gap.min(proof.session.options.gap) / 2.0,
                    solve,
                );
            }
        }
    }
    ending
}

/// A second opinion on infeasibility, since one tiny constant can make every fitted unit tiny. The
/// point must be feasible in both sets of units.
fn point_in_plain_units(proof: &Proof<'_>, frame: &Frame<'_>) -> Option<Vec<f64>> {
    if !frame.is_rescaled() {
        return None;
    }
    let judge = |x: &mut [f64]| {
        let verdict = (proof.judge)(x).of_feasibility();
        let violation = verdict.violation.max(frame.program.violation_at(&frame.point_here(x)));
        Verdict { violation: 100.0 * violation, ..verdict }
    };
    let (mut inner, aimless) = (Proof::for_any_point(proof.session, &judge), frame.base.aimless());
    attempt(&mut inner, &Frame::plain(&aimless), &mut false);
    inner.best.map(|best| best.x)
}

/// Tries each strategy until one settles the matter. The search for a ray is made once at most.
fn attempt(proof: &mut Proof<'_>, frame: &Frame<'_>, may_be_unbounded: &mut bool) -> Ending {
    let plan = plan(proof, frame.base);
    for (step, &strategy) in plan.iter().enumerate() {
        let ending = match strategy {
            Strategy::Interior => interior::solve(proof, frame),
            Strategy::Cutting => cutting_planes::solve(proof, frame),
            Strategy::Curvature(engine) => engine::quadratic(engine)
                .map_or(Ending::Spent, |engine| curvature::solve(proof, frame, engine)),
        };
        if ending == Ending::Infeasible && proof.best.is_none() {
            return Ending::Infeasible;
        }
        let is_stuck = !proof.bound.is_finite() && (ending == Ending::Unbounded || step + 1 == plan.len());
        // Far out along a ray, rounding can pass for an optimum.
        let is_remote = proof.focus().is_some_and(|x| frame.point_here(x).iter().any(|z| z.abs() > REMOTE));
        if (is_stuck || is_remote) && !proof.wants_any_point && std::mem::take(may_be_unbounded) {
            match unbounded::examine(proof, frame, solve) {
                Ending::Spent => {}
                proven => return proven,
            }
        }
        if proof.is_closed(GOOD_ENOUGH) || proof.session.clock.is_up() {
            break;
        }
    }
    Ending::Spent
}

fn plan(proof: &Proof<'_>, program: &Program) -> Vec<Strategy> {
    let session = proof.session;
    let is_curved = curvature::applies(program);
    let is_small = program.linear.columns() <= SMALL_QP && program.linear.rows.len() <= 20 * SMALL_QP;
    let is_large = program.size() >= LARGE && !program.is_linear();
    let osqp =
        is_curved && session.may_use(Engine::Osqp) && (is_large || session.options.engine == Engine::Osqp);
    let highs_qp = is_curved && is_small && !program.is_linear() && session.may_use(Engine::Highs);
    let clarabel = session.may_use(Engine::Clarabel);
    // HiGHS leads on what it solves in one call, an LP or a small QP, and Clarabel on cones.
    let highs_leads =
        program.cones.is_empty() && (program.is_linear() || highs_qp) && session.may_use(Engine::Highs);
    let steps = [
        (osqp, Strategy::Curvature(Engine::Osqp)),
        (clarabel && !highs_leads, Strategy::Interior),
        (highs_qp, Strategy::Curvature(Engine::Highs)),
        (clarabel && highs_leads && !program.is_linear(), Strategy::Interior),
        (session.linear_engine().is_some(), Strategy::Cutting),
        (clarabel && highs_leads && program.is_linear(), Strategy::Interior),
    ];
    steps.into_iter().filter_map(|(applies, strategy)| applies.then_some(strategy)).collect()
}
