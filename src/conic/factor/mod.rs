//! Completing the squares of one connected block of a quadratic form.
//!
//! Every decision is made on the block scaled to a unit diagonal, so that none depends on the
//! row's scale or on the units of its variables.

mod cholesky;
mod spectral;

use faer::Mat;

use crate::model::{Lists, Product, Term};
pub(super) use spectral::{ROUNDING, Saddle};

/// The most variables in a block that needs an eigendecomposition, or a dense Cholesky factor.
pub(super) const LARGEST_SPECTRAL: usize = 4_000;
const LARGEST_DENSE: usize = 16_000;
/// Entries this small in a factor of the scaled block are rounding, or below any tolerance.
const NEGLIGIBLE: f64 = 1e-13;

/// `x'Qx + a'x`, in the scaled variables `x / unit`, numbered from zero.
pub(super) struct Block {
    pub unit: Vec<f64>,
    /// The upper triangle of the symmetric matrix: off the diagonal, half of each product.
    entries: Vec<Product>,
    linear: Vec<f64>,
}

/// A block as `|squares (x - centre)|^2 - (its negative squares) + slope . x + a constant`.
#[derive(Default)]
pub(super) struct Factor {
    pub squares: Lists<Term>,
    pub centre: Vec<f64>,
    pub slope: Vec<f64>,
    /// Negative eigenvalues, least first, as fractions of the largest in size.
    pub negative: Vec<f64>,
    /// Present when exactly one eigenvalue is negative.
    pub saddle: Option<Saddle>,
    /// The least eigenvalue that was taken for rounding, on the same scale, or zero.
    pub clipped: f64,
}

pub(super) enum Failure {
    /// The block has this many variables, and no cheaper factorisation applies.
    TooLarge(usize),
    /// The block is too large to examine further, and certainly not semidefinite.
    Indefinite(usize),
    /// The numbers overflow.
    Range,
}

/// What the rest of the row says about a block.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// The size of the row's constant.
    pub side: f64,
    /// Take slightly negative eigenvalues for rounding.
    pub clip: bool,
}

impl Block {
    pub fn new(mut entries: Vec<Product>, mut linear: Vec<f64>) -> Self {
        entries
            .iter_mut()
            .filter(|entry| entry.first != entry.second)
            .for_each(|entry| entry.coefficient /= 2.0);
        let unit = units(&entries, &linear);
        for entry in &mut entries {
            let (i, j) = entry.indices();
            entry.coefficient =
                if i == j { entry.coefficient.signum() } else { entry.coefficient * unit[i] * unit[j] };
        }
        linear.iter_mut().zip(&unit).for_each(|(value, unit)| *value *= unit);
        Self { unit, entries, linear }
    }

    pub fn factor(&self, context: Context) -> Result<Factor, Failure> {
        let size = self.len();
        let values = self.entries.iter().map(|entry| entry.coefficient).chain(self.linear.iter().copied());
        if !values.chain(self.unit.iter().copied()).all(|value| value.abs() < 1e150) {
            return Err(Failure::Range);
        }
        let is_sparse = size > 3 && self.entries.len() <= size * size / 8 + 2 * size;
        let mut verdict = Err(Failure::TooLarge(size));
        if self.has_positive_diagonal() {
            if is_sparse {
                verdict = cholesky::sparse(self, size > LARGEST_SPECTRAL);
            } else if size <= LARGEST_DENSE {
                verdict = cholesky::dense(self).ok_or(Failure::TooLarge(size));
            }
        } else {
            verdict = Err(Failure::Indefinite(size));
        }
        match verdict {
            Err(_) if size <= LARGEST_SPECTRAL => spectral::factor(self, context).ok_or(Failure::Range),
            verdict => verdict,
        }
    }

    fn len(&self) -> usize {
        self.linear.len()
    }

    fn has_positive_diagonal(&self) -> bool {
        self.entries.iter().filter(|entry| entry.first == entry.second && entry.coefficient > 0.0).count()
            == self.len()
    }

    fn lower_triangle(&self) -> Mat<f64> {
        let mut matrix = Mat::zeros(self.len(), self.len());
        for entry in &self.entries {
            let (i, j) = entry.indices();
            matrix[(j, i)] = entry.coefficient;
        }
        matrix
    }

    /// Clears what rounding left of zeros: in the centre, and in the slope of a linear part that
    /// lies within the matrix's range.
    fn clear_noise(&self, factor: &mut Factor) {
        let largest = |values: &[f64]| values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let noise = 2e-14 * self.len().min(1000) as f64 * (largest(&self.linear) + largest(&factor.centre));
        factor.slope.iter_mut().filter(|slope| slope.abs() <= noise).for_each(|slope| *slope = 0.0);
        let noise = 4.0 * f64::EPSILON * largest(&factor.centre);
        factor.centre.iter_mut().filter(|at| at.abs() <= noise).for_each(|at| *at = 0.0);
    }
}

/// Units that give the matrix a diagonal of ones. A variable with no square takes the unit that
/// makes one of its products one.
fn units(entries: &[Product], linear: &[f64]) -> Vec<f64> {
    let size = linear.len();
    let mut unit = vec![0.0; size];
    for entry in entries.iter().filter(|entry| entry.first == entry.second) {
        unit[entry.first as usize] = 1.0 / entry.coefficient.abs().sqrt();
    }
    let mut known: Vec<usize> = (0..size).filter(|&index| unit[index] > 0.0).collect();
    if known.len() == size {
        return unit;
    }
    let has_no_square = known.is_empty();
    if has_no_square {
        unit[0] = 1.0 / entries[0].coefficient.abs().sqrt();
        known.push(0);
    }
    let both_ways = entries.iter().flat_map(|entry| {
        let (i, j) = entry.indices();
        [(i, Term::new(j, entry.coefficient)), (j, Term::new(i, entry.coefficient))]
    });
    let neighbours = Lists::grouped(size, both_ways);
    let mut is_odd = vec![false; size];
    while let Some(from) = known.pop() {
        for term in neighbours.get(from) {
            if unit[term.index()] == 0.0 {
                unit[term.index()] = (1.0 / (term.coefficient.abs() * unit[from])).max(f64::MIN_POSITIVE);
                is_odd[term.index()] = !is_odd[from];
                known.push(term.index());
            }
        }
    }
    // In `x y`, one unit can grow as the other shrinks. Settle that by making their linear terms alike.
    let [even, odd] = [false, true].map(|side| {
        (0..size).filter(|&j| is_odd[j] == side).map(|j| (linear[j] * unit[j]).abs()).fold(0.0, f64::max)
    });
    let ratio = (odd / even).sqrt();
    if has_no_square && ratio.is_normal() {
        unit.iter_mut()
            .zip(is_odd)
            .for_each(|(unit, is_odd)| *unit *= if is_odd { ratio.recip() } else { ratio });
    }
    unit
}

/// The entries of a row of a factor that matter.
fn significant(entries: impl Iterator<Item = (usize, f64)>) -> impl Iterator<Item = Term> {
    entries.filter(|(_, value)| value.abs() > NEGLIGIBLE).map(|(index, value)| Term::new(index, value))
}
