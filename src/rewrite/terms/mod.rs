//! Terms that are not quadratic: roots, ratios, powers, products of these, and kinks.
//!
//! The first rewrites here are identities, which turn terms into other terms. Then `lower` asks which way each
//! is pushed, and writes the rows for that side.

pub(super) mod binary_factor;
pub(super) mod compared_power;
pub(super) mod compared_ratio;
pub(super) mod fewer_squares;
pub(super) mod homogeneous;
pub(super) mod identity;
pub(super) mod linear_ratio;
pub(super) mod lower;
pub(super) mod merge;
mod monomial;
pub(super) mod nested_ratio;
pub(super) mod signed_abs;
pub(super) mod stated_powers;
pub(super) mod whole_divisor;
