//! One thread's share of the search: it takes nodes from a queue and solves them.

use super::branching::{self, Split};
use super::pseudocosts::Pseudocosts;
use super::queue::{Change, Node, Queue};
use super::relaxation::{Relaxation, Relaxed, Solved};
use crate::conic::Bounds;
use crate::solve::engine::Session;
use crate::solve::integer::polish;
use crate::solve::integer::root::Root;
use crate::solve::outer::Inequality;
use crate::solve::proof::Proof;
use crate::solve::tolerances::integer::{MOST_CUT_ROUNDS, MOST_FAILURES, conic_work, tune};

pub(super) struct Worker<'a> {
    pub root: &'a Root<'a>,
    pub relaxation: Relaxation<'a>,
    pub pseudocosts: Pseudocosts,
    /// Nodes are solved by Clarabel, with no LP.
    pub uses_cones: bool,
    /// The nodes are those of a neighbourhood, and prove nothing.
    pub is_heuristic: bool,
    /// The assignments that have been polished.
    pub seen: foldhash::HashSet<u64>,
    /// The latest fractional point.
    pub latest: Vec<f64>,
    pub nodes: u64,
    pub failures: usize,
    pub probing_work: f64,
    pub heuristic_work: f64,
    pub searches: u32,
    pub polishes: usize,
}

/// What became of a node.
enum Fate {
    Closed,
    Split(Split, f64),
}

impl<'a> Worker<'a> {
    pub fn new(root: &'a Root<'a>, session: &Session<'_>, uses_cones: bool) -> Self {
        Self {
            root,
            relaxation: Relaxation::new(root, session),
            pseudocosts: Pseudocosts::new(root.master.own_columns()),
            uses_cones,
            is_heuristic: false,
            seen: Default::default(),
            latest: Vec::new(),
            nodes: 0,
            failures: 0,
            probing_work: 0.0,
            heuristic_work: 0.0,
            searches: 0,
            polishes: 0,
        }
    }

    pub fn fork(&mut self) -> Self {
        Self {
            relaxation: self.relaxation.fork(),
            pseudocosts: self.pseudocosts.clone(),
            seen: self.seen.clone(),
            latest: Vec::new(),
            nodes: 0,
            probing_work: 0.0,
            heuristic_work: 0.0,
            searches: self.searches + 1,
            ..*self
        }
    }

    /// In the frame's units.
    pub fn cutoff(&self, proof: &Proof<'_>) -> f64 {
        proof.cutoff() * self.root.frame.objective_scale
    }

    /// Branch and bound, until the queue is empty or the work reaches `until`.
    pub fn explore(&mut self, proof: &mut Proof<'_>, queue: &mut Queue, until: f64) {
        while self.relaxation.work < until && !proof.session.clock.is_up() && self.failures < MOST_FAILURES {
            let Some(mut node) = queue.pop(self.cutoff(proof)) else { return };
            self.nodes += u64::from(!self.is_heuristic);
            let mut domain = self.root.domain.clone();
            if !self.narrow(&mut domain, &node.changes) {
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
            let (cutoff, gain) =
                (self.cutoff(proof), solved.value - std::mem::replace(&mut previous, solved.value));
            let candidates = branching::fractional(propagator, domain, &solved.z);
            let disjunction = branching::misses_a_disjunction(propagator, domain, &solved.z);
            if candidates.is_empty() && disjunction.is_none() {
                let has_cuts = self.cut_off_whole_point(proof, domain, &solved, round);
                point = Some(solved.z);
                if has_cuts && node.bound < self.cutoff(proof) {
                    continue;
                }
                break;
            }
            let rounds = if node.depth == 0 && !self.is_heuristic {
                tune!("ROOTROUNDS", 30.0)
            } else {
                tune!("ROUNDSN", 1.0)
            };
            let is_paying =
                gain > tune!("TAIL", 0.02) * (cutoff - solved.value).min(0.1 * solved.value.abs().max(1.0));
            let may_close = gain * tune!("CLOSE", 1.0) > cutoff - solved.value && round > 0 && round < 8;
            let goes_on = (is_paying && (round as f64) < rounds) || may_close;
            let added = if solved.multipliers.is_none() && (goes_on || tune!("TRAIL", 1.0) > 0.0) {
                self.relaxation.separate(&solved.z, tune!("FRACVIOL", 1e-5))
            } else {
                0
            };
            if added > 0 && goes_on {
                continue;
            }
            queue.close(self.fix_by_reduced_costs(domain, &solved, cutoff));
            let split = match disjunction {
                Some(split) if candidates.is_empty() => split,
                _ => self.on_integer(proof, &candidates, domain, &solved),
            };
            self.latest = solved.z;
            return Fate::Split(split, solved.value);
        }
        if node.bound >= self.cutoff(proof) || (proof.session.clock.is_up() && point.is_none()) {
            return Fate::Closed;
        }
        self.as_last_resort(proof, node, domain, point)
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
            Some(Relaxed::Pruned(bound)) => (bound, bound.min(cutoff), None),
            Some(Relaxed::Solved(solved)) => (solved.safe.value, solved.value, Some(solved)),
            _ => {
                self.failures += 1;
                return None;
            }
        };
        node.bound = node.bound.max(bound);
        if let Some((step, before)) = node.origin.take() {
            self.pseudocosts.observe(step, value - before);
        }
        if let Some(solved) = solved.as_ref().filter(|solved| solved.multipliers.is_none()) {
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
        let added = if solved.multipliers.is_none() { self.relaxation.separate(&solved.z, 0.0) } else { 0 };
        if added == 0
            && proof.consider_exact(root.frame.point_in_base(&root.propagator.rounded(&solved.z)))
            && solved.safe.value >= self.cutoff(proof)
        {
            return false;
        }
        if added > 0 && round < tune!("POLISH", 4.0) as usize && proof.best.is_some() {
            return true;
        }
        let Some(fixed) = root.propagator.assignment(domain, &solved.z) else { return added > 0 };
        added + self.polish(proof, &fixed, added == 0) > 0 && solved.multipliers.is_none()
    }

    /// Returns how many cuts it added. With `insists`, it does not give up after one call of Clarabel.
    pub fn polish(&mut self, proof: &mut Proof<'_>, fixed: &Bounds, insists: bool) -> usize {
        let (root, key) = (self.root, self.root.propagator.fingerprint(fixed));
        let bounds = root.propagator.engine_bounds(fixed);
        if bounds.lower == bounds.upper {
            proof.consider_exact(root.frame.point_in_base(&bounds.lower));
            return 0;
        }
        if self.seen.contains(&key) || proof.session.clock.is_up() {
            return 0;
        }
        let polished = polish::quickly(proof, root, &root.master, fixed);
        self.polishes += 1;
        self.relaxation.work += conic_work(root.frame.program.size() + bounds.lower.len()) / 2.0;
        if !polished.is_settled && (insists || proof.best.is_none()) {
            polish::thoroughly(proof, root, fixed);
        }
        if polished.is_settled || insists {
            self.seen.insert(key);
        }
        let cuts: Vec<Inequality> = polished
            .cuts
            .into_iter()
            .map(|cut| root.master.inequality(cut))
            .filter(Inequality::is_finite)
            .collect();
        if self.uses_cones { 0 } else { self.relaxation.add(cuts, true) }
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
        if let Some(split) = branching::on_anything(&self.root.propagator, domain, &z) {
            return Fate::Split(split, node.bound);
        }
        node.bound = node.bound.max(polish::thoroughly(proof, self.root, domain));
        self.failures += usize::from(node.bound < self.cutoff(proof));
        Fate::Closed
    }

    /// Moving an integer `k` steps from its cheaper end raises the bound by `k` reduced costs. Returns the
    /// least bound of what is cut away.
    fn fix_by_reduced_costs(&self, domain: &mut Bounds, solved: &Solved, cutoff: f64) -> f64 {
        let (bound, mut least) = (solved.safe.value, f64::INFINITY);
        for &j in &self.root.propagator.integers {
            let Some(&cost) = solved.safe.reduced_costs.get(j) else { break };
            let steps = ((cutoff - bound) / cost.abs()).floor().max(0.0);
            if steps < domain.upper[j] - domain.lower[j] && bound.is_finite() && solved.z[j].fract() == 0.0 {
                least = least.min((bound + (steps + 1.0) * cost.abs()).max(cutoff));
                if cost > 0.0 {
                    domain.upper[j] = domain.lower[j] + steps;
                } else {
                    domain.lower[j] = domain.upper[j] - steps;
                }
            }
        }
        least
    }

    /// Applies the changes and propagates them. Returns whether a point may be left.
    pub fn narrow(&self, domain: &mut Bounds, changes: &[Change]) -> bool {
        for &Change { variable, lower, upper } in changes {
            let j = variable as usize;
            (domain.lower[j], domain.upper[j]) = (domain.lower[j].max(lower), domain.upper[j].min(upper));
        }
        self.root.propagator.propagate(domain, changes.iter().map(|change| change.variable as usize))
    }

    pub fn changes(&self, domain: &Bounds) -> Vec<Change> {
        let root = &self.root.domain;
        let decisions = self.root.propagator.decisions.iter().copied();
        let changed =
            decisions.filter(|&j| (domain.lower[j], domain.upper[j]) != (root.lower[j], root.upper[j]));
        changed
            .map(|j| Change { variable: j as u32, lower: domain.lower[j], upper: domain.upper[j] })
            .collect()
    }
}
