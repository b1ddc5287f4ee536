//! General constraints as rows.
//!
//! ABS, MAX, MIN and the infinity norm are `r = max(f1, f2, ...)` of affine functions, up to sign.
//! Its convex side is `r >= fi` for each `i`. The other side takes a binary for each `i`, one of
//! which is on and makes `r <= fi`; it is written only if something pushes `r` up.
//! The 1-norm is a sum of ABS. The 2-norm is a cone, whose other side has no convex form.
//! AND and OR are their convex hulls.

mod piecewise;

pub(super) use piecewise::define_costs;

use super::base::advice;
use super::base::context::{self, Context, Source};
use super::base::edit::{Edit, When};
use super::base::expression::Expression;
use super::base::postsolve::{restore, warn_of_slack};
use super::base::record::Label;
use super::base::relaxed::Relaxed;
use super::base::stage::Stage;
use crate::error::{Error, subject};
use crate::model::{Definition, Domain, FactoredRow, Form, Function};
use crate::numeric::{Affines, Interval, Product, Term, distinct, single};

const CONVEX: Label =
    Label("general_convex", "a general constraint as its convex side, which is all that matters");
const EXACT: Label = Label("general", "a general constraint as rows and binaries");

/// What a general constraint became.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Written {
    Exactly,
    ConvexSide,
}

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let model = &*stage.model;
    if model.definitions.is_empty() {
        return Ok(());
    }
    edit.model().definitions.clear();
    let definitions = context::peeled(stage);
    let mut needs = vec![(Context::BOTH, false); model.definitions.len()];
    for definition in &definitions {
        if let Source::Definition(index) = definition.source {
            needs[index] = (definition.context, definition.is_tight);
        }
    }
    let row_names: foldhash::HashSet<&str> = model.row_names().collect();
    let stated: foldhash::HashMap<&str, usize> =
        stage.original.definitions.iter().map(|general| general.name.as_str()).zip(0..).collect();
    let (mut slack, mut relaxed) = (Vec::new(), Vec::new());
    for (index, (constraint, (context, is_tight))) in model.definitions.iter().zip(needs).enumerate() {
        let written = if constraint.function == Function::Norm2 && constraint.arguments.len() > 1 {
            let is_taken = row_names.contains(constraint.name.as_str());
            add_cone(
                edit,
                constraint,
                if is_taken { edit.name("norm", index + 1) } else { constraint.name.clone() },
            );
            if context.up && stage.options.nonconvex {
                add_inside(edit, constraint);
                edit.note(EXACT, constraint.owner());
                continue;
            } else if context.up {
                relaxed.extend(stated.get(constraint.name.as_str()).map(|&index| Relaxed::General(index)));
                continue;
            }
            Written::ConvexSide
        } else {
            write(stage, edit, constraint, context).ok_or_else(|| {
                let part = if constraint.is_term() {
                    subject(&constraint.owner())
                } else {
                    format!("`{}`", constraint.name.escape_debug())
                };
                advice::needs_bounds(stage, &part, &constraint.operands())
            })?
        };
        edit.note(if written == Written::Exactly { EXACT } else { CONVEX }, constraint.owner());
        if written == Written::ConvexSide && !is_tight {
            slack.push(constraint.result);
        }
    }
    warn_of_slack(stage, edit, slack);
    edit.note_relaxed(relaxed);
    restore(stage, edit, definitions, |source| matches!(source, Source::Definition(_)));
    Ok(())
}

/// `None` if a bound is missing that the purpose needs.
fn write(
    stage: &Stage<'_>,
    edit: &mut Edit<'_>,
    constraint: &Definition,
    context: Context,
) -> Option<Written> {
    let mut arguments = constraint.operands();
    let result = Term::new(constraint.result, 1.0);
    if constraint.function != Function::Norm1 {
        arguments = distinct(arguments);
    }
    let with_sign = |sign: f64| arguments.iter().map(move |&j| Candidate::Term(Term::new(j, sign)));
    match &constraint.function {
        Function::Piecewise(points) => piecewise::write(stage, edit, constraint, points, context),
        Function::And | Function::Or => {
            Some(logical(edit, result, &arguments, constraint.function == Function::And))
        }
        Function::Identity | Function::Monomial(_) => None,
        Function::Max(constant) => {
            let candidates = with_sign(1.0).chain(constant.map(Candidate::Constant)).collect();
            greatest(stage, edit, result, candidates, context.up)
        }
        Function::Min(constant) => {
            let candidates =
                with_sign(-1.0).chain(constant.map(|value| Candidate::Constant(-value))).collect();
            greatest(stage, edit, result.times(-1.0), candidates, context.down)
        }
        Function::Norm1 if arguments.len() > 1 => {
            let (mut sum, mut written) = (vec![result.times(-1.0)], Written::Exactly);
            for &argument in &arguments {
                let size = edit.add_variable("abs", 0.0, f64::INFINITY, Domain::CONTINUOUS);
                edit.on_presolve(move |x| x[size] = x[argument].abs());
                let candidates = [1.0, -1.0].map(|sign| Candidate::Term(Term::new(argument, sign))).into();
                sum.push(Term::new(size, 1.0));
                if greatest(stage, edit, Term::new(size, 1.0), candidates, context.up)? == Written::ConvexSide
                {
                    written = Written::ConvexSide;
                }
            }
            edit.add_row(sum, 0.0, 0.0);
            Some(written)
        }
        Function::Abs | Function::Norm1 | Function::Norm2 | Function::NormInfinity => {
            let zero = arguments.is_empty().then_some(Candidate::Constant(0.0));
            greatest(
                stage,
                edit,
                result,
                with_sign(1.0).chain(with_sign(-1.0)).chain(zero).collect(),
                context.up,
            )
        }
    }
}

#[derive(Clone, Copy)]
enum Candidate {
    Term(Term),
    Constant(f64),
}

impl Candidate {
    fn at(self, x: &[f64]) -> f64 {
        match self {
            Self::Term(term) => term.coefficient * x[term.index()],
            Self::Constant(value) => value,
        }
    }

    /// The terms and the side of `sign * (result - self) <= 0`.
    fn gap(self, result: Term, sign: f64) -> (Vec<Term>, f64) {
        match self {
            Self::Term(term) => (vec![result.times(sign), term.times(-sign)], 0.0),
            Self::Constant(value) => (vec![result.times(sign)], sign * value),
        }
    }
}

/// `result >= candidate` for each, and if `is_exact`, equality with one of them.
fn greatest(
    stage: &Stage<'_>,
    edit: &mut Edit<'_>,
    result: Term,
    mut candidates: Vec<Candidate>,
    is_exact: bool,
) -> Option<Written> {
    for candidate in &candidates {
        let (terms, side) = candidate.gap(result, -1.0);
        edit.add_at_most(terms, side);
    }
    if !is_exact && candidates.len() > 1 {
        return Some(Written::ConvexSide);
    }
    let bounds = stage.proven();
    let range = |candidate: &Candidate| match *candidate {
        Candidate::Term(term) => bounds.of_term(term),
        Candidate::Constant(value) => Interval::point(value),
    };
    // A candidate that can never pass the leader needs no binary.
    candidates.sort_by(|a, b| range(b).low.total_cmp(&range(a).low));
    if let Some(leader) = candidates.first().map(range) {
        let rivals = candidates.split_off(1);
        candidates.extend(rivals.into_iter().filter(|rival| range(rival).high > leader.low));
    }
    if let [only] = candidates[..] {
        let (terms, side) = only.gap(result, 1.0);
        edit.add_at_most(terms, side);
        return Some(Written::Exactly);
    }
    let choices: Vec<When> = if candidates.len() == 2 {
        let binary = edit.add_binary();
        vec![When::on(binary), When::off(binary)]
    } else {
        let binaries: Vec<Term> = candidates.iter().map(|_| Term::new(edit.add_binary(), 1.0)).collect();
        edit.add_row(binaries.clone(), 1.0, 1.0);
        binaries.iter().map(|binary| When::on(binary.index())).collect()
    };
    let table: Vec<(Candidate, When)> = candidates.into_iter().zip(choices).collect();
    let kept = table.clone();
    edit.on_presolve(move |x| {
        let best = (0..kept.len()).max_by(|&a, &b| kept[a].0.at(x).total_cmp(&kept[b].0.at(x)));
        for (index, (_, when)) in kept.iter().enumerate() {
            x[when.binary] = f64::from((Some(index) == best) == when.value);
        }
    });
    let mut highs: Vec<f64> = table.iter().map(|(candidate, _)| range(candidate).high).collect();
    highs.sort_by(|a, b| b.total_cmp(a));
    for (candidate, when) in table {
        let own = range(&candidate);
        let greatest_rival = if own.high == highs[0] { highs[1] } else { highs[0] };
        let (terms, side) = candidate.gap(result, 1.0);
        edit.add_implication(when, terms, side, side + greatest_rival - own.low).then_some(())?;
    }
    Some(Written::Exactly)
}

/// AND is `r <= each` and `r >= sum - (n - 1)`. OR is `r >= each` and `r <= sum`.
fn logical(edit: &mut Edit<'_>, result: Term, arguments: &[usize], is_and: bool) -> Written {
    let sign = if is_and { 1.0 } else { -1.0 };
    for &argument in arguments {
        edit.add_at_most(vec![result.times(sign), Term::new(argument, -sign)], 0.0);
    }
    let sum = arguments.iter().map(|&argument| Term::new(argument, sign)).chain([result.times(-sign)]);
    edit.add_at_most(sum.collect(), if is_and { arguments.len() as f64 - 1.0 } else { 0.0 });
    Written::Exactly
}

/// The side of a 2-norm that is not convex.
fn add_inside(edit: &mut Edit<'_>, constraint: &Definition) {
    let squares = constraint.operands().into_iter().map(|j| (j, -1.0)).chain([(constraint.result, 1.0)]);
    let mut row = Expression::linear(edit.add_at_most(Vec::new(), 0.0), Vec::new(), f64::NEG_INFINITY, 0.0);
    row.function.products = squares.map(|(j, sign)| Product::new(j, j, sign)).collect();
    edit.replace(row);
}

fn add_cone(edit: &mut Edit<'_>, constraint: &Definition, name: String) {
    let mut y = Affines::default();
    for argument in constraint.operands() {
        y.push([Term::new(argument, 1.0)], 0.0);
    }
    let sides = single([Term::new(constraint.result, 1.0)], 0.0);
    edit.model().factored.push(FactoredRow { name, form: Form::Norm, y, sides });
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, lp};

    #[test]
    fn the_side_that_is_written_is_the_one_that_is_needed() {
        assert_exact(
            super::apply,
            "general_convex",
            &lp("min; r + 0 x; st; r - x <= 2; bounds; x free; gencons; r = ABS ( x )"),
        );
        assert_exact(
            super::apply,
            "general",
            &lp("max; r + 0 x + 0 y; st; bounds; -2 <= x <= 3; y <= 2; gencons; r = MAX ( x , y , 0.5 )"),
        );
        assert_exact(
            super::apply,
            "general",
            &lp("max; r + 0 x; st; r + x <= 4; bounds; -2 <= x <= 3; r free; Pwl; r = x 1 (1, 0) (1, 2) -1"),
        );
    }
}
