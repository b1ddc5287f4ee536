//! Of the outer approximation by split tangents.

/// Steeper tangents than this only harm an LP's conditioning.
pub(crate) const STEEPEST: f64 = 1e6;
/// An integer variable with more values than this gets tangents instead of all its chords.
pub(crate) const MOST_CHORDS: f64 = 32.0;
/// A function with more terms gets a variable, so that the many cuts on it stay short.
pub(crate) const LONGEST_FUNCTION: usize = 3;
/// Slopes of the first net that are closer than this, relatively, are one.
pub(crate) const NET_SPACING: f64 = 1e-3;
/// Slopes this close are the same.
pub(crate) const SAME_SLOPE: f64 = 1e-9;
/// The spacing of flatter slopes is that of this one.
pub(crate) const FLAT: f64 = 0.01;
/// A smaller side is zero, and nothing is divided by it.
pub(crate) const LEAST_SIDE: f64 = 1e-12;
/// A divisor under this share of its constant has cancelled, and a secant there would be vertical.
pub(crate) const LEAST_DIVISOR: f64 = 1e-6;
/// A multiplier under this share of the largest is the trace that an interior-point method leaves.
pub(crate) const WEIGHTLESS: f64 = 1e-8;
/// A cut with more slack than this is dropped from a crowded LP.
pub(crate) const SLACK: f64 = 1e-5;

// Kelley's loop.

pub(crate) const MOST_ROUNDS: usize = 400;
/// Cuts violated by less than this are within the LP solver's tolerance.
pub(crate) const LEAST_VIOLATION: f64 = 2e-9;
/// While the LP is unbounded, cuts come from a box that grows from the first size to the second.
pub(crate) const FIRST_BOX: f64 = 8.0;
pub(crate) const LARGEST_BOX: f64 = 1e7;
/// It grows slowly while it yields cuts, and fast once it does not.
pub(crate) const BOX_GROWTH: [f64; 2] = [1.6, 16.0];
/// An LP is crowded at `CROWDING` times its first rows, and this many more.
pub(crate) const ROOM_FOR_CUTS: usize = 2000;
pub(crate) const CROWDING: usize = 3;
