//! From bytes, as editors save them, to the one form of text that the parsers see.

use rayon::prelude::*;

use super::error::{Fault, ReadErrorKind};

const CTRL_Z: u8 = 0x1A;
const ESCAPE: u8 = 0x1B;
const PARALLEL_BYTES: usize = 1 << 18;

pub struct Decoded {
    /// Lines end in `\n` or `\r\n`.
    pub text: String,
    /// The bytes were not UTF-8 and nothing marked their encoding, so Latin-1 was assumed.
    pub guessed: bool,
}

/// UTF-16 or UTF-32.
#[derive(Clone, Copy)]
struct Wide {
    unit_bytes: usize,
    big_endian: bool,
}

impl Wide {
    /// By the byte-order mark, or by the zero bytes of the ASCII that every format starts with.
    fn detect(bytes: &[u8]) -> Option<Self> {
        let (unit_bytes, big_endian) = match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [1..=127, 0, 0, 0, 1..=127, 0, 0, 0, ..] => (4, false),
            [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=127, 0, 0, 0, 1..=127, ..] => (4, true),
            [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => (2, false),
            [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => (2, true),
            _ => return None,
        };
        Some(Self { unit_bytes, big_endian })
    }

    fn decode(self, bytes: &[u8]) -> Option<String> {
        let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
        let units = bytes.chunks_exact(self.unit_bytes).map(|unit| {
            if self.big_endian { unit.iter().fold(0, append) } else { unit.iter().rev().fold(0, append) }
        });
        match self.unit_bytes {
            width if !bytes.len().is_multiple_of(width) => None,
            2 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).collect(),
            _ => units.map(char::from_u32).collect(),
        }
    }
}

/// Fails on bytes that cannot be the start of a text.
pub fn refuse_binary(bytes: &[u8]) -> Result<(), Fault> {
    match memchr::memchr(0, bytes) {
        Some(offset) if Wide::detect(bytes).is_none() => {
            let message = format!("the file is not text: byte {} is zero", offset + 1);
            Err(Fault::unplaced(ReadErrorKind::Encoding, message)
                .hint("save the model as plain text; archives and solvers' binary formats are not read"))
        }
        _ => Ok(()),
    }
}

pub fn decode(mut bytes: Vec<u8>) -> Result<Decoded, Fault> {
    // The usual file needs none of the passes below, and one pass on all cores shows it.
    let is_plain = |chunk: &[u8]| {
        chunk.is_ascii() && memchr::memchr3(0, b'\r', ESCAPE, chunk).is_none() && !chunk.ends_with(&[CTRL_Z])
    };
    if bytes.len() > PARALLEL_BYTES && bytes.par_chunks(PARALLEL_BYTES).all(is_plain) {
        match String::from_utf8(bytes) {
            Ok(text) => return Ok(Decoded { text, guessed: false }),
            Err(error) => bytes = error.into_bytes(),
        }
    }
    if let Some(wide) = Wide::detect(&bytes) {
        let message = format!("the file's UTF-{} is damaged or truncated", 8 * wide.unit_bytes);
        bytes = wide.decode(&bytes).ok_or_else(|| Fault::unplaced(ReadErrorKind::Encoding, message))?.into();
    }
    // DOS ends a text with Ctrl-Z, and some transfers pad it with zeros.
    while matches!(bytes.last(), Some(&CTRL_Z | 0)) {
        bytes.pop();
    }
    if bytes.starts_with("\u{FEFF}".as_bytes()) {
        bytes.drain(..3);
    }
    if memchr::memmem::find(&bytes, &[ESCAPE, b'[']).is_some() {
        return Err(Fault::unplaced(ReadErrorKind::Encoding, "the file holds a terminal's colour codes")
            .hint("it looks captured from a screen; have the program write the file itself"));
    }
    if memchr::memchr2(0, b'\r', &bytes).is_some() {
        refuse_binary(&bytes)?;
        end_lines_at_lone_returns(&mut bytes);
    }
    let (text, guessed) = match String::from_utf8(bytes) {
        Ok(text) => (text, false),
        Err(error) => (error.as_bytes().iter().copied().map(char::from).collect(), true),
    };
    Ok(Decoded { text: if text.is_ascii() { text } else { without_typography(&text) }, guessed })
}

fn end_lines_at_lone_returns(bytes: &mut [u8]) {
    let mut next = 0;
    while let Some(distance) = memchr::memchr(b'\r', &bytes[next..]) {
        next += distance + 1;
        if bytes.get(next) != Some(&b'\n') {
            bytes[next - 1] = b'\n';
        }
    }
}

/// Text pasted from a document holds look-alikes of blanks and operators, which would
/// otherwise become parts of names.
fn without_typography(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{FEFF}' | '\u{200B}' | '\u{2060}' => {}
            '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{202F}' | '\u{205F}' | '\u{3000}' => plain.push(' '),
            '\u{2028}' | '\u{2029}' => plain.push('\n'),
            '\u{2212}' => plain.push('-'),
            '\u{2264}' => plain.push_str("<="),
            '\u{2265}' => plain.push_str(">="),
            _ => plain.push(character),
        }
    }
    plain
}
