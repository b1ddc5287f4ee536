//! Writes free MPS in the subset that every reader takes alike.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use super::spool::{Merge, RIGHT_SIDES, Spool};
use crate::format::input::number;
use crate::format::output::plan::{Column, Plan, Statements, keywords};
use crate::format::output::sink::{Sink, Text, entry};
use crate::format::{Relation, naming};
use crate::model::{Function, Role, RowStream, Sense};
use crate::numeric::{Lists, Term};

pub fn write(
    plan: &Plan<'_>,
    extra: Option<&dyn RowStream>,
    out: &mut dyn Write,
    scratch: &Path,
) -> io::Result<()> {
    let (statements, mut sink) = (&plan.statements, Sink::new(out));
    // HiGHS takes a set that is named like a row or a column for a line without a set.
    let set_name = |base| naming::unused(base, statements.names.iter().chain([plan.objective_name.as_str()]));
    let (right_sides, ranges) = (set_name("RHS1"), set_name("RNG1"));

    sink.text
        .put("NAME")
        .word(if plan.title.is_empty() { "model" } else { &plan.title })
        .put(" FREE")
        .end_line();
    if plan.model.objective.sense == Sense::Maximise {
        sink.line("OBJSENSE\n    MAX");
    }
    sink.text.put("ROWS\n N ").word(&plan.objective_name).end_line();
    rows(statements, Role::Plain, &mut sink)?;
    let mut spool = Spool::new(&plan.columns, &right_sides, scratch);
    let mut has_rows = statements.any_under(Role::Plain);
    if let Some(stream) = extra {
        stream.for_each_block(&mut |block| {
            has_rows |= block.len() > 0;
            let block = Statements::of_block(block)?;
            rows(&block, Role::Plain, &mut sink).and_then(|()| spool.add(&block))
        })?;
    }
    if !has_rows {
        sink.text.put(" G ").word(&plan.placeholder).end_line();
    }
    for (role, header) in [(Role::UserCut, "USERCUTS"), (Role::Lazy, "LAZYCONS")] {
        if statements.any_under(role) {
            sink.line(header);
            rows(statements, role, &mut sink)?;
        }
    }

    let mut spooled = spool.into_merge()?;
    columns(plan, &mut spooled, &mut sink)?;
    sink.line("RHS");
    values(statements, &right_sides, |index| statements.list[index].side, &mut sink)?;
    spooled.copy(RIGHT_SIDES, &mut sink)?;
    if statements.list.iter().any(|statement| statement.range != 0.0) {
        sink.line("RANGES");
        values(statements, &ranges, |index| statements.list[index].range, &mut sink)?;
    }
    bounds(plan, &mut sink)?;
    sets(plan, &mut sink)?;
    quadratics(plan, &mut sink)?;
    indicators(plan, &mut sink)?;
    piecewise_costs(plan, &mut sink)?;
    general_constraints(plan, &mut sink)?;
    sink.line("ENDATA");
    sink.finish()
}

fn rows(statements: &Statements<'_>, role: Role, sink: &mut Sink<'_>) -> io::Result<()> {
    sink.items(statements.list.len(), |index, text| {
        if statements.is_under(index, role) {
            let kind = match statements.list[index].relation {
                Relation::AtMost => " L ",
                Relation::AtLeast => " G ",
                Relation::Equal => " E ",
            };
            text.put(kind).word(statements.names.bytes(index)).end_line();
        }
    })
}

fn columns(plan: &Plan<'_>, spooled: &mut Merge, sink: &mut Sink<'_>) -> io::Result<()> {
    let (statements, count) = (&plan.statements, plan.columns.len());
    let entries = statements.list.iter().enumerate().flat_map(|(index, statement)| {
        let terms = statements.rows.linear.get(statement.row).iter();
        terms.map(move |term| (term.index(), Term::new(index, term.coefficient)))
    });
    let matrix = Lists::grouped(count, entries);
    let is_integer = |index: usize| matches!(plan.column(index), Column { integer: true, semi: false, .. });
    let marker = naming::unused("MARKER", plan.columns.iter());
    let mark = |opens: bool, text: &mut Text| {
        text.put("   ")
            .word(&marker)
            .put(if opens { " 'MARKER' 'INTORG'" } else { " 'MARKER' 'INTEND'" })
            .end_line();
    };
    // A column's first item is its cost, and the others are its entries.
    let length = |index: usize| 1 + matrix.range(index).len();
    let render = |index: usize, part: Range<usize>, text: &mut Text| {
        let (column, entries) = (plan.column(index), matrix.get(index));
        if part.start == 0 {
            if is_integer(index) != index.checked_sub(1).is_some_and(is_integer) {
                mark(is_integer(index), text);
            }
            if column.cost != 0.0 || entries.is_empty() {
                entry(column.name, plan.objective_name.as_bytes(), column.cost, text);
            }
        }
        for term in &entries[part.start.saturating_sub(1)..part.end - 1] {
            entry(column.name, statements.names.bytes(term.index()), term.coefficient, text);
        }
    };
    sink.line("COLUMNS");
    if spooled.is_empty() {
        sink.lists(count, length, render)?;
    } else {
        for index in 0..count {
            render(index, 0..length(index), &mut sink.text);
            spooled.copy(index as u32, sink)?;
        }
    }
    if is_integer(count - 1) {
        mark(false, &mut sink.text);
    }
    Ok(())
}

/// The lines of `RHS` or `RANGES`.
fn values(
    statements: &Statements<'_>,
    set: &str,
    value: impl Fn(usize) -> f64 + Sync,
    sink: &mut Sink<'_>,
) -> io::Result<()> {
    sink.items(statements.list.len(), |index, text| {
        if value(index) != 0.0 {
            entry(set.as_bytes(), statements.names.bytes(index), value(index), text);
        }
    })
}

/// Readers differ on the defaults of integers and on a lone negative upper bound, so a column
/// gets both of its bounds or neither.
fn bounds(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    const INFINITY: f64 = f64::INFINITY;
    let is_default = |c: &Column<'_>| (c.lower, c.upper, c.integer, c.semi) == (0.0, INFINITY, false, false);
    if (0..plan.columns.len()).all(|index| is_default(&plan.column(index))) {
        return Ok(());
    }
    let set = naming::unused("BND1", plan.columns.iter());
    sink.line("BOUNDS");
    sink.items(plan.columns.len(), |index, text| {
        let column = plan.column(index);
        let mut line = |kind: &str, value: Option<f64>| {
            text.word(kind).word(&set).word(column.name);
            value.map(|value| text.number(value));
            text.end_line();
        };
        match (column.lower, column.upper) {
            _ if is_default(&column) => {}
            (0.0, 1.0) if plan.switches[index] && !column.semi => line("BV", None),
            (lower, upper) if lower == upper && !column.semi => line("FX", Some(lower)),
            (f64::NEG_INFINITY, INFINITY) if !column.semi => line("FR", None),
            (lower, upper) => {
                if lower.is_finite() {
                    line("LO", Some(lower))
                } else {
                    line("MI", None)
                }
                match (column.semi, column.integer) {
                    (true, integer) => {
                        line(
                            if integer { "SI" } else { "SC" },
                            Some(if upper.is_finite() { upper } else { 1e30 }),
                        );
                    }
                    (false, _) if upper.is_finite() => line("UP", Some(upper)),
                    (false, _) => line("PL", None),
                }
            }
        }
    })
}

fn sets(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let sets = &plan.model.sos;
    if !sets.is_empty() {
        sink.line("SOS");
    }
    sink.items(sets.len(), |index, text| {
        text.put(if sets[index].order == 1 { " S1" } else { " S2" })
            .word(plan.set_names.bytes(index))
            .end_line();
        for member in &sets[index].members {
            // CPLEX needs four blanks here.
            text.put("   ").word(plan.columns.bytes(member.index())).number(member.coefficient).end_line();
        }
    })
}

fn quadratics(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let (statements, name) = (&plan.statements, |column| plan.columns.bytes(column));
    let objective = &plan.model.objective.quadratic;
    if !objective.is_empty() {
        sink.line("QUADOBJ");
    }
    sink.items(objective.len(), |index, text| {
        let ((i, j), value) = (objective[index].indices(), objective[index].coefficient);
        entry(name(i), name(j), if i == j { 2.0 * value } else { value }, text);
    })?;
    let products = |index: usize| statements.rows.quadratic.get(statements.list[index].row);
    sink.lists(
        statements.list.len(),
        |index| products(index).len(),
        |index, part, text| {
            if part.start == 0 {
                text.put("QCMATRIX").word(statements.names.bytes(index)).end_line();
            }
            for product in &products(index)[part] {
                let (i, j) = product.indices();
                if i == j {
                    entry(name(i), name(i), product.coefficient, text);
                } else {
                    entry(name(i), name(j), product.coefficient / 2.0, text);
                    entry(name(j), name(i), product.coefficient / 2.0, text);
                }
            }
        },
    )
}

fn indicators(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let statements = &plan.statements;
    if !(0..statements.list.len()).any(|index| matches!(statements.role(index), Role::Indicator { .. })) {
        return Ok(());
    }
    sink.line("INDICATORS");
    sink.items(statements.list.len(), |index, text| {
        if let Role::Indicator { variable, value } = statements.role(index) {
            let (row, column) = (statements.names.bytes(index), plan.columns.bytes(variable as usize));
            entry(row, column, f64::from(u8::from(value)), text.put(" IF"));
        }
    })
}

fn piecewise_costs(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let costs = &plan.model.piecewise_costs;
    if !costs.is_empty() {
        sink.line("PWLOBJ");
    }
    sink.items(costs.len(), |index, text| {
        for &[x, y] in &costs[index].points.0 {
            text.put("   ").word(plan.columns.bytes(costs[index].variable)).number(x).number(y).end_line();
        }
    })
}

fn general_constraints(plan: &Plan<'_>, sink: &mut Sink<'_>) -> io::Result<()> {
    let (constraints, name) = (&plan.model.definitions, |column| plan.columns.bytes(column));
    if constraints.is_empty() {
        return Ok(());
    }
    let numeric_names: foldhash::HashSet<&[u8]> =
        plan.columns.iter().filter(|name| number::parse(name).is_some()).map(str::as_bytes).collect();
    sink.line("GENCONS");
    sink.items(constraints.len(), |index, text| {
        let constraint = &constraints[index];
        let (keyword, order) = keywords(&constraint.function);
        for word in [keyword].into_iter().chain(order) {
            text.word(word);
        }
        text.word(plan.general_names.bytes(index)).end_line();
        if let Some((_, exponent)) = constraint.powers().next() {
            // Gurobi's defaults, which it needs to see.
            text.put("    Options 0 0.01 0.001 -1 -1").end_line();
            text.put("   ").word(name(constraint.operands()[0])).word(name(constraint.result)).end_line();
            text.put("   ").number(exponent).end_line();
            return;
        }
        if let Function::Piecewise(points) = &constraint.function {
            text.put("   ").word(name(constraint.operands()[0])).word(name(constraint.result)).end_line();
            for &[x, y] in &points.0 {
                text.put("   ").number(x).number(y).end_line();
            }
            return;
        }
        for variable in [constraint.result].into_iter().chain(constraint.operands()) {
            text.put("   ").word(name(variable)).end_line();
        }
        if let Function::Min(Some(constant)) | Function::Max(Some(constant)) = constraint.function {
            // A number that is also a column's name would be read as that column.
            let mut digits = Text::default();
            digits.digits(constant);
            while numeric_names.contains(&digits.0[..]) {
                digits.0.insert(usize::from(constant < 0.0), b'0');
            }
            text.put("   ").word(digits.0).end_line();
        }
    })
}
