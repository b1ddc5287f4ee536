//! Binaries that keep a row from being a cone, as in `9 y + 16 z <= t^2` or `16 z <= t x`.
//!
//! These are how a file of quadratic rows says the root of a sum of binaries, and a binary over a positive term.
//! As equalities, they have lost a side by now.

use super::base::binary_sums::BinarySums;
use super::base::edit::Edit;
use super::base::expression::{Expression, Place};
use super::base::record::Label;
use super::base::stage::Stage;
use crate::error::Error;

const LABEL: Label = Label("binary_squares", "binaries written as their squares, which makes the row a cone");

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let model = &*stage.model;
    if !model.variables.domain.iter().any(|domain| domain.integer) || stage.faults().is_empty() {
        return Ok(());
    }
    let (convexity, sums) = (stage.convexity(), BinarySums::new(stage));
    for &place in stage.faults() {
        let (Place::Row(row), expression) = (place, Expression::at(model, place)) else { continue };
        if let Some((function, _)) = expression.sign().and_then(|_| sums.squared(stage, &convexity, row)) {
            edit.replace(Expression { function, ..expression });
            edit.note(LABEL, place.name(model));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, lp};

    #[test]
    fn a_binary_of_either_sign_becomes_a_square() {
        assert_exact(
            super::apply,
            "binary_squares",
            &lp("min; t - y - z; st; 4 y + 5 z + [ - t^2 ] <= 0; binaries; y z"),
        );
        assert_exact(
            super::apply,
            "binary_squares",
            &lp("min; t + x - z; st; 2 z + [ t * x ] >= 3; binaries; z"),
        );
        assert_exact(
            super::apply,
            "binary_squares",
            &lp("min; t - y; st; v + [ - t^2 ] <= 0; 2 v - 4 y = 2; binaries; y"),
        );
    }
}
