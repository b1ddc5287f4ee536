//! What a solve proved.

use std::fmt;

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
    /// The [outside solver](crate::Options::with_solver) failed, and a warning says how. The point and the bound
    /// are the best so far.
    SolverFailed,
    /// A nonconvex [repair](crate::repair) found a feasible point by a local solve. A better one may exist.
    Feasible,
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
            Self::SolverFailed => "solver_failed",
            Self::Feasible => "feasible",
        })
    }
}
