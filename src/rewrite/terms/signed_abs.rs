//! `abs(x)` where the sign of `x` is known, as in the loss `f * abs(f)` of a pipe whose flow has one direction.
//!
//! It is then `x` or `-x`. In a product or in another term, that takes its place, since a helper would hide the square.

use super::identity::{Identity, Terms};
use crate::model::{Function, Quadratic};
use crate::numeric::{Affine, Interval};
use crate::rewrite::base::context::Context;
use crate::rewrite::base::record::Label;

/// A longer argument stays behind its helper, since each product with it would be multiplied out.
const LONGEST: usize = 100;

#[derive(Default)]
pub(in crate::rewrite) struct SignedAbs;

impl Identity for SignedAbs {
    const LABEL: Label =
        Label("signed_abs", "the absolute value of a term whose sign is known, as that term");

    fn of_sum(&mut self, terms: &mut Terms<'_, '_>, sum: &Quadratic, _: Context) -> Option<Quadratic> {
        let plain = |variable: usize| {
            let argument = &terms.get(variable).filter(|term| term.function == Function::Abs)?.arguments[0];
            let signs = Some(argument)
                .filter(|_| argument.is_affine() && argument.terms.len() <= LONGEST)
                .map(|_| terms.facts.ranges.of(argument).signs());
            signs
                .filter(|&signs| signs != Interval::ALL)
                .map(|signs| argument.clone().times(if signs.low < 0.0 { -1.0 } else { 1.0 }))
        };
        sum.variables().find_map(plain)?;
        let image = |variable: usize| plain(variable).unwrap_or_else(|| Quadratic::variable(variable));
        let affine = |function: Affine<'_>| {
            let parts = function.terms.iter().map(|term| image(term.index()).times(term.coefficient));
            parts.fold(Quadratic::number(function.constant), Quadratic::plus).merged()
        };
        let mut result = affine(sum.linear_part());
        for product in &sum.products {
            let [a, b] = product.factors().map(image);
            result.add_product(product.coefficient, a.linear_part(), b.linear_part());
        }
        for square in &sum.squares {
            result.append(Quadratic::square(square.weight, affine(square.base()).linear_part()));
        }
        Some(result)
    }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::terms::identity::apply;
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn either_sign_keeps_the_value() {
        assert_exact(
            apply::<super::SignedAbs>,
            "signed_abs",
            &nl("o2 v0 o15 v0", "o39 o77 o0 v0 o15 o1 v1 n4", 4.0),
        );
    }
}
