//! Takes out what a writer added only because its format needed it.

use crate::format::naming::{CONSTANT_COLUMN, PLACEHOLDER_ROW};
use crate::model::{Domain, Model, Role, Rows};

/// Undoes the additions of this crate's writers.
pub fn remove(model: &mut Model) {
    let rows = &model.rows;
    let is_placeholder = |row: usize| {
        rows.names.get(row).starts_with(PLACEHOLDER_ROW)
            && rows.linear.get(row).is_empty()
            && rows.quadratic.get(row).is_empty()
            && (rows.lower[row]..=rows.upper[row]).contains(&0.0)
    };
    if rows.len() > 0 && is_placeholder(0) {
        let mut others = Rows::default();
        (1..rows.len()).for_each(|row| others.push_copy(rows, row));
        model.rows = others;
    }
    fold_constant(model, |name| name.starts_with(CONSTANT_COLUMN));
}

/// Moves the cost of a variable so named into the objective's constant and removes the
/// variable, if it is fixed at 1 and occurs nowhere else.
pub fn fold_constant(model: &mut Model, is_its_name: impl Fn(&str) -> bool) {
    let variables = &model.variables;
    let found = (0..variables.len()).rev().find(|&variable| {
        (variables.lower[variable], variables.upper[variable]) == (1.0, 1.0)
            && variables.domain[variable] == Domain::CONTINUOUS
            && is_its_name(variables.names.get(variable))
    });
    let Some(column) = found else { return };
    let constant = model.objective.constant + variables.cost[column];
    let mut used = false;
    for_each_reference(model, |variable| used |= *variable as usize == column);
    if used || !constant.is_finite() {
        return;
    }
    for_each_reference(model, |variable| *variable -= u32::from(*variable as usize > column));
    model.objective.constant = constant;
    let variables = &mut model.variables;
    let others = variables.names.iter().enumerate().filter(|&(variable, _)| variable != column);
    variables.names = others.map(|(_, name)| name).collect();
    variables.lower.remove(column);
    variables.upper.remove(column);
    variables.domain.remove(column);
    variables.cost.remove(column);
}

fn for_each_reference(model: &mut Model, mut visit: impl FnMut(&mut u32)) {
    let cones =
        model.factored.iter_mut().flat_map(|row| [&mut row.y.terms.items, &mut row.sides.terms.items]);
    let sets = model.sos.iter_mut().map(|set| &mut set.members);
    for term in cones.chain(sets).chain([&mut model.rows.linear.items]).flatten() {
        visit(&mut term.variable);
    }
    for product in model.rows.quadratic.items.iter_mut().chain(&mut model.objective.quadratic) {
        visit(&mut product.first);
        visit(&mut product.second);
    }
    for role in &mut model.rows.role {
        if let Role::Indicator { variable, .. } = role {
            visit(variable);
        }
    }
    for term in model
        .definitions
        .iter_mut()
        .flat_map(|general| &mut general.arguments)
        .flat_map(|argument| &mut argument.terms)
    {
        visit(&mut term.variable);
    }
    let results = model.definitions.iter_mut().map(|general| &mut general.result);
    for variable in results.chain(model.piecewise_costs.iter_mut().map(|cost| &mut cost.variable)) {
        let mut index = *variable as u32;
        visit(&mut index);
        *variable = index as usize;
    }
}
