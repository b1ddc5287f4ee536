//! Of programs with products. Sizes are in a frame's units.

// Branching.

/// A product that is missed by less is as exact as an LP makes it.
pub(crate) const LEAST_MISS: f64 = 2e-8;
/// A range this narrow, beside its ends or one, is not split.
pub(crate) const NARROWEST: f64 = 1e-9;
/// A split lies this share of the way from the LP's value to the middle, and at least `LEAST_PART` from each end.
pub(crate) const MIDDLE_PULL: f64 = 0.5;
pub(crate) const LEAST_PART: f64 = 0.1;
/// A range with no end, or one that is this many times its near end, is split at this many times that end.
pub(crate) const STRIDE: f64 = 16.0;
/// A range that starts this far out is given up: the products there have no digits left for an LP.
pub(crate) const HORIZON: f64 = 1e7;
/// Propagation pushes no bound further out.
pub(crate) const FARTHEST: f64 = 1e15;
/// A product that no multiplier prices still counts for this share of the dearest.
pub(crate) const UNPRICED_WEIGHT: f64 = 0.05;
/// One whose rows hold without it keeps this share of that.
pub(crate) const LEAST_BLAME: f64 = 1e-3;

// Triangles.

/// The pairs of products that are looked at for a third.
pub(crate) const MOST_TRIANGLES: usize = 500_000;
/// A factor takes part if its range is at most this wide, and its ends at most this many widths from its centre.
pub(crate) const WIDEST_SIDE: f64 = 256.0;
/// Then this covers the rounding of a cut.
pub(crate) const TRIANGLE_ROOM: f64 = 1e-9;
/// A cut must be violated by this much, and a round adds at most so many.
pub(crate) const LEAST_TRIANGLE: f64 = 1e-2;
pub(crate) const TRIANGLES_PER_ROUND: usize = 200;
/// Of those, this many may share a product. Cuts on different products move more of the point.
pub(crate) const TRIANGLES_PER_PRODUCT: usize = 2;
/// The root's rounds of cuts end when one closes less than this share of the gap.
pub(crate) const LEAST_CUT_GAIN: f64 = 0.02;

// Tightening.

/// Points within this gap of the incumbent are kept, so that the box around it has an inside.
pub(crate) const CEILING_GAP: f64 = 1e-6;
/// Rounds of propagation through products and cones, outside the tree. Each goes one product deeper.
pub(crate) const PRODUCT_ROUNDS: usize = 8;
/// On an infeasible model they can square a bound each time. In any units, none is pushed past this.
pub(crate) const RUNAWAY: f64 = 1e30;
/// A bound from an LP is moved out by this much, relative to itself or to one.
pub(crate) const BOUND_MARGIN: f64 = 1e-9;
/// Rounds of LPs on each factor go on while they shrink the ranges by this share on average.
pub(crate) const LEAST_SHRINKING: f64 = 0.05;
pub(crate) const TIGHTENING_ROUNDS: usize = 10;
/// The work that they may take at the root.
pub(crate) const TIGHTENING_WORK: f64 = 3e5;
/// And for a MILP of digits, whose box no branching will narrow.
pub(crate) const FILE_TIGHTENING_WORK: f64 = 3e6;
/// A round ends once this share of that work has passed since a range last shrank by `LEAST_SHRINKING`.
pub(crate) const IDLE_SHARE: f64 = 0.1;
/// The gap of the search for a point to tighten a file by, and the share by which the cutoff is worse than that point.
pub(crate) const FILE_GAP: f64 = 1e-3;

// Rounds of MILPs.

/// The digits that each covered factor starts with, those that a miss adds, and the most.
pub(crate) const FIRST_DIGITS: u32 = 4;
pub(crate) const MORE_DIGITS: u32 = 2;
pub(crate) const LAST_DIGITS: u32 = 18;
/// A product is deepened if it is missed by this share of the worst miss.
pub(crate) const DEEPENED_SHARE: f64 = 0.05;

// Local solves.

/// The cost of missing a product's tangent plane, beside the largest cost.
pub(crate) const PENALTY: f64 = 1e4;
/// The first step moves a factor by at most this share of its size.
pub(crate) const FIRST_RADIUS: f64 = 0.25;
/// The limit on a factor's step shrinks by the first when it turns back, and grows by the second when it is met.
pub(crate) const RADIUS_FACTORS: [f64; 2] = [0.4, 1.3];
/// No limit grows after this many steps, and the solve ends after `MOST_STEPS`.
pub(crate) const GROWING_STEPS: usize = 25;
pub(crate) const MOST_STEPS: usize = 80;
/// A step that changes the objective by less than this share has converged, and the next only mends the products.
pub(crate) const CONVERGED: f64 = 1e-7;
/// Products and tangents are met to this.
pub(crate) const LOCAL_ACCURACY: f64 = 1e-12;
/// The LP starts afresh once it has this many tangents more than at first.
pub(crate) const MOST_LOCAL_CUTS: usize = 500;
/// Their share of a search's work, before there is a point and after.
pub(crate) const LOCAL_SHARES: [f64; 2] = [0.5, 0.15];
/// A repair whose local solve finds no point, or one that is this share worse than its start, searches with this much work.
pub(crate) const REPAIR_LOSS: f64 = 0.01;
pub(crate) const REPAIR_WORK: f64 = 1.5e6;
