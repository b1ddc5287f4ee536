//! Numbers as model files write them.

use nom::branch::alt;
use nom::bytes::complete::tag_no_case;
use nom::character::complete::{digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::{IResult, Parser};

use super::error::{Fault, quoted};
pub(crate) use crate::model::{INFINITE_FROM, INFINITE_SIDE_FROM, widened};

/// The outcome of a parser that only recognises: its caller words the error.
pub type Lexed<'a, T> = IResult<&'a str, T, ()>;

pub fn no_match<'a, T>() -> Lexed<'a, T> {
    Err(nom::Err::Error(()))
}

/// `decimal = ( digits [ "." [ digits ] ] | "." digits ) [ ( "e" | "E" ) [ sign ] digits ]`
#[inline]
pub fn decimal(input: &str) -> Lexed<'_, f64> {
    if !matches!(input.as_bytes().first(), Some(b'0'..=b'9' | b'.')) {
        return no_match();
    }
    match fast_float2::parse_partial(input) {
        Ok((value, length)) => Ok((&input[length..], value)),
        Err(_) => no_match(),
    }
}

/// `fortran = decimal ( "d" | "D" ) [ sign ] digits`
pub fn fortran(input: &str) -> Lexed<'_, f64> {
    recognize((decimal, one_of("dD"), opt(one_of("+-")), digit1)).map_opt(with_d_exponent).parse(input)
}

/// `infinity = "infinity" | "inf"`
pub fn infinity(input: &str) -> Lexed<'_, f64> {
    alt((tag_no_case("infinity"), tag_no_case("inf"))).map(|_| f64::INFINITY).parse(input)
}

#[cold]
fn with_d_exponent(field: &str) -> Option<f64> {
    fast_float2::parse(field.replace(['d', 'D'], "e")).ok()
}

/// A whole field as a number, which may be infinite or NaN.
#[inline]
pub fn parse(field: &str) -> Option<f64> {
    fast_float2::parse(field).ok().or_else(|| with_d_exponent(field))
}

#[cold]
fn not_a_number(field: &str) -> Fault {
    let fault = Fault::expected("a number", field);
    if parse(&field.replace(',', ".")).is_some() {
        return fault.hint("write numbers with a decimal point and no thousands separator");
    }
    fault
}

#[cold]
pub fn not_finite(field: &str) -> Fault {
    Fault::invalid(field, format!("{} is not a finite number", quoted(field)))
        .hint("only bounds and right sides may be infinite, and nothing may be NaN")
}

/// A field that must be a finite number.
#[inline]
pub fn coefficient(field: &str) -> Result<f64, Fault> {
    match parse(field) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(not_finite(field)),
        None => Err(not_a_number(field)),
    }
}

/// A field that holds a bound.
#[inline]
pub fn limit(field: &str) -> Result<f64, Fault> {
    side(field).map(|value| widened(value, INFINITE_FROM))
}

/// A field that holds a side of a row, which may yet turn out to be quadratic.
#[inline]
pub fn side(field: &str) -> Result<f64, Fault> {
    match parse(field) {
        Some(value) if value.is_nan() => Err(not_finite(field)),
        Some(value) => Ok(widened(value, INFINITE_SIDE_FROM)),
        None => Err(not_a_number(field)),
    }
}
