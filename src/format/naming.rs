//! Which names a format holds for every reader, and what replaces the others.
//!
//! A name has one replacement, whichever format needs it, and that depends only on the model's
//! own names. So a solution can be read back knowing neither the format nor the added variables.

use std::fmt::Write;

use super::Format;
use super::symbols::Symbols;

/// A longer name needs no look-up among the keywords.
const LONGEST_KEYWORD: usize = 12;

/// A name that the format could not hold, and what was written for it.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Renamed {
    /// The name in the model.
    pub from: String,
    /// The name in the file.
    pub to: String,
    /// Whether it names a variable, as opposed to a row, a set, a general constraint or the objective.
    pub is_variable: bool,
}

/// The column, fixed at 1, whose cost is the objective's constant.
pub const CONSTANT_COLUMN: &str = "tc_constant";
/// The row of a model that has none, since GLPK needs one.
pub const PLACEHOLDER_ROW: &str = "tc_placeholder";
/// Gurobi writes `__pwl(x)` in the objective of an LP file where `x` has a piecewise-linear cost.
pub const PIECEWISE_MARK: &str = "__pwl(";

const LP_LENGTH: usize = 100;
const MPS_LENGTH: usize = 159;
/// Leaves room for a suffix.
const REPLACEMENT_LENGTH: usize = 80;

const LP_KEYWORDS: &[&str] = &[
    "bin",
    "binaries",
    "binary",
    "bins",
    "bound",
    "bounds",
    "end",
    "free",
    "g.c.",
    "gen",
    "gencons",
    "general",
    "generals",
    "gens",
    "inf",
    "infinity",
    "int",
    "integer",
    "integers",
    "ints",
    "max",
    "maximise",
    "maximize",
    "maximum",
    "min",
    "minimise",
    "minimize",
    "minimum",
    "nan",
    "p.i.",
    "pwl",
    "pwlobj",
    "range",
    "ranges",
    "s.c.",
    "s.i.",
    "s.t",
    "s.t.",
    "scenario",
    "semi",
    "semis",
    "sos",
    "st",
    "st.",
    "subject",
    "subjectto",
    "such",
    "suchthat",
];
const MPS_KEYWORDS: &[&str] = &["csection", "name", "objsense", "qcmatrix", "qsection"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Variable,
    Row,
}

fn is_keyword(name: &str, sorted: &[&str]) -> bool {
    let lower_case = || name.bytes().map(|byte| byte.to_ascii_lowercase());
    // No keyword holds a digit or an underscore, and most names do.
    name.len() <= LONGEST_KEYWORD
        && !name.bytes().any(|byte| byte.is_ascii_digit() || byte == b'_')
        && sorted.binary_search_by(|keyword| keyword.bytes().cmp(lower_case())).is_ok()
}

fn is_lp_character(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_.(),{}!\"#$%&;?@'`~".contains(&byte)
}

/// In MPS, Xpress and SCIP take a set's member of this name for the start of another set.
pub fn is_set_type(name: &str) -> bool {
    matches!(name, "S1" | "S2")
}

/// Whether every reader of `format` takes `name` as it is.
pub fn holds(format: Format, kind: Kind, name: &str) -> bool {
    let bytes = name.as_bytes();
    if format == Format::Mps {
        return (1..=MPS_LENGTH).contains(&bytes.len())
            && bytes.iter().all(u8::is_ascii_graphic)
            && !matches!(bytes, [b'$' | b'\'', ..] | [b'*' | b'+' | b'-'])
            && !is_keyword(name, MPS_KEYWORDS)
            && !(kind == Kind::Variable && is_set_type(name));
    }
    let is_like_exponent =
        matches!(bytes, [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9' | b'.' | b'e' | b'E', ..]);
    (1..=LP_LENGTH).contains(&bytes.len())
        && bytes.iter().all(|&byte| is_lp_character(byte))
        && !matches!(bytes[0], b'0'..=b'9' | b'.' | b',' | b'(' | b')' | b'{' | b'}')
        && !(kind == Kind::Variable && (is_like_exponent || name.starts_with(PIECEWISE_MARK)))
        && !is_keyword(name, LP_KEYWORDS)
}

pub fn holds_everywhere(kind: Kind, name: &str) -> bool {
    holds(Format::Lp, kind, name) && holds(Format::Mps, kind, name)
}

/// Whether `name` starts like those that conversion adds.
pub fn is_reserved(name: &str) -> bool {
    name.strip_prefix("tc")
        .is_some_and(|rest| matches!(rest.bytes().find(|b| !b.is_ascii_digit()), None | Some(b'_')))
}

/// The nearest name that both formats hold, also with a suffix.
pub fn portable(kind: Kind, name: &str) -> String {
    let mut result = String::new();
    for character in name.chars() {
        match character {
            '[' => result.push('('),
            ']' => result.push(')'),
            _ if !character.is_ascii() => _ = write!(result, "u{:04X}", u32::from(character)),
            _ if is_lp_character(character as u8) => result.push(character),
            _ => result.push('_'),
        }
    }
    result.truncate(REPLACEMENT_LENGTH);
    if !holds_everywhere(kind, &result) || is_reserved(&result) {
        result.insert(0, '_');
    }
    result
}

/// The position and the replacement of each of `names` that some format does not hold.
pub fn replacements<'a>(kind: Kind, names: impl Iterator<Item = &'a str> + Clone) -> Vec<(usize, String)> {
    let mut taken: Option<Symbols> = None;
    let misfits = names.clone().enumerate().filter(|(_, name)| !holds_everywhere(kind, name));
    misfits
        .map(|(position, name)| {
            let taken = taken.get_or_insert_with(|| names.clone().collect());
            (position, taken.claim(&portable(kind, name)).to_owned())
        })
        .collect()
}

/// The first of `base`, `base_2`, `base_3`, ... that is none of `names`.
pub fn unused<'a>(base: &str, names: impl Iterator<Item = &'a str>) -> String {
    names.filter(|name| name.starts_with(base)).collect::<Symbols>().claim(base).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_keyword_is_found_in_any_case() {
        for keywords in [LP_KEYWORDS, MPS_KEYWORDS] {
            for keyword in keywords {
                assert!(is_keyword(&keyword.to_uppercase(), keywords), "{keyword}");
            }
        }
    }

    #[test]
    fn replacements_ignore_added_names() {
        let own = ["tc-y1", "a b", "a_b", "a-b", "tc 1"];
        let with_added = own.into_iter().chain(["tc_y1", "tc_1"]);
        assert_eq!(replacements(Kind::Variable, own.into_iter()), replacements(Kind::Variable, with_added));
    }
}
