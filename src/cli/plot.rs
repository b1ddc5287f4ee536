//! `tancut plot`

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, ValueHint};

use super::arguments::{Input, MethodName, Tuning};
use super::console::{self, Answer, Failure};
use super::progress::Line;

#[derive(Args)]
#[command(mut_arg("cuts", |cuts| cuts.help("Cuts per row [default: 12]")))]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The SVG file to write, or - for standard output
    #[arg(short, long, value_name = "F.svg", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// The variable along the bottom [default: the first in a quadratic row]
    #[arg(short, long, value_name = "NAME", requires = "y")]
    x: Option<String>,
    /// The variable up the side [default: the second in a quadratic row]
    #[arg(short, long, value_name = "NAME", requires = "x")]
    y: Option<String>,
    #[command(flatten)]
    tuning: Tuning,
}

pub fn run(arguments: &Arguments) -> Result<Answer, Failure> {
    let Arguments { input, output, x, y, tuning: Tuning { cuts, solving } } = arguments;
    let start = Instant::now();
    let options = cuts.options(MethodName::Sobol)?;
    let (model, _) = input.read()?;
    let line = Line::new("solving");
    let options = line.watch(solving.apply(options, start.elapsed()), solving.verbose);
    let axes = x.as_deref().zip(y.as_deref()).map(Into::into);
    let svg = crate::plot(&model, axes, &options).map_err(|error| input.blame(error))?;
    drop(line);
    console::save(output, |out| out.write_all(svg.as_bytes()))?;
    Ok(Answer::Proven)
}
