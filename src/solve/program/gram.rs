//! The Hessian `F'F` of a sum of squares.

use super::Program;
use crate::model::Objective;
use crate::numeric::{Affine, Lists, Product, Sum, Term, norm};

/// `F'F` is sparse with up to this many entries for each of `F`.
const SPARSE_GRAM: f64 = 40.0;
/// A model's own products are kept if multiplying the factor out takes this many operations for each,
/// unless they outnumber the factor's entries by as much.
const CHEAPER: usize = 4;
/// Products stand for the squares if the two agree this well at a point.
const AGREEMENT: f64 = 1e-12;
/// From this many columns and this share of nonzeros, a dense product is the faster.
const DENSE_COLUMNS: usize = 64;
const DENSE_SHARE: f64 = 0.2;

/// The objective's own products, for minimising, if it is far cheaper to keep them than to get them back
/// from their factor. That would also fill the Hessian with the rounding of zeros.
pub(super) fn worth_keeping(objective: &Objective, factor: &Lists<Term>) -> Vec<Product> {
    let count = objective.quadratic.len();
    let pairs: usize = factor.iter().map(|terms| terms.len().pow(2)).sum();
    if pairs <= CHEAPER * count || count > CHEAPER * factor.items.len() {
        return Vec::new();
    }
    let sign = objective.sense.sign();
    objective
        .quadratic
        .iter()
        .map(|product| Product { coefficient: sign * product.coefficient, ..*product })
        .collect()
}

impl Program {
    /// [`gram`] of the objective's squares, but entries of fixed variables may be missing.
    pub fn objective_gram(&self) -> Vec<Product> {
        let linear = &self.linear;
        let is_free = |j: u32| linear.lower[j as usize] < linear.upper[j as usize];
        let products =
            self.products.iter().filter(|product| is_free(product.first) && is_free(product.second));
        if self.products.is_empty() || !self.products_match_squares() {
            return gram(&self.squares.terms, linear.columns());
        }
        let halved = |product: &Product| {
            let share = if product.is_square() { 1.0 } else { 0.5 };
            (product.second as usize, Product { coefficient: share * product.coefficient, ..*product })
        };
        Lists::grouped(linear.columns(), products.map(halved)).items
    }

    /// They differ if curvature was set to zero, or if the squares have been rewritten since.
    fn products_match_squares(&self) -> bool {
        let linear = &self.linear;
        let patternless = |j: usize| ((j as f64 + 2.0).sqrt() * 1e3).fract() - 0.5;
        let point: Vec<f64> = (0..linear.columns())
            .map(|j| if linear.lower[j] < linear.upper[j] { patternless(j) } else { 0.0 })
            .collect();
        let y: Vec<f64> =
            self.squares.terms.iter().map(|terms| Affine { terms, constant: 0.0 }.at(&point)).collect();
        let mut difference = Sum::from(-norm(&y).powi(2));
        difference.add_products(&self.products, &point);
        difference.value().abs() <= AGREEMENT * difference.magnitude
    }
}

/// Whether `F'F` has not many more entries than `F`.
pub(crate) fn gram_is_sparse(factor: &Lists<Term>, columns: usize) -> bool {
    let pairs: f64 = factor.iter().map(|terms| (terms.len() as f64).powi(2)).sum();
    pairs.min((columns as f64).powi(2)) <= SPARSE_GRAM * factor.items.len() as f64
}

/// The upper triangle of `F'F`, sorted by column (`second`) and then by row (`first`).
pub(crate) fn gram(factor: &Lists<Term>, columns: usize) -> Vec<Product> {
    let by_column = factor.transposed(columns);
    let used: Vec<usize> = (0..columns).filter(|&column| !by_column.get(column).is_empty()).collect();
    let mut entries = Vec::new();
    if used.len() >= DENSE_COLUMNS
        && factor.items.len() as f64 >= DENSE_SHARE * (used.len() * factor.len()) as f64
    {
        let mut dense = faer::Mat::<f64>::zeros(factor.len(), used.len());
        for (place, &column) in used.iter().enumerate() {
            by_column.get(column).iter().for_each(|term| dense[(term.index(), place)] = term.coefficient);
        }
        let product = dense.transpose() * &dense;
        for (place, &column) in used.iter().enumerate() {
            let above =
                used.iter().zip(&product.col_as_slice(place)[..=place]).filter(|(_, value)| **value != 0.0);
            entries.extend(above.map(|(&row, &value)| Product::new(row, column, value)));
        }
        return entries;
    }
    let (mut sums, mut seen_in, mut touched) = (vec![0.0; columns], vec![usize::MAX; columns], Vec::new());
    for column in used {
        for entry in by_column.get(column) {
            for term in factor.get(entry.index()).iter().filter(|term| term.index() <= column) {
                if std::mem::replace(&mut seen_in[term.index()], column) != column {
                    touched.push(term.index());
                }
                sums[term.index()] += entry.coefficient * term.coefficient;
            }
        }
        touched.sort_unstable();
        entries
            .extend(touched.drain(..).map(|row| Product::new(row, column, std::mem::take(&mut sums[row]))));
    }
    entries
}
