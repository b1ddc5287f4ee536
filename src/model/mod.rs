//! Variables, rows and an objective in flat sparse arrays.
//!
//! One convention holds throughout: a quadratic term is `c * xi * xj`, with no hidden half.

mod arrays;
mod bilinear;
mod build_error;
mod builder;
mod continuous;
mod definition;
mod expand;
mod flatten;
mod helpers;
mod infinity;
mod matrix;
mod names;
mod parts;
mod piecewise;
mod quadratic;
mod snapshot;

pub use arrays::Arrays;
pub(crate) use bilinear::Bilinear;
pub use build_error::BuildError;
pub use builder::{ConeKind, ModelBuilder};
pub(crate) use definition::{Definition, Function, Origin, STEEPER_THAN_A_ROOT, power};
pub(crate) use flatten::Flatten;
pub(crate) use helpers::{bracketed, shortened};
pub(crate) use infinity::{INFINITE_FROM, INFINITE_SIDE_FROM, widened};
pub use matrix::SparseMatrix;
pub(crate) use names::Names;
pub use parts::Sense;
pub(crate) use parts::{Domain, FactoredRow, Form, Objective, Role, Rows, Sos, Variables, heaviest_window};
pub(crate) use piecewise::{Breakpoints, Piece, PiecewiseCost, is_convex};
pub(crate) use quadratic::{Quadratic, Square, proportion, proportion_within};

use crate::numeric::{Sum, Term};

/// An optimisation model with linear and quadratic rows, read from a file or built in code.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) variables: Variables,
    pub(crate) rows: Rows,
    pub(crate) factored: Vec<FactoredRow>,
    pub(crate) objective: Objective,
    pub(crate) sos: Vec<Sos>,
    /// As a front end leaves them, the terms among these hold only earlier ones.
    pub(crate) definitions: Vec<Definition>,
    pub(crate) piecewise_costs: Vec<PiecewiseCost>,
    /// The terms that rows have replaced. They require nothing, but still tell what their helpers mean.
    pub(crate) lowered: Vec<Definition>,
    /// Only a rewrite for `nonconvex` leaves any.
    pub(crate) bilinear: Vec<Bilinear>,
    /// The start of the names that answers leave out.
    pub(crate) helper_prefix: Option<String>,
}

/// Plain, one-sided linear rows that follow a model's own and are made on demand, a block at a
/// time, so that they never all sit in memory. Their names are valid in every format and
/// collide with none of the model's.
pub(crate) trait RowStream: Sync {
    /// Passes each block to `sink`, in order, and stops at its first error.
    fn for_each_block(&self, sink: &mut dyn FnMut(&Rows) -> std::io::Result<()>) -> std::io::Result<()>;
}

/// How large a model is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Size {
    /// All variables.
    pub variables: usize,
    /// Integer variables, binaries included.
    pub integers: usize,
    /// Semi-continuous and semi-integer variables.
    pub semi_continuous: usize,
    /// All rows, the objective apart.
    pub rows: usize,
    /// Rows with quadratic terms, and cones.
    pub quadratic_rows: usize,
    /// Rows that apply only for one value of a binary variable.
    pub indicators: usize,
    /// Special ordered sets.
    pub sos: usize,
    /// Constraints such as `y = MAX(x1, x2)`. They are not among the rows.
    pub general_constraints: usize,
    /// Terms of rows and of the objective that are not quadratic, such as `abs(x)` or `x / y`.
    pub nonlinear_terms: usize,
    /// Piecewise-linear terms in the objective.
    pub piecewise_costs: usize,
    /// Linear terms in rows.
    pub linear_terms: usize,
    /// Quadratic terms in rows.
    pub quadratic_terms: usize,
    /// Quadratic terms in the objective.
    pub objective_quadratic_terms: usize,
}

impl Model {
    /// The model's name, which may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the objective is minimised or maximised.
    pub fn sense(&self) -> Sense {
        self.objective.sense
    }

    /// The variables' names, in the order that every vector of values follows.
    pub fn variable_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.variables.names.iter()
    }

    /// The rows' names, in the order that dual values follow. Rows given as cones come last.
    pub fn row_names(&self) -> impl Iterator<Item = &str> {
        self.rows.names.iter().chain(self.factored.iter().map(|row| row.name.as_str()))
    }

    /// Counts the model's parts.
    pub fn size(&self) -> Size {
        let domains = &self.variables.domain;
        let quadratic_rows = self.rows.quadratic.iter().filter(|products| !products.is_empty());
        Size {
            variables: self.variables.len(),
            integers: domains.iter().filter(|domain| domain.integer).count(),
            semi_continuous: domains.iter().filter(|domain| domain.semi).count(),
            rows: self.rows.len() + self.factored.len(),
            quadratic_rows: quadratic_rows.count() + self.factored.len(),
            indicators: self.rows.role.iter().filter(|role| matches!(role, Role::Indicator { .. })).count(),
            sos: self.sos.len(),
            general_constraints: self.definitions.len() - self.terms().count(),
            nonlinear_terms: self.terms().filter(|term| term.function != Function::Identity).count(),
            piecewise_costs: self.piecewise_costs.len(),
            linear_terms: self.rows.linear.items.len(),
            quadratic_terms: self.rows.quadratic.items.len()
                + self.factored.iter().map(|row| row.y.len()).sum::<usize>(),
            objective_quadratic_terms: self.objective.quadratic.len(),
        }
    }

    /// The name of a row, counting factored rows after the others.
    pub(crate) fn row_name(&self, row: usize) -> &str {
        match row.checked_sub(self.rows.len()) {
            Some(factored) => &self.factored[factored].name,
            None => self.rows.names.get(row),
        }
    }

    /// The objective, its piecewise-linear costs apart.
    pub(crate) fn objective_function(&self) -> Quadratic {
        let costs = self.variables.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
        Quadratic {
            terms: costs.map(|(variable, &cost)| Term::new(variable, cost)).collect(),
            products: self.objective.quadratic.clone(),
            ..Quadratic::number(self.objective.constant)
        }
    }

    pub(crate) fn objective_at(&self, x: &[f64]) -> Sum {
        let mut sum = Sum::from(self.objective.constant);
        for (&cost, &value) in self.variables.cost.iter().zip(x) {
            sum.add_product(cost, value);
        }
        sum.add_products(&self.objective.quadratic, x);
        for cost in &self.piecewise_costs {
            sum.add(cost.at(x, self.objective.sense));
        }
        sum
    }

    /// A row's activity less `side`.
    pub(crate) fn row_excess(&self, row: usize, side: f64, x: &[f64]) -> Sum {
        let mut sum = Sum::from(-side);
        sum.add_terms(self.rows.linear.get(row), x);
        sum.add_products(self.rows.quadratic.get(row), x);
        sum
    }

    /// The first of `tc_`, `tc1_`, `tc2_`, ... that starts no name in the model.
    pub(crate) fn fresh_prefix(&self) -> String {
        self.fresh_prefix_beside(std::iter::empty())
    }

    /// A prefix that starts none of `others` either.
    pub(crate) fn fresh_prefix_beside<'a>(&'a self, others: impl Iterator<Item = &'a str>) -> String {
        let general = self.definitions.iter().map(|constraint| constraint.name.as_str());
        let sets = self.sos.iter().map(|set| set.name.as_str()).chain(general).chain(others);
        let names =
            self.variable_names().chain(self.row_names()).chain(sets).chain([self.objective.name.as_str()]);
        let taken: foldhash::HashSet<&str> =
            names.filter_map(|name| Some(name.strip_prefix("tc")?.split_once('_')?.0)).collect();
        let mut tags = std::iter::once(String::new()).chain((1usize..).map(|number| number.to_string()));
        format!("tc{}_", tags.find(|tag| !taken.contains(tag.as_str())).unwrap_or_default())
    }
}
