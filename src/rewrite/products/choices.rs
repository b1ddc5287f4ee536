//! Rows that let at most one of their binaries be on, as in an assignment.
//!
//! Two binaries of one such row have a product of zero, and a sum over the row reaches only its
//! largest coefficient.

use std::collections::BTreeMap;

use super::is_binary;
use crate::conic::Bounds;
use crate::model::{Lists, Role, Term};
use crate::rewrite::interval::Interval;
use crate::rewrite::stage::Stage;

/// Looking at more of a binary's rows would cost more than it finds.
const MOST_ROWS: usize = 8;

pub(super) struct Choices<'a> {
    stage: &'a Stage<'a>,
    rows_of: Lists<usize>,
}

impl<'a> Choices<'a> {
    pub fn new(stage: &'a Stage<'a>) -> Self {
        let rows = &stage.model.rows;
        let is_choice = |&row: &usize| {
            let terms = rows.linear.get(row);
            rows.upper[row] == 1.0
                && matches!(rows.role[row], Role::Plain | Role::Lazy)
                && rows.quadratic.get(row).is_empty()
                && terms.iter().all(|term| term.coefficient == 1.0 && is_binary(stage, term.index()))
        };
        let choices: Vec<usize> = (0..rows.len()).filter(is_choice).collect();
        let entries =
            choices.iter().flat_map(|&row| rows.linear.get(row).iter().map(move |term| (term.index(), row)));
        Self { stage, rows_of: Lists::grouped(stage.model.variables.len(), entries) }
    }

    fn rows(&self, variable: usize) -> &[usize] {
        let rows = if variable < self.rows_of.len() { self.rows_of.get(variable) } else { &[] };
        &rows[..rows.len().min(MOST_ROWS)]
    }

    pub fn holds(&self, variable: usize) -> bool {
        !self.rows(variable).is_empty()
    }

    /// Whether two different variables are never both on.
    pub fn exclude(&self, a: usize, b: usize) -> bool {
        self.rows(a).iter().any(|row| self.rows(b).contains(row))
    }

    /// The range of a sum, while `on` is on if it is given. No term may be one that `on` excludes.
    pub fn range(&self, bounds: &Bounds, terms: &[Term], on: Option<usize>) -> Interval {
        // An assignment has two families of rows, and each gives a range.
        let [first, last] = [<[usize]>::first, <[usize]>::last].map(|pick| {
            let mut sum = Interval::point(0.0);
            let mut groups: BTreeMap<usize, (Interval, usize)> = BTreeMap::new();
            for &term in terms {
                match pick(self.rows(term.index())) {
                    None => sum = sum.plus(Interval::of_term(bounds, term)),
                    Some(&row) => {
                        let (range, count) = groups.entry(row).or_insert((Interval::EMPTY, 0));
                        (*range, *count) = (range.hull(Interval::point(term.coefficient)), *count + 1);
                    }
                }
            }
            for (row, (range, count)) in groups {
                let is_covered = self.must_choose_among(row, count, on);
                sum = sum.plus(if is_covered { range } else { range.hull(Interval::point(0.0)) });
            }
            sum
        });
        Interval { low: first.low.max(last.low), high: first.high.min(last.high) }
    }

    /// Whether one of the row's binaries must be on, and only `count` of them can be.
    fn must_choose_among(&self, row: usize, count: usize, on: Option<usize>) -> bool {
        let rows = &self.stage.model.rows;
        let is_open =
            |term: &&Term| on.is_none_or(|on| term.index() == on || !self.exclude(on, term.index()));
        rows.lower[row] == 1.0 && rows.linear.get(row).iter().filter(is_open).nth(count).is_none()
    }
}
