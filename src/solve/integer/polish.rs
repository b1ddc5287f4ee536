//! The continuous program at the integers that a MILP proposes: a true point, and new tangents.

use crate::conic::Bounds;
use crate::model::Term;
use crate::options::Engine;
use crate::solve::continuous;
use crate::solve::engine::{Claim, clarabel};
use crate::solve::outer::{self, Cut, Master};
use crate::solve::program::{Frame, Linear, Multipliers};
use crate::solve::proof::{Candidate, Proof};

/// Cuts this close in slope differ by its square, which no tolerance can see.
pub(super) const SPACING: f64 = 1e-5;

/// What is known of one assignment of the integers.
#[derive(Clone, Copy)]
struct Visit {
    is_settled: bool,
    /// The round in which it was polished, until it has had a search of its own.
    round: Option<usize>,
}

/// Solves the continuous program at each new assignment of the integers.
pub(super) struct Polisher<'a, 'b> {
    pub proof: &'a mut Proof<'b>,
    pub frame: &'a Frame<'a>,
    seen: foldhash::HashMap<Vec<i64>, Visit>,
    /// How many times the master has been given the cuts.
    round: usize,
    /// Cuts, and points to cut off, that wait for the MILP to return.
    cuts: Vec<Cut>,
    points: Vec<Vec<f64>>,
}

impl<'a, 'b> Polisher<'a, 'b> {
    pub fn new(proof: &'a mut Proof<'b>, frame: &'a Frame<'a>) -> Self {
        Self { proof, frame, seen: Default::default(), round: 0, cuts: Vec::new(), points: Vec::new() }
    }

    /// Takes in a solution of the MILP. Returns whether the MILP overrates it by so much that this
    /// round cannot close the gap.
    pub fn exposes(&mut self, master: &Master, z: &[f64], gap: f64) -> bool {
        if self.points.last().is_some_and(|last| last == z) {
            return false;
        }
        self.points.push(z.to_vec());
        self.polish(master, z);
        if self.is_overrated(master, z, gap) {
            self.reconsider(z);
        }
        self.is_overrated(master, z, gap)
    }

    fn is_overrated(&self, master: &Master, z: &[f64], gap: f64) -> bool {
        let promised = master.lp.cost_at(z) / self.frame.objective_scale;
        let best = self.proof.best.as_ref();
        !self.frame.program.is_linear()
            && best.is_none_or(|best| best.verdict.objective - promised > self.proof.allowance(gap))
    }

    pub fn polish(&mut self, master: &Master, z: &[f64]) {
        let (session, assignment) = (self.proof.session, self.assignment(z));
        let mut visit = self.seen.get(&assignment).copied();
        if visit.is_none() && !session.clock.is_up() && !self.frame.program.is_linear() {
            let fixed = self.fixed_at(z);
            let by_clarabel = session.may_use(Engine::Clarabel) && self.by_clarabel(master, &fixed);
            let is_settled = by_clarabel || self.by_cuts(master, fixed);
            visit =
                Some(*self.seen.entry(assignment).or_insert(Visit { is_settled, round: Some(self.round) }));
        }
        // The MILP's own point could beat a polished one only by leaning on the tolerance.
        if !visit.is_some_and(|visit| visit.is_settled) {
            self.proof.offer_unpriced(self.frame, z);
        }
    }

    /// A MILP that has the tangents of an assignment's true optimum cannot overrate it again. If it
    /// does, the MILP's frame may not suit that assignment, which gets a search in frames of its own.
    fn reconsider(&mut self, z: &[f64]) {
        let visit = self.seen.get_mut(&self.assignment(z));
        if visit.and_then(|visit| visit.round.take_if(|round| *round < self.round)).is_none() {
            return;
        }
        let (base, x) = (self.frame.base, self.frame.point_in_base(z));
        let integers = (0..x.len()).filter(|&j| base.linear.integer[j]);
        let fixings: Vec<Term> = integers.map(|j| Term::new(j, x[j].round())).collect();
        let mut inner = Proof::new(self.proof.session, self.proof.judge, Some("fixed integers"));
        continuous::solve(&mut inner, &base.with_fixed(&fixings).without_integrality());
        if let Some(best) = inner.best {
            // Its multipliers belong to its own cones.
            self.proof.consider(Candidate { multipliers: None, ..best });
        }
    }

    fn assignment(&self, z: &[f64]) -> Vec<i64> {
        let pairs = z.iter().zip(&self.frame.program.linear.integer);
        pairs.filter(|(_, is_integer)| **is_integer).map(|(value, _)| value.round() as i64).collect()
    }

    fn fixed_at(&self, z: &[f64]) -> Bounds {
        let linear = &self.frame.program.linear;
        let mut fixed = linear.bounds();
        for j in (0..linear.columns()).filter(|&j| linear.integer[j]) {
            [fixed.lower[j], fixed.upper[j]] = [fixed.clamp(j, z[j].round()); 2];
        }
        with_consequences(linear, fixed)
    }

    /// Returns whether it settled the matter.
    fn by_clarabel(&mut self, master: &Master, fixed: &Bounds) -> bool {
        let program = &self.frame.program;
        let answer = clarabel::solve(program, fixed, &self.proof.session.clock);
        let is_infeasible = answer.claim == Claim::Infeasible;
        let is_feasible =
            !is_infeasible && !answer.x.is_empty() && self.offer(&answer.x, &answer.multipliers);
        self.proof.log(clarabel::NAME, "fixed integers");
        if is_feasible || is_infeasible {
            self.cuts.extend(master.cuts_at(
                program,
                if is_feasible { &answer.x } else { &[] },
                &answer.multipliers,
            ));
        }
        is_feasible || is_infeasible
    }

    fn by_cuts(&mut self, master: &Master, fixed: Bounds) -> bool {
        let Some(mut engine) = self.proof.session.linear_engine() else { return false };
        let (mut copy, own, mut last) = (master.clone(), master.own_columns(), None);
        copy.lp.lower[..own].copy_from_slice(&fixed.lower);
        copy.lp.upper[..own].copy_from_slice(&fixed.upper);
        let claim = outer::settle(
            &mut copy,
            engine.as_mut(),
            &self.proof.session.clock,
            &mut |copy, reply, is_boxed| {
                if reply.claim == Claim::Solved && !is_boxed {
                    last = Some((
                        reply.x.clone(),
                        reply.duals.as_ref().map(|duals| copy.multipliers(&self.frame.program, duals)),
                    ));
                }
                false
            },
        );
        let mut is_feasible = false;
        if let (Some((z, multipliers)), false) = (last, claim == Claim::Infeasible) {
            is_feasible = match multipliers {
                Some(multipliers) => self.offer(&z, &multipliers),
                None => self.proof.offer_unpriced(self.frame, &z) <= self.proof.session.options.tolerance,
            };
            copy.drop_slack_cuts(master.cuts.len(), &z);
        }
        self.proof.log(engine.name(), "fixed integers");
        self.cuts.extend(&copy.cuts[master.cuts.len()..]);
        is_feasible
    }

    fn offer(&mut self, z: &[f64], multipliers: &Multipliers) -> bool {
        self.proof.offer(self.frame, z, multipliers) <= self.proof.session.options.tolerance
    }

    /// Gives the master the cuts that have waited. Returns how many were new.
    pub fn hand_over(&mut self, master: &mut Master, tolerance: f64) -> usize {
        self.round += 1;
        let added = self.cuts.drain(..).filter(|&cut| master.add_cut(cut, SPACING)).count();
        added + self.points.drain(..).map(|z| master.separate(&z, 4.0 * tolerance)).sum::<usize>()
    }
}

/// Also fixes the variables that the rows then pin down, so that a switched-off cone is seen to be flat.
fn with_consequences(linear: &Linear, mut fixed: Bounds) -> Bounds {
    let implied = linear.propagated(fixed.clone());
    for j in (0..linear.columns()).filter(|&j| implied.upper[j] - implied.lower[j] <= 1e-12) {
        [fixed.lower[j], fixed.upper[j]] = [implied.lower[j]; 2];
    }
    fixed
}
