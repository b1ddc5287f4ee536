//! Multipliers of a program's rows and cones.

use super::Program;
use crate::analysis::Cone;
use crate::model::Form;
use crate::numeric::{Affine, norm};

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
            multiplier.abs() * linear.row_miss(row, activity).max(0.0)
        };
        let of_cones = self.tangents.iter().zip(&program.cones).map(|(tangent, cone)| tangent.price(cone, x));
        self.rows.iter().enumerate().map(of_row).chain(of_cones).sum()
    }
}
