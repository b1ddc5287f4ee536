//! Outer approximation by split tangents.

mod integer_cuts;
mod master;
mod pool;
mod refine;
mod rounding;
mod separation;

pub(super) use master::{Cut, Master};
pub(super) use pool::Pool;
pub(super) use refine::settle;
pub(super) use rounding::Equation;
pub(super) use separation::Inequality;
