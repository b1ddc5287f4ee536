//! Powers in any use, as equalities on products of two: `x^3` is `x s` with `s = x x`, and `x^1.6` is `x r^3` with
//! `r^5 = x`. Only `nonconvex` takes such rows.

use super::Goal;
use super::tower::denominator;
use super::writer::Writer;
use crate::analysis::widened;
use crate::error::Error;
use crate::model::{Function, Quadratic};
use crate::numeric::{Interval, LAST_DIGITS};
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;
use crate::rewrite::terms::monomial::{Factor, Monomial};
use crate::rewrite::terms::whole_divisor::least_positive;

const LABEL: Label = Label("chain", "a product of powers, as a chain of products of two");
/// The values in a longer chain span more digits than an LP can hold.
const HIGHEST_POWER: f64 = 8.0;
/// A root of this degree multiplies an LP's tolerance by as much. It covers exponents of three decimals.
const HIGHEST_ROOT: u64 = 1000;

pub(super) fn applies(monomial: &Monomial) -> bool {
    let fits = |factor: &Factor| factor.exponent.abs() <= HIGHEST_POWER && degree(factor) <= HIGHEST_ROOT;
    monomial.factors.iter().all(fits)
}

/// That of the root whose whole power the factor is.
fn degree(factor: &Factor) -> u64 {
    denominator(factor.exponent.abs().fract(), LAST_DIGITS)
}

pub(super) fn write(
    writer: &mut Writer<'_, '_>,
    Goal { value, monomial, .. }: Goal<'_>,
) -> Result<(), Error> {
    writer.note(LABEL);
    close_at_poles(writer, &value, monomial)?;
    let (one, mut sides) = (Quadratic::number(1.0), [value, Quadratic::number(1.0)]);
    for factor @ Factor { base, exponent, range } in &monomial.factors {
        let (side, base) = (&mut sides[usize::from(*exponent > 0.0)], single(writer, base)?);
        let degree = degree(factor);
        if degree > 1 {
            let (root, name) =
                writer.add_helper(Function::Monomial(vec![(degree as f64).recip()]), vec![base.clone()]);
            writer.bound(
                root.terms[0].index(),
                Interval::NONNEGATIVE.common(widened(range.power((degree as f64).recip()))),
            );
            let mut squares = vec![root];
            let whole = times_power(writer, &one, &mut squares, degree)?;
            writer.hold(&name, whole.minus(base.clone()), Context::BOTH)?;
            *side = times_power(
                writer,
                side,
                &mut squares,
                (exponent.abs().fract() * degree as f64).round() as u64,
            )?;
        }
        *side = times_power(writer, side, &mut vec![base], exponent.abs() as u64)?;
    }
    let [below, above] = sides;
    writer.hold_as("", above.times(monomial.coefficient).minus(below), Context::BOTH)
}

/// `start` times a power of the first of `squares`, each of which is the square of the one before.
fn times_power(
    writer: &mut Writer<'_, '_>,
    start: &Quadratic,
    squares: &mut Vec<Quadratic>,
    power: u64,
) -> Result<Quadratic, Error> {
    let mut product = start.clone();
    for digit in 0..(u64::BITS - power.leading_zeros()) as usize {
        if digit == squares.len() {
            squares[digit - 1] = single(writer, &squares[digit - 1])?;
            squares.push(times(writer, &squares[digit - 1], &squares[digit - 1])?);
        }
        if power >> digit & 1 == 1 {
            squares[digit] = single(writer, &squares[digit])?;
            product = times(writer, &product, &squares[digit])?;
        }
    }
    Ok(product)
}

/// Where a divisor is zero, `value * divisor = 0` holds for any value, and the term's own is zero. One divisor of
/// integers is then a switch on the value. Any other leaves the rows a relaxation.
fn close_at_poles(writer: &mut Writer<'_, '_>, value: &Quadratic, monomial: &Monomial) -> Result<(), Error> {
    let is_pole = |factor: &&Factor| factor.exponent < 0.0 && factor.range.abs().low == 0.0;
    let (poles, others): (Vec<&Factor>, Vec<&Factor>) = monomial.factors.iter().partition(is_pole);
    let size = others
        .iter()
        .fold(monomial.coefficient, |size, factor| size * factor.range.abs().power(factor.exponent).high);
    let step = match poles[..] {
        [] => return Ok(()),
        [pole] if pole.range.low == 0.0 && size.is_finite() => least_positive(writer.facts, &pole.base),
        _ => None,
    };
    let Some(step) = step else {
        writer.note_pole();
        return Ok(());
    };
    let most = poles[0].base.clone().times(size * step.powf(poles[0].exponent) / step);
    writer.hold_as("_over", value.clone().minus(most.clone()), Context::DOWN)?;
    writer.hold_as("_under", value.clone().plus(most), Context::UP)
}

/// A number, or one variable's term.
fn single(writer: &mut Writer<'_, '_>, function: &Quadratic) -> Result<Quadratic, Error> {
    if function.as_number().is_some() || function.as_term().is_some() {
        return Ok(function.clone());
    }
    writer.variable_for(function, Context::BOTH).map(Quadratic::variable)
}

fn times(writer: &mut Writer<'_, '_>, left: &Quadratic, right: &Quadratic) -> Result<Quadratic, Error> {
    let (left, is_square) = (single(writer, left)?, left == right);
    let right = if is_square { left.clone() } else { single(writer, right)? };
    Ok(Quadratic::product(1.0, left.linear_part(), right.linear_part()))
}
