//! Of the coordinates in which engines see a program.

/// A bound may assume that the optimum is within this many times the point's own size.
pub(crate) const REACH: f64 = 10.0;
/// A place this many of its own extents from zero becomes the origin.
pub(crate) const FAR: f64 = 100.0;
/// Rounding under this share of a coefficient is far within every engine's tolerance.
pub(crate) const UNNOTICED_ROUNDING: f64 = 1e-11;
/// Rounding may widen an ellipsoid by at most this share of the tolerance.
pub(crate) const ROUNDING_IN_TOLERANCE: f64 = 0.25;
/// A unit beyond this factor from the user's own may come from coefficients that mislead.
pub(crate) const RESCALED: f64 = 1e3;

/// A variable that has gone this many units from the first origin gets a unit of which it has gone
/// `TRAVEL_IN_NEW_UNITS`.
pub(crate) const OUTGROWN: f64 = 16.0;
pub(crate) const TRAVEL_IN_NEW_UNITS: f64 = 4.0;
/// Each centring lets the sides of cones, and the objective, be magnified by this much more.
pub(crate) const MAGNIFICATION: f64 = 100.0;
/// The objective may be magnified this much more than the cones.
pub(crate) const OBJECTIVE_MAGNIFICATION: f64 = 10.0;
/// A magnified objective shrinks the square of a unit by at most this factor.
pub(crate) const MOST_SHRINKING: f64 = 1e-4;
/// Scaling leaves no coefficient of a row, or of the objective, over the reciprocal of these.
pub(crate) const ROW_RANGE: f64 = 1e-7;
pub(crate) const OBJECTIVE_RANGE: f64 = 1e-5;

/// Sweeps of the least-squares fit of units. They end sooner once no unit moves by `SETTLED` doublings.
pub(crate) const SWEEPS: usize = 16;
pub(crate) const SETTLED: f64 = 0.01;
/// A unit within this many doublings of one is left at one, and none goes beyond `MOST_DOUBLINGS`.
pub(crate) const NEGLIGIBLE_DOUBLINGS: f64 = 3.0;
pub(crate) const MOST_DOUBLINGS: f64 = 60.0;
/// Bounds, and the big coefficients of switches, are often far wider than the values, so they count
/// for little.
pub(crate) const BOUND_WEIGHT: f64 = 0.1;
/// An integer's coefficient is big from this many times those of the continuous variables.
pub(crate) const BIG: f64 = 100.0;
/// A constant that moving the origin shrinks to this share is what rounding left of a zero.
pub(crate) const ROUNDED_ZERO: f64 = 1e-11;
/// A step this short, in the user's units, is a tenth of the default tolerance.
pub(crate) const UNSEEN_STEP: f64 = 1e-7;

/// Curvature under this share of the variables' own is lost in the engines' regularisation.
pub(crate) const WEAK_CURVATURE: f64 = 1e-7;
/// A weak direction is harmless if it soon meets a bound: that of a variable which makes up this share
/// of it, and whose bounds are within `NARROW` units.
pub(crate) const BLOCKING_SHARE: f64 = 0.01;
pub(crate) const NARROW: f64 = 100.0;
/// The search for a factor's weak directions visits at most this many coefficients.
pub(crate) const MOST_SEARCH: usize = 50_000_000;
/// At most this many columns are tested for near dependence, and fewer if their number squared, times
/// that of their rows, would pass `MOST_QR_WORK`.
pub(crate) const MOST_COLUMNS: usize = 48;
pub(crate) const MOST_QR_WORK: usize = 50_000_000;
/// A column within this angle of the others is dependent up to rounding, which engines cope with.
pub(crate) const DEPENDENT: f64 = 1e-14;
/// A computed factor has fewer digits than the user's rows.
pub(crate) const DEPENDENT_IN_FACTOR: f64 = 1e-11;
