//! A convex quadratic objective as a sum of squares.

use super::recognise::{Recogniser, convex_reading};
use super::squares::Quadratic;
use crate::error::Error;
use crate::model::{Affine, Affines, Sum, Term};

/// The objective, negated if it is maximised, as `|y|^2 + cost . x + constant`.
///
/// The squares vanish at the point of the variables' box nearest to the unconstrained optimum.
/// That keeps `|y|^2`, to which the error of cuts is relative, about as small as it can be.
#[derive(Clone, Debug)]
pub(crate) struct ConvexObjective {
    pub y: Affines,
    pub cost: Vec<f64>,
    pub constant: f64,
}

/// The objective, and the eigenvalue that was taken for rounding (or zero).
pub(super) fn recognise(recogniser: &Recogniser<'_>) -> Result<(ConvexObjective, f64), Error> {
    let model = recogniser.model;
    let sign = model.objective.sense.sign();
    let costs = model.variables.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
    let linear: Vec<Term> = costs.map(|(variable, &cost)| Term::new(variable, cost)).collect();
    let function =
        Quadratic::new(&model.objective.quadratic, &linear, -model.objective.constant, sign, |variable| {
            recogniser.fixed(variable)
        });
    let (squares, clipped) = convex_reading(&function, None, |squares| {
        if squares.negative.is_empty() { Ok(squares) } else { Err(recogniser.eigenvalue(&squares)) }
    })?;

    let (mut y, mut anchor) = (squares.y, squares.centre);
    let mut point = vec![0.0; model.variables.len()];
    for term in &mut anchor {
        term.coefficient = recogniser.bounds.clamp(term.index(), term.coefficient);
        point[term.index()] = term.coefficient;
    }
    for index in 0..y.len() {
        y.constants[index] = 0.0 - Affine { constant: 0.0, ..y.get(index) }.at(&point);
    }
    // f(x) = |F(x - a)|^2 + grad f(a) . x + f(0) - a'Qa
    let mut gradient = vec![Sum::default(); point.len()];
    function.linear.iter().for_each(|term| gradient[term.index()].add(term.coefficient));
    for product in &function.products {
        let (i, j) = product.indices();
        gradient[i].add_product(product.coefficient, point[j]);
        gradient[j].add_product(product.coefficient, point[i]);
    }
    let cleaned = |sum: &Sum| if sum.value().abs() > 1e-14 * sum.magnitude { sum.value() } else { 0.0 };
    let cost: Vec<f64> = gradient.iter().map(cleaned).collect();
    let mut constant = Sum::from(function.constant);
    constant.add_products(&function.products, &point);
    constant.add_terms(&function.linear, &point);
    anchor.iter().for_each(|term| constant.add_product(-cost[term.index()], term.coefficient));
    Ok((ConvexObjective { y, cost, constant: constant.value() }, clipped))
}
