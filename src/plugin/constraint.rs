//! Quadratic constraints.

use good_lp::Constraint;

use super::Quadratic;

/// A constraint on a [`Quadratic`]. [`qconstraint!`](crate::qconstraint) writes one, and every
/// `good_lp` constraint converts into one.
#[derive(Clone, Debug)]
pub struct QuadraticConstraint {
    /// At most zero, or equal to it.
    pub(super) excess: Quadratic,
    pub(super) is_equality: bool,
    pub(super) name: Option<String>,
}

impl Quadratic {
    /// The constraint `self <= right`.
    pub fn leq(self, right: impl Into<Quadratic>) -> QuadraticConstraint {
        QuadraticConstraint { excess: self - right, is_equality: false, name: None }
    }

    /// The constraint `self >= right`.
    pub fn geq(self, right: impl Into<Quadratic>) -> QuadraticConstraint {
        right.into().leq(self)
    }

    /// The constraint `self == right`, which is convex only if it is linear or defines the objective.
    pub fn equals(self, right: impl Into<Quadratic>) -> QuadraticConstraint {
        QuadraticConstraint { is_equality: true, ..self.leq(right) }
    }
}

impl From<Constraint> for QuadraticConstraint {
    fn from(constraint: Constraint) -> Self {
        let name = constraint.name().map(String::from);
        Self { excess: constraint.expression().into(), is_equality: constraint.is_equality(), name }
    }
}

impl QuadraticConstraint {
    /// Names the constraint, for errors, reports and files.
    pub fn set_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }
}

/// Writes a [`QuadraticConstraint`](crate::plugin::QuadraticConstraint) with `<=`, `>=` or `==`.
///
/// ```
/// use good_lp::variables;
/// use tancut::prelude::*;
///
/// variables! { vars: 0 <= x; 0 <= y; t; }
/// let disc = qconstraint!(square(x - 1) + square(y) <= 4);
/// let cone = qconstraint!(t >= norm([x + y, x - y]));
/// let hyperbola = qconstraint!(q(x) * y >= 1).set_name("area");
/// ```
#[macro_export]
macro_rules! qconstraint {
    (@ [$($left:tt)+] <= $right:expr) => { $crate::plugin::Quadratic::from($($left)+).leq($right) };
    (@ [$($left:tt)+] >= $right:expr) => { $crate::plugin::Quadratic::from($($left)+).geq($right) };
    (@ [$($left:tt)+] == $right:expr) => { $crate::plugin::Quadratic::from($($left)+).equals($right) };
    (@ [$($left:tt)*] $next:tt $($rest:tt)*) => { $crate::qconstraint!(@ [$($left)* $next] $($rest)*) };
    (@ [$($left:tt)*]) => { compile_error!("a constraint needs `<=`, `>=` or `==`") };
    ($($all:tt)+) => { $crate::qconstraint!(@ [] $($all)+) };
}
