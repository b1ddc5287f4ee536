//! The tolerances and thresholds of a solve, each with its reason.

pub(super) mod continuous;
