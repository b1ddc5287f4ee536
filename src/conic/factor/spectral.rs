//! Eigenvalues decide the blocks that are singular, nearly so, or indefinite.

use faer::{ColRef, Mat, Side};

use super::{Block, Context, Factor, significant};
use crate::model::{Lists, Term};

/// A negative eigenvalue within this fraction of the largest can come from rounding a
/// semidefinite matrix to six digits.
pub(in crate::conic) const ROUNDING: f64 = 1e-5;
/// A positive eigenvalue under this fraction may come from rounding too.
const FAINT: f64 = 1e-7;

/// A block with one negative square, `|y|^2 - w^2`.
pub(in crate::conic) struct Saddle {
    /// `w`; or, if the block is a product `-p q`, the functions `p` and `q`, whose mean is `w`.
    pub sides: Lists<Term>,
    /// Eigenvalues, ascending and with noise cleared, and their vectors.
    values: Vec<f64>,
    vectors: Mat<f64>,
}

impl Saddle {
    /// The single variable of `-x^2`.
    pub fn of_one_variable() -> Self {
        let mut sides = Lists::default();
        sides.push([Term::new(0, 1.0)]);
        Self { sides, values: vec![-1.0], vectors: Mat::ones(1, 1) }
    }

    /// The weights on `(w, y)` that give a linear function, if any do.
    pub fn coordinates(&self, terms: &[Term]) -> Option<Vec<f64>> {
        let size = terms.iter().map(|term| term.coefficient.abs()).sum::<f64>();
        let mut weights = Vec::new();
        for (index, &value) in self.values.iter().enumerate() {
            let along: f64 =
                terms.iter().map(|term| term.coefficient * self.vectors[(term.index(), index)]).sum();
            if value != 0.0 {
                weights.push(along / value.abs().sqrt());
            } else if along.abs() > 1e-11 * size {
                return None;
            }
        }
        Some(weights)
    }
}

pub(super) fn factor(block: &Block, context: Context) -> Option<Factor> {
    let size = block.len();
    let eigen = block.lower_triangle().self_adjoint_eigen(Side::Lower).ok()?;
    let mut vectors = eigen.U().to_owned();
    (0..size).for_each(|index| fix_sign(vectors.col_as_slice_mut(index)));
    let mut values: Vec<f64> = eigen.S().column_vector().iter().copied().collect();
    let largest = values[0].abs().max(values[size - 1]);
    let noise = largest * 2e-15 * (size as f64).max(8.0);
    values.iter_mut().filter(|value| value.abs() <= noise).for_each(|value| *value = 0.0);

    let linear = ColRef::from_slice(&block.linear);
    let along: Vec<f64> = (0..size).map(|index| vectors.col(index).transpose() * linear).collect();
    // Completing square k moves the constant by `shift(k)`.
    let shift = |index: usize| (along[index].powi(2) / (4.0 * values[index])).abs();
    let firm_shift: f64 = (0..size).filter(|&index| values[index] > FAINT * largest).map(shift).sum();
    let constant = context.side + firm_shift;
    let clip = context.clip && block.has_positive_diagonal() && values[0] >= -ROUNDING * largest;

    let mut factor = Factor { centre: vec![0.0; size], slope: vec![0.0; size], ..Factor::default() };
    for (index, &value) in values.iter().enumerate() {
        // A square that may be rounding must not throw the centre far away: its share of the
        // linear part then stays linear.
        let complete = match value {
            0.0 => false,
            _ if value < 0.0 && clip => shift(index) <= 1e-4 * constant,
            _ if value > 0.0 && value < FAINT * largest && (clip || values[0] >= 0.0) => {
                shift(index) <= 1e3 * constant
            }
            _ => true,
        };
        let (target, weight) = if complete {
            (&mut factor.centre, -along[index] / (2.0 * value))
        } else {
            (&mut factor.slope, along[index])
        };
        target
            .iter_mut()
            .zip(vectors.col_as_slice(index))
            .for_each(|(target, entry)| *target += weight * entry);
    }
    block.clear_noise(&mut factor);

    let root = |index: usize| {
        let length = values[index].abs().sqrt();
        vectors.col_as_slice(index).iter().map(move |entry| entry * length)
    };
    let positive: Vec<usize> = (0..size).rev().filter(|&index| values[index] > 0.0).collect();
    if clip {
        factor.clipped = values[0].min(0.0) / largest;
    } else {
        factor.negative = values.iter().filter(|&&value| value < 0.0).map(|value| value / largest).collect();
    }
    let mut sides = Lists::default();
    if let ([_], &[y]) = (&factor.negative[..], &positive[..]) {
        // w^2 - y^2 = (w - y)(w + y)
        for sign in [-1.0, 1.0] {
            let cleaned = |(w, y): (f64, f64)| {
                Some(w + sign * y).filter(|sum| sum.abs() > 1e-13 * w.abs()).unwrap_or(0.0)
            };
            sides.push(significant(root(0).zip(root(y)).map(cleaned).enumerate()));
        }
    } else {
        sides.push(significant(root(0).enumerate()));
        positive.iter().for_each(|&index| factor.squares.push(significant(root(index).enumerate())));
    }
    if factor.negative.len() == 1 {
        factor.saddle = Some(Saddle { sides, values, vectors });
    }
    Some(factor)
}

/// An eigenvector's sign is arbitrary. Fixing it keeps the output the same on every machine.
fn fix_sign(vector: &mut [f64]) {
    if vector.iter().find(|entry| entry.abs() > 1e-6).is_some_and(|&entry| entry < 0.0) {
        vector.iter_mut().for_each(|entry| *entry = -*entry);
    }
}
