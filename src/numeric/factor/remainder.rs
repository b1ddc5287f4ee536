//! What elimination leaves of a block, in twice the working precision.
//!
//! Each variable that was set aside has a direction `v`: it moves by one, and the eliminated
//! variables follow so that their squares stay as they are. The rest of the block is `V'QV`. That is
//! stationary in `V`, so with `Q V` summed exactly it keeps curvature far below the last bit of `Q`,
//! such as a polynomial fitted to calendar years has.

use faer::Mat;

use super::triangle::{Triangle, dot};
use super::{Block, Context, FAINT_SLOPE, Factor, eigenvalue_noise, largest, spectral};
use crate::numeric::{Lists, Term};

/// Curvature within this many roundings of the terms that cancel in it may be a rounded zero.
const ROUNDINGS: f64 = 8.0;
/// Under this share of that noise, it is a zero of the user's own numbers.
const EXACT: f64 = 1e-7;
/// This many directions are always worth their cost of a few passes over the matrix and its factor.
const FEW: usize = 8;
/// More are followed up to these limits on their number, and on the entries that they visit in a pass.
const MOST_DIRECTIONS: usize = 300;
const MOST_WORK: usize = 4_000_000;

pub(super) struct Remainder<'a> {
    block: &'a Block<'a>,
    eliminated: Triangle,
    variables: Vec<usize>,
    directions: Vec<Vec<f64>>,
    /// `V'QV`
    curvature: Mat<f64>,
    row_sums: Vec<f64>,
    /// The largest coordinate of the point at which the eliminated squares vanish.
    distance: f64,
    /// How much lower the function is there than at the origin.
    depth: f64,
}

impl<'a> Remainder<'a> {
    /// `None` if too many variables were set aside.
    pub fn new(block: &'a Block<'a>, firm: &Triangle) -> Option<Self> {
        let variables = firm.left_over(block.len());
        let (count, work) = (variables.len(), block.entries().len() + firm.rows.items.len());
        if count > FEW && (count > MOST_DIRECTIONS || count * work > MOST_WORK) {
            return None;
        }
        let follow = |&variable: &usize| {
            let mut direction = vec![0.0; block.len()];
            direction[variable] = 1.0;
            for _ in 0..2 {
                let weights = firm.forward(&mut block.exactly_times(&direction, 0.0), |_, _| true);
                firm.backward(&weights, -1.0, &mut direction);
            }
            direction
        };
        let directions: Vec<Vec<f64>> = variables.iter().map(follow).collect();
        let mut curvature = Mat::zeros(count, count);
        for (k, direction) in directions.iter().enumerate() {
            let image = block.exactly_times(direction, 0.0);
            for (l, other) in directions[..=k].iter().enumerate() {
                curvature[(k, l)] = inner(other, &image);
                curvature[(l, k)] = curvature[(k, l)];
            }
        }
        let eliminated = constant_along(firm, &variables, &directions);
        let mut centre = vec![0.0; block.len()];
        let weights = firm.forward(&mut block.linear(), |_, _| true);
        firm.backward(&weights, -0.5, &mut centre);
        let (row_sums, distance, depth) =
            (block.row_sums(), largest(&centre), inner(&weights, &weights) / 4.0);
        Some(Self { block, eliminated, variables, directions, curvature, row_sums, distance, depth })
    }

    /// The factor of the whole block, unless it is indefinite.
    ///
    /// Curvature that could be a rounded zero is taken for one, unless something speaks for a fit on
    /// nearly dependent columns: other curvature that is almost as faint, or a faint slope. Then it is
    /// kept if it is positive, and reported as set to zero if not.
    pub fn semidefinite(&self, context: Context) -> Option<Factor> {
        let (mut triangle, mut directions, mut curvature) =
            (self.eliminated.clone(), self.directions.clone(), self.curvature.clone());
        let mut left: Vec<usize> = (0..self.variables.len()).collect();
        let mut is_graded = false;
        loop {
            let noise: Vec<f64> = directions.iter().map(|direction| self.noise(direction)).collect();
            let is_real = |&k: &usize| {
                let pivot = curvature[(k, k)];
                let fits = |&l: &usize| curvature[(k, l)].powi(2) <= pivot * (curvature[(l, l)] + noise[l]);
                pivot > noise[k]
                    || (pivot > EXACT * noise[k]
                        && (is_graded || self.has_faint_slope(&directions[k], ROUNDINGS * pivot, context))
                        && left.iter().all(fits))
            };
            let by_pivot = |&a: &usize, &b: &usize| curvature[(a, a)].total_cmp(&curvature[(b, b)]);
            let Some(k) = left.iter().rev().copied().filter(is_real).max_by(by_pivot) else { break };
            left.retain(|&l| l != k);
            let (pivot, direction) = (curvature[(k, k)], std::mem::take(&mut directions[k]));
            triangle.push(
                self.variables[k],
                pivot.sqrt(),
                left.iter().map(|&l| (self.variables[l], curvature[(k, l)] / pivot)),
            );
            for &l in &left {
                let ratio = curvature[(k, l)] / pivot;
                for (value, along) in directions[l].iter_mut().zip(&direction) {
                    *value -= ratio * along;
                }
                for &m in &left {
                    curvature[(l, m)] -= ratio * curvature[(k, m)];
                }
            }
            is_graded = true;
        }

        let lengths: Vec<f64> =
            directions.iter().map(|direction| inner(direction, direction).sqrt()).collect();
        let (scale, mut lost) = (largest(&self.row_sums), 0.0f64);
        for &k in &left {
            let relative = |&l: &usize| curvature[(k, l)].abs() / (lengths[k] * lengths[l] * scale);
            let dropped = left.iter().map(relative).fold(0.0, f64::max);
            if dropped > eigenvalue_noise(self.block.len()) {
                return None;
            }
            if dropped > EXACT * f64::EPSILON
                && (is_graded || self.has_faint_slope(&directions[k], self.noise(&directions[k]), context))
            {
                lost = lost.max(dropped);
            }
        }
        Some(Factor { clipped: 0.0 - lost, ..triangle.completed(self.block, context, true) })
    }

    /// What rounding the coefficients can do to the curvature along a direction.
    fn noise(&self, direction: &[f64]) -> f64 {
        let terms: f64 = direction.iter().zip(&self.row_sums).map(|(value, sum)| value * value * sum).sum();
        ROUNDINGS * f64::EPSILON * terms
    }

    /// Whether the slope along a direction is more than rounding, but so slight that the given curvature
    /// stops it within the size of the function's other terms. In a fit, the true curvature always does.
    fn has_faint_slope(&self, direction: &[f64], curvature: f64, context: Context) -> bool {
        let linear = self.block.linear();
        let term = |j: usize| direction[j].abs() * (linear[j].abs() + self.row_sums[j] * self.distance);
        let slope = self.block.exact_slope(direction).abs();
        slope > FAINT_SLOPE.start() * (0..direction.len()).map(term).sum::<f64>()
            && slope * slope / (4.0 * curvature) <= context.side + self.depth
    }

    /// The factor of the whole block, with the negative squares that its remainder has.
    pub fn indefinite(self, context: Context) -> Option<Factor> {
        let (block, count) = (self.block, self.variables.len());
        let lengths: Vec<f64> =
            self.directions.iter().map(|direction| inner(direction, direction).sqrt()).collect();
        let basis = Mat::from_fn(block.len(), count, |j, k| self.directions[k][j] / lengths[k]);
        let matrix = Mat::from_fn(count, count, |k, l| self.curvature[(k, l)] / (lengths[k] * lengths[l]));
        let linear: Vec<f64> = (0..count).map(|k| block.exact_slope(basis.col_as_slice(k))).collect();
        let rest = spectral::of_matrix(&matrix, &linear, largest(&self.row_sums), context)?;

        let mut factor = self.eliminated.clone().completed(block, context, true);
        for (k, &variable) in self.variables.iter().enumerate() {
            factor.slope[variable] = rest.slope[k] * lengths[k];
            for (at, along) in factor.centre.iter_mut().zip(basis.col_as_slice(k)) {
                *at += rest.centre[k] * along;
            }
        }
        let append = |rows: &Lists<Term>, to: &mut Lists<Term>| {
            let in_block = |term: &Term| {
                Term::new(self.variables[term.index()], term.coefficient * lengths[term.index()])
            };
            for row in rows.iter() {
                to.push(row.iter().map(in_block));
            }
        };
        append(&rest.squares, &mut factor.squares);
        factor.negative = rest.negative;
        if let Some(saddle) = rest.saddle {
            let mut sides = Lists::default();
            append(&saddle.sides, &mut sides);
            factor.saddle = Some(saddle.lifted(sides, &basis, self.eliminated));
        }
        factor.clear_noise(block);
        Some(factor)
    }
}

/// The rows, with coefficients on the variables set aside that make each constant along their directions.
fn constant_along(firm: &Triangle, variables: &[usize], directions: &[Vec<f64>]) -> Triangle {
    let (mut triangle, mut kept) = (Triangle::default(), Vec::<Term>::new());
    for (lead, row) in firm.leads.iter().zip(firm.rows.iter()) {
        kept.clear();
        kept.extend(row.iter().filter(|term| variables.binary_search(&term.index()).is_err()));
        let own = kept
            .iter()
            .filter(|term| term.variable != lead.variable)
            .map(|term| (term.index(), term.coefficient));
        let added =
            variables.iter().zip(directions).map(|(&variable, direction)| (variable, -dot(&kept, direction)));
        triangle.push(
            lead.index(),
            lead.coefficient,
            own.chain(added).map(|(j, value)| (j, value / lead.coefficient)),
        );
    }
    triangle
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
