//! From a model to a program and back, for each method.

mod active_tangents;
mod as_written;
mod cone_duals;
mod edges;
pub(super) mod fixed_cuts;
pub(super) mod kept_point;
mod limited;
mod needed_tangents;
mod original;
mod probe;
mod reduced_costs;
pub(super) mod refined;
mod rounding;
mod tightening;

pub(crate) use active_tangents::tangents_at_optimum;
pub(crate) use needed_tangents::needed_tangents;
pub(super) use original::Original;

pub(crate) use probe::{Depth, probe};
pub(crate) use tightening::{bounds_by_solving, cutoff, factor_bounds, tighten};
