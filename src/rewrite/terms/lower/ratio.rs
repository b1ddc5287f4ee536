//! `h = q / d` is `q - h d = 0`, with `d > 0`.
//!
//! Pushed down, a sum of squares or of binaries over `d` is a rotated cone, which also holds `0 / 0`, as zero. Where `d`
//! is a sum of bounded integers, as in a logit model of choice, the products `h d` have an exact linear form.

use super::Goal;
use super::writer::Writer;
use crate::error::Error;
use crate::model::{Flatten, Quadratic};
use crate::numeric::Interval;
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;

const LABEL: Label = Label("ratio", "a ratio, multiplied by its divisor");

pub(super) fn write(
    writer: &mut Writer<'_, '_>,
    Goal { value, monomial, context }: Goal<'_>,
) -> Result<(), Error> {
    let Some((top, bottom)) = monomial.as_ratio() else { return Err(writer.not_convex()) };
    let signs = top.map_or(Interval::NONNEGATIVE, |top| top.range);
    let above = top.map_or(Quadratic::number(1.0), |top| top.base.clone()).times(monomial.coefficient);
    let squares = writer.facts.as_squares(&above).filter(|_| context == Context::DOWN);
    // At a divisor of zero, the row would leave `h` free.
    if squares.is_none() && bottom.range.low <= 0.0 && (top.is_some() || context == Context::UP) {
        let may_have_a_form =
            bottom.base.variables().all(|j| writer.facts.is_integer(j)) || !above.is_affine();
        return Err(if may_have_a_form { writer.unsigned_divisor() } else { writer.not_convex() });
    }
    writer.note(LABEL);
    let divisor = writer.affine_for(&bottom.base, context.through(signs).times(-1.0))?;
    if let Some(squares) = squares {
        return writer.add_cone(&writer.term.name, squares.root_members(1.0), &value, Some(&divisor));
    }
    writer.spend(divisor.terms.len())?;
    writer.hold_as(
        "",
        above.minus(Quadratic::product(1.0, value.linear_part(), divisor.linear_part())),
        context,
    )
}
