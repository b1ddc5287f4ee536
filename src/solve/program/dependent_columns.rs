//! How nearly dependent the columns of the free variables are, over all rows, cones and squares.
//!
//! A fit is often written with a row for each residual. Its design matrix is then in the rows, where no
//! factor of a quadratic form shows it.

use faer::Mat;

use super::Frame;
use crate::numeric::{Lists, Term};
use crate::solve::tolerances::scaling::{DEPENDENT, DEPENDENT_IN_FACTOR, MOST_COLUMNS, MOST_QR_WORK, NARROW};

/// A triangular factor, in the base program's variables, of the longest columns that no near bound holds.
pub(super) fn triangle(frame: &Frame<'_>) -> Lists<Term> {
    let program = &frame.program;
    let of_cones = program.cones.iter().flat_map(|cone| [&cone.y.terms, &cone.sides.terms]);
    let parts: Vec<&Lists<Term>> =
        [&program.linear.rows, &program.squares.terms].into_iter().chain(of_cones).collect();
    let (mut variables, mut triangle) = (longest_free_columns(frame, &parts), Lists::default());
    if variables.len() < 2 {
        return triangle;
    }
    let mut place = vec![None; program.linear.columns()];
    for (column, &j) in variables.iter().enumerate() {
        place[j] = Some(column as u32);
    }
    let is_touched = |terms: &&[Term]| terms.iter().any(|term| place[term.index()].is_some());
    let rows: Vec<&[Term]> = parts.iter().flat_map(|part| part.iter()).filter(is_touched).collect();
    variables.truncate((MOST_QR_WORK / rows.len()).isqrt());
    let mut matrix = Mat::<f64>::zeros(rows.len(), variables.len());
    for (row, terms) in rows.iter().enumerate() {
        for term in *terms {
            if let Some(column) =
                place[term.index()].map(|column| column as usize).filter(|&column| column < variables.len())
            {
                matrix[(row, column)] = term.coefficient;
            }
        }
    }
    let lengths: Vec<f64> = (0..variables.len()).map(|column| matrix.col(column).norm_l2()).collect();
    if variables.len() < 2 || !lengths.iter().all(|length| length.is_normal()) {
        return triangle;
    }
    let qr = Mat::from_fn(rows.len(), variables.len(), |row, column| matrix[(row, column)] / lengths[column])
        .col_piv_qr();
    let mut of_factors = parts[1..].iter().flat_map(|part| part.iter());
    let least = if of_factors.any(|terms| terms.len() > 1 && is_touched(&terms)) {
        DEPENDENT_IN_FACTOR
    } else {
        DEPENDENT
    };
    let (upper, order) = (qr.thin_R(), qr.P().arrays().0);
    for row in (0..upper.nrows()).take_while(|&row| upper[(row, row)].abs() > least) {
        let term = |column: usize| {
            let j = variables[order[column]];
            Term::new(j, upper[(row, column)] * lengths[order[column]] / frame.unit(j))
        };
        triangle.push((row..variables.len()).map(term));
    }
    triangle
}

fn longest_free_columns(frame: &Frame<'_>, parts: &[&Lists<Term>]) -> Vec<usize> {
    let linear = &frame.program.linear;
    let is_free = |&j: &usize| linear.lower[j] < -NARROW && linear.upper[j] > NARROW;
    let mut free: Vec<usize> = (0..linear.columns()).filter(is_free).collect();
    if free.len() >= 2 {
        let mut counts = vec![0usize; linear.columns()];
        for term in parts.iter().flat_map(|part| &part.items) {
            counts[term.index()] += 1;
        }
        free.retain(|&j| counts[j] >= 2);
        free.sort_by_key(|&j| std::cmp::Reverse(counts[j]));
        free.truncate(MOST_COLUMNS);
    }
    free
}
