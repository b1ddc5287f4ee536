//! A norm of `k` terms as a binary tree of `k - 1` circles.
//!
//! Errors multiply from a leaf to the root, so a tree of depth `d` whose circles each err by
//! `(1 + tol)^(1/d) - 1` guarantees `|y| <= (1 + tol) h`, in `O(k log 1/tol)` rows.

use super::anchor::Anchoring;
use super::circle::{Circles, Value, folded_error, folded_size, levels_for, polygon_error, sides_for};
use super::draft::Draft;
use super::net::Net;
use super::round::Round;
use crate::analysis::{Bounds, Cone};
use crate::model::Form;
use crate::numeric::{Affine, Affines, Interval};
use crate::options::{Options, Sampler};

/// `h` is scaled to about this. Much smaller, and a solver's tolerance on each of the many rows
/// adds up; much larger, and its tolerance on reduced costs lets it stop short of the optimum.
const SIZE: f64 = 8.0;
/// A paraboloid's `h` is scaled where it is least, and is usually several times that.
const PARABOLOID_SIZE: f64 = 1.0;
/// Folding a circle finer than this only feeds a solver noise.
const FINEST_CIRCLE: f64 = 2e-11;
/// Bounds larger than this do a solver more harm than good.
const LARGEST_BOUND: f64 = 1e9;
/// Keeps the rounding of the layers' shares from taking their product past the tolerance.
const UNDER_ONE: f64 = 1.0 - 1e-12;

/// A little more than the number of coefficients that [`add`] writes.
pub(super) fn estimated_size(y: &Affines, side_terms: usize, tolerance: f64) -> f64 {
    let per_circle = 4 * folded_size(levels_for(tolerance / 16.0));
    (y.len() * per_circle + 2 * y.terms.items.len() + 8 * side_terms) as f64
}

pub(super) fn add(
    draft: &mut Draft<'_>,
    cone: &Cone,
    bounds: &Bounds,
    anchoring: Option<&Anchoring<'_>>,
    options: &Options,
) {
    let size = if cone.form == Form::Squares { PARABOLOID_SIZE } else { SIZE };
    let mut round = Round::new(cone, bounds, options.scale, size, false);
    if let Some(anchoring) = anchoring.filter(|_| cone.form == Form::Norm) {
        round.set_factor(anchoring.norm_factor(cone, round.factor));
    }
    let mut circles =
        Circles { draft, ceiling: ceiling(round.ceiling, options.tolerance), is_compact: false };
    let shrink = |error: f64| if options.inner { 1.0 + error } else { 1.0 };
    let leaf = |index: usize, factor: f64| leaf(round.y.get(index), bounds, factor);
    let (rank, tolerance) = (cone.rank(), options.tolerance);

    let Some(balance) = round.balance else {
        let sides = sides_for(tolerance);
        if rank == 2 && sides <= folded_size(levels_for(tolerance)) {
            let error = polygon_error(sides as f64);
            let (a, b, h) = (leaf(0, 1.0), leaf(1, 1.0), Value::scaled(round.h.get(0), 1.0 / shrink(error)));
            let net = Net::new(2, sides, Sampler::EqualArea, 0);
            net.block(0..sides).chunks(2).for_each(|direction| circles.tangent(&a, &b, &h, direction));
            draft.entry().error = Some(error);
        } else {
            let tree = Tree::new(rank, tolerance);
            let h = Value::scaled(round.h.get(0), 1.0 / shrink(tree.error()));
            tree.add(&mut circles, (0..rank).map(|index| leaf(index, 1.0)).collect(), &h);
            draft.entry().error = Some(tree.error());
        }
        return;
    };

    // First `|y| <= t`; then one circle `|(t, d)| <= h`, fine enough for the whole spread.
    let tree = Tree::new(rank, tolerance / 2.0);
    let left = (1.0 + tolerance) / (1.0 + tree.error()) - 1.0;
    let levels = levels_for((left / balance.magnification()).max(FINEST_CIRCLE));
    let mut t = leaf(0, 1.0);
    if rank > 1 {
        t = circles.variable();
        tree.add(&mut circles, (0..rank).map(|index| leaf(index, shrink(tree.error()))).collect(), &t);
    }
    let h = Value::scaled(round.h.get(0), 1.0 / shrink(folded_error(levels)));
    circles.folded(t, leaf(rank, 1.0), &h, levels);
    draft.entry().error = Some(tolerance);
    draft.entry().range = Some(balance.range(folded_error(levels), left));
}

/// The bound for added variables that stand for values up to `most`.
pub(super) fn ceiling(most: f64, tolerance: f64) -> f64 {
    let ceiling = (most.max(0.0) * (1.01 + tolerance)).ceil();
    if ceiling <= LARGEST_BOUND { ceiling } else { f64::INFINITY }
}

/// `factor * function`, or its negation if that is known to be nonnegative.
pub(super) fn leaf(function: Affine<'_>, bounds: &Bounds, factor: f64) -> Value {
    let Interval { low, high } = bounds.of_affine(function);
    // Only a sign that the added rows can rely on: the model's other rows stay in the output.
    let sign = if high <= 0.0 { -1.0 } else { 1.0 };
    Value { nonnegative: low >= 0.0 || high <= 0.0, ..Value::scaled(function, sign * factor) }
}

/// The levels of the circles in each layer of a tree, from the leaves up.
pub(super) struct Tree {
    layers: Vec<u32>,
}

impl Tree {
    pub fn new(leaves: usize, tolerance: f64) -> Self {
        let depth = leaves.next_power_of_two().ilog2();
        let share = (tolerance.ln_1p() / f64::from(depth.max(1))).exp_m1() * UNDER_ONE;
        let mut tree = Self { layers: vec![levels_for(share); depth as usize] };
        // Levels are whole numbers, so some tolerance is left. The widest layers spend it.
        for layer in 0..tree.layers.len() {
            tree.layers[layer] -= 1;
            if tree.layers[layer] == 0 || tree.error() > tolerance {
                tree.layers[layer] += 1;
            }
        }
        tree
    }

    pub fn error(&self) -> f64 {
        self.layers.iter().map(|&levels| folded_error(levels).ln_1p()).sum::<f64>().exp_m1()
    }

    pub fn add(&self, circles: &mut Circles<'_, '_>, mut values: Vec<Value>, root: &Value) {
        for &levels in &self.layers {
            let is_top = values.len() == 2;
            let mut below = std::mem::take(&mut values).into_iter();
            while let Some(a) = below.next() {
                let Some(b) = below.next() else {
                    values.push(a);
                    break;
                };
                let t = if is_top { root.clone() } else { circles.variable() };
                circles.folded(a, b, &t, levels);
                values.push(t);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Tree;
    use crate::cuts::tests::{NOISE, constant, most};
    use crate::numeric::norm;

    #[test]
    fn a_tree_keeps_the_tolerance_at_any_rank() {
        for leaves in [2, 3, 8, 9, 1000, 1 << 20] {
            for tolerance in [1.0, 1e-2, 1e-6, 1e-9] {
                assert!(Tree::new(leaves, tolerance).error() <= tolerance, "{leaves} at {tolerance}");
            }
        }
    }

    #[test]
    fn a_tree_holds_the_ball_and_passes_it_by_its_error_along_an_axis() {
        for (leaves, is_compact) in [(2, false), (3, true), (7, false), (12, true)] {
            let tree = Tree::new(leaves, 1e-3);
            let excess = |direction: Vec<f64>| {
                most(&direction, is_compact, |circles, x| tree.add(circles, x, &constant(1.0)))
                    / norm(&direction)
                    - 1.0
            };
            assert!((excess((0..leaves).map(|j| f64::from(j == 0)).collect()) - tree.error()).abs() < NOISE);
            let oblique = excess((0..leaves).map(|j| (2.4 * j as f64).cos()).collect());
            assert!((-NOISE..tree.error() + NOISE).contains(&oblique), "{leaves}: {oblique}");
        }
    }
}
