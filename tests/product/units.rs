//! A change of units or of origin changes neither the status nor the optimum.

use std::fmt::Write;

use tancut::{Engine, Model, Options, Status, check, repair};

use crate::stock_highs;
use crate::support::*;

/// The model's variables: three that are continuous, three that some rows define, and one integer.
const COUNT: usize = 7;
const T: usize = 3;
const INTEGER: usize = 6;
const NAMES: [&str; COUNT] = ["x", "y", "z", "t", "a", "b", "k"];

/// Products, linear terms and a constant.
#[derive(Clone)]
struct Polynomial(Vec<(usize, usize, f64)>, Vec<(usize, f64)>, f64);

/// Each row is compared with zero. The variable `a` is nonnegative, and the others are free.
struct Problem {
    objective: Polynomial,
    rows: Vec<(Polynomial, &'static str)>,
}

/// A variable is `origin + unit * u`, where `u` is the problem's own.
#[derive(Clone, Copy, Debug)]
struct Change {
    unit: f64,
    origin: f64,
    rows: f64,
    objective: f64,
}

const UNCHANGED: Change = Change { unit: 1.0, origin: 0.0, rows: 1.0, objective: 1.0 };

impl Change {
    fn text(&self, Polynomial(products, terms, constant): &Polynomial, factor: f64) -> (String, String, f64) {
        let unit = |j: usize| if j == INTEGER { 1.0 } else { self.unit };
        let origin = |j: usize| if j <= T { self.origin } else { 0.0 };
        let (mut linear, mut constant, mut quadratic) = ([0.0; COUNT], factor * constant, String::new());
        for &(j, coefficient) in terms {
            linear[j] += factor * coefficient / unit(j);
            constant -= factor * coefficient * origin(j) / unit(j);
        }
        for &(i, j, coefficient) in products {
            let coefficient = factor * coefficient / (unit(i) * unit(j));
            write!(quadratic, " {coefficient:+e} {} * {}", NAMES[i], NAMES[j]).unwrap();
            linear[i] -= coefficient * origin(j);
            linear[j] -= coefficient * origin(i);
            constant += coefficient * origin(i) * origin(j);
        }
        let linear = linear
            .iter()
            .zip(NAMES)
            .fold(String::new(), |text, (value, name)| format!("{text} {value:+e} {name}"));
        (linear, quadratic, constant)
    }

    fn model(&self, problem: &Problem) -> Model {
        let bracket =
            |terms: String, end: &str| if terms.is_empty() { terms } else { format!("+ [ {terms} ] {end}") };
        let (linear, _, constant) = self.text(&problem.objective, self.objective);
        let doubled = bracket(self.text(&problem.objective, 2.0 * self.objective).1, "/ 2");
        let mut text = format!("min; {linear} {doubled} {constant:+e};st");
        for (row, relation) in &problem.rows {
            let (linear, quadratic, constant) = self.text(row, self.rows);
            write!(text, "; {linear} {} {relation} {:e}", bracket(quadratic, ""), -constant).unwrap();
        }
        let is_integer = problem.objective.1.iter().any(|term| term.0 == INTEGER);
        let general = if is_integer { ";general; k" } else { "" };
        lp(&format!("{text};bounds; x free; y free; z free; t free; b free; k <= 9{general}"))
    }
}

fn problems(random: &mut Random) -> Vec<(&'static str, Problem, Status)> {
    // Sixteenths, so that moving the origin rounds nothing.
    let mut number = || (16.0 * (2.0 + random.next())).round() / 16.0;
    let [c, d, e] = [number(), number(), number()];
    let linear = |terms: &[(usize, f64)], constant| Polynomial(Vec::new(), terms.to_vec(), constant);
    let squares = vec![(0, 0, c), (0, 1, 1.0), (1, 1, d), (2, 2, e)];
    let budget = (linear(&[(0, 1.0), (1, 1.0), (2, 1.0)], -c - d), "=");
    let bowl = (Polynomial(squares.clone(), vec![(T, -1.0)], 0.0), "<=");
    let hidden = vec![
        (linear(&[(4, 1.0), (T, -1.0)], -1.0), "="),
        (linear(&[(5, 1.0), (T, 1.0)], -1.0), "="),
        (Polynomial(vec![(0, 0, 4.0), (1, 1, 4.0), (5, 5, 1.0), (4, 4, -1.0)], Vec::new(), 0.0), "<="),
        (linear(&[(T, 1.0)], -e), "<="),
    ];
    let rotated =
        vec![(Polynomial(vec![(0, 4, -1.0)], Vec::new(), e), "<="), (linear(&[(0, 1.0)], 0.0), ">=")];
    let steps = (linear(&[(0, 1.0), (INTEGER, -0.75)], 0.0), "=");
    let problem = |objective, rows| Problem { objective, rows };
    let cost = linear(&[(T, 1.0), (0, -d)], 0.0);
    let ellipsoid = (Polynomial(squares.clone(), vec![(0, -1.0)], -e), "<=");
    let cylinder = (Polynomial(vec![(0, 0, 1.0), (0, 1, 2.0), (1, 1, 1.0), (2, 2, c)], Vec::new(), -e), "<=");
    let cone = (Polynomial([squares.clone(), vec![(4, 4, -1.0)]].concat(), Vec::new(), 0.0), "<=");
    let product = (Polynomial(vec![(1, 1, 1.0), (4, INTEGER, -1.0)], Vec::new(), 0.0), "<=");
    let too_low = (linear(&[(T, 1.0)], -1.0), "<=");
    vec![
        (
            "objective",
            problem(Polynomial(squares.clone(), vec![(0, -d)], 0.0), vec![budget.clone()]),
            Status::Optimal,
        ),
        ("paraboloid", problem(cost.clone(), vec![budget.clone(), bowl.clone()]), Status::Optimal),
        ("hidden", problem(linear(&[(0, -c), (1, -d)], 0.0), hidden), Status::Optimal),
        ("rotated", problem(linear(&[(0, c), (4, d)], 0.0), rotated), Status::Optimal),
        (
            "integer",
            problem(
                Polynomial(squares.clone(), vec![(INTEGER, -1.0)], 0.0),
                vec![budget.clone(), steps.clone()],
            ),
            Status::Optimal,
        ),
        (
            "ellipsoid",
            problem(linear(&[(0, -c), (1, d), (2, 1.0)], 0.0), vec![ellipsoid.clone()]),
            Status::Optimal,
        ),
        ("cylinder", problem(linear(&[(0, d), (1, d), (2, 1.0)], 0.0), vec![cylinder]), Status::Optimal),
        (
            "cone",
            problem(linear(&[(4, 1.0), (0, 0.25)], 0.0), vec![budget.clone(), cone.clone()]),
            Status::Optimal,
        ),
        (
            "apex",
            problem(
                linear(&[(4, 1.0), (T, 1.0)], 0.0),
                vec![cone, (linear(&[(T, 1.0), (0, 0.25)], -c), ">=")],
            ),
            Status::Optimal,
        ),
        (
            "integer ellipsoid",
            problem(linear(&[(INTEGER, -c), (1, d)], 0.0), vec![ellipsoid, steps.clone()]),
            Status::Optimal,
        ),
        (
            "integer side",
            problem(
                linear(&[(INTEGER, c), (4, 1.0)], 0.0),
                vec![product, (linear(&[(1, 1.0)], -2.0 * d), ">=")],
            ),
            Status::Optimal,
        ),
        ("infeasible", problem(cost, vec![budget, bowl, too_low]), Status::Infeasible),
    ]
}

fn changes() -> Vec<Change> {
    let mut changes = vec![Change { origin: 64.0, ..UNCHANGED }, Change { origin: -4096.0, ..UNCHANGED }];
    for factor in [1e-6, 1e-2, 1e3, 1e6, 1e9] {
        changes.push(Change { unit: factor, ..UNCHANGED });
        changes.push(Change { rows: factor, ..UNCHANGED });
        changes.push(Change { objective: factor, ..UNCHANGED });
        changes.push(Change { unit: factor, rows: factor, objective: factor, origin: 0.0 });
    }
    changes
}

/// Calls `optimum` on each changed model, and lists those where it does not give the unchanged one's.
/// `optimum` also tells whether it was warned, which excuses a miss but must be rare.
fn assert_invariant(optimum: impl Fn(&Model) -> (Result<Option<f64>, String>, bool)) {
    let (mut count, mut warned) = (0, 0);
    let (mut random, mut faults) = (Random(10), Vec::new());
    for (name, problem, status) in (0..2).flat_map(|_| problems(&mut random)) {
        let truth = solve(&UNCHANGED.model(&problem), Engine::Auto);
        assert_eq!(truth.status, status, "{name}");
        for change in changes() {
            let (found, is_warned) = optimum(&change.model(&problem));
            let is_warned = is_warned && status == Status::Optimal;
            (count, warned) = (count + 1, warned + usize::from(is_warned));
            match (found.map(|found| found.map(|value| value / change.objective)), truth.objective) {
                _ if is_warned => {}
                (Ok(None), None) => {}
                (Ok(Some(value)), Some(truth)) if (value - truth).abs() <= 1e-4 * truth.abs() => {}
                (found, truth) => faults.push(format!("{name}, {change:?}: {found:?}, not {truth:?}")),
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(warned <= count / 6, "{warned} of {count} were warned");
}

fn solved(model: &Model) -> Result<Option<f64>, String> {
    let outcome = solve(model, Engine::Auto);
    match outcome.status {
        Status::Optimal | Status::Infeasible => Ok(outcome.objective),
        status => Err(status.to_string()),
    }
}

#[test]
fn through_solve() {
    assert_invariant(|model| (solved(model), false));
}

/// The solver's objective, if `check` passes its point, or with `repairs` the repaired one, and agrees.
fn through_highs(model: &Model, options: &Options, repairs: bool) -> (Result<Option<f64>, String>, bool) {
    let (report, answer) = stock_highs::round_trip(model, options);
    let judged = answer.map(|answer| {
        let stated = answer.stated_objective.unwrap();
        let repaired =
            repairs.then(|| repair(model, &answer.values, &Options::new()).unwrap().values).flatten();
        let checked = check(model, &repaired.unwrap_or(answer.values), None).unwrap();
        let is_true =
            checked.max_violation() <= 1e-6 && (checked.objective - stated).abs() <= 1e-4 * stated.abs();
        if is_true { Ok(stated) } else { Err(format!("{stated} is really {checked:?}")) }
    });
    (judged.transpose(), !report.warnings.is_empty())
}

#[test]
fn through_convert_highs_and_check() {
    assert_invariant(|model| through_highs(model, &Options::new(), false));
}

#[test]
fn through_a_rescaled_file() {
    assert_invariant(|model| (through_highs(model, &Options::new().with_rescale(true), false).0, false));
}

#[test]
fn through_a_file_that_keeps_only_the_objective() {
    let options = Options::new().with_objective_tolerance(1e-4);
    assert_invariant(|model| through_highs(model, &options, true));
    assert_invariant(|model| (through_highs(model, &options.clone().with_rescale(true), true).0, false));
}
