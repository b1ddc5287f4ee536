//! The Hessian `F'F` of a sum of squares.

use crate::model::{Lists, Product, Term};

/// Whether `F'F` has not many more entries than `F`.
pub(crate) fn gram_is_sparse(factor: &Lists<Term>, columns: usize) -> bool {
    let pairs: f64 = factor.iter().map(|terms| (terms.len() as f64).powi(2)).sum();
    pairs.min((columns as f64).powi(2)) <= 40.0 * factor.items.len() as f64
}

/// The upper triangle of `F'F`, sorted by column (`second`) and then by row (`first`).
pub(crate) fn gram(factor: &Lists<Term>, columns: usize) -> Vec<Product> {
    let by_column = factor.transposed(columns);
    let used: Vec<usize> = (0..columns).filter(|&column| !by_column.get(column).is_empty()).collect();
    let mut entries = Vec::new();
    if used.len() >= 64 && 5 * factor.items.len() >= used.len() * factor.len() {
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
