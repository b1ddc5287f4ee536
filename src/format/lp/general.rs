//! Gurobi's sections of general constraints and of piecewise-linear costs, and CPLEX's section `Pwl`.
//!
//! Commas and round brackets may be parts of names, so a known variable is looked for first.

use super::cursor::Cursor;
use super::reader::Reader;
use super::token;
use crate::format::Relation;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::general;
use crate::format::input::sloped::Sloped;
use crate::format::naming::PIECEWISE_MARK;
use crate::model::{Breakpoints, Definition, Function, PiecewiseCost, Role};

const FORM: &str = "a general constraint is written as `name: y = MAX ( x1 , x2 , 3 )`";

impl<'a> Reader<'a> {
    /// `general_constraints = general_header { indicator_row | general }`
    pub fn general_constraints(&mut self) -> Result<(), Fault> {
        while !self.at_section_end() {
            let mut ahead = self.cursor;
            ahead.label();
            let _ = (ahead.name(), ahead.relation(), ahead.value());
            if ahead.rest.starts_with("->") || ahead.rest.starts_with("<-") {
                self.row(Role::Plain)?;
            } else {
                self.general().map_err(|fault| fault.or_hint(FORM))?;
            }
        }
        Ok(())
    }

    /// `general = [ label ] name "=" function "(" arguments ")" [ ":" points ]`
    fn general(&mut self) -> Result<(), Fault> {
        let start = self.cursor;
        let name = self.cursor.label().unwrap_or_default().to_owned();
        // These tell Gurobi how to approximate a function, which is taken exactly here.
        if let Some((_, rest)) = self.cursor.rest.strip_prefix("( Func").and_then(|rest| rest.split_once(')'))
        {
            self.cursor.move_to(rest);
        }
        let result = self.result()?;
        let mut function = self.function()?;
        let arguments = match &mut function {
            Function::Monomial(exponents) => vec![self.power(exponents)?],
            function => self.arguments(function)?,
        };
        if let Function::Piecewise(points) = &mut function {
            self.require(":")?;
            *points = self.points()?;
        }
        general::add_constraint(
            &mut self.draft.model,
            start.rest,
            Definition::stated(name, result, function, &arguments),
        )
    }

    /// `power = "(" name "^" value ")"`
    fn power(&mut self, exponents: &mut Vec<f64>) -> Result<usize, Fault> {
        self.require("(")?;
        let base = self.cursor.name().ok_or_else(|| self.cursor.expected("a variable"))?;
        self.require("^")?;
        exponents.push(listed_number(&mut self.cursor).ok_or_else(|| self.cursor.expected("an exponent"))?);
        self.require(")").and_then(|()| self.declared_variable(base))
    }

    /// `name "="`
    fn result(&mut self) -> Result<usize, Fault> {
        let result = self.cursor.name().ok_or_else(|| self.cursor.expected("a variable"))?;
        let result = self.declared_variable(result)?;
        let at = self.cursor;
        if self.cursor.relation() != Some(Relation::Equal) {
            return Err(at.expected("`=`"));
        }
        Ok(result)
    }

    /// `sloped_functions = "pwl" { sloped }`
    pub fn sloped_functions(&mut self) -> Result<(), Fault> {
        const FORM: &str = "a function under `Pwl` is written as `name: y = x 0.5 (0, 0) (2, 1) 3`, with a slope at each end";
        while !self.at_section_end() {
            self.sloped().map_err(|fault| fault.or_hint(FORM))?.add_to(&mut self.draft)?;
        }
        Ok(())
    }

    /// `sloped = [ label ] name "=" name value points value`
    fn sloped(&mut self) -> Result<Sloped<'a>, Fault> {
        let (at, name) = (self.cursor.rest, self.cursor.label().unwrap_or_default());
        let result = self.result()?;
        let argument = self.cursor.name().ok_or_else(|| self.cursor.expected("a variable"))?;
        let argument = self.declared_variable(argument)?;
        let before =
            self.cursor.value().ok_or_else(|| self.cursor.expected("the slope before the first point"))?;
        let points = self.points()?;
        let after = self
            .cursor
            .value()
            .ok_or_else(|| self.cursor.expected("a point, or the slope after the last"))?;
        Ok(Sloped { at, name, result, argument, slopes: [before, after], points })
    }

    /// `function = "ABS" | "MIN" | "MAX" | "AND" | "OR" | "POW" | "PWL" | "NORM" "(" order ")"`
    fn function(&mut self) -> Result<Function, Fault> {
        let keyword = self.cursor.eat(token::keyword).ok_or_else(|| self.cursor.expected("a function"))?;
        match general::function(keyword) {
            Some(Function::Norm2) => {
                self.require("(")?;
                let at = self.cursor;
                listed_number(&mut self.cursor).ok_or_else(|| at.expected("the order of the norm"))?;
                let norm = general::norm(at.word_before(self.cursor))?;
                self.require(")").map(|()| norm)
            }
            Some(function) => Ok(function),
            None => Err(general::unknown_function(keyword)),
        }
    }

    /// `arguments = [ argument { "," argument } ]`, `argument = name | value`
    fn arguments(&mut self, function: &mut Function) -> Result<Vec<usize>, Fault> {
        self.require("(")?;
        let (mut variables, mut is_first) = (Vec::new(), true);
        while !self.cursor.eat_symbol(")") {
            if !std::mem::take(&mut is_first) && !self.cursor.eat_symbol(",") {
                return Err(self.cursor.expected("`,` or `)`"));
            }
            let start = self.cursor;
            let word = { start }.name().unwrap_or_default();
            let name = if self.draft.variables.contains(word) {
                word
            } else if let Some(value) = listed_number(&mut self.cursor) {
                general::add_constant(function, start.word_before(self.cursor), value)?;
                continue;
            } else {
                before_punctuation(word)
            };
            if name.is_empty() {
                return Err(start.expected("a variable"));
            }
            self.cursor.move_to(&start.rest[name.len()..]);
            variables.push(self.declared_variable(name)?);
        }
        Ok(variables)
    }

    /// `points = { "(" value "," value ")" }`
    fn points(&mut self) -> Result<Breakpoints, Fault> {
        let mut points = Breakpoints(Vec::new());
        while self.cursor.peek() == Some(b'(') {
            let (at, mut point) = (self.cursor.rest, [0.0; 2]);
            for (before, coordinate) in ["(", ","].into_iter().zip(&mut point) {
                self.require(before)?;
                *coordinate =
                    listed_number(&mut self.cursor).ok_or_else(|| self.cursor.expected("a number"))?;
            }
            self.require(")")?;
            general::add_point(&mut points, at, point)?;
        }
        Ok(points)
    }

    /// `costs = "pwlobj" { name ":" points }`
    pub fn piecewise_costs(&mut self) -> Result<(), Fault> {
        const FORM: &str = "a piecewise-linear cost is written as `x: (0, 0) (2, 1) (5, 4)`";
        while !self.at_section_end() {
            let start = self.cursor;
            let name =
                self.cursor.label().ok_or_else(|| start.expected("a variable and a colon").or_hint(FORM))?;
            let variable = self.declared_variable(name)?;
            let points = self.points().map_err(|fault| fault.or_hint(FORM))?;
            general::add_cost(&mut self.draft.model, start.rest, PiecewiseCost { variable, points })?;
        }
        Ok(())
    }

    /// Takes a term `__pwl(x)` of the objective, which only marks where `x` has its cost.
    #[cold]
    pub fn piecewise_mark(&mut self, term: &'a str, factor: f64) -> Result<bool, Fault> {
        let inner = term.strip_prefix(PIECEWISE_MARK).and_then(|rest| rest.strip_suffix(')'));
        let Some(name) = inner.filter(|name| !name.is_empty()) else { return Ok(false) };
        // In a file without the section, it is a name like any other.
        let is_header = |line: &str| {
            line.trim_ascii_start().get(..6).is_some_and(|word| word.eq_ignore_ascii_case("pwlobj"))
        };
        if !*self.has_piecewise_costs.get_or_insert_with(|| self.text.lines().any(is_header)) {
            return Ok(false);
        }
        if factor != 1.0 {
            return Err(Fault::invalid(
                term,
                format!("{} has a factor, which Gurobi would ignore", quoted(term)),
            )
            .hint("multiply it into the points under `PWLObj`"));
        }
        let variable = self.variable(name)?;
        self.piecewise_marks.push((variable, term));
        Ok(true)
    }

    pub fn check_piecewise_marks(&self) -> Result<(), Fault> {
        let costed: foldhash::HashSet<usize> =
            self.draft.model.piecewise_costs.iter().map(|cost| cost.variable).collect();
        match self.piecewise_marks.iter().find(|(variable, _)| !costed.contains(variable)) {
            Some((_, term)) => {
                Err(Fault::invalid(term, format!("{} has no points under `PWLObj`", quoted(term))))
            }
            None => Ok(()),
        }
    }

    fn require(&mut self, symbol: &str) -> Result<(), Fault> {
        if self.cursor.eat_symbol(symbol) {
            Ok(())
        } else {
            Err(self.cursor.expected(&format!("`{symbol}`")))
        }
    }
}

/// A value that a comma or a bracket may follow directly.
fn listed_number(cursor: &mut Cursor<'_>) -> Option<f64> {
    let mut ahead = *cursor;
    let value = ahead.signs().unwrap_or(1.0) * ahead.eat(token::listed_magnitude)?;
    *cursor = ahead;
    Some(value + 0.0)
}

/// `word` up to the first comma or closing bracket that is outside its own brackets.
fn before_punctuation(word: &str) -> &str {
    let mut depth = 0_usize;
    for (position, byte) in word.bytes().enumerate() {
        match byte {
            b',' | b')' if depth == 0 => return &word[..position],
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    word
}
