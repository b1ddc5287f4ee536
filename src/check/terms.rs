//! Terms at a point: their values and slopes, and whether they have a value at all.

use std::cell::OnceCell;

use super::leeway::Leeway;
use super::reach::Reach;
use crate::analysis::{Bounds, Ranges};
use crate::model::{Definition, Function, Model, Quadratic, power};
use crate::numeric::{Interval, LAST_DIGITS};

/// Gives each helper its term's value. A term is singular if its divisor is zero, or has the sign that the model rules
/// out, as a solver's noise can leave it. Those helpers are set to zero, and returned with the signs that they can have.
pub(super) fn fill(model: &Model, x: &mut [f64]) -> Vec<(usize, Interval)> {
    let (declared, implied) = (OnceCell::new(), OnceCell::new());
    let signs = |divisor: &Quadratic| match declared
        .get_or_init(|| Bounds::declared(model))
        .of_quadratic(divisor)
        .signs()
    {
        Interval::ALL => {
            implied.get_or_init(|| Ranges::new(model, Bounds::implied(model))).of_base(divisor, -1.0).signs()
        }
        signs => signs,
    };
    let mut singular = Vec::new();
    for term in model.terms() {
        let is_singular = term.powers().filter(|&(_, exponent)| exponent < 0.0).any(|(divisor, exponent)| {
            let Interval { low, high } =
                if exponent.fract() == 0.0 { signs(divisor) } else { Interval::NONNEGATIVE };
            let value = divisor.at(x).value();
            value == 0.0 || value < low || value > high
        });
        let value = Some(term.at(x)).filter(|value| value.is_finite() && !is_singular);
        x[term.result] = value.unwrap_or(0.0);
        if value.is_none() {
            singular.push((
                term.result,
                term.function.range(&term.arguments.iter().map(signs).collect::<Vec<_>>()),
            ));
        }
    }
    singular
}

/// The size of the term's slope in the argument at `place`, or of its chord over `span` where that is less, as under
/// a root or next to a pole. It is zero for an argument of `min` or `max` that is idle, and may be infinite.
pub(super) fn slope(term: &Definition, x: &[f64], place: usize, span: f64) -> f64 {
    let exponents = match &term.function {
        Function::Monomial(exponents) => exponents,
        Function::Min(_) | Function::Max(_) if term.is_term() => {
            let own = term.arguments[place].at(x);
            return f64::from((own.value() - x[term.result]).abs() <= LAST_DIGITS * own.magnitude);
        }
        function => return function.steepest(),
    };
    let (base, exponent) = (term.arguments[place].at(x).value().abs(), exponents[place]);
    let chord = (power(base + span, exponent) - power(base, exponent)).abs() / span;
    let tangent = (exponent * power(base, exponent - 1.0)).abs();
    other_factors(term, x, place) * if span > LAST_DIGITS * base { tangent.min(chord) } else { tangent }
}

/// The size of a monomial without the factor at `place`.
pub(super) fn other_factors(term: &Definition, x: &[f64], place: usize) -> f64 {
    let others = term.powers().enumerate().filter(|&(other, _)| other != place);
    others.map(|(_, (base, exponent))| power(base.at(x).value().abs(), exponent)).product()
}

/// How far the point lies outside the term's domain, as `(amount, absolute)`.
pub(super) fn outside_domain(
    term: &Definition,
    is_singular: bool,
    x: &[f64],
    reach: &Reach<'_>,
    leeway: &Leeway,
) -> (f64, f64) {
    let from_zero = |base: &Quadratic| {
        let at = base.at(x);
        let (sign, absolute) = (at.value().signum(), at.value().abs());
        let beyond = absolute - LAST_DIGITS * at.magnitude - leeway.fall(sign, &base.gradient(x));
        let share = if beyond > 0.0 { reach.least_share_for(base, sign, beyond) } else { 0.0 };
        (if share.is_finite() { share } else { beyond }, absolute)
    };
    let roots = term.powers().filter(|(base, exponent)| exponent.fract() != 0.0 && base.at(x).value() < 0.0);
    // Zero over zero counts as zero, so a singular term is as far from that as its nearest factor is.
    let factors = term.powers().filter(|&(base, exponent)| exponent > 0.0 && base.as_number().is_none());
    let distances = factors.map(|(base, _)| from_zero(base));
    let singular = is_singular
        .then(|| distances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, f64::INFINITY)));
    let misses = roots.map(|(base, _)| from_zero(base)).chain(singular);
    misses.fold((0.0, 0.0), super::worse)
}
