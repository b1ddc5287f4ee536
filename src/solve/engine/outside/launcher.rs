//! From the user's choice to a running program, and from its end to a report.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

use super::call::{Call, Invocation, Report, Text, printable};
use super::command;
use super::dialect::{self, Dialect};
use crate::error::Error;
use crate::options::OutsideOptions;
use crate::solve::engine::Claim;

pub(super) struct Launcher {
    /// Absolute.
    program: PathBuf,
    kind: Kind,
}

enum Kind {
    Named(&'static Dialect),
    /// Its arguments.
    Command(Vec<String>),
}

impl Launcher {
    /// Finds the program, so that a missing one is known before any work is done.
    pub fn new(options: &OutsideOptions) -> Result<Self, Error> {
        let Some(solver) = options.solver else {
            let (program, arguments) = command::split(options.command.as_deref().unwrap_or_default())?;
            return Ok(Self { program: find(program.as_ref(), "")?, kind: Kind::Command(arguments) });
        };
        let dialect = dialect::of(solver);
        if let Some((key, _)) = options.parameters.iter().find(|(key, _)| dialect.is_misled_by(key)) {
            return Err(Error::Invalid(format!(
                "{solver}'s option `{key}` would make its bound false for your model, since it acts on tancut's own objective"
            )));
        }
        let program = match &options.path {
            Some(folder) if folder.is_dir() => find(&folder.join(dialect.program), ""),
            // A bare name is a file here, before it is one on the PATH.
            Some(path) if path.is_file() => find(&Path::new(".").join(path), ""),
            Some(path) => find(path, ""),
            None => find(
                dialect.program.as_ref(),
                &format!("; install {solver}, or give its place with `--solver-path`"),
            ),
        };
        Ok(Self { program: program?, kind: Kind::Named(dialect) })
    }

    pub fn name(&self) -> &'static str {
        match self.kind {
            Kind::Named(dialect) => dialect.name,
            Kind::Command(_) => "command",
        }
    }

    /// For a message.
    pub fn title(&self) -> String {
        format!("`{}`", self.program.file_name().unwrap_or_default().to_string_lossy().escape_debug())
    }

    pub fn is_command(&self) -> bool {
        matches!(self.kind, Kind::Command(_))
    }

    /// Whether this is a command that is never given the placeholder's value.
    pub fn lacks(&self, placeholder: &str) -> bool {
        matches!(&self.kind, Kind::Command(words) if !words.iter().any(|word| word.contains(placeholder)))
    }

    pub fn solution(&self, call: &Call<'_>) -> String {
        call.file(if let Kind::Named(dialect) = self.kind { dialect.solution } else { "sol" })
    }

    /// Writes the files that the program needs beside the model. All that it prints goes to the round's log.
    pub fn prepare(&self, call: &Call<'_>, folder: &Path) -> io::Result<Command> {
        let (mut command, log) = (Command::new(&self.program), File::create(folder.join(call.file("log")))?);
        command.stdin(Stdio::null()).stderr(log.try_clone()?).stdout(log);
        match &self.kind {
            // In the folder, no path needs a solver's own quoting, and its stray logs go with the rest.
            Kind::Named(dialect) => {
                let Invocation { arguments, files, input } = (dialect.invoke)(call);
                files.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
                if let Some(input) = input {
                    command.stdin(File::open(folder.join(input))?);
                }
                command.args(arguments).current_dir(folder);
            }
            Kind::Command(words) => {
                let (model, solution) = (folder.join(call.file("lp")), folder.join(self.solution(call)));
                let seconds = call.whole_seconds().unwrap_or(command::NO_LIMIT).to_string();
                let gap = call.gap.to_string();
                let values = [
                    ("{model}", model.as_os_str()),
                    ("{solution}", solution.as_os_str()),
                    ("{gap}", gap.as_ref()),
                    ("{seconds}", seconds.as_ref()),
                ];
                command.args(words.iter().map(|word| command::filled(word, &values)));
            }
        }
        Ok(command)
    }

    /// Writes the solution file of a solver that was interrupted before it could, if its point is to be had.
    pub fn rescue(&self, call: &Call<'_>, folder: &Path) -> Option<()> {
        let Kind::Named(dialect) = self.kind else { return None };
        fs::write(folder.join(self.solution(call)), (dialect.rescue?)(call, folder)?).ok()
    }

    /// The line of the log that refuses one of the user's options.
    pub fn objection(&self, call: &Call<'_>, log: &Path) -> Option<String> {
        let (Kind::Named(dialect), [_, ..]) = (&self.kind, call.parameters) else { return None };
        (dialect.objection)(&Text::head_of(log)).map(printable)
    }

    /// The error is a clause that says how the program failed.
    pub fn report(
        &self,
        call: &Call<'_>,
        folder: &Path,
        log: &Text,
        exit: ExitStatus,
    ) -> Result<Report, String> {
        let ended = || format!("it ended with {exit}");
        let Kind::Named(dialect) = self.kind else { return command::report(exit.code()).ok_or_else(ended) };
        let path = folder.join(self.solution(call));
        let solution = Text::start_of(&path);
        if exit.code().is_none()
            && path.exists()
            && solution.0.is_empty()
            && (dialect.crash_is_a_verdict)(call)
        {
            return Ok(Report::of(Claim::Infeasible));
        }
        match (dialect.report)(call, log, &solution) {
            // HiGHS exits with 1 at a limit, and CPLEX when it has no solution to write.
            Some(report) if exit.code().is_some() => Ok(report),
            _ if !exit.success() => Err(ended()),
            _ => Err("it reported no optimum, no verdict and no limit".into()),
        }
    }
}

fn find(program: &Path, advice: &str) -> Result<PathBuf, Error> {
    let found = which::which(program).ok().and_then(|path| std::path::absolute(path).ok());
    found.ok_or_else(|| {
        let place = match program.components().count() {
            _ if program.is_file() && program.components().count() > 1 => "may not be run",
            1 => "is not on the PATH",
            _ => "does not exist",
        };
        Error::Invalid(format!("the solver's program `{}` {place}{advice}", program.display()))
    })
}
