//! Each term as rows, for the side that its context needs.
//!
//! Where a helper `h` is only pushed down, `h >= f` has the same optimum as `h = f`, and is convex if `f` is; likewise
//! upwards. Where that side is not convex, a root, a ratio or a product is still written as the quadratic row that
//! it is, since integers or equalities may yet give that row a convex form. A term that the user equates to a
//! variable is an equality like any other: pushed the wrong way, it is relaxed to its convex side and not refused.

mod chain;
mod kink;
mod power;
mod product;
mod ratio;
mod root;
mod switched;
mod tower;
mod writer;

use writer::Writer;

use super::monomial::{Factor, Facts, Monomial};
use crate::error::Error;
use crate::model::{Flatten, Function, Model, Quadratic};
use crate::rewrite::base::context::{self, Context, Peeled, Source};
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::postsolve::{restore, warn_of_slack};
use crate::rewrite::base::stage::{Purpose, Stage};

/// `value = monomial`, which is needed from the sides that `context` says. The monomial's coefficient is positive.
struct Goal<'a> {
    value: Quadratic,
    monomial: &'a Monomial,
    context: Context,
}

pub(in crate::rewrite) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let model = &*stage.model;
    if model.terms().next().is_none() {
        return Ok(());
    }
    let (peeled, facts) = (context::peeled(stage), Facts::new(stage));
    let contexts = of_definitions(model, &peeled)
        .into_iter()
        .zip(of_definitions(model, &context::peeled_without_rows(stage)));
    edit.model().definitions.retain(|definition| !definition.is_term());
    edit.model().lowered.extend(stage.original.terms().cloned());
    let (mut spent, mut relaxed) = (0, Vec::new());
    for (term, (context, as_written)) in
        model.definitions.iter().zip(contexts).filter(|(term, _)| term.is_term())
    {
        let mut writer = Writer::new(stage, edit, &facts, term, &mut spent);
        let is_equated = as_written == Context::BOTH && context.up != context.down;
        let is_wrong_way = is_equated && is_pushed_the_wrong_way(&mut writer, context)?;
        match write(&mut writer, if is_wrong_way { Context::BOTH } else { context }) {
            Ok(()) => relaxed.extend(writer.is_relaxed.then(|| stage.relaxed(&term.name))),
            Err(refusal) => edit.refuse(refusal),
        }
        edit.note_lowered(term.clone());
    }
    edit.note_relaxed(relaxed);
    let is_term = |source| matches!(source, Source::Definition(index) if model.definitions[index].is_term());
    let slack = restore(stage, edit, peeled, is_term);
    warn_of_slack(stage, edit, slack);
    Ok(())
}

fn of_definitions(model: &Model, peeled: &[Peeled]) -> Vec<Context> {
    let mut contexts = vec![Context::BOTH; model.definitions.len()];
    for found in peeled {
        if let Source::Definition(index) = found.source {
            contexts[index] = found.context;
        }
    }
    contexts
}

/// Whether the term has a convex side, and the context needs the other.
fn is_pushed_the_wrong_way(writer: &mut Writer<'_, '_>, context: Context) -> Result<bool, Error> {
    let Some(monomial) = writer.facts.monomial(writer.term) else { return Ok(false) };
    let context = context.times(monomial.coefficient);
    let curvature = match monomial.factors.iter().find(|factor| factor.exponent > 0.0) {
        Some(lead) if context == Context::DOWN && writer.facts.as_squares(&lead.base).is_some() => {
            return Ok(false);
        }
        Some(lead) if writer.facts.as_squares(&lead.base).is_some() && !lead.base.is_affine() => Some(1.0),
        Some(lead) if is_a_variance(writer, &lead.base)? => Some(1.0),
        _ => monomial.curvature(),
    };
    Ok(curvature.is_some_and(|curvature| !context.times(curvature).down))
}

fn write(writer: &mut Writer<'_, '_>, context: Context) -> Result<(), Error> {
    let (term, helper) = (writer.term, Quadratic::variable(writer.term.result));
    if context != Context::NONE && !(term.function == Function::Identity && term.arguments[0].is_affine()) {
        writer.bound(term.result, writer.facts.ranges.of_variable(term.result).signs());
    }
    let Some(mut monomial) = writer.facts.monomial(term) else {
        return match term.function {
            _ if context == Context::NONE => Ok(()),
            Function::Identity => writer.equate(helper, term.arguments[0].clone(), context),
            _ => kink::write(writer, context),
        };
    };
    let sign = if monomial.coefficient < 0.0 { -1.0 } else { 1.0 };
    let (value, context) = (helper.times(sign), context.times(sign));
    monomial.coefficient *= sign;
    let divisors = || monomial.factors.iter().filter(|factor| factor.exponent < 0.0);
    let (may_chain, is_signed) =
        (writer.stage.options.nonconvex && chain::applies(&monomial), divisors().all(Factor::is_signed));
    if context != Context::NONE && !is_signed && !may_chain {
        return Err(writer.unsigned_divisor());
    }
    let needs = if monomial.coefficient == 0.0 { Context::NONE } else { context };
    let goal = Goal { value: value.clone(), monomial: &monomial, context };
    match &monomial.exponents()[..] {
        _ if context == Context::NONE => {}
        _ if needs == Context::NONE => writer.equate(goal.value, Quadratic::default(), context)?,
        [] | [1.0] | [1.0, 1.0] => product::write(writer, goal)?,
        [0.5] => root::write(writer, goal)?,
        _ if may_chain && !(is_signed && has_own_form(writer, &goal)) => chain::write(writer, goal)?,
        _ if monomial.as_ratio().is_some() => ratio::write(writer, goal)?,
        _ => power::write(writer, goal)?,
    }
    if needs == Context::UP && writer.stage.purpose != Purpose::Export {
        switched::write(writer, &value, &monomial)?;
    }
    for (place, factor) in monomial.factors.iter().enumerate() {
        // A base that is pushed up is the side of a cone, which is never negative.
        let own = context_of_base(&monomial, place, needs);
        let is_kept = own == Context::UP || (own.up && monomial.exponents() == [0.5]);
        if factor.is_fractional()
            && factor.range.low < 0.0
            && !is_kept
            && !is_a_variance(writer, &factor.base)?
        {
            writer.hold_as("_domain", factor.base.clone(), Context::UP)?;
        }
    }
    Ok(())
}

/// Whether a ratio or a power needs no chain of equalities.
fn has_own_form(writer: &Writer<'_, '_>, goal: &Goal<'_>) -> bool {
    match goal.monomial.as_ratio() {
        Some(_) => !ratio::is_open_at_zero(writer, goal),
        None => goal.context != Context::BOTH && power::convex_form(writer, goal).is_some(),
    }
}

fn context_of_base(monomial: &Monomial, place: usize, context: Context) -> Context {
    let ranges: Vec<_> = monomial.factors.iter().map(|factor| factor.range).collect();
    context.through(Function::Monomial(monomial.exponents()).slopes(&ranges, place))
}

/// Whether it is a convex quadratic that is never negative.
fn is_a_variance(writer: &mut Writer<'_, '_>, base: &Quadratic) -> Result<bool, Error> {
    let mut whole = base.clone();
    for square in std::mem::take(&mut whole.squares) {
        writer.spend(square.terms.len().saturating_pow(2))?;
        whole.add_product(square.weight, square.base(), square.base());
    }
    Ok(!base.is_affine() && writer.stage.convexity().is_nonnegative(&whole.merged()))
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn each_term_is_held_from_the_side_that_is_pushed() {
        assert_exact(super::apply, "root", &nl("o39 o0 o77 v0 o2 n3 v2", "v0", 3.0));
        assert_exact(super::apply, "root", &nl("o16 o39 o1 v0 v1", "v0", 3.0));
        assert_exact(super::apply, "ratio", &nl("o3 o2 n4 v2 v1", "v0", 3.0));
        assert_exact(super::apply, "ratio", &nl("o16 o3 v0 o0 v2 n1", "v0", 3.0));
        assert_exact(super::apply, "factors", &nl("o2 v2 o1 o77 v0 n2", "v0", 3.0));
        assert_exact(super::apply, "kink", &nl("o12 2 o15 o1 v0 v1 o77 v2", "v0", 3.0));
        assert_exact(super::apply, "power", &nl("o5 v0 n1.852", "v0", 3.0));
        assert_exact(super::apply, "switched_power", &nl("o16 o5 v0 n0.25", "o1 v0 o2 n2 v2", 0.0));
        assert_exact(super::apply, "switched_power", &nl("o16 o2 n3 o39 v0", "o0 v0 o2 n3 v2", 3.0));
        assert_exact(super::apply, "power", &nl("o5 o1 v0 v1 n6", "v0", 3.0));
        assert_exact(super::apply, "power", &nl("o5 v1 n-2.5", "o16 o5 o1 v0 n1 n0.3", -0.5));
        assert_exact(super::apply, "power", &nl("o5 o0 o77 v0 o77 v1 n0.7", "v0", 3.0));
    }
}
