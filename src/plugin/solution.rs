//! Solving on a `good_lp` back end, and the result.

use std::cell::RefCell;
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use good_lp::{Solution, SolutionStatus, Solver, SolverModel, Variable, WithTimeLimit};

use super::{Quadratic, QuadraticConstraint, QuadraticProblem};
use crate::error::Error;
use crate::model::Model;
use crate::options::{Engine, Method, Options};
use crate::solve::{Backend, Claim, Linear, Outcome, solve_on, solve_once};
use crate::status::Status;

/// Gives one of the back end's own models the seconds that are left.
type SetTimeLimit<M> = fn(M, f64) -> M;

/// A [`QuadraticProblem`] with its back end and its options.
///
/// HiGHS and Clarabel are driven directly, for warm starts, quadratic objectives and true
/// statuses, so options set on their `good_lp` models do not apply. Any other back end is handed a
/// new LP or MILP each round.
pub struct Using<S: Solver> {
    problem: QuadraticProblem,
    solver: S,
    options: Options,
    /// A limit from `with_time_limit` that is no duration.
    bad_seconds: Option<f64>,
    set_time_limit: Option<SetTimeLimit<S::Model>>,
    initial: HashMap<Variable, f64>,
}

impl QuadraticProblem {
    /// Chooses a `good_lp` back end, such as `highs` or `microlp`.
    pub fn using<S: Solver>(self, solver: S) -> Using<S> {
        Using::new(self, solver)
    }
}

impl<S: Solver> Using<S> {
    fn new(problem: QuadraticProblem, solver: S) -> Self {
        let given = problem.variables.iter_variables_with_def();
        let initial =
            given.filter_map(|(variable, definition)| Some((variable, definition.get_initial()?))).collect();
        Self { problem, solver, options: Options::new(), bad_seconds: None, set_time_limit: None, initial }
    }

    /// Adds a linear or a quadratic constraint.
    pub fn add_constraint(&mut self, constraint: impl Into<QuadraticConstraint>) {
        self.problem.add_constraint(constraint);
    }

    /// Adds a linear or a quadratic constraint.
    pub fn with(self, constraint: impl Into<QuadraticConstraint>) -> Self {
        self.with_all([constraint])
    }

    /// Adds constraints.
    pub fn with_all(self, constraints: impl IntoIterator<Item: Into<QuadraticConstraint>>) -> Self {
        Self { problem: self.problem.with_all(constraints), ..self }
    }

    /// Changes any of the [`Options`].
    ///
    /// Prefer [`with_time_limit`](Self::with_time_limit) for a time limit. Only that method knows how to
    /// pass one to the back end. Without it, the limit is checked between the back end's solves.
    pub fn with_options(self, change: impl FnOnce(Options) -> Options) -> Self {
        Self { options: change(self.options), ..self }
    }

    /// See [`Options::with_method`].
    pub fn with_method(self, method: Method) -> Self {
        self.with_options(|options| options.with_method(method))
    }

    /// See [`Options::with_tolerance`].
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        self.with_options(|options| options.with_tolerance(tolerance))
    }

    /// See [`Options::with_nonconvex`].
    pub fn with_nonconvex(self, nonconvex: bool) -> Self {
        self.with_options(|options| options.with_nonconvex(nonconvex))
    }

    /// See [`Options::with_gap`].
    pub fn with_gap(self, gap: f64) -> Self {
        self.with_options(|options| options.with_gap(gap))
    }

    /// Stops after this many seconds, with the best point so far.
    pub fn with_time_limit(self, seconds: impl Into<f64>) -> Self
    where
        S::Model: WithTimeLimit,
    {
        let seconds: f64 = seconds.into();
        Self {
            options: Options { time_limit: Duration::try_from_secs_f64(seconds).ok(), ..self.options },
            bad_seconds: Some(seconds).filter(|seconds| seconds.is_nan() || *seconds < 0.0),
            set_time_limit: Some(<S::Model as WithTimeLimit>::with_time_limit::<f64>),
            ..self
        }
    }

    /// A point to start from. Variables left out start at zero.
    pub fn with_initial_solution(mut self, values: impl IntoIterator<Item = (Variable, f64)>) -> Self {
        self.initial.extend(values);
        self
    }

    /// Solves, and verifies the answer on the quadratic problem.
    ///
    /// A problem that is infeasible or unbounded, or for which no point was found or no answer
    /// could be verified, gives [`Error::NoSolution`].
    pub fn solve(self) -> Result<QuadraticSolution, Error>
    where
        <S::Model as SolverModel>::Error: 'static,
    {
        let model = self.problem.to_model()?;
        let handles: Vec<Variable> =
            self.problem.variables.iter_variables_with_def().map(|(variable, _)| variable).collect();
        let mut options = self.options;
        if let Some(seconds) = self.bad_seconds {
            return Err(Error::Invalid(format!("a time limit cannot be {seconds} seconds")));
        }
        if !self.initial.is_empty() {
            let mut point: Vec<f64> =
                handles.iter().map(|variable| self.initial.get(variable).copied().unwrap_or(0.0)).collect();
            point.resize(model.variables.len(), 0.0);
            model.fill_helpers(&mut point);
            options.initial = Some(point);
        }
        let native = match S::name() {
            "Highs" if cfg!(feature = "highs") => Some(Engine::Highs),
            "Clarabel" => Some(Engine::Clarabel),
            _ => None,
        };
        let mut outcome = match native {
            Some(engine) => solve_on(&model, &options.with_engine(engine), None)?,
            None => solve_on_back_end(&model, &options, self.solver, self.set_time_limit)?,
        };
        if let Some((row, reason)) = outcome.unmet.take() {
            return Err(Error::Nonconvex { row: Some(row), reason });
        }
        outcome.warnings.extend(self.problem.warnings);
        if outcome.status == Status::SolverFailed {
            return Err(Error::Backend(outcome.warnings.join("; ")));
        }
        let Some(values) = outcome.values.as_ref().filter(|_| outcome.status != Status::NumericalTrouble)
        else {
            return Err(Error::NoSolution(outcome.status));
        };
        let values = handles.into_iter().zip(values.iter().copied()).collect();
        let duals = outcome.duals.iter().flatten().zip(model.row_names());
        let duals = duals.filter_map(|(dual, name)| Some((name.to_owned(), (*dual)?))).collect();
        Ok(QuadraticSolution { outcome, values, duals })
    }
}

fn solve_on_back_end<S: Solver>(
    model: &Model,
    options: &Options,
    solver: S,
    limit: Option<SetTimeLimit<S::Model>>,
) -> Result<Outcome, Error>
where
    <S::Model as SolverModel>::Error: 'static,
{
    let (solver, failure) = (RefCell::new(solver), RefCell::new(None));
    let warn = |reason: &str| drop(failure.replace(Some(format!("{}: {reason}", S::name()))));
    let solve = |lp: &Linear, with_integers: bool, seconds: Option<f64>| {
        let prepare = |model| match limit.zip(seconds) {
            Some((set, seconds)) => set(model, seconds),
            None => model,
        };
        // Some back ends panic on what they cannot take.
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            solve_once(&mut *solver.borrow_mut(), lp, with_integers, prepare)
        }));
        attempt.unwrap_or_else(|_| Err("it cannot take this model".into())).unwrap_or_else(|message| {
            warn(&message);
            Claim::Failed.into()
        })
    };
    let obeys_time_limit = limit.is_some() || options.time_limit.is_none();
    let backend = Backend { name: S::name(), solve: &solve, warn: &warn, obeys_time_limit };
    let mut outcome = solve_on(model, &options.clone().with_engine(Engine::Auto), Some(backend))?;
    if !backend.obeys_time_limit {
        outcome.warnings.push(format!(
            "the time limit was checked only between solves; `with_time_limit` also passes it to {}",
            S::name()
        ));
    }
    match failure.take() {
        Some(message) if outcome.status == Status::NumericalTrouble => Err(Error::Backend(message)),
        _ => Ok(outcome),
    }
}

/// A point, verified on the quadratic problem. It implements `good_lp`'s [`Solution`].
#[derive(Clone, Debug)]
pub struct QuadraticSolution {
    outcome: Outcome,
    values: HashMap<Variable, f64>,
    duals: HashMap<String, f64>,
}

impl QuadraticSolution {
    /// [`Status::Optimal`], [`Status::TimeLimit`], or for a fixed set of cuts [`Status::Relaxed`].
    pub fn status(&self) -> Status {
        self.outcome.status
    }

    /// The objective's value.
    pub fn objective(&self) -> f64 {
        self.outcome.objective.unwrap_or(f64::NAN)
    }

    /// No feasible point is better than this. It is always known for an optimal solution.
    pub fn bound(&self) -> Option<f64> {
        self.outcome.bound
    }

    /// The worst violation of a constraint or a bound.
    pub fn max_violation(&self) -> f64 {
        self.outcome.max_violation.unwrap_or(f64::NAN)
    }

    /// The value of a quadratic expression.
    pub fn eval_quadratic(&self, expression: &Quadratic) -> f64 {
        expression.eval_with(self)
    }

    /// How fast the optimum changes as the named constraint is loosened, or as the right side of
    /// an equality or of a row from a file grows. Known for continuous problems on HiGHS and Clarabel.
    pub fn dual(&self, constraint: &str) -> Option<f64> {
        self.duals.get(constraint).copied()
    }

    /// Everything that the solve reported, warnings included.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }
}

impl Solution for QuadraticSolution {
    /// `good_lp` has no word for a relaxed answer. It shows as `GapLimit`, never as `Optimal`.
    fn status(&self) -> SolutionStatus {
        match self.outcome.status {
            Status::Optimal => SolutionStatus::Optimal,
            Status::TimeLimit => SolutionStatus::TimeLimit,
            _ => SolutionStatus::GapLimit,
        }
    }

    /// NaN for a variable whose index the problem does not have. A `good_lp` variable is only an
    /// index, so one of another problem is otherwise taken for this problem's own.
    fn value(&self, variable: Variable) -> f64 {
        self.values.get(&variable).copied().unwrap_or(f64::NAN)
    }
}
