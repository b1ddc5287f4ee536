//! Bounds that can be proved for every feasible point of the user's model. None is ever made up.
//!
//! They follow from linear rows, quadratic rows term by term, cones, general constraints, pairs of
//! indicators and integrality.

use std::collections::BTreeMap;

use super::interval::{Interval, Total};
use super::piecewise;
use super::stage::Stage;
use crate::conic::{Bounds, Cone, rounded_up};
use crate::model::{Affine, Formula, Function, General, Helpers, Model, Operation, Quadratic, Role, Term};

/// Each round follows a chain of definitions at least one step further.
const ROUNDS: usize = 10;
/// A bound that comes through a square root is moved out by this share, past its rounding.
const MARGIN: f64 = 1e-6;
/// It then keeps this many binary digits, which are the same on every machine.
const DIGITS: u32 = 12;

pub(super) fn proven(stage: &Stage<'_>) -> Bounds {
    let (model, rows) = (&*stage.model, &stage.model.rows);
    let always = |row: usize| rows.role.get(row).is_none_or(|role| matches!(role, Role::Plain | Role::Lazy));
    let linear: Vec<usize> =
        (0..rows.len()).filter(|&row| always(row) && rows.quadratic.get(row).is_empty()).collect();
    let cones = stage.cones();
    let cones: Vec<&Cone> = cones.iter().filter(|cone| always(cone.row)).collect();
    // A rewrite may have dropped what the user's own form says.
    let forms = if std::ptr::eq(model, stage.original) { vec![model] } else { vec![stage.original, model] };
    let mut bounds = Bounds::declared(model);
    bounds.propagate(&linear, &rows.linear, &rows.lower, &rows.upper);
    for _ in (0..ROUNDS).take_while(|_| !stage.clock.is_up()) {
        let before = bounds.clone();
        through_cones(&mut bounds, &cones);
        through_helpers(&mut bounds, &stage.original.variables.helpers);
        for form in &forms {
            through_quadratic_rows(&mut bounds, form);
            through_indicators(&mut bounds, form);
            for constraint in form.general.iter().chain(form.general.iter().rev()) {
                through_general(&mut bounds, constraint);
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

/// The values of a general constraint's function over a box.
pub(super) fn range_of(constraint: &General, bounds: &Bounds) -> Interval {
    let arguments = constraint.arguments.iter().map(|&variable| Interval::of(bounds, variable));
    let both_ends = |pick: fn(f64, f64) -> f64| {
        move |a: Interval, b: Interval| Interval { low: pick(a.low, b.low), high: pick(a.high, b.high) }
    };
    let from = Interval::point;
    match &constraint.function {
        Function::Abs | Function::Norm1 => arguments.map(Interval::abs).fold(from(0.0), Interval::plus),
        Function::Norm2 => {
            arguments.map(Interval::abs).fold(from(0.0), both_ends(|a, b| (a * a + b * b).sqrt()))
        }
        Function::NormInfinity => arguments.map(Interval::abs).fold(from(0.0), both_ends(f64::max)),
        Function::Min(constant) => {
            arguments.fold(from(constant.unwrap_or(f64::INFINITY)), both_ends(f64::min))
        }
        Function::Max(constant) => {
            arguments.fold(from(constant.unwrap_or(f64::NEG_INFINITY)), both_ends(f64::max))
        }
        Function::And | Function::Or => Interval { low: 0.0, high: 1.0 },
        Function::Piecewise(points) => {
            let pieces = piecewise::within(points, Interval::of(bounds, constraint.arguments[0]));
            let ends = pieces.iter().flat_map(|piece| [piece.at(piece.from), piece.at(piece.to)]);
            ends.map(from).fold(Interval::EMPTY, Interval::hull)
        }
    }
}

fn through_general(bounds: &mut Bounds, constraint: &General) {
    range_of(constraint, bounds).confine(bounds, constraint.result);
    let result = Interval::of(bounds, constraint.result);
    let allowed = match &constraint.function {
        Function::Abs | Function::Norm1 | Function::Norm2 | Function::NormInfinity => {
            Interval { low: -result.high, high: result.high }
        }
        Function::Min(_) => Interval { low: result.low, ..Interval::ALL },
        Function::Max(_) => Interval { high: result.high, ..Interval::ALL },
        Function::Piecewise(points) => piecewise::arguments_for(points, result),
        Function::And | Function::Or => Interval::ALL,
    };
    for &argument in &constraint.arguments {
        allowed.confine(bounds, argument);
    }
}

/// A reader's helper stands for a term of the user's model, though its rows may hold it from one side only.
fn through_helpers(bounds: &mut Bounds, helpers: &Helpers) {
    for (result, Formula { operation, arguments }) in (helpers.first..).zip(&helpers.formulas) {
        let range = |function: &Quadratic| {
            let linear =
                Interval::of_affine(bounds, Affine { terms: &function.terms, constant: function.constant });
            let products = function.products.iter().map(|&product| Interval::of_product(bounds, product));
            let squares = function.squares.iter().map(|square| {
                let size = Interval::of_affine(bounds, square.base()).abs();
                size.product(size).times(square.weight)
            });
            products.chain(squares).fold(linear, Interval::plus)
        };
        let (first, others) = (range(&arguments[0]), arguments[1..].iter().map(range));
        let values = match operation {
            Operation::Identity => first,
            Operation::Abs => first.abs(),
            Operation::Max => {
                others.fold(first, |a, b| Interval { low: a.low.max(b.low), high: a.high.max(b.high) })
            }
            Operation::Root => {
                widened(Interval { low: first.low.max(0.0).sqrt(), high: first.high.max(0.0).sqrt() })
            }
            Operation::Ratio => match range(&arguments[1]) {
                Interval { low, high } if low > 0.0 => {
                    widened(first.product(Interval { low: high.recip(), high: low.recip() }))
                }
                _ => Interval::ALL,
            },
            // Its general constraint bounds it.
            Operation::Piecewise(_) => Interval::ALL,
        };
        values.confine(bounds, result);
    }
}

fn through_cones(bounds: &mut Bounds, cones: &[&Cone]) {
    let mut confined = bounds.clone();
    for cone in cones {
        confined.confine_to(cone);
    }
    for variable in 0..bounds.lower.len() {
        widened(Interval::of(&confined, variable)).confine(bounds, variable);
    }
}

/// In each row, `a x^2 + b x` is at most what the other terms leave of the side.
fn through_quadratic_rows(bounds: &mut Bounds, model: &Model) {
    let rows = &model.rows;
    for row in (0..rows.len()).filter(|&row| matches!(rows.role[row], Role::Plain | Role::Lazy)) {
        let (linear, products) = (rows.linear.get(row), rows.quadratic.get(row));
        if products.is_empty() {
            continue;
        }
        let total = Total::of_row(bounds, linear, products);
        // For each variable: the row without its own terms, `a` and `b`.
        let mut parts: BTreeMap<usize, (Total, f64, f64)> = BTreeMap::new();
        for &term in linear {
            parts.insert(
                term.index(),
                (total.without(Interval::of_term(bounds, term)), 0.0, term.coefficient),
            );
        }
        for &square in products.iter().filter(|product| product.first == product.second) {
            let part = parts.entry(square.first as usize).or_insert((total, 0.0, 0.0));
            (part.0, part.1) = (part.0.without(Interval::of_product(bounds, square)), square.coefficient);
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
            widened(allowed).confine(bounds, variable);
        }
    }
}

/// A variable that indicators bound for both values of a binary lies in the hull of the two ranges.
fn through_indicators(bounds: &mut Bounds, model: &Model) {
    let rows = &model.rows;
    let mut cases: BTreeMap<(u32, usize), [Interval; 2]> = BTreeMap::new();
    for (row, role) in rows.role.iter().enumerate() {
        let (&Role::Indicator { variable, value }, []) = (role, rows.quadratic.get(row)) else { continue };
        let total = Total::of_row(bounds, rows.linear.get(row), &[]);
        for &term @ Term { coefficient, .. } in rows.linear.get(row) {
            let room = total.without(Interval::of_term(bounds, term)).room(rows.lower[row], rows.upper[row]);
            let (a, b) = (room.low / coefficient, room.high / coefficient);
            let case =
                &mut cases.entry((variable, term.index())).or_insert([Interval::ALL; 2])[usize::from(value)];
            *case = Interval { low: case.low.max(a.min(b)), high: case.high.min(a.max(b)) };
        }
    }
    for ((_, variable), [off, on]) in cases {
        off.hull(on).confine(bounds, variable);
    }
}

fn round_integers(bounds: &mut Bounds, model: &Model) {
    for variable in (0..model.variables.len()).filter(|&variable| model.variables.domain[variable].integer) {
        let Interval { low, high } = Interval::of(bounds, variable);
        bounds.lower[variable] = (low - MARGIN).ceil() + 0.0;
        bounds.upper[variable] = (high + MARGIN).floor().max(bounds.lower[variable]);
    }
}

pub(super) fn widened(Interval { low, high }: Interval) -> Interval {
    let up = |value: f64| rounded_up(value + MARGIN * value.abs(), DIGITS);
    Interval { low: -up(-low), high: up(high) }
}
