//! Binaries that keep a row from being a cone, as in `9 y + 16 z <= t^2` or `16 z <= t x`.
//!
//! These are how a file of quadratic rows says the root of a sum of binaries, and a binary over a positive term.
//! A binary has `z = z^2`, and so `-z = z^2 - 2 z`. Either puts a positive square in the place of its term.

use super::base::binary_sums::BinarySums;
use super::base::edit::Edit;
use super::base::expression::{Expression, Place};
use super::base::record::Label;
use super::base::stage::Stage;
use crate::error::Error;
use crate::model::Quadratic;
use crate::numeric::{Product, Term, variables_of};

const LABEL: Label = Label("binary_squares", "binaries written as their squares, which makes the row a cone");

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let model = &*stage.model;
    if !model.variables.domain.iter().any(|domain| domain.integer) || stage.faults().is_empty() {
        return Ok(());
    }
    let (convexity, sums) = (stage.convexity(), BinarySums::new(stage));
    for &place in stage.faults() {
        let (Place::Row(row), mut expression) = (place, Expression::at(model, place)) else { continue };
        let [(sign, side)] = expression.sides().collect::<Vec<_>>()[..] else { continue };
        expression.function = sums.written_out(expression.function);
        let side = side - expression.function.constant;
        let (factors, mut added) = (variables_of(&expression.function.products), Quadratic::default());
        for term in expression
            .function
            .terms
            .iter()
            .filter(|term| stage.is_binary(term.index()) && factors.binary_search(&term.index()).is_err())
        {
            let (j, weight) = (term.index(), sign * term.coefficient.abs());
            added.products.push(Product::new(j, j, weight));
            added.terms.push(Term::new(j, -weight));
        }
        let has_binaries = !added.terms.is_empty();
        expression.function = expression.function.plus(added).merged();
        if has_binaries
            && convexity.accepts(row, &expression.function.products, &expression.function.terms, side, sign)
        {
            edit.replace(expression);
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
