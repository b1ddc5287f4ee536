//! A quadratic problem on `good_lp` variables.

use std::collections::HashMap;
use std::path::Path;

use good_lp::{ProblemVariables, Variable, VariableDefinition};

use super::flatten::{Sketch, definition_of};
use super::{Quadratic, QuadraticConstraint};
use crate::error::Error;
use crate::format::{self, Written};
use crate::model::{Model, Sense};
use crate::options::Options;
use crate::task::Conversion;

/// Starts a problem that may have quadratic constraints, a quadratic objective, or both.
pub trait QuadraticVariables {
    /// As `good_lp`'s `minimise`. The objective may be linear.
    fn minimise_quadratic(self, objective: impl Into<Quadratic>) -> QuadraticProblem;

    /// As `good_lp`'s `maximise`. The objective may be linear.
    fn maximise_quadratic(self, objective: impl Into<Quadratic>) -> QuadraticProblem;
}

impl QuadraticVariables for ProblemVariables {
    fn minimise_quadratic(self, objective: impl Into<Quadratic>) -> QuadraticProblem {
        QuadraticProblem { variables: self, ..Model::default().into() }.minimise(objective)
    }

    fn maximise_quadratic(self, objective: impl Into<Quadratic>) -> QuadraticProblem {
        QuadraticProblem { variables: self, ..Model::default().into() }.maximise(objective)
    }
}

/// Variables, an objective and constraints. It can be solved, converted, or written to a file.
///
/// A `good_lp` variable is only an index. One from another problem is an error if this problem has
/// fewer variables, and is otherwise taken for this problem's variable of the same index.
///
/// A model from a file becomes one through [`load`](Self::load) or `From<Model>`:
///
/// ```
/// use good_lp::{Solution, constraint, microlp};
/// use tancut::prelude::*;
///
/// let text = "max\n x + y\nst\n disc: [ x^2 + y^2 ] <= 25\nend";
/// let problem = QuadraticProblem::from(tancut::format::read(text.as_bytes(), "disc.lp", None)?.model);
/// let (x, y) = (problem.variable("x").unwrap(), problem.variable("y").unwrap());
/// let solution = problem.using(microlp).with(constraint!(x <= 3)).solve()?;
/// assert!((solution.value(y) - 4.0).abs() < 1e-5);
/// # Ok::<(), tancut::Error>(())
/// ```
#[derive(Clone)]
pub struct QuadraticProblem {
    base: Model,
    pub(super) variables: ProblemVariables,
    objective: Option<(Sense, Quadratic)>,
    constraints: Vec<QuadraticConstraint>,
    by_name: std::sync::OnceLock<HashMap<String, Variable>>,
    pub(super) warnings: Vec<String>,
}

impl From<Model> for QuadraticProblem {
    fn from(base: Model) -> Self {
        let mut variables = ProblemVariables::new();
        (0..base.variables.len()).for_each(|variable| _ = variables.add(definition_of(&base, variable)));
        Self {
            base,
            variables,
            objective: None,
            constraints: Vec::new(),
            by_name: Default::default(),
            warnings: Vec::new(),
        }
    }
}

impl QuadraticProblem {
    /// Reads a model file, whole: its variables become `good_lp` variables, found by
    /// [`variable`](Self::variable). The reader's warnings pass on to the solution.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let parsed = format::read_file(path, None)?;
        Ok(Self { warnings: parsed.warnings, ..parsed.model.into() })
    }

    /// The first variable of that name.
    pub fn variable(&self, name: &str) -> Option<Variable> {
        let index = || {
            let mut index = HashMap::new();
            for (variable, definition) in self.variables.iter_variables_with_def() {
                index.entry(definition.get_name().to_owned()).or_insert(variable);
            }
            index
        };
        self.by_name.get_or_init(index).get(name).copied()
    }

    /// Adds a variable.
    pub fn add_variable(&mut self, definition: VariableDefinition) -> Variable {
        let name = definition.get_name().to_owned();
        let variable = self.variables.add(definition);
        if let Some(index) = self.by_name.get_mut() {
            index.entry(name).or_insert(variable);
        }
        variable
    }

    /// Replaces the objective with one to minimise.
    pub fn minimise(self, objective: impl Into<Quadratic>) -> Self {
        Self { objective: Some((Sense::Minimise, objective.into())), ..self }
    }

    /// Replaces the objective with one to maximise.
    pub fn maximise(self, objective: impl Into<Quadratic>) -> Self {
        Self { objective: Some((Sense::Maximise, objective.into())), ..self }
    }

    /// Adds a linear or a quadratic constraint.
    pub fn add_constraint(&mut self, constraint: impl Into<QuadraticConstraint>) {
        self.constraints.push(constraint.into());
    }

    /// Adds a linear or a quadratic constraint.
    pub fn with(self, constraint: impl Into<QuadraticConstraint>) -> Self {
        self.with_all([constraint])
    }

    /// Adds constraints.
    pub fn with_all(mut self, constraints: impl IntoIterator<Item: Into<QuadraticConstraint>>) -> Self {
        self.constraints.extend(constraints.into_iter().map(Into::into));
        self
    }

    /// The problem as a model. Its first variables are yours, in order. Unnamed variables are
    /// called `v0`, `v1`, ... and unnamed constraints `c0`, `c1`, ...
    pub fn to_model(&self) -> Result<Model, Error> {
        let variables = self.variables.iter_variables_with_def().collect();
        Sketch {
            base: &self.base,
            variables,
            objective: self.objective.as_ref(),
            constraints: &self.constraints,
        }
        .flatten()
    }

    /// Writes the problem with its quadratic rows, as LP or MPS by the path's ending.
    pub fn write_file(&self, path: impl AsRef<Path>) -> Result<Written, Error> {
        Ok(format::write_file(&self.to_model()?, path, None)?)
    }

    /// Replaces the quadratic rows with cuts, for a file or a snapshot.
    pub fn convert(&self, options: &Options) -> Result<Conversion, Error> {
        crate::convert(&self.to_model()?, options)
    }
}
