//! The ten lines of counts that start a file.

use super::tokens::{Spelling, Tokens};
use crate::format::ReadErrorKind;
use crate::format::input::error::Fault;
use crate::format::input::limits::COUNT;

/// How many counts each line after the first must have. Writers may add more, and the others are 0.
const REQUIRED: [usize; 9] = [3, 2, 2, 2, 2, 2, 2, 2, 5];
/// No line has a meaning for more.
const MOST_COUNTS: usize = 6;
/// A second option of this value means that a tolerance follows the options.
const WITH_TOLERANCE: i64 = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    pub name: String,
    /// AMPL's own settings, which an answer hands back.
    pub options: Vec<i64>,
    pub bound_tolerance: Option<f64>,
    pub variables: usize,
    pub rows: usize,
    pub objectives: usize,
    pub logical_rows: usize,
    pub nonlinear_rows: usize,
    /// `nlvb`, `nlvc` and `nlvo`: nonlinear variables in both, in rows and in objectives.
    pub nonlinear: [usize; 3],
    /// The integers among those in both, in rows only and in objectives only.
    pub nonlinear_integers: [usize; 3],
    pub linear_binaries: usize,
    pub linear_integers: usize,
    pub row_terms: usize,
    pub objective_terms: usize,
    pub defined_variables: usize,
}

/// Whether the first two lines are those of a header.
pub fn starts(bytes: &[u8]) -> bool {
    let mut tokens = Tokens::of_binary(bytes);
    let mut header = Header::default();
    bytes.get(1).is_some_and(u8::is_ascii_digit)
        && header.first_line(&mut tokens).is_ok()
        && counts(&mut tokens, REQUIRED[0]).is_ok()
}

pub fn is_binary(bytes: &[u8]) -> bool {
    matches!(bytes.first(), Some(b'b' | b'B' | b'z' | b'Z' | b'h' | b'H')) && starts(bytes)
}

/// A line of at least `required` counts.
fn counts(tokens: &mut Tokens<'_>, required: usize) -> Result<Vec<usize>, Fault> {
    let mut counts = Vec::new();
    while counts.len() < required || !{ *tokens }.word().is_empty() {
        let count = tokens.count()?;
        counts.extend((counts.len() < MOST_COUNTS).then_some(count));
    }
    tokens.end_line().map(|_| counts)
}

impl Header {
    /// The header, and the tokens that follow it.
    pub fn read(mut tokens: Tokens<'_>) -> Result<(Self, Tokens<'_>), Fault> {
        let mut header = Self::default();
        let letter = header.first_line(&mut tokens)?;
        if letter == b'h' {
            let fault = tokens.fault_at(
                0,
                ReadErrorKind::Unsupported,
                "the `h` form, with 64-bit integers, is not supported",
            );
            return Err(fault.hint("have the file written as text"));
        }
        let mut lines: Vec<Vec<usize>> = Vec::new();
        for (line, required) in REQUIRED.into_iter().enumerate() {
            // Only a header from before 1993, with no count of variables nonlinear in both, may leave out
            // the nonlinear integers.
            let counts = counts(&mut tokens, if line == 5 && lines[3].len() > 2 { 5 } else { required })?;
            // Each item takes a byte at least. No memory is allocated on the word of these counts.
            let most = if matches!(line, 0 | 8) { COUNT.min(tokens.length()) } else { u32::MAX as usize };
            if let Some(count) = counts.iter().find(|&&count| count > most) {
                let message = format!("the declared count {count} passes the limit of {most} for this file");
                return Err(tokens.fault(ReadErrorKind::Limit, message).hint("the file may be truncated"));
            }
            lines.push(counts);
        }
        let at = |line: usize, place: usize| lines[line - 2].get(place).copied().unwrap_or(0);
        // The third count of line 6 is the writer's arithmetic, and 2 is big-endian.
        tokens.has_short_operators = letter == b'z';
        tokens.spelling = match (letter != b'g', at(6, 2)) {
            (false, _) => Spelling::Text,
            (true, 0 | 1) => Spelling::LittleEndian,
            (true, 2) => Spelling::BigEndian,
            _ => return Err(tokens.fault(ReadErrorKind::Unsupported, "the file's numbers are not IEEE 754")),
        };
        let header = Self {
            variables: at(2, 0),
            rows: at(2, 1),
            objectives: at(2, 2),
            logical_rows: at(2, 5),
            nonlinear_rows: at(3, 0),
            nonlinear: [at(5, 2), at(5, 0), at(5, 1)],
            nonlinear_integers: [at(7, 2), at(7, 3), at(7, 4)],
            linear_binaries: at(7, 0),
            linear_integers: at(7, 1),
            row_terms: at(8, 0),
            objective_terms: at(8, 1),
            defined_variables: (0..5).map(|place| at(10, place)).sum(),
            ..header
        };
        Ok((header, tokens))
    }

    /// `first = letter count { integer } [ number ]`. Gives the letter, in lower case.
    fn first_line(&mut self, tokens: &mut Tokens<'_>) -> Result<u8, Fault> {
        let Some(letter @ (b'g' | b'b' | b'z' | b'h')) =
            tokens.letter().map(|letter| letter.to_ascii_lowercase())
        else {
            return Err(tokens.expected("`g`, `b` or `z`, which starts an .nl file"));
        };
        let count = if { *tokens }.word().is_empty() { 0 } else { tokens.index(10)? };
        for _ in 0..count {
            self.options.push(if { *tokens }.word().is_empty() { 0 } else { tokens.integer()? });
        }
        if self.options.get(1) == Some(&WITH_TOLERANCE) {
            self.bound_tolerance = Some(tokens.coefficient()?);
        }
        while !tokens.word().is_empty() {}
        let comment = String::from_utf8_lossy(tokens.end_line()?.unwrap_or_default());
        self.name = comment.trim().strip_prefix("problem ").unwrap_or_default().to_owned();
        Ok(letter)
    }
}
