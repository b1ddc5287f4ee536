//! Quadratic constraints.

use good_lp::{Constraint, Expression, ProblemVariables, Variable};

use super::Quadratic;
use super::lower::{Sketch, definition_of};
use crate::error::Error;
use crate::model::Model;
use crate::options::{Method, Options};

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

    /// Turns the constraint into ordinary `good_lp` constraints, for a model that you already have.
    ///
    /// The default, [`Method::Lifted`], adds its helper variables to `variables`. Only the
    /// variables' own bounds are seen, so a cone's sign must follow from those.
    ///
    /// ```
    /// use good_lp::{Solution, SolverModel, microlp, variables};
    /// use tancut::prelude::*;
    ///
    /// variables! { vars: x; y; }
    /// let cuts = qconstraint!(norm([x, y]) <= 1).cuts(&mut vars, &Options::new())?;
    /// let solution = vars.maximise(3 * x + 4 * y).using(microlp).with_all(cuts).solve()?;
    /// assert!((solution.eval(3 * x + 4 * y) - 5.0).abs() < 1e-5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cuts(
        &self,
        variables: &mut ProblemVariables,
        options: &Options,
    ) -> Result<Vec<Constraint>, Error> {
        if !matches!(options.method_or(Method::Lifted), Method::Lifted | Method::Sobol) {
            return Err(Error::Invalid(
                "cuts for a single constraint come from the lifted or the sobol method".into(),
            ));
        }
        let used: foldhash::HashSet<Variable> = self.excess.variables().into_iter().collect();
        let own: Vec<_> =
            variables.iter_variables_with_def().filter(|(variable, _)| used.contains(variable)).collect();
        let mut handles: Vec<Variable> = own.iter().map(|(variable, _)| *variable).collect();
        let sketch = Sketch {
            base: &Model::default(),
            variables: own,
            objective: None,
            constraints: std::slice::from_ref(self),
        };
        let model = crate::convert::convert_part(&sketch.lower()?, options)?.to_model();
        for added in handles.len()..model.variables.len() {
            let name = format!("tc_v{}", variables.len());
            handles.push(variables.add(definition_of(&model, added).name(name)));
        }
        let as_constraint = |row: usize| {
            let mut left = Expression::with_capacity(model.rows.linear.get(row).len());
            model
                .rows
                .linear
                .get(row)
                .iter()
                .for_each(|term| left.add_mul(term.coefficient, handles[term.index()]));
            let side = model.rows.upper[row];
            if model.rows.lower[row] == side { left.eq(side) } else { left.leq(side) }
        };
        Ok((0..model.rows.len()).map(as_constraint).collect())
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
