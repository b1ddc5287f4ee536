//! Triangular factors of semidefinite blocks.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Mat, Par, Side};

use super::{Block, Factor, Failure, significant};
use crate::model::{Lists, Term};

/// Below this a pivot leaves the rank in doubt, and eigenvalues decide.
const DOUBTFUL_PIVOT: f64 = 1e-7;
/// A pivot up to this is zero. Replacing it by a huge one clears its column, so that the
/// elimination goes on; the finished factor is then checked against the matrix.
const ZERO_PIVOT: f64 = 1e-11;
const HUGE_PIVOT: f64 = 1e100;
const MOST_ENTRIES: usize = 150_000_000;

/// `None` unless the block is clearly positive definite.
pub(super) fn dense(block: &Block) -> Option<Factor> {
    let size = block.len();
    let cholesky = block.lower_triangle().llt(Side::Lower).ok()?;
    let lower = cholesky.L();
    if (0..size).any(|index| lower[(index, index)].powi(2) < DOUBTFUL_PIVOT) {
        return None;
    }
    let centre = cholesky.solve(Mat::from_fn(size, 1, |index, _| -block.linear[index] / 2.0));
    let mut factor =
        Factor { centre: centre.col_as_slice(0).to_vec(), slope: vec![0.0; size], ..Factor::default() };
    for column in 0..size {
        factor.squares.push(significant((column..size).map(|row| (row, lower[(row, column)]))));
    }
    Some(factor)
}

/// A fill-reducing factor of a semidefinite block. With `last_resort`, small pivots are kept.
pub(super) fn sparse(block: &Block, last_resort: bool) -> Result<Factor, Failure> {
    let size = block.len();
    let Ldl { order, pivots, below } = Ldl::new(block).ok_or(Failure::TooLarge(size))?;
    if !last_resort && pivots.iter().any(|&pivot| pivot > 0.0 && pivot < DOUBTFUL_PIVOT) {
        return Err(Failure::TooLarge(size));
    }
    let mut factor = Factor { centre: vec![0.0; size], slope: block.linear.clone(), ..Factor::default() };
    // Forward: write the linear part in the factor's rows. What the zero pivots leave is the slope.
    for (step, &variable) in order.iter().enumerate().filter(|&(step, _)| pivots[step] > 0.0) {
        let weight = std::mem::take(&mut factor.slope[variable]);
        below.get(step).iter().for_each(|term| factor.slope[term.index()] -= weight * term.coefficient);
        factor.centre[variable] = -weight / (2.0 * pivots[step]);
        let entries =
            below.get(step).iter().map(|term| (term.index(), term.coefficient)).chain([(variable, 1.0)]);
        let root = pivots[step].sqrt();
        let start = factor.squares.items.len();
        factor.squares.push(significant(entries.map(|(index, value)| (index, value * root))));
        factor.squares.items[start..].sort_unstable_by_key(|term| term.variable);
    }
    for (step, &variable) in order.iter().enumerate().rev().filter(|&(step, _)| pivots[step] > 0.0) {
        factor.centre[variable] -= dot(below.get(step), &factor.centre);
    }
    if factor.squares.len() < size && !reproduces(block, &factor.squares) {
        return Err(Failure::Indefinite(size));
    }
    block.clear_noise(&mut factor);
    Ok(factor)
}

/// `L D L'` with a unit diagonal in `L`, by elimination step.
struct Ldl {
    order: Vec<usize>,
    /// Zero where the pivot was not positive.
    pivots: Vec<f64>,
    /// The columns of `L` under the diagonal, in the block's own numbering.
    below: Lists<Term>,
}

impl Ldl {
    fn new(block: &Block) -> Option<Self> {
        let size = block.len();
        // The entries are sorted by row of the upper triangle, which is by column of the lower.
        let mut starts = vec![0; size + 1];
        block.entries.iter().for_each(|entry| starts[entry.first as usize + 1] += 1);
        (0..size).for_each(|column| starts[column + 1] += starts[column]);
        let (rows, values): (Vec<usize>, Vec<f64>) =
            block.entries.iter().map(|entry| (entry.second as usize, entry.coefficient)).unzip();
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);

        let simplicial = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SIMPLICIAL,
            ..Default::default()
        };
        let symbolic =
            factorize_symbolic_cholesky(pattern, Side::Lower, SymmetricOrdering::Amd, simplicial).ok()?;
        let SymbolicCholeskyRaw::Simplicial(structure) = symbolic.raw() else { return None };
        if symbolic.len_val() > MOST_ENTRIES {
            return None;
        }
        let signs = vec![1; size];
        let zero_pivots = LdltRegularization {
            dynamic_regularization_signs: Some(&signs),
            dynamic_regularization_delta: HUGE_PIVOT,
            dynamic_regularization_epsilon: ZERO_PIVOT,
        };
        let mut numbers = vec![0.0; symbolic.len_val()];
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(scratch).ok()?;
        let (matrix, stack) = (SparseColMatRef::new(pattern, &values), MemStack::new(&mut scratch));
        symbolic
            .factorize_numeric_ldlt(
                &mut numbers,
                matrix,
                Side::Lower,
                zero_pivots,
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;

        let order = symbolic.perm()?.arrays().0.to_vec();
        let (mut pivots, mut below) = (Vec::with_capacity(size), Lists::default());
        for column in structure.col_ptr().windows(2) {
            let pivot = numbers[column[0]];
            pivots.push(if pivot >= HUGE_PIVOT { 0.0 } else { pivot });
            below.push(
                (column[0] + 1..column[1]).map(|at| Term::new(order[structure.row_idx()[at]], numbers[at])),
            );
        }
        Some(Self { order, pivots, below })
    }
}

/// Whether `F'F v = Q v` for a vector `v` with no pattern that a model could share.
fn reproduces(block: &Block, squares: &Lists<Term>) -> bool {
    let probe: Vec<f64> =
        (1..=block.len()).map(|index| 1.0 + ((index as f64).sqrt() * 1e3 * 3f64.ln()).fract()).collect();
    let mut difference = vec![0.0; block.len()];
    let mut magnitude = vec![0.0; block.len()];
    for entry in &block.entries {
        let (i, j) = entry.indices();
        for (to, from) in [(i, j), (j, i)].into_iter().take(if i == j { 1 } else { 2 }) {
            difference[to] += entry.coefficient * probe[from];
            magnitude[to] += entry.coefficient.abs();
        }
    }
    for square in squares.iter() {
        let value = dot(square, &probe);
        square.iter().for_each(|term| difference[term.index()] -= term.coefficient * value);
    }
    difference
        .iter()
        .zip(magnitude)
        .all(|(difference, magnitude)| difference.abs() <= 3.0 * ZERO_PIVOT * magnitude)
}

fn dot(terms: &[Term], x: &[f64]) -> f64 {
    terms.iter().map(|term| term.coefficient * x[term.index()]).sum()
}
