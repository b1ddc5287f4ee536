//! The sections `COLUMNS`, `RHS` and `RANGES`.

use super::fields::Fields;
use super::reader::Reader;
use super::rows::{Target, unknown_row};
use crate::format::input::draft::Repeats;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::number;
use crate::format::input::warnings::Warnings;

pub fn repeated_entry(repeats: Repeats) -> &'static str {
    match repeats {
        Repeats::Add => "has two entries for one column; they are added, as the file's writer does",
        Repeats::KeepFirst => {
            "has two entries for one column; the first counts, though SCIP and Xpress add them"
        }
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
        let is_word = |field: &str, word: &str| field.trim_matches(['\'', '"']).eq_ignore_ascii_case(word);
        match *data {
            [.., marker, kind]
                if kind.len() <= 8 && is_word(marker, "MARKER") && number::parse(kind).is_none() =>
            {
                if is_word(kind, "INTORG") || is_word(kind, "INTEND") {
                    return Ok(ColumnLine::Integers(is_word(kind, "INTORG")));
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
                    let is_repeat = variables.cost[column] != 0.0;
                    if is_repeat {
                        self.draft
                            .warnings
                            .add(self.rows.objective.unwrap_or(name), repeated_entry(self.repeats));
                    }
                    if !is_repeat || self.repeats == Repeats::Add {
                        variables.cost[column] += value;
                    }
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
        let value = |field: &str| number::coefficient(field).or_else(|_| number::side(field));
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

fn overwrite(slot: &mut Option<f64>, value: f64, subject: &str, warnings: &mut Warnings) {
    if slot.replace(value).is_some_and(|earlier| earlier != value) {
        warnings.add(subject, "is on a line that gives a row a second value; the last counts, not the first");
    }
}
