//! Arithmetic that knows no model: sparse vectors, accurate sums, intervals and factorisations.

mod components;
pub(crate) mod diagonal;
mod digits;
pub(crate) mod elimination;
pub(crate) mod factor;
mod interval;
pub(crate) mod least_squares;
pub(crate) mod parallel;
mod postsolve;
mod residue;
mod slack;
mod sparse;
mod sum;
mod triangular;

pub(crate) use components::components;
pub(crate) use digits::{decimal, rounded_up, significant};
pub(crate) use interval::{Activity, Interval};
pub(crate) use postsolve::Postsolve;
pub(crate) use residue::{LAST_DIGITS, ROW_ROUNDINGS, is_residue};
pub(crate) use slack::{Rounding, Slack};
pub(crate) use sparse::{
    Affine, Affines, Lists, Product, Term, coefficient, combination, distinct, gradient, largest,
    largest_coefficient, merge_cancelling, merge_products, merge_terms, norm, position, single, variables_of,
};
pub(crate) use sum::Sum;
pub(crate) use triangular::triangular;
