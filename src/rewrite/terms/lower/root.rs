//! `h = sqrt(q)` is `q - h^2 = 0`, with `h >= 0`.
//!
//! Pushed down, the root of a sum of squares is a norm, and so is that of a sum of binaries, as in the pooling of risk.

use super::Goal;
use super::writer::Writer;
use crate::error::Error;
use crate::model::Quadratic;
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;

const LABEL: Label = Label("root", "a square root, as a cone");

pub(super) fn write(
    writer: &mut Writer<'_, '_>,
    Goal { value, monomial, context }: Goal<'_>,
) -> Result<(), Error> {
    writer.note(LABEL);
    let (base, factor) = (&monomial.factors[0].base, monomial.coefficient);
    if let Some(squares) = writer.facts.as_squares(base).filter(|_| context == Context::DOWN) {
        return writer.add_cone(&writer.term.name, squares.root_members(factor), &value, None);
    }
    let square = Quadratic::product(1.0, value.linear_part(), value.linear_part());
    writer.hold_as("", base.clone().times(factor * factor).minus(square), context)
}
