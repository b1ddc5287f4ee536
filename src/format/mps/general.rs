//! Gurobi's sections of general constraints and of piecewise-linear costs, and CPLEX's `PWLNAM` and `PWLCON`.

use super::fields::Fields;
use super::reader::Reader;
use super::scan::Lines;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::sloped::Sloped;
use crate::format::input::{general, limits, number};
use crate::model::{Breakpoints, Definition, Function, PiecewiseCost};

impl<'a> Reader<'a> {
    /// `general_constraints = "GENCONS" { function_line { line } }`
    pub fn general_section(&mut self, lines: &mut Lines<'a>) -> Result<(), Fault> {
        let mut fields = Fields::EMPTY;
        while lines.next_data(&mut fields, true)? {
            let at = fields.rest_from(0);
            let (name, mut function) = function_line(&fields)?;
            let mut variables = Vec::new();
            let mut ahead = *lines;
            while ahead.next_data(&mut fields, true)? && !self.starts_constraint(&fields) {
                self.operand_line(&fields, &mut function, &mut variables)?;
                *lines = ahead;
            }
            if variables.is_empty() {
                return Err(Fault::invalid(at, "the general constraint names no variable"));
            }
            let result = variables.remove(0);
            general::add_constraint(
                &mut self.draft.model,
                at,
                Definition::stated(name.to_owned(), result, function, &variables),
            )?;
        }
        Ok(())
    }

    /// A column may be called `MAX` too. Its lines are indented more than a function's.
    fn starts_constraint(&self, fields: &Fields<'a>) -> bool {
        let (word, is_alone) = (fields.all()[0], fields.all().len() == 1);
        let is_keyword = general::function(word).is_some();
        let in_type_columns = fields.line.len() - fields.line.trim_ascii_start().len() <= 1;
        if self.draft.variables.contains(word) {
            return is_keyword && in_type_columns;
        }
        is_keyword || (in_type_columns && !is_alone && number::parse(word).is_none())
    }

    /// `operand_line = column | number | column column | number number`, the last two for `PWL` and `POW`
    ///
    /// The result becomes the first of `variables`.
    fn operand_line(
        &self,
        fields: &Fields<'a>,
        function: &mut Function,
        variables: &mut Vec<usize>,
    ) -> Result<(), Fault> {
        let is_column = |name: &str| self.draft.variables.contains(name);
        match (function, fields.data(1, is_column)) {
            (Function::Monomial(_), &["Options", _, _, ..]) => {}
            (Function::Piecewise(_) | Function::Monomial(_), &[argument, result]) if variables.is_empty() => {
                variables.extend([self.column(result)?, self.column(argument)?]);
            }
            (Function::Monomial(exponents), &[exponent]) => exponents.push(number::coefficient(exponent)?),
            (Function::Piecewise(points), &[x, y]) => add_point(points, x, y)?,
            (Function::Piecewise(_), _) => return Err(fields.misshapen("x y")),
            (function, &[word]) => match number::parse(word) {
                Some(value) if !variables.is_empty() && !is_column(word) => {
                    general::add_constant(function, word, value)?
                }
                _ => variables.push(self.column(word)?),
            },
            _ => return Err(fields.misshapen("column")),
        }
        Ok(())
    }

    /// `sloped = "PWLNAM" { name column column number number }`
    pub fn sloped_names(&mut self, lines: &mut Lines<'a>) -> Result<(), Fault> {
        let mut fields = Fields::EMPTY;
        while lines.next_data(&mut fields, false)? {
            let [name, result, argument, before, after] = *fields.data(5, |_| false) else {
                return Err(fields.misshapen("name result argument slope slope"));
            };
            limits::admit(name, self.sloped.len())?;
            if !self.sloped_names.insert(name) {
                return Err(Fault::invalid(name, format!("the function {} is declared twice", quoted(name))));
            }
            let (result, argument) = (self.column(result)?, self.column(argument)?);
            let slopes = [number::coefficient(before)?, number::coefficient(after)?];
            self.sloped.push(Sloped {
                at: name,
                name,
                result,
                argument,
                slopes,
                points: Breakpoints(Vec::new()),
            });
        }
        Ok(())
    }

    /// `points = "PWLCON" { name number number }`
    pub fn sloped_points(&mut self, lines: &mut Lines<'a>) -> Result<(), Fault> {
        let mut fields = Fields::EMPTY;
        while lines.next_data(&mut fields, false)? {
            let [name, x, y] = *fields.data(3, |_| false) else { return Err(fields.misshapen("name x y")) };
            let function = self.sloped_names.find(name).ok_or_else(|| {
                Fault::invalid(name, format!("there is no function {}", quoted(name)))
                    .hint("every function is declared under `PWLNAM`, before its points")
            })?;
            add_point(&mut self.sloped[function].points, x, y)?;
        }
        Ok(())
    }

    /// `costs = "PWLOBJ" { column number number }`
    pub fn piecewise_section(&mut self, lines: &mut Lines<'a>) -> Result<(), Fault> {
        let (mut costs, mut fields) = (Vec::<(&str, PiecewiseCost)>::new(), Fields::EMPTY);
        while lines.next_data(&mut fields, false)? {
            let [name, x, y] = *fields.data(3, |_| false) else { return Err(fields.misshapen("column x y")) };
            let variable = self.column(name)?;
            let (at, mut cost) = costs
                .pop_if(|(_, cost)| cost.variable == variable)
                .unwrap_or((name, PiecewiseCost { variable, points: Breakpoints(Vec::new()) }));
            add_point(&mut cost.points, x, y)?;
            costs.push((at, cost));
        }
        costs.into_iter().try_for_each(|(at, cost)| general::add_cost(&mut self.draft.model, at, cost))
    }
}

/// `function_line = ( "ABS" | "MIN" | "MAX" | "AND" | "OR" | "PWL" | "NORM" order ) [ name ]`
fn function_line<'a>(fields: &Fields<'a>) -> Result<(&'a str, Function), Fault> {
    let (keyword, rest) = (fields.all()[0], &fields.data(2, |_| false)[1..]);
    let (function, rest) = match (general::function(keyword), rest) {
        (None, _) => return Err(general::unknown_function(keyword)),
        (Some(Function::Norm2), [order, rest @ ..]) => (general::norm(order)?, rest),
        (Some(Function::Norm2), []) => return Err(fields.misshapen("NORM order [name]")),
        (Some(function), rest) => (function, rest),
    };
    match *rest {
        [] => Ok(("", function)),
        [name] => Ok((name, function)),
        _ => Err(fields.misshapen("function [name]")),
    }
}

fn add_point(points: &mut Breakpoints, x: &str, y: &str) -> Result<(), Fault> {
    general::add_point(points, x, [number::coefficient(x)?, number::coefficient(y)?])
}
