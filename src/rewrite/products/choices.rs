//! Rows that limit how many of their binaries are on.
//!
//! A choice lets at most one be on, as in an assignment: two of its binaries have a product of zero,
//! and a sum over it reaches only its largest coefficient. A knapsack lets a sum reach only what its
//! best items give.

use std::collections::BTreeMap;

use super::is_binary;
use crate::analysis::Bounds;
use crate::numeric::{Interval, Lists, Term, coefficient};
use crate::rewrite::base::stage::Stage;

/// Looking at more of a binary's rows would cost more than it finds.
const MOST_ROWS: usize = 8;

pub(super) struct Choices<'a> {
    stage: &'a Stage<'a>,
    rows_of: Lists<usize>,
    /// The longest knapsack of each variable.
    knapsack_of: Vec<Option<usize>>,
}

impl<'a> Choices<'a> {
    pub fn new(stage: &'a Stage<'a>) -> Self {
        let rows = &stage.model.rows;
        let is_on_binaries = |&row: &usize| {
            rows.upper[row].is_finite()
                && rows.is_firm_linear(row)
                && rows
                    .linear
                    .get(row)
                    .iter()
                    .all(|term| term.coefficient > 0.0 && is_binary(stage, term.index()))
        };
        let is_choice = |&row: &usize| {
            rows.upper[row] == 1.0 && rows.linear.get(row).iter().all(|term| term.coefficient == 1.0)
        };
        let (choices, mut knapsacks): (Vec<usize>, Vec<usize>) =
            (0..rows.len()).filter(is_on_binaries).partition(is_choice);
        knapsacks.sort_by_key(|&row| rows.linear.get(row).len());
        let mut knapsack_of = vec![None; stage.model.variables.len()];
        for row in knapsacks {
            for term in rows.linear.get(row) {
                knapsack_of[term.index()] = Some(row);
            }
        }
        let entries =
            choices.iter().flat_map(|&row| rows.linear.get(row).iter().map(move |term| (term.index(), row)));
        Self { stage, rows_of: Lists::grouped(stage.model.variables.len(), entries), knapsack_of }
    }

    fn rows(&self, variable: usize) -> &[usize] {
        let rows = if variable < self.rows_of.len() { self.rows_of.get(variable) } else { &[] };
        &rows[..rows.len().min(MOST_ROWS)]
    }

    pub fn holds(&self, variable: usize) -> bool {
        !self.rows(variable).is_empty()
    }

    /// Whether a choice or a knapsack holds the variable.
    pub fn limits(&self, variable: usize) -> bool {
        self.holds(variable) || self.knapsack_of[variable].is_some()
    }

    /// Whether a row limits the number of binaries that are on, this one among them.
    pub fn counts(&self, variable: usize) -> bool {
        let is_count = |row: usize| {
            let items = self.stage.model.rows.linear.get(row);
            items.iter().all(|item| item.coefficient == items[0].coefficient)
        };
        self.holds(variable) || self.knapsack_of[variable].is_some_and(is_count)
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
                    None => sum = sum.plus(bounds.of_term(term)),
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
        let packed =
            |sign: f64| sign * self.most_in_knapsack(bounds, terms, sign, on).unwrap_or(f64::INFINITY);
        let low = first.low.max(last.low).max(packed(-1.0));
        Interval { low, high: first.high.min(last.high).min(packed(1.0)).max(low) }
    }

    /// The most that `sign * terms` reaches on the knapsack of its first variable, with items divisible.
    fn most_in_knapsack(&self, bounds: &Bounds, terms: &[Term], sign: f64, on: Option<usize>) -> Option<f64> {
        let [first, _, ..] = terms else { return None };
        let (rows, row) = (&self.stage.model.rows, self.knapsack_of[first.index()]?);
        let items = rows.linear.get(row);
        let outside = terms.iter().filter(|term| coefficient(items, term.index()).is_none());
        let mut most: f64 = outside.map(|term| bounds.of_term(term.times(sign)).high).sum();
        let others = items.iter().filter(|item| Some(item.index()) != on);
        let mut rates: Vec<(f64, f64)> = others
            .map(|item| {
                (sign * coefficient(terms, item.index()).unwrap_or(0.0) / item.coefficient, item.coefficient)
            })
            .collect();
        rates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut filled = on.and_then(|on| coefficient(items, on)).unwrap_or(0.0);
        for (rate, size) in rates {
            let goal = if rate > 0.0 { rows.upper[row] } else { rows.lower[row] };
            let taken = (goal - filled).min(size).max(0.0);
            (most, filled) = (most + rate * taken, filled + taken);
        }
        Some(most)
    }

    /// Whether one of the row's binaries must be on, and only `count` of them can be.
    fn must_choose_among(&self, row: usize, count: usize, on: Option<usize>) -> bool {
        let rows = &self.stage.model.rows;
        let is_open =
            |term: &&Term| on.is_none_or(|on| term.index() == on || !self.exclude(on, term.index()));
        rows.lower[row] == 1.0 && rows.linear.get(row).iter().filter(is_open).nth(count).is_none()
    }
}
