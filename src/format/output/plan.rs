//! A model as a file will hold it: its names, and its rows as one-sided statements.

use std::borrow::Cow;
use std::io;

use crate::format::naming::{self, CONSTANT_COLUMN, Kind, PLACEHOLDER_ROW};
use crate::format::symbols::Symbols;
use crate::format::{Format, Relation, Renamed};
use crate::model::{Function, Model, Names, Role, Rows};

/// A wider range is written as two rows, well before a reader could take its width for infinite.
const WIDEST_RANGE: f64 = 1e15;
/// An integer's bound this near a whole number is that number, as in solvers' own rounding.
const NEARLY_WHOLE: f64 = 1e-9;

/// One row of a file.
#[derive(Clone, Copy)]
pub struct Statement {
    pub row: usize,
    pub relation: Relation,
    pub side: f64,
    /// The entry under `RANGES`, or 0.
    pub range: f64,
}

/// Rows as statements. A free row has none, and a range that cannot stay one row has two.
pub struct Statements<'a> {
    pub rows: &'a Rows,
    pub list: Vec<Statement>,
    pub names: Cow<'a, Names>,
}

impl<'a> Statements<'a> {
    /// A block of a stream, whose rows are one-sided and well named.
    pub fn of_block(rows: &'a Rows) -> io::Result<Self> {
        let list = statements(rows, Format::Lp);
        let is_finite = rows.linear.items.iter().all(|term| term.coefficient.is_finite());
        let one_each = list.iter().map(|statement| statement.row).eq(0..rows.len());
        if !is_finite || !one_each || !list.iter().all(|statement| statement.side.is_finite()) {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "a cut holds a number that is not finite",
            ));
        }
        Ok(Self { rows, list, names: Cow::Borrowed(&rows.names) })
    }

    pub fn role(&self, statement: usize) -> Role {
        self.rows.role[self.list[statement].row]
    }

    /// Whether a statement belongs under the header for `role`. Indicators stand with plain rows.
    pub fn is_under(&self, statement: usize, role: Role) -> bool {
        let own = self.role(statement);
        own == role || (role == Role::Plain && matches!(own, Role::Indicator { .. }))
    }

    pub fn any_under(&self, role: Role) -> bool {
        (0..self.list.len()).any(|statement| self.is_under(statement, role))
    }
}

fn statements(rows: &Rows, format: Format) -> Vec<Statement> {
    let mut list = Vec::with_capacity(rows.len());
    for (row, (&lower, &upper)) in rows.lower.iter().zip(&rows.upper).enumerate() {
        let statement = |relation, side| Statement { row, relation, side, range: 0.0 };
        let may_range =
            format == Format::Mps && rows.role[row] == Role::Plain && rows.quadratic.get(row).is_empty();
        if lower == upper {
            list.push(statement(Relation::Equal, lower));
        } else if may_range && let Some((relation, side, range)) = exact_range(lower, upper) {
            list.push(Statement { range, ..statement(relation, side) });
        } else {
            list.extend((lower != f64::NEG_INFINITY).then(|| statement(Relation::AtLeast, lower)));
            list.extend((upper != f64::INFINITY).then(|| statement(Relation::AtMost, upper)));
        }
    }
    list
}

/// Gurobi takes the wrong relation, or none, for an indicator that follows a quadratic row in MPS.
fn put_indicators_before_quadratics(rows: &Rows, list: &mut [Statement]) {
    let is_indicator = |statement: &Statement| matches!(rows.role[statement.row], Role::Indicator { .. });
    if let Some(last) = list.iter().rposition(is_indicator) {
        list[..=last].sort_by_key(|statement| !rows.quadratic.get(statement.row).is_empty());
    }
}

/// A side and a width from which a reader computes the other side without rounding.
fn exact_range(lower: f64, upper: f64) -> Option<(Relation, f64, f64)> {
    let width = upper - lower;
    if !(width > 0.0 && width < WIDEST_RANGE) {
        return None;
    }
    [width, width.next_down(), width.next_up()].into_iter().find_map(|width| {
        let from_below = (lower + width == upper).then_some((Relation::AtLeast, lower, width));
        from_below.or((upper - width == lower).then_some((Relation::AtMost, upper, width)))
    })
}

pub struct Plan<'a> {
    /// Has no factored rows.
    pub model: &'a Model,
    pub title: String,
    /// The model's variables, then the column of the objective's constant if there is one.
    pub columns: Cow<'a, Names>,
    /// Which columns switch an indicator.
    pub switches: Vec<bool>,
    pub statements: Statements<'a>,
    pub objective_name: String,
    pub set_names: Names,
    pub general_names: Names,
    /// The name of a row to write if there is no other.
    pub placeholder: String,
    pub renamed: Vec<Renamed>,
}

impl<'a> Plan<'a> {
    pub fn new(model: &'a Model, format: Format) -> Self {
        let mut renamed = Vec::new();
        let fits = |name: &str| {
            naming::holds(format, Kind::Variable, name) || (model.sos.is_empty() && naming::is_set_type(name))
        };
        let mut columns = held(&model.variables.names, Kind::Variable, fits, &mut renamed);
        // Rows without terms need some column to name.
        if model.objective.constant != 0.0 || columns.len() == 0 {
            let name = naming::unused(CONSTANT_COLUMN, columns.iter());
            columns.to_mut().push_str(&name);
        }
        let mut list = statements(&model.rows, format);
        if format == Format::Mps {
            put_indicators_before_quadratics(&model.rows, &mut list);
        }
        let fits = |name: &str| naming::holds(format, Kind::Row, name);
        let names = statement_names(held(&model.rows.names, Kind::Row, fits, &mut renamed), &list);
        let general_names = model.definitions.iter().map(|constraint| constraint.name.as_str()).collect();
        let general_names = held(&general_names, Kind::Row, fits, &mut renamed).into_owned();
        let mut switches = vec![false; columns.len()];
        for role in &model.rows.role {
            if let Role::Indicator { variable, .. } = *role {
                switches[variable as usize] = true;
            }
        }

        // The objective and the sets share the rows' name space in some readers.
        let objective = Some(model.objective.name.as_str()).filter(|name| !name.is_empty());
        let wanted = fitted(objective.unwrap_or("obj"), format);
        let may_clash = !model.sos.is_empty() || names.iter().any(|name| name == wanted);
        let mut taken: Symbols = if may_clash { names.iter().collect() } else { Symbols::default() };
        let mut claim = |name: &str, is_own: bool| {
            let base = fitted(name, format);
            let base =
                if taken.contains(&base) { naming::portable(Kind::Row, name) } else { base.into_owned() };
            let to = taken.claim(&base).to_owned();
            if is_own && to != name {
                renamed.push(Renamed { from: name.to_owned(), to: to.clone(), is_variable: false });
            }
            to
        };
        let objective_name = claim(objective.unwrap_or("obj"), objective.is_some());
        let mut set_names = Names::default();
        model.sos.iter().for_each(|set| set_names.push_str(&claim(&set.name, true)));

        let placeholder = naming::unused(PLACEHOLDER_ROW, names.iter().chain([objective_name.as_str()]));
        let title = model.name.chars().take(80).map(|c| if c.is_ascii_graphic() { c } else { '_' }).collect();
        let statements = Statements { rows: &model.rows, list, names };
        Self {
            model,
            title,
            columns,
            switches,
            statements,
            objective_name,
            set_names,
            general_names,
            placeholder,
            renamed,
        }
    }

    pub fn column(&self, index: usize) -> Column<'_> {
        let (name, variables) = (self.columns.bytes(index), &self.model.variables);
        let Some(domain) = variables.domain.get(index) else {
            let cost = self.model.objective.constant;
            return Column { name, cost, lower: 1.0, upper: 1.0, integer: false, semi: false };
        };
        let (mut lower, mut upper) = (variables.lower[index], variables.upper[index]);
        if domain.integer {
            // GLPK refuses fractional bounds on integers.
            (lower, upper) = ((lower - NEARLY_WHOLE).ceil(), (upper + NEARLY_WHOLE).floor());
        }
        if domain.semi && lower > upper {
            (lower, upper) = (0.0, 0.0);
        }
        // A range that holds zero needs no more, and Xpress, CPLEX and SCIP each misread it with more.
        let semi = domain.semi && (lower > 0.0 || upper < 0.0);
        Column { name, cost: variables.cost[index], lower, upper, integer: domain.integer, semi }
    }
}

pub struct Column<'a> {
    pub name: &'a [u8],
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
    pub semi: bool,
}

/// A function's keyword, and for a norm its order.
pub fn keywords(function: &Function) -> (&'static str, Option<&'static str>) {
    match function {
        Function::Abs => ("ABS", None),
        Function::Min(_) => ("MIN", None),
        Function::Max(_) => ("MAX", None),
        Function::Norm1 => ("NORM", Some("1")),
        Function::Norm2 => ("NORM", Some("2")),
        Function::NormInfinity => ("NORM", Some("INF")),
        Function::And => ("AND", None),
        Function::Or => ("OR", None),
        Function::Piecewise(_) => ("PWL", None),
        // Rows have replaced any but a stated power.
        Function::Identity | Function::Monomial(_) => ("POW", None),
    }
}

fn fitted(name: &str, format: Format) -> Cow<'_, str> {
    if naming::holds(format, Kind::Row, name) {
        name.into()
    } else {
        naming::portable(Kind::Row, name).into()
    }
}

/// `names`, with those that do not fit replaced and noted in `renamed`.
fn held<'a>(
    names: &'a Names,
    kind: Kind,
    fits: impl Fn(&str) -> bool,
    renamed: &mut Vec<Renamed>,
) -> Cow<'a, Names> {
    if names.iter().all(&fits) {
        return Cow::Borrowed(names);
    }
    let mut replacements = naming::replacements(kind, names.iter()).into_iter().peekable();
    let mut result = Names::default();
    for (position, name) in names.iter().enumerate() {
        match replacements.next_if(|(misfit, _)| *misfit == position) {
            Some((_, to)) if !fits(name) => {
                result.push_str(&to);
                renamed.push(Renamed { from: name.to_owned(), to, is_variable: kind == Kind::Variable });
            }
            _ => result.push_str(name),
        }
    }
    Cow::Owned(result)
}

/// A row's first statement has the row's name, and its second that name with `_upper`.
fn statement_names<'a>(row_names: Cow<'a, Names>, list: &[Statement]) -> Cow<'a, Names> {
    if list.iter().map(|statement| statement.row).eq(0..row_names.len()) {
        return row_names;
    }
    let mut taken: Symbols = row_names.iter().collect();
    let mut names = Names::default();
    for (position, statement) in list.iter().enumerate() {
        let name = row_names.get(statement.row);
        if position > 0 && list[position - 1].row == statement.row {
            names.push_str(taken.claim(&naming::portable(Kind::Row, &format!("{name}_upper"))));
        } else {
            names.push_str(name);
        }
    }
    Cow::Owned(names)
}
