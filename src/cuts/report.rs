//! What a conversion did and what it guarantees.

use crate::analysis::Kind;
use crate::numeric::{decimal, significant};
use crate::options::Method;
use crate::rewrite::{Record, Rewrite};

const CONVERT_AGAIN: &str = ", so convert again after any change to the model.";

/// What a conversion did. Its `Display` is a summary for people, and with `{:#}` a line for every row.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The method used.
    pub method: Method,
    /// One entry for each quadratic row, and for an objective that was moved into cuts.
    pub rows: Vec<RowReport>,
    /// One entry for each product of a [nonconvex](crate::Options::with_nonconvex) model.
    pub products: Vec<NonconvexTerm>,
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
    /// Under [`Options::with_objective_tolerance`](crate::Options::with_objective_tolerance), the optimum was
    /// found, and proven on the cuts alone.
    pub is_objective_proven: bool,
    /// False if bounds were added that keep the optimum, but not every feasible point.
    pub keeps_every_point: bool,
    /// If they follow from the objective, the value that a point must reach to be kept.
    pub cutoff: Option<f64>,
    /// The units of a model that was rescaled.
    pub rescaled: Option<Rescaled>,
    /// What holds for the converted model, in words.
    pub guarantee: String,
    /// Assumptions made, and reasons for caution.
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
    /// It is a row of the user's, or the objective. The others come from rewrites.
    pub is_own: bool,
    /// Its part of [`Report::objective_error`], where that is known.
    pub objective_error: Option<f64>,
}

/// A product or a square that keeps a model from being convex.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct NonconvexTerm {
    /// As one would write it, such as `flow * sulphur` or `(x1 - x2)^2`.
    pub term: String,
    /// The first row that holds it. `None` is the objective.
    pub row: Option<String>,
    /// Its two factors, which are the same in a square.
    pub factors: [String; 2],
    /// The least and the greatest value of each, after tightening. In JSON, an end that is infinite is `null`.
    pub ranges: [[f64; 2]; 2],
    /// The factor that has binary digits, if one has.
    pub digits_on: Option<String>,
    /// The most that the linear rows let the term differ from its true value, in its own units.
    pub error: f64,
}

/// What [`Options::with_rescale`](crate::Options::with_rescale) did.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Rescaled {
    /// How many of the original's variables were scaled.
    pub variables: usize,
    /// How many of its linear rows were.
    pub rows: usize,
    /// The original's objective is this times the converted model's.
    pub objective_unit: f64,
    /// Each of the original's variables is its entry here times the converted model's variable in the same place.
    pub units: Vec<f64>,
}

pub(super) fn shown(value: f64) -> String {
    decimal(value, 1e-3..1e12)
}

impl Report {
    pub(crate) fn new(method: Method) -> Self {
        Self {
            method,
            rows: Vec::new(),
            products: Vec::new(),
            rewrites: Vec::new(),
            added_rows: 0,
            added_columns: 0,
            prefix: String::new(),
            relaxed_objective: None,
            objective_error: None,
            is_objective_proven: false,
            keeps_every_point: true,
            cutoff: None,
            rescaled: None,
            guarantee: String::new(),
            warnings: Vec::new(),
        }
    }

    pub(crate) fn keep_only_better_points(&mut self, cutoff: Option<f64>) {
        (self.keeps_every_point, self.cutoff) = (false, cutoff);
        let kept = match cutoff {
            Some(cutoff) => format!(
                "Only the points with an objective of {} or better are sure to meet the added bounds",
                shown(significant(cutoff, 6))
            ),
            None => "A point outside the added bounds is no better than one on them".into(),
        };
        let rest = self
            .guarantee
            .lines()
            .filter(|line| !line.ends_with(CONVERT_AGAIN))
            .collect::<Vec<_>>()
            .join("\n");
        let rest = rest.replace("Every feasible point is kept", "Every feasible point within them is kept");
        self.guarantee = format!("{kept}{CONVERT_AGAIN}\n{rest}");
    }

    /// Takes in the rewrites that gave the model which was cut.
    pub(crate) fn include(&mut self, record: Record) {
        if self.rows.is_empty() && !record.rewrites.is_empty() {
            self.guarantee = "No quadratic row is left, so no cut is needed.".into();
        }
        if record.loses_points {
            self.keep_only_better_points(None);
        }
        self.added_rows += record.added_rows;
        self.added_columns += record.added_columns;
        self.warnings.extend(record.warnings.into_iter().chain(record.loose_switch));
        self.rewrites = record.rewrites;
    }
}
