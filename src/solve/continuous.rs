//! Continuous programs: which strategies run, in which order.

use super::frame::Frame;
use super::program::Program;
use super::search::{Ending, Search};
use super::{curvature, cutting, engine, interior, ray};
use crate::options::Engine;

/// Continuous optima are cheap to sharpen, so the strategies aim well inside the user's gap.
pub(super) const AIM: f64 = 1e-8;
/// A result this close ends the search for a better strategy.
const GOOD_ENOUGH: f64 = 3e-6;
/// From this many coefficients, operator splitting beats an interior-point method.
const LARGE: usize = 100_000;
/// HiGHS's active-set QP solver keeps dense factors, and slows down past this many variables.
const SMALL_QP: usize = 600;

#[derive(Clone, Copy)]
enum Strategy {
    Interior,
    Cutting,
    Curvature(Engine),
}

/// Ignores integrality. `Unbounded` and `Infeasible` are proven.
pub(super) fn solve(search: &mut Search<'_>, program: &Program) -> Ending {
    if program.linear.is_plainly_infeasible() {
        return Ending::Infeasible;
    }
    let frame = Frame::first(program);
    search.adopt_scale(&frame);
    let mut may_be_unbounded =
        program.linear.lower.iter().chain(&program.linear.upper).any(|bound| bound.is_infinite());
    let plan = plan(search, program);
    for (step, &strategy) in plan.iter().enumerate() {
        let ending = match strategy {
            Strategy::Interior => interior::solve(search, &frame),
            Strategy::Cutting => cutting::solve(search, &frame),
            Strategy::Curvature(engine) => engine::quadratic(engine)
                .map_or(Ending::Spent, |engine| curvature::solve(search, &frame, engine)),
        };
        if ending == Ending::Infeasible && search.best.is_none() {
            return Ending::Infeasible;
        }
        if search.is_closed(GOOD_ENOUGH) || search.session.clock.is_up() {
            break;
        }
        let is_suspect = ending == Ending::Unbounded || step + 1 == plan.len();
        if is_suspect && search.bound == f64::NEG_INFINITY && std::mem::take(&mut may_be_unbounded) {
            match ray::examine(search, &frame) {
                Ending::Spent => {}
                proven => return proven,
            }
        }
    }
    Ending::Spent
}

fn plan(search: &Search<'_>, program: &Program) -> Vec<Strategy> {
    let session = search.session;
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
