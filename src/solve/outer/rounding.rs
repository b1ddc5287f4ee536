//! Gomory's mixed-integer cuts, which close what integrality alone leaves open at the root.
//!
//! Any weights on the rows give an equation `sum a_j d_j = b` in the distances `d_j >= 0` of variables and
//! row activities from their nearer bounds. With `f` the fractional part of `b`, and `f_j` that of `a_j`,
//! every point with whole integers has
//! `sum_integer min(f_j / f, (1 - f_j) / (1 - f)) d_j + sum_other max(a_j / f, -a_j / (1 - f)) d_j >= 1`.
//! The equation is summed here, so a solver's error in the weights cannot make the cut false.

use super::Inequality;
use crate::analysis::Bounds;
use crate::numeric::{Term, largest_coefficient, merge_terms};
use crate::solve::program::Linear;
use crate::solve::tolerances::integer::{CUT_MARGIN, CUT_ROUNDING, LEAST_FRACTION, WIDEST_CUT};

/// A variable or a row's activity, as `bound + sign * distance`.
struct Distance {
    /// Rows are numbered after the variables.
    index: usize,
    bound: f64,
    sign: f64,
    coefficient: f64,
}

/// `sum coefficient * distance = side`
pub(crate) struct Equation<'a> {
    lp: &'a Linear,
    bounds: &'a Bounds,
    distances: Vec<Distance>,
    side: f64,
    magnitude: f64,
}

impl<'a> Equation<'a> {
    /// `weights` are on rows. `None` if a variable in the sum has no bound.
    pub fn new(lp: &'a Linear, bounds: &'a Bounds, z: &[f64], weights: &[Term]) -> Option<Self> {
        let mut equation = Self { lp, bounds, distances: Vec::new(), side: 0.0, magnitude: 0.0 };
        let mut parts = Vec::new();
        for weight in weights {
            let (row, terms) = (weight.index(), lp.rows.get(weight.index()));
            let activity = terms.iter().map(|term| term.coefficient * z[term.index()]).sum();
            equation.add(
                lp.columns() + row,
                -weight.coefficient,
                activity,
                lp.row_lower[row],
                lp.row_upper[row],
            )?;
            parts.extend(terms.iter().map(|term| term.times(weight.coefficient)));
        }
        parts.sort_by_key(|term| term.variable);
        for like in parts.chunk_by(|a, b| a.variable == b.variable) {
            let (j, sum) = (like[0].index(), like.iter().map(|term| term.coefficient).sum::<f64>());
            let size: f64 = like.iter().map(|term| term.coefficient.abs()).sum();
            if sum.abs() > CUT_ROUNDING * size {
                equation.add(j, sum, z[j], bounds.lower[j], bounds.upper[j])?;
            }
            equation.magnitude += size * z[j].abs().max(1.0);
        }
        Some(equation)
    }

    fn add(&mut self, index: usize, coefficient: f64, value: f64, lower: f64, upper: f64) -> Option<()> {
        let (bound, sign) = if value - lower <= upper - value { (lower, 1.0) } else { (upper, -1.0) };
        self.side -= coefficient * bound;
        self.magnitude += (coefficient * bound).abs();
        if lower < upper {
            self.distances.push(Distance { index, bound, sign, coefficient: sign * coefficient });
        }
        bound.is_finite().then_some(())
    }

    /// The cut of the equation divided by `divisor`, with a largest coefficient of one.
    pub fn cut(&self, divisor: f64) -> Option<Inequality> {
        let (lp, f) = (self.lp, (self.side / divisor).rem_euclid(1.0));
        // With larger terms, rounding could move `f` by more than the margin covers.
        let is_accurate = CUT_ROUNDING * self.magnitude / divisor < LEAST_FRACTION * CUT_MARGIN;
        if !(LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&f) || !is_accurate {
            return None;
        }
        let (mut terms, mut side) = (Vec::new(), CUT_MARGIN - 1.0);
        for &Distance { index, bound, sign, coefficient } in &self.distances {
            let a = coefficient / divisor;
            let gain = match lp.integer.get(index) {
                Some(true) => (a.rem_euclid(1.0) / f).min((1.0 - a.rem_euclid(1.0)) / (1.0 - f)),
                _ => (a / f).max(-a / (1.0 - f)),
            };
            side -= gain * sign * bound;
            match index.checked_sub(lp.columns()) {
                Some(row) => terms.extend(lp.rows.get(row).iter().map(|term| term.times(-gain * sign))),
                None => terms.push(Term::new(index, -gain * sign)),
            }
        }
        merge_terms(&mut terms);
        let largest = largest_coefficient(&terms);
        // A tiny term is replaced by its least value, unless it is the rounding of a zero.
        terms.retain(|term| {
            let share = term.coefficient.abs() / largest;
            if (CUT_ROUNDING..1.0 / WIDEST_CUT).contains(&share) {
                side -= self.bounds.of_term(*term).low;
            }
            share >= 1.0 / WIDEST_CUT
        });
        let cut = Inequality {
            terms: terms.iter().map(|term| term.times(1.0 / largest)).collect(),
            side: side / largest,
        };
        (cut.is_finite() && !cut.terms.is_empty()).then_some(cut)
    }
}
