//! Powers under one, whose slope at zero is infinite.
//!
//! A miss within the tolerance buys far more than the tolerance there: `x = 3e-9` under `x <= 0` gives `x^0.1 = 0.14`.
//! So a base that is positive only by the point's misses is put back to zero, and the point is judged there too.

use std::cell::LazyCell;

use crate::analysis::Bounds;
use crate::model::{Domain, Model, Quadratic, Role};
use crate::numeric::{Affine, Term};

/// A base owes itself to the misses if mending them would take away this share of it.
const OWED: f64 = 0.5;
/// A row that is missed by this share of its largest coefficient is plainly missed, and no noise.
const PLAIN_MISS: f64 = 1e-3;

/// The point with each such base at zero, if it has any. Its integers must be whole.
pub(crate) fn without_hollow_bases(model: &Model, x: &[f64]) -> Option<Vec<f64>> {
    let powers = model.definitions.iter().flat_map(|definition| definition.powers());
    let mut bases = powers
        .filter(|&(base, exponent)| exponent > 0.0 && exponent < 1.0 && !base.is_sum_of_squares())
        .map(|(base, _)| base)
        .peekable();
    bases.peek()?;
    let is_movable = |(is_helper, domain): (bool, &Domain)| !is_helper && !domain.integer;
    let is_movable: Vec<bool> =
        model.helpers().into_iter().zip(&model.variables.domain).map(is_movable).collect();
    let moves = mending_moves(model, x, &is_movable)?;
    let (allowed, mut moved) = (LazyCell::new(|| Bounds::at_integers(model, x)), None);
    for base in bases {
        let (value, mut gradient) = (base.at(x).value(), base.gradient(x));
        gradient.retain(|term| is_movable[term.index()]);
        let fall =
            |term: &Term| term.coefficient.abs() * moves[term.index()][usize::from(term.coefficient < 0.0)];
        let is_hollow = value > 0.0
            && !gradient.is_empty()
            && (gradient.iter().map(fall).sum::<f64>() >= OWED * value
                || allowed.of_quadratic(base).high <= OWED * value);
        if is_hollow {
            empty(model, base, &gradient, moved.get_or_insert_with(|| x.to_vec()));
        }
    }
    moved
}

/// How far each variable may have to move down and up, to mend the linear rows. `None` if they miss nothing, or too much.
fn mending_moves(model: &Model, x: &[f64], is_movable: &[bool]) -> Option<Vec<[f64; 2]>> {
    let (rows, mut moves) = (&model.rows, None);
    let applies = |row: usize| {
        rows.role[row].applies_at(x) && rows.role[row] != Role::UserCut && rows.quadratic.get(row).is_empty()
    };
    for (row, terms) in rows.linear.iter().enumerate().filter(|&(row, _)| applies(row)) {
        let movable = terms.iter().filter(|term| is_movable[term.index()]);
        let largest = movable.clone().fold(0.0, |most: f64, term| most.max(term.coefficient.abs()));
        for (sign, side) in [(1.0, rows.upper[row]), (-1.0, rows.lower[row])] {
            let step = sign * Affine { terms, constant: -side }.at(x) / largest;
            if step > 0.0 && step <= PLAIN_MISS {
                let moves = moves.get_or_insert_with(|| vec![[0.0; 2]; x.len()]);
                movable
                    .clone()
                    .for_each(|term| moves[term.index()][usize::from(sign * term.coefficient < 0.0)] += step);
            }
        }
    }
    moves
}

/// Moves the base's variables in turn, within their bounds. The second step takes what rounding left of the first.
fn empty(model: &Model, base: &Quadratic, gradient: &[Term], x: &mut [f64]) {
    let mut value = base.at(x).value();
    for (term, stride) in
        [1.0, 2.0].into_iter().flat_map(|stride| gradient.iter().map(move |term| (term, stride)))
    {
        if value <= 0.0 {
            return;
        }
        let (j, (low, high)) = (term.index(), model.variables.hull(term.index()));
        let wanted = x[j] - stride * value / term.coefficient;
        x[j] = wanted.max(low.min(x[j])).min(high.max(x[j]));
        value = base.at(x).value();
    }
}
