//! The products of a nonconvex program in the rounds of MILPs: digits, and more of them where an answer misses.

use super::factors::with_room;
use super::local::Local;
use super::root::Root;
use super::tree::bounds_for_digits;
use crate::analysis::Bounds;
use crate::cuts::digits::{Digits, cover};
use crate::solve::program::Linear;
use crate::solve::proof::Proof;
use crate::solve::tolerances::nonconvex::{
    DEEPENED_SHARE, FIRST_DIGITS, LAST_DIGITS, LEAST_MISS, MORE_DIGITS,
};

pub(super) struct Deepening<'a> {
    root: &'a Root<'a>,
    pub local: Local<'a>,
    /// The box of the points that are no worse than `ceiling`. The incumbent is one, so no bound on it passes that.
    bounds: Bounds,
    ceiling: f64,
    /// For each product, the factor with the digits.
    covered: Vec<usize>,
    /// For each variable.
    depths: Vec<u32>,
}

impl<'a> Deepening<'a> {
    /// `None` if a factor has no bounds.
    pub fn new(proof: &Proof<'_>, root: &'a Root<'a>) -> Option<Self> {
        let bounds = root.frame.program.linear.bounds();
        let (local, depths) = (Local::new(root, proof.session), vec![FIRST_DIGITS; bounds.lower.len()]);
        let mut deepening = Self { root, local, bounds, ceiling: f64::NAN, covered: Vec::new(), depths };
        deepening.tighten(proof);
        deepening.covered = cover(root.propagator.bilinear, &deepening.bounds);
        root.propagator.factors.iter().all(|&j| deepening.bounds.of(j).is_finite()).then_some(deepening)
    }

    /// If the incumbent has gained since the last time.
    fn tighten(&mut self, proof: &Proof<'_>) {
        let (root, ceiling) = (self.root, proof.ceiling() * self.root.frame.objective_scale);
        if std::mem::replace(&mut self.ceiling, ceiling) != ceiling {
            let (domain, _) = bounds_for_digits(root, proof.session, ceiling);
            self.bounds = with_room(&root.frame.program, &domain, &vec![1.0; self.depths.len()]);
        }
    }

    /// Adds the digits to a master's LP, and their values to a `start`.
    pub fn extend(&mut self, proof: &Proof<'_>, lp: &mut Linear, start: Option<&mut Vec<f64>>) {
        self.tighten(proof);
        let mut bounds = lp.bounds();
        self.root.propagator.factors.iter().for_each(|&j| bounds.narrow(j, self.bounds.of(j)));
        let point = start.as_deref().cloned().unwrap_or_default();
        let mut digits = Digits::new(&bounds, &point);
        for (term, &covered) in self.root.propagator.bilinear.iter().zip(&self.covered) {
            digits.add(term, covered, self.depths[covered], 1.0);
        }
        digits.columns.iter().for_each(|column| _ = lp.add_column(0.0, 1.0, 0.0, column.is_binary));
        start.into_iter().for_each(|start| start.extend(digits.columns.iter().map(|column| column.value)));
        digits.rows.into_iter().for_each(|(terms, sides)| _ = lp.add_row(terms, sides.low, sides.high));
    }

    /// Gives more digits to the products that `z` misses the most. Returns how many factors got any.
    pub fn deepen(&mut self, z: &[f64]) -> usize {
        let terms = self.root.propagator.bilinear.iter().zip(&self.covered);
        let least = terms.clone().map(|(term, _)| DEEPENED_SHARE * term.miss(z)).fold(LEAST_MISS, f64::max);

        let missed = terms.filter(|&(term, &j)| term.miss(z) >= least && self.depths[j] < LAST_DIGITS);
        let factors = crate::numeric::distinct(missed.map(|(_, &j)| j));
        factors.iter().for_each(|&j| self.depths[j] += MORE_DIGITS);
        factors.len()
    }
}
