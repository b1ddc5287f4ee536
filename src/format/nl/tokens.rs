//! Letters, counts and numbers, from either spelling of the format.
//!
//! The header is text in both. After it a binary file has the same items as a text file, with
//! four bytes for an integer, eight for a number, and no line ends.

use crate::format::ReadErrorKind;
use crate::format::input::error::Fault;
use crate::format::input::number;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    bytes: &'a [u8],
    /// The same bytes, if the file is text.
    text: Option<&'a str>,
    pub spelling: Spelling,
    /// An operator's code takes two bytes, as in the `z` form.
    pub has_short_operators: bool,
    position: usize,
    /// Where the latest item began.
    pub start: usize,
}

impl<'a> Tokens<'a> {
    pub fn of_text(text: &'a str) -> Self {
        Self { text: Some(text), ..Self::of_binary(text.as_bytes()) }
    }

    pub fn of_binary(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            text: None,
            spelling: Spelling::Text,
            has_short_operators: false,
            position: 0,
            start: 0,
        }
    }

    pub fn text(&self) -> &'a str {
        self.text.unwrap_or_default()
    }

    /// The file's bytes.
    pub fn length(&self) -> usize {
        self.bytes.len()
    }

    pub fn fault_at(&self, offset: usize, kind: ReadErrorKind, message: impl Into<String>) -> Fault {
        match self.text.and_then(|text| text.get(offset..)) {
            Some(at) => Fault::new(kind, at, message),
            None => Fault::unplaced(kind, format!("byte {}: {}", offset + 1, message.into())),
        }
    }

    /// A fault of the latest item.
    pub fn fault(&self, kind: ReadErrorKind, message: impl Into<String>) -> Fault {
        self.fault_at(self.start, kind, message)
    }

    pub fn truncated(&self, wanted: &str) -> Fault {
        self.fault_at(self.bytes.len(), ReadErrorKind::Truncated, format!("the file ends before {wanted}"))
    }

    pub fn expected(&self, wanted: &str) -> Fault {
        match self.text.and_then(|text| text.get(self.start..)) {
            _ if self.start >= self.bytes.len() => self.truncated(wanted),
            Some(rest) => Fault::expected(wanted, rest.split('\n').next().unwrap_or(rest)),
            None => self.fault(ReadErrorKind::Syntax, format!("expected {wanted}")),
        }
    }

    fn skip(&mut self, is_skipped: impl Fn(u8) -> bool) {
        self.position += self.bytes[self.position..].iter().take_while(|&&byte| is_skipped(byte)).count();
    }

    /// The letter or digit that starts a line, or `None` at the end of the file.
    pub fn letter(&mut self) -> Option<u8> {
        if self.spelling == Spelling::Text {
            self.skip(|byte| byte.is_ascii_whitespace());
        }
        self.start = self.position;
        let letter = *self.bytes.get(self.position)?;
        self.position += 1;
        Some(letter)
    }

    /// The next field of a text line, which is empty at its end.
    pub fn word(&mut self) -> &'a [u8] {
        self.skip(|byte| matches!(byte, b' ' | b'\t' | b'\r'));
        self.start = self.position;
        self.skip(|byte| !byte.is_ascii_whitespace() && byte != b'#');
        &self.bytes[self.start..self.position]
    }

    /// Passes the end of a text line, and gives its comment if it has one.
    pub fn end_line(&mut self) -> Result<Option<&'a [u8]>, Fault> {
        if self.spelling != Spelling::Text {
            return Ok(None);
        }
        if !self.word().is_empty() {
            return Err(self.expected("the end of the line"));
        }
        self.skip(|byte| byte != b'\n');
        let comment = self.bytes[self.start..self.position].strip_prefix(b"#");
        // No keyword closes the file, so only this shows that its last number is whole.
        if self.position == self.bytes.len() {
            return Err(self.truncated("the end of its last line"));
        }
        self.position += 1;
        Ok(comment)
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], Fault> {
        let taken =
            self.bytes[self.position..].get(..length).ok_or_else(|| self.truncated("its last item"))?;
        self.start = self.position;
        self.position += length;
        Ok(taken)
    }

    fn little_endian<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N)?);
        if self.spelling == Spelling::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn integer(&mut self) -> Result<i64, Fault> {
        if self.spelling != Spelling::Text {
            return Ok(i32::from_le_bytes(self.little_endian()?).into());
        }
        let parsed = str::from_utf8(self.word()).ok().and_then(|word| word.parse().ok());
        parsed.ok_or_else(|| self.expected("a whole number"))
    }

    pub fn short(&mut self) -> Result<i64, Fault> {
        if self.spelling == Spelling::Text {
            self.integer()
        } else {
            Ok(i16::from_le_bytes(self.little_endian()?).into())
        }
    }

    pub fn count(&mut self) -> Result<usize, Fault> {
        usize::try_from(self.integer()?).map_err(|_| self.expected("a whole number from 0 up"))
    }

    pub fn operator_code(&mut self) -> Result<usize, Fault> {
        let code = if self.has_short_operators { self.short()? } else { self.integer()? };
        usize::try_from(code).map_err(|_| self.expected("an operator's code"))
    }

    /// One of `length` indices, counted from 0.
    pub fn index(&mut self, length: usize) -> Result<usize, Fault> {
        match self.count()? {
            index if index < length => Ok(index),
            index => Err(self.fault(
                ReadErrorKind::Invalid,
                format!("index {index} is out of range: there are {length}, counted from 0"),
            )),
        }
    }

    /// Any number, NaN too, for a place where it can do no harm.
    pub fn hint(&mut self) -> Result<f64, Fault> {
        let value = match self.spelling {
            Spelling::Text => str::from_utf8(self.word()).ok().and_then(number::parse),
            _ => Some(f64::from_le_bytes(self.little_endian()?)),
        };
        value.ok_or_else(|| self.expected("a number"))
    }

    fn real(&mut self) -> Result<f64, Fault> {
        Some(self.hint()?).filter(|value| !value.is_nan()).ok_or_else(|| self.expected("a number"))
    }

    pub fn coefficient(&mut self) -> Result<f64, Fault> {
        Some(self.real()?).filter(|value| value.is_finite()).ok_or_else(|| self.expected("a finite number"))
    }

    /// A side of a row, which may be nonlinear.
    pub fn side(&mut self) -> Result<f64, Fault> {
        Ok(number::widened(self.real()?, number::INFINITE_SIDE_FROM))
    }

    /// A bound.
    pub fn limit(&mut self) -> Result<f64, Fault> {
        Ok(number::widened(self.real()?, number::INFINITE_FROM))
    }

    /// The name of a suffix or of a function.
    pub fn name(&mut self) -> Result<&'a [u8], Fault> {
        if self.spelling == Spelling::Text {
            return Ok(self.word());
        }
        let length = self.count()?;
        self.take(length)
    }

    /// Passes a string: its length, in text a colon, and its bytes.
    pub fn skip_string(&mut self) -> Result<(), Fault> {
        if self.spelling != Spelling::Text {
            return self.name().map(drop);
        }
        self.start = self.position;
        self.skip(|byte| byte.is_ascii_digit());
        let digits = str::from_utf8(&self.bytes[self.start..self.position]).ok();
        let length: u32 =
            digits.and_then(|digits| digits.parse().ok()).ok_or_else(|| self.expected("a length"))?;
        self.take((length as usize).saturating_add(1)).map(drop)
    }
}
