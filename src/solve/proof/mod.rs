//! The incumbent and the best bound so far. Nothing an engine says counts until it has
//! passed through here.

mod cancel;
mod certificate;
mod duality;
mod farkas;
mod lattice;
mod node;
mod outcome;
mod outside;
mod parts;
mod projection;
mod propagation;
mod ray;
pub(super) mod unbounded;

pub(super) use certificate::{Bound, Conclusion, Ending, Infeasibility, Ray};
use certificate::{Evidence, Optimality};
use duality::{DualBound, dual_bound};
pub(super) use farkas::{farkas_proof, lp_farkas_proof};
pub(super) use lattice::{ObjectiveSteps, divisibility_proof, round_sides};
pub(super) use node::{NodeBound, conic_bound, conic_farkas_proof, lp_bound, node_farkas_proof};
pub use outcome::Outcome;
pub(super) use propagation::{Propagator, closed_cone, crossed_bounds};

use crate::numeric::parallel;
use crate::solve::engine::{Outside, Session};
use crate::solve::program::{Frame, Multipliers, Program};
use crate::solve::tolerances::continuous::CHEAP;
use crate::solve::tolerances::proof::{
    BEYOND_SNAPPING, DISPROOF, ENGINE_ERROR, FINEST_GAP, FLOOR, HARMLESS_VIOLATION, MOST_ROUNDING,
    MOST_UNPROVEN, OBJECTIVE_ROUNDING, SNAP, STALLED_ERROR, UNPROVEN_ROUNDINGS, VANISHING, WORTH_A_THREAD,
    WORTH_OF_MULTIPLIERS,
};

/// A judge's view of a point, whose objective is to be minimised.
#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    pub objective: f64,
    /// The size of the terms that make up the objective.
    pub magnitude: f64,
    pub violation: f64,
}

impl Verdict {
    /// For a program that stands for no model.
    pub fn of_program(program: &Program, x: &[f64]) -> Self {
        Self { objective: program.objective_at(x), magnitude: 0.0, violation: program.violation_at(x) }
    }

    /// For a search in which every feasible point is as good as another.
    fn of_feasibility(self) -> Self {
        Self { objective: 0.0, magnitude: 0.0, ..self }
    }
}

/// Tidies a point of the base program, and evaluates it.
pub(crate) type Judge<'a> = &'a (dyn Fn(&mut [f64]) -> Verdict + Sync);

/// Puts a point of the base program where a later solve can find it.
pub(crate) type Saver<'a> = &'a dyn Fn(&[f64]);

/// A point that has been judged. Only a feasible one leaves this layer.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub x: Vec<f64>,
    verdict: Verdict,
    /// The share of the objective that the violations may have bought.
    price: f64,
    pub multipliers: Option<Multipliers>,
}

impl Candidate {
    pub fn objective(&self) -> f64 {
        self.verdict.objective
    }

    pub fn violation(&self) -> f64 {
        self.verdict.violation
    }

    /// Counting the price twice makes it a loss to gain from the tolerance.
    fn merit(&self) -> f64 {
        self.verdict.objective + 2.0 * self.price
    }
}

/// A way to solve a program, for the steps that must solve programs of their own.
pub(crate) type Solve = fn(&mut Proof<'_>, &Program) -> Ending;

pub(crate) struct Proof<'a> {
    pub session: &'a Session<'a>,
    pub judge: Judge<'a>,
    pub saver: Option<Saver<'a>>,
    /// The best verified point.
    pub incumbent: Option<Candidate>,
    pub bound: Bound,
    /// The latest point, feasible or not, and its multipliers.
    pub latest: Option<(Vec<f64>, Option<Multipliers>)>,
    latest_violation: Option<f64>,
    /// The user's point, from which an LP's first basis may be made.
    pub start: Option<&'a [f64]>,
    /// Gaps are relative to the objective, or to this if it is larger.
    pub floor: f64,
    /// The factor that gives the user's objective, unless this is a search for something else.
    pub sign: Option<f64>,
    /// Why this search is made, if not for the model itself.
    pub purpose: Option<&'static str>,
    wants_any_point: bool,
    /// An engine found no point, but its certificate did not hold.
    pub seems_infeasible: bool,
    /// An engine found no optimum, so a ray is worth seeking.
    pub seems_unbounded: bool,
    /// Known only with integers.
    pub steps: Option<ObjectiveSteps>,
}

impl<'a> Proof<'a> {
    pub fn new(session: &'a Session<'a>, judge: Judge<'a>, purpose: Option<&'static str>) -> Self {
        Self {
            session,
            judge,
            saver: None,
            incumbent: None,
            bound: Bound::NONE,
            latest: None,
            latest_violation: None,
            start: None,
            floor: FLOOR,
            sign: None,
            purpose,
            wants_any_point: false,
            seems_infeasible: false,
            seems_unbounded: false,
            steps: None,
        }
    }

    /// A search that is over with its first feasible point. The judge must give an objective of zero.
    fn for_any_point(session: &'a Session<'a>, judge: Judge<'a>) -> Self {
        let bound = Bound(0.0, Evidence::Trivial);
        Self { bound, wants_any_point: true, ..Self::new(session, judge, Some("feasibility")) }
    }

    pub fn wants_any_point(&self) -> bool {
        self.wants_any_point
    }

    /// Takes the floor from the objective's own scale, so that a tiny objective is still solved.
    pub fn adopt_scale(&mut self, frame: &Frame<'_>) {
        self.floor = FLOOR * (1.0 / frame.objective_scale).min(1.0);
    }

    /// Judges a point of the base program.
    fn candidate(&self, mut x: Vec<f64>) -> Candidate {
        let verdict = (self.judge)(&mut x);
        Candidate { x, verdict, price: 0.0, multipliers: None }
    }

    /// Judges a point of a frame and keeps it if it is the best. Returns its violation.
    pub fn offer(&mut self, frame: &Frame<'_>, z: &[f64], multipliers: &Multipliers) -> f64 {
        let linear = &frame.program.linear;
        let z = &z[..linear.columns()];
        if z.iter().any(|value| !value.is_finite()) {
            return f64::INFINITY;
        }
        let snap = |(j, &value): (usize, &f64)| {
            [linear.lower[j], linear.upper[j]]
                .into_iter()
                .find(|bound| (value - bound).abs() <= SNAP)
                .unwrap_or(value)
        };
        let snapped: Vec<f64> = z.iter().enumerate().map(snap).collect();
        let (mut candidate, tolerance) =
            (self.candidate(frame.point_in_base(z)), self.session.options.tolerance);
        let harmless = HARMLESS_VIOLATION * tolerance;
        if candidate.verdict.violation <= BEYOND_SNAPPING && snapped != z {
            let tidier = self.candidate(frame.point_in_base(&snapped));
            if tidier.verdict.violation <= candidate.verdict.violation.max(harmless) {
                candidate = tidier;
            }
        }
        let is_cheap = frame.base.size() < CHEAP;
        // Between nearly parallel rows, a miss within the tolerance buys more than any multiplier shows.
        let is_worth_mending = match candidate.verdict.violation {
            violation if violation > tolerance => {
                frame.program.violation_at(z) <= if is_cheap { ENGINE_ERROR } else { STALLED_ERROR }
            }
            violation => violation > harmless && is_cheap,
        };
        if is_worth_mending {
            let nearer = self.candidate(projection::onto_rows(frame, candidate.x.clone()));
            if nearer.verdict.violation < candidate.verdict.violation {
                candidate = nearer;
            }
        }
        candidate.price =
            multipliers.price(&frame.program, &frame.point_here(&candidate.x)) / frame.objective_scale;
        candidate.multipliers = Some(frame.multipliers_in_base(multipliers));
        self.consider(candidate)
    }

    /// Offers a point, and takes the bound that its multipliers prove. Returns the violation and that bound.
    pub fn offer_with_bound(
        &mut self,
        frame: &Frame<'_>,
        z: &[f64],
        multipliers: &Multipliers,
    ) -> (f64, f64) {
        let mut bound = DualBound::from(Bound::NONE);
        let linear = &frame.program.linear;
        let mut find_bound = || bound = dual_bound(frame, [&linear.lower, &linear.upper], z, multipliers);
        let violation =
            if z.len() >= WORTH_A_THREAD && self.session.options.threads() > 1 && !parallel::is_alone() {
                rayon::in_place_scope(|scope| {
                    scope.spawn(|_| find_bound());
                    self.offer(frame, z, multipliers)
                })
            } else {
                find_bound();
                self.offer(frame, z, multipliers)
            };
        self.raise(frame, bound);
        (violation, bound.bound.0)
    }

    /// With no multipliers to price a violation, it is charged against the whole objective.
    pub fn offer_unpriced(&mut self, frame: &Frame<'_>, z: &[f64]) -> f64 {
        if z.iter().any(|value| !value.is_finite()) {
            return f64::INFINITY;
        }
        self.consider_unpriced(frame.point_in_base(z))
    }

    /// The same, for a point of the base program.
    pub fn consider_unpriced(&mut self, x: Vec<f64>) -> f64 {
        let mut candidate = self.candidate(x);
        candidate.price = candidate.verdict.violation * candidate.verdict.objective.abs().max(self.floor);
        self.consider(candidate)
    }

    /// Keeps a candidate if it is feasible and the best. Returns its violation.
    pub fn consider(&mut self, candidate: Candidate) -> f64 {
        let violation = candidate.verdict.violation;
        self.latest_violation = Some(violation);
        self.latest = Some((candidate.x.clone(), candidate.multipliers.clone()));
        let is_feasible = violation <= self.session.options.tolerance && candidate.merit().is_finite();
        let is_best = self.incumbent.as_ref().is_none_or(|best| {
            let gains_multipliers = best.multipliers.is_none() && candidate.multipliers.is_some();
            candidate.merit()
                <= best.merit() + if gains_multipliers { self.allowance(WORTH_OF_MULTIPLIERS) } else { 0.0 }
        });
        if is_feasible && is_best {
            self.incumbent = Some(candidate);
            if self.disproves(self.bound.0) {
                if self.bound.1.is_a_word() {
                    self.weigh_word(self.bound.0);
                }
                self.bound = Bound::NONE;
            }
        }
        violation
    }

    /// Takes a bound from a frame, unless more than a sliver of it is unproven.
    fn raise(&mut self, frame: &Frame<'_>, DualBound { bound, unproven }: DualBound) {
        let (bound @ Bound(value, _), unproven) = (bound.in_base(frame), unproven / frame.objective_scale);
        let is_firm =
            unproven <= MOST_UNPROVEN * value.abs().max(self.floor) + UNPROVEN_ROUNDINGS * self.rounding();
        if is_firm && !self.disproves(value) && value.is_finite() {
            self.bound = self.bound.max(bound);
            // What an inexact point has beyond the bound, its violations have bought.
            let harmless = HARMLESS_VIOLATION * self.session.options.tolerance;
            if let Some(best) = self.incumbent.as_mut().filter(|best| best.verdict.violation > harmless) {
                best.price = best.price.max(value - best.verdict.objective);
            }
        }
    }

    /// A bound above a verified point is wrong, and must not prove that point optimal.
    fn disproves(&self, bound: f64) -> bool {
        self.incumbent.as_ref().is_some_and(|best| bound > best.merit() + self.allowance(DISPROOF))
    }

    fn magnitude(&self) -> f64 {
        self.incumbent.as_ref().map_or(0.0, |best| best.verdict.magnitude)
    }

    /// What the rounding of the objective's own terms can hide.
    fn rounding(&self) -> f64 {
        (OBJECTIVE_ROUNDING * self.magnitude()).min(MOST_ROUNDING * self.floor)
    }

    /// The distance between objective and bound that a relative gap allows.
    pub fn allowance(&self, gap: f64) -> f64 {
        let objective = self.incumbent.as_ref().map_or(0.0, |best| best.verdict.objective.abs());
        // Where the objective's terms are small but clearly not zero, they are its scale.
        let magnitude = self.magnitude();
        let floor = if magnitude > VANISHING * self.floor { self.floor.min(magnitude) } else { self.floor };
        gap.max(FINEST_GAP) * objective.max(floor) + self.rounding()
    }

    /// Whether the incumbent is optimal within `gap`, and within the user's gap.
    pub fn is_closed(&self, gap: f64) -> bool {
        let allowance = self.allowance(gap.min(self.session.options.gap));
        self.incumbent.as_ref().is_some_and(|best| {
            self.wants_any_point || (best.verdict.objective - self.bound.0).abs().max(best.price) <= allowance
        })
    }

    pub fn is_optimal(&self) -> bool {
        self.is_closed(f64::INFINITY)
    }

    /// What has been proved, once the search has ended.
    pub fn conclusion(&self, ending: Ending) -> Conclusion {
        match ending {
            _ if self.session.outside().is_some_and(Outside::has_failed) => Conclusion::SolverFailed,
            Ending::Infeasible(certificate) if self.incumbent.is_none() => {
                Conclusion::Infeasible(certificate)
            }
            Ending::Unbounded(certificate) => Conclusion::Unbounded(certificate),
            _ if self.is_optimal() => Conclusion::Optimal(Optimality(self.bound)),
            _ if self.session.clock.is_up() => Conclusion::TimeLimit,
            _ if self.session.options.is_local && self.incumbent.is_some() => Conclusion::Feasible,
            _ => Conclusion::NumericalTrouble,
        }
    }

    /// Why nothing was proved, and what the user can do about it.
    pub fn trouble(&self) -> &'static str {
        match (&self.incumbent, self.bound.is_finite()) {
            (None, _) if self.seems_infeasible => {
                "the model seems infeasible, but that is not proven: some rows are so nearly parallel that they may \
                 meet far away, or only touch; bound the variables, or replace one such row by its difference from another"
            }
            (None, _) => {
                "no point could be verified; the model may be barely feasible, badly scaled, or have nearly \
                 parallel rows: bound its variables, \
                 choose units that bring them near one, or raise the tolerance"
            }
            (Some(_), false) => {
                "the point is feasible, but no bound could be proven: the optimum may lie far away along nearly \
                 dependent rows or columns; bound the variables, or centre the data"
            }
            (Some(_), true) => {
                "the point and the bound hold, but the engines could not bring them closer: centre the data, choose \
                 units that bring the variables near one, or accept a wider gap"
            }
        }
    }

    /// The point around which to look next.
    pub fn focus(&self) -> Option<&[f64]> {
        self.incumbent.as_ref().map(|best| &best.x[..]).or(self.latest.as_ref().map(|latest| &latest.0[..]))
    }

    /// The multipliers of the incumbent, or else of the latest.
    pub fn multipliers(&self) -> Option<&Multipliers> {
        self.incumbent.as_ref().and_then(|best| best.multipliers.as_ref()).or(self
            .latest
            .as_ref()?
            .1
            .as_ref())
    }

    /// Counts one call of an engine, and reports where that leaves the search.
    pub fn log(&self, engine: &'static str, task: &'static str) {
        self.session.count(engine, 1);
        self.report(engine, task);
    }

    pub fn report(&self, engine: &'static str, task: &'static str) {
        let shown = |value: Option<f64>| Some(value.filter(|value| value.is_finite())? * self.sign?);
        let objective =
            self.incumbent.as_ref().filter(|_| self.purpose.is_none()).map(|best| best.verdict.objective);
        let gap = shown(objective).and(self.gap());
        let figures = [shown(objective), shown(Some(self.bound.0)), gap, self.latest_violation];
        self.session.report(engine, self.purpose.unwrap_or(task), figures);
    }
}
