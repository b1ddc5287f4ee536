//! Bounds that can be proved for every feasible point of the user's model. None is ever made up.
//!
//! They follow from linear rows, quadratic rows term by term, cones, definitions, pairs of
//! indicators and integrality.

use std::collections::BTreeMap;

use super::bounds::Bounds;
use super::cone::Cone;
use crate::clock::Clock;
use crate::model::{Definition, Function, Model, Quadratic, Role};
use crate::numeric::{Activity, Interval, Term, rounded_up};

/// Each round follows a chain of definitions at least one step further.
const ROUNDS: usize = 10;
/// A bound that comes through a square root is moved out by this share, past its rounding.
const MARGIN: f64 = 1e-6;
/// It then keeps this many binary digits, which are the same on every machine.
const DIGITS: u32 = 12;

/// `model` is a rewritten form of `original`, with these `cones`. Rows have replaced its `lowered` terms, perhaps from one side only.
pub(crate) fn proven(
    original: &Model,
    model: &Model,
    lowered: &[Definition],
    cones: &[Cone],
    clock: &Clock,
) -> Bounds {
    let rows = &model.rows;
    let always = |row: usize| rows.role.get(row).is_none_or(|role| role.is_firm());
    let linear: Vec<usize> =
        (0..rows.len()).filter(|&row| always(row) && rows.quadratic.get(row).is_empty()).collect();
    let cones: Vec<&Cone> = cones.iter().filter(|cone| always(cone.row)).collect();
    // A rewrite may have dropped what the user's own form says.
    let forms = if std::ptr::eq(model, original) { vec![model] } else { vec![original, model] };
    let mut bounds = Bounds::declared(model);
    bounds.propagate(&linear, &rows.linear, &rows.lower, &rows.upper);
    for _ in (0..ROUNDS).take_while(|_| !clock.is_up()) {
        let before = bounds.clone();
        through_cones(&mut bounds, &cones);
        lowered.iter().for_each(|term| through_definition(&mut bounds, term));
        for form in &forms {
            through_quadratic_rows(&mut bounds, form);
            through_indicators(&mut bounds, form);
            for constraint in form.definitions.iter().chain(form.definitions.iter().rev()) {
                through_definition(&mut bounds, constraint);
            }
        }
        round_integers(&mut bounds, model);
        if bounds.lower == before.lower && bounds.upper == before.upper {
            break;
        }
        bounds.propagate(&linear, &rows.linear, &rows.lower, &rows.upper);
    }
    round_integers(&mut bounds, model);
    bounds
}

fn through_definition(bounds: &mut Bounds, definition: &Definition) {
    let (range, function) = (bounds.of_definition(definition), &definition.function);
    bounds.narrow(
        definition.result,
        if matches!(function, Function::Monomial(_)) { widened(range) } else { range },
    );
    let result = bounds.of(definition.result);
    let allowed = match function {
        Function::Abs | Function::Norm1 | Function::Norm2 | Function::NormInfinity => {
            Interval { low: -result.high, high: result.high }
        }
        Function::Min(_) => Interval { low: result.low, ..Interval::ALL },
        Function::Max(_) => Interval { high: result.high, ..Interval::ALL },
        Function::Piecewise(points) => points.arguments_for(result),
        _ => Interval::ALL,
    };
    for term in
        definition.arguments.iter().filter_map(Quadratic::as_term).filter(|term| term.coefficient == 1.0)
    {
        bounds.narrow(term.index(), allowed);
    }
}

fn through_cones(bounds: &mut Bounds, cones: &[&Cone]) {
    let mut confined = bounds.clone();
    for cone in cones {
        confined.confine_to(cone);
    }
    for variable in 0..bounds.lower.len() {
        bounds.narrow(variable, widened(confined.of(variable)));
    }
}

/// In each row, `a x^2 + b x` is at most what the other terms leave of the side.
fn through_quadratic_rows(bounds: &mut Bounds, model: &Model) {
    let rows = &model.rows;
    for row in (0..rows.len()).filter(|&row| rows.role[row].is_firm()) {
        let (linear, products) = (rows.linear.get(row), rows.quadratic.get(row));
        if products.is_empty() {
            continue;
        }
        let total = bounds.activity(linear, products);
        // For each variable: the row without its own terms, `a` and `b`.
        let mut parts: BTreeMap<usize, (Activity, f64, f64)> = BTreeMap::new();
        for &term in linear {
            parts.insert(term.index(), (total.without(bounds.of_term(term)), 0.0, term.coefficient));
        }
        for &square in products.iter().filter(|product| product.is_square()) {
            let part = parts.entry(square.first as usize).or_insert((total, 0.0, 0.0));
            (part.0, part.1) = (part.0.without(bounds.of_product(square)), square.coefficient);
        }
        for (variable, (rest, a, b)) in parts {
            let room = rest.room(rows.lower[row], rows.upper[row]);
            let allowed = if a == 0.0 {
                room.times(1.0 / b)
            } else {
                let centre = -b / (2.0 * a);
                let square = room.times(1.0 / a).high;
                let radius = (square + centre * centre + f64::EPSILON * 8.0 * square.abs()).max(0.0).sqrt();
                if square.is_finite() {
                    Interval { low: centre - radius, high: centre + radius }
                } else {
                    Interval::ALL
                }
            };
            bounds.narrow(variable, widened(allowed));
        }
    }
}

/// A variable that indicators bound for both values of a binary lies in the hull of the two ranges.
fn through_indicators(bounds: &mut Bounds, model: &Model) {
    let rows = &model.rows;
    let mut cases: BTreeMap<(u32, usize), [Interval; 2]> = BTreeMap::new();
    for (row, role) in rows.role.iter().enumerate() {
        let (&Role::Indicator { variable, value }, []) = (role, rows.quadratic.get(row)) else { continue };
        let total = bounds.activity(rows.linear.get(row), &[]);
        for &term @ Term { coefficient, .. } in rows.linear.get(row) {
            let room = total.without(bounds.of_term(term)).room(rows.lower[row], rows.upper[row]);
            let (a, b) = (room.low / coefficient, room.high / coefficient);
            let case =
                &mut cases.entry((variable, term.index())).or_insert([Interval::ALL; 2])[usize::from(value)];
            *case = Interval { low: case.low.max(a.min(b)), high: case.high.min(a.max(b)) };
        }
    }
    for ((_, variable), [off, on]) in cases {
        bounds.narrow(variable, off.hull(on));
    }
}

fn round_integers(bounds: &mut Bounds, model: &Model) {
    for variable in (0..model.variables.len()).filter(|&variable| model.variables.domain[variable].integer) {
        let Interval { low, high } = bounds.of(variable);
        bounds.lower[variable] = (low - MARGIN).ceil() + 0.0;
        bounds.upper[variable] = (high + MARGIN).floor().max(bounds.lower[variable]);
    }
}

pub(crate) fn widened(Interval { low, high }: Interval) -> Interval {
    let up = |value: f64| rounded_up(value + MARGIN * value.abs(), DIGITS);
    Interval { low: -up(-low), high: up(high) }
}
