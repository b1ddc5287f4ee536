//! `x y = 0`, as in the optimality conditions of a bilevel model: one of the two is zero.
//!
//! That is an SOS1 set, on which a search branches exactly. A sum of products that are never negative, and
//! that must not pass zero, is one such set for each.

use super::base::advice;
use super::base::edit::Edit;
use super::base::expression::{Expression, Place};
use super::base::record::Label;
use super::base::stage::{Purpose, Stage};
use crate::error::Error;
use crate::model::Sos;
use crate::numeric::{Product, Term, variables_of};

const LABEL: Label =
    Label("complementarity", "a product that must be zero, as a choice of the factor that is");

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    if !stage.options.nonconvex {
        return Ok(());
    }
    let rows = &stage.model.rows;
    for &place in stage.faults() {
        let Place::Row(row) = place else { continue };
        let (products, sides) = (rows.quadratic.get(row), rows.sides(row));
        let is_closed = |sign: f64| {
            let is_signed = |&product: &Product| stage.implied().of_product(product).times(sign).low >= 0.0;
            sides.times(sign).high == 0.0 && sides.low <= sides.high && products.iter().all(is_signed)
        };
        let is_zero = products.len() == 1 && sides.low == 0.0 && sides.high == 0.0;
        if rows.linear.get(row).is_empty()
            && rows.role[row].is_firm()
            && !products.iter().any(Product::is_square)
            && (is_zero || is_closed(1.0) || is_closed(-1.0))
        {
            let factors = variables_of(products);
            if stage.purpose == Purpose::Linear && factors.iter().any(|&j| !stage.proven().of(j).is_finite())
            {
                return Err(Error::Unsupported(format!(
                    "in `{}` one factor of each product must be zero, and a binary can say so only with finite bounds on \
                     {}; give them, or use `solve --nonconvex`, which needs none",
                    stage.users_name(Some(rows.names.get(row))).unwrap_or_default().escape_debug(),
                    advice::unbounded_among(stage, &factors)
                )));
            }
            for [x, y] in products.iter().map(Product::factors) {
                let (name, members) =
                    (rows.names.get(row).into(), vec![Term::new(x, 1.0), Term::new(y, 2.0)]);
                edit.model().sos.push(Sos { name, order: 1, members });
            }
            edit.replace(Expression::linear(row, Vec::new(), f64::NEG_INFINITY, 0.0));
            edit.note(LABEL, Some(rows.names.get(row)));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact_if_nonconvex, lp};

    #[test]
    fn one_factor_of_each_product_is_zero() {
        for rows in [
            "[ x * y ] = 0; bounds; -2 <= x <= 3; y <= 3",
            "[ x * y + 2 y * z ] <= 0; bounds; x <= 3; y <= 3; z <= 3",
            "[ x * y ] >= 0; bounds; x <= 3; -2 <= y <= 0",
        ] {
            assert_exact_if_nonconvex(
                super::apply,
                "complementarity",
                &lp(&format!("max; x + y + z; st; {rows}")),
            );
        }
    }
}
