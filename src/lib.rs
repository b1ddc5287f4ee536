//! Lets a QP, LP or MILP solver take convex quadratic constraints.

#![deny(missing_docs, unsafe_code)]

pub mod format;
mod model;

pub use model::{Model, Sense, Size};
