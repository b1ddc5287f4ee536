//! Reads the Conic Benchmark Format. The grammar is `grammar/cbf.ebnf`.

use std::ops::Range;

use super::Relation;
use super::input::cone::Cone;
use super::input::draft::{self, Draft, Repeats};
use super::input::error::{Fault, quoted};
use super::input::records::{Record, Records};
use super::input::warnings::Warnings;
use crate::model::{Domain, Model, Sense};
use crate::numeric::{Affines, Interval, Term};

const COMMENT_MARKS: &[char] = &['#'];

/// What a run of variables or of affine functions must satisfy.
#[derive(Clone)]
enum Set {
    Free,
    /// Each stands in this relation to zero.
    Linear(Relation),
    Cone(Cone),
}

/// `set = "F" | "L+" | "L-" | "L=" | "Q" | "QR" | "@" index ( ":POW" | ":POW*" )`
fn set(word: &str, powers: &[Vec<Vec<f64>>; 2]) -> Result<Set, Fault> {
    let refuse = |cones: &str| Err(Fault::unsupported(word, &format!("{cones} ({})", quoted(word))));
    match word.to_ascii_uppercase().as_str() {
        "F" => Ok(Set::Free),
        "L+" => Ok(Set::Linear(Relation::AtLeast)),
        "L-" => Ok(Set::Linear(Relation::AtMost)),
        "L=" => Ok(Set::Linear(Relation::Equal)),
        "Q" => Ok(Set::Cone(Cone::Quadratic)),
        "QR" => Ok(Set::Cone(Cone::Rotated)),
        "EXP" | "EXP*" => refuse("exponential cones"),
        other if other.starts_with('@') && other.trim_end_matches('*').ends_with(":POW") => {
            let (index, is_dual) = (
                other[1..].split(':').next().and_then(|index| index.parse::<usize>().ok()),
                other.ends_with('*'),
            );
            let weights = index.and_then(|index| powers[usize::from(is_dual)].get(index));
            let undefined =
                || Fault::invalid(word, format!("no power cone {} has been defined", quoted(word)));
            Cone::power(word, weights.ok_or_else(undefined)?, is_dual).map(Set::Cone)
        }
        "" => Err(Fault::expected("a cone", word)),
        _ => refuse("cones of this kind"),
    }
}

pub(super) fn starts(text: &str) -> bool {
    Records::new(text, COMMENT_MARKS)
        .next()
        .is_some_and(|mut record| record.word().eq_ignore_ascii_case("VER"))
}

/// `file = "VER" version { section }`
pub(super) fn read(text: &str) -> Result<(Model, Warnings), Fault> {
    let mut reader = Reader {
        records: Records::new(text, COMMENT_MARKS),
        draft: Draft::default(),
        variable_sets: Vec::new(),
        row_sets: Vec::new(),
        entries: Vec::new(),
        constants: Vec::new(),
        powers: Default::default(),
    };
    let mut seen = Vec::new();
    while let Some(mut record) = reader.records.next() {
        let word = record.word();
        let keyword = word.to_ascii_uppercase();
        if seen.is_empty() && keyword != "VER" {
            return Err(Fault::expected("`VER`", word).hint("a CBF file starts with its version"));
        }
        if seen.contains(&keyword) {
            return Err(Fault::invalid(word, format!("the section {} occurs twice", quoted(word))));
        }
        reader.section(word, &keyword).and_then(|()| record.end()).map_err(|fault| {
            fault.or_hint("a section is a keyword, a count, and that many lines; indices count from 0")
        })?;
        seen.push(keyword);
    }
    let has = |keyword: &str| seen.iter().any(|seen| seen == keyword);
    if !has("OBJSENSE") {
        return Err(Fault::truncated(text, "its `OBJSENSE` section"));
    }
    if !["VAR", "OBJBCOORD", "BCOORD"].into_iter().any(has) {
        return Err(Fault::truncated(text, "its `VAR` section"));
    }
    // CBF has no closing keyword, so these are the only signs of a cut between two entries or in one.
    if !reader.constants.is_empty() && !has("ACOORD") && !has("BCOORD") {
        return Err(Fault::truncated(text, "the `ACOORD` or `BCOORD` section that its rows need").hint(
            "the file looks truncated; if the rows are meant to be empty, add `ACOORD` and a count of 0",
        ));
    }
    if let Some(last) = text.rsplit('\n').next().filter(|last| last.ends_with(|c: char| !c.is_whitespace())) {
        reader.draft.warnings.add(last, "ends the file without a line break; check that it is not cut short");
    }
    reader.finish()
}

struct Reader<'a> {
    records: Records<'a>,
    draft: Draft,
    variable_sets: Vec<(Set, Range<usize>)>,
    row_sets: Vec<(Set, Range<usize>)>,
    entries: Vec<(usize, Term)>,
    constants: Vec<f64>,
    /// The weights of the power cones, and of the dual ones.
    powers: [Vec<Vec<f64>>; 2],
}

impl<'a> Reader<'a> {
    fn section(&mut self, word: &'a str, keyword: &str) -> Result<(), Fault> {
        let (variables, rows) = (self.draft.model.variables.len(), self.constants.len());
        let refuse = |what: &str| Err(Fault::unsupported(word, &format!("{what} ({})", quoted(word))));
        match keyword {
            "VER" => self.line(|_, record| match (record.0, record.count()?) {
                (_, 1..=4) => Ok(()),
                (at, _) => Err(Fault::unsupported(at, "versions of CBF other than 1 to 4")),
            }),
            "OBJSENSE" => self.line(Self::sense),
            "VAR" => self.variables(),
            "CON" => {
                self.row_sets = self.sets()?;
                self.constants = vec![0.0; self.row_sets.last().map_or(0, |(_, range)| range.end)];
                Ok(())
            }
            "INT" => self.list(|reader, record| {
                reader.draft.model.variables.domain[record.index(0, variables)?] = Domain::INTEGER;
                Ok(())
            }),
            "OBJACOORD" => self.list(|reader, record| {
                let Draft { model, warnings, .. } = &mut reader.draft;
                add_entry(&mut model.variables.cost, record, warnings)
            }),
            "OBJBCOORD" => self.line(|reader, record| {
                reader.draft.model.objective.constant = record.coefficient()?;
                Ok(())
            }),
            "ACOORD" => self.list(|reader, record| {
                let (row, variable) = (record.index(0, rows)?, record.index(0, variables)?);
                reader.entries.push((row, Term::new(variable, record.coefficient()?)));
                Ok(())
            }),
            "BCOORD" => self
                .list(|reader, record| add_entry(&mut reader.constants, record, &mut reader.draft.warnings)),
            "PSDVAR" | "PSDCON" | "OBJFCOORD" | "FCOORD" | "HCOORD" | "DCOORD" => {
                self.list(|_, _| refuse("semidefinite variables and constraints"))
            }
            "POWCONES" | "POW*CONES" => self.powers(keyword != "POWCONES"),
            "CHANGE" => refuse("sequences of problems"),
            _ => Err(Fault::expected("a section's keyword", word)),
        }
    }

    /// One line that `fields` must use up.
    fn line<T>(
        &mut self,
        fields: impl FnOnce(&mut Self, &mut Record<'a>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let mut record = self.records.require("the end of its last section")?;
        let value = fields(self, &mut record)?;
        record.end().map(|()| value)
    }

    /// `list = count { entry }`
    fn list(&mut self, entry: impl Fn(&mut Self, &mut Record<'a>) -> Result<(), Fault>) -> Result<(), Fault> {
        (0..self.line(|_, record| record.count())?).try_for_each(|_| self.line(&entry))
    }

    /// `powers = count size { count { number } }`
    fn powers(&mut self, are_dual: bool) -> Result<(), Fault> {
        let (cones, _) = self.line(|_, record| Ok((record.count()?, record.count()?)))?;
        for _ in 0..cones {
            let count = self.line(|_, record| record.count())?;
            let weights =
                (0..count).map(|_| self.line(|_, record| record.coefficient())).collect::<Result<_, _>>()?;
            self.powers[usize::from(are_dual)].push(weights);
        }
        Ok(())
    }

    /// `sense = "MIN" | "MAX"`
    fn sense(&mut self, record: &mut Record<'a>) -> Result<(), Fault> {
        let word = record.word();
        self.draft.model.objective.sense = match word.to_ascii_uppercase().as_str() {
            "MIN" => Sense::Minimise,
            "MAX" => Sense::Maximise,
            _ => return Err(Fault::expected("`MIN` or `MAX`", word)),
        };
        Ok(())
    }

    /// `sets = total count { set size }`
    fn sets(&mut self) -> Result<Vec<(Set, Range<usize>)>, Fault> {
        let (at, total, count) =
            self.line(|reader, record| Ok((record.0, reader.records.dimension(record)?, record.count()?)))?;
        let (mut sets, mut end) = (Vec::new(), 0_usize);
        for _ in 0..count {
            let (word, set, size) = self.line(|reader, record| {
                Ok((record.0, set(record.word(), &reader.powers)?, record.count()?))
            })?;
            if matches!(&set, Set::Cone(cone) if size < cone.heads()) {
                return Err(Fault::invalid(word, format!("a cone of this kind cannot have size {size}")));
            }
            let start = end;
            end = start.saturating_add(size);
            sets.push((set, start..end));
        }
        if end != total {
            return Err(Fault::invalid(at, format!("the cones' sizes add up to {end}, not to {total}")));
        }
        Ok(sets)
    }

    /// `"VAR" sets`
    fn variables(&mut self) -> Result<(), Fault> {
        self.variable_sets = self.sets()?;
        for (set, range) in &self.variable_sets {
            for variable in range.clone() {
                let Interval { low, high } = match set {
                    Set::Linear(relation) => relation.interval(0.0),
                    Set::Cone(cone) if variable - range.start < cone.heads() => {
                        Relation::AtLeast.interval(0.0)
                    }
                    Set::Cone(_) | Set::Free => Interval::ALL,
                };
                self.draft.variables.names.push(format_args!("x{variable}"));
                self.draft.model.variables.push("", low, high, Domain::CONTINUOUS);
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<(Model, Warnings), Fault> {
        let Self { mut draft, variable_sets, row_sets, entries, constants, .. } = self;
        let terms = draft::linear_rows(constants.len(), entries.iter().copied(), Repeats::Add, |row| {
            draft.warnings.add(&format!("c{row}"), "has two entries for one variable; they are added");
        });
        let functions = Affines { terms, constants };
        for (set, range) in row_sets {
            let (first, rows) = (range.start, range.map(|row| (row, functions.get(row))));
            match set {
                Set::Free => {}
                Set::Linear(relation) => rows.for_each(|(row, function)| {
                    let Interval { low, high } = relation.interval(0.0 - function.constant);
                    draft.model.rows.push(format_args!("c{row}"), low, high, function.terms.iter().copied());
                }),
                Set::Cone(cone) => {
                    let mut members = Affines::default();
                    rows.for_each(|(_, member)| members.push_copy(member));
                    let name = if members.len() > cone.heads() { format!("c{first}") } else { String::new() };
                    cone.add_to(&mut draft, &name, &members);
                }
            }
        }
        for (set, range) in variable_sets {
            if let Set::Cone(cone) = set
                && range.len() > cone.heads()
            {
                let (name, mut members) = (format!("k{}", range.start), Affines::default());
                range.for_each(|variable| members.push([Term::new(variable, 1.0)], 0.0));
                cone.add_to(&mut draft, &name, &members);
            }
        }
        draft.settle_row_names();
        draft.finish()
    }
}

/// `entry = index value`
fn add_entry(vector: &mut [f64], record: &mut Record<'_>, warnings: &mut Warnings) -> Result<(), Fault> {
    let line = record.0;
    let entry = &mut vector[record.index(0, vector.len())?];
    if *entry != 0.0 {
        warnings.add(line, "repeats an index; the values are added");
    }
    *entry += record.coefficient()?;
    Ok(())
}
