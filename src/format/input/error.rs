//! Why a file could not be read, and where.

use std::fmt;

/// The class of a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The file could not be opened, read or decompressed.
    Io,
    /// The bytes are not text.
    Encoding,
    /// Neither the ending nor the content tells the format.
    UnknownFormat,
    /// The text breaks the format's grammar.
    Syntax,
    /// The file ends too early.
    Truncated,
    /// The text is well formed but makes no sense, such as an unknown row or a NaN.
    Invalid,
    /// The file uses a construct that a model cannot hold.
    Unsupported,
    /// The file passes a limit on size.
    Limit,
}

/// A file that could not be read. It prints with the place, the source line and a hint.
///
/// ```
/// use tancut::format::{self, ReadErrorKind};
///
/// let error = format::read("min\n x\nst\n x <= y\nend".as_bytes(), "a.lp", None).unwrap_err();
/// assert_eq!((error.kind(), error.position()), (ReadErrorKind::Syntax, Some((4, 7))));
/// assert!(error.to_string().starts_with("a.lp:4:7: "));
/// ```
#[derive(Debug)]
pub struct ReadError(Box<Report>);

#[derive(Debug)]
struct Report {
    source_name: String,
    fault: Fault,
    excerpt: Option<Excerpt>,
}

impl ReadError {
    /// The class of the error.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.fault.0.kind
    }

    /// The line and the column, both counted from 1, if the error has one place.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.excerpt.as_ref().map(|excerpt| (excerpt.line, excerpt.column))
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report { source_name, fault: Fault(fault), excerpt } = &*self.0;
        match excerpt {
            None => write!(out, "{source_name}: {}", fault.message)?,
            Some(Excerpt { line, column, before, after }) => {
                let (margin, indent) =
                    (" ".repeat(line.to_string().len()), " ".repeat(before.chars().count()));
                writeln!(out, "{source_name}:{line}:{column}: {}", fault.message)?;
                write!(out, " {line} | {before}{after}\n {margin} | {indent}^")?;
            }
        }
        fault.hint.map_or(Ok(()), |hint| write!(out, "\nhint: {hint}"))
    }
}

impl std::error::Error for ReadError {}

/// The source line on both sides of a place, clipped.
#[derive(Debug)]
struct Excerpt {
    line: usize,
    column: usize,
    before: String,
    after: String,
}

impl Excerpt {
    const REACH: usize = 50;

    fn new(text: &str, offset: usize) -> Option<Self> {
        // The end of the file is shown after its last word, not on an empty line.
        let (head, tail) = text.split_at_checked(offset.min(text.trim_end().len()))?;
        let before = head.rsplit('\n').next()?;
        let after = tail.split('\n').next()?.trim_end();
        let column = before.chars().count() + 1;
        let hidden = (column - 1).saturating_sub(Self::REACH);
        let dots = if hidden > 0 { "..." } else { "" };
        Some(Self {
            line: line_number(text, head.len()),
            column,
            before: dots.chars().chain(before.chars().skip(hidden).map(printable)).collect(),
            after: clipped(after, Self::REACH),
        })
    }
}

pub fn line_number(text: &str, offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..offset]).count() + 1
}

/// Keeps a file's control characters away from the terminal.
fn printable(character: char) -> char {
    match character {
        '\t' | '\r' => ' ',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

fn clipped(text: &str, most: usize) -> String {
    let dots = if text.chars().nth(most).is_some() { "..." } else { "" };
    text.chars().take(most).map(printable).chain(dots.chars()).collect()
}

/// A piece of a file, fit for a message.
pub fn quoted(text: &str) -> String {
    format!("`{}`", clipped(text, 60))
}

/// Where a slice starts in memory, so that parsers need not carry offsets or line numbers.
#[derive(Clone, Copy, Debug)]
pub struct Place(usize);

impl Place {
    pub fn of(slice: &str) -> Self {
        Self(slice.as_ptr().addr())
    }

    /// `None` if the slice was no part of `text`.
    pub fn offset_in(self, text: &str) -> Option<usize> {
        self.0.checked_sub(Self::of(text).0).filter(|&offset| offset <= text.len())
    }
}

/// An error that does not know its file yet.
#[derive(Debug)]
pub struct Fault(Box<Detail>);

#[derive(Debug)]
struct Detail {
    kind: ReadErrorKind,
    place: Option<Place>,
    message: String,
    hint: Option<&'static str>,
}

impl Fault {
    /// A fault at the start of `at`, a slice of the file's text.
    #[cold]
    pub fn new(kind: ReadErrorKind, at: &str, message: impl Into<String>) -> Self {
        Self(Box::new(Detail { kind, place: Some(Place::of(at)), message: message.into(), hint: None }))
    }

    #[cold]
    pub fn unplaced(kind: ReadErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Detail { kind, place: None, message: message.into(), hint: None }))
    }

    /// Something other than `wanted` starts `at`.
    #[cold]
    pub fn expected(wanted: &str, at: &str) -> Self {
        let found = at.split_ascii_whitespace().next().map_or_else(|| "the end of the line".into(), quoted);
        Self::new(ReadErrorKind::Syntax, at, format!("expected {wanted}, found {found}"))
    }

    #[cold]
    pub fn invalid(at: &str, message: impl Into<String>) -> Self {
        Self::new(ReadErrorKind::Invalid, at, message)
    }

    /// `constructs` is a plural.
    #[cold]
    pub fn unsupported(at: &str, constructs: &str) -> Self {
        Self::new(ReadErrorKind::Unsupported, at, format!("{constructs} are not supported"))
            .hint("a model may hold linear and quadratic rows, second-order cones, SOS, indicators and piecewise-linear functions")
    }

    /// `text` ends before `wanted`.
    #[cold]
    pub fn truncated(text: &str, wanted: &str) -> Self {
        Self::new(ReadErrorKind::Truncated, &text[text.len()..], format!("the file ends before {wanted}"))
            .hint("the file looks truncated; if it is complete, add what is missing")
    }

    pub fn hint(mut self, hint: &'static str) -> Self {
        self.0.hint = Some(hint);
        self
    }

    /// Gives a hint to a fault that has none.
    pub fn or_hint(mut self, hint: &'static str) -> Self {
        self.0.hint.get_or_insert(hint);
        self
    }

    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// Of the faults of two readings of `text`, the one on the later line; `self` in a tie.
    pub fn or_further(self, other: Self, text: &str) -> Self {
        let line = |fault: &Self| {
            let offset = fault.0.place.and_then(|place| place.offset_in(text));
            offset.map_or(usize::MAX, |offset| line_number(text, offset))
        };
        if line(&other) > line(&self) { other } else { self }
    }

    pub fn locate(self, source_name: &str, text: &str) -> ReadError {
        let excerpt = self.0.place.and_then(|place| Excerpt::new(text, place.offset_in(text)?));
        ReadError(Box::new(Report { source_name: source_name.to_owned(), fault: self, excerpt }))
    }
}
