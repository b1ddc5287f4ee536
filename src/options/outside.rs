//! The choice of a solver that runs as a program of its own.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use crate::error::Error;

/// An LP and MILP solver whose command line tancut knows. See [`Options::with_solver`](crate::Options::with_solver).
///
/// ```
/// use tancut::OutsideSolver;
/// assert_eq!("cbc".parse::<OutsideSolver>()?, OutsideSolver::Cbc);
/// assert_eq!(OutsideSolver::Gurobi.to_string(), "gurobi");
/// # Ok::<(), tancut::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutsideSolver {
    /// The program `gurobi_cl`.
    Gurobi,
    /// The program `cplex`.
    Cplex,
    /// The program `optimizer`.
    Xpress,
    /// The program `highs`, and not the HiGHS that tancut links.
    Highs,
    /// The program `scip`.
    Scip,
    /// The program `cbc`.
    Cbc,
    /// The program `glpsol`.
    Glpk,
}

impl OutsideSolver {
    pub(crate) const ALL: [Self; 7] =
        [Self::Gurobi, Self::Cplex, Self::Xpress, Self::Highs, Self::Scip, Self::Cbc, Self::Glpk];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gurobi => "gurobi",
            Self::Cplex => "cplex",
            Self::Xpress => "xpress",
            Self::Highs => "highs",
            Self::Scip => "scip",
            Self::Cbc => "cbc",
            Self::Glpk => "glpk",
        }
    }
}

impl fmt::Display for OutsideSolver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for OutsideSolver {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|solver| solver.name().eq_ignore_ascii_case(word)).ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            Error::Invalid(format!("`{}` is not a solver; the solvers are {names}", word.escape_debug()))
        })
    }
}

/// All empty unless the user has chosen an outside solver.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct OutsideOptions {
    pub solver: Option<OutsideSolver>,
    pub path: Option<PathBuf>,
    pub parameters: Vec<(String, String)>,
    pub command: Option<String>,
    pub search: Option<Duration>,
    pub keep: Option<PathBuf>,
}

impl OutsideOptions {
    pub fn is_chosen(&self) -> bool {
        self.solver.is_some() || self.command.is_some()
    }

    pub(super) fn fault(&self) -> Option<String> {
        let fault = if self.solver.is_some() && self.command.is_some() {
            "give either a solver or a solver command, not both"
        } else if self.solver.is_none() && (self.path.is_some() || !self.parameters.is_empty()) {
            "a solver's path and options apply only to a solver that is chosen by name; a command has its own words"
        } else if !self.is_chosen() && (self.keep.is_some() || self.search.is_some()) {
            "`keep` and `solver_search` apply only with a solver or a solver command"
        } else {
            return self.parameters.iter().find_map(|(key, value)| parameter_fault(key, value));
        };
        Some(fault.into())
    }
}

/// Parameters go into solvers' scripts and settings files, where they must stay one parameter each.
fn parameter_fault(key: &str, value: &str) -> Option<String> {
    let is_name = key.starts_with(|first: char| first.is_ascii_alphabetic())
        && key.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-./".contains(letter));
    let shown = key.escape_debug();
    if !is_name {
        Some(format!(
            "`{shown}` is not the name of a solver's option: it starts with a letter, and has only letters, digits and _ - . /"
        ))
    } else if value.contains(|letter: char| letter.is_control() || letter == '"') {
        Some(format!("the value of the solver's option `{shown}` has a line break or a double quote"))
    } else {
        None
    }
}
