//! A concave power whose base a binary switches off, as `x^0.2` with `x <= M z`.
//!
//! Its slope at zero is infinite. No finite set of tangents holds `h <= x^0.2` at zero there, and an engine's noise of
//! `1e-10` in `x` buys `h = 0.01`. The row `h <= M^0.2 z` is valid, and exact where the base is off.

use super::writer::Writer;
use crate::error::Error;
use crate::model::{Quadratic, STEEPER_THAN_A_ROOT};
use crate::numeric::Interval;
use crate::rewrite::base::context::Context;
use crate::rewrite::base::edit::When;
use crate::rewrite::base::record::Label;
use crate::rewrite::terms::monomial::{Factor, Monomial};

const LABEL: Label =
    Label("switched_power", "a concave power, held at zero while a binary switches its base off");

/// `value` is the monomial, and is only pushed up.
pub(super) fn write(
    writer: &mut Writer<'_, '_>,
    value: &Quadratic,
    monomial: &Monomial,
) -> Result<(), Error> {
    let most = writer.facts.ranges.of(value).high;
    if most == 0.0 {
        // The rows leave a base no other value.
        writer.bound(writer.term.result, Interval::point(0.0));
        return Ok(());
    }
    for (place, factor) in monomial.factors.iter().enumerate().filter(|(_, factor)| factor.is_steep()) {
        match switches(writer, factor).filter(|_| writer.edit.is_usable(most, 1.0)) {
            Some(switches) => {
                writer.note(LABEL);
                writer.hold_as(
                    &format!("_switch{place}"),
                    value.clone().minus(switches.times(most)),
                    Context::DOWN,
                )?;
            }
            None if factor.exponent < STEEPER_THAN_A_ROOT && writer.facts.is_discrete => {
                writer.edit.warn(format!(
                    "{} is so steep at zero that the cuts overrate it if integers hold its base there; \
                     `tancut check --repair` shows by how much, and a row `x <= M z` on a binary prevents it",
                    writer.stage.quoted(writer.term.result)
                ));
            }
            None => {}
        }
    }
    Ok(())
}

/// A sum of binaries and their complements that is at least one wherever the base is positive.
fn switches(writer: &Writer<'_, '_>, Factor { base, .. }: &Factor) -> Option<Quadratic> {
    if !base.is_affine() || base.constant > 0.0 {
        return None;
    }
    let condition = |variable| writer.facts.switch(variable).map(|When { binary, value }| (binary, value));
    let conditions: std::collections::BTreeSet<_> = base.variables().map(condition).collect::<Option<_>>()?;
    let literal = |(binary, value)| match value {
        true => Quadratic::variable(binary),
        false => Quadratic::number(1.0).minus(Quadratic::variable(binary)),
    };
    conditions.into_iter().map(literal).reduce(Quadratic::plus)
}
