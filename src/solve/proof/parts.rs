//! Proofs for parts of a search, and what the whole takes from them.

use super::{Candidate, Ending, Judge, ObjectiveSteps, Proof};
use crate::solve::engine::Session;
use crate::solve::program::{Frame, Multipliers, Program, Reformulation};
use crate::solve::tolerances::integer::{EXACT_VIOLATION, PRICE_SHARE, WIDEST_PRICED_GAP};
use crate::solve::tolerances::proof::FINEST_GAP;

/// What another thread needs to carry on a proof.
pub(crate) struct Handover<'a> {
    judge: Judge<'a>,
    incumbent: Option<Candidate>,
    floor: f64,
    steps: Option<ObjectiveSteps>,
    wants_any_point: bool,
}

impl<'a> Handover<'a> {
    pub fn proof<'b>(&'b self, session: &'b Session<'b>) -> Proof<'b> {
        let mut proof = Proof::new(session, self.judge, None);
        (proof.incumbent, proof.floor, proof.wants_any_point) =
            (self.incumbent.clone(), self.floor, self.wants_any_point);
        proof.steps = self.steps;
        proof
    }
}

impl<'a> Proof<'a> {
    pub fn handover(&self) -> Handover<'a> {
        Handover {
            judge: self.judge,
            incumbent: self.incumbent.clone(),
            floor: self.floor,
            steps: self.steps,
            wants_any_point: self.wants_any_point,
        }
    }

    /// An empty proof with the same aim.
    pub fn alike<'b>(&self, session: &'b Session<'b>, judge: Judge<'b>) -> Proof<'b> {
        let mut other = Proof::new(session, judge, self.purpose);
        (other.floor, other.sign, other.wants_any_point) = (self.floor, self.sign, self.wants_any_point);
        other
    }

    /// Runs `solve` on another form of the program. Each point is judged after its postsolve.
    pub fn through(
        &mut self,
        form: &Reformulation,
        solve: impl FnOnce(&mut Proof<'_>, &Program) -> Ending,
    ) -> Ending {
        let outer = self.judge;
        let judge = |x: &mut [f64]| outer(&mut form.postsolve.point(x));
        let saver = self.saver.map(|save| move |x: &[f64]| save(&form.postsolve.point(x)));
        let mut inner = self.alike(self.session, &judge);
        inner.saver = saver.as_ref().map(|save| save as _);
        (inner.bound, inner.steps) = (self.bound, self.steps.or_else(|| ObjectiveSteps::of(&form.program)));
        inner.latest = self.focus().and_then(|x| form.reduced(x)).map(|x| (x, None));
        let ending = solve(&mut inner, &form.program);
        (self.floor, self.bound, self.seems_infeasible) = (inner.floor, inner.bound, inner.seems_infeasible);
        let Some(mut best) = inner.incumbent else { return ending };
        best.x = form.postsolve.point(&best.x);
        best.verdict = outer(&mut best.x);
        if let Some(rows) = form.rows {
            best.multipliers.iter_mut().for_each(|multipliers| multipliers.rows.truncate(rows));
            self.consider(best);
        } else {
            self.adopt(best);
        }
        ending
    }

    /// Takes a point that another proof found, unless it owes its objective to its violations. With
    /// integers such a point would prune the true optimum. Returns whether it was sound.
    pub fn adopt(&mut self, candidate: Candidate) -> bool {
        let options = self.session.options;
        let size = candidate.verdict.objective.abs().max(self.floor);
        let is_sound = candidate.verdict.violation <= options.tolerance
            && (self.wants_any_point
                || candidate.price <= PRICE_SHARE * options.gap.clamp(FINEST_GAP, WIDEST_PRICED_GAP) * size);
        if is_sound {
            // Its multipliers belong to another program's cones.
            self.consider(Candidate { multipliers: None, ..candidate });
        }
        is_sound
    }

    /// Takes the optimum of the program with its integers fixed. Returns whether it was sound.
    pub fn offer_polished(&mut self, frame: &Frame<'_>, z: &[f64], multipliers: &Multipliers) -> bool {
        let mut trial = self.alike(self.session, self.judge);
        trial.offer(frame, z, multipliers);
        trial.incumbent.is_some_and(|candidate| self.adopt(candidate))
    }

    /// Takes a point that has no multipliers to price its violations, if it has next to none.
    pub fn consider_exact(&mut self, x: Vec<f64>) -> bool {
        let mut trial = self.alike(self.session, self.judge);
        let is_exact = trial.consider_unpriced(x) <= EXACT_VIOLATION;
        self.latest = trial.latest;
        is_exact && trial.incumbent.is_some_and(|candidate| self.adopt(candidate))
    }

    /// The distance from the incumbent to the bound, relatively.
    pub fn gap(&self) -> Option<f64> {
        let open = (self.incumbent.as_ref()?.verdict.objective - self.bound.0).max(0.0);
        open.is_finite().then(|| open / self.allowance(1.0))
    }
}
