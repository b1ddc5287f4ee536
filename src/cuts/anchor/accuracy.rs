//! How fine each net must be where only the objective is to be kept.

use super::{Anchoring, View, WIDEST_ACCURACY};
use crate::analysis::Cone;
use crate::cuts::sizes::power_below;
use crate::numeric::Term;
use crate::options::FINEST_TOLERANCE;

impl Anchoring<'_> {
    /// The accuracy that each cone's multiplier calls for, if the objective may move by the tolerance.
    /// Rows grow with the rank and with the logarithm of the accuracy, so the fewest come from equal losses for each rank.
    pub fn accuracies(&self, cones: &[Cone]) -> Vec<f64> {
        let cones = &cones[..self.probe.relaxed.multipliers.len()];
        let samples = || self.probe.rounded.iter().chain([&self.probe.relaxed]);
        let worth = |(index, cone)| {
            samples().map(|sample| View::new(cone, index, sample).worth()).fold(0.0, f64::max)
        };
        let worths: Vec<f64> = cones.iter().enumerate().map(worth).collect();
        let (rank, total) = (cones.iter().map(Cone::rank).sum::<usize>() as f64, worths.iter().sum::<f64>());
        let accuracy = |(cone, worth): (&Cone, f64)| {
            let share = cone.rank() as f64 / rank;
            // At other integers it may be worth as much as its like. If it only limits them, no multiplier tells its worth.
            let worth = if self.may_move { worth.max(share * total) } else { worth };
            let is_priced = |term: &Term| {
                let (variables, j) = (&self.model.variables, term.index());
                variables.cost[j] != 0.0 && variables.upper[j].is_infinite() && !variables.domain[j].integer
            };
            let widest = if self.may_move && !cone.p().terms.iter().any(is_priced) {
                self.tolerance
            } else {
                WIDEST_ACCURACY
            };
            power_below((self.tolerance * share * self.objective / worth).min(widest).max(FINEST_TOLERANCE))
        };
        cones.iter().zip(worths).map(accuracy).collect()
    }
}
