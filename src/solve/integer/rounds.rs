//! Rounds of MILPs. A MILP on the cuts proposes integers, and polishing them gives a true point and
//! more cuts. HiGHS's own presolve and cutting planes win where the integers are the difficulty.

use super::polish;
use super::root::Root;
use crate::solve::engine::{Claim, Found, LinearEngine, MilpRequest};
use crate::solve::outer::{self, Cut, Master};
use crate::solve::program::big_m;
use crate::solve::proof::{Bound, Ending, Proof};
use crate::solve::tolerances::integer::{
    FIRST_GAP, FIRST_PATIENCE, GAP_DIVISOR, LEAST_MILP_VIOLATION, MILP_GAP_SHARE, SPACING, TRIAL_NODES,
    WIDEST_INTEGER, WIDEST_ROW,
};

/// A MILP knows no disjunction, and takes `z = 1e-7` for zero, which opens a loose switch.
pub(super) fn applies(root: &Root<'_>) -> bool {
    root.frame.base.disjunctions.is_empty() && !big_m::has_loose_switches(root.frame.base)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Commitment {
    Full,
    /// The rounds go on only if a few nodes of the first MILP beat the bound so far.
    Trial,
}

pub(super) fn solve(proof: &mut Proof<'_>, root: &Root<'_>, commitment: Commitment) -> Ending {
    let Some(engine) = proof.session.linear_engine() else { return Ending::Spent };
    let most_nodes = (commitment == Commitment::Trial).then_some(TRIAL_NODES);
    let (seen, cuts, points) = Default::default();
    let (master, patience) = (root.master_for_milps(), FIRST_PATIENCE);
    let mut rounds = Rounds { root, master, engine, seen, cuts, points, patience, most_nodes };
    let final_gap = MILP_GAP_SHARE * proof.session.options.gap;
    let mut gap = if root.frame.program.is_linear() {
        final_gap
    } else {
        final_gap.max(FIRST_GAP.min(proof.gap().unwrap_or(1.0) / GAP_DIVISOR))
    };
    if let Some(x) = proof.focus().map(|x| rounds.lifted(x)) {
        rounds.harvest(proof, &x);
        rounds.add_cuts();
    }
    while !proof.is_optimal() && !proof.session.clock.is_up() && root.remedy(proof).is_none() {
        let (mut bound, is_complete) = rounds.milp(proof, gap, true);
        if proof.would_settle(bound) && (bound == f64::INFINITY || is_fragile(root)) {
            bound = bound.min(rounds.milp(proof, gap, false).0);
        }
        if root.remedy(proof).is_some() {
            break;
        }
        let has_lost = rounds.most_nodes.is_some() && bound <= proof.bound.value();
        let ending = proof.take_milp_bound(Bound::on_milp_solvers_word(bound));
        proof.log(rounds.engine.name(), "MILP");
        let has_stalled = rounds.add_cuts() == 0 && (gap <= final_gap || !is_complete);
        let was_on_trial = rounds.most_nodes.take().is_some();
        if ending != Ending::Spent || has_lost || (has_stalled && !was_on_trial) {
            return ending;
        }
        gap = gap.min(proof.gap().unwrap_or(1.0) / GAP_DIVISOR).min(gap / 2.0).max(final_gap);
    }
    Ending::Spent
}

/// Numbers that have made MILP solvers' presolve cut off the optimum: wide integers, or coefficients far apart.
pub(super) fn is_fragile(root: &Root<'_>) -> bool {
    let lp = &root.frame.program.linear;
    let is_wide = |&j: &usize| root.domain.upper[j] - root.domain.lower[j] > WIDEST_INTEGER;
    let spread = |row: usize| {
        let sizes = lp.rows.get(row).iter().map(|term| term.coefficient.abs());
        sizes.clone().fold(0.0, f64::max) / sizes.fold(f64::INFINITY, f64::min)
    };
    root.propagator.integers.iter().any(is_wide) || (0..lp.rows.len()).any(|row| spread(row) > WIDEST_ROW)
}

struct Rounds<'a> {
    root: &'a Root<'a>,
    master: Master,
    engine: Box<dyn LinearEngine + 'a>,
    seen: foldhash::HashSet<u64>,
    /// Cuts, and points to cut off, that wait for the MILP to return.
    cuts: Vec<Cut>,
    points: Vec<Vec<f64>>,
    patience: f64,
    most_nodes: Option<u64>,
}

impl Rounds<'_> {
    /// Returns the MILP's bound, in the base program's units, and whether it ran to its end.
    fn milp(&mut self, proof: &mut Proof<'_>, gap: f64, presolve: bool) -> (f64, bool) {
        let (session, scale) = (proof.session, self.root.frame.objective_scale);
        let Some(mut engine) = session.linear_engine() else { return (f64::NEG_INFINITY, false) };
        let (lp, start) = (self.master.lp.clone(), proof.incumbent.as_ref().map(|best| self.lifted(&best.x)));
        let request = MilpRequest {
            gap,
            absolute_gap: scale * proof.steps.map_or(0.0, |steps| steps.sure_gap()).max(gap * proof.floor),
            presolve,
            threads: session.options.threads(),
            start: start.as_deref(),
            patience: self.patience,
            most_nodes: self.most_nodes,
        };
        let reply = engine.integer(&lp, &request, &session.clock, &mut |z| {
            let before = proof.cutoff();
            self.harvest(proof, z);
            let promise = lp.cost_at(z) / scale + proof.allowance(gap);
            let best = proof.incumbent.as_ref().filter(|_| !self.root.frame.program.is_linear());
            if proof.cutoff() < before {
                proof.log(self.engine.name(), "MILP");
            }
            Found {
                is_too_good: !self.root.frame.program.is_linear()
                    && best.is_none_or(|best| best.objective() > promise),
                better: best.filter(|_| proof.cutoff() < before).map(|best| self.lifted(&best.x)),
            }
        });
        session.count_nodes(reply.nodes);

        if !reply.x.is_empty() {
            self.harvest(proof, &reply.x);
        }
        match reply.claim {
            Claim::Infeasible => (f64::INFINITY, true),
            Claim::Stopped => {
                self.patience *= 2.0;
                (reply.bound / scale, false)
            }
            claim => (reply.bound / scale, claim == Claim::Solved),
        }
    }

    fn lifted(&self, x: &[f64]) -> Vec<f64> {
        self.master.lifted(&self.root.frame.point_here(x))
    }

    /// Polishes a solution of the MILP, unless its integers have been seen.
    fn harvest(&mut self, proof: &mut Proof<'_>, z: &[f64]) {
        let root = self.root;
        if self.points.last().is_some_and(|last| last == z) {
            return;
        }
        self.points.push(z.to_vec());
        if root.frame.program.is_linear()
            && proof.consider_exact(root.frame.point_in_base(&root.propagator.rounded(z)))
        {
            return;
        }
        let Some(fixed) = root.propagator.assignment(&root.domain, z) else { return };
        if !self.seen.insert(root.propagator.fingerprint(&fixed)) || proof.session.clock.is_up() {
            return;
        }
        let polished = polish::quickly(proof, root, &self.master, &fixed);
        self.cuts.extend(polished.cuts);
        if !polished.is_settled {
            self.cut_at_fixed_integers(proof, &fixed);
            polish::thoroughly(proof, root, &fixed);
        }
    }

    /// Without Clarabel's multipliers, Kelley's loop finds the tangents of an assignment.
    fn cut_at_fixed_integers(&mut self, proof: &Proof<'_>, fixed: &crate::analysis::Bounds) {
        let (mut copy, mut last) = (self.master.clone(), None);
        self.root.propagator.for_engine(fixed, &mut copy.lp.lower, &mut copy.lp.upper);
        let claim = outer::settle(
            &mut copy,
            self.engine.as_mut(),
            &proof.session.clock,
            &mut |_, reply, is_boxed| {
                if reply.claim == Claim::Solved && !is_boxed {
                    last = Some(reply.x.clone());
                }
                false
            },
        );
        if let Some(z) = last.filter(|_| claim != Claim::Infeasible) {
            copy.drop_slack_cuts(self.master.cuts.len(), &z);
        }
        self.cuts.extend(copy.cuts.iter().skip(self.master.cuts.len()));
    }

    /// Gives the master the cuts that have waited. Returns how many were new.
    fn add_cuts(&mut self) -> usize {
        let master = &mut self.master;
        let added = self.cuts.drain(..).filter(|&cut| master.add_cut(cut, SPACING)).count();
        added + self.points.drain(..).map(|z| master.separate(&z, LEAST_MILP_VIOLATION)).sum::<usize>()
    }
}
