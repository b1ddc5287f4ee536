//! A point against the model as the user wrote it. `docs/solving.md` defines the measures.

mod evaluation;
mod gauge;
mod general;
mod leeway;
mod nonconvex;
mod reach;
mod steep;
mod terms;
mod units;

pub use evaluation::{Evaluation, Violation, check, evaluate};
pub(crate) use evaluation::{Point, Units, evaluate_both_ways, evaluate_with};
pub(crate) use steep::without_hollow_bases;
pub(crate) use units::units_at;

/// Of two misses, each `(amount, absolute)`.
fn worse(first: (f64, f64), second: (f64, f64)) -> (f64, f64) {
    if second.0 > first.0 { second } else { first }
}
