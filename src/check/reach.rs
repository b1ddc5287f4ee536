//! How far helpers follow when the user's variables move by a share of their units.
//!
//! A helper is no variable of the user's, so it always has the value of its term. A row that holds it is measured
//! by the least share that would mend it. Slopes cannot tell that: the steep branch of a `max` excuses nothing while
//! it is idle, and next to a pole a term rises without end but falls by no more than its value. So each term is
//! evaluated on intervals, at shares a factor of ten apart.

use std::cell::OnceCell;

use super::leeway::Leeway;
use super::nonconvex;
use crate::model::{Definition, Function, Model, Quadratic};
use crate::numeric::Term;

/// The shares are `1e-12` to `1`.
const SHARES: usize = 13;

pub(super) struct Reach<'a> {
    model: &'a Model,
    x: &'a [f64],
    /// Zero for a variable that cannot move.
    units: Vec<f64>,
    is_helper: Vec<bool>,
    moves: [OnceCell<Leeway>; SHARES],
    /// The wider of each helper's finite moves at a whole unit.
    chords: OnceCell<Leeway>,
}

impl<'a> Reach<'a> {
    pub fn new(model: &'a Model, x: &'a [f64], units: Vec<f64>) -> Self {
        Self {
            model,
            x,
            units,
            is_helper: model.helpers(),
            moves: Default::default(),
            chords: OnceCell::new(),
        }
    }

    pub fn is_helper(&self, variable: usize) -> bool {
        self.is_helper[variable]
    }

    /// The least share at which something falls by `miss`. It is above one if whole units do not suffice, and infinite
    /// if they do nothing. `fall` is given a share, and the helpers' moves at that share.
    pub fn least_share(&self, miss: f64, fall: impl Fn(f64, &Leeway) -> f64) -> f64 {
        // No fall at all may come as a negative zero.
        let at = |level: usize| fall(share(level), self.moves(level)).abs();
        let Some(level) = (0..SHARES).find(|&level| at(level) >= miss) else { return miss / at(SHARES - 1) };
        let least = (share(level) * miss / at(level)).max(level.checked_sub(1).map_or(0.0, share));
        // A root is steep at zero, where a tiny move would excuse a wide miss. It counts by its chord.
        let chords = self.chords.get_or_init(|| self.moves(SHARES - 1).widest_finite());
        least.max(miss / fall(1.0, chords).max(miss))
    }

    /// The least share at which a function moves by `miss`: down for a positive `sign`, and otherwise up.
    pub fn least_share_for(&self, function: &Quadratic, sign: f64, miss: f64) -> f64 {
        self.least_share(miss, |share, helpers| {
            self.moves_of(function, share, helpers)[usize::from(sign < 0.0)]
        })
    }

    fn moves(&self, level: usize) -> &Leeway {
        self.moves[level].get_or_init(|| {
            let (share, mut helpers) = (share(level), Leeway::zero(self.x.len()));
            for term in self.model.terms() {
                let own = share * self.own_size(term);
                let moves = term.arguments.iter().map(|argument| self.moves_of(argument, share, &helpers));
                helpers.follow(term, self.x, moves.collect(), own);
            }
            helpers
        })
    }

    /// A power is judged relative to its value, as a cone is to its radius.
    fn own_size(&self, term: &Definition) -> f64 {
        let size = self.x[term.result].abs();
        if matches!(term.function, Function::Monomial(_)) { size } else { size.min(self.units[term.result]) }
    }

    /// How far a function moves down and up: with one variable, or its squares by that share of their size, and with all its helpers.
    fn moves_of(&self, function: &Quadratic, share: f64, helpers: &Leeway) -> [f64; 2] {
        let (x, gradient) = (self.x, function.gradient(self.x));
        let unit = |j: usize| if self.is_helper[j] { 0.0 } else { self.units[j] };
        let along = |term: &Term| term.coefficient.abs() * unit(term.index());
        let products = nonconvex::size_of_products(&function.products, &gradient, x, |j| unit(j) > 0.0);
        let movable =
            function.squares.iter().filter(|square| square.terms.iter().any(|term| along(term) > 0.0));
        let squares: f64 = movable.map(|square| square.weight.abs() * square.base().at(x).powi(2)).sum();
        let slope = gradient.iter().map(along).fold(2.0 * (products + squares), f64::max);
        // Where the function is flat, as at the apex of a norm.
        let of_products =
            function.products.iter().map(|p| p.coefficient.abs() * unit(p.indices().0) * unit(p.indices().1));
        let of_squares = (function.squares.iter())
            .flat_map(|square| square.terms.iter().map(|term| square.weight.abs() * along(term).powi(2)));
        let own = share * slope.max(share * of_products.chain(of_squares).fold(0.0, f64::max));
        [1.0, -1.0].map(|sign| own + helpers.fall(sign, &gradient))
    }
}

fn share(level: usize) -> f64 {
    10f64.powi(level as i32 + 1 - SHARES as i32)
}
