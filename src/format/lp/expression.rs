//! Sums of constants, linear terms and bracketed quadratic terms.

use super::header;
use super::reader::Reader;
use super::token::{self, Dialect};
use crate::format::input::error::Fault;
use crate::format::input::number::{self, decimal};
use crate::format::naming::PIECEWISE_MARK;
use crate::numeric::{Product, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Objective,
    Row,
}

impl<'a> Reader<'a> {
    /// `expression = [ [ signs ] part { signs part | quadratic } ]`, `part = term | quadratic`
    pub fn read_expression(&mut self, owner: Owner) -> Result<(), Fault> {
        self.expression.terms.clear();
        self.expression.products.clear();
        (self.expression.constant, self.expression.constant_text) = (0.0, None);
        if matches!(self.cursor.peek(), Some(b'<' | b'>' | b'=')) {
            return Ok(());
        }
        let mut sign = self.cursor.signs().unwrap_or(1.0);
        loop {
            if self.cursor.peek() == Some(b'[') {
                self.quadratic(sign, owner)?;
            } else {
                self.term(sign, owner)?;
            }
            sign = match self.cursor.signs() {
                Some(sign) => sign,
                None if self.cursor.peek() == Some(b'[') => 1.0,
                None => return Ok(()),
            };
        }
    }

    #[inline]
    fn coefficient(&mut self) -> Result<Option<f64>, Fault> {
        let start = self.cursor;
        match self.cursor.eat(|input| token::coefficient(input, start.dialect)) {
            Some(value) if value.is_infinite() => Err(number::not_finite(start.word())),
            found => Ok(found),
        }
    }

    #[inline]
    fn required_variable(&mut self) -> Result<usize, Fault> {
        let name = self.cursor.name().ok_or_else(|| {
            self.cursor
                .expected("a variable")
                .or_hint("a term is a sign, a number and a name, as in `- 2.5 x`")
        })?;
        self.variable(name)
    }

    /// `term = coefficient | [ coefficient [ "*" ] ] name`
    #[inline]
    fn term(&mut self, sign: f64, owner: Owner) -> Result<(), Fault> {
        let start = self.cursor;
        let coefficient = self.coefficient()?;
        if owner == Owner::Objective && self.cursor.rest.starts_with(PIECEWISE_MARK) {
            let mut ahead = self.cursor;
            if self.piecewise_mark(ahead.name().unwrap_or_default(), sign * coefficient.unwrap_or(1.0))? {
                self.cursor = ahead;
                return Ok(());
            }
        }
        let variable = if coefficient.is_none() || self.cursor.eat_symbol("*") {
            self.required_variable()?
        } else {
            let ends =
                owner == Owner::Objective && self.cursor.on_new_line && header::ends_objective(self.cursor);
            match if ends { None } else { self.cursor.name() } {
                Some(name) if name.starts_with('/') => return Err(division(name)),
                Some(name) => self.variable(name)?,
                None => {
                    return self.constant(sign * coefficient.unwrap_or(0.0), start.word_before(self.cursor));
                }
            }
        };
        if start.dialect == Dialect::Common && coefficient.is_some() && has_d_exponent(start.rest) {
            self.draft.warnings.add(start.word(), "is read as a number with an exponent, as in Fortran");
        }
        self.expression.terms.push(Term::new(variable, sign * coefficient.unwrap_or(1.0)));
        Ok(())
    }

    fn constant(&mut self, value: f64, text: &'a str) -> Result<(), Fault> {
        if self.cursor.peek() == Some(b'[') {
            return Err(Fault::invalid(text, "a number stands directly before a bracket")
                .hint("put a sign between a constant and `[`, or multiply a factor into the terms"));
        }
        self.expression.constant += value;
        if value != 0.0 {
            self.expression.constant_text = Some(text);
        }
        Ok(())
    }

    /// `quadratic = "[" [ [ signs ] product { signs product } ] "]" [ "/" "2" ]`
    fn quadratic(&mut self, outer_sign: f64, owner: Owner) -> Result<(), Fault> {
        let (bracket, first) = (&self.cursor.rest[..1], self.expression.products.len());
        self.cursor.eat_symbol("[");
        if self.cursor.peek() != Some(b']') {
            let mut sign = self.cursor.signs().or(Some(1.0));
            while let Some(inner_sign) = sign {
                self.product(outer_sign * inner_sign)?;
                sign = self.cursor.signs();
            }
        }
        if !self.cursor.eat_symbol("]") {
            return Err(self
                .cursor
                .expected("`+`, `-` or `]`")
                .or_hint("a term multiplies two variables at most"));
        }
        if self.cursor.eat_symbol("/") {
            self.two("brackets can only be divided by 2")?;
            self.expression.products[first..].iter_mut().for_each(|product| product.coefficient /= 2.0);
        } else if owner == Owner::Objective && self.expression.products.len() > first {
            let warning =
                "has no `/ 2` after its `]` and is read as written; CPLEX and Xpress would halve it";
            self.draft.warnings.add(bracket, warning);
        }
        Ok(())
    }

    /// `product = [ coefficient [ "*" ] ] name ( "^" "2" | "*" name )`
    #[inline]
    fn product(&mut self, sign: f64) -> Result<(), Fault> {
        let coefficient = self.coefficient()?;
        if coefficient.is_some() {
            self.cursor.eat_symbol("*");
        }
        let first = self.required_variable()?;
        let second = if self.cursor.eat_symbol("*") {
            self.required_variable()?
        } else if self.cursor.eat_symbol("^") {
            self.two("the only power is the square")?;
            first
        } else {
            return Err(self
                .cursor
                .expected("`^ 2` or `*`")
                .or_hint("linear terms belong outside the brackets"));
        };
        self.expression.products.push(Product::new(first, second, sign * coefficient.unwrap_or(1.0)));
        Ok(())
    }

    fn two(&mut self, hint: &'static str) -> Result<(), Fault> {
        let start = self.cursor;
        if self.cursor.eat(decimal) == Some(2.0) { Ok(()) } else { Err(start.expected("`2`").or_hint(hint)) }
    }

    /// The fault of an expression that stops before `wanted`.
    #[cold]
    pub fn unexpected_after_term(&self, wanted: &str) -> Fault {
        let before = self.text[..self.text.len() - self.cursor.rest.len()].trim_ascii_end();
        let previous = before.rsplit(|c: char| c.is_ascii_whitespace() || c == ':').next().unwrap_or(before);
        if !self.cursor.at_line_end() && number::parse(previous).is_some_and(|value| !value.is_finite()) {
            return number::not_finite(previous);
        }
        self.cursor.expected(wanted).or_hint(match self.cursor.peek() {
            Some(b'^' | b'*') => "quadratic terms belong in brackets, as in `[ x^2 + 3 x * y ]`",
            Some(b'<' | b'>' | b'=' | b':') => "rows follow a line that says `Subject To`",
            _ => {
                "terms are joined by signs, names hold no blanks, and a row ends with a relation and a number"
            }
        })
    }
}

#[cold]
fn division(at: &str) -> Fault {
    Fault::expected("a variable", at).hint("write a fraction as a decimal number")
}

/// Whether the coefficient that starts `text` was read with a Fortran exponent.
#[inline]
fn has_d_exponent(text: &str) -> bool {
    let after_mantissa = text.bytes().find(|byte| !matches!(byte, b'0'..=b'9' | b'.'));
    matches!(after_mantissa, Some(b'd' | b'D')) && token::coefficient(text, Dialect::Common) != decimal(text)
}
