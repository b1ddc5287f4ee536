//! Text in which each line is one record of blank-separated fields, as in QPLIB and CBF.

use nom::Parser;
use nom::bytes::complete::{take_till, take_while};
use nom::character::complete::usize as unsigned;
use nom::combinator::all_consuming;
use nom::sequence::preceded;

use super::error::{Fault, ReadErrorKind};
use super::limits::{COUNT, UNBACKED_COUNT};
use super::number::{self, Lexed};
use crate::memory::{self, BYTES_PER_ITEM};

/// The lines that are neither empty nor comments.
pub struct Records<'a> {
    text: &'a str,
    lines: std::str::Lines<'a>,
    comment_marks: &'static [char],
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let mut lines = self.lines.by_ref().map(str::trim_ascii);
        lines.find(|line| !line.is_empty() && !line.starts_with(self.comment_marks)).map(Record)
    }
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, comment_marks: &'static [char]) -> Self {
        Self { text, lines: text.lines(), comment_marks }
    }

    /// The next record, which must exist.
    pub fn require(&mut self, wanted: &str) -> Result<Record<'a>, Fault> {
        self.next().ok_or_else(|| Fault::truncated(self.text, wanted))
    }

    /// A number of variables or rows. Memory is allocated on its word, so the file's data bounds it:
    /// no line names more than two.
    pub fn dimension(&self, record: &mut Record<'a>) -> Result<usize, Fault> {
        let (at, count) = (record.0, record.count()?);
        let needed = count.saturating_sub(UNBACKED_COUNT).div_ceil(2);
        let most =
            COUNT.min(UNBACKED_COUNT + 2 * Self::new(self.text, self.comment_marks).take(needed).count());
        if count > most {
            let message = format!("the declared count {count} passes the limit of {most} for this file");
            return Err(Fault::new(ReadErrorKind::Limit, at.trim_ascii_start(), message)
                .hint("a count may be a million, and two more for each line that is not a comment"));
        }
        memory::check(count as f64 * BYTES_PER_ITEM, "the declared count")
            .map_err(|reason| Fault::new(ReadErrorKind::Limit, at.trim_ascii_start(), reason))?;
        Ok(count)
    }
}

/// What is left of a line.
#[derive(Clone, Copy)]
pub struct Record<'a>(pub &'a str);

/// `field = { blank } { any character but a blank }`
fn field(input: &str) -> Lexed<'_, &str> {
    let is_blank = |character: char| character.is_ascii_whitespace();
    preceded(take_while(is_blank), take_till(is_blank)).parse(input)
}

/// `count = digits`
fn count(input: &str) -> Lexed<'_, usize> {
    all_consuming(unsigned).parse(input)
}

impl<'a> Record<'a> {
    /// The next field, which is empty at the end of the line.
    pub fn word(&mut self) -> &'a str {
        let (rest, word) = field(self.0).unwrap_or((self.0, ""));
        self.0 = rest;
        word
    }

    pub fn count(&mut self) -> Result<usize, Fault> {
        let word = self.word();
        count(word).map(|(_, count)| count).map_err(|_| Fault::expected("a whole number", word))
    }

    /// One of `length` indices that the file counts from `first`, counted from 0.
    pub fn index(&mut self, first: usize, length: usize) -> Result<usize, Fault> {
        let at = self.0.trim_ascii_start();
        let index = self.count()?;
        index.checked_sub(first).filter(|&index| index < length).ok_or_else(|| {
            Fault::invalid(
                at,
                format!("index {index} is out of range: there are {length}, counted from {first}"),
            )
        })
    }

    pub fn coefficient(&mut self) -> Result<f64, Fault> {
        number::coefficient(self.word())
    }

    /// Checks that at most a `#` comment is left.
    pub fn end(mut self) -> Result<(), Fault> {
        match self.word() {
            word if word.is_empty() || word.starts_with('#') => Ok(()),
            word => Err(Fault::expected("the end of the line", word)),
        }
    }
}
