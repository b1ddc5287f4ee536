//! Writes LP in the subset that every reader takes alike.

use std::io::{self, Write};
use std::ops::Range;

use crate::format::Relation;
use crate::format::output::plan::{Column, Plan, Statements, keywords};
use crate::format::output::sink::{Sink, Text};
use crate::model::{Breakpoints, Function, Names, Role, RowStream, Sense};
use crate::numeric::Product;

/// Lines break by count, not by width, so that any part of a row can be formatted on its own.
const TERMS_PER_LINE: usize = 4;

pub fn write(plan: &Plan<'_>, extra: Option<&dyn RowStream>, out: &mut dyn Write) -> io::Result<()> {
    let mut sink = Sink::new(out);
    if !plan.title.is_empty() {
        sink.text.put("\\ Problem name:").word(&plan.title).end_line();
    }
    objective(plan, &mut sink)?;

    sink.line("Subject To");
    let mut has_rows = plan.statements.any_under(Role::Plain);
    rows(&plan.statements, Role::Plain, &plan.columns, &mut sink)?;
    if let Some(stream) = extra {
        stream.for_each_block(&mut |block| {
            has_rows |= block.len() > 0;
            rows(&Statements::of_block(block)?, Role::Plain, &plan.columns, &mut sink)
        })?;
    }
    if !has_rows {
        sink.text.word(&plan.placeholder).put(": 0").word(plan.columns.bytes(0)).put(" >= 0").end_line();
    }
    for (role, header) in [(Role::UserCut, "User Cuts"), (Role::Lazy, "Lazy Constraints")] {
        if plan.statements.any_under(role) {
            sink.line(header);
            rows(&plan.statements, role, &plan.columns, &mut sink)?;
        }
    }

    declarations(plan, &mut sink)?;
    sets(plan, &mut sink)?;
    piecewise_costs(plan, &mut sink)?;
    general_constraints(plan, &mut sink)?;
    sink.line("End");
    sink.finish()
}

/// Lists every column, which fixes their order and declares those that are in no row.
fn objective(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let objective = &plan.model.objective;
    sink.line(if objective.sense == Sense::Maximise { "Maximize" } else { "Minimize" });
    sink.text.word(&plan.objective_name).put(":");
    sink.items(plan.columns.len(), |index, text| {
        let column = plan.column(index);
        coefficient(index, column.cost, text).word(column.name);
    })?;
    let products = &objective.quadratic;
    if !products.is_empty() {
        sink.text.put("\n  + [");
        sink.items(products.len(), |index, text| product(index, products[index], 2.0, &plan.columns, text))?;
        sink.text.put(" ] / 2");
    }
    sink.text.end_line();
    Ok(())
}

/// The sign and size of the term at `position` in its sum.
#[inline]
fn coefficient(position: usize, value: f64, text: &mut Text) -> &mut Text {
    if position > 0 && position.is_multiple_of(TERMS_PER_LINE) {
        text.put("\n ");
    }
    text.put(if value < 0.0 { " -" } else { " +" });
    if value.abs() == 1.0 { text } else { text.number(value.abs()) }
}

#[inline]
fn product(position: usize, product: Product, factor: f64, columns: &Names, text: &mut Text) {
    let (i, j) = product.indices();
    coefficient(position, factor * product.coefficient, text)
        .word(columns.bytes(i))
        .put(" *")
        .word(columns.bytes(j));
}

fn rows(statements: &Statements<'_>, role: Role, columns: &Names, sink: &mut Sink<'_>) -> io::Result<()> {
    let length = |index: usize| {
        let (rows, row) = (statements.rows, statements.list[index].row);
        let terms = rows.linear.range(row).len() + rows.quadratic.range(row).len();
        if statements.is_under(index, role) { terms.max(1) } else { 0 }
    };
    sink.lists(statements.list.len(), length, |index, part, text| row(statements, index, part, columns, text))
}

/// A part of a statement's terms, linear before quadratic, with whatever precedes or follows it.
fn row(statements: &Statements<'_>, index: usize, part: Range<usize>, columns: &Names, text: &mut Text) {
    let statement = statements.list[index];
    let (terms, products) =
        (statements.rows.linear.get(statement.row), statements.rows.quadratic.get(statement.row));
    if part.start == 0 {
        text.word(statements.names.bytes(index)).put(":");
        if let Role::Indicator { variable, value } = statements.role(index) {
            text.word(columns.bytes(variable as usize)).put(if value { " = 1 ->" } else { " = 0 ->" });
        }
    }
    for position in part.clone() {
        if let Some(term) = terms.get(position) {
            coefficient(position, term.coefficient, text).word(columns.bytes(term.index()));
        } else if let Some(&next) = products.get(position - terms.len()) {
            if position == terms.len() {
                text.put(if terms.is_empty() { " [" } else { "\n  + [" });
            }
            product(position - terms.len(), next, 1.0, columns, text);
        } else {
            text.put(" 0").word(columns.bytes(0));
        }
    }
    if part.end >= terms.len() + products.len() {
        let relation = match statement.relation {
            Relation::AtMost => "<=",
            Relation::AtLeast => ">=",
            Relation::Equal => "=",
        };
        text.put(if products.is_empty() { "" } else { " ]" })
            .word(relation)
            .number(statement.side)
            .end_line();
    }
}

fn declarations(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let name = |column: &Column<'_>, text: &mut Text| text.word(column.name).end_line();
    let has_bounds =
        |_, column: &Column<'_>| (column.lower, column.upper) != (0.0, f64::INFINITY) || column.semi;
    section(plan, sink, "Bounds", has_bounds, |column, text| {
        text.number(column.lower).put(" <=").word(column.name).put(" <=").number(column.upper).end_line();
    })?;
    // Readers agree on `Generals` with bounds, but want an indicator's variable declared binary.
    section(plan, sink, "Binaries", |index, _| plan.switches[index], name)?;
    section(plan, sink, "Generals", |index, column| column.integer && !plan.switches[index], name)?;
    section(plan, sink, "Semi-Continuous", |_, column| column.semi, name)
}

/// A section with a line for each column that `belongs`, unless there is none.
fn section(
    plan: &Plan<'_>,
    sink: &mut Sink<'_>,
    header: &str,
    belongs: impl Fn(usize, &Column<'_>) -> bool,
    line: impl Fn(&Column<'_>, &mut Text) + Sync,
) -> io::Result<()> {
    let members: Vec<usize> =
        (0..plan.columns.len()).filter(|&index| belongs(index, &plan.column(index))).collect();
    if !members.is_empty() {
        sink.line(header);
    }
    sink.items(members.len(), |member, text| line(&plan.column(members[member]), text))
}

fn sets(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let sets = &plan.model.sos;
    if !sets.is_empty() {
        sink.line("SOS");
    }
    sink.items(sets.len(), |index, text| {
        let set = &sets[index];
        text.word(plan.set_names.bytes(index)).put(if set.order == 1 { ": S1 ::" } else { ": S2 ::" });
        for (position, member) in set.members.iter().enumerate() {
            if position > 0 && position.is_multiple_of(TERMS_PER_LINE) {
                text.put("\n ");
            }
            text.word(plan.columns.bytes(member.index())).put(":").digits(member.coefficient);
        }
        text.end_line();
    })
}

fn points(points: &Breakpoints, text: &mut Text) {
    for (position, &[x, y]) in points.0.iter().enumerate() {
        if position > 0 && position.is_multiple_of(TERMS_PER_LINE) {
            text.put("\n ");
        }
        text.put(" (").digits(x).put(",").number(y).put(")");
    }
}

fn piecewise_costs(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let costs = &plan.model.piecewise_costs;
    if !costs.is_empty() {
        sink.line("PWLObj");
    }
    sink.items(costs.len(), |index, text| {
        points(&costs[index].points, text.word(plan.columns.bytes(costs[index].variable)).put(":"));
        text.end_line();
    })
}

fn general_constraints(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let constraints = &plan.model.definitions;
    if !constraints.is_empty() {
        sink.line("General Constraints");
    }
    sink.items(constraints.len(), |index, text| {
        let constraint = &constraints[index];
        let (keyword, order) = keywords(&constraint.function);
        text.word(plan.general_names.bytes(index)).put(":");
        text.word(plan.columns.bytes(constraint.result)).put(" =").word(keyword).put(" (");
        if let Some(order) = order {
            text.word(order).put(" ) (");
        }
        for (position, argument) in constraint.operands().into_iter().enumerate() {
            if position > 0 {
                text.put(if position.is_multiple_of(TERMS_PER_LINE) { " ,\n " } else { " ," });
            }
            text.word(plan.columns.bytes(argument));
        }
        if let Function::Min(Some(constant)) | Function::Max(Some(constant)) = constraint.function {
            text.put(if constraint.arguments.is_empty() { "" } else { " ," }).number(constant);
        }
        for (_, exponent) in constraint.powers() {
            text.put(" ^").number(exponent);
        }
        text.put(" )");
        if let Function::Piecewise(breakpoints) = &constraint.function {
            points(breakpoints, text.put(" :"));
        }
        text.end_line();
    })
}
