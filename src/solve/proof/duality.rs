//! The bounds that multipliers prove, whichever engine found them.

use crate::model::{Affine, Sum};
use crate::solve::program::{Frame, Linear, Multipliers, Program};

/// The Lagrangian's value and gradient at a point. It is convex and at most the objective on every
/// feasible point, so the least value of its linearisation over the box is a bound.
pub(crate) struct Lagrangian {
    value: Sum,
    gradient: Vec<f64>,
}

/// A lower bound, of which `doubt` rests on the optimum being within reach of the point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    pub value: f64,
    pub doubt: f64,
}

impl Lagrangian {
    /// Starts from the objective's value and gradient at the point.
    pub fn new(value: f64, gradient: Vec<f64>) -> Self {
        Self { value: Sum::from(value), gradient }
    }

    pub fn with_rows(mut self, linear: &Linear, multipliers: &[f64], x: &[f64]) -> Self {
        for (row, &multiplier) in multipliers.iter().enumerate() {
            let side = if multiplier > 0.0 { linear.row_upper[row] } else { linear.row_lower[row] };
            if side.is_finite() && multiplier != 0.0 {
                self.add(multiplier, Affine { terms: linear.rows.get(row), constant: -side }, x);
            }
        }
        self
    }

    /// The tangents must be valid: see [`Tangent::valid`].
    pub fn with_all(self, program: &Program, multipliers: &Multipliers, x: &[f64]) -> Self {
        let mut lagrangian = self.with_rows(&program.linear, &multipliers.rows, x);
        for (tangent, cone) in multipliers.tangents.iter().zip(&program.cones) {
            tangent.parts(cone).for_each(|(weight, function)| lagrangian.add(weight, function, x));
        }
        lagrangian
    }

    fn add(&mut self, weight: f64, function: Affine<'_>, x: &[f64]) {
        self.value.add_product(weight, function.at(x));
        function.add_to(&mut self.gradient, weight);
    }

    /// No arithmetic makes the gradient exactly zero on a variable with no near bound. Such a
    /// variable is followed for `reach(j, slope)`, and that share of the loss is returned as doubt.
    pub fn least(&self, linear: &Linear, x: &[f64], reach: impl Fn(usize, f64) -> f64) -> Bound {
        let (mut certain, mut doubt, mut whole) = (self.value.value(), 0.0, 0.0);
        for (j, &slope) in self.gradient.iter().enumerate().filter(|(_, slope)| **slope != 0.0) {
            let distance = if slope > 0.0 { x[j] - linear.lower[j] } else { linear.upper[j] - x[j] };
            let reach = reach(j, slope);
            if distance <= reach {
                certain -= slope.abs() * distance;
            } else {
                doubt += slope.abs() * reach;
                whole += slope.abs() * distance;
            }
        }
        if whole <= 2.0 * doubt {
            Bound { value: certain - whole, doubt: 0.0 }
        } else {
            Bound { value: certain - doubt, doubt }
        }
    }
}

/// The bound that multipliers prove, in the frame's units.
pub(crate) fn dual_bound(frame: &Frame<'_>, z: &[f64], multipliers: &Multipliers) -> Bound {
    let program = &frame.program;
    let lagrangian = Lagrangian::new(program.objective_at(z), program.gradient_at(z));
    lagrangian
        .with_all(program, multipliers, z)
        .least(&program.linear, z, |j, slope| frame.reach(j, slope, z))
}
