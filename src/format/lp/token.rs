//! The tokens of LP.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, one_of, space0, space1};
use nom::combinator::{not, opt, peek, value};
use nom::sequence::terminated;

use crate::format::Relation;
use crate::format::input::limits::NAME_BYTES;
use crate::format::input::number::{Lexed, decimal, fortran, infinity, no_match};

/// Where a name ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// At an operator, so that `x+2y` is two terms.
    Common,
    /// At a blank. Gurobi writes blanks between all tokens, and names such as `a-b` or `2nd`.
    Spaced,
}

const IN_COMMON_NAME: [bool; 256] = all_but(b"+-*^<>=:[]\\");
const IN_SPACED_NAME: [bool; 256] = all_but(b"^:\\");

/// Every byte but blanks, control characters and `excluded`.
const fn all_but(excluded: &[u8]) -> [bool; 256] {
    let mut table = [true; 256];
    let mut index = 0;
    while index <= b' ' as usize {
        table[index] = false;
        index += 1;
    }
    index = 0;
    while index < excluded.len() {
        table[excluded[index] as usize] = false;
        index += 1;
    }
    table[0x7F] = false;
    table
}

#[inline]
fn run_length(bytes: &[u8], table: &[bool; 256]) -> usize {
    bytes.iter().position(|&byte| !table[usize::from(byte)]).unwrap_or(bytes.len())
}

/// Whether a name could go on into `rest`.
pub fn continues_name(rest: &str) -> bool {
    rest.bytes().next().is_some_and(|byte| IN_COMMON_NAME[usize::from(byte)] || byte == b'[')
}

/// `name = name_start { name_character | subscript }`
#[inline]
pub fn name(input: &str, dialect: Dialect) -> Lexed<'_, &str> {
    let bytes = input.as_bytes();
    let mut length = run_length(bytes, &IN_COMMON_NAME);
    if length == 0 {
        return no_match();
    }
    if dialect == Dialect::Spaced {
        length += run_length(&bytes[length..], &IN_SPACED_NAME);
    } else if matches!(bytes, [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) {
        return no_match();
    }
    while let Some(subscript) = subscript_length(&bytes[length..]) {
        length += subscript;
        length += run_length(&bytes[length..], &IN_COMMON_NAME);
    }
    let (name, rest) = input.split_at(length);
    Ok((rest, name))
}

/// `subscript = "[" { subscript | any character but "*^<>=[]\" and a line break } "]"`
///
/// Quadratic terms hold a `*` or a `^`, which tells their brackets from these.
#[inline]
fn subscript_length(bytes: &[u8]) -> Option<usize> {
    if bytes.first() != Some(&b'[') {
        return None;
    }
    let mut depth = 0_usize;
    for (position, byte) in bytes.iter().take(NAME_BYTES).enumerate() {
        match byte {
            b'[' => depth += 1,
            b']' if depth == 1 => return Some(position + 1),
            b']' => depth -= 1,
            b'*' | b'^' | b'<' | b'>' | b'=' | b'\\' | ..b' ' => return None,
            _ => {}
        }
    }
    None
}

/// `label = ( name | loose_name ) ":"`
///
/// The colon settles it, so a row may be called `1` or `a-b`.
pub fn label(input: &str, dialect: Dialect) -> Lexed<'_, &str> {
    let colon = || (space0, char(':'));
    let loose_name = take_while1(|c: char| !c.is_control() && !" :<>=\\".contains(c));
    match name(input, dialect) {
        // Most rows are settled by the character after their first name.
        Ok((rest, name)) if rest.starts_with([':', ' ', '\t', '\r', '\n']) => {
            value(name, colon()).parse(rest)
        }
        _ => terminated(loose_name, colon()).parse(input),
    }
}

/// `coefficient = decimal | fortran`
///
/// `2D1` is twice the variable `D1`, unless a name follows it.
#[inline]
pub fn coefficient(input: &str, dialect: Dialect) -> Lexed<'_, f64> {
    let (rest, number) = decimal(input)?;
    match rest.as_bytes().first() {
        None | Some(..=b' ') => Ok((rest, number)),
        Some(_) if dialect == Dialect::Spaced => no_match(),
        // A decimal comma would otherwise start a name.
        Some(b',') => no_match(),
        Some(b'd' | b'D') => {
            let before_name = peek((space1, |rest| name(rest, dialect)));
            terminated(fortran, before_name).parse(input).or(Ok((rest, number)))
        }
        Some(_) => Ok((rest, number)),
    }
}

/// `magnitude = fortran | decimal | infinity`, as a whole word
#[inline]
pub fn magnitude(input: &str) -> Lexed<'_, f64> {
    let whole = |lexed: &(&str, f64)| !continues_name(lexed.0);
    let found = decimal(input)
        .ok()
        .filter(whole)
        .or_else(|| alt((fortran, infinity)).parse(input).ok().filter(whole));
    found.map_or_else(no_match, Ok)
}

/// A magnitude in a list, where a comma or a closing bracket may follow it directly.
pub fn listed_magnitude(input: &str) -> Lexed<'_, f64> {
    let (rest, number) = alt((decimal, infinity)).parse(input)?;
    if continues_name(rest) && !rest.starts_with([',', ')']) { no_match() } else { Ok((rest, number)) }
}

/// The name of a function, such as `MAX` or `LOG_10`.
pub fn keyword(input: &str) -> Lexed<'_, &str> {
    if !input.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return no_match();
    }
    take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_').parse(input)
}

/// `relation = "<" | "<=" | "=<" | ">" | ">=" | "=>" | "=" | "=="`
pub fn relation(input: &str) -> Lexed<'_, Relation> {
    alt((
        value(Relation::AtMost, alt((tag("<="), tag("=<"), tag("<")))),
        value(Relation::AtLeast, alt((tag(">="), tag("=>"), tag(">")))),
        value(Relation::Equal, (char('='), opt(char('=')))),
    ))
    .parse(input)
}

/// `set_order = "S1" | "S2"`
pub fn set_order(input: &str) -> Lexed<'_, u8> {
    let (rest, (_, order)) = (one_of("sS"), alt((value(1, char('1')), value(2, char('2'))))).parse(input)?;
    if continues_name(rest) { no_match() } else { Ok((rest, order)) }
}

/// `set_kind = set_order "::"`
pub fn set_kind(input: &str) -> Lexed<'_, u8> {
    terminated(set_order, (space0, tag("::"), not(char(':')))).parse(input)
}
