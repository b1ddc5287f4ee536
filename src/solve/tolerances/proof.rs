//! Of points, bounds and certificates.

/// Gaps finer than this are below the engines' own tolerances.
pub(crate) const FINEST_GAP: f64 = 1e-8;
/// Gaps are relative to the objective, or to this share of its scale if that is larger.
pub(crate) const FLOOR: f64 = 0.01;
/// An objective whose terms are under this share of the floor is zero, and has no scale of its own.
pub(crate) const VANISHING: f64 = 1e-6;
/// Adding up the objective may leave this share of its terms.
pub(crate) const OBJECTIVE_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The rounding of the objective's terms excuses at most this share of the floor.
pub(crate) const MOST_ROUNDING: f64 = 0.01;

/// Within this distance of a bound, in a frame's units, a value is taken to be on it.
pub(crate) const SNAP: f64 = 1e-9;
/// Snapping may raise the violation to this share of the tolerance.
pub(crate) const HARMLESS_VIOLATION: f64 = 0.01;
/// A point with a greater violation is not worth judging again once snapped.
pub(crate) const BEYOND_SNAPPING: f64 = 1e-3;
/// A point that misses its rows by no more than this in its frame is as exact as an engine makes them.
pub(crate) const ENGINE_ERROR: f64 = 1e-8;
/// On a large program an engine may stall at this, and a projection costs far less than another pass.
pub(crate) const STALLED_ERROR: f64 = 1e-6;
/// A projection leaves this share of the largest miss. Rows are missed in their seventh digit at most, and have sixteen.
pub(crate) const PROJECTION_ACCURACY: f64 = 1e-10;
/// A miss counts against this share of its row's value, where that is over its coefficients: far out, rounding leaves more.
pub(crate) const SHARE_OF_ACTIVITY: f64 = 1e-6;
/// From this many variables or coefficients, a pass over them takes longer than it does to start a thread.
pub(crate) const WORTH_A_THREAD: usize = 20_000;
/// A point with multipliers replaces one without, although it is worse by this gap.
pub(crate) const WORTH_OF_MULTIPLIERS: f64 = 1e-7;

/// A bound counts only if the part that rests on the optimum being within reach is under this share
/// of it, or under `UNPROVEN_ROUNDINGS` times the rounding of the objective.
pub(crate) const MOST_UNPROVEN: f64 = 2e-6;
pub(crate) const UNPROVEN_ROUNDINGS: f64 = 100.0;
/// A sum that keeps this share of its terms has not cancelled.
pub(crate) const UNOPPOSED: f64 = 0.1;
/// A slope within this share of what one row adds to it comes from that row.
pub(crate) const HANDED_ON: f64 = 0.5;
/// An unopposed slope is followed this far in a frame's units. The last bit of a coefficient then costs under `MOST_UNPROVEN`.
pub(crate) const HORIZON: f64 = 1e10;
/// A bound that passes a verified point by this gap is wrong. Less may be the point's own violation.
pub(crate) const DISPROOF: f64 = 1e-5;

/// A sum under this share of its terms is zero, up to the last bits of the model's numbers. A certificate
/// of infeasibility must cancel this well wherever no bound limits the error.
pub(crate) const CANCELLED: f64 = 2e-15;
/// A ray must often lie in the null space of a computed factor, which has two digits fewer.
pub(crate) const RAY_CANCELLED: f64 = 1e-13;
/// A sum under this share of its terms was meant by its engine to be zero.
pub(crate) const NEARLY_CANCELLED: f64 = 1e-4;
/// An interior-point method leaves weights of up to this share of the largest where zeros belong.
pub(crate) const TRACE: f64 = 1e-7;
/// Corrections of a certificate. Each may remove weights, or disturb sums that were sound.
pub(crate) const CORRECTIONS: usize = 8;
/// A contradiction must be this share of the rows' values that add up to it.
pub(crate) const LEAST_CONTRADICTION: f64 = 1e-12;
/// A member of a cone that stays this far from zero does not owe that to rounding.
pub(crate) const LEAST_MEMBER: f64 = 1e-6;
/// From a solver that gives no multipliers, a least total violation over this, in a frame's units, is
/// taken for infeasibility. It is ten times the usual tolerance of an LP solver.
pub(crate) const LEAST_UNPROVEN_VIOLATION: f64 = 1e-6;

/// Slopes under this, in a frame's units, may be an engine's error.
pub(crate) const LEAST_SLOPE: f64 = 1e-7;
/// Beside a cone's face, a violation of `v` buys a slope of `sqrt(v)`. So a ray may miss a cone by this
/// share of its slope's square, within `RAY_VIOLATION`.
pub(crate) const RAY_MISS: f64 = 1e-4;
pub(crate) const RAY_VIOLATION: (f64, f64) = (1e-15, 1e-8);

// The answer on the user's model.

/// A row this far from its side, relatively, has a dual value of zero.
pub(crate) const SLACK: f64 = 1e-4;
/// A variable this far from its bound, relatively, has no reduced cost if its slope is this share of its terms.
pub(crate) const BALANCED_SLOPE: f64 = 1e-6;
/// An objective near zero counts as this large, or as this share of its terms if they are small.
pub(crate) const ZERO_OBJECTIVE: f64 = 0.01;
/// An optimum is still one if postsolve worsens it by at most this share of the gap.
pub(crate) const POSTSOLVE_SHARE: f64 = 0.25;
/// A cone whose sides are under this share of their coefficients is at its apex, as near as engines get.
pub(crate) const APEX: f64 = 1e-7;
