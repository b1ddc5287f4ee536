//! Bounds and the lists of integer, binary and semi-continuous variables.

use super::header::{self, Header, List, after_phrase};
use super::reader::Reader;
use super::token::Dialect;
use crate::format::input::draft::narrow_to_binary;
use crate::format::input::error::{Fault, quoted};
use crate::format::{ReadErrorKind, Relation};

const BOUND_FORMS: &str = "a bound is written as `1 <= x <= 2`, `x >= 1`, `x = 1` or `x free`";

impl<'a> Reader<'a> {
    /// `bounds = bounds_header { bound }`
    pub fn bounds(&mut self) -> Result<(), Fault> {
        loop {
            let mut ahead = self.cursor;
            let is_freed = |rest| after_phrase(rest, "free").is_some();
            if self.cursor.rest.is_empty()
                || header::starts_section(self.cursor)
                    && !(ahead.name().is_some() && !ahead.on_new_line && is_freed(ahead.rest))
            {
                return Ok(());
            }
            self.bound().map_err(|fault| fault.or_hint(BOUND_FORMS))?;
        }
    }

    /// `bound = name "free" | name relation value | value relation name [ relation value ]`
    fn bound(&mut self) -> Result<(), Fault> {
        // Two values around a relation make the first a variable, named `inf`.
        let mut ahead = self.cursor;
        let left = ahead.limit().and_then(|value| Some((value, ahead.relation()?))).filter(|_| {
            let starts_with_word = self.cursor.peek().is_some_and(|byte| byte.is_ascii_alphabetic());
            !starts_with_word || { ahead }.value().is_none()
        });
        if left.is_some() {
            self.cursor = ahead;
        }
        let name = self.cursor.name().ok_or_else(|| self.cursor.expected("a variable"))?;
        let variable = self.declared_variable(name)?;
        let at = self.cursor;
        let right = match self.cursor.relation() {
            Some(relation) => {
                Some((relation, self.cursor.limit().ok_or_else(|| self.cursor.expected("a number"))?))
            }
            None => None,
        };
        match (left, right) {
            (Some((_, first)), Some((second, _))) if first != second || first == Relation::Equal => {
                return Err(Fault::invalid(at.rest, "the two relations of a bound must point the same way"));
            }
            (None, None) => {
                let rest =
                    after_phrase(at.rest, "free").ok_or_else(|| at.expected("a relation or `free`"))?;
                self.cursor.move_to(rest);
                self.set_free(variable, name);
            }
            _ => {}
        }
        for (relation, value) in
            left.map(|(value, relation)| (relation.reversed(), value)).into_iter().chain(right)
        {
            self.set_bound(variable, relation, value);
        }
        // `x <= 3 - 1 <= y` is a sum, not two bounds.
        if !self.cursor.at_line_end() && matches!(self.cursor.rest.as_bytes(), [b'+' | b'-', b' ', ..]) {
            return Err(self.cursor.expected("the end of the bound"));
        }
        Ok(())
    }

    fn set_bound(&mut self, variable: usize, relation: Relation, value: f64) {
        let (variables, declared) = (&mut self.draft.model.variables, &mut self.declared[variable]);
        if relation != Relation::AtMost {
            (variables.lower[variable], declared.has_lower) = (value, true);
        }
        if relation != Relation::AtLeast {
            (variables.upper[variable], declared.has_upper) = (value, true);
        }
    }

    fn set_free(&mut self, variable: usize, name: &str) {
        if self.draft.model.variables.upper[variable].is_finite() {
            self.draft.warnings.add(name, "is declared free after an upper bound, which is dropped");
        }
        self.set_bound(variable, Relation::AtLeast, f64::NEG_INFINITY);
        self.set_bound(variable, Relation::AtMost, f64::INFINITY);
    }

    /// `list = list_header { name } | semi_header { name [ ">=" value ] }`
    pub fn list(&mut self, list: List, list_header: &str) -> Result<(), Fault> {
        let indent = self.indent_of(list_header);
        while !self.cursor.rest.is_empty() && !self.header_ends_list(indent) {
            let name = self.cursor.name().ok_or_else(|| {
                self.cursor.expected("a variable").or_hint("this section lists names, separated by blanks")
            })?;
            let variable = self.declared_variable(name)?;
            let (domain, declared) =
                (&mut self.draft.model.variables.domain[variable], &mut self.declared[variable]);
            let is_semi = matches!(list, List::SemiContinuous | List::SemiInteger);
            domain.semi |= is_semi;
            domain.integer |= list != List::SemiContinuous;
            declared.binary |= list == List::Binaries;
            declared.under_integers |= list == List::Integers;
            let mut ahead = self.cursor;
            if is_semi && ahead.relation() == Some(Relation::AtLeast) {
                declared.threshold = Some(ahead.limit().ok_or_else(|| ahead.expected("a number"))?);
                self.cursor = ahead;
            }
        }
        Ok(())
    }

    /// How many blanks stand directly before `rest`.
    fn indent_of(&self, rest: &str) -> usize {
        let before = &self.text[..self.text.len() - rest.len()];
        before.len() - before.trim_end_matches([' ', '\t']).len()
    }

    /// In a list nothing but the layout tells a header from a variable of the same name.
    fn header_ends_list(&mut self, header_indent: usize) -> bool {
        let Some((header, after)) = header::starting_at(self.cursor) else { return false };
        let mut after_name = self.cursor;
        let name = after_name.name().unwrap_or_default();
        if !self.draft.variables.contains(name) {
            return true;
        }
        if header == Header::End || after.rest.is_empty() {
            return after.rest.is_empty();
        }
        let is_alone = self.cursor.on_new_line && after.on_new_line;
        let is_header = is_alone
            && self.indent_of(self.cursor.rest) <= header_indent
            && !matches!(header, Header::Objective(_) | Header::Rows(_) | Header::Unsupported(_));
        let is_phrase = after.rest.len() < after_name.rest.len();
        if is_header && !is_phrase && self.cursor.dialect == Dialect::Common {
            self.draft
                .warnings
                .add(name, "is also a variable, but is read as a header here; indent it to list it");
        }
        is_header || (is_alone && is_phrase)
    }

    pub fn apply_declarations(&mut self) -> Result<(), Fault> {
        let (variables, warnings) = (&mut self.draft.model.variables, &mut self.draft.warnings);
        for (variable, declared) in self.declared.iter().enumerate() {
            let name = || self.draft.variables.names.get(variable);
            let (lower, upper) = (&mut variables.lower[variable], &mut variables.upper[variable]);
            if *upper < 0.0 && !declared.has_lower {
                warnings.add(
                    name(),
                    "has a negative upper bound and keeps the lower bound 0, so it has no value",
                );
            }
            if declared.binary {
                narrow_to_binary(name(), lower, upper, warnings);
            } else if declared.under_integers && !declared.has_upper {
                warnings.add(
                    name(),
                    "is under `Integers` with no upper bound and gets none; some readers give it 1",
                );
            }
            let is_implied = self.from_xpress && variables.domain[variable].semi && !declared.has_lower;
            if let Some(threshold) = declared.threshold.or(is_implied.then_some(1.0)) {
                if *lower < 0.0 {
                    let message =
                        format!("{} has both a threshold and a negative lower bound", quoted(name()));
                    return Err(Fault::unplaced(ReadErrorKind::Unsupported, message));
                }
                variables.domain[variable].semi = *lower == 0.0;
                *lower = lower.max(threshold);
            }
        }
        Ok(())
    }
}
