//! Seeded small models that need rewrites, against enumeration.

use std::fmt::Write;

use tancut::{Model, Options, Status};

use crate::support::*;

/// Raise it through the environment for a longer search.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("TANCUT_SEEDS").map_or(60, |count| count.parse().unwrap())
}

struct Dice(Random);

impl Dice {
    fn new(seed: u64) -> Self {
        Self(Random(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)))
    }

    fn below(&mut self, count: usize) -> usize {
        ((self.0.next() + 1.0) / 2.0 * count as f64) as usize
    }

    /// A whole number from `low` to `high`.
    fn between(&mut self, low: i32, high: i32) -> f64 {
        f64::from(low) + self.below((high - low + 1) as usize) as f64
    }

    fn nonzero(&mut self, most: i32) -> f64 {
        self.between(1, most) * if self.below(2) == 0 { 1.0 } else { -1.0 }
    }
}

/// A sum of terms in one variable or two.
#[derive(Clone, Default)]
struct Polynomial(Vec<(f64, usize, Option<usize>)>);

impl Polynomial {
    fn random(dice: &mut Dice, variables: usize, terms: usize, products: usize) -> Self {
        let term =
            |index| (dice.nonzero(5), dice.below(variables), (index >= terms).then(|| dice.below(variables)));
        Self((0..terms + products).map(term).collect())
    }

    fn at(&self, x: &[f64]) -> f64 {
        self.0.iter().map(|&(c, i, j)| c * x[i] * j.map_or(1.0, |j| x[j])).sum()
    }

    fn text(&self, is_objective: bool) -> String {
        let (mut linear, mut products) = (String::from("0 v0"), String::new());
        for &(c, i, j) in &self.0 {
            match j {
                None => write!(linear, " {c:+} v{i}").unwrap(),
                Some(j) => {
                    write!(products, " {:+} v{i} * v{j}", if is_objective { 2.0 * c } else { c }).unwrap()
                }
            }
        }
        match (products.is_empty(), is_objective) {
            (true, _) => linear,
            (false, true) => format!("{linear} + [{products} ] / 2"),
            (false, false) => format!("{linear} + [{products} ]"),
        }
    }
}

type Formula = Box<dyn Fn(&[f64]) -> f64>;
type Condition = Box<dyn Fn(&[f64]) -> bool>;

/// Variables that range over a few values, and then variables that those determine.
#[derive(Default)]
struct Case {
    values: Vec<Vec<f64>>,
    formulas: Vec<Formula>,
    conditions: Vec<Condition>,
    objective: Polynomial,
    rows: String,
    bounds: String,
    integers: String,
    sets: String,
    general: String,
}

impl Case {
    fn count(&self) -> usize {
        self.values.len() + self.formulas.len()
    }

    fn integer(&mut self, low: f64, high: f64) {
        let j = self.count();
        write!(self.bounds, "; {low} <= v{j} <= {high}").unwrap();
        write!(self.integers, " v{j}").unwrap();
        self.values.push((low as i32..=high as i32).map(f64::from).collect());
    }

    /// The next variable, with a random bound or none.
    fn defined(&mut self, dice: &mut Dice, formula: Formula) {
        let (j, infinity) = (self.count(), f64::INFINITY);
        let (low, high) = match dice.below(8) {
            0 => (0.0, infinity),
            1 => (dice.between(-4, 2), infinity),
            2 => (-infinity, dice.between(0, 9)),
            _ => (-infinity, infinity),
        };
        write!(self.bounds, "; {low} <= v{j} <= {high}").unwrap();
        self.formulas.push(formula);
        self.conditions.push(Box::new(move |x| (low - 1e-9..=high + 1e-9).contains(&x[j])));
    }

    /// A row that some point nearly meets, and that applies only while `switch` has its value.
    fn row(&mut self, dice: &mut Dice, body: Polynomial, switch: Option<(usize, f64)>) {
        let sample =
            self.completed(self.values.iter().map(|values| values[dice.below(values.len())]).collect());
        let (relation, side) = (["<=", ">=", "<=", ">=", "="][dice.below(5)], body.at(&sample).round());
        let prefix = switch.map_or(String::new(), |(binary, value)| format!("v{binary} = {value} ->"));
        write!(self.rows, "; {prefix} {} {relation} {side}", body.text(false)).unwrap();
        self.conditions.push(Box::new(move |x| {
            let excess = body.at(x) - side;
            switch.is_some_and(|(binary, value)| x[binary] != value)
                || ((relation == ">=" || excess <= 1e-9) && (relation == "<=" || excess >= -1e-9))
        }));
    }

    fn completed(&self, mut x: Vec<f64>) -> Vec<f64> {
        for formula in &self.formulas {
            x.push(formula(&x));
        }
        x
    }

    fn best(&self, sign: f64) -> Option<f64> {
        let point = |mut index: usize| {
            let pick = |values: &Vec<f64>| {
                let value = values[index % values.len()];
                index /= values.len();
                value
            };
            self.completed(self.values.iter().map(pick).collect())
        };
        let points = (0..self.values.iter().map(Vec::len).product()).map(point);
        let feasible = points.filter(|x| self.conditions.iter().all(|holds| holds(x)));
        feasible.map(|x| self.objective.at(&x)).min_by(|a, b| (sign * a).total_cmp(&(sign * b)))
    }

    /// Solves the model and its conversions, in both senses.
    fn verify(&self) {
        let Self { rows, bounds, integers, sets, general, .. } = self;
        let all: String = (0..self.count()).map(|j| format!("0 v{j} + ")).collect();
        for (sense, sign) in [("min", 1.0), ("max", -1.0)] {
            let objective = self.objective.text(true);
            let text = format!(
                "{sense}; {all}{objective};st{rows};bounds{bounds};generals;{integers}{sets}{general}"
            );
            let (model, best) = (lp(&text), self.best(sign));
            let agrees = |model: &Model, route: &str| {
                let outcome = tancut::solve(model, &Options::new().with_gap(1e-6))
                    .unwrap_or_else(|error| panic!("{route}: {error}\n{text}"));
                let expected = if best.is_some() { Status::Optimal } else { Status::Infeasible };
                let is_right =
                    outcome.objective.zip(best).is_none_or(|(a, b)| (a - b).abs() <= 1e-4 * b.abs().max(1.0));
                assert!(
                    outcome.status == expected && is_right,
                    "{route}: {outcome:?} is not {best:?}\n{text}"
                );
                outcome.values
            };
            if let Some(x) = agrees(&model, "solve") {
                assert!(tancut::evaluate(&model, &x).unwrap().max_violation() <= 1e-6, "{text}");
            }
            let converted = |linear| {
                let conversion = tancut::convert(&model, &Options::new().with_linear(linear));
                conversion.unwrap_or_else(|error| panic!("{error}\n{text}")).to_model()
            };
            let milp = converted(true);
            let size = milp.size();
            assert_eq!(
                size.indicators + size.sos + size.semi_continuous + size.general_constraints,
                0,
                "{text}"
            );
            assert_eq!(size.quadratic_terms + size.objective_quadratic_terms, 0, "{text}");
            agrees(&milp, "convert --linear");
            if sign > 0.0 {
                agrees(&converted(false), "convert");
            }
        }
    }
}

fn integers(dice: &mut Dice, count: usize, widest: i32) -> Case {
    let mut case = Case::default();
    for _ in 0..count {
        let low = if dice.below(2) == 0 { 0.0 } else { dice.between(-4, 2) };
        case.integer(low, low + dice.between(1, widest));
    }
    case
}

#[test]
fn products_of_integers() {
    for seed in seeds() {
        let mut dice = Dice::new(seed);
        let (count, widest) = [(6, 1), (4, 5), (2, 90)][seed as usize % 3];
        let mut case = integers(&mut dice, count, widest);
        case.objective = Polynomial::random(&mut dice, count, 3, 6);
        for _ in 0..dice.below(3) {
            let body = Polynomial::random(&mut dice, count, 2, 3);
            case.row(&mut dice, body, None);
        }
        case.verify();
    }
}

#[test]
fn products_of_many_binaries() {
    for seed in seeds().step_by(10) {
        let (mut dice, mut case) = (Dice::new(seed), Case::default());
        for _ in 0..12 {
            case.integer(0.0, 1.0);
        }
        case.objective = Polynomial::random(&mut dice, 12, 12, if seed % 20 == 0 { 24 } else { 150 });
        case.verify();
    }
}

#[test]
fn quadratic_assignments() {
    for seed in seeds().step_by(30) {
        let (mut dice, size) = (Dice::new(seed), 6);
        let [flow, distance] =
            [0, -2].map(|least| (0..size * size).map(|_| dice.between(least, 6)).collect::<Vec<_>>());
        let cost = |[i, a, j, b]: [usize; 4]| flow[i * size + j] * distance[a * size + b];
        let cells = || (0..size * size).map(|cell| (cell / size, cell % size));
        let (mut products, mut rows, mut names) = (String::new(), String::new(), String::new());
        for (i, a) in cells() {
            write!(names, " x{i}_{a}").unwrap();
            for (j, b) in cells() {
                write!(products, " {:+} x{i}_{a} * x{j}_{b}", 2.0 * cost([i, a, j, b]) + 0.0).unwrap();
            }
        }
        for i in 0..size {
            let sum = |name: &dyn Fn(usize) -> String| (0..size).map(name).collect::<Vec<_>>().join(" + ");
            write!(rows, "; {} = 1; {} = 1", sum(&|a| format!("x{i}_{a}")), sum(&|a| format!("x{a}_{i}")))
                .unwrap();
        }
        let permutation = |mut code: usize| {
            let mut left: Vec<usize> = (0..size).collect();
            let pick = |count: usize| {
                let place = left.remove(code % count);
                code /= count;
                place
            };
            (1..=size).rev().map(pick).collect::<Vec<_>>()
        };
        let total = |place: Vec<usize>| cells().map(|(i, j)| cost([i, place[i], j, place[j]])).sum::<f64>();
        let best = (0..720).map(permutation).map(total).fold(f64::INFINITY, f64::min);
        let model = lp(&format!("min; [{products} ] / 2;st{rows};binaries;{names}"));
        assert_near(optimum(&model), best, 1e-6);
    }
}

/// With the integers fixed, the objective is linear, so each continuous variable ends at a bound.
#[test]
fn integers_times_continuous_variables() {
    for seed in seeds() {
        let mut dice = Dice::new(seed);
        let mut case = integers(&mut dice, 2, [1, 4][seed as usize % 2]);
        let others = if seed % 3 == 0 { 9 } else { 2 };
        for j in 2..2 + others {
            let low = dice.between(-6, 3) / 2.0;
            let high = low + dice.between(1, 9) / 4.0;
            write!(case.bounds, "; {low} <= v{j} <= {high}").unwrap();
            case.values.push(vec![low, high]);
            case.objective.0.extend([Some(0), Some(1), None].map(|integer| (dice.nonzero(5), j, integer)));
        }
        case.objective.0.extend(Polynomial::random(&mut dice, 2, 2, 1).0);
        case.verify();
    }
}

fn add_general(case: &mut Case, dice: &mut Dice) {
    let j = case.count();
    let arguments: Vec<usize> = (0..=dice.below(3)).map(|_| j - 1 - dice.below(j.min(4))).collect();
    let (first, constant) = (arguments[0], dice.between(-2, 2));
    let list = arguments.iter().map(|j| format!("v{j}")).collect::<Vec<_>>().join(" , ");
    let fold = |start: f64, step: fn(f64, f64) -> f64| -> Formula {
        let arguments = arguments.clone();
        Box::new(move |x| arguments.iter().map(|&j| x[j]).fold(start, step))
    };
    let (call, formula) = match dice.below(8) {
        0 => (format!("ABS ( v{first} )"), Box::new(move |x: &[f64]| x[first].abs()) as Formula),
        1 => (format!("MAX ( {list} )"), fold(f64::NEG_INFINITY, f64::max)),
        2 => (format!("MAX ( {list} , {constant} )"), fold(constant, f64::max)),
        3 => (format!("MIN ( {list} , {constant} )"), fold(constant, f64::min)),
        4 => (format!("NORM ( 1 ) ( {list} )"), fold(0.0, |sum, value| sum + value.abs())),
        5 => (format!("NORM ( INF ) ( {list} )"), fold(0.0, |most, value| most.max(value.abs()))),
        _ => {
            let points = [-2.0, 0.0, 1.0, 3.0].map(|x| (x, dice.between(-4, 4)));
            let formula = move |x: &[f64]| {
                let piece = points[1..3].iter().filter(|point| x[first] > point.0).count();
                let ((a, f), (b, g)) = (points[piece], points[piece + 1]);
                f + (g - f) * (x[first] - a) / (b - a)
            };
            let points: String = points.iter().map(|(x, y)| format!(" ({x}, {y})")).collect();
            (format!("PWL ( v{first} ) :{points}"), Box::new(formula) as Formula)
        }
    };
    if case.general.is_empty() {
        case.general += ";general constraints";
    }
    write!(case.general, "; g{j}: v{j} = {call}").unwrap();
    case.defined(dice, formula);
}

#[test]
fn chains_of_general_constraints_and_definitions() {
    for seed in seeds().flat_map(|seed| [seed, !seed]) {
        let mut dice = Dice::new(seed);
        let mut case = integers(&mut dice, 3, 5);
        for _ in 0..=dice.below(5) {
            let (j, constant) = (case.count(), dice.between(-3, 3));
            let body = match dice.below(6) {
                0 => Polynomial::random(&mut dice, 3, 1, 2),
                1 => Polynomial::random(&mut dice, j, 2, 0),
                _ => {
                    add_general(&mut case, &mut dice);
                    continue;
                }
            };
            write!(case.rows, "; - v{j} + {} = {}", body.text(false), 0.0 - constant).unwrap();
            case.defined(&mut dice, Box::new(move |x| body.at(x) + constant));
        }
        let count = case.count();
        case.objective = Polynomial::random(&mut dice, count, 2, 0);
        case.objective.0.push((dice.nonzero(3), count - 1, None));
        if dice.below(3) == 0 {
            case.objective.0.push((dice.nonzero(2), dice.below(count), Some(dice.below(3))));
        }
        if dice.below(2) == 0 {
            let body = Polynomial::random(&mut dice, count, 2, 0);
            case.row(&mut dice, body, None);
        }
        case.verify();
    }
}

#[test]
fn indicators_sets_and_logic() {
    for seed in seeds() {
        let mut dice = Dice::new(seed);
        let mut case = integers(&mut dice, 4, 4);
        for _ in 0..3 {
            case.integer(0.0, 1.0);
        }
        for binary in [4, 5] {
            let (products, value) = (dice.below(3), dice.between(0, 1));
            let body = Polynomial::random(&mut dice, 4, 2, products);
            case.row(&mut dice, body, Some((binary, value)));
        }
        let order = 1 + dice.below(2);
        if seed % 2 == 0 {
            case.sets = format!(";sos; set: S{order} :: v2:3 v0:1 v1:2");
            case.conditions
                .push(Box::new(move |x| (0..3).all(|i| (i + order..3).all(|j| x[i] * x[j] == 0.0))));
        }
        let is_and = dice.below(2) == 0;
        case.general =
            format!(";general constraints; logic: v6 = {} ( v4 , v5 )", if is_and { "AND" } else { "OR" });
        case.conditions.push(Box::new(move |x| x[6] == if is_and { x[4].min(x[5]) } else { x[4].max(x[5]) }));
        case.objective = Polynomial::random(&mut dice, 7, 8, 0);
        case.verify();
    }
}
