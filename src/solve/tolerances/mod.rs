//! The tolerances and thresholds of a solve, each with its reason.

pub(super) mod continuous;
pub(super) mod conversion;
pub(super) mod engines;
pub(super) mod integer;
pub(super) mod nonconvex;
pub(super) mod outer;
pub(super) mod outside;
pub(super) mod proof;
pub(super) mod scaling;
pub(super) mod tree;
