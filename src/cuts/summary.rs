//! A report as text for a person: the user's own rows first, and the rest by kind.

use std::collections::BTreeMap;
use std::fmt;

use super::report::shown;
use super::{NonconvexTerm, Report, Rescaled, RowReport};
use crate::analysis::Kind;
use crate::numeric::{decimal, significant};

/// This many of the user's rows are all listed. Of more, only the worst few are.
const LISTED: usize = 10;
const WORST: usize = 3;
const WIDEST_NAME: usize = 40;

/// A row, or several of one kind.
struct Line {
    label: String,
    count: usize,
    sum: RowReport,
}

impl Line {
    fn of(row: &RowReport) -> Self {
        Self { label: row.name.escape_debug().to_string(), count: 1, sum: row.clone() }
    }

    /// Totals, the worst error, and the range that all share.
    fn absorb(&mut self, other: &RowReport) {
        let sum = &mut self.sum;
        self.count += 1;
        self.label = format!("{} {}", self.count, if sum.is_own { "more" } else { "added" });
        sum.rank = sum.rank.max(other.rank);
        sum.centred &= other.centred;
        sum.added_rows += other.added_rows;
        sum.added_columns += other.added_columns;
        sum.error = sum.error.zip(other.error).map(|(a, b)| a.max(b));
        sum.range = sum.range.zip(other.range).map(|(a, b)| [a[0].max(b[0]), a[1].min(b[1])]);
    }

    fn write(&self, width: usize, unknown: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let RowReport { kind, rank, added_rows, added_columns, error, range, centred, .. } = self.sum;
        let rank = if self.count > 1 && rank > 1 { format!("<= {rank}") } else { rank.to_string() };
        let error = match error {
            None => unknown.into(),
            Some(0.0) => "exact".into(),
            Some(error) => format!("{error:.1e}"),
        };
        write!(
            out,
            "{:width$}  {kind:18}  {rank:>9}  {added_rows:>9}  {added_columns:>9}  {error}",
            self.label
        )?;
        match range {
            Some([low, high]) if low <= high => {
                let quantity = if kind == Kind::Paraboloid { "s" } else { "p/q" };
                let place = if centred { ", centred" } else { "" };
                writeln!(out, " for {quantity} in [{low:.1e}, {high:.1e}]{place}")
            }
            Some(_) => writeln!(out, ", each in its own range"),
            None => writeln!(out),
        }
    }
}

impl Report {
    fn lines(&self, lists_all: bool) -> Vec<Line> {
        let (mut own, added): (Vec<&RowReport>, Vec<_>) = self.rows.iter().partition(|row| row.is_own);
        if lists_all {
            return own.into_iter().chain(added).map(Line::of).collect();
        }
        let mut rest = Vec::new();
        if own.len() > LISTED {
            let harm = |row: &RowReport| row.objective_error.unwrap_or(0.0);
            own.sort_by(|a, b| harm(b).total_cmp(&harm(a)).then(b.added_rows.cmp(&a.added_rows)));
            rest = own.split_off(WORST);
        }
        let mut groups: BTreeMap<(bool, Kind), Line> = BTreeMap::new();
        for row in rest.into_iter().chain(added) {
            groups
                .entry((!row.is_own, row.kind))
                .and_modify(|line| line.absorb(row))
                .or_insert_with(|| Line::of(row));
        }
        own.into_iter().map(Line::of).chain(groups.into_values()).collect()
    }

    fn write_table(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.lines(out.alternate());
        let width =
            lines.iter().map(|line| line.label.chars().count()).max().unwrap_or(0).clamp(3, WIDEST_NAME);
        writeln!(
            out,
            "{:width$}  {:18}  {:>9}  {:>9}  {:>9}  guaranteed error",
            "row", "kind", "rank", "+rows", "+columns"
        )?;
        let unknown = if self.is_objective_proven { "on the objective" } else { "none" };
        lines.iter().try_for_each(|line| line.write(width, unknown, out))
    }
}

impl NonconvexTerm {
    /// If there are more than `listed`, those with the largest errors. `last` is the heading of the errors.
    pub(crate) fn write_table(
        terms: &[Self],
        listed: usize,
        last: &str,
        out: &mut dyn fmt::Write,
    ) -> fmt::Result {
        let mut shown: Vec<&Self> = terms.iter().collect();
        if terms.len() > listed {
            shown.sort_by(|a, b| b.error.total_cmp(&a.error));
            shown.truncate(listed);
        }
        let cells = |term: &&Self| {
            let range = |ends: [f64; 2]| ends.map(|end| decimal(significant(end, 4), 1e-3..1e7));
            let [x, y] = term.ranges.map(range).map(|[low, high]| format!("[{low}, {high}]"));
            let row = term.row.as_deref().unwrap_or("(objective)");
            let ranges = if term.factors[0] == term.factors[1] { x } else { format!("{x} * {y}") };
            let error =
                if term.error.is_finite() { format!("{:.1e}", term.error) } else { "no limit".into() };
            [term.term.escape_debug().to_string(), row.escape_debug().to_string(), ranges, error]
        };
        let heads = (!terms.is_empty()).then(|| ["product", "in", "ranges", last].map(String::from));
        let lines: Vec<[String; 4]> = heads.into_iter().chain(shown.iter().map(cells)).collect();
        let [a, b, c] = [0, 1, 2].map(|place| {
            lines.iter().map(|line| line[place].chars().count()).max().unwrap_or(0).min(WIDEST_NAME)
        });
        for [term, row, ranges, error] in &lines {
            writeln!(out, "{term:a$}  {row:b$}  {ranges:c$}  {error}")?;
        }
        match terms.len() - shown.len() {
            0 => Ok(()),
            more => writeln!(out, "and {more} more, none with a larger error (--json lists all)"),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { added_rows, added_columns, prefix, guarantee, .. } = self;
        for rewrite in &self.rewrites {
            writeln!(out, "Rewrote {rewrite}.")?;
        }
        if let Some(Rescaled { variables, rows, objective_unit, .. }) = self.rescaled {
            writeln!(
                out,
                "Rescaled {variables} variables and {rows} rows, whose names now carry their units. The objective's unit is 2^{}.",
                objective_unit.log2().round()
            )?;
        }
        if !self.rows.is_empty() {
            self.write_table(out)?;
        }
        NonconvexTerm::write_table(
            &self.products,
            if out.alternate() { usize::MAX } else { LISTED },
            "largest error",
            out,
        )?;
        if !self.rows.is_empty() || added_rows + added_columns > 0 {
            writeln!(out, "Added {added_rows} rows and {added_columns} columns, named {prefix}*.")?;
        }
        if let Some((optimum, error)) = self.relaxed_objective.zip(self.objective_error) {
            let effect =
                if error > 0.0 { format!("by about {}", shown(error)) } else { "by next to nothing".into() };
            writeln!(
                out,
                "The continuous optimum is {}, and the cuts can move the objective {effect}.",
                shown(optimum)
            )?;
        }
        writeln!(out, "{guarantee}")
    }
}
