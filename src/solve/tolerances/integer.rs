//! Of programs with integers. Unless said otherwise, sizes are in a frame's units.

// Presolve and divisibility.

/// Each pass shortens every chain of definitions by half or more.
pub(crate) const PRESOLVE_PASSES: usize = 10;
/// A sum this small beside its terms is the rounding of a zero.
pub(crate) const CANCELLED: f64 = 1e-14;
/// The same for a member of a cone, whose coefficients have been through a factorisation.
pub(crate) const ROUNDED_MEMBER: f64 = 1e-12;
/// Substituting with a larger factor would magnify an engine's error past the tolerance.
pub(crate) const STEEPEST_SUBSTITUTION: f64 = 1e4;
/// A bound that is derived for an integer may miss a whole number by this much, as the row's own
/// tolerance allows.
pub(crate) const WHOLE_BOUND: f64 = 1e-6;
/// Coefficients are read as fractions up to this denominator: six decimals.
pub(crate) const LARGEST_DENOMINATOR: f64 = 1e6;
/// Past this many steps, every double is a whole multiple to within its rounding.
pub(crate) const MOST_STEPS: f64 = 1e-3 / CANCELLED;
/// A side must miss every multiple by this share of a coefficient, ten times the default tolerance.
pub(crate) const OFF_LATTICE: f64 = 1e-5;
/// A bound within this share of a step of the incumbent rounds up to it, with room to spare.
pub(crate) const SURE_SHARE: f64 = 0.99;
/// Elimination on more equalities than this fills in, and overflows.
pub(crate) const LARGEST_SYSTEM: usize = 200;
/// Doubles hold every whole number up to this.
pub(crate) const LARGEST_WHOLE: f64 = 1e15;

// Safe bounds.

/// A reduced cost this small beside the terms that cancel in it is the rounding of a zero.
pub(crate) const RESIDUAL: f64 = 1e-10;
/// So is one under this share of the largest multiplier, on a variable with no cost: a factorisation leaves that.
pub(crate) const MULTIPLIER_NOISE: f64 = 1e3 * f64::EPSILON;
/// Such a residual is followed for this many times the point's own size.
pub(crate) const NODE_REACH: f64 = 10.0;
/// Any other slope on a continuous variable with no bound is followed this far.
pub(crate) const NODE_HORIZON: f64 = 1e7;
/// The most of an interior-point bound that may rest on the optimum being within reach.
pub(crate) const UNPROVEN_SHARE: f64 = 2e-6;
/// Nodes are pruned within this share of the gap. The rest allows for a later, better point.
pub(crate) const GAP_SHARE: f64 = 0.9;
/// A point is refused if its violations may have bought more than this share of the gap.
pub(crate) const PRICE_SHARE: f64 = 0.25;
/// A wider gap counts as this, the default, since it does not excuse a point that is bought.
pub(crate) const WIDEST_PRICED_GAP: f64 = 1e-4;

// The LPs of the tree.

pub(crate) const NODE_PRIMAL_TOLERANCE: f64 = 1e-8;
/// A wrong sign in a reduced cost is paid for in the safe bound, so this is finer than usual.
#[cfg(feature = "highs")]
pub(crate) const NODE_DUAL_TOLERANCE: f64 = 1e-9;
/// HiGHS's finest, for a second attempt.
#[cfg(feature = "highs")]
pub(crate) const CAREFUL_TOLERANCE: f64 = 1e-10;
/// A flatter tangent would have a coefficient, the slope's square, that HiGHS drops.
pub(crate) const FLATTEST_SLOPE: f64 = 1e-5;
/// A cut violated by less is within the LP's tolerance.
pub(crate) const LEAST_VIOLATION: f64 = 4.0 * NODE_PRIMAL_TOLERANCE;
/// Within this of a whole number, a value counts as whole. Its point is still solved with the integers fixed.
pub(crate) const INTEGRALITY: f64 = 1e-6;

// Propagation.

/// Chains that go round, as on two unbounded integers, end after this many visits to each row.
pub(crate) const PROPAGATION_VISITS: usize = 8;
/// A continuous variable's bound must move by this share of its range to be worth following.
pub(crate) const LEAST_TIGHTENING: f64 = 0.1;
/// A longer row with a free variable is not propagated.
pub(crate) const LONGEST_PLAIN_ROW: usize = 6;
/// Bounds this close, relative to a value of up to `PINNED_UP_TO`, differ only by the room that propagation leaves.
pub(crate) const PINNED: f64 = 100.0 * CANCELLED;
pub(crate) const PINNED_UP_TO: f64 = 1e3;

// The search.

/// Each start is at a scale some hundred times finer than the last.
pub(crate) const MOST_STARTS: usize = 12;
/// The relaxation is only a start, and this gap will do.
pub(crate) const ROOT_GAP: f64 = 1e-5;
/// A point that no multipliers price may violate this much: about what rounding leaves.
pub(crate) const EXACT_VIOLATION: f64 = 1e-9;
/// Cuts this close in slope differ by its square, which no tolerance can see.
pub(crate) const SPACING: f64 = 1e-5;
/// An LP is solved again if its safe bound is this far below its value, relatively.
pub(crate) const LOOSE_BOUND: f64 = 1e-5;
/// Kelley's loop on split tangents gains a digit every two or three rounds.
pub(crate) const MOST_CUT_ROUNDS: usize = 60;
/// The search gives up when this many nodes have defeated every engine.
pub(crate) const MOST_FAILURES: usize = 1000;
/// With this many open nodes the search goes depth first, which stops its memory from growing.
pub(crate) const CROWDED: usize = 500_000;
/// The best nodes that each worker shares after an epoch.
pub(crate) const DEALT: usize = 32;
/// Every waiting cut is evaluated in each round of separation.
pub(crate) const POOL_SIZE: usize = 500;

// Work is counted in units that are about a microsecond on the machine of `docs/performance.md`.

/// What the tree may spend on a MILP before a MILP solver gets its turn: enough for small ones.
pub(crate) const SHORT_TRIAL: f64 = 5e4;
/// The same, where the numbers are of the kind that misleads a MILP solver.
pub(crate) const LONG_TRIAL: f64 = 1e6;
/// Past this many coefficients, one LP without presolve would use up the trial.
pub(crate) const LARGEST_TRIAL: usize = 20_000;
/// The tree's gap is noted at this much work, and at each doubling of it.
pub(crate) const FIRST_CHECKPOINT: f64 = 6e5;
/// The tree has stalled if a doubling leaves this share of the gap.
pub(crate) const STALLED: f64 = 0.85;
/// The nodes in which a MILP solver must then beat the tree's bound, to be allowed to go on.
pub(crate) const TRIAL_NODES: u64 = 100;

/// The work of a warm LP with `lines` rows and columns.
pub(crate) fn lp_work(lines: usize, entries: usize, iterations: usize) -> f64 {
    let (lines, entries) = (lines as f64, entries as f64);
    80.0 + 0.4 * lines + 0.05 * entries + iterations as f64 * (3.0 + 0.02 * lines + 0.003 * entries)
}

/// The work of a round of separation.
pub(crate) fn separation_work(entries: usize) -> f64 {
    0.02 * entries as f64
}

/// The work of an interior-point solve.
pub(crate) fn conic_work(entries: usize) -> f64 {
    300.0 + 5.0 * entries as f64
}

// Rounds of MILPs.

/// Twice HiGHS's default feasibility tolerance. At finer ones its presolve and cuts have removed optima.
pub(crate) const LEAST_MILP_VIOLATION: f64 = 2e-6;
/// The first MILPs only propose integers, and need not be solved closely.
pub(crate) const FIRST_GAP: f64 = 0.01;
/// Each asks for this many times less than the gap that is open, so that it can narrow it, and half the last.
pub(crate) const GAP_DIVISOR: f64 = 10.0;
/// The last MILP's share of the gap. The rest is for the error of the cuts.
pub(crate) const MILP_GAP_SHARE: f64 = 0.7;
/// Nodes for which a MILP goes on once it is known to be too loose. It doubles each time that it runs out.
pub(crate) const FIRST_PATIENCE: f64 = 20.0;
/// With an integer of more values, or a row whose coefficients are further apart, a MILP's verdict needs
/// a second run.
pub(crate) const WIDEST_INTEGER: f64 = 1e3;
pub(crate) const WIDEST_ROW: f64 = 1e5;
/// The least objective that a MILP's absolute tolerances can resolve.
pub(crate) const LEAST_OBJECTIVE: f64 = 0.01;
/// A unit or a switch's coefficient is too large from this many times what is left to search.
pub(crate) const EXCESS: f64 = 1e3;
/// Tangents on each circle that a MILP starts with.
pub(crate) const MILP_NET: usize = 16;

// Gomory's cuts.

/// A side nearer than this to a whole number gives a cut with huge coefficients.
pub(crate) const LEAST_FRACTION: f64 = 0.02;
/// Each cut gives up this share of its depth, to cover its rounding.
pub(crate) const CUT_MARGIN: f64 = 1e-4;
/// A sum of weighted rows under this share of its terms is the rounding of a zero.
pub(crate) const CUT_ROUNDING: f64 = RESIDUAL / 100.0;
/// The largest ratio of two coefficients in a cut.
pub(crate) const WIDEST_CUT: f64 = 1e5;
/// A restart keeps the points within this gap of the best, so that rounding loses none that matters.
pub(crate) const RESTART_GAP: f64 = 1e-3;
/// A variable's bounds are narrowed if what is left to search is this many times smaller.
pub(crate) const WORTH_NARROWING: f64 = 10.0;
/// Narrowed bounds keep this share of a unit between them, since bounds that nearly touch are a hazard.
pub(crate) const LEAST_ROOM: f64 = 1e-6;
/// A binary's coefficient up to this many times the others in its row is no big M.
pub(crate) const BIG_SWITCH: f64 = 30.0;
/// From this many times, a MILP solver's tolerance on the binary opens the row by a whole unit.
pub(crate) const LOOSE_SWITCH: f64 = 1e6;
/// A big M keeps these shares of its side and of itself, so that rounding does not close its row.
pub(crate) const LEAST_M_BY_SIDE: f64 = 1e-6;
pub(crate) const LEAST_M_BY_ITSELF: f64 = 1e-12;
