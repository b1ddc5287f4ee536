//! Reads LP: the order of sections, and the objective.

use super::cursor::Cursor;
use super::expression::Owner;
use super::header::{self, Header, after_phrase};
use super::reader::Reader;
use super::token::Dialect;
use crate::format::ReadErrorKind;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::warnings::Warnings;
use crate::format::input::{limits, scaffolding};
use crate::model::{Model, Role};
use crate::numeric::merge_products;

// The comments by which these writers' files are known.
const GLPK_BANNER: &str = "\\* Problem:";
const SCIP_BANNER: &str = "SCIP STATISTICS";
const XPRESS_BANNER: &str = "FICO Xpress";
const GUROBI_BANNER: &str = "for model browsing. Use MPS format";

pub fn starts(text: &str) -> bool {
    matches!(header::starting_at(Cursor::new(text, Dialect::Common)), Some((Header::Objective(_), _)))
}

pub fn read(text: &str) -> Result<(Model, Warnings), Fault> {
    let preamble = &text[..text.len() - Cursor::new(text, Dialect::Common).rest.len()];
    let read_as = |dialect| {
        let cursor = Cursor::new(text, dialect);
        let (draft, expression, declared, recent) = Default::default();
        Reader {
            text,
            from_xpress: preamble.contains(XPRESS_BANNER),
            cursor,
            draft,
            expression,
            declared,
            recent,
            has_piecewise_costs: None,
            piecewise_marks: Vec::new(),
        }
        .file(preamble)
    };
    let outcome = if preamble.contains(GUROBI_BANNER) {
        // The file may have been edited since Gurobi wrote it.
        read_as(Dialect::Spaced)
            .or_else(|first| read_as(Dialect::Common).map_err(|next| next.or_further(first, text)))
    } else {
        read_as(Dialect::Common)
    };
    outcome.map_err(|fault| {
        if fault.kind() != ReadErrorKind::Invalid
            && (text.starts_with("/*") || text.trim_end().ends_with(';'))
        {
            return fault
                .hint("this looks like lp_solve's own LP format; have lp_solve write MPS, with -wfmps");
        }
        fault
    })
}

/// The model's name, which writers put in a comment.
fn model_name(preamble: &str) -> Option<&str> {
    let from_gurobi = preamble.contains(GUROBI_BANNER);
    preamble.lines().find_map(|line| {
        let comment = line.trim_start_matches(['\\', '*', ' ', '\t']).trim_end_matches(['\\', '*', ' ']);
        let name = match comment.strip_prefix("Problem name").or_else(|| comment.strip_prefix("Problem")) {
            Some(rest) => rest.trim_start().strip_prefix(':')?,
            None => comment.strip_prefix("Model ").filter(|_| from_gurobi)?,
        };
        Some(name.trim()).filter(|name| name.len() <= limits::NAME_BYTES)
    })
}

impl<'a> Reader<'a> {
    /// `file = objective { section } "end"`
    fn file(mut self, preamble: &str) -> Result<(Model, Warnings), Fault> {
        self.draft.model.name = model_name(preamble).unwrap_or_default().to_owned();
        self.objective()?;
        while self.section()? {}
        if !self.cursor.rest.is_empty() {
            self.draft
                .warnings
                .add(self.cursor.word(), "and all that follows it stand after `End` and are ignored");
        }
        if preamble.contains(SCIP_BANNER) || preamble.starts_with(GLPK_BANNER) {
            self.note_commented_parts();
        }
        self.check_piecewise_marks()?;
        self.apply_declarations()?;
        self.draft.settle_row_names();
        let (mut model, warnings) = self.draft.finish()?;
        // This is how Gurobi writes the objective's constant.
        scaffolding::fold_constant(&mut model, |name| name == "Constant");
        Ok((model, warnings))
    }

    /// SCIP and GLPK write what they cannot express as a comment, which no reader takes up.
    fn note_commented_parts(&mut self) {
        for comment in self.text.lines().filter_map(|line| Some(line.strip_prefix('\\')?.trim_ascii())) {
            if (comment.starts_with('[') && comment.contains("] <")) || comment.starts_with("* constant term")
            {
                self.draft.warnings.add(comment, "was written only as a comment, so the model lacks it");
            }
        }
    }

    /// `objective = sense [ ":" ] [ label ] expression`
    fn objective(&mut self) -> Result<(), Fault> {
        let Some((Header::Objective(sense), after)) = header::starting_at(self.cursor) else {
            return Err(self.cursor.expected("`Minimize` or `Maximize`").or_hint("comments start with `\\`"));
        };
        self.cursor = after;
        self.cursor.eat_symbol(":");
        if after_phrase(self.cursor.rest, "multi-objectives").is_some() {
            return Err(Fault::unsupported(self.cursor.rest, "multiple objectives"));
        }
        let is_empty = self.objective_is_empty();
        if !is_empty && let Some(name) = self.cursor.label() {
            limits::admit(name, 0)?;
            self.draft.model.objective.name = name.to_owned();
        }
        if !is_empty && !self.objective_is_empty() {
            self.read_expression(Owner::Objective)?;
        }
        let model = &mut self.draft.model;
        for term in &self.expression.terms {
            model.variables.cost[term.index()] += term.coefficient;
        }
        merge_products(&mut self.expression.products);
        model.objective.quadratic = std::mem::take(&mut self.expression.products);
        (model.objective.sense, model.objective.constant) = (sense, self.expression.constant);
        if header::starting_at(self.cursor).is_none() {
            return Err(self.unexpected_after_term("`+`, `-` or `Subject To`"));
        }
        Ok(())
    }

    /// Whether a header comes before any term. A word such as `st` is a variable instead if a
    /// term on its line ends in it or goes on from it, and the real header follows.
    fn objective_is_empty(&self) -> bool {
        if !header::ends_objective(self.cursor) {
            return false;
        }
        let mut ahead = self.cursor;
        ahead.name();
        let rows_follow =
            |cursor| matches!(header::starting_at(cursor), Some((Header::Rows(Role::Plain), _)));
        if rows_follow(ahead) && header::starts_section(ahead) {
            return false;
        }
        // A row has a relation, and an objective has none.
        let goes_on = !ahead.on_new_line && matches!(ahead.peek(), Some(b'+' | b'-' | b':'));
        while goes_on && !ahead.rest.is_empty() && !ahead.word().contains(['<', '>', '=']) {
            if ahead.on_new_line && rows_follow(ahead) {
                return false;
            }
            ahead.move_to(&ahead.rest[ahead.word().len()..]);
        }
        true
    }

    /// Reads one section, and tells whether more follow.
    fn section(&mut self) -> Result<bool, Fault> {
        let start = self.cursor;
        let (header, after) = header::starting_at(start).ok_or_else(|| start.expected("`End`"))?;
        self.cursor = after;
        if !self.cursor.on_new_line {
            self.cursor.eat_symbol(":");
        }
        match header {
            Header::Rows(role) => self.rows(role)?,
            Header::GeneralConstraints => self.general_constraints()?,
            Header::PiecewiseCosts => self.piecewise_costs()?,
            Header::Sloped => self.sloped_functions()?,
            Header::Bounds => self.bounds()?,
            Header::List(list) => self.list(list, start.rest)?,
            Header::Sos => self.sets()?,
            Header::End => return Ok(false),
            Header::Objective(_) => return Err(Fault::unsupported(start.rest, "multiple objectives")),
            Header::Unsupported(what) => {
                return Err(Fault::unsupported(start.rest, &format!("{what} ({})", quoted(start.word()))));
            }
        }
        Ok(true)
    }
}
