//! The part of `tancut check` that says how to mend a conversion, and mends an answer.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::console::{self, Failure, number};
use crate::{Model, Options, RowScale, Status};

/// Scales shown in the text. `--json` gives them all.
const SHOWN: usize = 10;
/// The finest tolerance that a solve takes, and the widest at which a point deserves to be called repaired.
const TOLERANCES: [f64; 2] = [1e-9, 1e-6];

#[derive(Args)]
pub struct Arguments {
    /// Fix the integers at this answer, solve the original model for the rest, and write that solution
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    repair: Option<PathBuf>,
}

#[derive(serde::Serialize)]
pub struct Remedies {
    scales: Vec<RowScale>,
    repair: Option<Repair>,
}

#[derive(serde::Serialize)]
struct Repair {
    status: Status,
    /// Of the solution that was written, if one was.
    objective: Option<f64>,
    max_violation: Option<f64>,
    #[serde(skip)]
    path: PathBuf,
}

impl Arguments {
    pub fn run(
        &self,
        model: &Model,
        values: &[f64],
        stated: Option<f64>,
        tolerance: f64,
    ) -> Result<Remedies, Failure> {
        let scales = crate::mending_scales(model, values, stated, tolerance)?;
        let Some(path) = &self.repair else { return Ok(Remedies { scales, repair: None }) };
        if console::is_standard_stream(path) {
            return Err(Failure("--repair needs a file's name: standard output holds the report".into()));
        }
        let tolerance = tolerance.clamp(TOLERANCES[0], TOLERANCES[1]);
        let outcome = crate::repair(model, values, &Options::new().with_tolerance(tolerance))?;
        let is_feasible = outcome.max_violation.is_some_and(|violation| violation <= tolerance);
        let objective = outcome.objective.filter(|_| is_feasible);
        if let Some((objective, values)) = objective.zip(outcome.values.as_ref()) {
            console::save(path, |out| crate::format::write_solution(model, objective, values, out))?;
        }
        let max_violation = objective.and(outcome.max_violation);
        Ok(Remedies {
            scales,
            repair: Some(Repair { status: outcome.status, objective, max_violation, path: path.clone() }),
        })
    }
}

impl Remedies {
    /// Whether a feasible solution was written, if one was asked for.
    pub fn is_repaired(&self) -> Option<bool> {
        self.repair.as_ref().map(|repair| repair.objective.is_some())
    }

    pub fn text(&self, out: &mut dyn Write) -> io::Result<()> {
        if !self.scales.is_empty() {
            writeln!(
                out,
                "\nIf this answers a conversion, it lies outside the range of the cuts. Convert again with"
            )?;
            for RowScale { row, scale } in self.scales.iter().take(SHOWN) {
                writeln!(out, "  --scale {}", quoted(&format!("{}={scale:e}", row.escape_debug())))?;
            }
            if self.scales.len() > SHOWN {
                writeln!(out, "  and {} more (--json lists all)", self.scales.len() - SHOWN)?;
            }
        }
        let Some(Repair { status, objective, path, .. }) = &self.repair else { return Ok(()) };
        match objective {
            Some(objective) => {
                writeln!(out, "\nrepaired   objective {}, written to {}", number(*objective), path.display())
            }
            None => {
                writeln!(out, "\nno repair  with these integers the status is {status}; nothing was written")
            }
        }
    }
}

/// As one word for a shell.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "_=.-".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
