//! A divisor of integers that could be zero, as the number of servers in `1 / n`.
//!
//! The term has no value there, and the next value of the divisor is a whole step away, so a row can rule zero out.

use super::monomial::{Factor, Facts};
use crate::error::Error;
use crate::model::Quadratic;
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Stage;

const LABEL: Label = Label("whole_divisor", "a divisor of integers, kept off zero");

pub(in crate::rewrite) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let model = &*stage.model;
    if model.terms().next().is_none() {
        return Ok(());
    }
    let facts = Facts { model, ranges: stage.ranges() };
    for (term, monomial) in model.terms().filter_map(|term| Some((term, facts.monomial(term)?))) {
        // Zero over zero has a value.
        let may_vanish = |factor: &Factor| factor.exponent > 0.0 && factor.range.low <= 0.0;
        if monomial.coefficient == 0.0 || monomial.factors.iter().any(may_vanish) {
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

/// No positive value of the function is below this.
fn least_positive(facts: &Facts<'_>, function: &Quadratic) -> Option<f64> {
    let terms = &function.terms;
    if !function.is_affine() || !terms.iter().all(|term| facts.is_integer(term.index())) {
        return None;
    }
    let least = terms.iter().map(|term| term.coefficient.abs()).reduce(f64::min)?;
    let is_a_count = function.constant == 0.0
        && terms.iter().all(|term| facts.ranges.of_variable(term.index()).times(term.coefficient).low >= 0.0);
    let numbers = || terms.iter().map(|term| term.coefficient).chain([function.constant]);
    let divides_all = |step: &f64| numbers().all(|number| number % step == 0.0);
    if is_a_count { Some(least) } else { [least, 1.0].into_iter().find(divides_all) }
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn only_the_points_without_a_value_are_lost() {
        assert_exact(super::apply, "whole_divisor", &nl("o3 n2 o2 n0.5 v2", "v0", 3.0));
    }
}
