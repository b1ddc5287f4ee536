//! Solution files with one variable on a line: telling them apart, and reading Gurobi's,
//! HiGHS's, SCIP's and CBC's.

use super::listing::{Listing, Omits, Precision, split_last};
use super::{glpk, no_solution, xpress};
use crate::format::input::error::Fault;
use crate::format::input::number;
use crate::format::input::records::{Record, Records};

/// How CBC's first line ends, before the number.
const CBC_MARK: &str = " - objective value";
const CBC_PRECISION: Precision = Precision { digits: Some(8), least: 0.0 };

pub fn read(text: &str) -> Result<Listing<'_>, Fault> {
    let mut lines = Records::new(text, &[]);
    let Some(Record(first)) = lines.next() else { return Ok(Listing::default()) };
    let all = || Records::new(text, &[]);
    let starts_with =
        |words: &[&str]| first.split_ascii_whitespace().take(words.len()).eq(words.iter().copied());
    if first == "Model status" {
        highs(lines)
    } else if first == "Columns" {
        highs_table(lines)
    } else if ["solution status:", "objective value:", "no solution"]
        .iter()
        .any(|start| first.starts_with(start))
    {
        scip(text)
    } else if first.contains(CBC_MARK) && !first.starts_with('#') {
        cbc(first, lines)
    } else if [["c", "Problem:"], ["s", "bas"], ["s", "ipt"], ["s", "mip"]]
        .iter()
        .any(|words| starts_with(words))
    {
        glpk::raw(all())
    } else if starts_with(&["Problem:"]) && lines.next().is_some_and(|line| line.0.starts_with("Rows:")) {
        glpk::table(all())
    } else if first.starts_with(xpress::ESCAPE_NOTE)
        || (starts_with(&["NAME"])
            && all().any(|line| {
                line.0 == "ENDATA" || line.0.starts_with("C ") && line.0.split_ascii_whitespace().count() > 2
            }))
    {
        xpress::slx(all())
    } else if xpress::asc_line(first).is_some() {
        xpress::asc(all())
    } else {
        pairs(text)
    }
    .map_err(|fault| {
        fault.or_hint(
            "solution files of Gurobi, CPLEX, HiGHS, SCIP, CBC and GLPK are read, and Xpress's .slx and .asc",
        )
    })
}

/// `pairs = { comment | name value }`
fn pairs(text: &str) -> Result<Listing<'_>, Fault> {
    let mut listing = Listing::default();
    for Record(line) in Records::new(text, &[]) {
        if line.starts_with("=infeas=") {
            return Err(no_solution(line));
        }
        // A name may start with `#`, as a comment does.
        let is_pair =
            |(name, value): (&str, &str)| !name.contains([' ', '\t']) && number::parse(value).is_some();
        if line.starts_with('#') && !split_last(line).is_ok_and(is_pair) {
            if let Some(value) = line.strip_prefix("# Objective value =") {
                listing.state_objective(value);
            }
            continue;
        }
        match split_last(line)? {
            // MIPLIB's form, which leaves out zeros.
            ("=obj=", value) => {
                listing.omits = Omits::Zeros;
                listing.state_objective(value);
            }
            (name, value) => listing.push(name, value)?,
        }
    }
    Ok(listing)
}

/// `highs = "Model status" status "# Primal solution values" feasibility objective "# Columns" count { name value }`
fn highs(mut lines: Records<'_>) -> Result<Listing<'_>, Fault> {
    let mut listing = Listing::default();
    let Record(status) = lines.require("the model's status")?;
    lines.require("the primal values")?;
    match lines.require("the primal values")?.0 {
        "Feasible" => {}
        "Infeasible" if !status.contains("nfeasible") => {
            listing.warnings.add(status, "is the solver's status, and it calls the point infeasible");
        }
        _ => return Err(no_solution(status)),
    }
    if status.contains("nbounded") {
        listing.warnings.add(status, "is the solver's status, so the point is not optimal");
    }
    // The objective comes first, and in some versions its bound and gap.
    let mut line = lines.require("the objective")?.0;
    listing.state_objective(line.strip_prefix("Objective ").unwrap_or_default());
    while !line.starts_with('#') {
        line = lines.require("the columns")?.0;
    }
    let count = line.strip_prefix("# Columns ").ok_or_else(|| Fault::expected("`# Columns`", line))?;
    // A negative count marks the sparse style, whose lines end in an index.
    let is_sparse = count.starts_with('-') || count == "0";
    listing.omits = if is_sparse { Omits::Zeros } else { Omits::Nothing };
    for _ in 0..Record(count.trim_start_matches('-')).count()? {
        let Record(line) = lines.require("its last column")?;
        let (name, value) = split_last(if is_sparse { split_last(line)?.0 } else { line })?;
        listing.push(name, value)?;
    }
    Ok(listing)
}

/// `highs_table = "Columns" titles { index [ status ] lower upper primal [ dual ] [ type ] name } "Rows" ...`
fn highs_table(mut lines: Records<'_>) -> Result<Listing<'_>, Fault> {
    let mut listing = Listing { precision: Precision::SIX_DIGITS, ..Listing::default() };
    lines.require("the table's titles")?;
    loop {
        let Record(line) = lines.require("the table of rows")?;
        if line == "Rows" {
            break;
        }
        let (cells, name) = split_last(line)?;
        let mut numbers = cells.split_ascii_whitespace().filter(|cell| number::parse(cell).is_some());
        listing.push(name, numbers.nth(3).ok_or_else(|| no_solution(line))?)?;
    }
    for Record(line) in lines {
        if line.starts_with("Model status") && line.contains("nfeasible") {
            return Err(no_solution(line));
        }
        if let Some(value) = line.strip_prefix("Objective value:") {
            listing.state_objective(value);
        }
    }
    Ok(listing)
}

/// `scip = [ "solution status:" text ] "objective value:" number { name value [ "(obj:" number ")" ] }`
fn scip(text: &str) -> Result<Listing<'_>, Fault> {
    let mut listing = Listing::default();
    for Record(line) in Records::new(text, &[]) {
        if let Some(status) = line.strip_prefix("solution status:") {
            if status.contains("infeasible") {
                return Err(no_solution(line));
            }
            if status.contains("unbounded") {
                listing.warnings.add(line, "is the solver's status, so the point is not optimal");
            }
        } else if line.starts_with("no solution") {
            return Err(no_solution(line));
        } else if let Some(value) = line.strip_prefix("objective value:") {
            listing.omits = Omits::Zeros;
            listing.state_objective(value);
        } else {
            let entry = line.rsplit_once("(obj:").map_or(line, |(entry, _)| entry.trim_ascii_end());
            let (name, value) = split_last(entry)?;
            listing.push(name, value)?;
        }
    }
    Ok(listing)
}

/// `cbc = status " - objective value" number { [ "**" ] index name value reduced_cost }`
fn cbc<'a>(status: &'a str, lines: Records<'a>) -> Result<Listing<'a>, Fault> {
    let has_point = status.starts_with("Optimal") || status.starts_with("Stopped");
    if !has_point || status.contains("no integer solution") {
        return Err(no_solution(status));
    }
    let mut listing = Listing { omits: Omits::Zeros, precision: CBC_PRECISION, ..Listing::default() };
    listing.state_objective(status.split_once(CBC_MARK).unwrap_or_default().1);
    let mut previous = None;
    for Record(line) in lines {
        let mut record = Record(line.trim_start_matches('*'));
        let index = record.count()?;
        // When rows are printed too they come first, and the columns count from 0 again.
        if previous.replace(index).is_some_and(|previous| index <= previous) {
            listing.values.clear();
        }
        let (name, value) = split_last(split_last(record.0.trim_ascii_start())?.0)?;
        listing.push(name, value)?;
    }
    Ok(listing)
}
