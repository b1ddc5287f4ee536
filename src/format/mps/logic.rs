//! The sections of special ordered sets and of indicators.

use super::fields::{Fields, Layout};
use super::reader::Reader;
use super::rows::Target;
use super::scan::Lines;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::number;
use crate::model::{Role, Sos};
use crate::numeric::Term;

/// The sets of one section, each with the line that declares it.
#[derive(Default)]
struct Sets<'a> {
    sets: Vec<(&'a str, Sos)>,
    by_name: foldhash::HashMap<&'a str, usize>,
}

impl<'a> Reader<'a> {
    pub fn column(&self, name: &str) -> Result<usize, Fault> {
        self.draft.variables.find(name).ok_or_else(|| {
            Fault::invalid(name, format!("there is no column {}", quoted(name)))
                .hint("this section follows `COLUMNS`, and upper and lower case differ")
        })
    }

    /// `sets = ( "SOS" | "SETS" ) { set_line | member_line }`
    pub fn set_section(&mut self, lines: &mut Lines<'a>) -> Result<(), Fault> {
        let (mut sets, mut fields) = (Sets::default(), Fields::EMPTY);
        while lines.next_data(&mut fields, true)? {
            match self.set_line(&fields, &sets, lines.layout) {
                Some((name, order)) => {
                    sets.by_name.insert(name, sets.sets.len());
                    sets.sets.push((
                        fields.rest_from(0),
                        Sos { name: name.to_owned(), order, members: Vec::new() },
                    ));
                }
                None => self.member_line(&fields, &mut sets)?,
            }
        }
        sets.sets.into_iter().try_for_each(|(line, set)| self.draft.add_set(line, set))
    }

    /// `set_line = ( "S1" | "S2" ) [ [ "SOS" ] name [ priority ] ]`
    ///
    /// A column or a set may be called `S1` too. Its lines are members unless they start where
    /// writers put a set's type, in the first two columns.
    fn set_line(&self, fields: &Fields<'a>, sets: &Sets<'a>, layout: Layout) -> Option<(&'a str, u8)> {
        let (&word, rest) = fields.all().split_first()?;
        let order = match word {
            "S1" | "s1" => 1,
            "S2" | "s2" => 2,
            _ => return None,
        };
        let is_column = |name| self.draft.variables.contains(name);
        let is_number = |field| number::parse(field).is_some();
        let could_be_member = match *rest {
            [] => is_column(word),
            [weight] => is_column(word) && is_number(weight),
            [column, ..] => sets.by_name.contains_key(word) && is_column(column),
        };
        let in_type_columns = fields.line.len() - fields.line.trim_ascii_start().len() <= 1;
        if could_be_member && !sets.sets.is_empty() && !in_type_columns {
            return None;
        }
        match *rest {
            [] => Some(("", order)),
            ["SOS", name, _] => Some((name, order)),
            ["SOS", name] if layout == Layout::Fixed || !is_number(name) => Some((name, order)),
            [name] => Some((name, order)),
            [name, priority] if is_number(priority) => Some((name, order)),
            _ => None,
        }
    }

    /// `member_line = column [ weight ] | column ":" weight | set column weight [ column weight ]`
    fn member_line(&self, fields: &Fields<'a>, sets: &mut Sets<'a>) -> Result<(), Fault> {
        let misshapen = || fields.misshapen("S1 name` or `[set] column weight");
        let is_column = |name: &str| self.draft.variables.contains(name);
        let latest = sets.sets.len().checked_sub(1).ok_or_else(misshapen)?;
        let named = |set: &str| sets.by_name.get(set).copied().ok_or_else(misshapen);
        let (set, members) = match *fields.data(2, is_column) {
            [column] => match column.rsplit_once(':').filter(|_| !is_column(column)) {
                Some((column, weight)) => (latest, [Some((column, Some(weight))), None]),
                None => (latest, [Some((column, None)), None]),
            },
            [column, weight] => (latest, [Some((column, Some(weight))), None]),
            [set, column, weight] => (named(set)?, [Some((column, Some(weight))), None]),
            [set, a, first, b, second] => (named(set)?, [Some((a, Some(first))), Some((b, Some(second)))]),
            _ => return Err(misshapen()),
        };
        let list = &mut sets.sets[set].1.members;
        for (column, weight) in members.into_iter().flatten() {
            let weight = weight.map_or(Ok(list.len() as f64 + 1.0), number::coefficient)?;
            list.push(Term::new(self.column(column)?, weight));
        }
        Ok(())
    }

    /// `indicators = "INDICATORS" { "IF" row column ( "0" | "1" ) }`
    pub fn indicator_section(&mut self, lines: &mut Lines<'a>) -> Result<(), Fault> {
        let mut fields = Fields::EMPTY;
        while lines.next_data(&mut fields, false)? {
            let [word, row, column, value] = *fields.data(4, |_| false) else {
                return Err(fields.misshapen("IF row column value"));
            };
            if !word.eq_ignore_ascii_case("IF") {
                return Err(Fault::unsupported(word, &format!("indicators of the kind {}", quoted(word))));
            }
            let value = match number::parse(value) {
                Some(value @ (0.0 | 1.0)) => value == 1.0,
                _ => return Err(Fault::expected("0 or 1", value).hint("an indicator's variable is binary")),
            };
            let variable = self.column(column)? as u32;
            match self.rows.require(row)? {
                Target::Row(index) if self.rows.roles[index as usize] == Role::Plain => {
                    self.rows.roles[index as usize] = Role::Indicator { variable, value };
                }
                _ => {
                    return Err(Fault::unsupported(
                        row,
                        "indicators on `N` rows, lazy rows, cuts and indicator rows",
                    ));
                }
            }
        }
        Ok(())
    }
}
