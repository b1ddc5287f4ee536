//! Back ends that say more than they know. Each is microlp with one habit of a real one.

use std::cell::RefCell;
use std::time::Duration;

use good_lp::constraint::ConstraintReference;
use good_lp::solvers::microlp::{MicroLpProblem, MicroLpSolution};
use good_lp::variable::UnsolvedProblem;
use good_lp::{
    Constraint, Expression, ResolutionError, Solution, SolutionStatus, SolverModel, Variable, WithMipGap,
    WithTimeLimit, constraint, microlp, variable, variables,
};
use tancut::Error;
use tancut::prelude::*;

#[derive(Clone, Copy, PartialEq)]
enum Habit {
    Honest,
    /// Stops at its first integer point, and says `Optimal`.
    Hasty,
    /// Says `Infeasible`, and fails when it is asked again.
    Failing,
}

/// The time limit of each solve.
type Calls = RefCell<Vec<Option<f64>>>;

struct Mock<'a> {
    model: MicroLpProblem,
    habit: Habit,
    limit: Option<f64>,
    calls: &'a Calls,
}

struct AlwaysOptimal(MicroLpSolution);

fn mock<'a>(habit: Habit, calls: &'a Calls) -> impl FnMut(UnsolvedProblem) -> Mock<'a> {
    move |problem| Mock { model: microlp(problem), habit, limit: None, calls }
}

impl SolverModel for Mock<'_> {
    type Solution = AlwaysOptimal;
    type Error = ResolutionError;

    fn solve(self) -> Result<AlwaysOptimal, ResolutionError> {
        self.calls.borrow_mut().push(self.limit);
        match self.habit {
            Habit::Honest => self.model.solve().map(AlwaysOptimal),
            Habit::Hasty => self.model.with_mip_gap(1e6).unwrap().solve().map(AlwaysOptimal),
            Habit::Failing if self.calls.borrow().len() == 1 => Err(ResolutionError::Infeasible),
            Habit::Failing => Err(ResolutionError::Other("broken")),
        }
    }

    fn add_constraint(&mut self, constraint: Constraint) -> ConstraintReference {
        self.model.add_constraint(constraint)
    }

    fn name() -> &'static str {
        "lp_solve"
    }
}

impl WithTimeLimit for Mock<'_> {
    fn with_time_limit<T: Into<f64>>(self, seconds: T) -> Self {
        Self { limit: Some(seconds.into()), ..self }
    }
}

impl Solution for AlwaysOptimal {
    fn status(&self) -> SolutionStatus {
        SolutionStatus::Optimal
    }

    fn value(&self, variable: Variable) -> f64 {
        self.0.value(variable)
    }
}

/// A knapsack, and its optimum by enumeration.
fn knapsack(seed: u32) -> (QuadraticProblem, f64) {
    let (vars, value, capacity, optimum) = linear_knapsack(seed);
    (vars.maximise_quadratic(value).with(capacity), optimum)
}

fn linear_knapsack(seed: u32) -> (good_lp::ProblemVariables, Expression, Constraint, f64) {
    let item =
        |index: u32| [index * index * 7 + seed * index, index * 31 + seed].map(|n| f64::from(20 + n % 43));
    let total = |set: u32, part: usize| {
        (0..12).filter(|index| set >> index & 1 == 1).map(|index| item(index)[part]).sum::<f64>()
    };
    let optimum =
        (0..1 << 12).filter(|&set| total(set, 1) <= 200.0).map(|set| total(set, 0)).fold(0.0, f64::max);
    let mut vars = variables!();
    let x = vars.add_vector(variable().binary(), 12);
    let sum = |part: usize| (0..12).map(|index| item(index)[part] * x[index as usize]).sum::<Expression>();
    (vars, sum(0), sum(1).leq(200), optimum)
}

#[test]
fn an_early_stop_is_never_taken_for_the_optimum() {
    let is_misled = |seed| {
        let (vars, value, capacity, optimum) = linear_knapsack(seed);
        let solution =
            vars.maximise(&value).using(mock(Habit::Hasty, &Calls::default())).with(capacity).solve();
        solution.unwrap().eval(&value) < optimum - 0.5
    };
    assert!((0..12).any(is_misled), "the mock must mislead a caller who believes it");
    for seed in 0..12 {
        for habit in [Habit::Honest, Habit::Hasty] {
            let (problem, optimum) = knapsack(seed);
            match problem.using(mock(habit, &Calls::default())).solve() {
                Ok(solution) if solution.status() == Status::Optimal => {
                    assert!((solution.objective() - optimum).abs() < 1e-6, "seed {seed}");
                }
                outcome => assert!(habit == Habit::Hasty, "seed {seed}: {outcome:?}"),
            }
        }
    }
}

#[test]
fn a_back_end_that_is_not_believed_still_solves_a_quadratic_model() {
    variables! { vars: x; y; 0 <= k (integer) <= 5; }
    let problem =
        vars.maximise_quadratic(3 * x + 4 * y + k - square(k - 2)).with(qconstraint!(norm([x, y]) <= 5));
    let solution = problem.using(mock(Habit::Honest, &Calls::default())).solve().unwrap();
    assert!(solution.status() == Status::Optimal && (solution.objective() - 27.0).abs() < 1e-3);
}

#[test]
fn a_failure_is_not_infeasibility() {
    let outcome = knapsack(0).0.using(mock(Habit::Failing, &Calls::default())).solve();
    assert!(matches!(&outcome, Err(Error::Backend(message)) if message.contains("broken")), "{outcome:?}");
}

#[test]
fn every_solve_gets_the_latest_time_limit_in_whole_seconds() {
    let calls = Calls::default();
    let using = knapsack(0).0.using(mock(Habit::Honest, &calls)).with_time_limit(1e6);
    using.with_options(|options| options.with_time_limit(Duration::from_secs_f64(999.5))).solve().unwrap();
    let is_right = |limit: &Option<f64>| {
        limit.is_some_and(|limit| limit.fract() == 0.0 && (1.0..=1000.0).contains(&limit))
    };
    assert!(calls.borrow().len() > 1 && calls.borrow().iter().all(is_right), "{calls:?}");
}

#[test]
fn a_time_limit_that_cannot_be_passed_on_is_reported() {
    let using = knapsack(0)
        .0
        .using(microlp)
        .with_options(|options| options.with_time_limit(Duration::from_secs(999)));
    assert!(using.solve().unwrap().outcome().warnings[0].contains("with_time_limit"));
}

#[test]
fn microlp_is_not_believed_past_32_bits() {
    for (lower, upper) in [(0.0, f64::INFINITY), (0.0, 1e10), (3e9, 1e10), (f64::NEG_INFINITY, f64::INFINITY)]
    {
        variables! { vars: 0 <= y <= 5e9; b (binary); }
        let k = vars.add(variable().integer().min(lower).max(upper));
        let problem = vars.maximise_quadratic(k + b).with(constraint!(k <= y));
        let solution = problem.using(microlp).solve().unwrap();
        assert!(
            (solution.objective() / 5e9 - 1.0).abs() < 1e-4,
            "{lower}, {upper}: {}",
            solution.objective()
        );
    }
    variables! { vars: 0 <= k (integer); 0 <= y; }
    let outcome = vars.maximise_quadratic(k).with(constraint!(k <= 2 * y)).using(microlp).solve();
    assert!(matches!(outcome, Err(Error::NoSolution(Status::Unbounded))), "{outcome:?}");
}

#[test]
fn integers_without_bounds_are_still_proven_on_microlp() {
    variables! { vars: k (integer); 0 <= m (integer); 0 <= spare (integer); }
    let problem = vars
        .minimise_quadratic(square(k + 2.4) + m)
        .with(constraint!(2 * m >= 3))
        .with(constraint!(spare >= m));
    let solution = problem.using(microlp).solve().unwrap();
    assert!(solution.status() == Status::Optimal && (solution.objective() - 2.16).abs() < 1e-4);
}
