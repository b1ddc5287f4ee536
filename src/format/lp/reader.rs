//! What is known while an LP file is read. Each kind of section adds to it, in a file of its own.

use super::cursor::Cursor;
use super::token::{self, Dialect};
use crate::format::input::draft::Draft;
use crate::format::input::error::{Fault, quoted};
use crate::numeric::{Product, Term};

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

/// Terms in the file's order, not merged.
#[derive(Default)]
pub struct Expression<'a> {
    pub terms: Vec<Term>,
    pub products: Vec<Product>,
    pub constant: f64,
    /// The text of a constant that is not zero.
    pub constant_text: Option<&'a str>,
}

/// What is known of a variable that only takes effect once all sections are read, in any order.
#[derive(Clone, Copy, Default)]
pub struct Declared {
    pub has_lower: bool,
    pub has_upper: bool,
    pub binary: bool,
    pub under_integers: bool,
    /// Xpress gives the least nonzero value of a semi-continuous variable in its list. The default is 1.
    pub threshold: Option<f64>,
}

impl<'a> Reader<'a> {
    /// The variable of this name, which is added if it is new.
    #[inline]
    pub fn variable(&mut self, name: &'a str) -> Result<usize, Fault> {
        self.draft.variables.find_near(name, &mut self.recent).map_or_else(|| self.new_variable(name), Ok)
    }

    /// A variable named outside the objective and the rows.
    pub fn declared_variable(&mut self, name: &'a str) -> Result<usize, Fault> {
        let variable = match self.draft.variables.find_near(name, &mut self.recent) {
            Some(variable) => variable,
            None => {
                self.draft.warnings.add(name, "is in no row and not in the objective; it becomes a variable");
                self.new_variable(name)?
            }
        };
        self.declared.resize(self.draft.variables.len(), Declared::default());
        Ok(variable)
    }

    /// LP allows so much in a name that a mistyped formula can pass for one.
    pub fn new_variable(&mut self, name: &'a str) -> Result<usize, Fault> {
        let variable = self.draft.add_variable(name)?;
        let bytes = name.as_bytes();
        if ["nan", "inf", "infinity"].iter().any(|word| name.eq_ignore_ascii_case(word)) {
            self.draft.warnings.add(name, "is read as the name of a variable, not as a number");
        } else if bytes[0].is_ascii_digit() || !bytes.iter().all(|&b| b.is_ascii_alphanumeric() || b == b'_')
        {
            if self.cursor.dialect == Dialect::Common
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
    let is_one_token = matches!(token::name(name, Dialect::Common), Ok(("", _)));
    let is_quotient = name.rsplit_once('/').is_some_and(|(_, divisor)| divisor.parse::<f64>().is_ok());
    let is_balanced = name.matches('(').count() == name.matches(')').count();
    !is_one_token || is_quotient || !is_balanced || name.ends_with([';', ',']) || name.starts_with(['(', '/'])
}
