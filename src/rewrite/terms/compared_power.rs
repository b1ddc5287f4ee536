//! A power that is only compared with constants, as in `sqrt(a / x + b / y) <= 2`.
//!
//! A power of a base that is not negative rises or falls all the way, so the base can be compared instead,
//! whichever way the power curves. The new row is scaled to the slope of the old one at its side. That keeps its
//! units and, where it binds, its dual value.

use super::monomial::{Alone, alone_in_rows};
use crate::error::Error;
use crate::model::{Function, Quadratic, power};
use crate::numeric::Interval;
use crate::rewrite::base::context::Context;
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::expression::{Expression, Place};
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Stage;

const LABEL: Label =
    Label("compared_power", "a root or a power that is compared with a constant, as a limit on its base");
/// By this much a solver may miss the rows that hold a base down.
const SOLVERS_TOLERANCE: f64 = 1e-6;

pub(in crate::rewrite) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let rows = &stage.model.rows;
    for Alone { row, term, monomial } in alone_in_rows(stage) {
        let [factor] = &monomial.factors[..] else { continue };
        let (weight, exponent) = (monomial.coefficient, factor.exponent);
        let values = rows.sides(row).times(weight.recip());
        let allowed = values.common(Interval::NONNEGATIVE).power(exponent.recip());
        // A side that every value meets asks nothing, and the term's own domain is kept when it is lowered.
        let needs = Context { up: values.low > 0.0, down: values.high.is_finite() }.times(exponent);
        let (lower, upper) = (
            if needs.up { allowed.low } else { f64::NEG_INFINITY },
            if needs.down { allowed.high } else { f64::INFINITY },
        );
        let slope_at = move |base: f64| weight * exponent * power(base, exponent - 1.0);
        let scale = [upper, lower]
            .into_iter()
            .filter(|side| side.is_normal())
            .map(slope_at)
            .next()
            .unwrap_or(weight * exponent.signum());
        let has_values =
            values.low <= values.high && (values.high > 0.0 || (values.high == 0.0 && exponent > 0.0));
        let is_exact =
            (!needs.up || lower.is_normal()) && (!needs.down || upper.is_normal() || values.high == 0.0);
        // A quadratic that is only held up may be a cone under its root, and no more than that.
        let gains = factor.base.is_affine() || needs.down;
        if !(factor.is_signed()
            && has_values
            && is_exact
            && gains
            && scale.is_normal()
            && needs != Context::NONE)
        {
            continue;
        }
        let is_steep = factor.is_steep() && needs.up;
        if is_steep && lower < SOLVERS_TOLERANCE * factor.base.linear_part().largest_coefficient() {
            edit.warn(format!(
                "{} reaches its limit once its base is {lower:.0e}, which a solver cannot tell from zero; \
                 `tancut check` shows whether an answer meets it",
                stage.quoted(term.result)
            ));
        }
        let (base, sides) = (factor.base.clone(), Interval { low: lower, high: upper }.times(scale));
        let mut function = base.clone().times(scale);
        if !function.squares.is_empty() {
            let helper = edit.add_helper(term, Function::Identity, vec![function]);
            function = Quadratic::variable(helper.result);
            edit.model().definitions.push(helper);
        }
        edit.replace(Expression {
            place: Place::Row(row),
            role: rows.role[row],
            function,
            lower: sides.low,
            upper: sides.high,
        });
        edit.correct_duals(move |x, duals| {
            let rate = |dual: f64| {
                if dual == 0.0 { 0.0 } else { dual * scale / slope_at(base.at(x).value().max(0.0)) }
            };
            duals[row] = duals[row].map(rate).filter(|dual| dual.is_finite());
        });
        edit.note(LABEL, Some(rows.names.get(row)));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn the_base_takes_the_limit() {
        assert_exact(super::apply, "compared_power", &nl("v0", "o39 o0 v0 v1", 1.5));
        assert_exact(super::apply, "compared_power", &nl("v0", "o2 n-2 o5 v1 n-1.5", -1.0));
        assert_exact(super::apply, "compared_power", &nl("v0", "o5 o0 o77 o1 v0 v1 n1 n3", 9.0));
    }
}
