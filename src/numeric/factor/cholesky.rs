//! Elimination in the working precision, as far as its pivots can be trusted.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Par, Side};

use super::triangle::Triangle;
use super::{Block, SMALL};

/// A pivot under this has lost too many digits to cancellation, and its variable is set aside.
pub(super) const FIRM_PIVOT: f64 = 1e-6;
/// Replacing a pivot by this clears its column, so that the elimination goes on without it.
const HUGE_PIVOT: f64 = 1e100;
const MOST_ENTRIES: usize = 150_000_000;

/// `None` unless every pivot is firm.
pub(super) fn dense(block: &Block<'_>) -> Option<Triangle> {
    let size = block.len();
    let cholesky = block.lower_triangle().llt(Side::Lower).ok()?;
    let lower = cholesky.L();
    let mut triangle = Triangle::default();
    for column in 0..size {
        let root = Some(lower[(column, column)]).filter(|root| root * root >= FIRM_PIVOT)?;
        triangle.push(column, root, (column + 1..size).map(|row| (row, lower[(row, column)] / root)));
    }
    Some(triangle)
}

/// Takes the largest pivot each time, which leaves the weakest directions to the last.
pub(super) fn pivoted(block: &Block<'_>) -> Triangle {
    let lower = block.lower_triangle();
    let mut left: Vec<usize> = (0..block.len()).collect();
    let mut diagonal: Vec<f64> = left.iter().map(|&j| lower[(j, j)]).collect();
    let (mut triangle, mut rows) = (Triangle::default(), Vec::<Vec<f64>>::new());
    while let Some(&pivot) = left.iter().rev().max_by(|&&a, &&b| diagonal[a].total_cmp(&diagonal[b]))
        && diagonal[pivot] >= FIRM_PIVOT
    {
        left.retain(|&j| j != pivot);
        let root = diagonal[pivot].sqrt();
        let mut row: Vec<f64> =
            (0..block.len()).map(|j| lower[(j.max(pivot), j.min(pivot))] / root).collect();
        for earlier in &rows {
            let weight = earlier[pivot] / root;
            for (value, above) in row.iter_mut().zip(earlier) {
                *value -= weight * above;
            }
        }
        for &j in &left {
            diagonal[j] -= row[j] * row[j];
        }
        triangle.push(pivot, root, left.iter().map(|&j| (j, row[j] / root)));
        rows.push(row);
    }
    triangle
}

/// A block in an order that keeps its factor sparse.
pub(super) struct Sparse {
    starts: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
    symbolic: SymbolicCholesky<u32>,
}

impl Sparse {
    /// `None` if the factor would be too large.
    pub fn new(block: &Block<'_>) -> Option<Self> {
        let (size, count) = (block.len(), block.entries().len());
        if count > MOST_ENTRIES {
            return None;
        }
        // The upper triangle by columns, so that a column's diagonal entry is its last.
        let mut starts = vec![0; size + 1];
        for (_, column, _) in block.entries() {
            starts[column + 1] += 1;
        }
        for column in 0..size {
            starts[column + 1] += starts[column];
        }
        let (mut next, mut rows, mut values) = (starts.clone(), vec![0; count], vec![0.0; count]);
        for (row, column, value) in block.entries() {
            (rows[next[column] as usize], values[next[column] as usize]) = (row as u32, value);
            next[column] += 1;
        }
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
        let ordering = if size > SMALL && block.is_banded() {
            SymmetricOrdering::Identity
        } else {
            SymmetricOrdering::Amd
        };
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Upper, ordering, Default::default()).ok()?;
        (symbolic.len_val() <= MOST_ENTRIES).then_some(Self { starts, rows, values, symbolic })
    }

    /// The factor of the block with `shift(j)` added to each diagonal entry. A variable whose pivot is
    /// at most `least_pivot` leads no row, and is missing from the rows after its turn.
    pub fn eliminate(&self, shift: impl Fn(usize) -> f64, least_pivot: f64) -> Option<Triangle> {
        let numbers = self.numbers(shift, least_pivot)?;
        let order = self.symbolic.perm().map(|order| order.arrays().0);
        let variable = |step: usize| order.map_or(step, |order| order[step] as usize);
        let mut triangle = Triangle::default();
        triangle.rows.items.reserve(numbers.len());
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(structure) => {
                for (step, ends) in structure.col_ptr().windows(2).enumerate() {
                    let (start, end) = (ends[0] as usize, ends[1] as usize);
                    let below =
                        (start + 1..end).map(|at| (variable(structure.row_idx()[at] as usize), numbers[at]));
                    if numbers[start] < HUGE_PIVOT {
                        triangle.push(variable(step), numbers[start].sqrt(), below);
                    }
                }
            }
            SymbolicCholeskyRaw::Supernodal(structure) => {
                let factor = SupernodalLdltRef::new(structure, &numbers);
                for node in (0..structure.n_supernodes()).map(|node| factor.supernode(node)) {
                    let (start, values) = (node.start(), node.val());
                    let steps =
                        (start..start + values.ncols()).chain(node.pattern().iter().map(|&row| row as usize));
                    let variables: Vec<usize> = steps.map(variable).collect();
                    for column in (0..values.ncols()).filter(|&column| values[(column, column)] < HUGE_PIVOT)
                    {
                        let below =
                            (column + 1..values.nrows()).map(|row| (variables[row], values[(row, column)]));
                        triangle.push(variables[column], values[(column, column)].sqrt(), below);
                    }
                }
            }
        }
        Some(triangle)
    }

    /// `L D L'`, in the layout of the symbolic factor.
    fn numbers(&self, shift: impl Fn(usize) -> f64, least_pivot: f64) -> Option<Vec<f64>> {
        let size = self.starts.len() - 1;
        let mut values = self.values.clone();
        for (column, ends) in self.starts.windows(2).enumerate() {
            if ends[0] < ends[1] && self.rows[ends[1] as usize - 1] as usize == column {
                values[ends[1] as usize - 1] += shift(column);
            }
        }
        let signs = vec![1; size];
        let set_aside = LdltRegularization {
            dynamic_regularization_signs: Some(&signs),
            dynamic_regularization_delta: HUGE_PIVOT,
            // A zero would switch the replacement off.
            dynamic_regularization_epsilon: least_pivot.max(f64::MIN_POSITIVE),
        };
        let mut numbers = vec![0.0; self.symbolic.len_val()];
        let scratch = self.symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(scratch).ok()?;
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.rows);
        let (matrix, stack) = (SparseColMatRef::new(pattern, &values), MemStack::new(&mut scratch));
        self.symbolic
            .factorize_numeric_ldlt(
                &mut numbers,
                matrix,
                Side::Upper,
                set_aside,
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(numbers)
    }
}
