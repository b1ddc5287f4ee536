//! Bounds on the products' factors by LP: each is minimised and maximised over the relaxation, among the points
//! that are no worse than a given objective. Tighter bounds give tighter envelopes, so that is done in rounds.

use super::relaxation::{Relaxation, Relaxed};
use super::worker::Worker;
use crate::analysis::Bounds;
use crate::numeric::{Interval, Term};
use crate::solve::engine::Session;
use crate::solve::integer::root::Root;
use crate::solve::program::whole_range;
use crate::solve::proof::{Bound, Infeasibility, Proof};
use crate::solve::tolerances::integer::WHOLE_BOUND;
use crate::solve::tolerances::nonconvex::{
    BOUND_MARGIN, FILE_TIGHTENING_WORK, IDLE_SHARE, LEAST_CUT_GAIN, LEAST_SHRINKING, PRODUCT_ROUNDS,
    TIGHTENING_ROUNDS, TIGHTENING_WORK,
};
use crate::solve::tolerances::tree::{FRACTIONAL_VIOLATION, MOST_ROOT_ROUNDS};

/// Through the objective and the cones, which the LP knows only by a few tangents.
fn confine(root: &Root<'_>, domain: &mut Bounds, ceiling: f64) -> Result<(), Infeasibility> {
    let program = &root.frame.program;
    root.keep_under(ceiling, domain)?;
    for _ in (0..PRODUCT_ROUNDS).filter(|_| !program.cones.is_empty()) {
        let mut confined = domain.clone();
        program.cones.iter().for_each(|cone| confined.confine_to(cone));
        let confined = confined.widened_within(domain);
        let is_moved = |&j: &usize| !program.linear.integer[j] && confined.of(j) != domain.of(j);
        let moved: Vec<usize> = (0..program.linear.columns()).filter(is_moved).collect();
        moved.iter().for_each(|&j| domain.narrow(j, confined.of(j)));
        root.propagator.propagate(domain, moved)?;
        root.keep_under(ceiling, domain)?;
    }
    Ok(())
}

/// One round. Returns whether another is worth its work, or else the bound of a domain that has no such point.
fn round(
    relaxation: &mut Relaxation<'_>,
    root: &Root<'_>,
    session: &Session<'_>,
    domain: &mut Bounds,
    ceiling: f64,
    until: f64,
) -> Result<bool, Bound> {
    let (propagator, before) = (&root.propagator, domain.clone());
    confine(root, domain, ceiling)?;
    let mut open: Vec<Term> = propagator
        .factors
        .iter()
        .filter(|&&j| domain.of(j).width() > f64::from(propagator.linear.integer[j]))
        .flat_map(|&j| [-1.0, 1.0].map(|way| Term::new(j, way)))
        .collect();
    let patience = IDLE_SHARE * (until - relaxation.work);
    let mut deadline = relaxation.work + patience;
    while let Some(aim) =
        open.pop().filter(|_| relaxation.work < until.min(deadline) && !session.clock.is_up())
    {
        let j = aim.index();
        let solved = match relaxation.least(session, domain, aim, ceiling) {
            Relaxed::Pruned(empty) => return Err(empty),
            Relaxed::Solved(solved) => solved,
            Relaxed::Failed => continue,
        };
        let least = solved.safe.bound.value();
        let mut range = domain.of(j).times(aim.coefficient);
        range.low = (least - BOUND_MARGIN * least.abs().max(1.0)).max(range.low).min(range.high);
        let range = range.times(aim.coefficient);
        let is_closed = |range: Interval| [range.low, range.high].map(f64::is_finite);
        if range.width() < (1.0 - LEAST_SHRINKING) * domain.of(j).width()
            || is_closed(range) != is_closed(domain.of(j))
        {
            deadline = relaxation.work + patience;
        }
        (domain.lower[j], domain.upper[j]) = match propagator.linear.integer[j] {
            true => whole_range(range.low, range.high, WHOLE_BOUND),
            false => (range.low, range.high),
        };
        propagator.propagate(domain, [j])?;
        root.keep_under(ceiling, domain)?;
        // An end that this point reaches cannot move.
        open.retain(|aim| aim.coefficient * solved.z[aim.index()] > domain.of_term(*aim).low + BOUND_MARGIN);
        relaxation.tidy(&solved.z);
        relaxation.separate(&solved.z, FRACTIONAL_VIOLATION);
    }
    let shrinking = |&j: &usize| {
        Some(1.0 - domain.of(j).width() / before.of(j).width()).filter(|share| share.is_finite())
    };
    let shrinking: f64 = propagator.factors.iter().filter_map(shrinking).sum();
    Ok(shrinking > LEAST_SHRINKING * propagator.factors.len() as f64 && relaxation.work < until)
}

/// For a MILP of digits. Its bounds hold wherever the objective is at most `ceiling`, and they are the last that were
/// not empty. The second value is false if there is no such point at all.
pub(in crate::solve::integer) fn for_digits(
    root: &Root<'_>,
    session: &Session<'_>,
    ceiling: f64,
) -> (Bounds, bool) {
    let (outer, mut relaxation) = (root.frame.program.linear.bounds(), Relaxation::new(root, session));
    let (mut domain, mut has_points) = (root.domain.clone(), root.infeasibility.is_none());
    for _ in (0..TIGHTENING_ROUNDS).filter(|_| root.infeasibility.is_none()) {
        let mut next = domain.clone();
        let goes_on = round(&mut relaxation, root, session, &mut next, ceiling, FILE_TIGHTENING_WORK);
        has_points = goes_on.is_ok();
        domain = if has_points { next } else { domain };
        if !goes_on.unwrap_or(false) {
            break;
        }
    }
    for &j in root.propagator.factors.iter().filter(|&&j| root.domain.lower[j] > root.domain.upper[j]) {
        (domain.lower[j], domain.upper[j]) = (outer.lower[j], outer.upper[j]);
    }
    (domain, has_points)
}

impl Worker<'_> {
    /// Rounds of tangents and triangles, for as long as they close a fair share of the gap.
    fn cut_products(&mut self, proof: &Proof<'_>, domain: &Bounds) {
        let (cutoff, mut last) = (self.cutoff(proof), f64::NEG_INFINITY);
        for _ in 0..MOST_ROOT_ROUNDS {
            let Relaxed::Solved(solved) = self.relaxation.by_lp(proof.session, domain, cutoff) else {
                return;
            };
            let gain = solved.value - std::mem::replace(&mut last, solved.value);
            self.relaxation.tidy(&solved.z);
            if gain < LEAST_CUT_GAIN * (cutoff - last).min(last.abs().max(1.0))
                || self.separate_fractional(&solved, cutoff) == 0
            {
                return;
            }
        }
    }

    /// Each round starts with a local solve, since a better point gives tighter bounds.
    pub fn tighten_root(&mut self, proof: &mut Proof<'_>) -> Result<Bounds, Bound> {
        let (root, mut domain, until) =
            (self.root, self.root.domain.clone(), self.relaxation.work + TIGHTENING_WORK);
        for _ in 0..TIGHTENING_ROUNDS {
            self.cut_products(proof, &domain);

            let cutoff = self.cutoff(proof);
            match self.relaxation.by_lp(proof.session, &domain, cutoff) {
                Relaxed::Pruned(bound) => return Err(bound),
                Relaxed::Solved(solved) => {
                    self.round(proof, &solved.z);
                    if solved.safe.bound.value() >= self.cutoff(proof) {
                        return Err(solved.safe.bound);
                    }
                }
                Relaxed::Failed => {}
            }
            let ceiling = self.ceiling(proof);

            if !round(&mut self.relaxation, root, proof.session, &mut domain, ceiling, until)? {
                break;
            }
        }
        Ok(domain)
    }
}
