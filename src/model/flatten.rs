//! From quadratics to the rows and the objective of a model. Every front end with expressions ends here.
//!
//! A factored square keeps its sparsity and its precision, but outside a cone it hides behind a helper. That
//! is harmless unless it has to outweigh other terms, as in `(x + y)^2 - x y`. So the variables
//! fall into groups that quadratic terms join, and each group is judged by itself.

use super::Model;
use super::parts::{FactoredRow, Form, Sense};
use super::quadratic::{Quadratic, Square};
use crate::numeric::{Affine, Affines, Interval, Product, components, distinct};

/// Past this many products in one function, squares stay factored whatever they might outweigh.
const MULTIPLIED_OUT: usize = 4_000_000;
/// Multiplying out `(x - a)^2` loses the digits of `a^2`: half of them at this `a`.
const FAR_CENTRE: f64 = 1e4;

/// Whoever builds a model from quadratics. Each row is exact, and depends on no other.
pub(crate) trait Flatten {
    type Error;

    fn model(&mut self) -> &mut Model;

    /// A new variable that equals an affine function.
    fn variable_for_base(&mut self, base: Quadratic) -> Result<usize, Self::Error>;

    /// May refuse to make this many coefficients.
    fn spend(&mut self, coefficients: usize) -> Result<(), Self::Error>;

    /// The refusal of a number that is not finite.
    fn overflow(&self) -> Self::Error;

    fn finite(&self, function: Quadratic) -> Result<Quadratic, Self::Error> {
        if function.is_finite() { Ok(function) } else { Err(self.overflow()) }
    }

    /// Adds `function` within `sides`: as a cone, if it holds factored squares down, or else as a plain row.
    fn add_row(&mut self, name: &str, function: Quadratic, sides: Interval) -> Result<(), Self::Error> {
        let function = self.finite(function.merged())?;
        let (has_lower, has_upper) = (sides.low > f64::NEG_INFINITY, sides.high < f64::INFINITY);
        if !has_lower && sides.high.is_finite() && !function.squares.is_empty() && function.curves_up() {
            let mut room = Affines::default();
            room.push_times(
                -1.0,
                Affine { constant: function.constant - sides.high, ..function.linear_part() },
            );
            let y = function.members(0.0, 1.0);
            self.model().factored.push(FactoredRow {
                name: name.into(),
                form: Form::Squares,
                y,
                sides: room,
            });
            return Ok(());
        }
        let convex = (has_lower != has_upper).then_some(if has_upper { 1.0 } else { -1.0 });
        let Quadratic { constant, terms, products, .. } = self.without_squares(function, convex)?;
        self.model().rows.push_quadratic(name, sides.low - constant, sides.high - constant, terms, products);
        Ok(())
    }

    fn set_objective(&mut self, sense: Sense, function: Quadratic) -> Result<(), Self::Error> {
        let function = self.without_squares(function.merged(), Some(sense.sign()))?;
        let Model { variables, objective, .. } = self.model();
        variables.cost.fill(0.0);
        function.terms.iter().for_each(|term| variables.cost[term.index()] = term.coefficient);
        (objective.sense, objective.constant, objective.quadratic) =
            (sense, function.constant, function.products);
        Ok(())
    }

    /// The function with each square either multiplied out or given a variable. `convex` is the sign of the
    /// squares that suit its use, or `None` if it is held from both sides.
    fn without_squares(
        &mut self,
        mut function: Quadratic,
        convex: Option<f64>,
    ) -> Result<Quadratic, Self::Error> {
        let domain = &self.model().variables.domain;
        let stay = stay_factored(&function, convex, |variable| domain[variable].integer);
        for (square, stays) in std::mem::take(&mut function.squares).into_iter().zip(stay) {
            if stays {
                let variable = self.variable_for_base(self.finite(Quadratic::of(square.base()))?)?;
                function.products.push(Product::new(variable, variable, square.weight));
            } else {
                self.spend(square.terms.len().saturating_pow(2))?;
                function.add_product(square.weight, square.base(), square.base());
            }
        }
        self.finite(function.merged())
    }
}

#[derive(Clone, Copy, Default)]
struct Group {
    curves_up: bool,
    curves_down: bool,
    has_continuous: bool,
}

impl Quadratic {
    /// The number of groups of variables that its products and squares join, and each variable's group.
    pub fn groups(&self) -> (usize, impl Fn(u32) -> usize + use<>) {
        let in_squares = self
            .squares
            .iter()
            .flat_map(|square| square.terms.iter().map(|term| (square.terms[0].variable, term.variable)));
        let edges = self.products.iter().map(|product| (product.first, product.second)).chain(in_squares);
        let variables = distinct(edges.clone().flat_map(<[u32; 2]>::from));
        let count = variables.len();
        let own = move |variable: u32| variables.partition_point(|&other| other < variable);
        let (count, group_of) = components(count, edges.map(|(a, b)| (own(a), own(b))));
        (count, move |variable| group_of[own(variable)])
    }
}

/// For each square, whether it stays factored.
fn stay_factored(function: &Quadratic, convex: Option<f64>, is_integer: impl Fn(usize) -> bool) -> Vec<bool> {
    let gains = |square: &Square| {
        square.terms.len() > 1 || square.constant.abs() > FAR_CENTRE * square.terms[0].coefficient.abs()
    };
    if !function.squares.iter().any(gains) {
        return vec![false; function.squares.len()];
    }
    let (count, group_of) = function.groups();
    let mut groups = vec![Group::default(); count];
    for product in &function.products {
        let (group, is_cross) = (&mut groups[group_of(product.first)], !product.is_square());
        group.curves_up |= is_cross || product.coefficient > 0.0;
        group.curves_down |= is_cross || product.coefficient < 0.0;
    }
    for square in &function.squares {
        let group = &mut groups[group_of(square.terms[0].variable)];
        group.curves_up |= square.weight > 0.0;
        group.curves_down |= square.weight < 0.0;
        group.has_continuous |= square.terms.iter().any(|term| !is_integer(term.index()));
    }
    // Products of integers have exact linear forms, which need them in plain sight.
    let is_harmless = |square: &Square| {
        let group = groups[group_of(square.terms[0].variable)];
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
