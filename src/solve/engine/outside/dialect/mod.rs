//! Each solver's command line, and how it tells its status and its bound.

mod cbc;
mod cplex;
mod glpk;
mod gurobi;
mod highs;
mod scip;
mod xpress;

use std::path::Path;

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
    /// Parameters that change the sense, cut off points or scale the bound, and so would make its word false.
    pub misleading: &'static [&'static str],
    /// The text of a solution file, from what a solver that was interrupted has left in the folder.
    pub rescue: Option<fn(&Call<'_>, &Path) -> Option<String>>,
    /// Whether a crash that leaves an empty solution file is its way to say "infeasible".
    pub crash_is_a_verdict: fn(&Call<'_>) -> bool,
}

impl Dialect {
    /// Some solvers take any start of a name.
    pub fn is_misled_by(&self, key: &str) -> bool {
        const SHORTEST: usize = 3;
        let last = key.rsplit(['.', '/']).next().unwrap_or(key).to_lowercase();
        last.len() >= SHORTEST
            && self.misleading.iter().any(|name| name.starts_with(&last) || last.ends_with(name))
    }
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
