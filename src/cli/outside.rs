//! The arguments that choose the user's own solver.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};

use super::arguments::seconds;
use crate::{Options, OutsideSolver};

#[derive(Args)]
#[command(next_help_heading = "Your own solver")]
pub struct Outside {
    /// Hand the MILPs and LPs to this solver's command line
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = solver_name())]
    solver: Option<OutsideSolver>,
    /// That solver's program, or its folder [default: on the PATH]
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    solver_path: Option<PathBuf>,
    /// One of that solver's own parameters, as often as needed
    #[arg(long, value_name = "KEY=VALUE")]
    solver_option: Vec<String>,
    /// Run this instead, with {model}, {solution}, {gap} and {seconds} replaced. It exits with 0 if optimal within
    /// the gap, 10 if infeasible, 11 if unbounded, 12 at a limit
    #[arg(long, value_name = "'PROGRAM ARGS'", value_hint = ValueHint::CommandString)]
    solver_command: Option<String>,
    /// Search in-process for about this many seconds before the first call [default: 0.5]
    #[arg(long, value_name = "S", value_parser = seconds, allow_negative_numbers = true)]
    solver_search: Option<Duration>,
    /// Keep each round's model, log and solution in this folder, and resume from what it has
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    keep: Option<PathBuf>,
}

fn solver_name() -> impl TypedValueParser<Value = OutsideSolver> {
    PossibleValuesParser::new(OutsideSolver::ALL.map(OutsideSolver::name)).try_map(|name| name.parse())
}

impl Outside {
    pub fn apply(&self, options: Options) -> Options {
        let options = self.solver.into_iter().fold(options, Options::with_solver);
        let options = self.solver_path.iter().fold(options, Options::with_solver_path);
        let options = self.solver_command.iter().fold(options, Options::with_solver_command);
        let options = self.solver_search.into_iter().fold(options, Options::with_solver_search);
        let options = self.keep.iter().fold(options, Options::with_keep);
        // A switch, such as GLPK's `cuts`, has no value.
        let pairs = self.solver_option.iter().map(|option| option.split_once('=').unwrap_or((option, "")));
        pairs.fold(options, |options, (key, value)| options.with_solver_option(key, value))
    }

    /// As the user named it.
    pub fn name(&self) -> Option<&'static str> {
        self.solver.map(OutsideSolver::name).or(self.solver_command.as_ref().map(|_| "your command"))
    }
}
