//! A product of two quadratics, such as a binary times a convex cost.
//!
//! Each factor that is not linear gets a variable, `w >= q(x)`, and what is left is a quadratic row. With a binary
//! factor, the products with an integer factor then make that linear.

use super::writer::Writer;
use super::{Goal, context_of_base};
use crate::error::Error;
use crate::model::{Flatten, Quadratic};
use crate::rewrite::base::record::Label;

const LABEL: Label =
    Label("factors", "a product of degree above two, with a variable for each curved factor");

pub(super) fn write(
    writer: &mut Writer<'_, '_>,
    Goal { value, monomial, context }: Goal<'_>,
) -> Result<(), Error> {
    let function = match &monomial.factors[..] {
        [] => Quadratic::number(monomial.coefficient),
        [only] => only.base.clone().times(monomial.coefficient),
        factors => {
            writer.note(LABEL);
            let left = writer.affine_for(&factors[0].base, context_of_base(monomial, 0, context))?;
            let right = writer.affine_for(&factors[1].base, context_of_base(monomial, 1, context))?;
            writer.spend(left.terms.len().saturating_mul(right.terms.len()))?;
            Quadratic::product(monomial.coefficient, left.linear_part(), right.linear_part())
        }
    };
    writer.equate(value, function, context)
}
