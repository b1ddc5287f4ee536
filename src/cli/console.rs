//! Data to standard output, messages to standard error, and neither ever a panic.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::numeric::{decimal, significant};

/// How a command that ran to its end turned out.
pub enum Answer {
    Proven,
    Unproven,
}

/// Bad input or usage.
pub struct Failure(pub String);

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn note(message: impl Display) {
    // If standard error is closed, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// A reader that stops listening, as `head` does, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a file whole or not at all, or to standard output for `-`.
pub fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    if is_standard_stream(path) { print(write) } else { Ok(crate::format::replace_file(path, write)?) }
}

pub fn json(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}

/// Ten significant digits.
pub fn number(value: f64) -> String {
    decimal(significant(value, 10), 1e-4..1e12)
}

/// What a violation is and where, as in "2.0e-7 in row `risk`".
pub fn violation(violation: &crate::Violation) -> String {
    let place = match violation.kind {
        "bound" => "the bounds of",
        "integrality" => "the integrality of",
        "sos" => "the set",
        "general" => "the general constraint",
        other => other,
    };
    format!("{:.1e} in {place} `{}`", violation.amount, violation.name.escape_debug())
}
