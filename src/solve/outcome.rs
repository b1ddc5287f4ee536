//! The result of a solve.

use std::fmt;

use crate::conic::Violation;

/// What a solve proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// On the original model, the point is feasible within the tolerance and the bound meets it.
    Optimal,
    /// A fixed set of cuts gave a point outside the original constraints, or no point at all.
    /// The bound is valid.
    Relaxed,
    /// No point satisfies the model.
    Infeasible,
    /// The model has a feasible point, and a direction in which the objective improves without end.
    Unbounded,
    /// The time limit, or an interrupt, came first. The point and the bound are the best so far.
    TimeLimit,
    /// No engine reached an answer that could be verified.
    NumericalTrouble,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Optimal => "optimal",
            Self::Relaxed => "relaxed",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::TimeLimit => "time_limit",
            Self::NumericalTrouble => "numerical_trouble",
        })
    }
}

/// The answer to [`solve`](crate::solve), evaluated on the original model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What was proved.
    pub status: Status,
    /// The point, in the order of [`Model::variable_names`](crate::Model::variable_names).
    /// It is feasible within the tolerance unless the status is [`Status::Relaxed`].
    pub values: Option<Vec<f64>>,
    /// The objective at the point.
    pub objective: Option<f64>,
    /// No feasible point is better than this.
    pub bound: Option<f64>,
    /// The point's worst violation, or zero.
    pub max_violation: Option<f64>,
    /// Where that violation is.
    pub worst: Option<Violation>,
    /// For an optimal continuous model, the rate at which the optimum moves with each row's
    /// right side, in the order of [`Model::row_names`](crate::Model::row_names). An entry is
    /// `None` where no rate exists, as at the apex of a cone written with squares.
    pub duals: Option<Vec<Option<f64>>>,
    /// The engines that ran, in order, joined by `+`.
    pub engine: String,
    /// How many times an engine was called.
    pub rounds: usize,
    /// Assumptions made, and doubts.
    pub warnings: Vec<String>,
}
