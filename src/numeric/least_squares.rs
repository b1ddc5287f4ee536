//! The shortest `x` with `A x = b`, for a sparse `A` whose coefficients are about one.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::sparse::{Affine, Lists, Term, norm};

/// Conjugate gradients visit at most about this many coefficients, but take at least `FEWEST_STEPS`.
/// A factor has at most as many entries.
const MOST_WORK: usize = 30_000_000;
const FEWEST_STEPS: usize = 100;
/// Lets dependent rows be factorised. The factor then has half the digits, and each refinement gains about as many.
const REGULARISATION: f64 = 1e-8;
const REFINEMENTS: usize = 3;

/// Conjugate gradients need a step for each link of a chain of rows. So on many rows a factorisation goes first,
/// and leaves them only what its regularisation hides: the differences of nearly parallel rows.
pub(crate) fn solve(rows: &Lists<Term>, mut sides: Vec<f64>, size: usize, accuracy: f64) -> Vec<f64> {
    let start = if rows.len() > FEWEST_STEPS { by_factor(rows, &sides, size) } else { None };
    let Some(start) = start else { return by_gradients(rows, sides, size, accuracy) };
    take_away(rows, &start, &mut sides);
    by_gradients(rows, sides, size, accuracy).iter().zip(start).map(|(rest, start)| start + rest).collect()
}

/// Conjugate gradients on the normal equations, until no row is missed by more than `accuracy`.
pub(crate) fn by_gradients(
    rows: &Lists<Term>,
    mut residual: Vec<f64>,
    size: usize,
    accuracy: f64,
) -> Vec<f64> {
    let (mut x, mut direction, mut previous) = (vec![0.0; size], vec![0.0; size], 1.0);
    let steps = (MOST_WORK / rows.items.len().max(1)).min(4 * rows.len()).max(FEWEST_STEPS);
    for _ in 0..steps {
        let mut gradient = vec![0.0; size];
        for (terms, &miss) in rows.iter().zip(&residual) {
            Affine { terms, constant: 0.0 }.add_to(&mut gradient, miss);
        }
        let steepness = norm(&gradient).powi(2);
        for (along, slope) in direction.iter_mut().zip(&gradient) {
            *along = slope + steepness / previous * *along;
        }
        let image: Vec<f64> =
            rows.iter().map(|terms| Affine { terms, constant: 0.0 }.at(&direction)).collect();
        let length = steepness / norm(&image).powi(2);
        if !length.is_normal() || residual.iter().all(|miss| miss.abs() <= accuracy) {
            break;
        }
        for (value, along) in x.iter_mut().zip(&direction) {
            *value += length * along;
        }
        for (miss, along) in residual.iter_mut().zip(&image) {
            *miss -= length * along;
        }
        previous = steepness;
    }
    x
}

/// Solves `[I A'; A -d I] [x; y] = [0; b]`. That matrix is quasi-definite, so any order of pivots will do.
/// `None` if its factor is too large, or gives no better point than zero.
fn by_factor(rows: &Lists<Term>, sides: &[f64], size: usize) -> Option<Vec<f64>> {
    // The upper triangle by columns.
    let (mut upper, order) = (Lists::default(), size + rows.len());
    (0..size).for_each(|j| upper.push([Term::new(j, 1.0)]));
    for (row, terms) in rows.iter().enumerate() {
        upper.push(terms.iter().copied().chain([Term::new(size + row, -REGULARISATION)]));
    }
    let starts: Vec<usize> = [0].into_iter().chain(upper.ends).collect();
    let (indices, values): (Vec<usize>, Vec<f64>) =
        upper.items.iter().map(|term| (term.index(), term.coefficient)).unzip();
    let pattern = SymbolicSparseColMatRef::new_unsorted_checked(order, order, &starts, None, &indices);
    let symbolic =
        factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, Default::default())
            .ok()
            .filter(|symbolic| symbolic.len_val() <= MOST_WORK)?;

    let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
    let mut scratch =
        MemBuffer::try_new(scratch.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))).ok()?;
    let (mut numbers, stack) = (vec![0.0; symbolic.len_val()], MemStack::new(&mut scratch));
    let (matrix, plain) = (SparseColMatRef::new(pattern, &values), Default::default());
    let factor = symbolic
        .factorize_numeric_ldlt(&mut numbers, matrix, Side::Upper, plain, Par::Seq, stack, Default::default())
        .ok()?;

    let (mut x, mut residual) = (vec![0.0; size], sides.to_vec());
    for _ in 0..REFINEMENTS {
        let mut step = [&vec![0.0; size][..], &residual].concat();
        let column = MatMut::from_column_major_slice_mut(&mut step, order, 1);
        factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
        take_away(rows, &step, &mut residual);
        x.iter_mut().zip(step).for_each(|(value, step)| *value += step);
    }
    (norm(&residual) < norm(sides)).then_some(x)
}

fn take_away(rows: &Lists<Term>, x: &[f64], sides: &mut [f64]) {
    for (terms, side) in rows.iter().zip(sides) {
        *side = -Affine { terms, constant: -*side }.at(x);
    }
}

#[cfg(test)]
mod tests {
    use super::{Lists, Term, solve};

    /// `x[j + 1] - x[j] = 1`, whose shortest solution is centred on zero.
    fn chain(links: usize) -> Lists<Term> {
        let mut rows = Lists::default();
        (0..links).for_each(|j| rows.push([Term::new(j + 1, 1.0), Term::new(j, -1.0)]));
        rows
    }

    #[test]
    fn a_chain_longer_than_the_steps_allowed_is_solved() {
        // Conjugate gradients alone would have 3,000 steps for 5,000 links.
        for links in [4, 5_000] {
            let mut rows = chain(links);
            rows.push([Term::new(1, 2.0), Term::new(0, -2.0)]);
            let x = solve(&rows, [vec![1.0; links], vec![2.0]].concat(), links + 1, 1e-10);
            for (j, value) in x.iter().enumerate() {
                assert!((value - (j as f64 - links as f64 / 2.0)).abs() < 1e-6, "{j}: {value}");
            }
        }
    }

    #[test]
    fn nearly_parallel_rows_among_many_are_told_apart() {
        let (mut rows, [u, v]) = (chain(200), [201, 202]);
        rows.push([Term::new(u, 1.0), Term::new(v, -1.0)]);
        rows.push([Term::new(u, 1.0), Term::new(v, -1.0 + 2f64.powi(-24))]);
        let x = solve(&rows, [vec![1.0; 200], vec![0.0, 1.0]].concat(), 203, 1e-10);
        assert!([u, v].iter().all(|&j| (x[j] / 2f64.powi(24) - 1.0).abs() < 1e-6), "{:?}", &x[u..]);
    }
}
