//! The sparse matrix in which a model's data is handed over.

use super::BuildError;
use crate::numeric::{Lists, Product, Term, merge_products, merge_terms};

/// A checked sparse matrix for a [`ModelBuilder`](crate::ModelBuilder). Repeated entries are added.
///
/// ```
/// use tancut::SparseMatrix;
///
/// let by_entries = SparseMatrix::from_triplets(2, 3, [(0, 0, 1.0), (1, 2, 5.0)])?;
/// let by_rows = SparseMatrix::from_csr(2, 3, &[0, 1, 2], &[0, 2], &[1.0, 5.0])?;
/// let by_columns = SparseMatrix::from_csc(2, 3, &[0, 1, 1, 2], &[0, 1], &[1.0, 5.0])?;
/// assert!(by_entries == by_rows && by_rows == by_columns);
/// assert!(SparseMatrix::from_triplets(2, 3, [(2, 0, 1.0)]).is_err());
/// # Ok::<(), tancut::BuildError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// Sorted by row and column, with no repeat and no zero. Empty rows take no room, as most of
    /// those of a quadratic row's matrix are empty.
    entries: Vec<(usize, Term)>,
}

impl SparseMatrix {
    /// From `(row, column, value)` in any order, counted from 0.
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, BuildError> {
        BuildError::check_count(rows.max(columns))?;
        let mut given = Vec::new();
        for (row, column, value) in triplets {
            BuildError::check_index("row", row, rows)?;
            BuildError::check_index("column", column, columns)?;
            given.push((row, Term::new(column, value)));
        }
        given.sort_by_key(|(row, _)| *row);
        let (mut entries, mut terms) = (Vec::with_capacity(given.len()), Vec::new());
        for run in given.chunk_by(|a, b| a.0 == b.0) {
            let row = run[0].0;
            terms.extend(run.iter().map(|(_, term)| *term));
            merge_terms(&mut terms);
            for term in terms.drain(..) {
                BuildError::check_finite(term.coefficient, || {
                    format!("the matrix entry ({row}, {})", term.variable)
                })?;
                entries.push((row, term));
            }
        }
        Ok(Self { rows, columns, entries })
    }

    /// From compressed rows: row `i` has the columns `indices[starts[i]..starts[i + 1]]`.
    pub fn from_csr(
        rows: usize,
        columns: usize,
        starts: &[usize],
        indices: &[usize],
        values: &[f64],
    ) -> Result<Self, BuildError> {
        Self::from_triplets(rows, columns, uncompressed(rows, starts, indices, values)?)
    }

    /// From compressed columns: column `j` has the rows `indices[starts[j]..starts[j + 1]]`.
    pub fn from_csc(
        rows: usize,
        columns: usize,
        starts: &[usize],
        indices: &[usize],
        values: &[f64],
    ) -> Result<Self, BuildError> {
        let entries = uncompressed(columns, starts, indices, values)?;
        Self::from_triplets(rows, columns, entries.map(|(column, row, value)| (row, column, value)))
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// The nonzero entries as `(row, column, value)`, by row and then by column.
    pub fn triplets(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> {
        self.entries.iter().map(|(row, term)| (*row, term.index(), term.coefficient))
    }

    pub(super) fn by_rows(&self) -> Lists<Term> {
        Lists::grouped(self.rows, self.entries.iter().copied())
    }

    /// The terms of `x' Q x`.
    pub(super) fn products(&self) -> Vec<Product> {
        let mut products = self
            .entries
            .iter()
            .map(|(row, term)| Product::new(*row, term.index(), term.coefficient))
            .collect();
        merge_products(&mut products);
        products
    }
}

fn uncompressed<'a>(
    lists: usize,
    starts: &'a [usize],
    indices: &'a [usize],
    values: &'a [f64],
) -> Result<impl Iterator<Item = (usize, usize, f64)> + 'a, BuildError> {
    BuildError::check_count(lists)?;
    BuildError::check_shape("starts", starts.len(), lists + 1)?;
    BuildError::check_shape("values", values.len(), indices.len())?;
    if starts[0] != 0 || !starts.is_sorted() || starts[lists] != indices.len() {
        return Err(BuildError::Starts);
    }
    Ok((0..lists).flat_map(move |list| {
        (starts[list]..starts[list + 1]).map(move |at| (list, indices[at], values[at]))
    }))
}
