//! What a rough solve tells a conversion about where the answer lies.

use std::fmt;

/// An objective under this share of its coefficients, or of one, counts as zero.
const ZERO_OBJECTIVE: f64 = 1e-4;
/// A solve has told an objective from zero if it is this many times its uncertainty, this share of its terms, and
/// this share of its coefficients.
const RESOLVED: [f64; 3] = [100.0, 1e-11, 1e-8];

#[derive(Clone, Debug)]
pub(crate) struct Probe {
    /// The optimum of the continuous relaxation.
    pub relaxed: Sample,
    /// The optimum is no better than this, which a search may have raised from the relaxation's.
    pub bound: f64,
    /// How far the relaxation's objective may be from its true optimum. It may be infinite.
    pub uncertainty: f64,
    /// The size of the objective's coefficients, in units that suit the variables.
    pub objective_unit: f64,
    /// The model has integers or logical constraints, so its optimum may lie elsewhere.
    pub is_discrete: bool,
    /// The optimum with as many integers rounded as could be. If none could, it is the point above
    /// with its integers rounded, its objective as it was, and no multipliers.
    pub rounded: Option<Sample>,
    /// That point satisfies the whole model, so the optimum is no worse.
    pub is_rounded_feasible: bool,
    /// The relaxation has no point, and `relaxed` is the one that misses the cones least.
    pub is_infeasible: bool,
    /// A search has proved [`Probe::best`] optimal.
    pub is_best_optimal: bool,
    /// The size of each variable near the answer.
    pub units: Vec<f64>,
}

impl Probe {
    /// The point that is most like the answer.
    pub fn best(&self) -> &Sample {
        self.rounded.as_ref().filter(|_| self.is_rounded_feasible).unwrap_or(&self.relaxed)
    }

    /// An objective under this counts as zero.
    pub fn least_objective(&self) -> f64 {
        ZERO_OBJECTIVE * self.objective_unit.min(1.0)
    }

    /// Whether the relaxation's optimum is zero as far as can be told.
    pub fn is_zero(&self) -> bool {
        self.relaxed.objective.abs() < self.least_objective()
    }

    /// Whether every feasible point is as good as another.
    pub fn has_no_objective(&self) -> bool {
        self.relaxed.magnitude == 0.0 && self.objective_unit == 1.0
    }

    /// The size of the optimum, unless it cannot be told from zero.
    pub fn nonzero_objective(&self) -> Option<f64> {
        let best = self.rounded.as_ref().unwrap_or(&self.relaxed);
        let size =
            best.objective.abs().max(if self.is_best_optimal { 0.0 } else { self.relaxed.objective.abs() });
        let noise =
            [self.uncertainty, best.magnitude, self.objective_unit.min(1.0)].into_iter().zip(RESOLVED);
        let noise = noise.map(|(size, share)| size * share).fold(0.0, f64::max);
        (size > noise.min(self.least_objective())).then_some(size)
    }

    /// What errors in the objective count against: the optimum, or if that is zero its coefficients, up to one.
    pub fn objective_size(&self) -> f64 {
        self.nonzero_objective().unwrap_or(self.objective_unit.min(1.0))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Sample {
    pub x: Vec<f64>,
    /// Negated, if the model maximises.
    pub objective: f64,
    /// The size of the objective's terms, its constant apart.
    pub magnitude: f64,
    /// For each cone of the analysis, what the objective would gain from one more of `p` and of `q`.
    pub multipliers: Vec<[f64; 2]>,
}

/// Why there is no probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoProbe {
    Infeasible,
    Unbounded,
    TooLarge,
    Failed,
}

impl fmt::Display for NoProbe {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Infeasible => "the continuous relaxation is infeasible",
            Self::Unbounded => "the continuous relaxation is unbounded",
            Self::TooLarge => "the continuous relaxation is too large for a quick solve",
            Self::Failed => "the solve of the continuous relaxation did not converge",
        })
    }
}
