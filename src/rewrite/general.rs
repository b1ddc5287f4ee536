//! General constraints as rows.
//!
//! ABS, MAX, MIN and the infinity norm are `r = max(f1, f2, ...)` of affine functions, up to sign.
//! Its convex side is `r >= fi` for each `i`. The other side takes a binary for each `i`, one of
//! which is on and makes `r <= fi`; it is written only if something resists a fall of `r`.
//! The 1-norm is a sum of ABS. The 2-norm is a cone, whose other side has no convex form.
//! AND and OR are their convex hulls.

use super::definition::warn_of_slack;
use super::edit::{Edit, When};
use super::interval::Interval;
use super::pressure::{self, Resistance, Source};
use super::record::Label;
use super::stage::Stage;
use super::tight::{self, Relaxed};
use super::way_back::way_back;
use super::{advice, piecewise};
use crate::conic::single;
use crate::error::Error;
use crate::model::{Affines, Domain, FactoredRow, Form, Function, General, Term};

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
    if model.general.is_empty() {
        return Ok(());
    }
    edit.model().general.clear();
    let definitions = pressure::definitions(stage);
    let mut needs = vec![(Resistance::BOTH, false); model.general.len()];
    for definition in &definitions {
        if let Source::General(index) = definition.source {
            needs[index] = (definition.resistance, definition.is_pressed);
        }
    }
    let row_names: foldhash::HashSet<&str> = model.row_names().collect();
    let (mut slack, mut relaxed) = (Vec::new(), Vec::new());
    for (index, (constraint, (resistance, is_pressed))) in model.general.iter().zip(needs).enumerate() {
        let is_cost = index >= stage.original.general.len();
        let name = (!is_cost).then_some(constraint.name.as_str());
        let written = if constraint.function == Function::Norm2 && constraint.arguments.len() > 1 {
            let is_taken = row_names.contains(constraint.name.as_str());
            add_cone(
                edit,
                constraint,
                if is_taken { edit.name("norm", index + 1) } else { constraint.name.clone() },
            );
            if resistance.fall {
                relaxed.push(Relaxed::Norm(index));
                continue;
            }
            Written::ConvexSide
        } else {
            write(stage, edit, constraint, resistance).ok_or_else(|| {
                let subject = name
                    .map_or("a piecewise-linear cost".into(), |name| format!("`{}`", name.escape_debug()));
                advice::needs_bounds(stage, &subject, &constraint.arguments)
            })?
        };
        edit.note(if written == Written::Exactly { EXACT } else { CONVEX }, name);
        if written == Written::ConvexSide && !is_pressed {
            slack.push(constraint.result);
        }
    }
    warn_of_slack(stage, edit, &slack);
    tight::note(stage, edit, relaxed);
    edit.on_the_way_back(way_back(model, definitions, |source| matches!(source, Source::General(_))));
    Ok(())
}

/// `None` if a bound is missing that the purpose needs.
fn write(
    stage: &Stage<'_>,
    edit: &mut Edit<'_>,
    constraint: &General,
    resistance: Resistance,
) -> Option<Written> {
    let mut arguments = constraint.arguments.clone();
    let result = Term::new(constraint.result, 1.0);
    if constraint.function != Function::Norm1 {
        arguments.sort_unstable();
        arguments.dedup();
    }
    let with_sign = |sign: f64| arguments.iter().map(move |&j| Candidate::Term(Term::new(j, sign)));
    match &constraint.function {
        Function::Piecewise(points) => piecewise::write(stage, edit, constraint, points, resistance),
        Function::And | Function::Or => {
            Some(logical(edit, result, &arguments, constraint.function == Function::And))
        }
        Function::Max(constant) => {
            let candidates = with_sign(1.0).chain(constant.map(Candidate::Constant)).collect();
            greatest(stage, edit, result, candidates, resistance.fall)
        }
        Function::Min(constant) => {
            let candidates =
                with_sign(-1.0).chain(constant.map(|value| Candidate::Constant(-value))).collect();
            greatest(stage, edit, result.times(-1.0), candidates, resistance.rise)
        }
        Function::Norm1 if arguments.len() > 1 => {
            let (mut sum, mut written) = (vec![result.times(-1.0)], Written::Exactly);
            for &argument in &arguments {
                let size = edit.add_variable("abs", 0.0, f64::INFINITY, Domain::CONTINUOUS);
                edit.on_the_way_in(move |x| x[size] = x[argument].abs());
                let candidates = [1.0, -1.0].map(|sign| Candidate::Term(Term::new(argument, sign))).into();
                sum.push(Term::new(size, 1.0));
                if greatest(stage, edit, Term::new(size, 1.0), candidates, resistance.fall)?
                    == Written::ConvexSide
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
                resistance.fall,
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
        Candidate::Term(term) => Interval::of_term(bounds, term),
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
    edit.on_the_way_in(move |x| {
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

fn add_cone(edit: &mut Edit<'_>, constraint: &General, name: String) {
    let mut y = Affines::default();
    for &argument in &constraint.arguments {
        y.push([Term::new(argument, 1.0)], 0.0);
    }
    let sides = single([Term::new(constraint.result, 1.0)], 0.0);
    edit.model().factored.push(FactoredRow { name, form: Form::Norm, y, sides });
}
