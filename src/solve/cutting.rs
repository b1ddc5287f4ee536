//! Split cuts on warm LPs.

use super::clock::Clock;
use super::continuous::AIM;
use super::duality::{Bound, Lagrangian};
use super::engine::{Claim, LinearEngine, Reply, Start};
use super::frame::Frame;
use super::master::Master;
use super::search::{Ending, Search};

/// Tangents on each circle to begin with.
const COARSE_NET: usize = 8;
const MOST_ROUNDS: usize = 400;
/// Cuts violated by less than this are within the LP solver's tolerance.
const LEAST_VIOLATION: f64 = 2e-9;
/// While the LP is unbounded, cuts come from a box that grows up to this size.
const LARGEST_BOX: f64 = 1e7;
const PASSES: usize = 4;
const MARGINS: [f64; 2] = [1e-3, 1e-5];

pub(super) fn solve(search: &mut Search<'_>, first: &Frame<'_>) -> Ending {
    let mut centred = search.focus().filter(|_| search.bound.is_finite()).map(|x| first.centred_on(x));
    for pass in 0..PASSES {
        let frame = centred.as_ref().unwrap_or(first);
        let Some(mut engine) = search.session.linear_engine() else { break };
        let mut master = Master::new(&frame.program);
        // Cuts on `x y >= 1` alone would chase a point up an axis for ever.
        let has_margins =
            search.wants_any_point && MARGINS.get(pass).is_some_and(|&margin| master.keep_off_axes(margin));
        master.add_net(COARSE_NET);
        if let (Some(x), Some(multipliers)) = (search.focus(), search.multipliers()) {
            for cut in
                master.cuts_at(&frame.program, &frame.point_here(x), &frame.multipliers_here(multipliers))
            {
                master.add_cut(cut, 1e-9);
            }
        }
        let (name, clock) = (engine.name(), search.session.clock.clone());
        let mut last = None;
        let claim = settle(&mut master, engine.as_mut(), &clock, &mut |master, reply, is_boxed| {
            if reply.claim == Claim::Solved {
                last = Some(frame.point_in_base(&reply.x));
                take(search, frame, master, reply, is_boxed);
            }
            search.log(name, "LP");
            search.is_closed(AIM)
                && search
                    .best
                    .as_ref()
                    .is_some_and(|best| best.verdict.violation <= AIM || search.wants_any_point)
        });
        match claim {
            Claim::Infeasible if has_margins => continue,
            Claim::Infeasible => return Ending::Infeasible,
            Claim::Unbounded if !search.bound.is_finite() => return Ending::Unbounded,
            _ => {}
        }
        let is_done = search.is_closed(if pass == 0 { 10.0 * AIM } else { 100.0 * AIM }) || clock.is_up();
        match last.filter(|_| !is_done && search.bound.is_finite()) {
            Some(x) => centred = Some(frame.centred_on(&x)),
            None => break,
        }
    }
    Ending::Spent
}

/// Offers an LP's point, and its bound unless a box held it back.
fn take(search: &mut Search<'_>, frame: &Frame<'_>, master: &Master, reply: &Reply, is_boxed: bool) {
    let multipliers =
        reply.duals.as_ref().filter(|_| !is_boxed).map(|duals| master.multipliers(&frame.program, duals));
    match multipliers {
        Some(multipliers) => search.offer(frame, &reply.x, &multipliers),
        None => search.offer_unpriced(frame, &reply.x),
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
    search.raise(frame, reply.duals.as_ref().map_or(Bound { value: reply.bound, doubt: 0.0 }, by_duality));
}

/// Solves and cuts until `visit` is content or no cut is violated. `visit` also learns whether
/// the LP was held in a box.
pub(super) fn settle(
    master: &mut Master,
    engine: &mut dyn LinearEngine,
    clock: &Clock,
    visit: &mut dyn FnMut(&Master, &Reply, bool) -> bool,
) -> Claim {
    let (mut start, mut size, mut kept) = (Start::Cold, 8.0, master.cuts.len());
    let mut crowded = 3 * master.lp.rows.len() + 2000;
    for _ in 0..MOST_ROUNDS {
        let mut reply = engine.relaxation(&master.lp, std::mem::replace(&mut start, Start::Warm), clock);
        if matches!(reply.claim, Claim::Infeasible | Claim::Failed) {
            reply = engine.relaxation(&master.lp, Start::Careful, clock);
        }
        let is_boxed = reply.claim == Claim::Unbounded;
        if is_boxed {
            visit(master, &reply, false);
            if size > LARGEST_BOX || master.cuts.is_empty() {
                return Claim::Unbounded;
            }
            reply = within_box(master, engine, size, clock);
        }
        if visit(master, &reply, is_boxed) || clock.is_up() {
            return reply.claim;
        }
        let mut added = 0;
        if reply.claim == Claim::Solved {
            if master.lp.rows.len() > crowded && !is_boxed {
                master.drop_slack_cuts(kept, &reply.x);
                (start, crowded) = (Start::Cold, crowded + master.lp.rows.len());
            }
            added = master.separate(&reply.x, LEAST_VIOLATION);
        }
        if is_boxed {
            kept = master.cuts.len();
            size *= if added > 0 { 1.6 } else { 16.0 };
        } else if added == 0 {
            return reply.claim;
        }
    }
    Claim::Failed
}

fn within_box(master: &mut Master, engine: &mut dyn LinearEngine, size: f64, clock: &Clock) -> Reply {
    let (bounds, own) = (master.lp.bounds(), master.own_columns());
    for j in 0..own {
        let middle = bounds.clamp(j, 0.0);
        master.lp.lower[j] = bounds.lower[j].max(middle - size);
        master.lp.upper[j] = bounds.upper[j].min(middle + size);
    }
    let reply = engine.relaxation(&master.lp, Start::Warm, clock);
    (master.lp.lower, master.lp.upper) = (bounds.lower, bounds.upper);
    reply
}
