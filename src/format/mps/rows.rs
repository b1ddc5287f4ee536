//! The section `ROWS`, and the table of rows that the other sections fill in.

use super::fields::Fields;
use super::scan::Lines;
use crate::format::Relation;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::limits;
use crate::format::input::number::{self, INFINITE_SIDE_FROM};
use crate::format::input::warnings::Warnings;
use crate::format::symbols::Symbols;
use crate::model::{Model, Role};
use crate::numeric::Interval;

/// What a row's name stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Objective,
    /// An `N` row other than the objective.
    Dropped,
    Row(u32),
}

pub struct Sides {
    relation: Relation,
    pub right: Option<f64>,
    pub range: Option<f64>,
}

#[derive(Default)]
pub struct RowTable<'a> {
    /// The rows of the model.
    names: Symbols,
    pub sides: Vec<Sides>,
    pub roles: Vec<Role>,
    pub objective: Option<&'a str>,
    /// The name that `OBJNAME` gave.
    chosen: Option<&'a str>,
    pub objective_side: Option<f64>,
    dropped: Symbols,
}

impl<'a> RowTable<'a> {
    #[inline]
    pub fn find(&self, name: &str) -> Option<Target> {
        self.find_near(name, &mut 0)
    }

    #[inline]
    pub fn find_near(&self, name: &str, recent: &mut usize) -> Option<Target> {
        if self.objective == Some(name) {
            return Some(Target::Objective);
        }
        let row = self.names.find_near(name, recent).map(|row| Target::Row(row as u32));
        row.or_else(|| self.dropped.contains(name).then_some(Target::Dropped))
    }

    #[inline]
    pub fn require(&self, name: &str) -> Result<Target, Fault> {
        self.find(name).ok_or_else(|| unknown_row(name))
    }

    pub fn choose_objective(&mut self, name: &'a str) -> Result<(), Fault> {
        if self.objective.is_some_and(|objective| objective != name) {
            return Err(Fault::invalid(name, "`OBJNAME` comes too late").hint("put it before `ROWS`"));
        }
        self.chosen = Some(name);
        Ok(())
    }

    /// Gives the model everything of its rows but their terms.
    pub fn finish(self, model: &mut Model) -> Result<(), Fault> {
        if let (Some(name), None) = (self.chosen, self.objective) {
            return Err(Fault::invalid(name, format!("there is no `N` row {}", quoted(name))));
        }
        self.objective.unwrap_or_default().clone_into(&mut model.objective.name);
        model.objective.constant = 0.0 - self.objective_side.unwrap_or(0.0);
        let interval = |sides: &Sides| {
            let right = number::widened(sides.right.unwrap_or(0.0), INFINITE_SIDE_FROM);
            match (sides.relation, sides.range.map(|range| number::widened(range, INFINITE_SIDE_FROM))) {
                (relation, None) => relation.interval(right),
                (Relation::AtLeast, Some(range)) | (Relation::Equal, Some(range @ 0.0..)) => {
                    Interval { low: right, high: right + range.abs() }
                }
                (_, Some(range)) => Interval { low: right - range.abs(), high: right },
            }
        };
        (model.rows.lower, model.rows.upper) =
            self.sides.iter().map(interval).map(|sides| (sides.low, sides.high)).unzip();
        (model.rows.names, model.rows.role) = (self.names.names, self.roles);
        Ok(())
    }

    /// `row = ( "N" | "L" | "G" | "E" ) name`
    pub fn read_section(
        &mut self,
        role: Role,
        lines: &mut Lines<'a>,
        warnings: &mut Warnings,
    ) -> Result<(), Fault> {
        let mut fields = Fields::EMPTY;
        while lines.next_data(&mut fields, false)? {
            let is_number = |field: &&str| number::parse(field).is_some();
            let (kind, name) = match *fields.data(2, |_| false) {
                [kind, name] => (kind, name),
                // Gurobi adds a level of laziness.
                [kind, name, "1" | "2" | "3"] if role == Role::Lazy => (kind, name),
                ["N", name, ref weights @ ..] if weights.len() == 4 && weights.iter().all(is_number) => {
                    return Err(Fault::unsupported(name, "multiple objectives"));
                }
                _ => return Err(fields.misshapen("type row")),
            };
            limits::admit(name, self.names.len())?;
            if self.find(name).is_some() {
                return Err(Fault::invalid(name, format!("the row {} is declared twice", quoted(name)))
                    .hint("give each row a name of its own"));
            }
            let relation = match kind {
                "L" | "l" => Relation::AtMost,
                "G" | "g" => Relation::AtLeast,
                "E" | "e" => Relation::Equal,
                "N" | "n" if self.objective.is_none() && self.chosen.is_none_or(|chosen| chosen == name) => {
                    self.objective = Some(name);
                    continue;
                }
                "N" | "n" => {
                    warnings.add(name, "is an `N` row other than the objective and is dropped");
                    self.dropped.push(name);
                    continue;
                }
                _ => {
                    return Err(
                        Fault::expected("`N`, `L`, `G` or `E`", kind).hint("a row's type comes first")
                    );
                }
            };
            self.names.push(name);
            self.sides.push(Sides { relation, right: None, range: None });
            self.roles.push(role);
        }
        Ok(())
    }
}

#[cold]
pub fn unknown_row(name: &str) -> Fault {
    Fault::invalid(name, format!("there is no row {}", quoted(name)))
        .hint("every row is declared under `ROWS`, and upper and lower case differ")
}
