//! The scale of an ellipsoid or a second-order cone, from its radius at the answer.

use super::{Anchor, Anchoring};
use crate::analysis::Cone;
use crate::cuts::sizes::{LARGEST_DUAL, LEAST_DISCRETE_SIZE, SIZE, cautious_size, power_of_two};
use crate::numeric::{Term, norm};

/// A norm keeps the scale that its row alone gives it, if its added variables are then at most this many times
/// the objective, and between these sizes. With integers the first is twice as large.
const NORM_SIZE_PER_OBJECTIVE: f64 = 1e4;
const NORM_SIZES: [f64; 2] = [0.25, 1e6];
/// A solver loses about `1e-7` of the objective for each unit of a size that is chosen anew.
const RESCALED_SIZE_PER_OBJECTIVE: f64 = 256.0;

impl Anchoring<'_> {
    /// The factor on an ellipsoid or a second-order cone. It is `usual`, from the row alone, if that suits the answer.
    pub fn norm_factor(&self, cone: &Cone, usual: f64) -> f64 {
        let step = |terms: &[Term]| {
            let continuous = terms.iter().filter(|term| !self.model.variables.domain[term.index()].integer);
            continuous.map(|term| term.coefficient.abs() * self.probe.units[term.index()]).reduce(f64::max)
        };
        // Near the apex, `check` measures in the variables' units.
        let at_apex =
            [&cone.y, &cone.sides].map(|functions| step(&functions.terms.items)).into_iter().flatten();
        let length = norm(&cone.y.at(&self.probe.best().x));
        let radius = cone.radius().unwrap_or_else(|| length.max(at_apex.reduce(f64::min).unwrap_or(0.0)));
        let anchor = self.sized(Anchor::new([1.0; 2], radius, self.tolerance));
        let least = NORM_SIZES[0] * if self.probe.is_discrete { 2.0 } else { 1.0 };
        let most = (NORM_SIZE_PER_OBJECTIVE * self.objective).clamp(SIZE * SIZE, NORM_SIZES[1]);
        let (size, share) = (usual * radius, self.objective / self.probe.relaxed.multipliers.len() as f64);
        let is_suitable = (least.max(share / LARGEST_DUAL)..=most.max(anchor.largest_size)).contains(&size);
        // Nothing of the tolerance is set aside for the solver's own, so it is as large as the objective allows.
        let allowed = power_of_two(RESCALED_SIZE_PER_OBJECTIVE * self.objective).min(LEAST_DISCRETE_SIZE);
        let size = cautious_size(share, self.probe.is_discrete).max(allowed);
        if is_suitable || !radius.is_normal() { usual } else { Anchor { size, ..anchor }.factors(cone)[0] }
    }
}
