//! What a conversion did and what it guarantees.

use std::collections::BTreeMap;
use std::fmt;

use crate::conic::Kind;
use crate::options::Method;
use crate::rewrite::{Record, Rewrite};

/// Past this many quadratic rows, the text groups them by kind.
const LISTED: usize = 20;

/// What a conversion did. Its `Display` is a table for people.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The method used.
    pub method: Method,
    /// One entry for each quadratic row, and for an objective that was moved into cuts.
    pub rows: Vec<RowReport>,
    /// The changes of form that came before the cuts.
    pub rewrites: Vec<Rewrite>,
    /// Linear rows added in all.
    pub added_rows: usize,
    /// Variables added in all.
    pub added_columns: usize,
    /// The start of every added name. No name of the original starts with it.
    pub prefix: String,
    /// The optimum of the continuous relaxation, to six digits, if it was solved to place the cuts.
    pub relaxed_objective: Option<f64>,
    /// About how far the cuts can move the optimum, in the objective's units. It is estimated from the
    /// relaxation's multipliers.
    pub objective_error: Option<f64>,
    /// What holds for the converted model, in words.
    pub guarantee: String,
    /// Assumptions made, and doubts.
    pub warnings: Vec<String>,
}

/// What became of one quadratic row.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct RowReport {
    /// The row's name.
    pub name: String,
    /// The set that it describes.
    pub kind: Kind,
    /// The number of terms in its norm.
    pub rank: usize,
    /// The linear rows that replace it.
    pub added_rows: usize,
    /// The variables that those rows add.
    pub added_columns: usize,
    /// The `e` in `|Fx + g| <= (1 + e) h(x)`, if the method guarantees one.
    pub error: Option<f64>,
    /// For a paraboloid `|y|^2 <= s`, the values of `s` for which `|y| <= (1 + e) sqrt(s)` holds.
    /// For a rotated cone `|y|^2 <= p q`, the same for `p / q`.
    pub range: Option<[f64; 2]>,
    /// The paraboloid's apex was moved to the relaxation's optimum, so that `s` is the square of the
    /// distance from there. In the objective's row, `error` is then relative to the objective.
    pub centred: bool,
}

impl Report {
    /// Takes in the rewrites that gave the model which was cut.
    pub(crate) fn include(&mut self, record: Record) {
        if self.rows.is_empty() && !record.rewrites.is_empty() {
            self.guarantee = "No quadratic row is left, so no cut is needed.".into();
        }
        self.added_rows += record.added_rows;
        self.added_columns += record.added_columns;
        self.warnings.extend(record.warnings);
        self.rewrites = record.rewrites;
    }
}

impl RowReport {
    fn write(&self, label: &str, rank: &str, width: usize, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let error = match self.error {
            None => "none".into(),
            Some(0.0) => "exact".into(),
            Some(error) => format!("{error:.1e}"),
        };
        let Self { kind, added_rows, added_columns, .. } = self;
        write!(out, "{label:width$}  {kind:18}  {rank:>9}  {added_rows:>9}  {added_columns:>9}  {error}")?;
        match self.range {
            Some([low, high]) if low <= high => {
                let quantity = if self.kind == Kind::Paraboloid { "s" } else { "p/q" };
                let place = if self.centred { ", centred" } else { "" };
                writeln!(out, " for {quantity} in [{low:.1e}, {high:.1e}]{place}")
            }
            Some(_) => writeln!(out, ", each in its own range"),
            None => writeln!(out),
        }
    }

    /// Totals, the worst error, and the range that all share.
    fn absorb(&mut self, other: &Self) {
        self.rank = self.rank.max(other.rank);
        self.centred &= other.centred;
        self.added_rows += other.added_rows;
        self.added_columns += other.added_columns;
        self.error = self.error.zip(other.error).map(|(a, b)| a.max(b));
        self.range = self.range.zip(other.range).map(|(a, b)| [a[0].max(b[0]), a[1].min(b[1])]);
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for rewrite in &self.rewrites {
            writeln!(out, "Rewrote {rewrite}.")?;
        }
        if self.rows.is_empty() {
            let Self { added_rows, added_columns, prefix, guarantee, .. } = self;
            if added_rows + added_columns > 0 {
                writeln!(out, "Added {added_rows} rows and {added_columns} columns, named {prefix}*.")?;
            }
            return writeln!(out, "{guarantee}");
        }
        let lines: Vec<(String, String, RowReport)> = if self.rows.len() <= LISTED {
            self.rows
                .iter()
                .map(|row| (row.name.escape_debug().to_string(), row.rank.to_string(), row.clone()))
                .collect()
        } else {
            let mut groups: BTreeMap<Kind, (usize, RowReport)> = BTreeMap::new();
            for row in &self.rows {
                groups
                    .entry(row.kind)
                    .and_modify(|group| group.1.absorb(row))
                    .or_insert_with(|| (0, row.clone()))
                    .0 += 1;
            }
            groups
                .into_values()
                .map(|(count, sum)| (format!("{count} x"), format!("<= {}", sum.rank), sum))
                .collect()
        };
        let width = lines.iter().map(|line| line.0.chars().count()).max().unwrap_or(0).clamp(3, 40);
        writeln!(
            out,
            "{:width$}  {:18}  {:>9}  {:>9}  {:>9}  guaranteed error",
            "row", "kind", "rank", "+rows", "+columns"
        )?;
        lines.iter().try_for_each(|(label, rank, row)| row.write(label, rank, width, out))?;
        let Self { added_rows, added_columns, prefix, guarantee, .. } = self;
        writeln!(out, "Added {added_rows} rows and {added_columns} columns, named {prefix}*.")?;
        if let Some((optimum, error)) = self.relaxed_objective.zip(self.objective_error) {
            let shown = |value: f64| match value.abs() {
                0.0 | 1e-3..1e12 => format!("{value}"),
                _ => format!("{value:e}"),
            };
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
