//! A bound from a back end that says `Optimal` even when a limit stopped it.
//!
//! The limit may be set inside the back end, where it cannot be seen. But no limit makes a back end
//! say `Infeasible`, so it is asked for a point that is better by a margin. If there is none, the
//! value less the margin is a bound.

use super::Backend;
use crate::numeric::largest_coefficient;
use crate::solve::engine::{Claim, Clock, Reply};
use crate::solve::program::Linear;

/// Relative to the objective. The first is the accuracy that any solver's `Optimal` has, so it
/// confirms the value itself. The others serve when a solver's tolerances let the same point through.
const MARGINS: [f64; 3] = [1e-6, 1e-5, 1e-4];

impl Backend<'_> {
    pub(super) fn confirm(&self, lp: &Linear, with_integers: bool, first: Reply, clock: &Clock) -> Reply {
        let costs = lp.costs();
        if costs.is_empty() {
            return first;
        }
        let (mut x, mut value) = (first.x, first.bound);
        let mut attempt = 0;
        for _ in 0..2 * MARGINS.len() {
            let Some(share) = MARGINS.get(attempt) else { break };
            let margin = share * value.abs().max(largest_coefficient(&costs));
            let mut better = lp.clone();
            better.add_row(costs.iter().copied(), f64::NEG_INFINITY, value - margin);
            let reply = self.run(&better, with_integers, clock);
            match reply.claim {
                Claim::Infeasible => {
                    let bound = if attempt == 0 { value } else { value - margin };
                    return Reply { x, bound, ..Claim::Solved.into() };
                }
                Claim::Solved if reply.bound < value - 2.0 * margin => (x, value) = (reply.x, reply.bound),
                Claim::Solved => attempt += 1,
                _ => break,
            }
        }
        (self.warn)("it called a point optimal, but could not show that there is no better one");
        Reply { x, ..Claim::Stopped.into() }
    }
}
