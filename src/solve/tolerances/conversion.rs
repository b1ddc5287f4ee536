//! Of the solves that a conversion makes.

// The search.

/// The work that each worker may do: a second or two.
pub(crate) const SEARCH_WORK: f64 = 1.5e6;
/// The same on every machine, since the points that are found depend on it.
pub(crate) const WORKERS: usize = 2;
/// Past this many coefficients, one LP could use up the work.
pub(crate) const LARGEST_SEARCH: usize = 200_000;
/// The gap of a search for a good point.
pub(crate) const SEARCH_GAP: f64 = 1e-2;

// Bounds.

/// A cutoff is this share worse than a feasible point, so that a solver's tolerances cannot lose that point.
pub(crate) const CUTOFF_MARGIN: f64 = 1e-2;
/// A bound from a solve is moved out by this share of itself, and by this share of its variable's unit.
pub(crate) const BOUND_MARGIN: f64 = 1e-2;
pub(crate) const LEAST_BOUND_MARGIN: f64 = 1e-4;
/// It then keeps this many binary digits, so that a solver's last ones do not reach the file.
pub(crate) const BOUND_BITS: u32 = 5;
/// The solves for bounds share this many coefficients.
pub(crate) const BOUNDING_ENTRIES: usize = 1_000_000;
/// A big M that would shrink past this share of itself holds nothing back.
pub(crate) const LEAST_SHARE_OF_M: f64 = 1e-11;
/// A larger bound does a solver more harm than good.
pub(crate) const LARGEST_BOUND: f64 = 1e9;

// The tangents that keep the objective.

/// The share of the tolerance that the gap of a proof may use, and that the tangents around an optimum may.
pub(crate) const OBJECTIVE_SHARE: f64 = 0.8;
pub(crate) const BRACKETS_SHARE: f64 = 0.25;
/// Tangents on each circle of the coarse net.
pub(crate) const COARSE_NET: usize = 4;
/// The two tangents around an optimum are at most this far from it, as a share of its slope or of one.
pub(crate) const WIDEST_BRACKET: f64 = 1.0 / 16.0;
/// A tangent gives way to the one of roundest slope that cuts this share as deep.
pub(crate) const ROUND_DEPTH: f64 = 0.75;
/// A slope keeps this many binary digits, at the most.
pub(crate) const SLOPE_BITS: i32 = 20;
/// What rounding leaves of a zero beside a one. The solver that reads it would only drop it.
pub(crate) const ROUNDED_ZERO: f64 = 1e-15;
/// A tangent's coefficients hold its slope's square, which solvers drop or refuse outside this range.
pub(crate) const USABLE_SLOPES: std::ops::Range<f64> = 1e-4..1e6;
/// A fractional point gets a tangent if it lies outside by this much, or by this share of its distance to the cutoff.
pub(crate) const COARSE_VIOLATION: f64 = 1e-2;
pub(crate) const COARSE_SHARE: f64 = 0.5;
/// A continuous model's tangents are tried on an LP, if they have at most this many coefficients.
pub(crate) const LARGEST_TRIAL: usize = 20_000;
/// Other integers are made exact if they look this near to the optimum: the gap at which solvers stop.
pub(crate) const SOLVERS_GAP: f64 = 1e-4;
/// Once the optimum is proven, this much work may go to integers that tie with it.
pub(crate) const TIES_WORK: f64 = 1e5;

// The probe.

/// The most entries in the factor of an interior-point step. A solve then takes up to about a minute.
pub(crate) const MOST_ENTRIES: usize = 10_000_000;
pub(crate) const GLANCE_ENTRIES: usize = 50_000;
/// The solves that round the integers share this many entries, and number at most `MOST_ROUNDS`.
pub(crate) const ROUNDING_ENTRIES: usize = 1_000_000;
pub(crate) const MOST_ROUNDS: usize = 6;
/// About what Clarabel leaves in a row whose terms are `1e12`.
pub(crate) const LOOSE_TOLERANCE: f64 = 1e3;
/// An optimum that may be this many times the bound has no known size, and a point must come this many times
/// nearer to the bound to tell more.
pub(crate) const WIDE_GAP: f64 = 100.0;
pub(crate) const NEARER: f64 = 16.0;
/// A value this near a whole number is taken for it.
pub(crate) const WHOLE: f64 = 1e-5;
/// A row is broken if it is missed by this share of the coefficient that moves it.
pub(crate) const BROKEN: f64 = 1e-6;
