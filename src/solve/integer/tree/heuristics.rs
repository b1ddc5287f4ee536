//! Good points early: rounding, diving, and searching around the incumbent.

use super::branching;
use super::queue::{Change, Node, Queue};
use super::relaxation::Relaxed;
use super::worker::Worker;
use crate::analysis::Bounds;
use crate::solve::proof::{Bound, Proof};
use crate::solve::tolerances::integer::INTEGRALITY;
use crate::solve::tolerances::nonconvex::LOCAL_SHARES;
use crate::solve::tolerances::tree::{
    AGREEMENT, DIVE_EVERY, DIVE_NOISE, DIVE_STRIDE, FIRST_SEARCH, FRACTIONAL_VIOLATION, FREED_SHARE,
    HEURISTIC_SHARES, MOST_COPIED, NEAR_CEILING, SUCCESS_CHARGE,
};

fn fixing(j: usize, value: f64) -> Change {
    Change { variable: j as u32, lower: value, upper: value }
}

impl Worker<'_> {
    /// Rounds the integers of `z` one by one, the surest first, and propagates each.
    pub fn round(&mut self, proof: &mut Proof<'_>, z: &[f64]) {
        let root = self.root;
        let (mut order, mut domain) = (root.propagator.integers.clone(), root.domain.clone());
        let height = |j: usize| z[j] - (z[j] - INTEGRALITY).floor().max(root.domain.lower[j]);
        order.sort_by(|&a, &b| height(b).total_cmp(&height(a)));
        let mut copies = 0;
        for j in order {
            if domain.lower[j] == domain.upper[j] {
                continue;
            }
            let nearest = domain.clamp(j, z[j].round());
            let other = domain.clamp(j, if nearest > z[j] { nearest - 1.0 } else { nearest + 1.0 });
            // Each trial copies the domain, which would take quadratic time on a huge model.
            copies += domain.lower.len();
            let trials = [nearest, other].into_iter().map(|value| (domain.clone(), value));
            let mut sound = trials.filter_map(|(mut trial, value)| {
                self.narrow(&mut trial, &[fixing(j, value)]).is_ok().then_some(trial)
            });
            match sound.next().filter(|_| copies < MOST_COPIED) {
                Some(narrower) => domain = narrower,
                None => return,
            }
        }
        if let Some(fixed) = root.propagator.assignment(&domain, z) {
            self.polish(proof, &fixed, z, false);
        }
    }

    /// A local solve from a point whose integers are whole, if local solves have not had their share of the work.
    pub fn descend(&mut self, proof: &mut Proof<'_>, z: &[f64]) {
        let share = LOCAL_SHARES[usize::from(proof.incumbent.is_some())];
        if self.local_work <= share * self.relaxation.work
            && let Some(fixed) = self.root.propagator.assignment(&self.root.domain, z)
        {
            self.polish(proof, &fixed, z, false);
        }
    }

    /// Spends its share of the work on a dive or on a neighbourhood, in turn.
    pub fn improve(&mut self, proof: &mut Proof<'_>) {
        let share = HEURISTIC_SHARES[usize::from(proof.incumbent.is_some())];
        let before = self.relaxation.work;
        // Without an LP, a step of a dive costs as much as a node, and the plunges are dives already.
        if self.uses_cones
            || !self.root.mode.has_heuristics
            || (self.root.frame.base.is_nonconvex() && self.root.propagator.integers.is_empty())
            || self.latest.is_empty()
            || self.heuristic_work > share * before
        {
            return;
        }
        let z = std::mem::take(&mut self.latest);
        let cutoff = proof.cutoff();
        (self.is_heuristic, self.searches) = (true, self.searches + 1);
        let budget = FIRST_SEARCH * before / self.relaxation.solves.max(1) as f64
            * (1.0 + f64::from(self.searches).sqrt());
        match proof.incumbent.as_ref().map(|best| self.root.frame.point_here(&best.x)) {
            Some(best) if self.searches % DIVE_EVERY != 1 => {
                self.search_around(proof, &best, &z, before + budget)
            }
            _ => self.dive(proof, before + budget),
        }
        self.is_heuristic = false;
        self.heuristic_work +=
            (self.relaxation.work - before) * if proof.cutoff() < cutoff { SUCCESS_CHARGE } else { 1.0 };
    }

    /// Rounds up, again and again, the integers that are nearest to their ceilings.
    fn dive(&mut self, proof: &mut Proof<'_>, until: f64) {
        let propagator = &self.root.propagator;
        let (mut domain, mut other): (Bounds, Option<Bounds>) = (self.root.domain.clone(), None);
        while self.relaxation.work < until && !proof.session.clock.is_up() {
            let (session, cutoff) = (proof.session, self.cutoff(proof));
            let relaxed = self.relaxation.by_lp(session, &domain, cutoff);
            let Relaxed::Solved(solved) = relaxed else {
                let Some(other) = other.take() else { return };
                domain = other;
                continue;
            };
            let z = &solved.z;
            let mut candidates = branching::fractional(propagator, &domain, z);
            if candidates.is_empty() {
                let node = Node::new(self.changes(&domain), solved.safe.bound);
                return self.explore(proof, &mut Queue::new(Some(node)), until);
            }
            self.relaxation.tidy(z);
            self.relaxation.separate(z, FRACTIONAL_VIOLATION);
            let lift =
                |j: usize| z[j].ceil() - z[j] + DIVE_NOISE * self.noise(j) * f64::from(self.searches > 1);
            candidates.sort_by(|&a, &b| lift(a).total_cmp(&lift(b)));
            let j = candidates[0];
            let mut down = domain.clone();
            other = self
                .narrow(&mut down, &[Change { upper: z[j].floor(), ..fixing(j, f64::NEG_INFINITY) }])
                .is_ok()
                .then_some(down);
            let sure = candidates
                .iter()
                .take(1 + candidates.len() / DIVE_STRIDE)
                .filter(|&&k| k == j || z[k].ceil() - z[k] < NEAR_CEILING);
            let ups: Vec<Change> =
                sure.map(|&k| Change { upper: f64::INFINITY, ..fixing(k, z[k].ceil()) }).collect();
            if self.narrow(&mut domain, &ups).is_err() {
                let Some(other) = other.take() else { return };
                domain = other;
            }
        }
    }

    /// Fixes the integers on which the incumbent and a relaxation agree, and searches the rest (Danna,
    /// Rothberg and Le Pape). Every other time some of them are set free, so that the search can move.
    fn search_around(&mut self, proof: &mut Proof<'_>, best: &[f64], z: &[f64], until: f64) {
        let freed = if self.searches.is_multiple_of(2) { 0.0 } else { FREED_SHARE };
        let integers = self.root.propagator.integers.iter().copied();
        let agreed = integers.filter(|&j| (best[j] - z[j]).abs() < AGREEMENT && self.noise(j) >= freed);
        let node = Node::new(agreed.map(|j| fixing(j, best[j].round())).collect(), Bound::NONE);
        self.explore(proof, &mut Queue::new(Some(node)), until);
    }

    /// A number in `[0, 1)` that changes from search to search, and repeats from run to run.
    fn noise(&self, j: usize) -> f64 {
        let mixed = (j as u64 + 1 + (u64::from(self.searches) << 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ (mixed >> 31)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((mixed ^ (mixed >> 29)) >> 11) as f64 / (1u64 << 53) as f64
    }
}
