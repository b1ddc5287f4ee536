//! Each solver's command line, and how it tells its status and its bound.

mod cbc;
mod cplex;
mod glpk;
mod gurobi;
mod highs;
mod scip;
mod xpress;

use super::call::{Call, Invocation, Report, Text};
use crate::options::OutsideSolver;

pub(super) struct Dialect {
    /// In reports.
    pub name: &'static str,
    pub program: &'static str,
    /// The ending of its solution file, from which some solvers choose the format.
    pub solution: &'static str,
    pub invoke: fn(&Call<'_>) -> Invocation,
    /// Reads the log and the solution file. `None` if they hold no status that is a verdict or a limit.
    pub report: fn(&Call<'_>, &Text, &Text) -> Option<Report>,
    /// The line of the log that refuses a parameter. Many solvers would go on without it.
    pub objection: fn(&Text) -> Option<&str>,
}

pub(super) fn of(solver: OutsideSolver) -> &'static Dialect {
    match solver {
        OutsideSolver::Gurobi => &gurobi::DIALECT,
        OutsideSolver::Cplex => &cplex::DIALECT,
        OutsideSolver::Xpress => &xpress::DIALECT,
        OutsideSolver::Highs => &highs::DIALECT,
        OutsideSolver::Scip => &scip::DIALECT,
        OutsideSolver::Cbc => &cbc::DIALECT,
        OutsideSolver::Glpk => &glpk::DIALECT,
    }
}
