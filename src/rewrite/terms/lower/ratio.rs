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
use crate::rewrite::terms::monomial::{Factor, Monomial};

const LABEL: Label = Label("ratio", "a ratio, multiplied by its divisor");

fn numerator(monomial: &Monomial) -> Quadratic {
    let top = monomial.as_ratio().and_then(|(top, _)| top);
    top.map_or(Quadratic::number(1.0), |top| top.base.clone()).times(monomial.coefficient)
}

/// Whether the divisor may be zero, where the row would leave `h` free.
pub(super) fn is_open_at_zero(writer: &Writer<'_, '_>, &Goal { monomial, context, .. }: &Goal<'_>) -> bool {
    let is_cone = context == Context::DOWN && writer.facts.as_squares(&numerator(monomial)).is_some();
    let is_open = |(top, bottom): (Option<&Factor>, &Factor)| {
        bottom.range.low <= 0.0 && (top.is_some() || context == Context::UP)
    };
    !is_cone && monomial.as_ratio().is_some_and(is_open)
}

pub(super) fn write(writer: &mut Writer<'_, '_>, goal: Goal<'_>) -> Result<(), Error> {
    let (is_open, Goal { value, monomial, context }) = (is_open_at_zero(writer, &goal), goal);
    let Some((top, bottom)) = monomial.as_ratio() else { return Err(writer.not_convex()) };
    let (signs, above) = (top.map_or(Interval::NONNEGATIVE, |top| top.range), numerator(monomial));
    let squares = writer.facts.as_squares(&above).filter(|_| context == Context::DOWN);
    if is_open {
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
