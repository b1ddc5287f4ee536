//! A first point and first multipliers for the curvature rounds, for less than one QP costs.
//!
//! Each sweep moves one variable at a time to the least of the Lagrangian `f + sum lambda (|y|^2 - s)` within its bounds.
//! The multipliers then take a Newton step that sees only the Hessian's diagonal. That settles in a few sweeps if the
//! diagonal dominates. Otherwise there is no guess, so nothing rests on it.

use faer::Mat;
use faer::linalg::solvers::Solve;

use crate::numeric::{Affine, Affines, Lists, Term, norm};
use crate::solve::engine::Clock;
use crate::solve::program::Program;
use crate::solve::tolerances::continuous::newton::{self, crash};

pub(super) struct Guess {
    pub z: Vec<f64>,
    /// One for each cone.
    pub multipliers: Vec<f64>,
    /// The Lagrangian's slopes, which the bounds balance.
    pub slopes: Vec<f64>,
    /// The last sweep's relative step.
    pub error: f64,
}

/// A sum of squares, kept up to date as variables move.
struct Squares {
    columns: Lists<Term>,
    y: Vec<f64>,
}

impl Squares {
    fn new(functions: &Affines, z: &[f64]) -> Self {
        Self { columns: functions.terms.transposed(z.len()), y: functions.at(z) }
    }

    /// The first and the second derivative in one variable.
    fn derivatives(&self, j: usize) -> [f64; 2] {
        self.columns.get(j).iter().fold([0.0; 2], |[slope, curvature], term| {
            let twice = 2.0 * term.coefficient;
            [slope + twice * self.y[term.index()], curvature + twice * term.coefficient]
        })
    }

    fn shift(&mut self, j: usize, step: f64) {
        Affine { terms: self.columns.get(j), constant: 0.0 }.add_to(&mut self.y, step);
    }
}

/// For a program with only a few ellipsoids and bounds.
pub(super) fn guess(program: &Program, start: &[f64], first: &[f64], clock: &Clock) -> Option<Guess> {
    let (linear, count) = (&program.linear, program.cones.len());
    let radii: Vec<f64> = program.cones.iter().map(|cone| cone.radius()).collect::<Option<_>>()?;
    if !(1..=crash::MOST_CONES).contains(&count) || !linear.rows.items.is_empty() {
        return None;
    }
    let mut objective = Squares::new(&program.squares, start);
    let mut cones: Vec<Squares> = program.cones.iter().map(|cone| Squares::new(&cone.y, start)).collect();
    let (mut z, mut multipliers, mut slopes) = (start.to_vec(), first.to_vec(), vec![0.0; start.len()]);
    let (mut of_cones, mut error) = (vec![0.0; count], f64::INFINITY);
    for sweep in (0..crash::MOST_SWEEPS).take_while(|_| !clock.is_up()) {
        // How much each row falls as each multiplier grows.
        let (mut response, mut moved) = (Mat::<f64>::zeros(count, count), 0.0);
        for j in 0..z.len() {
            let [mut slope, mut curvature] = objective.derivatives(j);
            slope += linear.cost[j];
            for ((cone, lambda), own) in cones.iter().zip(&multipliers).zip(&mut of_cones) {
                let [first, second] = cone.derivatives(j);
                (*own, slope, curvature) = (first, slope + lambda * first, curvature + lambda * second);
            }
            let wanted = if slope == 0.0 { z[j] } else { z[j] - slope / curvature };
            let value = wanted.max(linear.lower[j]).min(linear.upper[j]);
            let step = value - std::mem::replace(&mut z[j], value);
            (slopes[j], moved) = (slope + curvature * step, moved + step * step);
            if step != 0.0 {
                cones.iter_mut().chain([&mut objective]).for_each(|squares| squares.shift(j, step));
            }
            if value == wanted && curvature > 0.0 {
                for (k, a) in of_cones.iter().enumerate() {
                    response
                        .col_as_slice_mut(k)
                        .iter_mut()
                        .zip(&of_cones)
                        .for_each(|(sum, b)| *sum += a * b / curvature);
                }
            }
        }
        let excesses: Vec<f64> =
            cones.iter().zip(&radii).map(|(cone, r)| norm(&cone.y).powi(2) - r * r).collect();
        let miss =
            excesses.iter().zip(&radii).map(|(excess, r)| (excess / (r * r)).abs()).fold(0.0, f64::max);
        let previous =
            std::mem::replace(&mut error, miss.max(moved.sqrt() / norm(&z).max(newton::LEAST_LENGTH)));
        if error < crash::SETTLED || (sweep >= crash::TRIAL_SWEEPS && error > newton::PROGRESS * previous) {
            break;
        }
        let steps = response.partial_piv_lu().solve(Mat::from_fn(count, 1, |k, _| excesses[k]));
        for (lambda, step) in multipliers.iter_mut().zip(steps.col_as_slice(0)) {
            *lambda = (*lambda + step).max(*lambda / crash::MOST_CHANGE).min(*lambda * crash::MOST_CHANGE);
        }
    }
    let is_sound = error < newton::FIRST_ACCURACY && z.iter().chain(&slopes).all(|value| value.is_finite());
    is_sound.then_some(Guess { z, multipliers, slopes, error })
}
