//! Outer approximation by split tangents.

mod integer_cuts;
mod ledger;
mod master;
mod multipliers;
mod pool;
mod refine;
mod rounding;
mod separation;
mod tangents;

pub(super) use master::{Cut, Master};
pub(super) use pool::Pool;
pub(super) use refine::settle;
pub(super) use rounding::Equation;
pub(super) use separation::Inequality;
