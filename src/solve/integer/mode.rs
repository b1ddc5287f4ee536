//! What a search is for, and so what it may use.

use crate::solve::tolerances::conversion::{COARSE_VIOLATION, SOLVERS_GAP};
use crate::solve::tolerances::tree::FRACTIONAL_VIOLATION;

pub(super) struct Mode {
    /// Bounds may come from the cones themselves, and not only from their tangents.
    pub bounds_by_cones: bool,
    pub has_heuristics: bool,
    /// Nodes are searched that look this near to the optimum, beyond the gap.
    pub tie_gap: Option<f64>,
    /// A fractional point far below the cutoff may keep this violation.
    pub coarsest_violation: f64,
}

impl Mode {
    pub const SOLVE: Self = Self {
        bounds_by_cones: true,
        has_heuristics: true,
        tie_gap: None,
        coarsest_violation: FRACTIONAL_VIOLATION,
    };

    /// The cones alone know nothing of the products.
    pub const NONCONVEX: Self = Self { bounds_by_cones: false, ..Self::SOLVE };

    /// A known optimum is proven with only what a file will hold: tangents, and no more than prune its nodes.
    /// Another solver may return any point of that file which looks as good.
    pub const FILE: Self = Self {
        bounds_by_cones: false,
        has_heuristics: false,
        tie_gap: Some(SOLVERS_GAP),
        coarsest_violation: COARSE_VIOLATION,
    };
}
