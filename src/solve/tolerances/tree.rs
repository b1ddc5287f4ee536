//! What steers the search tree. These change its speed, and never its answer. Each was chosen on
//! CBLIB's models and on everyday ones.

// Nodes.

/// With this many pieces of cones for each decision, Clarabel solves a node faster than an LP can be cut.
pub(crate) const PIECES_FOR_CONES: usize = 30;
/// Fewer decisions count as this many, so that small models stay with the LP.
pub(crate) const FEWEST_DECISIONS: usize = 10;
/// Tangents on each circle that the tree starts with.
pub(crate) const TREE_NET: usize = 8;
/// Steepest-edge weights save half the iterations, but cost a solve for each row whenever cuts are added.
#[cfg(feature = "highs")]
pub(crate) const MOST_ROWS_FOR_STEEPEST_EDGE: usize = 5000;
/// They cost that at every node if the coefficients change, as those of envelopes do.
#[cfg(feature = "highs")]
pub(crate) const MOST_CHANGING_ROWS_FOR_STEEPEST_EDGE: usize = 300;
/// Iterations between looks at an interrupt.
#[cfg(feature = "highs")]
pub(crate) const SLICE: usize = 5000;
/// An LP stops this far past the cutoff, relatively, so that its safe bound passes it too.
pub(crate) const PAST_CUTOFF: f64 = 1e-7;
/// A plunge goes on through nodes whose bounds are within this share of the gap.
pub(crate) const PLUNGE_SHARE: f64 = 0.8;
/// After this many nodes, it ends as soon as it would have to backtrack.
pub(crate) const LONGEST_PLUNGE: usize = 200;
/// The work of an epoch, after which the workers synchronise, grows from the first of these to the second.
pub(crate) const EPOCH: [f64; 2] = [3e3, 2e4];
/// In between it is the work so far over this, so that a short search shares its news often.
pub(crate) const EPOCHS: f64 = 10.0;

// Cuts.

/// A fractional point gets one round of tangents, and up to this many while each may prune its node.
pub(crate) const MOST_CLOSING_ROUNDS: usize = 8;
/// A whole point gets this many before its integers are polished.
pub(crate) const ROUNDS_BEFORE_POLISHING: usize = 4;
/// A fractional point is cut off only if it violates a tangent by this much.
pub(crate) const FRACTIONAL_VIOLATION: f64 = 1e-5;
/// Of a split cone's cuts, those under this share of the deepest add rows, and little else.
pub(crate) const SHALLOW: f64 = 0.1;
/// A cut is old when it has had no multiplier in this many LPs. A small LP matters more than a tight one.
pub(crate) const OLD: u32 = 4;
/// Old cuts leave once they are this share of the rows, which pays for a new factorisation.
pub(crate) const RETIRING_SHARE: f64 = 0.05;

// Gomory's cuts at the root.

pub(crate) const MOST_ROOT_ROUNDS: usize = 30;
/// The rounds end when this many in a row close less than `LEAST_ROOT_GAIN` of the gap.
pub(crate) const ROOT_PATIENCE: usize = 3;
pub(crate) const LEAST_ROOT_GAIN: f64 = 0.05;
/// The gap counts as at most this share of the objective, as when there is no point yet.
pub(crate) const WIDEST_GAP: f64 = 0.1;
pub(crate) const CUTS_PER_ROUND: usize = 100;
/// Divisors that are tried on one row.
pub(crate) const DIVISORS: usize = 8;
/// A cut from the tableau may have this many terms, and one more for each `COLUMNS_PER_TERM` variables.
/// Denser ones slow every later LP.
pub(crate) const SHORT_CUT: usize = 10;
pub(crate) const COLUMNS_PER_TERM: usize = 33;
/// The least distance by which a cut must move the point.
pub(crate) const LEAST_DEPTH: f64 = 1e-3;
/// A cut with a larger cosine to a deeper one adds nothing.
pub(crate) const PARALLEL: f64 = 0.9;

// Branching.

/// Pseudo-costs are trusted after this many observations each way.
pub(crate) const RELIABLE: f64 = 2.0;
/// A gain that is divided by a shorter step is mostly noise.
pub(crate) const LEAST_STEP: f64 = 1e-4;
/// A side gains at least this share of the mean, and this much, so that the other side still counts.
pub(crate) const LEAST_GAIN_SHARE: f64 = 1e-4;
pub(crate) const LEAST_GAIN: f64 = 1e-12;
/// The choice is made when this many candidates in a row have not beaten the best.
pub(crate) const LOOKAHEAD: usize = 4;
/// Strong branching stops each side after this many iterations, which show most of its gain.
pub(crate) const STRONG_ITERATIONS: usize = 30;
/// Strong branching may take this share of the work, and this much more.
pub(crate) const STRONG_SHARE: f64 = 0.3;
pub(crate) const STRONG_ALLOWANCE: f64 = 5e3;
/// From this fractional part the upper side goes first. Rounding up decides more.
pub(crate) const UP_FROM: f64 = 0.3;

// Heuristics.

/// Their share of the work, before there is a point and after.
pub(crate) const HEURISTIC_SHARES: [f64; 2] = [0.3, 0.05];
/// A success is charged only this share of its work, so that what works is tried again sooner.
pub(crate) const SUCCESS_CHARGE: f64 = 0.3;
/// The LPs that the first dive or neighbourhood may solve. Later ones get more.
pub(crate) const FIRST_SEARCH: f64 = 60.0;
/// One search in this many is a dive.
pub(crate) const DIVE_EVERY: u32 = 4;
/// In one step a dive rounds up one fractional integer in this many, if they are this near their ceilings.
pub(crate) const DIVE_STRIDE: usize = 8;
pub(crate) const NEAR_CEILING: f64 = 0.3;
/// Later dives blur their choice by this much, so that they differ.
pub(crate) const DIVE_NOISE: f64 = 0.2;
/// Two values this close agree, and this share of those that do is set free in every other neighbourhood.
pub(crate) const AGREEMENT: f64 = 0.1;
pub(crate) const FREED_SHARE: f64 = 0.2;
/// Rounding copies the bounds for each integer, and gives up after this many numbers.
pub(crate) const MOST_COPIED: usize = 100_000_000;
