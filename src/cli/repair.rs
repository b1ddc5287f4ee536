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
    /// How far the repaired objective may lie from the one that the solver stated, relatively
    #[arg(
        long,
        value_name = "G",
        default_value = "1e-4",
        requires = "repair",
        allow_negative_numbers = true
    )]
    objective_tol: f64,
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
    /// How much worse that objective is than the one that the solver stated, relatively.
    loss: Option<f64>,
    #[serde(skip)]
    objective_tol: f64,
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
        let scales = || crate::mending_scales(model, values, stated, tolerance);
        let Some(path) = &self.repair else { return Ok(Remedies { scales: scales()?, repair: None }) };
        let objective_tol = self.objective_tol;
        if !(0.0..f64::INFINITY).contains(&objective_tol) {
            return Err(Failure(format!(
                "the objective's tolerance must be a number from 0 up, not {objective_tol}"
            )));
        }
        if console::is_standard_stream(path) {
            return Err(Failure("--repair needs a file's name: standard output holds the report".into()));
        }
        let tolerance = tolerance.clamp(TOLERANCES[0], TOLERANCES[1]);
        let outcome = crate::repair(model, values, &Options::new().with_tolerance(tolerance))?;
        let checked = outcome.values.as_ref().map(|values| crate::check(model, values, None)).transpose()?;
        let max_violation =
            checked.map(|checked| checked.max_violation()).filter(|&violation| violation <= tolerance);
        let objective = max_violation.and(outcome.objective);
        if let Some((objective, values)) = objective.zip(outcome.values.as_ref()) {
            console::save(path, |out| crate::format::write_solution(model, objective, values, out))?;
        }
        let loss = objective
            .zip(stated)
            .map(|(repaired, stated)| crate::objective_loss(model, values, stated, repaired));
        // A conversion that has kept the objective needs no mending.
        let scales =
            if loss.is_some_and(|loss| loss.abs() <= objective_tol) { Vec::new() } else { scales()? };
        let repair = Repair {
            status: outcome.status,
            objective,
            max_violation,
            loss,
            objective_tol,
            path: path.clone(),
        };
        Ok(Remedies { scales, repair: Some(repair) })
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
        match &self.repair {
            Some(repair) => repair.text(out),
            None if self.scales.is_empty() => Ok(()),
            None => writeln!(out, "After --objective-tol a miss is expected, and --repair mends it."),
        }
    }
}

impl Repair {
    fn text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { status, objective, loss, objective_tol, path, .. } = self;
        let Some(objective) = objective else {
            return writeln!(
                out,
                "\nno repair  with these integers the status is {status}; nothing was written"
            );
        };
        writeln!(out, "\nrepaired   objective {}, written to {}", number(*objective), path.display())?;
        let Some(loss) = *loss else {
            return writeln!(
                out,
                "stated     no objective is in the file; compare this one with the solver's"
            );
        };
        let (size, way) = (loss.abs(), if loss > 0.0 { "worse" } else { "better" });
        write!(out, "stated     the repaired objective is {size:.1e} {way} than the solver's, relatively")?;
        if size <= *objective_tol {
            writeln!(out, ": within {objective_tol:e}")
        } else if loss > 0.0 {
            writeln!(
                out,
                ": over {objective_tol:e}\nThe optimum lies between the two, if the solver finished. To narrow that, convert again \
                 with a smaller --objective-tol, or with none, and solve again."
            )
        } else {
            writeln!(
                out,
                ": over {objective_tol:e}\nThe solver stopped short of the file's optimum, or the file was an inner cover. Give the \
                 solver more time or a smaller gap, or convert with --rescale."
            )
        }
    }
}

/// As one word for a shell.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "_=.-".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
