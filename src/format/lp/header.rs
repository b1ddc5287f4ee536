//! The headers of sections. None is a reserved word: its surroundings tell it from a name.

use super::cursor::Cursor;
use super::token::continues_name;
use crate::model::{Role, Sense};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Header {
    Objective(Sense),
    Rows(Role),
    GeneralConstraints,
    PiecewiseCosts,
    Sloped,
    Bounds,
    List(List),
    Sos,
    End,
    Unsupported(&'static str),
}

/// A section that lists variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    Generals,
    /// As `Generals`, but some readers bound its variables by 1.
    Integers,
    Binaries,
    SemiContinuous,
    SemiInteger,
}

/// A phrase comes before those that start it. A blank stands for any run of blanks.
const HEADERS: &[(Header, &[&str])] = &[
    (Header::Objective(Sense::Minimise), &["minimize", "minimise", "minimum", "min"]),
    (Header::Objective(Sense::Maximise), &["maximize", "maximise", "maximum", "max"]),
    (Header::Rows(Role::Plain), &["subject to", "such that", "subjectto", "suchthat", "subject"]),
    (Header::Rows(Role::Plain), &["s.t.", "s.t", "st.", "st"]),
    (Header::Rows(Role::Lazy), &["lazy constraints", "delayed rows"]),
    (Header::Rows(Role::UserCut), &["user cuts", "model cuts"]),
    (Header::GeneralConstraints, &["general constraints", "general constraint", "gencons", "g.c."]),
    (Header::Bounds, &["bounds", "bound"]),
    (Header::List(List::Generals), &["generals", "general", "gens", "gen"]),
    (Header::List(List::Integers), &["integers", "integer", "ints", "int"]),
    (Header::List(List::Binaries), &["binaries", "binary", "bins", "bin"]),
    (
        Header::List(List::SemiInteger),
        &["semi integers", "semi integer", "semi-integers", "semi-integer", "s.i."],
    ),
    (Header::List(List::SemiContinuous), &["semi-continuous", "semi continuous", "semis", "semi", "s.c."]),
    (Header::Sos, &["sos"]),
    (Header::End, &["end"]),
    (Header::PiecewiseCosts, &["pwlobj"]),
    (Header::Sloped, &["pwl"]),
    (Header::Unsupported("partial integers"), &["partial integers", "partial integer", "p.i."]),
    (Header::Unsupported("scenarios"), &["scenario"]),
];

/// What follows `phrase` at the start of `input`, in any case.
pub fn after_phrase<'a>(input: &'a str, phrase: &str) -> Option<&'a str> {
    let mut rest = input;
    for (position, word) in phrase.split(' ').enumerate() {
        let start = if position == 0 {
            rest
        } else {
            rest.strip_prefix([' ', '\t'])?.trim_start_matches([' ', '\t'])
        };
        rest = start.split_at_checked(word.len()).filter(|(found, _)| found.eq_ignore_ascii_case(word))?.1;
    }
    (!continues_name(rest)).then_some(rest)
}

/// The header whose words start at `cursor`, and the cursor after them.
pub fn starting_at(cursor: Cursor<'_>) -> Option<(Header, Cursor<'_>)> {
    let &[first, second, ..] = cursor.rest.as_bytes() else { return None };
    if !second.is_ascii_alphabetic() && second != b'.' {
        return None;
    }
    let start = [first.to_ascii_lowercase(), second.to_ascii_lowercase()];
    HEADERS.iter().find_map(|&(header, phrases)| {
        let mut candidates = phrases.iter().filter(|phrase| phrase.as_bytes().starts_with(&start));
        let mut after = cursor;
        after.move_to(candidates.find_map(|phrase| after_phrase(cursor.rest, phrase))?);
        Some((header, after))
    })
}

/// Whether a header stands where a row, a bound or a set could start. An operator on the same
/// line makes the word a name.
pub fn starts_section(cursor: Cursor<'_>) -> bool {
    starting_at(cursor).is_some_and(|(_, after)| match after.peek() {
        Some(b':' | b'+' | b'-' | b'*' | b'^') => after.on_new_line,
        Some(b'<' | b'>' | b'=') => false,
        _ => true,
    })
}

/// Whether a header stands where the objective could go on. A row may follow `st` on its line.
pub fn ends_objective(cursor: Cursor<'_>) -> bool {
    match starting_at(cursor) {
        Some((Header::Rows(_), _)) => true,
        Some((Header::Objective(_), _)) | None => false,
        Some(_) => starts_section(cursor),
    }
}
