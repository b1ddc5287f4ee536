//! A triangular factor `F` of a block, and the completion of its squares.

use super::{Block, Context, FAINT, FARTHEST_CENTRE, Factor, NEGLIGIBLE};
use crate::numeric::{Lists, Term};

/// Each row has a leading variable that no later row holds.
#[derive(Clone, Default)]
pub(super) struct Triangle {
    /// Each row's leading term, whose coefficient is the root of the pivot.
    pub leads: Vec<Term>,
    /// Whole and sorted by variable.
    pub rows: Lists<Term>,
}

impl Triangle {
    pub fn len(&self) -> usize {
        self.leads.len()
    }

    /// Adds the row `root * (x[variable] + others)`.
    pub fn push(&mut self, variable: usize, root: f64, others: impl Iterator<Item = (usize, f64)>) {
        let (lead, start) = (Term::new(variable, root), self.rows.items.len());
        let others = others.filter(|(_, value)| value.abs() > NEGLIGIBLE);
        self.rows.push([lead].into_iter().chain(others.map(|(index, value)| Term::new(index, root * value))));
        self.rows.items[start..].sort_unstable_by_key(|term| term.variable);
        self.leads.push(lead);
    }

    /// The variables that lead no row, of `size` in all.
    pub fn left_over(&self, size: usize) -> Vec<usize> {
        let mut leads = vec![false; size];
        for lead in &self.leads {
            leads[lead.index()] = true;
        }
        (0..size).filter(|&variable| !leads[variable]).collect()
    }

    /// Writes a linear function in the rows that `takes(step, weight)` accepts. Returns their
    /// weights, and leaves the rest of the function in place.
    pub fn forward(&self, function: &mut [f64], mut takes: impl FnMut(usize, f64) -> bool) -> Vec<f64> {
        let mut weights = vec![0.0; self.len()];
        for (step, lead) in self.leads.iter().enumerate() {
            let weight = function[lead.index()] / lead.coefficient;
            if takes(step, weight) && weight != 0.0 {
                for term in self.rows.get(step) {
                    function[term.index()] -= weight * term.coefficient;
                }
                (weights[step], function[lead.index()]) = (weight, 0.0);
            }
        }
        weights
    }

    /// Adds to `x` the step in the leading variables that changes the rows by `factor * changes`.
    pub fn backward(&self, changes: &[f64], factor: f64, x: &mut [f64]) {
        let mut step = vec![0.0; x.len()];
        for (row, lead) in self.leads.iter().enumerate().rev() {
            step[lead.index()] = (factor * changes[row] - dot(self.rows.get(row), &step)) / lead.coefficient;
            x[lead.index()] += step[lead.index()];
        }
    }

    /// Completes the squares. With `refine`, the centre and the slope are made accurate although the
    /// block is ill-conditioned, which needs `F'F` to be the block's own matrix.
    pub fn completed(self, block: &Block<'_>, context: Context, refine: bool) -> Factor {
        let (mut slope, mut centre) = (block.linear(), vec![0.0; block.len()]);
        let (mut constant, mut is_completed) = (context.side, vec![true; self.len()]);
        // A square that may be rounding must not throw the centre far away: its share of the linear
        // part then stays linear.
        let weights = self.forward(&mut slope, |step, weight| {
            let shift = weight * weight / 4.0;
            if self.leads[step].coefficient.powi(2) >= FAINT {
                constant += shift;
            } else {
                is_completed[step] = shift <= FARTHEST_CENTRE * constant;
            }
            is_completed[step]
        });
        self.backward(&weights, -0.5, &mut centre);
        if refine {
            slope = block.exactly_times(&centre, 0.5).iter().map(|half| 2.0 * half).collect();
            let weights = self.forward(&mut slope, |step, _| is_completed[step]);
            self.backward(&weights, -0.5, &mut centre);
        }
        let mut factor = Factor { squares: self.rows, centre, slope, ..Factor::default() };
        if is_completed.contains(&false) {
            factor.clear_centre();
        } else {
            factor.clear_noise(block);
        }
        factor
    }
}

pub(super) fn dot(terms: &[Term], x: &[f64]) -> f64 {
    terms.iter().map(|term| term.coefficient * x[term.index()]).sum()
}
