//! The sizes of coefficients and of added variables that suit a solver's absolute tolerances.

use crate::numeric::{Term, largest_coefficient};

/// HiGHS and SCIP drop coefficients up to this size, and HiGHS refuses them from `REFUSED`.
pub(super) const DROPPED: f64 = 1e-9;
pub(super) const REFUSED: f64 = 1e15;
/// The rounding of a sum of this size is still well under a MILP solver's tolerance, `1e-6`.
pub(super) const LARGE_ACTIVITY: f64 = 2e8;
/// The size of added variables, at the most and at the least; in between, it follows the objective's.
pub(super) const SIZE: f64 = 8.0;
const LEAST_SIZE: f64 = 0.125;
const SIZE_PER_OBJECTIVE: f64 = 1e3;
/// MILP solvers hold rows only to `1e-6`.
pub(super) const LEAST_DISCRETE_SIZE: f64 = 1.0;
/// The size grows again, up to a limit, to keep dual values under the first of these; a cautious size, under the second.
pub(super) const LARGEST_DUAL: f64 = 1e8;
const CAUTIOUS_DUAL: f64 = 1e6;
const LARGEST_SIZE: f64 = 1e6;
/// Coefficients between these need no scaling: they are well clear of being dropped or refused.
const SAFE: [f64; 2] = [8.0 * DROPPED, 1e8];
/// A row's largest coefficient may pass its limit by this factor, to save the smallest.
const OVERSHOOT: f64 = 10.0;
/// The largest coefficient of a cone's members is kept between these, for the folds multiply it further.
pub(super) const MEMBERS: [f64; 2] = [1e-2, 1e7];
/// A sum under this share of its terms is the rounding of a zero.
pub(super) const CANCELLED: f64 = 1e-14;
/// A little over `sqrt(2)`, so that the nearest power of two lies on the side that is wanted.
const PAST_HALFWAY: f64 = 1.5;

/// A power of two that moves a row's coefficients to where solvers keep them all, if it must.
pub(crate) fn safe_scale(terms: &[Term]) -> f64 {
    let largest = largest_coefficient(terms);
    let smallest =
        terms.iter().map(|term| term.coefficient.abs()).filter(|&size| size > 0.0).fold(largest, f64::min);
    let (least_scale, most_scale) = (SAFE[0] / smallest, SAFE[1] / largest);
    if largest == 0.0 || (least_scale <= 1.0 && most_scale >= 1.0) {
        1.0
    } else {
        power_of_two(least_scale.max(most_scale.min(1.0)).min(OVERSHOOT * most_scale))
    }
}

/// The nearest power of two, by which numbers scale with no rounding.
pub(crate) fn power_of_two(value: f64) -> f64 {
    // The offset keeps exact halves, such as sqrt(2), from rounding either way by a last bit.
    2f64.powi((value.log2() + 0.01).round().clamp(-500.0, 500.0) as i32)
}

/// A power of two that is under `value` by less than a factor of about two.
pub(super) fn power_below(value: f64) -> f64 {
    power_of_two(value / PAST_HALFWAY)
}

pub(super) fn power_above(value: f64) -> f64 {
    power_of_two(value * PAST_HALFWAY)
}

/// The size of added variables that stand for this `share` of the objective.
///
/// A solver holds rows to `1e-7` and reduced costs to the same. The first costs each cone `1e-7 / size`
/// of its radius, and the second costs the objective `1e-7 size` for each cone. So a small objective
/// needs small variables. A huge one needs large variables, or their dual values are huge too.
pub(super) fn added_size(share: f64, is_discrete: bool) -> f64 {
    let least = if is_discrete { LEAST_DISCRETE_SIZE } else { LEAST_SIZE };
    power_of_two(
        (SIZE_PER_OBJECTIVE * share).clamp(least, SIZE).max((share / LARGEST_DUAL).min(LARGEST_SIZE)),
    )
}

/// The same with room for nearly parallel tangents, which magnify dual values.
pub(super) fn cautious_size(share: f64, is_discrete: bool) -> f64 {
    added_size(share, is_discrete).max(power_of_two((share / CAUTIOUS_DUAL).min(LARGEST_SIZE)))
}
