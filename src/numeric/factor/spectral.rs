//! Eigenvalues decide the small or dense blocks that are indefinite.

use faer::{ColRef, Mat, Side};

use super::saddle::Saddle;
use super::{Block, Context, FAINT, FARTHEST_CENTRE, Factor, NEGLIGIBLE, eigenvalue_noise, significant};
use crate::numeric::Lists;

/// An entry of a unit eigenvector over this has the same sign on every machine.
const CLEAR_ENTRY: f64 = 1e-6;
/// A negative eigenvalue within this fraction of the largest can come from rounding a
/// semidefinite matrix to six digits.
pub(crate) const ROUNDING: f64 = 1e-5;
/// A negative square that is set to zero is completed only if that moves the constant this little.
const HARMLESS_SHIFT: f64 = 1e-4;

pub(super) fn factor(block: &Block<'_>, context: Context) -> Option<Factor> {
    let context = Context { clip: context.clip && block.has_positive_diagonal(), ..context };
    let mut factor = of_matrix(&block.lower_triangle(), &block.linear(), 0.0, context)?;
    factor.clear_noise(block);
    factor.flag_faint_slope(block);
    Some(factor)
}

/// Factors `x'Mx + linear . x`, given the lower triangle of `M`. If that is what is left of a larger
/// block, `scale` is the size of that block's largest eigenvalue.
pub(super) fn of_matrix(matrix: &Mat<f64>, linear: &[f64], scale: f64, context: Context) -> Option<Factor> {
    let size = linear.len();
    let eigen = matrix.self_adjoint_eigen(Side::Lower).ok()?;
    let mut vectors = eigen.U().to_owned();
    (0..size).for_each(|index| fix_sign(vectors.col_as_slice_mut(index)));
    let mut values: Vec<f64> = eigen.S().column_vector().iter().copied().collect();
    let largest = values[0].abs().max(values[size - 1]).max(scale);
    let noise = largest * eigenvalue_noise(size);
    values.iter_mut().filter(|value| value.abs() <= noise).for_each(|value| *value = 0.0);

    let linear = ColRef::from_slice(linear);
    let along: Vec<f64> = (0..size).map(|index| vectors.col(index).transpose() * linear).collect();
    // Completing square k moves the constant by `shift(k)`.
    let shift = |index: usize| (along[index].powi(2) / (4.0 * values[index])).abs();
    let firm_shift: f64 = (0..size).filter(|&index| values[index] > FAINT * largest).map(shift).sum();
    let constant = context.side + firm_shift;
    let clip = context.clip && values[0] >= -ROUNDING * largest;

    let mut factor = Factor { centre: vec![0.0; size], slope: vec![0.0; size], ..Factor::default() };
    for (index, &value) in values.iter().enumerate() {
        // A square that may be rounding must not throw the centre far away: its share of the
        // linear part then stays linear.
        let complete = match value {
            0.0 => false,
            _ if value < 0.0 && clip => shift(index) <= HARMLESS_SHIFT * constant,
            _ if value > 0.0 && value < FAINT * largest && (clip || values[0] >= 0.0) => {
                shift(index) <= FARTHEST_CENTRE * constant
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
                Some(w + sign * y).filter(|sum| sum.abs() > NEGLIGIBLE * w.abs()).unwrap_or(0.0)
            };
            sides.push(significant(root(0).zip(root(y)).map(cleaned).enumerate()));
        }
    } else {
        sides.push(significant(root(0).enumerate()));
        positive.iter().for_each(|&index| factor.squares.push(significant(root(index).enumerate())));
    }
    if factor.negative.len() == 1 {
        factor.saddle = Some(Saddle::new(sides, values, vectors));
    }
    Some(factor)
}

/// An eigenvector's sign is arbitrary. Fixing it keeps the output the same on every machine.
fn fix_sign(vector: &mut [f64]) {
    if vector.iter().find(|entry| entry.abs() > CLEAR_ENTRY).is_some_and(|&entry| entry < 0.0) {
        vector.iter_mut().for_each(|entry| *entry = -*entry);
    }
}
