//! Multipliers, and the bounds that they prove whichever engine found them.

use super::program::{Linear, Program};
use crate::conic::{Cone, norm};
use crate::model::{Affine, Form, Sum};

/// A weighted tangent of a cone: `normal . y <= on_p p + on_q q`, which holds on the whole cone
/// if `|normal|^2 <= 4 on_p on_q`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tangent {
    pub normal: Vec<f64>,
    pub on_p: f64,
    pub on_q: f64,
}

impl Tangent {
    /// Makes it touch the cone, keeping the normal.
    pub fn touching(mut self, cone: &Cone) -> Self {
        let half = norm(&self.normal) / 2.0;
        let (on_p, on_q) = (self.on_p.max(0.0), self.on_q.max(0.0));
        (self.on_p, self.on_q) = match cone.form {
            Form::Norm => (half, half),
            _ if on_p > 0.0 && (cone.form == Form::Squares || on_p >= on_q) => (on_p, half * half / on_p),
            Form::Rotated if on_q > 0.0 => (half * half / on_q, on_q),
            _ => (half, half),
        };
        self
    }

    /// Makes it hold on the whole cone. One that already does is kept: at an apex, the multiplier
    /// that balances the objective need not touch.
    pub fn valid(self, cone: &Cone) -> Self {
        let holds =
            self.on_p >= 0.0 && self.on_q >= 0.0 && norm(&self.normal).powi(2) <= 4.0 * self.on_p * self.on_q;
        if holds { self } else { self.touching(cone) }
    }

    /// The weighted parts of `normal . y - on_p p - on_q q`.
    pub fn parts<'a>(&'a self, cone: &'a Cone) -> impl Iterator<Item = (f64, Affine<'a>)> {
        self.normal.iter().copied().zip(cone.y.iter()).chain([(-self.on_p, cone.p()), (-self.on_q, cone.q())])
    }

    /// To first order, what the objective would lose if `x` were brought back into the cone.
    fn price(&self, cone: &Cone, x: &[f64]) -> f64 {
        let (p, q, length) = (cone.p().at(x).max(0.0), cone.q().at(x).max(0.0), norm(&cone.y.at(x)));
        let excess = length * length - p * q;
        if excess <= 0.0 {
            return 0.0;
        }
        let by_shrinking = norm(&self.normal) * (length - (p * q).sqrt());
        if cone.form == Form::Norm { by_shrinking } else { by_shrinking.min(self.on_p * excess / q) }
    }
}

/// A multiplier for each row, positive on its upper side, and a tangent for each cone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Multipliers {
    pub rows: Vec<f64>,
    pub tangents: Vec<Tangent>,
}

impl Multipliers {
    /// To first order, how much of the objective at `x` is owed to its violations.
    pub fn price(&self, program: &Program, x: &[f64]) -> f64 {
        let linear = &program.linear;
        let of_row = |(row, multiplier): (usize, &f64)| {
            let activity = Affine { terms: linear.rows.get(row), constant: 0.0 }.at(x);
            multiplier.abs()
                * (linear.row_lower[row] - activity).max(activity - linear.row_upper[row]).max(0.0)
        };
        let of_cones = self.tangents.iter().zip(&program.cones).map(|(tangent, cone)| tangent.price(cone, x));
        self.rows.iter().enumerate().map(of_row).chain(of_cones).sum()
    }
}

/// The Lagrangian's value and gradient at a point. It is convex and at most the objective on every
/// feasible point, so the least value of its linearisation over the box is a bound.
pub(super) struct Lagrangian {
    value: Sum,
    gradient: Vec<f64>,
}

/// A lower bound, of which `doubt` rests on the optimum being within reach of the point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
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

    /// The size of the terms that make up the value.
    pub fn magnitude(&self) -> f64 {
        self.value.magnitude
    }
}
