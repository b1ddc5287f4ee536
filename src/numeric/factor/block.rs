//! One connected block of a quadratic form, seen with a unit diagonal.

use faer::Mat;

use crate::numeric::{Lists, Product, Sum, Term};

/// The square of a number under this is finite.
const SQUARABLE: f64 = 1e150;

/// `x'Qx + a'x`, in the scaled variables `x / unit`, numbered from zero.
///
/// Scaling rounds the coefficients, which is enough to lose the smallest eigenvalues. So the block
/// keeps the user's own numbers, and what must be exact is computed from them.
pub(crate) struct Block<'a> {
    pub unit: Vec<f64>,
    products: &'a [Product],
    linear: Vec<f64>,
}

impl<'a> Block<'a> {
    /// The products must be merged.
    pub fn new(products: &'a [Product], linear: Vec<f64>) -> Self {
        Self { unit: units(products, &linear), products, linear }
    }

    pub(super) fn len(&self) -> usize {
        self.linear.len()
    }

    /// The upper triangle of the scaled symmetric matrix, row by row.
    pub(super) fn entries(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> {
        self.products.iter().map(|product| match product.indices() {
            (i, j) if i == j => (i, j, product.coefficient.signum()),
            (i, j) => (i, j, product.coefficient / 2.0 * self.unit[i] * self.unit[j]),
        })
    }

    /// The scaled linear part.
    pub(super) fn linear(&self) -> Vec<f64> {
        self.linear.iter().zip(&self.unit).map(|(value, unit)| value * unit).collect()
    }

    /// Whether the squares of all its numbers are finite.
    pub(super) fn is_in_range(&self) -> bool {
        let values = self.entries().map(|(_, _, value)| value).chain(self.linear());
        values.chain(self.unit.iter().copied()).all(|value| value.abs() < SQUARABLE)
    }

    pub(super) fn is_sparse(&self) -> bool {
        let size = self.len();
        size > 3 && self.products.len() <= size * size / 8 + 2 * size
    }

    /// Whether the variables' own order gives a factor with at most twice the matrix's entries.
    pub(super) fn is_banded(&self) -> bool {
        let mut width = vec![0; self.len()];
        for (i, j) in self.products.iter().map(Product::indices) {
            width[j] = width[j].max(j - i + 1);
        }
        width.iter().sum::<usize>() <= 2 * self.products.len()
    }

    pub fn has_positive_diagonal(&self) -> bool {
        self.products.iter().filter(|entry| entry.is_square() && entry.coefficient > 0.0).count()
            == self.len()
    }

    pub(super) fn lower_triangle(&self) -> Mat<f64> {
        let mut matrix = Mat::zeros(self.len(), self.len());
        for (i, j, value) in self.entries() {
            matrix[(j, i)] = value;
        }
        matrix
    }

    /// The sum of each row's absolute values. The largest bounds the eigenvalues.
    pub(super) fn row_sums(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.len()];
        for (i, j, value) in self.entries() {
            sums[i] += value.abs();
            sums[j] += if i == j { 0.0 } else { value.abs() };
        }
        sums
    }

    /// `Q x`
    pub(super) fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; self.len()];
        for (i, j, value) in self.entries() {
            result[i] += value * x[j];
            result[j] += if i == j { 0.0 } else { value * x[i] };
        }
        result
    }

    /// `Q x + share * a`, from the user's own numbers in twice the working precision.
    pub(super) fn exactly_times(&self, x: &[f64], share: f64) -> Vec<f64> {
        let own: Vec<f64> = x.iter().zip(&self.unit).map(|(value, unit)| value * unit).collect();
        let mut sums: Vec<Sum> = self.linear.iter().map(|value| Sum::from(share * value)).collect();
        for product in self.products {
            let (i, j) = product.indices();
            sums[i].add_product(product.coefficient / 2.0, own[j]);
            sums[j].add_product(product.coefficient / 2.0, own[i]);
        }
        sums.iter().zip(&self.unit).map(|(sum, unit)| sum.value() * unit).collect()
    }

    /// `a'x`, likewise.
    pub(super) fn exact_slope(&self, x: &[f64]) -> f64 {
        let mut sum = Sum::default();
        for ((value, unit), at) in self.linear.iter().zip(&self.unit).zip(x) {
            sum.add_product(*value, at * unit);
        }
        sum.value()
    }
}

/// Units that give the matrix a diagonal of ones. A variable with no square takes the unit that
/// makes one of its products one.
fn units(entries: &[Product], linear: &[f64]) -> Vec<f64> {
    let size = linear.len();
    let mut unit = vec![0.0; size];
    for entry in entries.iter().filter(|entry| entry.is_square()) {
        unit[entry.first as usize] = 1.0 / entry.coefficient.abs().sqrt();
    }
    let mut known: Vec<usize> = (0..size).filter(|&index| unit[index] > 0.0).collect();
    if known.len() == size {
        return unit;
    }
    let has_no_square = known.is_empty();
    if has_no_square {
        unit[0] = 1.0 / (entries[0].coefficient / 2.0).abs().sqrt();
        known.push(0);
    }
    let both_ways = entries.iter().flat_map(|entry| {
        let (i, j) = entry.indices();
        [(i, Term::new(j, entry.coefficient / 2.0)), (j, Term::new(i, entry.coefficient / 2.0))]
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
