//! One thread's state in the search, and the steps that nodes and heuristics share.

use super::pseudocosts::Pseudocosts;
use super::queue::Change;
use super::relaxation::{Relaxation, Solved};
use crate::analysis::Bounds;
use crate::solve::engine::Session;
use crate::solve::integer::local::Local;
use crate::solve::integer::polish;
use crate::solve::integer::root::Root;
use crate::solve::outer::Inequality;
use crate::solve::proof::{Infeasibility, Proof, Propagator};
use crate::solve::tolerances::conversion::COARSE_SHARE;
use crate::solve::tolerances::integer::conic_work;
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
    pub strong_branching_work: f64,
    pub heuristic_work: f64,
    pub searches: u32,
    /// For a program with products, once it has been needed.
    local: Option<Local<'a>>,
    pub local_work: f64,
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
            strong_branching_work: 0.0,
            heuristic_work: 0.0,
            searches: 0,
            local: None,
            local_work: 0.0,
        }
    }

    pub fn fork(&mut self) -> Self {
        Self {
            relaxation: self.relaxation.fork(),
            pseudocosts: self.pseudocosts.clone(),
            seen: self.seen.clone(),
            latest: Vec::new(),
            nodes: 0,
            strong_branching_work: 0.0,
            heuristic_work: 0.0,
            searches: self.searches + 1,
            local: None,
            local_work: 0.0,
            ..*self
        }
    }

    /// In the frame's units.
    pub fn cutoff(&self, proof: &Proof<'_>) -> f64 {
        let margin =
            self.root.mode.tie_gap.map_or(0.0, |gap| proof.allowance(gap + proof.session.options.gap));
        (proof.cutoff() + margin) * self.root.frame.objective_scale
    }

    /// In the frame's units.
    pub fn ceiling(&self, proof: &Proof<'_>) -> f64 {
        proof.ceiling() * self.root.frame.objective_scale
    }

    /// Cuts off a fractional point, the more finely the nearer its node is to being pruned.
    pub fn separate_fractional(&mut self, solved: &Solved, cutoff: f64) -> usize {
        let least = COARSE_SHARE * (cutoff - solved.value);
        self.relaxation
            .separate(&solved.z, least.max(FRACTIONAL_VIOLATION).min(self.root.mode.coarsest_violation))
    }

    /// Returns how many cuts it added. With `insists`, it does not give up after one call of Clarabel.
    /// Where there are products, a local solve from `z` takes the place of all that.
    pub fn polish(&mut self, proof: &mut Proof<'_>, fixed: &Bounds, z: &[f64], insists: bool) -> usize {
        if self.root.frame.base.is_nonconvex() {
            let local = self.local.get_or_insert_with(|| Local::new(self.root, proof.session));
            let work = local.solve(proof, fixed, z);
            (self.relaxation.work, self.local_work) = (self.relaxation.work + work, self.local_work + work);
            return 0;
        }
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
        if !polished.is_settled && (insists || proof.incumbent.is_none() || proof.cutoff() < before) {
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

    /// Applies the changes and propagates them.
    pub fn narrow(&self, domain: &mut Bounds, changes: &[Change]) -> Result<(), Infeasibility> {
        for &Change { variable, lower, upper } in changes {
            let j = variable as usize;
            (domain.lower[j], domain.upper[j]) = (domain.lower[j].max(lower), domain.upper[j].min(upper));
        }
        self.root.propagator.propagate(domain, changes.iter().map(|change| change.variable as usize))
    }

    pub fn changes(&self, domain: &Bounds) -> Vec<Change> {
        let root = &self.root.domain;
        let Propagator { decisions, factors, .. } = &self.root.propagator;
        let decisions = decisions.iter().chain(factors).copied();
        let changed =
            decisions.filter(|&j| (domain.lower[j], domain.upper[j]) != (root.lower[j], root.upper[j]));
        changed
            .map(|j| Change { variable: j as u32, lower: domain.lower[j], upper: domain.upper[j] })
            .collect()
    }
}
