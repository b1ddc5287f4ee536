//! Whole and half powers in any use, as equalities on products of two: `x^3` is `x s` with `s = x x`, and `x^1.5`
//! is `x r` with `r r = x`. Only `nonconvex` takes such rows.

use super::Goal;
use super::writer::Writer;
use crate::error::Error;
use crate::model::{Function, Quadratic};
use crate::numeric::Interval;
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;
use crate::rewrite::terms::monomial::{Factor, Monomial};

const LABEL: Label = Label("chain", "a product of powers, as a chain of products of two");
/// The values in a longer chain span more digits than an LP can hold.
const HIGHEST_POWER: f64 = 8.0;

pub(super) fn applies(monomial: &Monomial) -> bool {
    let fits =
        |factor: &Factor| (2.0 * factor.exponent).fract() == 0.0 && factor.exponent.abs() <= HIGHEST_POWER;
    monomial.factors.iter().all(fits)
}

pub(super) fn write(
    writer: &mut Writer<'_, '_>,
    Goal { value, monomial, .. }: Goal<'_>,
) -> Result<(), Error> {
    writer.note(LABEL);
    let mut sides = [value, Quadratic::number(1.0)];
    for Factor { base, exponent, .. } in &monomial.factors {
        let (side, mut base) = (&mut sides[usize::from(*exponent > 0.0)], single(writer, base)?);
        if exponent.fract() != 0.0 {
            let (root, name) = writer.add_helper(Function::root(), vec![base.clone()]);
            writer.bound(root.terms[0].index(), Interval::NONNEGATIVE);
            let square = times(writer, &root, &root)?;
            writer.hold(&name, square.minus(base.clone()), Context::BOTH)?;
            *side = times(writer, side, &root)?;
        }
        let whole = exponent.abs() as u32;
        for digit in 0..u32::BITS - whole.leading_zeros() {
            base = if digit == 0 { base } else { times(writer, &base, &base)? };
            if whole >> digit & 1 == 1 {
                *side = times(writer, side, &base)?;
            }
        }
    }
    let [below, above] = sides;
    writer.hold_as("", above.times(monomial.coefficient).minus(below), Context::BOTH)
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
