//! `tancut check`

use std::io::{self, Write};
use std::path::PathBuf;

use crate::Violation;
use clap::{Args, ValueHint};

use super::arguments::{Input, read_solution};
use super::console::{self, Answer, Failure, number};
use super::repair::{self, Remedies};

/// Violations listed in the text. `--json` gives them all.
const LISTED: usize = 10;
/// A point that passes gets a warning if, as written, it misses by this many times the tolerance.
const WIDE_MISS: f64 = 1e4;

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
    if !(0.0..f64::INFINITY).contains(&tolerance) {
        return Err(Failure(format!("the tolerance must be a number from 0 up, not {tolerance}")));
    }
    let (model, mut warnings) = arguments.input.read()?;
    let solution = read_solution(&arguments.solution, &model)?;
    warnings.extend(solution.warnings);
    let printed = crate::check(&model, &solution.values, None)?;
    let rounded = (printed.max_violation() > tolerance && solution.rounding.iter().any(|&size| size > 0.0))
        .then(|| crate::check(&model, &solution.values, Some(&solution.rounding)))
        .transpose()?;
    let evaluation = rounded.as_ref().unwrap_or(&printed);
    let failed = evaluation.violations.partition_point(|violation| violation.amount > tolerance);
    if rounded.is_some() && failed == 0 {
        let doubt = "the file rounds its values, and the point passes only when that is allowed for; \
                     a solution file with more digits would settle it";
        console::warn(&[doubt.into()]);
        warnings.push(doubt.into());
    }
    if failed == 0 && rounded.is_none() && printed.max_violation() > 0.0 {
        let as_written = crate::evaluate(&model, &solution.values)?.violations.into_iter().next();
        let doubt = as_written.filter(|miss| miss.amount > WIDE_MISS * tolerance).map(|miss| {
            format!(
                "`{}` is missed by {:.1e} in the model's units, which passes only beside the size of its terms; \
                 a smaller --tol would fail it",
                miss.name.escape_debug(),
                miss.absolute
            )
        });
        console::warn(doubt.as_slice());
        warnings.extend(doubt);
    }
    let check = Check {
        feasible: failed == 0,
        objective: printed.objective,
        max_violation: evaluation.max_violation(),
        worst: evaluation.violations.first(),
        violations: &evaluation.violations[..failed],
        ignored_variables: solution.ignored,
        as_printed: printed.violations.first().filter(|_| rounded.is_some()),
        stated_objective: solution.stated_objective,
        warnings: &warnings,
        remedies: arguments.repair.run(&model, &solution.values, solution.stated_objective, tolerance)?,
    };
    console::print(
        |out| if arguments.json { console::json(&check, out) } else { text(&check, tolerance, out) },
    )?;
    Ok(if check.remedies.is_repaired().unwrap_or(check.feasible) { Answer::Proven } else { Answer::Unproven })
}

fn text(check: &Check<'_>, tolerance: f64, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "status     {} at a tolerance of {tolerance:e}{}",
        if check.feasible { "feasible" } else { "infeasible" },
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
    check.remedies.text(out)
}
