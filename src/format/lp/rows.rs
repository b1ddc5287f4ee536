//! Rows, indicators and special ordered sets.

use super::cursor::Cursor;
use super::expression::Owner;
use super::header;
use super::reader::Reader;
use super::token;
use crate::format::Relation;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::limits;
use crate::model::{Role, Sos};
use crate::numeric::{Interval, Term, merge_products, merge_terms};

const CONSTANT_SIDE: &str = "the right side is one number; move variables to the left";

/// What stands around a row's expression.
enum Condition {
    Between(Interval),
    /// Xpress writes a set as a row whose coefficients are the weights.
    Set(u8),
}

impl<'a> Reader<'a> {
    pub fn at_section_end(&self) -> bool {
        self.cursor.rest.is_empty() || header::starts_section(self.cursor)
    }

    /// `rows = rows_header [ laziness ] { row }`
    pub fn rows(&mut self, role: Role) -> Result<(), Fault> {
        // Gurobi puts a level of laziness after the header.
        let mut ahead = self.cursor;
        if role == Role::Lazy && !self.cursor.on_new_line && ahead.value().is_some() && ahead.on_new_line {
            self.cursor = ahead;
        }
        while !self.at_section_end() {
            self.row(role)?;
        }
        Ok(())
    }

    /// `row = [ label [ ":" ] ] [ name "=" ( "0" | "1" ) "->" ] condition`
    pub fn row(&mut self, mut role: Role) -> Result<(), Fault> {
        let start = self.cursor;
        let name = self.cursor.label().unwrap_or(&start.rest[..0]);
        limits::admit(name, self.draft.model.rows.len())?;
        if !name.is_empty() {
            if self.cursor.on_new_line && header::starting_at(start).is_some() {
                self.draft.warnings.add(name, "is read as the name of a row, because a colon follows it");
            }
            self.cursor.eat_symbol(":");
        }
        let mut condition = self.condition()?;
        let arrow = self.cursor.rest;
        if self.cursor.eat_symbol("->") {
            role = self.indicator(&condition, role, arrow)?;
            condition = self.condition()?;
        } else if arrow.starts_with("<-") {
            return Err(Fault::unsupported(arrow, "indicators with `<->` or `<-`"));
        }
        // Anything else on the line could be more of the right side.
        if !self.cursor.at_line_end() && !self.at_section_end() && { self.cursor }.label().is_none() {
            return Err(self.cursor.expected("the end of the row").hint(CONSTANT_SIDE));
        }
        match condition {
            Condition::Between(sides) => self.push_row(name, sides.low, sides.high, role),
            Condition::Set(order) => {
                let expression = &self.expression;
                let is_indicator = matches!(role, Role::Indicator { .. });
                if is_indicator || !expression.products.is_empty() || expression.constant != 0.0 {
                    return Err(Fault::invalid(start.rest, "a set holds only variables and their weights"));
                }
                let members = expression.terms.clone();
                self.draft.add_set(start.rest, Sos { name: name.to_owned(), order, members })?;
            }
        }
        Ok(())
    }

    /// `condition = expression relation ( value | set_order ) | value relation expression relation value`
    fn condition(&mut self) -> Result<Condition, Fault> {
        let left = self.left_side();
        self.read_expression(Owner::Row)?;
        let at = self.cursor.rest;
        let relation = self.cursor.relation().ok_or_else(|| match left {
            Some(_) => self.cursor.expected("the second relation of a range").or_hint(CONSTANT_SIDE),
            None => self.unexpected_after_term("`+`, `-`, `<=`, `>=` or `=`"),
        })?;
        let Some(value) = self.cursor.side() else {
            let is_set = relation == Relation::Equal && left.is_none();
            return match if is_set { self.set_order_after_row() } else { None } {
                Some(order) => Ok(Condition::Set(order)),
                None => Err(self.cursor.expected("a number").or_hint(CONSTANT_SIDE)),
            };
        };
        let sides = relation.interval(value);
        match left {
            None => Ok(Condition::Between(sides)),
            Some((value, first)) if first == relation && first != Relation::Equal => {
                Ok(Condition::Between(sides.common(first.reversed().interval(value))))
            }
            Some(_) => Err(Fault::invalid(at, "the two relations of a range must point the same way")),
        }
    }

    /// `x + y = s1` is an equation with a misplaced variable if the model has one of that name.
    fn set_order_after_row(&mut self) -> Option<u8> {
        let word = self.cursor.word();
        if self.draft.variables.contains(word) && !self.from_xpress {
            return None;
        }
        let order = self.cursor.eat(token::set_order)?;
        if !self.from_xpress {
            self.draft.warnings.add(word, "is read as the type of a special ordered set, not as a variable");
        }
        Some(order)
    }

    /// The `value relation` that starts a range. A row that only compares two numbers has none.
    fn left_side(&mut self) -> Option<(f64, Relation)> {
        let mut ahead = self.cursor;
        let side = (ahead.side()?, ahead.relation()?);
        let mut further = ahead;
        if further.value().is_some() && (further.at_line_end() || further.label().is_some()) {
            return None;
        }
        self.cursor = ahead;
        Some(side)
    }

    /// The role that the condition before an arrow gives its row.
    fn indicator(&self, condition: &Condition, role: Role, arrow: &str) -> Result<Role, Fault> {
        if role != Role::Plain {
            return Err(Fault::unsupported(arrow, "indicators among lazy rows and user cuts"));
        }
        let is_bare = self.expression.products.is_empty() && self.expression.constant == 0.0;
        match (self.expression.terms.as_slice(), condition) {
            (
                &[Term { variable, coefficient: 1.0 }],
                &Condition::Between(Interval { low: value @ (0.0 | 1.0), high: upper }),
            ) if is_bare && value == upper => Ok(Role::Indicator { variable, value: value == 1.0 }),
            _ => Err(Fault::invalid(arrow, "the condition of an indicator must be `name = 0` or `name = 1`")),
        }
    }

    fn push_row(&mut self, name: &str, lower: f64, upper: f64, role: Role) {
        let expression = &mut self.expression;
        if let Some(text) = expression.constant_text {
            let warning =
                "is a constant on the left of a row and is moved to the right side; some readers drop it";
            self.draft.warnings.add(text, warning);
        }
        merge_terms(&mut expression.terms);
        merge_products(&mut expression.products);
        let rows = &mut self.draft.model.rows;
        rows.names.push_str(name);
        rows.lower.push(lower - expression.constant);
        rows.upper.push(upper - expression.constant);
        rows.role.push(role);
        rows.linear.push(expression.terms.iter().copied());
        rows.quadratic.push(expression.products.iter().copied());
    }

    /// `sets = "sos" { [ label ] set_kind { member } }`
    pub fn sets(&mut self) -> Result<(), Fault> {
        while !self.at_section_end() {
            let start = self.cursor;
            let (name, order) = set_start(&mut self.cursor).ok_or_else(|| {
                start.expected("a set").or_hint("a set is written as `name: S1 :: x:1 y:2`")
            })?;
            let mut members = Vec::new();
            while !self.at_section_end() && set_start(&mut { self.cursor }).is_none() {
                members.push(self.member()?);
            }
            self.draft.add_set(start.rest, Sos { name: name.to_owned(), order, members })?;
        }
        Ok(())
    }

    /// `member = name ":" value`
    fn member(&mut self) -> Result<Term, Fault> {
        let start = self.cursor;
        let name = self.cursor.name().filter(|_| self.cursor.eat_symbol(":"));
        let (Some(name), Some(weight)) = (name, self.cursor.value()) else {
            return Err(start.expected("a member of a set").or_hint("a member is written as `name:weight`"));
        };
        if weight.is_infinite() {
            return Err(Fault::invalid(name, format!("the weight of {} is not finite", quoted(name))));
        }
        Ok(Term::new(self.declared_variable(name)?, weight))
    }
}

/// `[ label ] set_kind`
fn set_start<'a>(cursor: &mut Cursor<'a>) -> Option<(&'a str, u8)> {
    if let Some(order) = cursor.eat(token::set_kind) {
        return Some(("", order));
    }
    Some((cursor.label()?, cursor.eat(token::set_kind)?))
}
