//! GLPK's two forms, which HiGHS also writes.

use super::listing::{Keys, Listing, Precision};
use super::no_solution;
use crate::format::input::error::Fault;
use crate::format::input::number;
use crate::format::input::records::{Record, Records};

/// `glpk_raw = { comment } "s" method rows columns status objective { row } { column } "e o f"`
pub fn raw(mut lines: Records<'_>) -> Result<Listing<'_>, Fault> {
    let mut listing = Listing { keys: Keys::Positions, ..Listing::default() };
    let mut next = |skipped: &str| loop {
        let mut record = lines.require("its last column")?;
        let (line, kind) = (record.0, record.word());
        if kind != "c" && kind != skipped {
            return Ok::<_, Fault>((line, kind, record));
        }
    };
    let (line, "s", mut record) = next("c")? else {
        return Err(Fault::unplaced(crate::format::ReadErrorKind::Syntax, "GLPK's line `s` is missing"));
    };
    let (has_basis, _, columns) = (record.word() == "bas", record.count()?, record.count()?);
    if !matches!(record.word(), "f" | "o") {
        return Err(no_solution(line));
    }
    if has_basis && record.word() != "f" {
        listing.warnings.add(line, "is the solver's status, so the point is not optimal");
    }
    listing.state_objective(record.0);
    for column in 1..=columns {
        let (line, kind, mut record) = next("i")?;
        if kind != "j" || record.count()? != column {
            return Err(Fault::expected(&format!("column {column}"), line));
        }
        if has_basis {
            record.word();
        }
        listing.push("", record.word())?;
    }
    Ok(listing)
}

/// `glpk_table = { title } rows_table "No. Column name" ... rule { index name [ status ] value ... }`
pub fn table(mut lines: Records<'_>) -> Result<Listing<'_>, Fault> {
    let mut listing = Listing { precision: Precision::SIX_DIGITS, ..Listing::default() };
    let mut columns = 0;
    loop {
        let Record(line) = lines.require("the table of columns")?;
        match line.split_once(':') {
            Some(("Columns", rest)) => columns = Record(rest).count()?,
            Some(("Objective", rest)) => listing.state_objective(rest.rsplit('=').next().unwrap_or(rest)),
            Some(("Status", status)) => match status.trim_ascii() {
                "OPTIMAL" | "FEASIBLE" | "INTEGER OPTIMAL" | "INTEGER NON-OPTIMAL" => {}
                "UNBOUNDED" => {
                    listing.warnings.add(line, "is the solver's status, so the point is not optimal")
                }
                _ => return Err(no_solution(line)),
            },
            _ if line.split_ascii_whitespace().take(2).eq(["No.", "Column"]) => break,
            _ => {}
        }
    }
    lines.require("the table of columns")?;
    for _ in 0..columns {
        let mut record = lines.require("its last column")?;
        let (_, name) = (record.count()?, record.word());
        // A long name has its line to itself.
        if record.0.is_empty() {
            record = lines.require("its last column")?;
        }
        let first = record.word();
        listing.push(name, if number::parse(first).is_some() { first } else { record.word() })?;
    }
    lines.require("the end of its report")?;
    Ok(listing)
}
