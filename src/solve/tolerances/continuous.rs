//! Of continuous programs: when to stop, and which engine suits.

/// Sharpening an optimum costs a warm LP or QP little, so those loops aim well inside the user's gap.
pub(crate) const AIM: f64 = 1e-8;
/// A result this close is not worth another solve from cold.
pub(crate) const GOOD_ENOUGH: f64 = 3e-6;
/// Under this many coefficients every attempt takes milliseconds, so the list goes on until a result is
/// `GOOD_ENOUGH`. A larger program stops as soon as it is within the user's gap.
pub(crate) const CHEAP: usize = 10_000;
/// From this many coefficients, the last iteration or two of a first pass take over a millisecond, and are saved.
pub(crate) const WORTH_HASTE: usize = 2_000;
/// The coefficients of an LP that starts from the user's point. A smaller one takes a millisecond anyway, and a larger
/// one would lose too much with its presolve if the point were a poor one.
pub(crate) const WORTH_A_START: std::ops::Range<usize> = 2_000..50_000;
/// Each further pass is centred on the last point, and gains several digits or none.
pub(crate) const PASSES: usize = 4;

/// From this many coefficients, a few factorisations beat the dozens of an interior-point method.
pub(crate) const LARGE: usize = 50_000;
/// Operator splitting converges quickly on a box, and slowly once there is more than one linear row
/// to this many variables.
pub(crate) const VARIABLES_PER_ROW: usize = 20;
/// A point this many units from the origin raises the suspicion of a ray.
pub(crate) const REMOTE: f64 = 1e6;
/// A cost under this share of the largest, in fitted units, may be lost in an engine's residuals, which
/// grow with its multipliers.
pub(crate) const SLIGHT: f64 = 1e-4;
/// The directions along which such costs are followed, one after another.
pub(crate) const TURNS: usize = 8;
/// Rounding this far out would excuse any miss of a row, so an iterate there has diverged unless it keeps
/// to the rows within `FAR_VIOLATION` with no such excuse.
pub(crate) const DIVERGED: f64 = 1e11;
pub(crate) const FAR_VIOLATION: f64 = 1e-3;

/// At `t` units along a hyperbola, its asymptote is within `1 / (2 t^2)` of it, relatively: from here on, about
/// the default tolerance.
pub(crate) const FAR_ALONG_A_CONE: f64 = 300.0;
/// A point no deeper than this inside the cones, in a frame's units, is on their surface.
pub(crate) const LEAST_MARGIN: f64 = 1e-7;
/// The depths that are sought. Where the greatest lies only at infinity, a small one is still attained.
pub(crate) const MOST_MARGINS: [f64; 2] = [1.0, 1e-5];
/// A miss of another constraint may account for this many times as much depth.
pub(crate) const MARGIN_PER_MISS: f64 = 10.0;
/// The multipliers of the cones that limit that depth add up to one. Smaller ones are traces.
pub(crate) const LEAST_SHARE_OF_MARGIN: f64 = 1e-4;

/// Tangents on each circle to begin with.
pub(crate) const COARSE_NET: usize = 8;
/// A cut whose slope is this near another's, relatively, is the same cut.
pub(crate) const SAME_SLOPE: f64 = 1e-9;
/// How far the first passes of a search for any point keep the sides of a rotated cone from zero.
/// Cuts on `x y >= 1` alone would chase a point up an axis for ever.
pub(crate) const AXIS_MARGINS: [f64; 2] = [1e-3, 1e-5];

/// Of the curvature rounds.
pub(crate) mod newton {
    pub const MOST_ROUNDS: usize = 60;
    /// The rounds stop when this many in a row fail to bring the error to `PROGRESS` times its low.
    pub const PATIENCE: usize = 6;
    pub const PROGRESS: f64 = 0.7;
    /// The most by which a multiplier may shrink, or grow, in one round. Too little curvature sends
    /// the next point far off, while too much only shortens the step.
    pub const MOST_SHRINKING: f64 = 8.0;
    pub const MOST_GROWTH: f64 = 512.0;
    /// A first multiplier gives its row at least this share of the objective's curvature.
    pub const LEAST_CURVATURE: f64 = 0.1;
    /// A point within this share of the radius from a centre has no direction to the surface.
    pub const AT_CENTRE: f64 = 1e-9;
    /// Each row costs a pass over the variables in every round; this bounds rows times variables.
    pub const MOST_WORK: usize = 50_000_000;
    /// A row with fewer coefficients has a small Hessian, however it fills in.
    pub const SHORT_ROW: usize = 10_000;

    /// The accuracy asked of the first QP: rough while the tangents are guesses, finer if there are none.
    pub const FIRST_ACCURACY: f64 = 1e-2;
    pub const FIRST_ACCURACY_OF_QP: f64 = 1e-5;
    /// Each round asks for at least this many times more, up to the limit of the arithmetic.
    pub const TIGHTENING: f64 = 3.0;
    pub const FINEST_ACCURACY: f64 = 1e-12;
    /// The next error is about the square of the step, so work finer than this share of that would
    /// not last; nor is more than `MOST_GAIN` of the present error to be had in a round.
    pub const SHARE_OF_NEXT_ERROR: f64 = 0.1;
    pub const MOST_GAIN: f64 = 1e-3;
    /// Steps are relative to the point's length, or to this if it is larger.
    pub const LEAST_LENGTH: f64 = 1e-3;

    /// Of the guess that they start from.
    pub mod crash {
        /// From this error, one Newton step passes every tolerance.
        pub const SETTLED: f64 = 1e-5;
        /// These cost about as much as one QP. After the trial, they end as soon as one makes no `PROGRESS`.
        pub const MOST_SWEEPS: usize = 24;
        pub const TRIAL_SWEEPS: usize = 6;
        /// The factor by which a multiplier may change while the point is still far off.
        pub const MOST_CHANGE: f64 = 2.0;
        /// A slope is firm from this many times the guess's error, as a share of the typical slope.
        pub const FIRM_SLOPE: f64 = 100.0;
        /// A sweep's cost grows with the square of their number.
        pub const MOST_CONES: usize = 8;
    }
}
