//! Outer approximation by split tangents.

mod master;
mod refine;

pub(super) use master::{Cut, Master};
pub(super) use refine::settle;
