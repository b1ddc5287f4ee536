//! Returns the variables of relaxed definitions to their defined values.

use super::context::{Context, Peeled, Source, variables_in};
use super::edit::Edit;
use super::head::Head;
use super::stage::Stage;
use crate::analysis::Cone;
use crate::error::listed;
use crate::model::{Definition, Function, Quadratic};
use crate::numeric::Term;

/// How postsolve sets one variable.
enum Step {
    Definition(Definition, Context),
    /// Makes the function zero, through this term of it.
    Row(Quadratic, Term),
    Head(Cone, Head),
}

impl Step {
    /// What a cone holds moves only the way that it is pushed. A point may lie outside a cone by a share of its
    /// radius, and moving the other way by that much could break a linear row.
    fn apply(&self, x: &mut [f64]) {
        match self {
            Self::Definition(definition @ Definition { function, result, .. }, context) => {
                x[*result] = match (function, *context) {
                    (Function::Piecewise(points), _) => {
                        let pick = if context.up { f64::max } else { f64::min };
                        points.values(definition.arguments[0].at(x).value()).fold(f64::NAN, pick)
                    }
                    (Function::Norm2, Context::DOWN) => x[*result].min(definition.at(x)),
                    (_, Context::DOWN) if definition.is_term() => x[*result].min(definition.at(x)),
                    (_, Context::UP) if definition.is_term() => x[*result].max(definition.at(x)),
                    _ => definition.at(x),
                }
            }
            Self::Row(function, term) => x[term.index()] -= function.at(x).value() / term.coefficient,
            Self::Head(cone, head) => head.shrink(cone, x),
        }
    }
}

/// Has postsolve set the variables of the `relaxed` equalities, and of all that depend on them, from the inside out.
/// Returns those of them that the objective does not hold to their defined values.
pub(in crate::rewrite) fn restore(
    stage: &Stage<'_>,
    edit: &mut Edit<'_>,
    peeled: Vec<Peeled>,
    relaxed: impl Fn(Source) -> bool,
) -> Vec<usize> {
    let model = &*stage.model;
    let (mut steps, mut slack, mut has_moved) = (Vec::new(), Vec::new(), vec![false; model.variables.len()]);
    for Peeled { source, variable, context, head, is_tight } in peeled.into_iter().rev() {
        if !relaxed(source) && !variables_in(model, source).iter().any(|&member| has_moved[member]) {
            continue;
        }
        has_moved[variable] = true;
        slack.extend((!is_tight).then_some(variable));
        steps.extend(match (source, head) {
            (Source::Definition(index), _) => {
                Some(Step::Definition(model.definitions[index].clone(), context))
            }
            (_, Some((cone, head))) => Some(Step::Head(cone, head)),
            (Source::Row(row), None) => {
                let (linear, products) = (model.rows.linear.get(row), model.rows.quadratic.get(row));
                let function =
                    Quadratic { constant: -model.rows.upper[row], ..Quadratic::from_parts(linear, products) };
                linear.iter().find(|term| term.index() == variable).map(|&term| Step::Row(function, term))
            }
        });
    }
    edit.on_postsolve(move |x| steps.iter().for_each(|step| step.apply(x)));
    slack
}

/// Another solver has no postsolve, and may leave slack where the objective does not close it. Nobody reads a helper.
pub(in crate::rewrite) fn warn_of_slack(stage: &Stage<'_>, edit: &mut Edit<'_>, mut variables: Vec<usize>) {
    variables.retain(|&variable| stage.term_of(stage.model.variables.names.get(variable)).is_none());
    if !variables.is_empty() {
        edit.warn(format!(
            "the optimum is kept, but the objective does not hold {} to the defined value, so a solver may return \
             another; the other variables are right, and `tancut check --repair` sets these",
            listed(variables.iter().map(|&variable| stage.quoted(variable)), variables.len())
        ));
    }
}
