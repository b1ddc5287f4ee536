//! Rounds of MILPs. A MILP on the cuts proposes integers, and polishing them gives a true point and
//! more cuts. HiGHS's own presolve and cutting planes win where the integers are the difficulty.

use std::time::{Duration, Instant};

use super::deepening::Deepening;
use super::polish;
use super::root::Root;
use crate::solve::engine::{Claim, Clock, Found, LinearEngine, MilpRequest, Outside};
use crate::solve::outer::{self, Cut, Master};
use crate::solve::program::big_m;
use crate::solve::proof::{Bound, Ending, Proof};
use crate::solve::tolerances::integer::{
    FIRST_GAP, FIRST_PATIENCE, GAP_DIVISOR, LEAST_MILP_VIOLATION, MILP_GAP_SHARE, SPACING, TRIAL_NODES,
    WIDEST_INTEGER, WIDEST_ROW,
};
use crate::solve::tolerances::outside::{
    FLATTEST_IN_A_FILE, LAST_POLISH, LAST_POLISH_SHARE, NEAR_FINAL_GAP, SEARCHED_SPACING,
};

/// A MILP knows no disjunction, and takes `z = 1e-7` for zero, which opens a loose switch.
pub(super) fn applies(root: &Root<'_>) -> bool {
    let program = root.frame.base;
    program.disjunctions.is_empty() && !big_m::has_loose_switches(program)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Commitment {
    Full,
    /// The rounds go on only if a few nodes of the first MILP beat the bound so far.
    Trial,
}

pub(super) fn solve(proof: &mut Proof<'_>, root: &Root<'_>, commitment: Commitment) -> Ending {
    let session = proof.session;
    let Some(mut rounds) = Rounds::new(proof, root) else { return Ending::Spent };
    rounds.most_nodes = (commitment == Commitment::Trial).then_some(TRIAL_NODES);
    let mut gap =
        rounds.next_gap(proof, session.outside().and_then(Outside::last_gap).unwrap_or(1.0).min(FIRST_GAP));
    rounds.begin(proof);
    let may_ask =
        |proof: &Proof<'_>| !proof.session.clock.is_up() && session.outside().is_none_or(Outside::is_ready);
    while !proof.is_optimal() && may_ask(proof) && root.remedy(proof).is_none() {
        let cutoff = proof.cutoff();
        let (mut bound, is_complete) = rounds.milp(proof, gap, true, &session.clock);
        let needs_second_run = bound == f64::INFINITY || is_fragile(root);
        if proof.would_settle(bound)
            && needs_second_run
            && session.outside().is_none_or(Outside::can_skip_presolve)
        {
            bound = bound.min(rounds.milp(proof, gap, false, &session.clock).0);
        }
        let is_too_coarse = root.remedy(proof).is_some();
        let added = rounds.add_cuts(proof);
        if is_too_coarse {
            break;
        }
        let has_lost = rounds.most_nodes.is_some() && bound <= proof.bound.value();
        let ending = proof.take_milp_bound(Bound::on_milp_solvers_word(bound));
        proof.log(rounds.name, "MILP");
        // An outside solver's file is fitted to the best point, so a better one makes a new MILP.
        let is_new = added > 0 || (session.outside().is_some() && is_complete && proof.cutoff() < cutoff);
        let has_stalled = !is_new && (gap <= rounds.final_gap || !is_complete);
        let was_on_trial = rounds.most_nodes.take().is_some();
        if ending != Ending::Spent || has_lost || (has_stalled && !was_on_trial) {
            return ending;
        }
        gap = rounds.next_gap(proof, gap / 2.0);
    }
    Ending::Spent
}

/// One call of the outside solver, on a model whose optimum is proved. Its answer counts only if it shows that
/// proof to be wrong, so the result does not depend on how far it got.
pub(super) fn second_opinion(proof: &mut Proof<'_>, root: &Root<'_>, outside: &Outside) {
    let Some(mut rounds) = Rounds::new(proof, root) else { return };
    let proved = proof.incumbent.clone();
    rounds.begin(proof);
    let (bound, _) = rounds.milp(proof, rounds.final_gap, true, &outside.clock_for_second_opinion());
    if proof.is_optimal() {
        proof.incumbent = proved;
    }
    if root.remedy(proof).is_none() {
        proof.weigh_word(bound);
    }
    proof.log(rounds.name, "MILP");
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
    /// For a program with products.
    deepening: Option<Deepening<'a>>,
    /// That of the MILP solver.
    name: &'static str,
    /// For the LPs with fixed integers, which never go to an outside solver.
    lp_engine: Option<Box<dyn LinearEngine + 'a>>,
    final_gap: f64,
    seen: foldhash::HashSet<u64>,
    /// Cuts, and points to cut off, that wait for the MILP to return.
    cuts: Vec<Cut>,
    points: Vec<Vec<f64>>,
    patience: f64,
    most_nodes: Option<u64>,
}

impl<'a> Rounds<'a> {
    fn new(proof: &Proof<'a>, root: &'a Root<'a>) -> Option<Self> {
        let session = proof.session;
        let mut master = root.master_for_milps(session.outside().map_or(0.0, |_| FLATTEST_IN_A_FILE));
        let name = session.milp_engine()?.name();
        if let Some(outside) = session.outside() {
            master.add_portable(root.frame, &outside.cuts(), SPACING);
        }
        let deepening = root.frame.base.is_nonconvex().then(|| Deepening::new(proof, root));
        if let Some((None, outside)) = deepening.as_ref().zip(session.outside()) {
            outside.pass_over("a factor of a product has no bounds");
        }
        let deepening = deepening.map_or(Some(None), |deepening| deepening.map(Some))?;
        let (seen, cuts, points) = Default::default();
        let (lp_engine, final_gap) = (session.linear_engine(), MILP_GAP_SHARE * session.options.gap);
        let (patience, most_nodes) = (FIRST_PATIENCE, None);
        Some(Self {
            root,
            master,
            deepening,
            name,
            lp_engine,
            final_gap,
            seen,
            cuts,
            points,
            patience,
            most_nodes,
        })
    }

    /// Adds the tangents at the best point, and those that the tree has noted.
    fn begin(&mut self, proof: &mut Proof<'_>) {
        if let Some(x) = proof.focus().map(|x| self.lifted(x)) {
            self.harvest(proof, &x);
        }
        self.add_cuts(proof);
        let (frame, searched) = (self.root.frame, &self.root.master);
        let noted: Vec<_> = searched.noted().into_iter().map(|cut| searched.portable(frame, cut)).collect();
        if !proof.is_optimal() {
            self.master.add_portable(frame, &noted, SEARCHED_SPACING);
        }
    }

    /// Loose while the bounds are far apart, and at most `widest`.
    fn next_gap(&self, proof: &Proof<'_>, widest: f64) -> f64 {
        let gap = widest.min(proof.gap().unwrap_or(1.0) / GAP_DIVISOR);
        let is_not_worth_a_call =
            |outside: &Outside| !outside.takes_a_gap() || gap < NEAR_FINAL_GAP * self.final_gap;
        if self.is_exact() || proof.session.outside().is_some_and(is_not_worth_a_call) {
            self.final_gap
        } else {
            gap.max(self.final_gap)
        }
    }

    /// Returns the MILP's bound, in the base program's units, and whether it ran to its end.
    fn milp(&mut self, proof: &mut Proof<'_>, gap: f64, presolve: bool, clock: &Clock) -> (f64, bool) {
        let (session, scale) = (proof.session, self.root.frame.objective_scale);
        let Some(mut engine) = session.milp_engine() else { return (f64::NEG_INFINITY, false) };
        let bound =
            Some(proof.bound.value().abs()).filter(|bound| bound.is_finite() && proof.incumbent.is_none());
        let (mut lp, mut start) =
            (self.master.lp.clone(), proof.incumbent.as_ref().map(|best| self.lifted(&best.x)));
        if let Some(deepening) = &mut self.deepening {
            deepening.extend(proof, &mut lp, start.as_mut());
        }
        let request = MilpRequest {
            gap,
            absolute_gap: scale * proof.steps.map_or(0.0, |steps| steps.sure_gap()).max(gap * proof.floor),
            size: scale * proof.allowance(1.0).max(bound.unwrap_or(0.0)),
            presolve,
            threads: session.options.threads(),
            start: start.as_deref(),
            patience: self.patience,
            most_nodes: self.most_nodes,
        };
        let began = Instant::now();
        let reply = engine.integer(&lp, &request, clock, &mut |z| {
            let before = proof.cutoff();
            self.harvest(proof, z);
            let promise = lp.cost_at(z) / scale + proof.allowance(gap);
            let best = proof.incumbent.as_ref().filter(|_| !self.root.frame.program.is_linear());
            if proof.cutoff() < before {
                proof.log(self.name, "MILP");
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
            if session.outside().is_some() && session.clock.is_up() {
                self.harvest_late(
                    proof,
                    &reply.x,
                    LAST_POLISH.max(began.elapsed().mul_f64(LAST_POLISH_SHARE)),
                );
            }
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

    /// Whether the MILP is the program itself.
    fn is_exact(&self) -> bool {
        self.root.frame.program.is_linear() && self.deepening.is_none()
    }

    fn lifted(&self, x: &[f64]) -> Vec<f64> {
        self.master.lifted(&self.root.frame.point_here(x))
    }

    /// Polishes a solution of the MILP, unless its integers have been seen.
    fn harvest(&mut self, proof: &mut Proof<'_>, z: &[f64]) {
        let (root, z) = (self.root, &z[..self.master.lp.columns()]);
        if self.points.last().is_some_and(|last| last == z) {
            return;
        }
        self.points.push(z.to_vec());
        if self.is_exact() && proof.consider_exact(root.frame.point_in_base(&root.propagator.rounded(z))) {
            return;
        }
        let Some(fixed) = root.propagator.assignment(&root.domain, z) else { return };
        if let Some(deepening) = &mut self.deepening {
            deepening.local.solve(proof, &fixed, z);
            return;
        }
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

    /// An outside solver shows its best point only as it stops, and that may be hours of work.
    fn harvest_late(&mut self, proof: &mut Proof<'_>, z: &[f64], limit: Duration) {
        self.seen.clear();
        self.points.clear();
        let session = proof.session.silenced().with_clock(Clock::default().within(limit));
        let mut late = proof.alike(&session, proof.judge);
        self.harvest(&mut late, z);
        proof.session.add(session.tally());
        if let Some(best) = late.incumbent {
            proof.adopt(best);
        }
    }

    /// Without Clarabel's multipliers, Kelley's loop finds the tangents of an assignment.
    fn cut_at_fixed_integers(&mut self, proof: &Proof<'_>, fixed: &crate::analysis::Bounds) {
        let Some(engine) = &mut self.lp_engine else { return };
        let (mut copy, mut last) = (self.master.clone(), None);
        self.root.propagator.for_engine(fixed, &mut copy.lp.lower, &mut copy.lp.upper);
        let claim =
            outer::settle(&mut copy, engine.as_mut(), &proof.session.clock, &mut |_, reply, is_boxed| {
                if reply.claim == Claim::Solved && !is_boxed {
                    last = Some(reply.x.clone());
                }
                false
            });
        if let Some(z) = last.filter(|_| claim != Claim::Infeasible) {
            copy.drop_slack_cuts(self.master.cuts.len(), &z);
        }
        self.cuts.extend(copy.cuts.iter().skip(self.master.cuts.len()));
    }

    /// Gives the master the cuts that have waited, and keeps them with the best point. Returns how many were new.
    fn add_cuts(&mut self, proof: &Proof<'_>) -> usize {
        let (before, master) = (self.master.cuts.len(), &mut self.master);
        self.cuts.drain(..).for_each(|cut| _ = master.add_cut(cut, SPACING));
        let deepened =
            self.deepening.as_mut().zip(self.points.last()).map_or(0, |(deepening, z)| deepening.deepen(z));
        self.points.drain(..).for_each(|z| _ = master.separate(&z, LEAST_MILP_VIOLATION));
        let added = &master.cuts[before..];
        if let Some(outside) = proof.session.outside() {
            outside.keep_cuts(added.iter().map(|&cut| master.portable(self.root.frame, cut)));
            proof.save_incumbent();
        }
        added.len() + deepened
    }
}
