//! AMPL's `.sol` file: a message, counts, dual values, values, a result code and suffixes.

use std::io::{self, Write};

use super::Header;
use crate::format::input::error::Fault;
use crate::format::input::number;
use crate::format::input::records::Record;
use crate::model::Model;
use crate::numeric::Term;

const OPTIONS: &str = "Options";
/// The kind of a suffix that gives variables real numbers.
const REALS_OF_VARIABLES: u8 = 4;

pub(crate) struct Answer {
    pub message: String,
    /// One for each row of the file, or none.
    pub duals: Vec<f64>,
    /// One for each variable of the file, or none.
    pub values: Vec<f64>,
    /// Each has a name, and numbers for some of the variables.
    pub suffixes: Vec<(&'static str, Vec<Term>)>,
    pub code: u32,
}

impl Answer {
    pub fn write(&self, header: &Header, out: &mut dyn Write) -> io::Result<()> {
        // An empty line ends the message, and so does the keyword for some readers.
        for line in self.message.lines().map(str::trim_end).filter(|line| !line.is_empty()) {
            writeln!(out, "{}{line}", if line.trim_start().starts_with(OPTIONS) { "> " } else { "" })?;
        }
        let options = if header.options.len() < 3 { &[1, 1, 0][..] } else { &header.options };
        let tolerance = header.bound_tolerance.filter(|_| header.options.len() >= 3);
        // The tolerance counts as two more options, and follows the counts.
        writeln!(out, "\n{OPTIONS}\n{}", options.len() + if tolerance.is_some() { 2 } else { 0 })?;
        for option in options {
            writeln!(out, "{option}")?;
        }
        for count in [header.rows, self.duals.len(), header.variables, self.values.len()] {
            writeln!(out, "{count}")?;
        }
        for value in tolerance.iter().chain(&self.duals).chain(&self.values) {
            writeln!(out, "{value:?}")?;
        }
        writeln!(out, "objno 0 {}", self.code)?;
        for (name, entries) in self.suffixes.iter().filter(|(_, entries)| !entries.is_empty()) {
            // The name's length counts C's closing zero. No table of words follows.
            writeln!(out, "suffix {REALS_OF_VARIABLES} {} {} 0 0\n{name}", entries.len(), name.len() + 1)?;
            entries
                .iter()
                .try_for_each(|entry| writeln!(out, "{} {:?}", entry.variable, entry.coefficient))?;
        }
        Ok(())
    }
}

/// The point in a text `.sol` file, with the model's helpers at zero, or `None` for another format.
pub fn read_values(text: &str, model: &Model) -> Option<Result<Vec<f64>, Fault>> {
    let mut lines = text.lines().map(str::trim_ascii);
    lines.find(|line| *line == OPTIONS)?;
    let mut next = || lines.next().ok_or_else(|| Fault::truncated(text, "its last value"));
    let mut read = || {
        let mut options = Record(next()?).count()?;
        let (mut option, mut has_tolerance) = (0, false);
        while option < options {
            if next()? == "3" && option == 1 {
                (options, has_tolerance) = (options - 2, true);
            }
            option += 1;
        }
        let [_, duals, _, at] = [next()?, next()?, next()?, next()?];
        let own = model.variable_names().filter(|name| !model.is_helper(name)).count();
        match Record(at).count()? {
            0 if own > 0 => return Err(Fault::invalid(at, "the solver reports no solution")),
            count if count != own => {
                return Err(Fault::invalid(
                    at,
                    format!("the file has {count} values, and the model {own} variables"),
                ));
            }
            _ => {}
        }
        for _ in 0..Record(duals).count()?.saturating_add(has_tolerance.into()) {
            next()?;
        }
        let value = |name| if model.is_helper(name) { Ok(0.0) } else { number::coefficient(next()?) };
        model.variable_names().map(value).collect()
    };
    Some(read())
}
