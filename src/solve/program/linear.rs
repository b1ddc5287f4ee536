//! Bounds, costs and linear rows.

use crate::analysis::Bounds;
use crate::numeric::{Affine, Interval, LAST_DIGITS, Lists, Term, is_residue, largest_coefficient};

/// An LP or a MILP.
#[derive(Clone, Debug, Default)]
pub(crate) struct Linear {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub cost: Vec<f64>,
    pub integer: Vec<bool>,
    pub rows: Lists<Term>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
}

impl Linear {
    pub fn columns(&self) -> usize {
        self.lower.len()
    }

    pub fn add_column(&mut self, lower: f64, upper: f64, cost: f64, integer: bool) -> usize {
        self.lower.push(lower);
        self.upper.push(upper);
        self.cost.push(cost);
        self.integer.push(integer);
        self.columns() - 1
    }

    /// No variable may appear twice in the terms.
    pub fn add_row(&mut self, terms: impl IntoIterator<Item = Term>, lower: f64, upper: f64) -> usize {
        self.rows.push(terms);
        self.row_lower.push(lower);
        self.row_upper.push(upper);
        self.rows.len() - 1
    }

    /// Gives a row new coefficients, on the same variables, and new sides. Returns its old terms if anything changed.
    pub fn change_row(&mut self, row: usize, terms: &[Term], sides: Interval) -> Option<Vec<Term>> {
        let range = self.rows.range(row);
        let is_same = (self.row_lower[row], self.row_upper[row]) == (sides.low, sides.high);
        let old = Some(&self.rows.items[range.clone()]).filter(|&old| !is_same || old != terms)?.to_vec();
        self.rows.items[range].copy_from_slice(terms);
        (self.row_lower[row], self.row_upper[row]) = (sides.low, sides.high);
        Some(old)
    }

    /// Adds a free variable that equals `function`.
    pub fn define(&mut self, function: Affine<'_>) -> usize {
        let variable = self.add_column(f64::NEG_INFINITY, f64::INFINITY, 0.0, false);
        self.add_row(
            function.terms.iter().copied().chain([Term::new(variable, -1.0)]),
            -function.constant,
            -function.constant,
        );
        variable
    }

    /// The LP that minimises the total violation of the rows. It always has an optimum, and its
    /// multipliers are a certificate if this LP has no point.
    pub fn elastic(&self) -> Self {
        let mut elastic = Self { cost: vec![0.0; self.columns()], rows: Lists::default(), ..self.clone() };
        for (row, terms) in self.rows.iter().enumerate() {
            let sides = [(self.row_lower[row], 1.0), (self.row_upper[row], -1.0)];
            let misses: Vec<Term> = (sides.into_iter().filter(|(side, _)| side.is_finite()))
                .map(|(_, sign)| Term::new(elastic.add_column(0.0, f64::INFINITY, 1.0, false), sign))
                .collect();
            elastic.rows.push(terms.iter().copied().chain(misses));
        }
        elastic
    }

    /// Moves into the sides of each inequality those terms that together cannot pass `most`, and are under `most`
    /// times its largest coefficient. That only widens it.
    pub fn without_negligible_terms(&self, most: f64) -> Self {
        let (bounds, mut wider) = (self.bounds(), Self { rows: Lists::default(), ..self.clone() });
        for (row, terms) in self.rows.iter().enumerate() {
            let least = most * largest_coefficient(terms);
            let mut room = if self.row_lower[row] < self.row_upper[row] { most } else { 0.0 };
            let (lower, upper) = (&mut wider.row_lower[row], &mut wider.row_upper[row]);
            wider.rows.push(terms.iter().copied().filter(|&term| {
                let Interval { low, high } = bounds.of_term(term);
                let is_negligible = term.coefficient.abs() < least && high.max(-low) < room;
                if is_negligible {
                    (room, *lower, *upper) = (room - high.max(-low), *lower - high, *upper - low);
                }
                !is_negligible
            }));
        }
        wider
    }

    /// The nonzero costs.
    pub fn costs(&self) -> Vec<Term> {
        self.cost
            .iter()
            .enumerate()
            .filter(|(_, cost)| **cost != 0.0)
            .map(|(j, &cost)| Term::new(j, cost))
            .collect()
    }

    pub fn cost_at(&self, x: &[f64]) -> f64 {
        self.cost.iter().zip(x).map(|(cost, value)| cost * value).sum()
    }

    /// How far an activity lies outside the row's sides. It is negative between them.
    pub fn row_miss(&self, row: usize, activity: f64) -> f64 {
        (self.row_lower[row] - activity).max(activity - self.row_upper[row])
    }

    pub fn is_binary(&self, j: usize) -> bool {
        self.integer[j] && self.lower[j] == 0.0 && self.upper[j] == 1.0
    }

    pub fn truncate_rows(&mut self, count: usize) {
        self.rows.ends.truncate(count);
        self.rows.items.truncate(self.rows.ends.last().copied().unwrap_or(0));
        self.row_lower.truncate(count);
        self.row_upper.truncate(count);
    }

    pub fn has_integers(&self) -> bool {
        self.integer.contains(&true)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { lower: self.lower.clone(), upper: self.upper.clone() }
    }

    /// `bounds`, tightened through the rows.
    pub fn propagated(&self, mut bounds: Bounds) -> Bounds {
        let rows: Vec<usize> = (0..self.rows.len()).collect();
        bounds.propagate(&rows, &self.rows, &self.row_lower, &self.row_upper);
        bounds
    }

    /// Whether a bound or a row contradicts itself, by more than rounding.
    pub fn is_plainly_infeasible(&self) -> bool {
        let crossed = |(&lower, &upper): (&f64, &f64)| {
            lower == f64::INFINITY || upper == f64::NEG_INFINITY || lower - upper > LAST_DIGITS * lower.abs()
        };
        let unmet = |row: usize| {
            let miss = self.row_lower[row].max(-self.row_upper[row]);
            self.rows.get(row).is_empty() && miss > 0.0 && !is_residue(miss)
        };
        self.lower.iter().zip(&self.upper).any(crossed)
            || self.row_lower.iter().zip(&self.row_upper).any(crossed)
            || (0..self.rows.len()).any(unmet)
    }
}

#[cfg(test)]
mod tests {
    use super::{Linear, Term};

    #[test]
    fn only_a_term_that_cannot_matter_goes_and_the_row_widens() {
        let mut lp = Linear::default();
        for (lower, upper) in [(0.0, 1.0), (-2.0, 4.0), (0.0, f64::INFINITY)] {
            lp.add_column(lower, upper, 0.0, false);
        }
        let terms = [Term::new(0, 1.0), Term::new(1, 1e-10), Term::new(2, 1e-10)];
        lp.add_row(terms, 0.0, 1.0);
        lp.add_row(terms, 1.0, 1.0);
        let wider = lp.without_negligible_terms(1e-8);
        assert_eq!((wider.rows.get(0), wider.rows.get(1)), (&[terms[0], terms[2]][..], &terms[..]));
        assert_eq!((wider.row_lower, wider.row_upper), (vec![-4e-10, 1.0], vec![1.0 + 2e-10, 1.0]));
    }
}
