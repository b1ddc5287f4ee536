//! A divisor of integers that could be zero, as the number of servers in `1 / n`.
//!
//! The term has no value there, and the next value of the divisor is a whole step away, so a row can rule zero out.
//! Zero over zero does have a value. So in `x / n`, rows such as `x <= M n` make the numerator vanish with the divisor.

use foldhash::HashMap;

use super::monomial::{Factor, Facts, Monomial, alone_in_rows};
use crate::error::Error;
use crate::model::{Definition, Quadratic};
use crate::numeric::{Interval, coefficient, largest_coefficient};
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Stage;

const LABEL: Label =
    Label("whole_divisor", "a divisor of integers, kept off zero unless its numerator is zero");

pub(in crate::rewrite) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let model = &*stage.model;
    if model.terms().next().is_none() {
        return Ok(());
    }
    let facts = Facts::new(stage);
    let limits: HashMap<usize, Interval> = alone_in_rows(stage)
        .iter()
        .map(|alone| {
            let sides = model.rows.sides(alone.row);
            (alone.term.result, sides.times(alone.monomial.coefficient.recip()))
        })
        .collect();
    for (term, monomial) in model.terms().filter_map(|term| Some((term, facts.monomial(term)?))) {
        let may_vanish = |factor: &Factor| factor.exponent > 0.0 && factor.range.low <= 0.0;
        if monomial.coefficient == 0.0 || monomial.factors.iter().any(may_vanish) {
            tie_numerator(
                stage,
                edit,
                &facts,
                term,
                &monomial,
                limits.get(&term.result).copied().unwrap_or(Interval::ALL),
            );
            continue;
        }
        for (place, Factor { base, exponent, range }) in monomial.factors.iter().enumerate() {
            if let Some(least) = least_positive(&facts, base).filter(|_| *exponent < 0.0 && range.low == 0.0)
            {
                let (name, terms) =
                    (format_args!("{}_divisor{place}", term.name), base.terms.iter().copied());
                edit.model().rows.push(name, least - base.constant, f64::INFINITY, terms);
                edit.note(LABEL, term.owner());
            }
        }
    }
    Ok(())
}

/// A cone does this by itself for a numerator of higher degree, and so do a row's `limits` on the ratio.
fn tie_numerator(
    stage: &Stage<'_>,
    edit: &mut Edit<'_>,
    facts: &Facts<'_>,
    term: &Definition,
    monomial: &Monomial,
    limits: Interval,
) {
    let Some((Some(top), bottom)) = monomial.as_ratio() else { return };
    let Some(least) = least_positive(facts, &bottom.base).filter(|_| bottom.range.low == 0.0) else { return };
    let is_counted = |j: usize| coefficient(&bottom.base.terms, j).is_some();
    let vanishes_anyway =
        top.base.constant == 0.0 && is_a_count(facts, &bottom.base) && top.base.variables().all(is_counted);
    if !top.base.is_affine() || vanishes_anyway {
        return;
    }
    // A row on a helper would push its term.
    let is_plain = top.base.variables().all(|j| stage.term_of(stage.model.variables.names.get(j)).is_none());
    for (place, sign) in [1.0, -1.0].into_iter().enumerate() {
        let (big, others) = (top.range.times(sign).high / least, largest_coefficient(&top.base.terms));
        if big <= 0.0 || limits.times(sign).high.is_finite() {
            continue;
        } else if !is_plain || !edit.is_usable(big, others) {
            return edit.warn(format!(
                "in {}, the file lets the divisor be zero while the numerator is not, which `tancut check` rejects; \
                 give the divisor a lower limit of 1, or make the numerator a bounded variable",
                stage.quoted(term.result)
            ));
        }
        let row = top.base.clone().times(sign).minus(bottom.base.clone().times(big)).merged();
        edit.uses_big_m(big, others);
        edit.model().rows.push(
            format_args!("{}_numerator{place}", term.name),
            f64::NEG_INFINITY,
            -row.constant + 0.0,
            row.terms,
        );
        edit.note(LABEL, term.owner());
    }
}

/// Whether it is zero only if each of its terms is.
fn is_a_count(facts: &Facts<'_>, function: &Quadratic) -> bool {
    function.constant == 0.0
        && function
            .terms
            .iter()
            .all(|term| facts.ranges.of_variable(term.index()).times(term.coefficient).low >= 0.0)
}

/// No positive value of the function is below this.
pub(super) fn least_positive(facts: &Facts<'_>, function: &Quadratic) -> Option<f64> {
    let terms = &function.terms;
    if !function.is_affine() || !terms.iter().all(|term| facts.is_integer(term.index())) {
        return None;
    }
    let least = terms.iter().map(|term| term.coefficient.abs()).reduce(f64::min)?;
    let numbers = || terms.iter().map(|term| term.coefficient).chain([function.constant]);
    let divides_all = |step: &f64| numbers().all(|number| number % step == 0.0);
    if is_a_count(facts, function) { Some(least) } else { [least, 1.0].into_iter().find(divides_all) }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn only_the_points_without_a_value_are_lost() {
        assert_exact(super::apply, "whole_divisor", &nl("o3 n2 o2 n0.5 v2", "v0", 3.0));
        assert_exact(super::apply, "whole_divisor", &nl("v0", "o16 o3 o1 v0 n1 v2", 0.5));
    }
}
