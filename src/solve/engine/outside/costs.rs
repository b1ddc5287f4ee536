//! Costs that span more digits than a solver sees, as a penalty of `1e9` beside prices of one.
//!
//! A solver's tolerance on reduced costs is a share of the largest cost, so it overlooks the prices and states a false
//! bound. A penalty is therefore lowered. For `x >= l` and `c' < c`, `c x >= c' x + (c - c') l`, so the bound stays
//! valid, and it is exact while the lower penalty still keeps `x` at `l`.

use crate::numeric::largest_coefficient;
use crate::solve::program::Linear;
use crate::solve::tolerances::outside::{COST_SPREAD, HEAVIEST_COST, ILLEGIBLE, MATTERING_COST};

/// The costs of the variables that can move.
#[derive(Default)]
pub(super) struct Costs(Vec<Cost>);

struct Cost {
    variable: usize,
    /// The size of the cost of a step that tells in one of its rows. A solver's own scaling makes that step the unit.
    of_step: f64,
    of_range: f64,
}

impl Costs {
    pub fn of(lp: &Linear) -> Self {
        let mut steps = vec![f64::INFINITY; lp.columns()];
        for terms in lp.rows.iter() {
            let largest = largest_coefficient(terms);
            terms.iter().for_each(|term| {
                steps[term.index()] = steps[term.index()].min(largest / term.coefficient.abs())
            });
        }
        let cost = |(variable, step): (usize, f64)| {
            let (size, range) = (lp.cost[variable].abs(), lp.upper[variable] - lp.lower[variable]);
            let step =
                if lp.integer[variable] || step.is_infinite() { 1.0 } else { step.min(range.max(1.0)) };
            (size > 0.0 && range > 0.0).then_some(Cost {
                variable,
                of_step: size * step,
                of_range: size * range,
            })
        };
        Self(steps.into_iter().enumerate().filter_map(cost).collect())
    }

    /// Whether a solver can see every cost that matters to an objective of this size.
    pub fn are_legible(&self, size: f64) -> bool {
        let most = ILLEGIBLE * self.tolerable(size);
        self.0.iter().all(|cost| cost.of_step <= most)
    }

    /// The largest cost of a step that hides no other.
    fn tolerable(&self, size: f64) -> f64 {
        let mattering = self.0.iter().filter(|cost| cost.of_range > MATTERING_COST * size);
        (COST_SPREAD * mattering.map(|cost| cost.of_step).fold(f64::INFINITY, f64::min))
            .max(HEAVIEST_COST * size)
    }
}

/// Lowers each outsize cost whose variable the `start` has at its cheap end, or with no start has that end at zero.
/// `size` is what the objective is expected to come to. Returns the constant that makes up for it.
pub(super) fn lower_penalties(lp: &mut Linear, size: f64, start: Option<&[f64]>) -> f64 {
    let (costs, mut constant) = (Costs::of(lp), 0.0);
    let most = costs.tolerable(size);
    for &Cost { variable: j, of_step, .. } in costs.0.iter().filter(|cost| cost.of_step > most) {
        let (cost, value) = (lp.cost[j], start.and_then(|x| x.get(j)).map_or(0.0, |&value| value));
        let end = if cost > 0.0 { lp.lower[j] } else { lp.upper[j] };
        if (cost * (value - end)).abs() <= MATTERING_COST * size {
            lp.cost[j] = cost / of_step * most;
            constant += (cost - lp.cost[j]) * end;
        }
    }
    constant
}

#[cfg(test)]
mod tests {
    use super::{Costs, Linear, lower_penalties};

    #[test]
    fn only_a_penalty_that_is_not_paid_is_lowered_and_no_point_costs_more() {
        let mut lp = Linear::default();
        for (lower, upper, cost) in [(0.0, 1.0, 2.0), (3.0, 9.0, 1e10), (0.0, 1.0, -1e10), (0.0, 9.0, 1e10)] {
            lp.add_column(lower, upper, cost, false);
        }
        let (mut lowered, start) = (lp.clone(), [1.0, 3.0, 1.0, 0.5]);
        let constant = lower_penalties(&mut lowered, 2.0, Some(&start));
        assert_eq!(lowered.cost, [2.0, 2e5, -2e5, 1e10]);
        assert_eq!(lowered.cost_at(&start) + constant, lp.cost_at(&start));
        let other = [0.0, 4.0, 0.0, 0.0];
        assert!(lowered.cost_at(&other) + constant < lp.cost_at(&other));
        assert!(!Costs::of(&lowered).are_legible(2.0) && Costs::of(&lowered).are_legible(5e9));
    }
}
