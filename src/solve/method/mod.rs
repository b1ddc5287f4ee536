//! From a model to a program and back, for each method.

mod active_tangents;
mod as_written;
mod cone_duals;
pub(super) mod fixed_cuts;
mod original;
mod outcome;
pub(super) mod refined;
mod rounding;
mod survey;

pub(crate) use active_tangents::tangents_at_optimum;
pub(super) use original::Original;
pub use outcome::Outcome;
pub(crate) use survey::survey;
