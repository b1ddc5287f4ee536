//! What is asked of the solvers of continuous programs, in a frame's units.

pub(crate) mod clarabel {
    /// Two digits finer than its default, since a bound adds up the residuals of all variables.
    pub const TOLERANCE: f64 = 1e-10;
    /// Each step is refined to this. Its default goes three digits further, which no iterate keeps.
    pub const REFINEMENT: f64 = 1e-10;
    /// A small objective is solved to this relative gap, unless the gap is down to `LEAST_GAP`, or an
    /// iteration leaves `STALL` of it.
    pub const SHARP_GAP: f64 = 1e-8;
    pub const LEAST_GAP: f64 = 1e-16;
    pub const STALL: f64 = 0.9;
    /// A constant this small is zero, and a constant row may be missed by `LEAST_CONSTANT_MISS`.
    pub const ZERO: f64 = 1e-11;
    pub const LEAST_CONSTANT_MISS: f64 = 1e-9;
    /// Its tolerance is relative to the largest right side, so an inequality further from the origin
    /// than this is scaled down.
    pub const FAR: f64 = 100.0;
    /// Products of larger numbers overflow.
    pub const LARGEST: f64 = 1e100;

    /// A quick pass refines its steps to these, relatively and absolutely. Its regularisation alone leaves `1e-8`.
    pub const QUICK_REFINEMENT: [f64; 2] = [1e-7, 1e-12];
    /// Once its gap is sharp, it ends at an iteration that leaves this much of the residual. More would lose digits.
    pub const QUICK_STALL: f64 = 0.5;
    /// Presolve goes on while a pass removes this share of the rows, since a pass costs about as much of the solve.
    pub const LEAST_REDUCTION: f64 = 0.02;
    pub const PRESOLVE_PASSES: usize = 4;
    /// Solving an equality for a term under this share of its largest would magnify the others' errors.
    pub const LEAST_PIVOT: f64 = 0.1;
}

#[cfg(feature = "osqp")]
pub(crate) mod osqp {
    /// Iterations between looks at the clock and at the progress.
    pub const SLICE: u32 = 25;
    /// Suits a QP that is scaled to a unit diagonal.
    pub const FIRST_STEP_SIZE: f64 = 1.0;
    /// What OSQP adds to the diagonal before it factorises.
    pub const REGULARISATION: f64 = 1e-6;
    /// A stall is this many slices without halving the residual.
    pub const PATIENCE: usize = 12;
    /// The step size changes, by at most `MOST_STEP_CHANGE` and within `STEP_SIZES`, after a slice that left
    /// more than `GOOD_SLICE` of the residual, unless the root of the primal residual over the dual is `BALANCED`.
    pub const GOOD_SLICE: f64 = 0.1;
    pub const BALANCED: std::ops::RangeInclusive<f64> = 0.5..=2.0;
    pub const MOST_STEP_CHANGE: f64 = 10.0;
    pub const STEP_SIZES: (f64, f64) = (1e-4, 1e4);
    /// Curvature under this share of the typical says nothing about a variable's unit.
    pub const FLAT: f64 = 1e-6;
    /// OSQP's own infinity.
    pub const INFINITE: f64 = 1e30;
    /// A finer gap takes a first-order method more rounds than it is worth.
    pub const ATTAINABLE_GAP: f64 = 5e-7;

    /// A look at the residuals costs more than an iteration.
    pub const STEPS_BETWEEN_CHECKS: u32 = 4;
    /// The default of 1.6 leaves at least 0.6 of the error after each iteration, which is more than a
    /// well-scaled QP would keep.
    pub const RELAXATION: f64 = 1.4;
    /// Beyond this many variables, the tolerance grows with the root of their number.
    pub const LONG_ROW: usize = 1_000;
}

#[cfg(feature = "highs")]
pub(crate) mod highs {
    /// Of an LP that gives a bound, which adds up its residuals. A second opinion is ten times looser.
    pub const LP_TOLERANCE: f64 = 1e-9;
    pub const EVERYDAY_TOLERANCE: f64 = 10.0 * LP_TOLERANCE;
    /// HiGHS's own infinity, and the least entry that it can be told to keep.
    pub const INFINITE: f64 = 1e20;
    pub const LEAST_ENTRY: f64 = 1e-12;
    /// Far more iterations than any LP needs, unless it cycles: a base, and more for each row and column.
    pub const MOST_ITERATIONS: usize = 10_000;
    pub const COLD_ITERATIONS: usize = 200;
    pub const WARM_ITERATIONS: usize = 20;
    /// A MILP that must change goes on to this many times its nodes, since starting over repeats them.
    pub const OVERRUN: f64 = 1.5;
}
