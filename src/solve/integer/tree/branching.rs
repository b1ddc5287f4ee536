//! How to split a node: by reliability branching on the integers, or on a disjunction.

use super::pseudocosts::Step;
use super::queue::Change;
use super::relaxation::Solved;
use super::worker::Worker;
use crate::analysis::Bounds;

use crate::solve::proof::{Bound, Proof, Propagator};
use crate::solve::tolerances::integer::{INTEGRALITY, NODE_PRIMAL_TOLERANCE};
use crate::solve::tolerances::tree::{LOOKAHEAD, RELIABLE, STRONG_ALLOWANCE, STRONG_SHARE, UP_FROM};

/// One side of a split.
pub(super) struct Branch {
    pub changes: Vec<Change>,
    pub step: Option<Step>,
    /// What strong branching proved.
    pub bound: Bound,
}

/// The side to be solved first comes last.
pub(super) type Split = [Branch; 2];

/// `x[j] <= below`, and `x[j] >= below + 1`.
fn at_integer(j: usize, below: f64, value: f64) -> Split {
    [(f64::NEG_INFINITY, below, false), (below + 1.0, f64::INFINITY, true)].map(|(lower, upper, is_up)| {
        Branch {
            changes: vec![Change { variable: j as u32, lower, upper }],
            step: Some(Step {
                variable: j,
                is_up,
                distance: if is_up { lower - value } else { value - upper },
            }),
            bound: Bound::NONE,
        }
    })
}

/// Splits off the whole number `value` from the rest of its range, and solves its side first.
fn beside(j: usize, value: f64, domain: &Bounds) -> Split {
    let is_last = value >= domain.upper[j];
    let mut split = at_integer(j, if is_last { value - 1.0 } else { value }, value);
    split.iter_mut().for_each(|branch| branch.step = None);
    if !is_last {
        split.reverse();
    }
    split
}

pub(super) fn fractional(propagator: &Propagator<'_>, domain: &Bounds, z: &[f64]) -> Vec<usize> {
    let is_fractional = |&j: &usize| {
        (z[j] - z[j].round()).abs() > INTEGRALITY && domain.lower[j] < z[j] && z[j] < domain.upper[j]
    };
    propagator.integers.iter().copied().filter(is_fractional).collect()
}

/// The split of the disjunction that `z` misses by most, if by more than `least`.
pub(super) fn on_disjunction(
    propagator: &Propagator<'_>,
    domain: &Bounds,
    z: &[f64],
    least: f64,
) -> Option<Split> {
    let (rules, zero) = (propagator.disjunctions, &propagator.zero);
    let size = |j: usize| {
        if domain.lower[j] == zero[j] && domain.upper[j] == zero[j] { -1.0 } else { (z[j] - zero[j]).abs() }
    };
    let open = rules.implications.iter().filter(|rule| domain.lower[rule.binary] < domain.upper[rule.binary]);
    let active = open.filter(|rule| (z[rule.binary] - zero[rule.binary] - rule.value).abs() < 0.5);
    if let Some(rule) = active
        .filter(|rule| size(rule.zeroed) > least)
        .max_by(|a, b| size(a.zeroed).total_cmp(&size(b.zeroed)))
    {
        return Some(beside(rule.binary, zero[rule.binary] + 1.0 - rule.value, domain));
    }
    let weight = |members: &[usize]| members.iter().map(|&j| size(j).max(0.0)).sum::<f64>();
    let splits = rules.sets.iter().filter_map(|set| {
        let (first, last) = set.spread(|j| size(j) > least)?;
        let moment: f64 =
            set.members.iter().enumerate().map(|(place, &j)| place as f64 * size(j).max(0.0)).sum();
        let middle = (moment / weight(&set.members) - (set.order - 1) as f64 / 2.0) as usize;
        let mut halves = set.halves(middle.clamp(first, last - set.order));
        halves.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        Some(halves)
    });
    let halves = splits.max_by(|a, b| weight(a[1]).total_cmp(&weight(b[1])))?;
    let zeroed = |&j: &usize| Change { variable: j as u32, lower: zero[j], upper: zero[j] };
    Some(halves.map(|half| Branch {
        changes: half.iter().map(zeroed).collect(),
        step: None,
        bound: Bound::NONE,
    }))
}

pub(super) fn misses_a_disjunction(propagator: &Propagator<'_>, domain: &Bounds, z: &[f64]) -> Option<Split> {
    on_disjunction(propagator, domain, z, NODE_PRIMAL_TOLERANCE)
}

/// For a node that its relaxation cannot settle, although it misses nothing: any split, until all is
/// fixed. A big-M row may be hiding behind the integer that is least whole.
pub(super) fn on_anything(propagator: &Propagator<'_>, domain: &Bounds, z: &[f64]) -> Option<Split> {
    let fraction = |j: usize| (z[j] - z[j].round()).abs();
    let open = propagator.integers.iter().copied().filter(|&j| domain.lower[j] < domain.upper[j]);
    match open.rev().max_by(|&a, &b| fraction(a).total_cmp(&fraction(b))) {
        Some(j) => Some(beside(j, domain.clamp(j, z[j].round()), domain)),
        None => on_disjunction(propagator, domain, z, -0.5),
    }
}

impl Worker<'_> {
    /// Pseudo-costs choose. Those of a variable that has seldom been branched on are first measured, by
    /// solving both of its sides (Achterberg, Koch and Martin).
    pub(super) fn on_integer(
        &mut self,
        proof: &Proof<'_>,
        candidates: &[usize],
        domain: &Bounds,
        solved: &Solved,
    ) -> Split {
        let split_at = |j: usize| at_integer(j, solved.z[j].floor(), solved.z[j]);
        let expected = |worker: &Self, j: usize| {
            let fraction = solved.z[j] - solved.z[j].floor();
            [(false, fraction), (true, 1.0 - fraction)].map(|(is_up, distance)| {
                worker.pseudocosts.expected_gain(Step { variable: j, is_up, distance })
            })
        };
        let mut ranked: Vec<(f64, usize)> =
            candidates.iter().map(|&j| (self.pseudocosts.score(expected(self, j)), j)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let may_measure = !solved.is_conic && !self.is_heuristic;
        let (mut best, mut idle) = (None::<(f64, Split)>, 0);
        for &(mut score, j) in &ranked {
            let mut split = split_at(j);
            let has_budget =
                self.strong_branching_work <= STRONG_SHARE * self.relaxation.work + STRONG_ALLOWANCE;
            if may_measure && has_budget && ranked.len() > 1 && self.pseudocosts.observations(j) < RELIABLE {
                score = self.strong_branch(proof, &mut split, domain, solved).unwrap_or(score);
            }
            idle += 1;
            if best.as_ref().is_none_or(|best| score > best.0) {
                (best, idle) = (Some((score, split)), 0);
            }
            if idle >= LOOKAHEAD || score == f64::INFINITY {
                break;
            }
        }
        let mut split = best.map_or_else(|| split_at(candidates[0]), |best| best.1);
        let j = split[0].changes[0].variable as usize;
        if solved.z[j] - solved.z[j].floor() < UP_FROM {
            split.reverse();
        }
        split
    }

    /// Returns the score, which is infinite if a side can be pruned.
    fn strong_branch(
        &mut self,
        proof: &Proof<'_>,
        split: &mut Split,
        domain: &Bounds,
        solved: &Solved,
    ) -> Option<f64> {
        let (cutoff, before) = (self.cutoff(proof), self.relaxation.work);
        let mut gains = [None; 2];
        for (branch, gain) in split.iter_mut().zip(&mut gains) {
            let mut side = domain.clone();
            let bound = match self.narrow(&mut side, &branch.changes) {
                Ok(()) => self.relaxation.quick_bound(proof.session, &side, cutoff),
                Err(empty) => Some(empty.into()),
            };
            if let Some((bound, step)) = bound.zip(branch.step.take()) {
                let value = bound.value();
                self.pseudocosts.observe(step, value.min(cutoff) - solved.value);
                (branch.bound, *gain) =
                    (bound, Some(if value >= cutoff { f64::INFINITY } else { value - solved.value }));
            }
        }
        self.strong_branching_work += self.relaxation.work - before;
        Some(self.pseudocosts.score([gains[0]?, gains[1]?]))
    }
}
