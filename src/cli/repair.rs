//! The part of `tancut check` that says how to mend a conversion, and mends an answer.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::console::{self, Failure, number};
use crate::format::{ParsedSolution, write_solution};
use crate::task::{Remedies, Repair};
use crate::{Model, RowScale};

/// Scales shown in the text. `--json` gives them all.
const SHOWN: usize = 10;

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
    /// Take products of continuous variables, and repair by a local solve
    #[arg(long)]
    nonconvex: bool,
}

impl Arguments {
    /// Repairs the solution and writes the result, if that was asked for.
    pub fn run(
        &self,
        model: &Model,
        solution: &ParsedSolution,
        tolerance: f64,
    ) -> Result<Option<Repair>, Failure> {
        let Some(path) = &self.repair else { return Ok(None) };
        if console::is_standard_stream(path) {
            return Err(Failure("--repair needs a file's name: standard output holds the report".into()));
        }
        let repair = Repair::new(model, solution, tolerance, self.objective_tol, self.nonconvex)?;
        if let Some((objective, values)) = repair.objective.zip(repair.values.as_ref()) {
            console::save(path, |out| write_solution(model, objective, values, out))?;
        }
        Ok(Some(repair))
    }

    pub fn text(&self, Remedies { scales, repair }: &Remedies, out: &mut dyn Write) -> io::Result<()> {
        if !scales.is_empty() {
            writeln!(
                out,
                "\nIf this answers a conversion, it lies outside the range of the cuts. Convert again with"
            )?;
            for RowScale { row, scale } in scales.iter().take(SHOWN) {
                writeln!(out, "  --scale {}", quoted(&format!("{}={scale:e}", row.escape_debug())))?;
            }
            if scales.len() > SHOWN {
                writeln!(out, "  and {} more (--json lists all)", scales.len() - SHOWN)?;
            }
        }
        match repair.as_ref().zip(self.repair.as_ref()) {
            Some((repair, path)) => self.repair_text(repair, path, out),
            None if scales.is_empty() => Ok(()),
            None => writeln!(out, "After --objective-tol a miss is expected, and --repair mends it."),
        }
    }

    fn repair_text(&self, repair: &Repair, path: &Path, out: &mut dyn Write) -> io::Result<()> {
        let (Repair { status, objective, loss, .. }, objective_tol) = (repair, self.objective_tol);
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
        if repair.keeps_objective {
            writeln!(out, ": within {objective_tol:e}")
        } else if loss > 0.0 && self.nonconvex {
            writeln!(
                out,
                ": over {objective_tol:e}\nThe optimum lies between the two, if the solver finished. To narrow that, convert again \
                 with a larger --depth or tighter bounds, and solve again."
            )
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
