//! Xpress's `.slx` and `.asc`.

use super::listing::{Keys, Listing, Precision, split_last};
use crate::format::input::error::Fault;
use crate::format::input::records::{Record, Records};

pub const ESCAPE_NOTE: &str = "* Names escaped using:";
/// The default of the control `OUTPUTTOL`, under which `.asc` prints a zero.
const LEAST_IN_ASC: f64 = 1e-5;

/// `slx = "NAME" text { ( "C" | "S" | "D" | "R" ) name value } "ENDATA"`
pub fn slx(mut lines: Records<'_>) -> Result<Listing<'_>, Fault> {
    let mut listing = Listing::default();
    loop {
        let mut record = lines.require("`ENDATA`")?;
        if let Some(escape) = record.0.strip_prefix(ESCAPE_NOTE).and_then(|rest| rest.chars().next_back()) {
            listing.keys = Keys::EscapedNames(escape);
        }
        match record.word() {
            "C" => {
                let (name, value) = split_last(record.0.trim_ascii_start())?;
                listing.push(name, value)?;
            }
            "ENDATA" => return Ok(listing),
            // Slacks, duals and reduced costs.
            "S" | "D" | "R" | "NAME" | "*" => {}
            word => return Err(Fault::expected("`C` and a column of Xpress's `.slx`", word)),
        }
    }
}

/// `name` with each `escape` and two hexadecimal digits replaced by that character.
pub fn unescaped(name: &str, escape: char) -> String {
    let mut pieces = name.split(escape);
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let coded = piece
            .split_at_checked(2)
            .and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest)));
        let (character, rest) = coded.map_or((escape, piece), |(code, rest)| (code.into(), rest));
        plain.push(character);
        plain.push_str(rest);
    }
    plain
}

/// `asc_line = index "," quoted_name "," quoted_kind "," quoted_status "," value { "," number }`
///
/// A name may hold quotes and commas, so the fields are counted from the right.
pub fn asc_line(line: &str) -> Option<(&str, &str, &str)> {
    let (index, rest) = line.split_once(",\"")?;
    index.parse::<usize>().ok()?;
    let (texts, numbers) = rest.rsplit_once("\",")?;
    let (name, kind) = texts.rsplit_once("\",\"")?.0.rsplit_once("\",\"")?;
    Some((name.trim_ascii_end(), kind, numbers.split_once(',')?.0.trim_ascii()))
}

pub fn asc(lines: Records<'_>) -> Result<Listing<'_>, Fault> {
    let mut listing =
        Listing { precision: Precision { digits: None, least: LEAST_IN_ASC }, ..Listing::default() };
    for Record(line) in lines {
        let (name, kind, value) =
            asc_line(line).ok_or_else(|| Fault::expected("a line of Xpress's `.asc`", line))?;
        if kind == "C" {
            listing.push(name, value)?;
        }
    }
    Ok(listing)
}
