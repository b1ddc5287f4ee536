//! One quadratic constraint as linear ones, for a `good_lp` model that the user already has.

use good_lp::{Constraint, Expression, ProblemVariables, Variable};

use super::QuadraticConstraint;
use super::flatten::{Sketch, definition_of};
use crate::error::Error;
use crate::model::Model;
use crate::options::{Method, Options};

impl QuadraticConstraint {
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
        let model = crate::task::convert_part(&sketch.flatten()?, options)?.to_model();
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
