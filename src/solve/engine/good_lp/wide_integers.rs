//! A bound from a back end that holds every integer to 32 bits.
//!
//! Its answer is that of a narrower problem. LPs show which integers could leave the range at a
//! point that is as good. If none can, the answer stands. Otherwise those become continuous, which
//! gives a relaxation, and so a true bound.

use super::Backend;
use crate::numeric::Term;
use crate::solve::engine::{Claim, Clock, Reply};
use crate::solve::program::Linear;

const WIDEST: f64 = i32::MAX as f64;
/// As near a whole number as the back end's own integers are.
const WHOLE: f64 = 1e-6;

impl Backend<'_> {
    pub(super) fn beyond_32_bits(&self, lp: &Linear, clock: &Clock) -> Reply {
        let is_wide = |j: &usize| lp.integer[*j] && (lp.lower[*j] < -WIDEST || lp.upper[*j] > WIDEST);
        let wide: Vec<usize> = (0..lp.columns()).filter(is_wide).collect();
        if wide.is_empty() {
            return self.settle(lp, true, clock);
        }
        let mut narrow = lp.clone();
        for &j in &wide {
            (narrow.lower[j], narrow.upper[j]) = (lp.lower[j].max(-WIDEST), lp.upper[j].min(WIDEST));
        }
        let is_empty = wide.iter().any(|&j| narrow.lower[j] > narrow.upper[j]);
        let inside = if is_empty { Claim::Infeasible.into() } else { self.settle(&narrow, true, clock) };
        let mut rivals = lp.clone();
        match inside.claim {
            Claim::Solved if !lp.costs().is_empty() => {
                // With room for rounding, so that the point itself stays in.
                rivals.add_row(lp.costs(), f64::NEG_INFINITY, inside.bound + WHOLE * inside.bound.abs());
            }
            Claim::Infeasible => {}
            _ => return inside,
        }
        let far = self.far_reaching(rivals, wide, clock);
        if far.is_empty() {
            return inside;
        }
        let mut relaxed = narrow;
        for &j in &far {
            (relaxed.lower[j], relaxed.upper[j], relaxed.integer[j]) = (lp.lower[j], lp.upper[j], false);
        }
        let outside = self.settle(&relaxed, true, clock);
        let is_whole = |x: &[f64]| far.iter().all(|&j| (x[j] - x[j].round()).abs() <= WHOLE);
        match (outside.claim, inside.claim) {
            (Claim::Solved, _) if is_whole(&outside.x) => outside,
            (Claim::Unbounded, _) | (Claim::Infeasible, Claim::Infeasible) => outside,
            (Claim::Stopped, _) => Reply { x: inside.x, ..Claim::Stopped.into() },
            (claims, _) => {
                (self.warn)(
                    "it holds integers to 32 bits, and a better point may lie beyond; give them bounds",
                );
                match (claims, inside.claim) {
                    (Claim::Solved, Claim::Solved) => {
                        Reply { bound: outside.bound.min(inside.bound), ..inside }
                    }
                    _ => Reply { x: inside.x, ..Claim::Failed.into() },
                }
            }
        }
    }

    /// Those of `wide` that are not shown to stay in range over the relaxation of `lp`.
    fn far_reaching(&self, mut lp: Linear, wide: Vec<usize>, clock: &Clock) -> Vec<usize> {
        let bounds = lp.propagated(lp.bounds());
        let mut stays_below = |terms: &[Term], limit: f64| {
            lp.cost.fill(0.0);
            for term in terms {
                lp.cost[term.index()] = -term.coefficient;
            }
            let reply = self.settle(&lp, false, clock);
            reply.claim == Claim::Infeasible || (reply.claim == Claim::Solved && -reply.bound < limit)
        };
        // One LP usually settles all that cannot be negative, since none is more than their sum.
        let (counts, signed): (Vec<usize>, Vec<usize>) = wide
            .into_iter()
            .filter(|&j| bounds.lower[j] < -WIDEST || bounds.upper[j] > WIDEST)
            .partition(|&j| bounds.lower[j] >= 0.0);
        let sum: Vec<Term> = counts.iter().map(|&j| Term::new(j, 1.0)).collect();
        let mut far =
            if sum.is_empty() || stays_below(&sum, WIDEST) { signed } else { [counts, signed].concat() };
        far.retain(|&j| {
            let sides = [(1.0, bounds.upper[j]), (-1.0, -bounds.lower[j])];
            sides.into_iter().any(|(sign, most)| most > WIDEST && !stays_below(&[Term::new(j, sign)], WIDEST))
        });
        far
    }
}
