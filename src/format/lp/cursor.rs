//! A position in LP text, always at the start of a token.

use super::token::{self, Dialect};
use crate::format::Relation;
use crate::format::input::error::Fault;
use crate::format::input::number::{self, INFINITE_FROM, INFINITE_SIDE_FROM, Lexed};

/// Copying a cursor is how the parser looks ahead.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub rest: &'a str,
    /// A line break lies between the last token and this one.
    pub on_new_line: bool,
    pub dialect: Dialect,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        let mut cursor = Self { rest: text, on_new_line: true, dialect };
        cursor.move_to(text);
        cursor
    }

    /// `gap = { blank | line_break | "\" { any character but a line break } }`
    #[inline]
    pub fn move_to(&mut self, rest: &'a str) {
        let (bytes, mut position) = (rest.as_bytes(), 0);
        self.on_new_line = false;
        loop {
            match bytes.get(position) {
                Some(b' ' | b'\t' | b'\r' | 0x0C) => position += 1,
                Some(b'\n') => (position, self.on_new_line) = (position + 1, true),
                Some(b'\\') => {
                    position =
                        memchr::memchr(b'\n', &bytes[position..]).map_or(bytes.len(), |n| position + n);
                }
                _ => break,
            }
        }
        self.rest = &rest[position..];
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.rest.as_bytes().first().copied()
    }

    pub fn at_line_end(&self) -> bool {
        self.on_new_line || self.rest.is_empty()
    }

    /// Moves past the token if `parser` recognises it.
    #[inline]
    pub fn eat<T>(&mut self, parser: impl FnOnce(&'a str) -> Lexed<'a, T>) -> Option<T> {
        let (rest, value) = parser(self.rest).ok()?;
        self.move_to(rest);
        Some(value)
    }

    #[inline]
    pub fn eat_symbol(&mut self, symbol: &str) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.move_to(rest)).is_some()
    }

    #[inline]
    pub fn name(&mut self) -> Option<&'a str> {
        let dialect = self.dialect;
        self.eat(|input| token::name(input, dialect))
    }

    pub fn label(&mut self) -> Option<&'a str> {
        let dialect = self.dialect;
        self.eat(|input| token::label(input, dialect))
    }

    pub fn relation(&mut self) -> Option<Relation> {
        self.eat(token::relation)
    }

    /// `signs = sign { sign }`, as 1 or -1
    #[inline]
    pub fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Some(sign @ (b'+' | b'-')) = self.peek() {
            product = Some(product.unwrap_or(1.0) * if sign == b'-' { -1.0 } else { 1.0 });
            self.move_to(&self.rest[1..]);
        }
        product
    }

    /// `value = [ signs ] magnitude`
    pub fn value(&mut self) -> Option<f64> {
        let mut ahead = *self;
        let value = ahead.signs().unwrap_or(1.0) * ahead.eat(token::magnitude)?;
        *self = ahead;
        Some(value + 0.0)
    }

    /// A value that is a side of a row, which may be quadratic.
    pub fn side(&mut self) -> Option<f64> {
        self.value().map(|value| number::widened(value, INFINITE_SIDE_FROM))
    }

    /// A value that is a bound.
    pub fn limit(&mut self) -> Option<f64> {
        self.value().map(|value| number::widened(value, INFINITE_FROM))
    }

    /// The blank-separated word that starts here.
    pub fn word(&self) -> &'a str {
        self.rest.split_ascii_whitespace().next().unwrap_or(self.rest)
    }

    /// As [`Self::word`], but ending at `later` if no blank comes first.
    pub fn word_before(&self, later: Self) -> &'a str {
        Self { rest: &self.rest[..self.rest.len() - later.rest.len()], ..*self }.word()
    }

    #[cold]
    pub fn expected(&self, wanted: &str) -> Fault {
        let word = self.word();
        if word.is_empty() {
            return Fault::truncated(self.rest, wanted);
        }
        match (number::coefficient(word), word.contains(',')) {
            (Err(_), false) if number::parse(word).is_some() => number::not_finite(word),
            (Err(fault), true) if word.starts_with(|c: char| c.is_ascii_digit()) => fault,
            _ => Fault::expected(wanted, word),
        }
    }
}
