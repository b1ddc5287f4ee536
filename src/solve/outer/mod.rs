//! Outer approximation by split tangents.

mod cut;
mod integer_cuts;
mod master;
mod multipliers;
mod pool;
mod portable;
mod recording;
mod refine;
mod rounding;
mod separation;
mod tangents;

pub(super) use cut::{Cut, Inequality};
pub(super) use master::Master;
pub(super) use pool::Pool;
pub(super) use refine::settle;
pub(super) use rounding::Equation;
