//! The `tancut` command line. It lives in the library so that the Python package can provide it too.

mod ampl;
mod arguments;
mod check;
mod console;
mod convert;
mod inspect;
mod interrupt;
mod outside;
mod plot;
mod progress;
mod repair;
mod solve;
#[expect(unsafe_code, reason = "signals, C's output and the allocator have no safe interface")]
mod system;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser, Subcommand, ValueHint};

use console::{Answer, Failure};
pub use system::Allocator;

/// Lets a QP, LP or MILP solver take convex quadratic constraints.
#[derive(Parser)]
#[command(
    name = "tancut",
    version,
    after_help = "As a solver for Pyomo, AMPL or JuMP: tancut STUB -AMPL [key=value ...]\n\n\
                  Exit codes: 0 done; 1 no proven answer; 2 bad input or usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Replace quadratic rows with linear cuts, and write an LP or MPS file
    Convert(convert::Arguments),
    /// Solve a model, and verify the answer on it
    Solve(solve::Arguments),
    /// Show a model's size, and the kind and rank of each quadratic row
    Inspect(inspect::Arguments),
    /// Evaluate another solver's solution file on the original model
    Check(check::Arguments),
    /// Draw a two-variable slice as SVG: the true set, the cuts and the solution
    Plot(plot::Arguments),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the man pages
    Man {
        /// The folder for them, which is made if need be
        #[arg(value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
}

/// Runs the command, whose own name comes first, and gives its exit code. It takes over the
/// process's signals and may end the process.
pub fn run(arguments: Vec<OsString>) -> u8 {
    system::divert_c_output();
    system::exit_when_out_of_memory();
    let result = match arguments.get(1..).unwrap_or_default() {
        given if ampl::claims(given) => {
            interrupt::install();
            ampl::run(given).map(|()| Answer::Proven)
        }
        _ => dispatch(Cli::parse_from(arguments).command),
    };
    match result {
        Ok(Answer::Proven) => 0,
        Ok(Answer::Unproven) => 1,
        Err(Failure(message)) => {
            console::note(format_args!("error: {message}"));
            2
        }
    }
}

fn dispatch(command: Command) -> Result<Answer, Failure> {
    interrupt::install();
    match command {
        Command::Convert(arguments) => convert::run(&arguments),
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Plot(arguments) => plot::run(&arguments),
        Command::Completions { shell } => completions(shell),
        Command::Man { folder } => man_pages(&folder),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<Answer, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tancut", &mut script);
    console::print(|out| out.write_all(&script))?;
    Ok(Answer::Proven)
}

fn man_pages(folder: &Path) -> Result<Answer, Failure> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure(format!("cannot make {}: {error}", folder.display())))?;
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    for command in [&command].into_iter().chain(command.get_subcommands()) {
        let page = clap_mangen::Man::new(command.clone());
        console::save(&folder.join(page.get_filename()), |out| page.render(out))?;
    }
    Ok(Answer::Proven)
}
