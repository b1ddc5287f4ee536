//! Certificates of infeasibility.

use super::Lagrangian;
use crate::solve::program::{Frame, Multipliers};

/// Infeasibility is proven out to this many units from the origin, and taken to hold beyond.
const HORIZON: f64 = 1e7;

/// Farkas: a sum of valid rows that is positive all over the box.
pub(crate) fn proves_infeasibility(frame: &Frame<'_>, multipliers: &Multipliers) -> bool {
    let program = &frame.program;
    let bounds = program.linear.propagated(program.linear.bounds());
    let z: Vec<f64> = (0..program.linear.columns()).map(|j| bounds.clamp(j, 0.0)).collect();
    let sum = Lagrangian::new(0.0, vec![0.0; z.len()]).with_all(program, multipliers, &z);
    // Bounds that push the point far out show that the units are too small.
    let horizon = z.iter().fold(HORIZON, |horizon, value| horizon.max(1e4 * value.abs()));
    sum.least(&program.linear, &z, |_, _| horizon).value > 1e-10 * sum.magnitude()
}
