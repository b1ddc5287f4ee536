//! What a rough solve tells a conversion about where the answer lies.

use std::fmt;

use crate::conic::Analysis;
use crate::model::Model;
use crate::options::Options;

/// Makes the rough solve. Solving lies above this module, so the caller passes it in.
pub(crate) type Surveyor = fn(&Model, &Analysis, &Options) -> Result<Survey, NoSurvey>;

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    /// The optimum of the continuous relaxation.
    pub relaxed: Sample,
    /// How far its objective may be from the true optimum of the relaxation. It may be infinite.
    pub doubt: f64,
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

/// Why there is no survey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoSurvey {
    Infeasible,
    Unbounded,
    TooLarge,
    Failed,
}

impl fmt::Display for NoSurvey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Infeasible => "the continuous relaxation is infeasible",
            Self::Unbounded => "the continuous relaxation is unbounded",
            Self::TooLarge => "the continuous relaxation is too large for a quick solve",
            Self::Failed => "the solve of the continuous relaxation did not converge",
        })
    }
}
