//! `tancut convert`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::Instant;

use crate::format::{Format, Renamed, Written};
use crate::{Conversion, Report};
use clap::{Args, ValueHint};

use super::arguments::{Input, MethodName, Tuning};
use super::console::{self, Answer, Failure};
use super::progress::Line;

/// Renamings shown in a message. `--json` lists them all.
const SHOWN: usize = 5;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The file to write: .lp or .mps, with .gz to compress, or - for standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// The output's format: lp or mps [default: by its ending; lp on standard output]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Also cut a quadratic objective, so that the output is an LP or a MILP
    #[arg(long)]
    linear: bool,
    /// Shrink the covers, so that every solution is feasible for the original
    #[arg(long)]
    inner: bool,
    /// Write the smallest file that keeps the optimal value to this relative accuracy, in place of every row to --tol
    #[arg(long, value_name = "G", conflicts_with = "tol", allow_negative_numbers = true)]
    objective_tol: Option<f64>,
    /// Multiply the model's own columns, rows and objective by powers of two that suit a solver; `tancut check` undoes this
    #[arg(long)]
    rescale: bool,
    /// Keep every feasible point: add no bound that only the better ones meet
    #[arg(long)]
    all_points: bool,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tuning: Tuning,
}

#[derive(serde::Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    report: &'a Report,
    renamed: &'a [Renamed],
}

pub fn run(arguments: &Arguments) -> Result<Answer, Failure> {
    let Arguments {
        input,
        output,
        to,
        linear,
        inner,
        objective_tol,
        rescale,
        all_points,
        json,
        tuning: Tuning { cuts, solving },
    } = arguments;
    let (start, is_piped) = (Instant::now(), console::is_standard_stream(output));
    let options = cuts
        .options(MethodName::Lifted)?
        .with_linear(*linear)
        .with_inner(*inner)
        .with_rescale(*rescale)
        .with_all_points(*all_points);
    let options = objective_tol.iter().copied().fold(options, crate::Options::with_objective_tolerance);
    if !is_piped && !matches!(to.or(Format::from_path(output)), Some(Format::Lp | Format::Mps)) {
        return Err(Failure(format!(
            "cannot write {}: end its name in .lp or .mps, or give --to lp or --to mps",
            output.display()
        )));
    }
    let (model, read_warnings) = input.read()?;

    let line = Line::new("converting");
    let conversion = if cuts.method == Some(MethodName::None)
        && !linear
        && !inner
        && !rescale
        && objective_tol.is_none()
    {
        Conversion::unchanged(model)
    } else {
        let options = line.watch(solving.apply(options, start.elapsed()), solving.verbose);
        crate::convert(&model, &options).map_err(|error| input.blame(error))?
    };
    let written = if is_piped {
        conversion.write(to.unwrap_or(Format::Lp), BufWriter::new(io::stdout().lock()))
    } else {
        conversion.write_file(output, *to)
    };
    drop(line);
    let written = match written {
        Err(error) if is_piped && error.is_broken_pipe() => return Ok(Answer::Proven),
        written => written?,
    };

    let mut report = conversion.report().clone();
    report.warnings.extend_from_slice(&written.warnings);
    console::warn(&report.warnings);
    note_renamings(&written);
    report.warnings.splice(0..0, read_warnings);
    let show = |out: &mut dyn Write| match (json, cuts.method) {
        (true, _) => console::json(&Json { report: &report, renamed: &written.renamed }, out),
        (false, Some(MethodName::None)) => Ok(()),
        (false, _) if solving.verbose => write!(out, "{report:#}"),
        (false, _) => write!(out, "{report}"),
    };
    if is_piped {
        // Standard output holds the model.
        let _ = show(&mut io::stderr().lock());
    } else {
        console::print(show)?;
    }
    Ok(Answer::Proven)
}

fn note_renamings(Written { renamed, .. }: &Written) {
    if renamed.is_empty() {
        return;
    }
    let shown: Vec<_> = renamed
        .iter()
        .take(SHOWN)
        .map(|name| format!("`{}` is now `{}`", name.from.escape_debug(), name.to))
        .collect();
    let rest = if renamed.len() > SHOWN {
        format!(", and {} more (--json lists all)", renamed.len() - SHOWN)
    } else {
        String::new()
    };
    console::note(format_args!(
        "warning: renamed to suit the format: {}{rest}; `tancut check` undoes this",
        shown.join(", ")
    ));
}
