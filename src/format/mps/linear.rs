//! The sections `ROWS`, `COLUMNS`, `RHS` and `RANGES`.

use super::fields::Fields;
use super::read::Reader;
use super::scan::Lines;
use crate::format::Relation;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::limits;
use crate::format::input::number::{self, INFINITE_FROM};
use crate::format::input::warnings::Warnings;
use crate::format::symbols::Symbols;
use crate::model::{Model, Role};

pub const REPEATED_ENTRY: &str =
    "has two entries for one column; they are added, though some readers keep the first";

/// What a row's name stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Objective,
    /// An `N` row other than the objective.
    Dropped,
    Row(u32),
}

struct Sides {
    relation: Relation,
    right: Option<f64>,
    range: Option<f64>,
}

#[derive(Default)]
pub struct RowTable<'a> {
    /// The rows of the model.
    names: Symbols,
    sides: Vec<Sides>,
    pub roles: Vec<Role>,
    objective: Option<&'a str>,
    /// The name that `OBJNAME` gave.
    chosen: Option<&'a str>,
    objective_side: Option<f64>,
    dropped: Symbols,
}

impl<'a> RowTable<'a> {
    #[inline]
    pub fn find(&self, name: &str) -> Option<Target> {
        self.find_near(name, &mut 0)
    }

    #[inline]
    fn find_near(&self, name: &str, recent: &mut usize) -> Option<Target> {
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
            let right = number::widened(sides.right.unwrap_or(0.0), INFINITE_FROM);
            match (sides.relation, sides.range.map(|range| number::widened(range, INFINITE_FROM))) {
                (relation, None) => relation.interval(right),
                (Relation::AtLeast, Some(range)) | (Relation::Equal, Some(range @ 0.0..)) => {
                    (right, right + range.abs())
                }
                (_, Some(range)) => (right - range.abs(), right),
            }
        };
        (model.rows.lower, model.rows.upper) = self.sides.iter().map(interval).unzip();
        (model.rows.names, model.rows.role) = (self.names.names, self.roles);
        Ok(())
    }
}

/// The first set that a section names. Further sets are alternatives to it.
#[derive(Default)]
pub struct SetChoice<'a>(Option<&'a str>);

impl<'a> SetChoice<'a> {
    #[inline]
    pub fn admits(&mut self, set: Option<&'a str>, warnings: &mut Warnings) -> bool {
        let Some(set) = set else { return true };
        let is_first = *self.0.get_or_insert(set) == set;
        if !is_first {
            warnings.add(
                set,
                "is not the section's first set, so the line is ignored; Gurobi and HiGHS apply it",
            );
        }
        is_first
    }
}

/// One or two rows, each with a value.
type Pairs = [Option<(Target, f64)>; 2];

pub enum ColumnLine<'a> {
    Entries(&'a str, Pairs),
    Integers(bool),
}

pub struct SideLine<'a> {
    set: Option<&'a str>,
    first_row: &'a str,
    pairs: Pairs,
}

impl<'a> Reader<'a> {
    /// `row = ( "N" | "L" | "G" | "E" ) name`
    pub fn row_section(&mut self, role: Role, lines: &mut Lines<'a>) -> Result<(), Fault> {
        let (rows, mut fields) = (&mut self.rows, Fields::EMPTY);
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
            limits::admit(name, rows.names.len())?;
            if rows.find(name).is_some() {
                return Err(Fault::invalid(name, format!("the row {} is declared twice", quoted(name)))
                    .hint("give each row a name of its own"));
            }
            let relation = match kind {
                "L" | "l" => Relation::AtMost,
                "G" | "g" => Relation::AtLeast,
                "E" | "e" => Relation::Equal,
                "N" | "n" if rows.objective.is_none() && rows.chosen.is_none_or(|chosen| chosen == name) => {
                    rows.objective = Some(name);
                    continue;
                }
                "N" | "n" => {
                    self.draft.warnings.add(name, "is an `N` row other than the objective and is dropped");
                    rows.dropped.push(name);
                    continue;
                }
                _ => {
                    return Err(
                        Fault::expected("`N`, `L`, `G` or `E`", kind).hint("a row's type comes first")
                    );
                }
            };
            rows.names.push(name);
            rows.sides.push(Sides { relation, right: None, range: None });
            rows.roles.push(role);
        }
        Ok(())
    }

    /// `pairs = row number [ row number ]`
    #[inline]
    fn pairs(
        &self,
        fields: &[&str],
        recent: &mut usize,
        value: impl Fn(&str) -> Result<f64, Fault>,
    ) -> Result<Pairs, Fault> {
        let mut pairs = [None; 2];
        for (pair, fields) in pairs.iter_mut().zip(fields.chunks_exact(2)) {
            let target = self.rows.find_near(fields[0], recent).ok_or_else(|| unknown_row(fields[0]))?;
            *pair = Some((target, value(fields[1])?));
        }
        Ok(pairs)
    }

    /// `column_line = column pairs | name "'MARKER'" ( "'INTORG'" | "'INTEND'" )`
    #[inline]
    pub fn decode_column(&self, fields: &Fields<'a>, recent: &mut usize) -> Result<ColumnLine<'a>, Fault> {
        let data = fields.data(3, |name| self.rows.find(name).is_some());
        let spells = |field: &str, word: &str| field.trim_matches(['\'', '"']).eq_ignore_ascii_case(word);
        match *data {
            [.., marker, kind]
                if kind.len() <= 8 && spells(marker, "MARKER") && number::parse(kind).is_none() =>
            {
                if spells(kind, "INTORG") || spells(kind, "INTEND") {
                    return Ok(ColumnLine::Integers(spells(kind, "INTORG")));
                }
                Err(Fault::unsupported(kind, &format!("markers of the kind {}", quoted(kind))).hint(
                    "markers enclose integers, from 'INTORG' to 'INTEND'; sets belong in an `SOS` section",
                ))
            }
            [column, _, _] | [column, _, _, _, _] => {
                Ok(ColumnLine::Entries(column, self.pairs(&data[1..], recent, number::coefficient)?))
            }
            _ => Err(fields.misshapen("column row value [row value]")),
        }
    }

    #[inline]
    pub fn apply_column(&mut self, line: ColumnLine<'a>) -> Result<(), Fault> {
        let (name, pairs) = match line {
            ColumnLine::Entries(name, pairs) => (name, pairs),
            ColumnLine::Integers(inside) => {
                self.in_integers = inside;
                return Ok(());
            }
        };
        let known = &self.draft.variables;
        let latest =
            known.len().checked_sub(1).filter(|&latest| known.names.bytes(latest) == name.as_bytes());
        let column = match latest.or_else(|| known.find(name)) {
            Some(column) => column,
            None => self.draft.add_variable(name)?,
        };
        let variables = &mut self.draft.model.variables;
        variables.domain[column].integer |= self.in_integers;
        for (target, value) in pairs.into_iter().flatten() {
            match target {
                Target::Row(row) if value != 0.0 => self.entries.push((row, column as u32, value)),
                Target::Objective if value != 0.0 => {
                    if variables.cost[column] != 0.0 {
                        self.draft.warnings.add(self.rows.objective.unwrap_or(name), REPEATED_ENTRY);
                    }
                    variables.cost[column] += value;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// `side_line = [ set ] pairs`
    pub fn decode_sides(&self, fields: &Fields<'a>, recent: &mut usize) -> Result<SideLine<'a>, Fault> {
        let (set, pairs) = match fields.data(2, |name| self.rows.find(name).is_some()) {
            pairs @ ([_, _] | [_, _, _, _]) => (None, pairs),
            [set, pairs @ ..] if matches!(pairs.len(), 2 | 4) => (Some(*set), pairs),
            _ => return Err(fields.misshapen("[set] row value [row value]")),
        };
        // The objective's constant keeps its value, however large.
        let value = |field: &str| number::coefficient(field).or_else(|_| number::limit(field));
        Ok(SideLine { set, first_row: pairs[0], pairs: self.pairs(pairs, recent, value)? })
    }

    pub fn apply_right_sides(&mut self, line: SideLine<'a>) -> Result<(), Fault> {
        if self.right_side_set.admits(line.set, &mut self.draft.warnings) {
            for (target, value) in line.pairs.into_iter().flatten() {
                let side = match target {
                    Target::Objective => &mut self.rows.objective_side,
                    Target::Row(row) => &mut self.rows.sides[row as usize].right,
                    Target::Dropped => continue,
                };
                overwrite(side, value, line.first_row, &mut self.draft.warnings);
            }
        }
        Ok(())
    }

    pub fn apply_ranges(&mut self, line: SideLine<'a>) -> Result<(), Fault> {
        if self.range_set.admits(line.set, &mut self.draft.warnings) {
            for (target, value) in line.pairs.into_iter().flatten() {
                let warnings = &mut self.draft.warnings;
                match target {
                    Target::Row(row) => {
                        overwrite(&mut self.rows.sides[row as usize].range, value, line.first_row, warnings);
                    }
                    _ => warnings
                        .add(line.first_row, "is on a line that gives an `N` row a range, which is ignored"),
                }
            }
        }
        Ok(())
    }
}

#[cold]
fn unknown_row(name: &str) -> Fault {
    Fault::invalid(name, format!("there is no row {}", quoted(name)))
        .hint("every row is declared under `ROWS`, and upper and lower case differ")
}

fn overwrite(slot: &mut Option<f64>, value: f64, subject: &str, warnings: &mut Warnings) {
    if slot.replace(value).is_some_and(|earlier| earlier != value) {
        warnings.add(subject, "is on a line that gives a row a second value; the last counts, not the first");
    }
}
