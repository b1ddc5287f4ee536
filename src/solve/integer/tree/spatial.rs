//! Splitting the range of a product's factor. Both parts have tighter envelopes, and exact ones at the split.

use super::branching::{Branch, Split};
use super::queue::Change;
use super::relaxation::Solved;
use crate::analysis::Bounds;
use crate::numeric::{Interval, Term};
use crate::solve::integer::root::Root;
use crate::solve::proof::Bound;
use crate::solve::tolerances::nonconvex::{
    HORIZON, LEAST_BLAME, LEAST_MISS, LEAST_PART, MIDDLE_PULL, NARROWEST, STRIDE, UNPRICED_WEIGHT,
};

pub(super) fn worst_miss(root: &Root<'_>, z: &[f64]) -> f64 {
    root.propagator.bilinear.iter().map(|term| term.miss(z)).fold(0.0, f64::max)
}

fn may_split(range: Interval) -> bool {
    range.width() > NARROWEST * range.abs().low.max(1.0) && range.abs().low < HORIZON
}

/// The share of its range at the root that a factor has left. Far ends count for less than they measure.
fn share_left(root: &Root<'_>, domain: &Bounds, j: usize) -> f64 {
    let [own, whole] = [domain, &root.domain].map(|bounds| bounds.of(j));
    let size = whole.width().min(STRIDE * own.abs().low.max(1.0));
    (own.width() / size).min(STRIDE)
}

/// For each product, the share of its miss that matters. With the true products in place of the LP's values, a row
/// that still holds asks nothing of them.
fn blame(root: &Root<'_>, z: &[f64]) -> Vec<f64> {
    let (program, terms) = (&root.frame.program, root.propagator.bilinear);
    let (linear, mut shifts) = (&program.linear, vec![0.0; program.linear.columns()]);
    let mut shares = vec![LEAST_BLAME; shifts.len()];
    terms.iter().for_each(|term| shifts[term.result] = term.at(z) - z[term.result]);
    let shift = |term: &Term| term.coefficient * shifts[term.index()];
    for (row, terms) in linear.rows.iter().enumerate() {
        let activity: f64 = terms.iter().map(|term| term.coefficient * z[term.index()] + shift(term)).sum();
        let (miss, way) = (linear.row_miss(row, activity), (activity - linear.row_upper[row]).signum());
        let harmful = terms.iter().filter(|term| miss > 0.0 && way * shift(term) > 0.0);
        let share = (miss / harmful.clone().map(|term| way * shift(term)).sum::<f64>()).min(1.0);
        harmful.for_each(|term| shares[term.index()] = shares[term.index()].max(share));
    }
    program
        .cones
        .iter()
        .flat_map(|cone| cone.y.terms.items.iter().chain(&cone.sides.terms.items))
        .for_each(|term| shares[term.index()] = 1.0);
    let is_costly = |j: usize| linear.cost[j] * shifts[j] > 0.0;
    terms.iter().map(|term| if is_costly(term.result) { 1.0 } else { shares[term.result] }).collect()
}

/// On the factor whose products are missed the most, by what those misses are worth.
pub(super) fn on_products(root: &Root<'_>, domain: &Bounds, solved: &Solved) -> Option<Split> {
    let (z, mut scores) = (&solved.z, vec![0.0; root.master.own_columns()]);
    let blame = blame(root, z);
    let dearest = solved.prices.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    for (index, term) in
        root.propagator.bilinear.iter().enumerate().filter(|(_, term)| term.miss(z) > LEAST_MISS)
    {
        let weight =
            UNPRICED_WEIGHT * blame[index] + solved.prices.get(index).map_or(0.0, |price| price / dearest);
        term.factors
            .iter()
            .for_each(|&j| scores[j] += weight * term.miss(z) * share_left(root, domain, j).sqrt());
    }
    let candidates =
        root.propagator.factors.iter().copied().filter(|&j| scores[j] > 0.0 && may_split(domain.of(j)));
    candidates.max_by(|&a, &b| scores[a].total_cmp(&scores[b])).map(|j| at(root, domain, j, z[j]))
}

/// For a node whose LP tells nothing. With `only_open`, the factor must lack a bound.
pub(super) fn on_widest(root: &Root<'_>, domain: &Bounds, only_open: bool) -> Option<Split> {
    let is_candidate = |&j: &usize| may_split(domain.of(j)) && !(only_open && domain.of(j).is_finite());
    // Among those with no end, the one that has gone least far.
    let rank = |j: usize| (share_left(root, domain, j), -domain.of(j).abs().low);
    let candidates = root.propagator.factors.iter().copied().filter(is_candidate);
    let j = candidates.max_by(|&a, &b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))?;
    let range = domain.of(j);
    Some(at(
        root,
        domain,
        j,
        if range.is_finite() { range.low + range.width() / 2.0 } else { domain.clamp(j, 0.0) },
    ))
}

/// Near `value`, whose side is solved first.
fn at(root: &Root<'_>, domain: &Bounds, j: usize, value: f64) -> Split {
    let Interval { low, high } = domain.of(j);
    let reach = STRIDE * domain.of(j).abs().low.max(1.0);
    // A far end would draw the split out to where nothing lies.
    let (from, to) = (low.max(-2.0 * reach), high.min(2.0 * reach));
    let within = value.max(from).min(to);
    let margin = LEAST_PART * (to - from);
    let point = match low.is_infinite() && high.is_infinite() {
        true => root.propagator.zero[j].max(from).min(to),
        false => (within + MIDDLE_PULL * ((from + to) / 2.0 - within)).max(from + margin).min(to - margin),
    };
    let ends = match root.propagator.linear.integer[j] {
        true => [point.floor().min(high - 1.0), point.floor().min(high - 1.0) + 1.0],
        false => [point; 2],
    };
    let mut split = [(ends[1], f64::INFINITY), (f64::NEG_INFINITY, ends[0])].map(|(lower, upper)| Branch {
        changes: vec![Change { variable: j as u32, lower, upper }],
        step: None,
        bound: Bound::NONE,
    });
    if value > point {
        split.reverse();
    }
    split
}
