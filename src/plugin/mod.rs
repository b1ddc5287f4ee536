//! Quadratic constraints and objectives for [`good_lp`], on any back end.
//!
//! This layer only builds a [`Model`](crate::Model). Cuts, refinement and verification are those
//! of [`convert`](crate::convert) and [`solve`](crate::solve).

mod constraint;
mod cuts;
mod expression;
mod flatten;
mod problem;
mod solution;

pub use constraint::QuadraticConstraint;
pub use expression::{
    Factor, Quadratic, norm, product, q, quad_form, quad_form_triplets, square, sum_of_squares,
};
pub use problem::{QuadraticProblem, QuadraticVariables};
pub use solution::{QuadraticSolution, Using};
