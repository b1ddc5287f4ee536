//! Of the user's own solver, which runs as a program.

use std::time::Duration;

// Before the first call.

/// The work of tancut's own search, unless the user says otherwise. It finds most good points in this time.
pub(crate) const SEARCH: Duration = Duration::from_millis(500);
/// The unit of work is about a microsecond.
pub(crate) const WORK_PER_SECOND: f64 = 1e6;
/// Of the tangents that this search used, one stands for all within this relative distance.
pub(crate) const SEARCHED_SPACING: f64 = 0.1;
/// A steeper tangent from another scale, or another solve, would only harm the MILP's conditioning.
pub(crate) const STEEPEST_KEPT: f64 = 1e3;
/// A solver is waited for this long if the optimum is proved already.
pub(crate) const SECOND_OPINION: Duration = Duration::from_secs(10);
/// A model with more coefficients is no trial of a set-up, and gets no such call.
pub(crate) const LARGEST_SECOND_OPINION: usize = 100_000;

// The rounds.

/// A gap within this factor of the last one is not worth a call of its own.
pub(crate) const NEAR_FINAL_GAP: f64 = 20.0;
/// Kelley's loop gains a digit every two or three rounds, so these reach any gap that it can.
pub(crate) const MOST_LP_CALLS: usize = 25;
/// A solver gets the time that is left less this share, or less these seconds, in which to write its solution.
pub(crate) const RESERVE_SHARE: f64 = 0.05;
pub(crate) const LONGEST_RESERVE: f64 = 60.0;
/// From this share of its time, a solver has been stopped by that, and not by a limit of its own.
pub(crate) const LATE: f64 = 0.8;
/// A log is watched this long for the refusal of an option, which a buffer may hold back.
pub(crate) const READING_OPTIONS: Duration = Duration::from_secs(60);
/// The point of a solver that was stopped is still polished, for this long, or for this share of that solver's time.
pub(crate) const LAST_POLISH: Duration = Duration::from_secs(2);
pub(crate) const LAST_POLISH_SHARE: f64 = 0.01;

// The files.

/// A flatter tangent adds under `1e-8` to its piece, and has coefficients so far apart that GLPK and CBC fail on it.
pub(crate) const FLATTEST_IN_A_FILE: f64 = 1e-4;
/// Terms that move a row by less are within any solver's tolerance, yet have misled SCIP's presolve.
pub(crate) const NEGLIGIBLE: f64 = 1e-8;
/// The objective is scaled up to about this, where solvers' absolute gaps and printed decimals hide nothing.
pub(crate) const OBJECTIVE_SIZE: f64 = 1e3;
/// But no cost is scaled past this, from which solvers warn of large costs.
pub(crate) const LARGEST_COST: f64 = 1e6;
/// A cost is outsize if it is this many times the least that matters, and this many times the objective.
pub(crate) const COST_SPREAD: f64 = 1e5;
pub(crate) const HEAVIEST_COST: f64 = 1e3;
/// A cost matters if its variable can move the objective by this share: a hundredth of the default gap.
pub(crate) const MATTERING_COST: f64 = 1e-6;
/// Beside a cost this many times outsize, the least is within a solver's tolerance of `1e-7`.
pub(crate) const ILLEGIBLE: f64 = 100.0;
/// Solvers stop within about this of their bound by default, whatever the relative gap.
pub(crate) const ABSOLUTE_GAP: f64 = 1e-5;
/// A bound may pass the objective of the solver's own point by this share: the rounding of printed values.
pub(crate) const PRINTED_BOUND: f64 = 1e-5;
/// A stamp has six digits, as many as any solver prints.
pub(crate) const STAMP_DIGITS: u32 = 100_000;
/// Less than its last digit.
pub(crate) const MISPRINT: f64 = 2e-6;
/// A point that misses a row by this share of its terms is no solution, whatever the tolerances and the digits.
pub(crate) const WORST_MISS: f64 = 1e-3;
