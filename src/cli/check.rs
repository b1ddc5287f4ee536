//! `tancut check`

use std::io::{self, Write};
use std::path::PathBuf;

use crate::Violation;
use crate::task::Remedies;
use clap::{Args, ValueHint};

use super::arguments::{Input, read_solution};
use super::console::{self, Answer, Failure, number};
use super::repair;

/// Violations listed in the text. `--json` gives them all.
const LISTED: usize = 10;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A solution from Gurobi, CPLEX, Xpress, HiGHS, SCIP, CBC, GLPK or tancut, of the model or of its conversion
    #[arg(value_hint = ValueHint::FilePath)]
    solution: PathBuf,
    /// The largest violation that passes
    #[arg(long, value_name = "E", default_value = "1e-6", allow_negative_numbers = true)]
    tol: f64,
    #[command(flatten)]
    repair: repair::Arguments,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Check<'a> {
    feasible: bool,
    objective: f64,
    max_violation: f64,
    worst: Option<&'a Violation>,
    /// Those past the tolerance.
    violations: &'a [Violation],
    ignored_variables: usize,
    /// The worst violation of the values as printed, if the verdict allows for their rounding.
    as_printed: Option<&'a Violation>,
    stated_objective: Option<f64>,
    warnings: &'a [String],
    #[serde(flatten)]
    remedies: Remedies,
}

pub fn run(arguments: &Arguments) -> Result<Answer, Failure> {
    let tolerance = arguments.tol;
    let (model, mut warnings) = arguments.input.read()?;
    let solution = read_solution(&arguments.solution, &model)?;
    let verdict = crate::verdict(&model, &solution.values, Some(&solution.rounding), tolerance)?;
    console::warn(&verdict.warnings);
    warnings.extend(solution.warnings.iter().chain(&verdict.warnings).cloned());
    let repair = arguments.repair.run(&model, &solution, tolerance)?;
    let passes = repair.as_ref().map_or(verdict.feasible, |repair| repair.objective.is_some());
    let check = Check {
        feasible: verdict.feasible,
        objective: verdict.objective,
        max_violation: verdict.max_violation,
        worst: verdict.worst.as_ref(),
        violations: &verdict.violations,
        ignored_variables: solution.ignored,
        as_printed: verdict.as_printed.as_ref(),
        stated_objective: solution.stated_objective,
        warnings: &warnings,
        remedies: Remedies::new(&model, &solution, &verdict, tolerance, repair)?,
    };
    console::print(
        |out| if arguments.json { console::json(&check, out) } else { text(&check, arguments, out) },
    )?;
    Ok(if passes { Answer::Proven } else { Answer::Unproven })
}

fn text(check: &Check<'_>, arguments: &Arguments, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "status     {} at a tolerance of {:e}{}",
        if check.feasible { "feasible" } else { "infeasible" },
        arguments.tol,
        if check.as_printed.is_some() { ", allowing for the digits that the file prints" } else { "" }
    )?;
    writeln!(out, "objective  {}", number(check.objective))?;
    writeln!(out, "violation  {}", check.worst.map_or("0".into(), console::violation))?;
    if let Some(violation) = check.as_printed {
        writeln!(out, "as printed {}", console::violation(violation))?;
    }
    if check.ignored_variables > 0 {
        writeln!(out, "ignored    {} variables that are not in the model", check.ignored_variables)?;
    }
    if !check.feasible {
        writeln!(out, "\npast the tolerance: {}", check.violations.len())?;
    }
    for violation in check.violations.iter().take(LISTED) {
        writeln!(
            out,
            "  {} ({:.3e} in the model's units)",
            console::violation(violation),
            violation.absolute
        )?;
    }
    arguments.repair.text(&check.remedies, out)
}
