//! `abs`, `max` and piecewise-linear terms.
//!
//! A maximum that is pushed down is at least each of its arguments. Any other use becomes a general constraint.

use super::writer::Writer;
use crate::error::Error;
use crate::model::{Definition, Flatten, Function, Quadratic};
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;

const LABEL: Label = Label("kink", "an abs, min, max or piecewise-linear term, as a row for each piece");

pub(super) fn write(writer: &mut Writer<'_, '_>, context: Context) -> Result<(), Error> {
    let (term, value) = (writer.term, Quadratic::variable(writer.term.result));
    let pieces = match (&term.function, &term.arguments[..]) {
        (Function::Abs, [argument]) => match writer.facts.ranges.of(argument) {
            range if range.low >= 0.0 => vec![argument.clone()],
            range if range.high <= 0.0 => vec![argument.clone().times(-1.0)],
            _ => vec![argument.clone(), argument.clone().times(-1.0)],
        },
        (Function::Max(constant), arguments) => {
            arguments.iter().cloned().chain(constant.map(Quadratic::number)).collect()
        }
        _ => Vec::new(),
    };
    if let [only] = &pieces[..] {
        writer.note(LABEL);
        return writer.equate(value, only.clone(), context);
    } else if context == Context::DOWN && !pieces.is_empty() {
        writer.note(LABEL);
        let mut pieces = (1..).zip(pieces);
        return pieces.try_for_each(|(number, piece)| {
            writer.hold_as(&format!("_{number}"), piece.minus(value.clone()), context)
        });
    }
    let context = if matches!(term.function, Function::Max(_)) { context } else { Context::BOTH };
    let variables =
        term.arguments.iter().map(|argument| writer.variable_for(argument, context).map(Quadratic::variable));
    let general = Definition { arguments: variables.collect::<Result<_, _>>()?, ..term.clone() };
    writer.model().definitions.push(general);
    Ok(())
}
