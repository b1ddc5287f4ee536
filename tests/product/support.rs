use std::fmt::Write;

use tancut::{Engine, Model, Options, Outcome, Status, format};

pub fn fixture_path(name: &str) -> String {
    format!("{}/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn fixture(name: &str) -> Model {
    format::read_file(fixture_path(name), None).unwrap().model
}

/// LP text with `;` for a new line, and no `end`.
pub fn lp(text: &str) -> Model {
    let text = format!("{}\nend\n", text.replace(';', "\n"));
    format::read(text.as_bytes(), "test.lp", None).unwrap_or_else(|error| panic!("{error}")).model
}

/// The engines that take every continuous model.
pub fn engines() -> Vec<Engine> {
    let highs = cfg!(feature = "highs").then_some(Engine::Highs);
    [Engine::Auto, Engine::Clarabel].into_iter().chain(highs).collect()
}

pub fn solve(model: &Model, engine: Engine) -> Outcome {
    tancut::solve(model, &Options::new().with_engine(engine)).unwrap()
}

#[track_caller]
pub fn optimum(model: &Model) -> f64 {
    let outcome = tancut::solve(model, &Options::new().with_gap(1e-7)).unwrap();
    assert_eq!(outcome.status, Status::Optimal);
    outcome.objective.unwrap()
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, relative: f64) {
    let scale = if expected == 0.0 { 1.0 } else { expected.abs() };
    assert!((value - expected).abs() <= relative * scale, "{value} is not {expected}");
}

/// The objective, and a bound that is valid and meets it, from every engine.
#[track_caller]
pub fn assert_optimum(text: &str, expected: f64) {
    let model = lp(text);
    let sign = if model.sense() == tancut::Sense::Minimise { 1.0 } else { -1.0 };
    for engine in engines() {
        let outcome = solve(&model, engine);
        assert_eq!(outcome.status, Status::Optimal, "{engine:?} on {text}");
        assert_near(outcome.objective.unwrap(), expected, 2e-6);
        assert!(sign * (outcome.bound.unwrap() - expected) <= 1e-8 * expected.abs().max(1e-3), "{engine:?}");
        assert!(outcome.max_violation.unwrap() <= 1e-6);
    }
}

#[track_caller]
pub fn assert_status(text: &str, expected: Status) {
    for engine in engines() {
        assert_eq!(solve(&lp(text), engine).status, expected, "{engine:?} on {text}");
    }
}

pub struct Random(pub u64);

impl Random {
    /// Uniform in (-1, 1).
    pub fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        ((self.0 >> 11) as f64 + 0.5) / (1u64 << 52) as f64 - 1.0
    }

    pub fn vector(&mut self, length: usize) -> Vec<f64> {
        (0..length).map(|_| self.next()).collect()
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Ellipsoid,
    Singular,
    Paraboloid,
    Cone,
    Rotated,
}

pub const SHAPES: [Shape; 5] =
    [Shape::Ellipsoid, Shape::Singular, Shape::Paraboloid, Shape::Cone, Shape::Rotated];

/// `|F (x - centre)|^2` at most 4, `p`, `p^2` or `p q`, on the variables `p, q, x0, x1, ...`
pub struct RandomCone {
    pub shape: Shape,
    pub factor: Vec<Vec<f64>>,
    pub centre: Vec<f64>,
}

impl RandomCone {
    pub fn new(shape: Shape, rank: usize, random: &mut Random) -> Self {
        let count = rank + if shape == Shape::Singular { 2 } else { 0 };
        let row = |i: usize| {
            (0..count).map(|j| random.next() / (count as f64).sqrt() + 2.0 * f64::from(i == j)).collect()
        };
        Self { shape, factor: (0..rank).map(row).collect(), centre: random.vector(count) }
    }

    pub fn length(&self, step: &[f64]) -> f64 {
        self.factor.iter().map(|row| dot(row, step).powi(2)).sum::<f64>().sqrt()
    }

    pub fn radius(&self, p: f64, q: f64) -> f64 {
        match self.shape {
            Shape::Ellipsoid | Shape::Singular => 2.0,
            Shape::Paraboloid => p.sqrt(),
            Shape::Cone => p,
            Shape::Rotated => (p * q).sqrt(),
        }
    }

    /// A step from the centre to the surface.
    pub fn step_to_surface(&self, p: f64, q: f64, random: &mut Random) -> Vec<f64> {
        let step = random.vector(self.centre.len());
        step.iter().map(|value| value * self.radius(p, q) / self.length(&step)).collect()
    }

    /// The row multiplied out, in variables `unit[j]` times as large, and times `weight`.
    pub fn model(&self, weight: f64, unit: &[f64]) -> Model {
        let count = self.centre.len();
        let columns: Vec<Vec<f64>> =
            (0..count).map(|j| self.factor.iter().map(|row| row[j]).collect()).collect();
        let shift: Vec<f64> = self.factor.iter().map(|row| dot(row, &self.centre)).collect();
        let (mut text, mut squares, mut bounds) =
            (String::from("min; 0 p + 0 q"), String::new(), String::new());
        (0..count).for_each(|j| write!(text, " + 0 x{j}").unwrap());
        text += ";st; row:";
        for i in 0..count {
            write!(text, " {:+e} x{i}", -2.0 * weight * dot(&columns[i], &shift) / unit[i]).unwrap();
            write!(bounds, "; x{i} free").unwrap();
            for j in i..count {
                let value = weight * dot(&columns[i], &columns[j]) / (unit[i] * unit[j]);
                write!(squares, " {:+e} x{i} * x{j}", if i == j { value } else { 2.0 * value }).unwrap();
            }
        }
        let mut side = -dot(&shift, &shift);
        match self.shape {
            Shape::Ellipsoid | Shape::Singular => side += 4.0,
            Shape::Paraboloid => write!(text, " {:+e} p", -weight).unwrap(),
            Shape::Cone => write!(squares, " {:+e} p * p", -weight).unwrap(),
            Shape::Rotated => write!(squares, " {:+e} p * q", -weight).unwrap(),
        }
        lp(&format!("{text} + [ {squares} ] <= {:e};bounds; p <= 10; q <= 10{bounds}", weight * side))
    }

    pub fn plain_model(&self) -> Model {
        self.model(1.0, &vec![1.0; self.centre.len()])
    }
}

const NL_HEADER: &str = "g3 1 1 0|2 1 1 0 0|1 1|0 0|2 2 2|0 0 0 1|0 0 0 0 0|0 0|0 0|0 0 0 0 0";

/// Minimises one expression in `v0` and `v1` and keeps another within `sides`. Items are split by blanks.
pub fn nl_text(objective: &str, row: &str, sides: &str, bounds: &str) -> String {
    let [objective, row] = [objective, row].map(|expression| expression.replace(' ', "|"));
    format!("{NL_HEADER}|C0|{row}|O0 0|{objective}|r|{sides}|b|{bounds}|").replace('|', "\n")
}

pub fn nl(text: &str) -> Model {
    format::read(text.as_bytes(), "test.nl", Some(format::Format::Nl))
        .unwrap_or_else(|error| panic!("{error}"))
        .model
}
