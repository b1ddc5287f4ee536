//! Kelley's loop: solve the LP, and cut off its point.

use super::master::Master;
use crate::solve::engine::{Claim, Clock, LinearEngine, Reply, Start};
use crate::solve::tolerances::outer::{
    BOX_GROWTH, CROWDING, FIRST_BOX, LARGEST_BOX, LEAST_VIOLATION, MOST_ROUNDS, ROOM_FOR_CUTS,
};

/// Solves and cuts until `visit` is content or no cut is violated. `visit` also learns whether
/// the LP was held in a box.
pub(crate) fn settle(
    master: &mut Master,
    engine: &mut dyn LinearEngine,
    clock: &Clock,
    visit: &mut dyn FnMut(&Master, &Reply, bool) -> bool,
) -> Claim {
    let (mut start, mut size, mut kept) = (Start::Cold, FIRST_BOX, master.cuts.len());
    let mut crowded = CROWDING * master.lp.rows.len() + ROOM_FOR_CUTS;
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
            size *= BOX_GROWTH[usize::from(added == 0)];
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
