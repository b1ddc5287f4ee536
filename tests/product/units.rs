//! A change of units or of origin changes neither the status nor the optimum.

use std::fmt::Write;

use tancut::{Engine, Model, Options, Status, convert, evaluate, format};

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
            problem(Polynomial(squares, vec![(INTEGER, -1.0)], 0.0), vec![budget.clone(), steps]),
            Status::Optimal,
        ),
        ("infeasible", problem(cost, vec![budget, bowl, too_low]), Status::Infeasible),
    ]
}

/// Each change, and whether it leaves the model's own linear rows and costs where a solver at its
/// defaults can take them.
fn changes() -> Vec<(Change, bool)> {
    let mut changes =
        vec![(Change { origin: 64.0, ..UNCHANGED }, true), (Change { origin: -4096.0, ..UNCHANGED }, true)];
    for factor in [1e-6, 1e-2, 1e3, 1e6, 1e9] {
        let is_moderate = (1e-2..=1e3).contains(&factor);
        changes.push((Change { unit: factor, ..UNCHANGED }, is_moderate));
        changes.push((Change { rows: factor, ..UNCHANGED }, is_moderate));
        changes.push((Change { objective: factor, ..UNCHANGED }, factor >= 1e-2));
        changes.push((
            Change { unit: factor, rows: factor, objective: factor, origin: 0.0 },
            (1e-2..=1e6).contains(&factor),
        ));
    }
    changes
}

/// Calls `optimum` on each changed model, and lists those where it does not give the unchanged one's.
fn assert_invariant(optimum: impl Fn(&Model, bool) -> Result<Option<f64>, String>) {
    let (mut random, mut faults) = (Random(10), Vec::new());
    for (name, problem, status) in (0..2).flat_map(|_| problems(&mut random)) {
        let truth = solve(&UNCHANGED.model(&problem), Engine::Auto);
        assert_eq!(truth.status, status, "{name}");
        for (change, is_moderate) in changes() {
            let found = optimum(&change.model(&problem), is_moderate);
            match (found.map(|found| found.map(|value| value / change.objective)), truth.objective) {
                (Ok(None), None) => {}
                (Ok(Some(value)), Some(truth)) if (value - truth).abs() <= 1e-4 * truth.abs() => {}
                (found, truth) => faults.push(format!("{name}, {change:?}: {found:?}, not {truth:?}")),
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn solved(model: &Model) -> Result<Option<(f64, Vec<f64>)>, String> {
    let outcome = solve(model, Engine::Auto);
    match outcome.status {
        Status::Optimal | Status::Infeasible => Ok(outcome.objective.zip(outcome.values)),
        status => Err(status.to_string()),
    }
}

#[test]
fn through_solve() {
    assert_invariant(|model, _| Ok(solved(model)?.map(|found| found.0)));
}

/// HiGHS drops a coefficient of `1e-9` in the model's own rows, whatever the cuts are. So under the
/// wider changes the file goes to it through `solve`, which rescales it first.
#[test]
fn through_convert_highs_and_check() {
    let folder = tempfile::tempdir().unwrap();
    let (file, answer) = (folder.path().join("linear.lp"), folder.path().join("answer.sol"));
    assert_invariant(|model, is_moderate| {
        convert(model, &Options::new().with_linear(true)).unwrap().write_file(&file, None).unwrap();
        let found = if is_moderate {
            let point =
                || format::read_solution(std::fs::File::open(&answer).unwrap(), "answer", model).unwrap();
            stock_highs::solve_file(&file, &answer).map(|objective| (objective, point().values))
        } else {
            solved(&format::read_file(&file, None).unwrap().model)?
        };
        let Some((objective, values)) = found else { return Ok(None) };
        let checked = evaluate(model, &values[..COUNT]).unwrap();
        if checked.max_violation() > 1e-6 || (checked.objective - objective).abs() > 1e-4 * objective.abs() {
            return Err(format!("{objective} is really {checked:?}"));
        }
        Ok(Some(objective))
    });
}
