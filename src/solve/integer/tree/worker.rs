//! One thread's share of the search: it takes nodes from a queue and solves them.

use super::node::Fate;
use super::pseudocosts::Pseudocosts;
use super::queue::{Change, Node, Queue};
use super::relaxation::{Relaxation, Solved};
use crate::conic::Bounds;
use crate::solve::engine::Session;
use crate::solve::integer::polish;
use crate::solve::integer::root::Root;
use crate::solve::outer::Inequality;
use crate::solve::proof::Proof;
use crate::solve::tolerances::conversion::{COARSE_SHARE, COARSE_VIOLATION, SOLVERS_GAP};
use crate::solve::tolerances::integer::{MOST_FAILURES, conic_work};
use crate::solve::tolerances::tree::FRACTIONAL_VIOLATION;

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
        // Another solver may return any point of the file that looks as good as the optimum.
        let margin = if self.root.master.has_ledger() {
            proof.allowance(SOLVERS_GAP + proof.session.options.gap)
        } else {
            0.0
        };
        (proof.cutoff() + margin) * self.root.frame.objective_scale
    }

    /// Cuts off a fractional point. A file needs such cuts only as far as they help to prune its nodes.
    pub fn separate_fractional(&mut self, solved: &Solved, cutoff: f64) -> usize {
        let coarse = (COARSE_SHARE * (cutoff - solved.value)).clamp(FRACTIONAL_VIOLATION, COARSE_VIOLATION);
        let least = if self.root.master.has_ledger() { coarse } else { FRACTIONAL_VIOLATION };
        self.relaxation.separate(&solved.z, least)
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
        let before = proof.cutoff();
        let polished = polish::quickly(proof, root, &root.master, fixed);
        self.relaxation.work += conic_work(root.frame.program.size() + bounds.lower.len()) / 2.0;
        if !polished.is_settled && (insists || proof.best.is_none() || proof.cutoff() < before) {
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
