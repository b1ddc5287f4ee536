//! What one call asks of a solver, and what that solver says.

use std::fmt::Write;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use crate::solve::engine::Claim;

/// A status and a bound stand at the end of a log, and a long search may write gigabytes before them.
const LONGEST_LOG: u64 = 16 << 20;
/// Options are answered at the start of a log.
const HEAD: u64 = 64 << 10;
const LAST_LINES: usize = 10;
const LONGEST_LINE: usize = 300;

pub(super) struct Call<'a> {
    /// The name of the round's files, less their endings.
    pub round: &'a str,
    pub has_integers: bool,
    pub gap: f64,
    /// In the file's units.
    pub absolute_gap: f64,
    pub seconds: Option<f64>,
    pub threads: usize,
    /// The user has asked for them.
    pub are_threads_chosen: bool,
    pub presolve: bool,
    /// A name and a value for every column.
    pub start: Option<Vec<(&'a str, f64)>>,
    /// The user's own, which come last, and so prevail.
    pub parameters: &'a [(String, String)],
}

impl Call<'_> {
    pub fn file(&self, ending: &str) -> String {
        format!("{}.{ending}", self.round)
    }

    /// For a solver that takes no fractions. Zero can mean no limit at all.
    pub fn whole_seconds(&self) -> Option<f64> {
        self.seconds.map(|seconds| seconds.floor().max(1.0))
    }

    /// For a solver that stops at its gap and prints no bound. The user's own options may have widened that gap.
    pub fn bound_or_gap(&self, bound: Option<f64>) -> Stated {
        let sets_a_gap = |(key, _): &(String, String)| {
            ["gap", "stop"].iter().any(|word| key.to_lowercase().contains(word))
        };
        match bound {
            Some(bound) => Stated::Value(bound),
            None if self.parameters.iter().any(sets_a_gap) => Stated::Nothing,
            None => Stated::WithinGap(0.0),
        }
    }

    /// For a solver that calls the LP relaxation infeasible. That of a MILP has been solved in-process, so this
    /// nearly always means that the simplex method has lost its way.
    pub fn relaxation_is_infeasible(&self) -> Report {
        Report::of(if self.has_integers { Claim::Failed } else { Claim::Infeasible })
    }

    /// The start, if there is one, as `head`, a `line(index, name, value)` for each column, and `foot`.
    pub fn start_text(&self, head: &str, line: fn(usize, &str, f64) -> String, foot: &str) -> Option<String> {
        let mut text = String::from(head);
        for (index, &(name, value)) in self.start.as_ref()?.iter().enumerate() {
            let _ = writeln!(text, "{}", line(index, name, value));
        }
        Some(text + foot)
    }
}

/// How to start a solver in the folder of the rounds.
#[derive(Default)]
pub(super) struct Invocation {
    pub arguments: Vec<String>,
    /// Each name and text.
    pub files: Vec<(String, String)>,
    /// The one of those files that is its standard input.
    pub input: Option<String>,
}

impl Invocation {
    pub fn add<T: ToString>(&mut self, arguments: impl IntoIterator<Item = T>) {
        self.arguments.extend(arguments.into_iter().map(|argument| argument.to_string()));
    }

    /// Returns its name.
    pub fn attach(&mut self, name: String, text: String) -> String {
        self.files.push((name.clone(), text));
        name
    }
}

/// What a solver says of its run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Report {
    pub claim: Claim,
    pub bound: Stated,
}

/// A bound, in the file's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stated {
    Nothing,
    Value(f64),
    /// The point's own objective.
    Exact,
    /// That less the gap that was asked for, or less this if it is more.
    WithinGap(f64),
}

impl Report {
    pub fn of(claim: Claim) -> Self {
        Self { claim, bound: Stated::Nothing }
    }

    pub fn solved(bound: Stated) -> Self {
        Self { claim: Claim::Solved, bound }
    }

    pub fn stopped(bound: Option<f64>) -> Self {
        Self { claim: Claim::Stopped, bound: bound.map_or(Stated::Nothing, Stated::Value) }
    }
}

/// A log, or another text that a solver wrote.
#[derive(Default)]
pub(super) struct Text(pub String);

impl Text {
    /// Empty if there is no such file.
    pub fn end_of(path: &Path) -> Self {
        Self::read(path, |length| length.saturating_sub(LONGEST_LOG), LONGEST_LOG)
    }

    pub fn start_of(path: &Path) -> Self {
        Self::read(path, |_| 0, LONGEST_LOG)
    }

    pub fn head_of(path: &Path) -> Self {
        Self::read(path, |_| 0, HEAD)
    }

    fn read(path: &Path, offset: fn(u64) -> u64, most: u64) -> Self {
        let mut bytes = Vec::new();
        let _ = std::fs::File::open(path).and_then(|mut file| {
            file.seek(SeekFrom::Start(offset(file.metadata()?.len())))?;
            file.take(most).read_to_end(&mut bytes)
        });
        Self(String::from_utf8_lossy(&bytes).into_owned())
    }

    pub fn has(&self, phrase: &str) -> bool {
        self.0.contains(phrase)
    }

    /// The first line with one of the phrases.
    pub fn line_with(&self, phrases: &[&str]) -> Option<&str> {
        self.0.lines().find(|line| phrases.iter().any(|phrase| line.contains(phrase))).map(str::trim)
    }

    /// The rest of the line after the last `label`.
    pub fn after(&self, label: &str) -> Option<&str> {
        self.0.rsplit_once(label).and_then(|(_, rest)| rest.lines().next()).map(str::trim)
    }

    /// The number that follows the last `label`. Solvers write `1e20` or more for none.
    pub fn number_after(&self, label: &str) -> Option<f64> {
        let rest = self.after(label)?.trim_start_matches([' ', ':', '=', '"']);
        let number: f64 = rest.split([' ', ',', '"', ';']).next()?.parse().ok()?;
        (number.abs() < crate::model::INFINITE_FROM).then_some(number)
    }

    /// Indented, and with nothing that a terminal would obey.
    pub fn last_lines(&self) -> String {
        let lines = self.0.rsplit(['\n', '\r']).filter(|line| !line.trim().is_empty());
        let mut lines: Vec<String> = lines.take(LAST_LINES).map(printable).collect();
        lines.reverse();
        lines.iter().map(|line| format!("\n    {line}")).collect()
    }
}

pub(super) fn printable(line: &str) -> String {
    let letters = line.trim_end().chars().take(LONGEST_LINE);
    letters.map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}
