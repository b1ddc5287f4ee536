//! Reads LP: the order of sections, and the objective.

use super::cursor::Cursor;
use super::declarations::Declared;
use super::expression::{Expression, Owner};
use super::header::{self, Header, after_phrase};
use super::token::{self, Spelling};
use crate::format::ReadErrorKind;
use crate::format::input::draft::Draft;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::warnings::Warnings;
use crate::format::input::{limits, scaffolding};
use crate::model::{Model, Role, merge_products};

// The comments by which these writers' files are known.
const GLPK_BANNER: &str = "\\* Problem:";
const SCIP_BANNER: &str = "SCIP STATISTICS";
const XPRESS_BANNER: &str = "FICO Xpress";
const GUROBI_BANNER: &str = "for model browsing. Use MPS format";

pub(super) struct Reader<'a> {
    pub text: &'a str,
    pub from_xpress: bool,
    pub cursor: Cursor<'a>,
    pub draft: Draft,
    /// The expression read last. Its buffers serve every row.
    pub expression: Expression<'a>,
    /// What the declarations say of each variable. Empty until there are any.
    pub declared: Vec<Declared>,
    /// The variable that was named last.
    pub recent: usize,
    /// Whether a line starts with `PWLObj`, once that was asked.
    pub has_piecewise_costs: Option<bool>,
    /// The variable and the text of each term `__pwl(x)`.
    pub piecewise_marks: Vec<(usize, &'a str)>,
}

pub fn starts(text: &str) -> bool {
    matches!(header::spelled_at(Cursor::new(text, Spelling::Common)), Some((Header::Objective(_), _)))
}

pub fn read(text: &str) -> Result<(Model, Warnings), Fault> {
    let preamble = &text[..text.len() - Cursor::new(text, Spelling::Common).rest.len()];
    let read_as = |spelling| {
        let cursor = Cursor::new(text, spelling);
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
        read_as(Spelling::Spaced)
            .or_else(|first| read_as(Spelling::Common).map_err(|next| next.or_further(first, text)))
    } else {
        read_as(Spelling::Common)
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

    /// SCIP and GLPK write what they cannot spell as a comment, which no reader takes up.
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
        let Some((Header::Objective(sense), after)) = header::spelled_at(self.cursor) else {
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
        if header::spelled_at(self.cursor).is_none() {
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
        let rows_follow = |cursor| matches!(header::spelled_at(cursor), Some((Header::Rows(Role::Plain), _)));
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
        let (header, after) = header::spelled_at(start).ok_or_else(|| start.expected("`End`"))?;
        self.cursor = after;
        if !self.cursor.on_new_line {
            self.cursor.eat_symbol(":");
        }
        match header {
            Header::Rows(role) => self.rows(role)?,
            Header::GeneralConstraints => self.general_constraints()?,
            Header::PiecewiseCosts => self.piecewise_costs()?,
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

    /// The variable of this name, which is added if it is new.
    #[inline]
    pub fn variable(&mut self, name: &'a str) -> Result<usize, Fault> {
        self.draft.variables.find_near(name, &mut self.recent).map_or_else(|| self.new_variable(name), Ok)
    }

    /// LP allows so much in a name that a mistyped formula can pass for one.
    pub fn new_variable(&mut self, name: &'a str) -> Result<usize, Fault> {
        let variable = self.draft.add_variable(name)?;
        let bytes = name.as_bytes();
        if ["nan", "inf", "infinity"].iter().any(|word| name.eq_ignore_ascii_case(word)) {
            self.draft.warnings.add(name, "is read as the name of a variable, not as a number");
        } else if bytes[0].is_ascii_digit() || !bytes.iter().all(|&b| b.is_ascii_alphanumeric() || b == b'_')
        {
            if self.cursor.spelling == Spelling::Common
                && (name.starts_with(['–', '—']) || name.contains(['²', '×']))
            {
                return Err(Fault::invalid(name, format!("{} holds a typographic operator", quoted(name)))
                    .hint("write `-`, `*` and `^2` in plain ASCII"));
            }
            if looks_like_formula(name) {
                self.draft.warnings.add(name, "is read as one name, though it looks like part of a formula");
            }
        }
        Ok(variable)
    }
}

fn looks_like_formula(name: &str) -> bool {
    let is_one_token = matches!(token::name(name, Spelling::Common), Ok(("", _)));
    let is_quotient = name.rsplit_once('/').is_some_and(|(_, divisor)| divisor.parse::<f64>().is_ok());
    let is_balanced = name.matches('(').count() == name.matches(')').count();
    !is_one_token || is_quotient || !is_balanced || name.ends_with([';', ',']) || name.starts_with(['(', '/'])
}
