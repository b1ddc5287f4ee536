//! Taking nodes from a queue, and solving each.

use super::branching::{self, Split};
use super::queue::{Node, Queue};
use super::relaxation::{Relaxation, Relaxed, Solved};
use super::spatial;
use super::worker::Worker;
use crate::analysis::Bounds;
use crate::solve::integer::polish;
use crate::solve::proof::Proof;
use crate::solve::tolerances::integer::{MOST_CUT_ROUNDS, MOST_FAILURES};
use crate::solve::tolerances::nonconvex::{HORIZON, LEAST_MISS};
use crate::solve::tolerances::tree::{MOST_CLOSING_ROUNDS, ROUNDS_BEFORE_POLISHING};

/// What became of a node.
enum Fate {
    /// Its bound is final.
    Closed,
    /// With the value of its relaxation.
    Split(Split, f64),
}

impl Worker<'_> {
    /// Branch and bound, until the queue is empty or the work reaches `until`.
    pub fn explore(&mut self, proof: &mut Proof<'_>, queue: &mut Queue, until: f64) {
        while self.relaxation.work < until && !proof.session.clock.is_up() && self.failures < MOST_FAILURES {
            let Some(mut node) = queue.pop(self.cutoff(proof)) else { return };
            self.nodes += u64::from(!self.is_heuristic);
            let mut domain = self.root.domain.clone();
            let narrowed = self.narrow(&mut domain, &node.changes);
            if let Err(empty) = narrowed.and_then(|()| self.root.keep_under(self.ceiling(proof), &mut domain))
            {
                queue.close(empty.into());
                continue;
            }
            let Fate::Split(split, value) = self.solve(proof, &mut node, &mut domain, queue) else {
                queue.close(node.bound);
                continue;
            };
            let changes = self.changes(&domain);
            for branch in split {
                queue.push(Node {
                    changes: [&changes[..], &branch.changes].concat(),
                    bound: node.bound.max(branch.bound),
                    depth: node.depth + 1,
                    origin: branch.step.map(|step| (step, value)),
                });
            }
        }
    }

    /// Solves the relaxation and cuts its point off, until the node can be pruned or is better split.
    fn solve(
        &mut self,
        proof: &mut Proof<'_>,
        node: &mut Node,
        domain: &mut Bounds,
        queue: &mut Queue,
    ) -> Fate {
        let propagator = &self.root.propagator;
        let (mut point, mut previous) = (None, f64::NEG_INFINITY);
        for round in 0..MOST_CUT_ROUNDS {
            let Some(solved) = self.relax(proof, node, domain) else { break };
            let gain = solved.value - std::mem::replace(&mut previous, solved.value);
            let candidates = branching::fractional(propagator, domain, &solved.z);
            let disjunction = branching::misses_a_disjunction(propagator, domain, &solved.z);
            let (is_whole, miss) =
                (candidates.is_empty() && disjunction.is_none(), spatial::worst_miss(self.root, &solved.z));
            if is_whole && miss <= LEAST_MISS {
                let has_cuts = self.cut_off_whole_point(proof, domain, &solved, round);
                point = Some(solved.z);
                if has_cuts && node.bound.value() < self.cutoff(proof) {
                    continue;
                }
                break;
            }
            let cutoff = self.cutoff(proof);
            let is_worth_a_round =
                round == 0 || (round < MOST_CLOSING_ROUNDS && solved.value + gain > cutoff);
            if is_worth_a_round && !solved.is_conic && self.separate_fractional(&solved, cutoff) > 0 {
                continue;
            }
            if is_whole {
                // No split of a factor mends a cone.
                if round < MOST_CLOSING_ROUNDS && self.relaxation.separate(&solved.z, miss / 2.0) > 0 {
                    continue;
                }
                self.descend(proof, &solved.z);
                if node.bound.value() >= self.cutoff(proof) {
                    break;
                }
            }
            solved.safe.narrow_by_reduced_costs(&self.continuous_factors(), domain, self.ceiling(proof));
            if let Some(cut_away) =
                solved.safe.fix_by_reduced_costs(&propagator.integers, domain, &solved.z, cutoff)
            {
                queue.close(cut_away);
            }
            let split = match disjunction {
                Some(split) if candidates.is_empty() => split,
                _ if is_whole => match spatial::on_products(self.root, domain, &solved) {
                    Some(split) => split,
                    None => break,
                },
                _ => self.on_integer(proof, &candidates, domain, &solved),
            };
            self.latest = solved.z;
            return Fate::Split(split, solved.value);
        }
        if node.bound.value() >= self.cutoff(proof) || proof.session.clock.is_up() {
            return Fate::Closed;
        }
        self.as_last_resort(proof, node, domain, point)
    }

    fn continuous_factors(&self) -> Vec<usize> {
        let propagator = &self.root.propagator;
        propagator.factors.iter().copied().filter(|&j| !propagator.linear.integer[j]).collect()
    }

    /// Raises the node's bound. Returns the relaxation's point, unless the node is pruned or it failed.
    fn relax(&mut self, proof: &Proof<'_>, node: &mut Node, domain: &Bounds) -> Option<Solved> {
        let (session, cutoff) = (proof.session, self.cutoff(proof));
        let mut solvers = [Relaxation::by_lp, Relaxation::by_cones];
        if self.uses_cones {
            solvers.reverse();
        }
        let mut attempts =
            solvers.into_iter().map(|solve| solve(&mut self.relaxation, session, domain, cutoff));
        let relaxed = attempts.find(|relaxed| !matches!(relaxed, Relaxed::Failed) || session.clock.is_up());
        let (bound, value, solved) = match relaxed {
            Some(Relaxed::Pruned(bound)) => (bound, bound.value().min(cutoff), None),
            Some(Relaxed::Solved(solved)) => (solved.safe.bound, solved.value, Some(solved)),
            _ => {
                self.failures += 1;
                return None;
            }
        };
        node.bound = node.bound.max(bound);
        if let Some((step, before)) = node.origin.take() {
            self.pseudocosts.observe(step, value - before);
        }
        if let Some(solved) = solved.as_ref().filter(|solved| !solved.is_conic) {
            self.relaxation.tidy(&solved.z);
        }
        solved
    }

    /// At a point whose integers are whole: a few rounds of tangents, which often prune the node, and then
    /// the true optimum of those integers. Returns whether the LP has changed.
    fn cut_off_whole_point(
        &mut self,
        proof: &mut Proof<'_>,
        domain: &Bounds,
        solved: &Solved,
        round: usize,
    ) -> bool {
        let root = self.root;
        let added = if !solved.is_conic { self.relaxation.separate(&solved.z, 0.0) } else { 0 };
        if added == 0
            && proof.consider_exact(root.frame.point_in_base(&root.propagator.rounded(&solved.z)))
            && solved.safe.bound.value() >= self.cutoff(proof)
        {
            return false;
        }
        if added > 0 && round < ROUNDS_BEFORE_POLISHING && proof.incumbent.is_some() {
            return true;
        }
        let Some(fixed) = root.propagator.assignment(domain, &solved.z) else { return added > 0 };
        added + self.polish(proof, &fixed, &solved.z, added == 0) > 0 && !solved.is_conic
    }

    /// A node that its relaxation does not settle is split until nothing is left to decide, and is then
    /// solved as a continuous model. If that fails too, it keeps the bound that it has.
    fn as_last_resort(
        &mut self,
        proof: &mut Proof<'_>,
        node: &mut Node,
        domain: &Bounds,
        point: Option<Vec<f64>>,
    ) -> Fate {
        let z = point.unwrap_or_else(|| (0..domain.lower.len()).map(|j| domain.clamp(j, 0.0)).collect());
        let (root, is_far) = (self.root, |&j: &usize| domain.of(j).abs().low >= HORIZON);
        if root.propagator.factors.iter().any(is_far) {
            // The gap can no longer close, and without a bound here there is none at all.
            self.failures += if node.bound.is_finite() { 1 } else { MOST_FAILURES };
            return Fate::Closed;
        }
        // A disjunction has few sides, and may be all that bounds a factor.
        let split = spatial::on_widest(root, domain, true)
            .map(|open| branching::on_disjunction(&root.propagator, domain, &z, -0.5).unwrap_or(open))
            .or_else(|| branching::on_anything(&root.propagator, domain, &z));
        if let Some(split) =
            split.or_else(|| spatial::on_widest(root, domain, false).inspect(|_| self.failures += 1))
        {
            return Fate::Split(split, node.bound.value());
        }
        if self.root.mode.bounds_by_cones {
            node.bound = node.bound.max(polish::thoroughly(proof, self.root, domain));
        }
        self.failures += usize::from(node.bound.value() < proof.cutoff() * self.root.frame.objective_scale);
        Fate::Closed
    }
}
