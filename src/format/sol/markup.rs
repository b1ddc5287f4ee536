//! CPLEX's XML and Gurobi's JSON.

use std::borrow::Cow;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{take_till, take_till1};
use nom::character::complete::{char, multispace0};
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, preceded, separated_pair, terminated};
use serde::Deserialize;

use super::listing::{Listing, Omits};
use super::no_solution;
use crate::format::ReadErrorKind;
use crate::format::input::error::Fault;
use crate::format::input::number::Lexed;

/// `attributes = { key "=" quoted_text } [ "/" ] ">"`
fn attributes(input: &str) -> Lexed<'_, Vec<(&str, &str)>> {
    let key = preceded(multispace0, take_till1(|c: char| c.is_whitespace() || "=/>".contains(c)));
    let between = |quote| delimited(char(quote), take_till(move |c| c == quote), char(quote));
    let attribute =
        separated_pair(key, (multispace0, char('='), multispace0), alt((between('"'), between('\''))));
    terminated(many0(attribute), (multispace0, opt(char('/')), char('>'))).parse(input)
}

/// The attributes of the first element that `opening` starts in `text`, which then moves past it.
fn next_element<'a>(text: &mut &'a str, opening: &str) -> Result<Option<Element<'a>>, Fault> {
    while let Some(offset) = text.find(opening) {
        let start = &text[offset..];
        *text = &start[opening.len()..];
        if text.starts_with(char::is_whitespace) {
            let (rest, attributes) =
                attributes(text).map_err(|_| Fault::expected("a whole XML element", start))?;
            *text = rest;
            return Ok(Some(Element { start, attributes }));
        }
    }
    Ok(None)
}

struct Element<'a> {
    start: &'a str,
    attributes: Vec<(&'a str, &'a str)>,
}

impl<'a> Element<'a> {
    fn get(&self, key: &str) -> Option<&'a str> {
        self.attributes.iter().find(|(found, _)| *found == key).map(|&(_, value)| value)
    }

    fn require(&self, key: &str) -> Result<&'a str, Fault> {
        self.get(key).ok_or_else(|| Fault::invalid(self.start, format!("the element has no `{key}`")))
    }
}

/// Replaces XML's entities. An ampersand that starts none stands for itself.
fn unescaped(text: &str) -> Cow<'_, str> {
    let Some((head, tail)) = text.split_once('&') else { return text.into() };
    let entity = |name: &str| match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    };
    let mut result = head.to_owned();
    for piece in tail.split('&') {
        let known = piece.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest)));
        let (character, rest) = known.unwrap_or(('&', piece));
        result.push(character);
        result.push_str(rest);
    }
    result.into()
}

/// `cplex = ... "<header" attributes ... { "<variable" attributes } ... "</CPLEXSolution>"`
pub fn cplex(text: &str) -> Result<Listing<'_>, Fault> {
    const CLOSING: &str = "</CPLEXSolution>";
    let mut listing = Listing::default();
    let (mut rest, after) =
        text.split_once(CLOSING).ok_or_else(|| Fault::truncated(text, "`</CPLEXSolution>`"))?;
    if let Some(offset) = after.find(CLOSING) {
        listing
            .warnings
            .add(&after[offset..offset + CLOSING.len()], "ends a further solution; the first is read");
    }
    if let Some(header) = next_element(&mut rest, "<header")? {
        let status = header.get("solutionStatusString").unwrap_or_default();
        if status.contains("infeasible") && header.get("primalFeasible") != Some("1") {
            return Err(no_solution(status));
        }
        if status.contains("unbounded") {
            listing.warnings.add(status, "is the solver's status, so the point is not optimal");
        }
        listing.omits = match header.get("writeLevel") {
            Some("2") => Omits::Continuous,
            Some("3") => Omits::Zeros,
            Some("4") => Omits::ContinuousAndZeros,
            _ => Omits::Nothing,
        };
        listing.state_objective(header.get("objectiveValue").unwrap_or_default());
    }
    while let Some(variable) = next_element(&mut rest, "<variable")? {
        listing.push(unescaped(variable.require("name")?), variable.require("value")?)?;
    }
    Ok(listing)
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct GurobiFile {
    solution_info: GurobiInfo,
    #[serde(default)]
    vars: Vec<GurobiVariable>,
    constrs: Option<Vec<GurobiRow>>,
    q_constrs: Option<Vec<GurobiRow>>,
}

#[derive(Deserialize)]
struct GurobiRow {
    #[serde(rename = "CTag", alias = "QCTag")]
    tag: Option<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct GurobiInfo {
    sol_count: Option<u64>,
    obj_val: Option<serde_json::Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct GurobiVariable {
    var_name: Option<String>,
    v_tag: Option<serde::de::IgnoredAny>,
    /// A number, or in older versions a string.
    x: serde_json::Value,
}

/// Gurobi leaves zeros out of this format unless asked for detail.
pub fn gurobi_json(text: &str) -> Result<Listing<'_>, Fault> {
    let file: GurobiFile = serde_json::from_str(text).map_err(|error| {
        let kind = if error.is_eof() { ReadErrorKind::Truncated } else { ReadErrorKind::Syntax };
        Fault::unplaced(kind, format!("the JSON is not a solution as Gurobi writes it: {error}"))
    })?;
    let invalid = |message| Fault::unplaced(ReadErrorKind::Invalid, message);
    let GurobiInfo { sol_count: None | Some(1..), obj_val: Some(objective) } = file.solution_info else {
        return Err(invalid("the solver reports no solution"));
    };
    let has_tags = file.vars.iter().any(|variable| variable.v_tag.is_some())
        || [file.constrs, file.q_constrs].into_iter().flatten().flatten().any(|row| row.tag.is_some());
    let digits = |value: serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let mut listing =
        Listing { omits: if has_tags { Omits::Nothing } else { Omits::Zeros }, ..Listing::default() };
    listing.state_objective(&digits(objective));
    if file.vars.iter().any(|variable| variable.var_name.is_none()) || (has_tags && file.vars.is_empty()) {
        return Err(invalid("the file lists only what has a tag, and without the variables' names")
            .hint("have Gurobi write `.sol`, or take the tags off the model"));
    }
    for GurobiVariable { var_name, x, .. } in file.vars {
        listing.push(var_name.unwrap_or_default(), &digits(x))?;
    }
    Ok(listing)
}
