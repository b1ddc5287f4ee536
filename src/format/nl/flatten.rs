//! From a file's quadratics and helpers to a model. Nothing here asks what is convex.

use super::declarations;
use super::evaluate::{Evaluator, Refusal};
use super::parse::File;
use crate::format::ReadErrorKind;
use crate::format::input::draft::{Draft, validate};
use crate::format::input::error::{Fault, quoted};
use crate::format::input::warnings::Warnings;
use crate::model::{FactoredRow, Flatten, Form, Function, Model, Names, Origin, Quadratic};
use crate::numeric::{Affine, Affines, Interval, Term, variables_of};

/// The characters of a row's name that go into the names of its helpers.
const NAME_SHOWN: usize = 60;

pub fn model(
    file: &File<'_>,
    variables: &Names,
    rows: &Names,
    objective: &str,
    warnings: &mut Warnings,
) -> Result<Model, Fault> {
    if let Some((row, offset)) = file.complementarity {
        let message =
            format!("row {} is a complementarity constraint, which is not supported", quoted(rows.get(row)));
        return Err(file.tokens.fault_at(offset, ReadErrorKind::Unsupported, message));
    }
    let mut model = declarations::variables(file, variables)?;
    model.objective.name = objective.into();
    let prefix = model.fresh_prefix_beside(rows.iter());
    let mut evaluator = Evaluator::new(file, model);
    for ((function, &(low, high)), name) in file.rows.iter().zip(&file.sides).zip(rows.iter()) {
        let earlier = evaluator.model.variables.len();
        let added = evaluator.function(function).and_then(|function| {
            add_row(&mut evaluator, name, function, Interval { low, high }, variables.len()..earlier)
        });
        added.map_err(|refusal| refusal.in_row(Some(name), file))?;
    }
    let goal = file.objectives.first().map(|objective| evaluator.function(objective)).transpose();
    let set = goal.and_then(|goal| evaluator.set_objective(file.sense, goal.unwrap_or_default()));
    set.map_err(|refusal| refusal.in_row(None, file))?;

    let mut draft = Draft { model: evaluator.model, warnings: std::mem::take(warnings), ..Draft::default() };
    name_helpers(&mut draft.model, variables, prefix);
    for set in declarations::ordered_sets(file)? {
        draft.add_set("sosno", set)?;
    }
    validate(&draft.model)?;
    *warnings = draft.warnings;
    Ok(draft.model)
}

/// `sqrt(sum of squares) + linear <= upper` is a cone of the model, and needs no helper. The root must be the row's
/// only one, and none of the `earlier` ones, which other rows may share.
fn add_row(
    evaluator: &mut Evaluator<'_>,
    name: &str,
    mut function: Quadratic,
    sides: Interval,
    earlier: std::ops::Range<usize>,
) -> Result<(), Refusal> {
    let model = &mut evaluator.model;
    let fits = function.is_affine() && sides.low == f64::NEG_INFINITY && sides.high.is_finite();
    let root = function.terms.iter().copied().find(|term| term.index() >= earlier.start);
    let root = root.filter(|root| fits && root.index() >= earlier.end && root.coefficient > 0.0);
    let norm = model.definitions.pop_if(|last| {
        root.is_some_and(|root| root.index() == last.result)
            && last.function == Function::root()
            && last.arguments[0].is_sum_of_squares()
    });
    let Some((root, mut norm)) = root.zip(norm) else { return evaluator.add_row(name, function, sides) };
    model.variables.pop();
    function.terms.pop();
    let (squares, mut room) = (norm.arguments.remove(0), Affines::default());
    room.push_times(-1.0, Affine { constant: function.constant - sides.high, ..function.linear_part() });
    let y = squares.root_members(root.coefficient);
    model.factored.push(FactoredRow { name: name.into(), form: Form::Norm, y, sides: room });
    Ok(())
}

/// Names each helper after the first row that uses it. A term that no row uses is no part of the model.
fn name_helpers(model: &mut Model, own: &Names, prefix: String) {
    if model.definitions.is_empty() {
        return;
    }
    let (first, objective) = (own.len(), model.rows.len() + model.factored.len());
    let mut users = vec![usize::MAX; model.definitions.len()];
    let note = |users: &mut [usize], row: usize, variable: usize| {
        if let Some(helper) = variable.checked_sub(first) {
            users[helper] = users[helper].min(row);
        }
    };
    for (row, (terms, products)) in model.rows.linear.iter().zip(model.rows.quadratic.iter()).enumerate() {
        terms.iter().map(Term::index).chain(variables_of(products)).for_each(|j| note(&mut users, row, j));
    }
    for (row, cone) in (model.rows.len()..).zip(&model.factored) {
        cone.y
            .terms
            .items
            .iter()
            .chain(&cone.sides.terms.items)
            .for_each(|term| note(&mut users, row, term.index()));
    }
    model.objective_function().variables().for_each(|j| note(&mut users, objective, j));
    for (helper, term) in model.definitions.iter().enumerate().rev() {
        let row = users[helper];
        term.operands().into_iter().for_each(|j| note(&mut users, row, j));
    }
    let (mut names, mut used) = (own.clone(), Vec::new());
    for ((number, mut term), row) in (1..).zip(std::mem::take(&mut model.definitions)).zip(users) {
        let owner = (row < objective).then(|| model.row_name(row));
        term.name = format!(
            "{prefix}{}{number}_in_{:.NAME_SHOWN$}",
            term.function.word(),
            owner.unwrap_or("objective")
        );
        term.origin = Origin::Term(owner.map(String::from));
        names.push_str(&term.name);
        used.extend((row <= objective).then_some(term));
    }
    (model.variables.names, model.definitions, model.helper_prefix) = (names, used, Some(prefix));
}
