//! The rate at which the optimum moves with each variable's bound.
//!
//! It is the Lagrangian's slope, `df/dx - sum dual * dg/dx`, taken on the user's own model with the dual values that
//! are reported. So no rewrite needs to map it back. NaN marks a slope that is not known.

use super::edges;
use crate::analysis::Bounds;
use crate::model::{Form, Function, Model, Quadratic};
use crate::numeric::{Product, Term};
use crate::solve::proof::Outcome;
use crate::solve::tolerances::proof::{BALANCED_SLOPE, SLACK};

/// For each variable, a slope and the size of its terms.
struct Slopes(Vec<[f64; 2]>);

impl Slopes {
    fn add(&mut self, variable: usize, part: f64) {
        let [slope, size] = &mut self.0[variable];
        (*slope, *size) = (*slope + part, *size + part.abs());
    }

    fn add_terms(&mut self, weight: f64, terms: &[Term]) {
        terms.iter().for_each(|term| self.add(term.index(), weight * term.coefficient));
    }

    fn add_products(&mut self, weight: f64, products: &[Product], x: &[f64]) {
        for product in products {
            let (i, j) = product.indices();
            self.add(i, weight * product.coefficient * x[j]);
            self.add(j, weight * product.coefficient * x[i]);
        }
    }

    fn add_function(&mut self, weight: f64, function: &Quadratic, x: &[f64]) {
        self.add_terms(weight, &function.terms);
        self.add_products(weight, &function.products, x);
        for square in &function.squares {
            self.add_terms(2.0 * weight * square.weight * square.base().at(x), &square.terms);
        }
    }
}

/// `None` unless the outcome has dual values.
pub(crate) fn reduced_costs(model: &Model, outcome: &Outcome, gap: f64) -> Option<Vec<Option<f64>>> {
    let (x, duals) = outcome.values.as_ref().zip(outcome.duals.as_ref())?;
    let mut slopes = Slopes(model.variables.cost.iter().map(|&cost| [cost, cost.abs()]).collect());
    slopes.add_products(1.0, &model.objective.quadratic, x);
    for (row, dual) in duals.iter().enumerate().take(model.rows.len()).filter(|(_, dual)| **dual != Some(0.0))
    {
        let weight = -dual.unwrap_or(f64::NAN);
        slopes.add_terms(weight, model.rows.linear.get(row));
        slopes.add_products(weight, model.rows.quadratic.get(row), x);
    }
    add_cones(&mut slopes, model, &duals[model.rows.len()..], outcome.cone_duals.as_ref()?, x);
    add_definitions(&mut slopes, model, x);
    let allowance = gap.max(SLACK) * outcome.objective?.abs().max(1.0);
    let of_variable = |(j, &slope): (usize, &[f64; 2])| on_bound(model, j, x[j], slope, allowance);
    Some(slopes.0.iter().enumerate().map(of_variable).collect())
}

fn add_cones(
    slopes: &mut Slopes,
    model: &Model,
    duals: &[Option<f64>],
    rates: &[Option<Vec<f64>>],
    x: &[f64],
) {
    for ((row, dual), rates) in model.factored.iter().zip(duals).zip(rates) {
        if row.form == Form::Norm {
            for (place, member) in row.sides.iter().chain(row.y.iter()).enumerate() {
                let rate = rates.as_ref().and_then(|rates| rates.get(place));
                slopes.add_terms(rate.copied().unwrap_or(f64::NAN), member.terms);
            }
            continue;
        }
        // The row is `|y|^2 - p q <= 0`, where `q` is one unless it is given.
        let dual = dual.unwrap_or(f64::NAN);
        row.y.iter().for_each(|y| slopes.add_terms(-2.0 * dual * y.at(x), y.terms));
        for (place, side) in row.sides.iter().enumerate() {
            let other = if row.form == Form::Rotated { row.sides.get(1 - place).at(x) } else { 1.0 };
            slopes.add_terms(dual * other, side.terms);
        }
    }
}

/// The chain rule, from the outermost term inwards. A general constraint has no dual value to start it from.
fn add_definitions(slopes: &mut Slopes, model: &Model, x: &[f64]) {
    for cost in &model.piecewise_costs {
        let (function, value) = (Function::Piecewise(cost.points.clone()), x[cost.variable]);
        let slope = function.gradient(&[value], SLACK * (value.abs() + 1.0));
        slopes.add(cost.variable, slope.map_or(f64::NAN, |slope| slope[0]));
    }
    for stated in model.definitions.iter().filter(|definition| !definition.is_term()) {
        stated.operands().into_iter().chain([stated.result]).for_each(|j| slopes.add(j, f64::NAN));
    }
    let mut bounds = None;
    for term in model.terms().rev() {
        let [weight, _] = std::mem::take(&mut slopes.0[term.result]);
        let values: Vec<f64> = term.arguments.iter().map(|argument| argument.at(x).value()).collect();
        let margin = term.arguments.iter().map(|argument| edges::margin(argument, x)).fold(0.0, f64::max);
        let gradient = term.function.gradient(&values, margin);
        for (place, argument) in term.arguments.iter().enumerate().filter(|_| weight != 0.0) {
            slopes.add_function(
                gradient.as_ref().map_or(f64::NAN, |slopes| weight * slopes[place]),
                argument,
                x,
            );
        }
        // The edge of a power's domain is a constraint, whose multiplier is not reported.
        for (base, _) in term.powers().filter(|(_, exponent)| exponent.fract() != 0.0) {
            if edges::is_at_an_open_edge(base, bounds.get_or_insert_with(|| Bounds::declared(model)), x) {
                slopes.add_function(f64::NAN, base, x);
            }
        }
    }
}

/// The part of a slope that a bound holds. Away from its bounds a variable has none: what is left there is an engine's
/// residual. It is at its bound, in any units, if its terms over the distance there are within the objective's `allowance`.
fn on_bound(model: &Model, j: usize, value: f64, [slope, size]: [f64; 2], allowance: f64) -> Option<f64> {
    let (lower, upper) = (model.variables.lower[j], model.variables.upper[j]);
    let (below, above, scale) = (value - lower, upper - value, value.abs().max(1.0));
    if !slope.is_finite() {
        return (below.min(above) > SLACK * scale).then_some(0.0);
    }
    let (ahead, behind) =
        if model.objective.sense.sign() * slope > 0.0 { (below, above) } else { (above, below) };
    let is_balanced = ahead > BALANCED_SLOPE * scale && slope.abs() <= BALANCED_SLOPE * size;
    if size * ahead <= allowance && !is_balanced {
        return Some(slope + 0.0);
    }
    let pulls_off_its_bound = behind == 0.0 && slope.abs() > SLACK * size && slope.abs() * scale > allowance;
    (!pulls_off_its_bound).then_some(0.0)
}
