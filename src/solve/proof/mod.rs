//! The best verified point and the best bound so far. Nothing an engine says counts until it has
//! passed through here.

mod duality;
mod farkas;
mod ray;
mod status;

pub(super) use duality::{Bound, Lagrangian, dual_bound};
pub(super) use farkas::proves_infeasibility;
pub(super) use ray::judge_direction;
pub use status::Status;

use crate::solve::engine::Session;
use crate::solve::program::{Frame, Multipliers, Program};

/// Gaps finer than this are below the engines' own tolerances.
const FINEST_GAP: f64 = 1e-8;
/// Within this distance of a bound, in a frame's units, a value is taken to be on it.
const SNAP: f64 = 1e-9;

/// A judge's view of a point, whose objective is to be minimised.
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
    pub fn of_feasibility(self) -> Self {
        Self { objective: 0.0, magnitude: 0.0, ..self }
    }
}

/// Tidies a point of the base program, and evaluates it.
pub(crate) type Judge<'a> = &'a dyn Fn(&mut [f64]) -> Verdict;

pub(crate) struct Candidate {
    pub x: Vec<f64>,
    pub verdict: Verdict,
    /// The share of the objective that the violations may have bought.
    pub price: f64,
    pub multipliers: Option<Multipliers>,
}

impl Candidate {
    /// Counting the price twice makes leaning on the tolerance a loss.
    fn merit(&self) -> f64 {
        self.verdict.objective + 2.0 * self.price
    }
}

/// How an attempt on a program ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// It did what it could. The search knows how far that is.
    Spent,
    Infeasible,
    /// Proven, from the driver; only suspected, from a single strategy.
    Unbounded,
}

/// A way to solve a program, for the steps that must solve programs of their own.
pub(crate) type Solve = fn(&mut Proof<'_>, &Program) -> Ending;

pub(crate) struct Proof<'a> {
    pub session: &'a Session<'a>,
    pub judge: Judge<'a>,
    pub best: Option<Candidate>,
    pub bound: f64,
    /// The latest point, feasible or not, and its multipliers.
    pub latest: Option<(Vec<f64>, Option<Multipliers>)>,
    latest_violation: Option<f64>,
    /// Gaps are relative to the objective, or to this if it is larger.
    pub floor: f64,
    /// The factor that gives the user's objective, unless this is a search for something else.
    pub sign: Option<f64>,
    /// Why this search is made, if not for the model itself.
    pub purpose: Option<&'static str>,
    pub wants_any_point: bool,
}

impl<'a> Proof<'a> {
    pub fn new(session: &'a Session<'a>, judge: Judge<'a>, purpose: Option<&'static str>) -> Self {
        let bound = f64::NEG_INFINITY;
        Self {
            session,
            judge,
            best: None,
            bound,
            latest: None,
            latest_violation: None,
            floor: 0.01,
            sign: None,
            purpose,
            wants_any_point: false,
        }
    }

    /// A search that is over with its first feasible point. The judge must give an objective of zero.
    pub fn for_any_point(session: &'a Session<'a>, judge: Judge<'a>) -> Self {
        Self { bound: 0.0, wants_any_point: true, ..Self::new(session, judge, Some("feasibility")) }
    }

    /// Takes the floor from the objective's own scale, so that a tiny objective is still solved.
    pub fn adopt_scale(&mut self, frame: &Frame<'_>) {
        self.floor = 0.01 * (1.0 / frame.objective_scale).min(1.0);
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
        let mut candidate = self.candidate(frame.point_in_base(&snapped));
        if candidate.verdict.violation > self.session.options.tolerance / 100.0 && snapped != z {
            let plain = self.candidate(frame.point_in_base(z));
            if plain.verdict.violation < candidate.verdict.violation {
                candidate = plain;
            }
        }
        candidate.price =
            multipliers.price(&frame.program, &frame.point_here(&candidate.x)) / frame.objective_scale;
        candidate.multipliers = Some(frame.multipliers_in_base(multipliers));
        self.consider(candidate)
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
        let is_best = self.best.as_ref().is_none_or(|best| {
            let gains_multipliers = best.multipliers.is_none() && candidate.multipliers.is_some();
            candidate.merit() <= best.merit() + if gains_multipliers { self.allowance(1e-7) } else { 0.0 }
        });
        if is_feasible && is_best {
            self.best = Some(candidate);
            if self.disproves(self.bound) {
                self.bound = f64::NEG_INFINITY;
            }
        }
        violation
    }

    /// Takes a bound from a frame, unless more than a sliver of it is in doubt.
    pub fn raise(&mut self, frame: &Frame<'_>, bound: Bound) {
        let (value, doubt) = (bound.value / frame.objective_scale, bound.doubt / frame.objective_scale);
        let is_firm = doubt <= 2e-6 * value.abs().max(self.floor) + 100.0 * self.rounding();
        if is_firm && !self.disproves(value) && value.is_finite() {
            self.bound = self.bound.max(value);
        }
    }

    /// A bound above a verified point is wrong, and must not prove that point optimal.
    fn disproves(&self, bound: f64) -> bool {
        self.best.as_ref().is_some_and(|best| bound > best.merit() + self.allowance(1e-5))
    }

    fn magnitude(&self) -> f64 {
        self.best.as_ref().map_or(0.0, |best| best.verdict.magnitude)
    }

    /// What the rounding of the objective's own terms can hide.
    fn rounding(&self) -> f64 {
        (4.0 * f64::EPSILON * self.magnitude()).min(0.01 * self.floor)
    }

    /// The distance between objective and bound that a relative gap allows.
    pub fn allowance(&self, gap: f64) -> f64 {
        let objective = self.best.as_ref().map_or(0.0, |best| best.verdict.objective.abs());
        // Where the objective's terms are small but clearly not zero, they are its scale.
        let magnitude = self.magnitude();
        let floor = if magnitude > 1e-6 * self.floor { self.floor.min(magnitude) } else { self.floor };
        gap.max(FINEST_GAP) * objective.max(floor) + self.rounding()
    }

    /// Whether the best point is optimal within `gap`, and within the user's gap.
    pub fn is_closed(&self, gap: f64) -> bool {
        let allowance = self.allowance(gap.min(self.session.options.gap));
        self.best.as_ref().is_some_and(|best| {
            self.wants_any_point || (best.verdict.objective - self.bound).abs().max(best.price) <= allowance
        })
    }

    pub fn is_optimal(&self) -> bool {
        self.is_closed(f64::INFINITY)
    }

    /// What has been proved, once the search has ended.
    pub fn status(&self, ending: Ending) -> Status {
        match ending {
            Ending::Infeasible if self.best.is_none() => Status::Infeasible,
            Ending::Unbounded => Status::Unbounded,
            _ if self.is_optimal() => Status::Optimal,
            _ if self.session.clock.is_up() => Status::TimeLimit,
            _ => Status::NumericalTrouble,
        }
    }

    /// The point around which to look next.
    pub fn focus(&self) -> Option<&[f64]> {
        self.best.as_ref().map(|best| &best.x[..]).or(self.latest.as_ref().map(|latest| &latest.0[..]))
    }

    /// The multipliers of the best point, or else of the latest.
    pub fn multipliers(&self) -> Option<&Multipliers> {
        self.best.as_ref().and_then(|best| best.multipliers.as_ref()).or(self.latest.as_ref()?.1.as_ref())
    }

    pub fn log(&self, engine: &'static str, task: &'static str) {
        let shown = |value: Option<f64>| Some(value.filter(|value| value.is_finite())? * self.sign?);
        let objective =
            self.best.as_ref().filter(|_| self.purpose.is_none()).map(|best| best.verdict.objective);
        let figures = [shown(objective), shown(Some(self.bound)), self.latest_violation];
        self.session.log(engine, self.purpose.unwrap_or(task), figures);
    }
}
