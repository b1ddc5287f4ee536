//! Which squares of a function stay factored, and which are multiplied out.
//!
//! A factored square keeps its sparsity and its precision, but hides behind a helper variable. That
//! is harmless unless it has to outweigh other terms, as in `(x + y)^2 - x y`. So the variables
//! fall into groups that quadratic terms join, and each group is judged by itself.

use foldhash::HashMap;

use crate::model::{Quadratic, Square};

/// Past this many products in one function, squares stay factored whatever they might outweigh.
const MULTIPLIED_OUT: usize = 4_000_000;
/// Multiplying out `(x - a)^2` loses the digits of `a^2`: half of them at this `a`.
const FAR_CENTRE: f64 = 1e4;

#[derive(Clone, Copy, Default)]
struct Group {
    curves_up: bool,
    curves_down: bool,
    has_continuous: bool,
}

/// Union-find over the variables that occur.
#[derive(Default)]
struct Links(HashMap<u32, u32>);

impl Links {
    fn root(&mut self, mut variable: u32) -> u32 {
        while let Some(&parent) = self.0.get(&variable) {
            let Some(&grandparent) = self.0.get(&parent) else { return parent };
            self.0.insert(variable, grandparent);
            variable = grandparent;
        }
        variable
    }

    fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
    }
}

/// For each square, whether it stays factored. `convex` is the sign of the squares that suit the
/// function's use, or `None` if it is held from both sides.
pub fn stay_factored(
    function: &Quadratic,
    convex: Option<f64>,
    is_integer: impl Fn(usize) -> bool,
) -> Vec<bool> {
    let gains = |square: &Square| {
        square.terms.len() > 1 || square.constant.abs() > FAR_CENTRE * square.terms[0].coefficient.abs()
    };
    if !function.squares.iter().any(gains) {
        return vec![false; function.squares.len()];
    }
    let mut links = Links::default();
    for product in &function.products {
        links.join(product.first, product.second);
    }
    for pair in function.squares.iter().flat_map(|square| square.terms.windows(2)) {
        links.join(pair[0].variable, pair[1].variable);
    }
    let mut groups: HashMap<u32, Group> = HashMap::default();
    for product in &function.products {
        let (group, is_cross) =
            (groups.entry(links.root(product.first)).or_default(), product.first != product.second);
        group.curves_up |= is_cross || product.coefficient > 0.0;
        group.curves_down |= is_cross || product.coefficient < 0.0;
    }
    for square in &function.squares {
        let group = groups.entry(links.root(square.terms[0].variable)).or_default();
        group.curves_up |= square.weight > 0.0;
        group.curves_down |= square.weight < 0.0;
        group.has_continuous |= square.terms.iter().any(|term| !is_integer(term.index()));
    }
    // Products of integers have exact linear forms, which need them in plain sight.
    let is_harmless = |square: &Square| {
        let group = groups[&links.root(square.terms[0].variable)];
        group.curves_up != group.curves_down
            && convex.map_or(group.has_continuous, |sign| sign * square.weight > 0.0)
    };
    let harmless: Vec<bool> = function.squares.iter().map(is_harmless).collect();
    let others = function.squares.iter().zip(&harmless).filter(|(_, is_harmless)| !**is_harmless);
    let products =
        others.fold(0_usize, |sum, (square, _)| sum.saturating_add(square.terms.len().saturating_pow(2)));
    let stays = |(square, is_harmless)| gains(square) && (is_harmless || products > MULTIPLIED_OUT);
    function.squares.iter().zip(harmless).map(stays).collect()
}
