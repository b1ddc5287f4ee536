//! Reads MPS: the choice of layout, the order of sections, and the short ones.

use super::fields::{Fields, Layout};
use super::header::{self, Header};
use super::linear::repeated_entry;
use super::reader::Reader;
use super::scan::Lines;
use crate::format::ReadErrorKind;
use crate::format::input::draft::{self, Draft, Repeats};
use crate::format::input::error::{Fault, quoted};
use crate::format::input::limits;
use crate::format::input::warnings::Warnings;
use crate::model::{Model, Sense};
use crate::numeric::Term;

const XPRESS_BANNER: &str = "FICO Xpress";

pub fn starts(text: &str) -> bool {
    let mut fields = Fields::EMPTY;
    Lines { rest: text, layout: Layout::Free }.next_line(&mut fields)
        && matches!(
            header::of(&fields),
            Some(Header::Name | Header::Sense | Header::ObjectiveName | Header::Rows(_))
        )
}

/// A file with blanks in its names cannot pass in free layout: its lines have too many fields.
pub fn read(text: &str) -> Result<(Model, Warnings), Fault> {
    let (repeats, from_xpress) = (repeats(text), is_signed(text, XPRESS_BANNER));
    let read_as =
        |layout| Reader { repeats, from_xpress, ..Reader::default() }.file(Lines { rest: text, layout });
    read_as(Layout::Free)
        .or_else(|free| read_as(Layout::Fixed).map_err(|fixed| free.or_further(fixed, text)))
        .map_err(|fault| {
            let has_end = text.lines().rev().any(|line| line.trim_ascii().eq_ignore_ascii_case("ENDATA"));
            if !has_end && fault.kind() == ReadErrorKind::Syntax && starts(text) {
                return fault.hint("the file has no `ENDATA`, so it looks truncated");
            }
            fault
        })
}

/// The format forbids repeated entries. The programs that add them up sign their files, and any
/// other file is read as Gurobi and HiGHS read it.
fn repeats(text: &str) -> Repeats {
    let adds = ["SCIP STATISTICS", XPRESS_BANNER, "by MOSEK"].iter().any(|banner| is_signed(text, banner));
    if adds { Repeats::Add } else { Repeats::KeepFirst }
}

/// Whether one of the comments that open the file holds `banner`.
fn is_signed(text: &str, banner: &str) -> bool {
    let lines = text.lines().map(str::trim_ascii).filter(|line| !line.is_empty());
    lines.take(5).any(|line| line.starts_with('*') && line.contains(banner))
}

impl<'a> Reader<'a> {
    /// `file = { section } "ENDATA"`
    fn file(mut self, mut lines: Lines<'a>) -> Result<(Model, Warnings), Fault> {
        let (text, mut fields, mut has_sense) = (lines.rest, Fields::EMPTY, false);
        loop {
            if !lines.next_line(&mut fields) {
                return Err(Fault::truncated(text, "`ENDATA`"));
            }
            let word = fields.all()[0];
            let header = header::of(&fields).ok_or_else(|| {
                Fault::expected("a section such as `NAME` or `ROWS`", word).hint("comments start with `*`")
            })?;
            has_sense |= header == Header::Sense;
            match header {
                Header::Name => self.name(&fields)?,
                Header::Sense => self.sense(argument(&fields, &mut lines)?)?,
                Header::ObjectiveName => self.rows.choose_objective(argument(&fields, &mut lines)?)?,
                Header::Rows(role) => self.rows.read_section(role, &mut lines, &mut self.draft.warnings)?,
                Header::Columns => lines = lines.scan(&mut self, Self::decode_column, Self::apply_column)?,
                Header::RightSides => {
                    lines = lines.scan(&mut self, Self::decode_sides, Self::apply_right_sides)?
                }
                Header::Ranges => lines = lines.scan(&mut self, Self::decode_sides, Self::apply_ranges)?,
                Header::Bounds => lines = lines.scan(&mut self, Self::decode_bound, Self::apply_bound)?,
                Header::Quadratic(matrix) => self.quadratic_section(matrix, &fields, &mut lines)?,
                Header::Cone => self.cone_section(&fields, &mut lines)?,
                Header::Sets => self.set_section(&mut lines)?,
                Header::Indicators => self.indicator_section(&mut lines)?,
                Header::General => self.general_section(&mut lines)?,
                Header::PiecewiseCosts => self.piecewise_section(&mut lines)?,
                Header::SlopedNames => self.sloped_names(&mut lines)?,
                Header::SlopedPoints => self.sloped_points(&mut lines)?,
                Header::End => break,
                Header::Unsupported(what) => {
                    return Err(Fault::unsupported(word, &format!("{what} ({})", quoted(word))));
                }
            }
        }
        self.after_end(lines)?;
        if !has_sense && text.starts_with("*SENSE:Max") {
            let warning =
                "is only a comment, so the objective is minimised; add an `OBJSENSE` section to maximise";
            self.draft.warnings.add(text.lines().next().unwrap_or(text), warning);
        }
        let (model, mut warnings) = self.finish()?;
        if model.objective.constant != 0.0 && text.starts_with("* Problem:") {
            let warning =
                "has a right side, which is minus its constant; GLPK, which wrote the file, takes plus";
            warnings.add(&model.objective.name, warning);
        }
        Ok((model, warnings))
    }

    /// `name = "NAME" [ text ] [ "FREE" ]`
    fn name(&mut self, fields: &Fields<'a>) -> Result<(), Fault> {
        if self.draft.variables.len() > 0 {
            return Err(Fault::invalid(fields.line, "`NAME` stands in the middle of a model")
                .hint("a file holds one model, and its lines of data start with a blank"));
        }
        let text = fields.rest_from(1);
        let name = text.strip_suffix("FREE").filter(|name| name.ends_with([' ', '\t'])).unwrap_or(text);
        limits::admit(name, 0)?;
        name.trim_ascii_end().clone_into(&mut self.draft.model.name);
        Ok(())
    }

    /// `sense = "MIN" | "MINIMIZE" | "MAX" | "MAXIMIZE"`
    fn sense(&mut self, word: &str) -> Result<(), Fault> {
        self.draft.model.objective.sense = match word.to_ascii_uppercase().as_str() {
            "MIN" | "MINIMIZE" | "MINIMISE" => Sense::Minimise,
            "MAX" | "MAXIMIZE" | "MAXIMISE" => Sense::Maximise,
            _ => return Err(Fault::expected("`MIN` or `MAX`", word).hint("`OBJSENSE` takes one word")),
        };
        Ok(())
    }

    /// Notes may follow `ENDATA`, but a further section would be a part of the model left unread.
    fn after_end(&mut self, mut lines: Lines<'a>) -> Result<(), Fault> {
        let (mut fields, mut first) = (Fields::EMPTY, None);
        while lines.next_line(&mut fields) {
            let word = fields.all()[0];
            let is_data = !matches!(header::of(&fields), Some(Header::Name | Header::End));
            if is_data && header::ends_section(&fields, true) {
                return Err(Fault::invalid(
                    word,
                    format!("the section {} stands after `ENDATA`", quoted(word)),
                )
                .hint("if it belongs to the model, move it before `ENDATA`; otherwise delete it"));
            }
            first.get_or_insert(word);
        }
        if let Some(word) = first {
            self.draft.warnings.add(word, "and all that follows it stand after `ENDATA` and are ignored");
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(Model, Warnings), Fault> {
        self.apply_default_bounds();
        let Self { mut draft, rows, entries, repeats, products, cones, sloped, .. } = self;
        sloped.into_iter().try_for_each(|function| function.add_to(&mut draft))?;
        rows.finish(&mut draft.model)?;
        let Draft { model, warnings, .. } = &mut draft;
        let terms = entries
            .iter()
            .map(|&(row, variable, coefficient)| (row as usize, Term { variable, coefficient }));
        model.rows.linear = draft::linear_rows(model.rows.len(), terms, repeats, |row| {
            warnings.add(model.rows.names.get(row), repeated_entry(repeats));
        });
        drop(entries);
        products.finish(model);
        for cone in &cones {
            cone.kind.add_to(&mut draft, cone.name, &cone.members);
        }
        if !cones.is_empty() || !draft.model.sos.is_empty() {
            draft.settle_row_names();
        }
        draft.finish()
    }
}

/// The text after a header's keyword, or else the next line.
fn argument<'a>(header: &Fields<'a>, lines: &mut Lines<'a>) -> Result<&'a str, Fault> {
    let mut fields = Fields::EMPTY;
    match header.rest_from(1) {
        "" if lines.next_line(&mut fields) => Ok(fields.rest_from(0)),
        "" => Err(Fault::truncated(lines.rest, "`ENDATA`")),
        text => Ok(text),
    }
}
