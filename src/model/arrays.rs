//! A model with linear rows as vectors and matrices, for a solver that is called in code.

use super::{Model, Role, SparseMatrix};

/// `costs . x + x' Q x + constant`, subject to `row_lower <= A x <= row_upper` and `lower <= x <= upper`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Arrays {
    /// The objective's linear part.
    pub costs: Vec<f64>,
    /// The objective's quadratic part, symmetric and with no hidden half.
    pub q: SparseMatrix,
    /// The objective's constant.
    pub constant: f64,
    /// The variables' lower bounds.
    pub lower: Vec<f64>,
    /// The variables' upper bounds.
    pub upper: Vec<f64>,
    /// Whether each variable is an integer.
    pub integer: Vec<bool>,
    /// The rows' coefficients.
    pub a: SparseMatrix,
    /// The rows' lower sides.
    pub row_lower: Vec<f64>,
    /// The rows' upper sides.
    pub row_upper: Vec<f64>,
}

impl Model {
    /// `None` if it has a part that arrays cannot hold.
    pub(crate) fn arrays(&self) -> Option<Arrays> {
        let Self { variables, rows, objective, factored, sos, definitions, piecewise_costs, .. } = self;
        let is_plain = factored.len() + sos.len() + definitions.len() + piecewise_costs.len() == 0
            && rows.quadratic.items.is_empty()
            && !rows.role.iter().any(|role| matches!(role, Role::Indicator { .. }))
            && !variables.domain.iter().any(|domain| domain.semi);
        if !is_plain {
            return None;
        }
        let halves = objective.quadratic.iter().flat_map(|product| {
            let (i, j) = product.indices();
            [(i, j, product.coefficient / 2.0), (j, i, product.coefficient / 2.0)]
        });
        let entries = rows.linear.iter().enumerate();
        let entries = entries
            .flat_map(|(row, terms)| terms.iter().map(move |term| (row, term.index(), term.coefficient)));
        Some(Arrays {
            costs: variables.cost.clone(),
            q: SparseMatrix::from_triplets(variables.len(), variables.len(), halves).ok()?,
            constant: objective.constant,
            lower: variables.lower.clone(),
            upper: variables.upper.clone(),
            integer: variables.domain.iter().map(|domain| domain.integer).collect(),
            a: SparseMatrix::from_triplets(rows.len(), variables.len(), entries).ok()?,
            row_lower: rows.lower.clone(),
            row_upper: rows.upper.clone(),
        })
    }
}
