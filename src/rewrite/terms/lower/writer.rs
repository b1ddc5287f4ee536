//! The rows and variables of one term. Their names start with the term's own, which leads a message back to the user's row.

use crate::error::Error;
use crate::model::{Definition, FactoredRow, Flatten, Form, Function, Model, Quadratic};
use crate::numeric::{Affines, Interval};
use crate::rewrite::base::advice;
use crate::rewrite::base::context::Context;
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Stage;
use crate::rewrite::terms::monomial::Facts;

pub(super) struct Writer<'a, 'e> {
    pub stage: &'a Stage<'a>,
    pub facts: &'a Facts<'a>,
    pub term: &'a Definition,
    /// A side that the context needs is not written.
    pub is_relaxed: bool,
    pub edit: &'a mut Edit<'e>,
    /// The coefficients that multiplying out has made, in all terms.
    spent: &'a mut usize,
}

impl<'a, 'e> Writer<'a, 'e> {
    pub fn new(
        stage: &'a Stage<'a>,
        edit: &'a mut Edit<'e>,
        facts: &'a Facts<'a>,
        term: &'a Definition,
        spent: &'a mut usize,
    ) -> Self {
        Self { stage, facts, term, is_relaxed: false, edit, spent }
    }

    pub fn note(&mut self, label: Label) {
        self.edit.note(label, self.term.owner());
    }

    pub fn note_pole(&mut self) {
        self.edit.note_pole(self.term.result);
    }

    pub fn bound(&mut self, variable: usize, Interval { low, high }: Interval) {
        let variables = &mut self.model().variables;
        (variables.lower[variable], variables.upper[variable]) = (low, high);
    }

    /// The term's own row: `value = function`, from the sides that the value's context needs.
    pub fn equate(&mut self, value: Quadratic, function: Quadratic, context: Context) -> Result<(), Error> {
        let context = if function.is_affine() { Context::BOTH } else { context };
        self.hold_as("", function.minus(value), context)
    }

    /// Holds `function` at zero, from below if it is pushed up and from above if it is pushed down.
    pub fn hold_as(&mut self, suffix: &str, function: Quadratic, context: Context) -> Result<(), Error> {
        self.hold(&format!("{}{suffix}", self.term.name), function, context)
    }

    pub fn hold(&mut self, name: &str, function: Quadratic, context: Context) -> Result<(), Error> {
        let low = if context == Context::BOTH { 0.0 } else { f64::NEG_INFINITY };
        self.add_row(
            name,
            function.times(if context == Context::UP { -1.0 } else { 1.0 }),
            Interval { low, high: 0.0 },
        )
    }

    /// `|y|^2 <= p q` for affine sides, or `|y| <= p` with no `q`.
    pub fn add_cone(
        &mut self,
        name: &str,
        y: Affines,
        p: &Quadratic,
        q: Option<&Quadratic>,
    ) -> Result<(), Error> {
        let (form, sides) = match (q, p.as_number(), q.and_then(Quadratic::as_number)) {
            (None, ..) => (Form::Norm, vec![p.clone()]),
            (Some(q), Some(number), _) if number > 0.0 => (Form::Squares, vec![q.clone().times(number)]),
            (_, _, Some(number)) if number > 0.0 => (Form::Squares, vec![p.clone().times(number)]),
            (Some(q), ..) => (Form::Rotated, vec![p.clone(), q.clone()]),
        };
        if !y.iter().map(Quadratic::of).chain(sides.iter().cloned()).all(|part| part.is_finite()) {
            return Err(self.overflow());
        }
        let sides = sides.iter().map(Quadratic::linear_part).collect();
        self.model().factored.push(FactoredRow { name: name.into(), form, y, sides });
        Ok(())
    }

    /// A new helper. The caller writes its rows.
    pub fn add_helper(&mut self, function: Function, arguments: Vec<Quadratic>) -> (Quadratic, String) {
        let helper = self.edit.add_helper(self.term, function, arguments);
        let found = (Quadratic::variable(helper.result), helper.name.clone());
        self.edit.note_lowered(helper);
        found
    }

    /// A variable that stands for a function in this context.
    pub fn variable_for(&mut self, function: &Quadratic, context: Context) -> Result<usize, Error> {
        if let Some(term) = function.as_term().filter(|term| term.coefficient == 1.0) {
            return Ok(term.index());
        }
        let (helper, name) = self.add_helper(Function::Identity, vec![function.clone()]);
        let (variable, is_exact) =
            (helper.terms[0].index(), function.is_affine() || context == Context::NONE);
        self.hold(&name, function.clone().minus(helper), if is_exact { Context::BOTH } else { context })?;
        Ok(variable)
    }

    /// The function if it is affine, or else a variable for it, with its sign.
    pub fn affine_for(&mut self, function: &Quadratic, context: Context) -> Result<Quadratic, Error> {
        if function.is_affine() {
            return Ok(function.clone());
        }
        let variable = self.variable_for(function, context)?;
        self.bound(variable, self.facts.ranges.of(function).signs());
        Ok(Quadratic::variable(variable))
    }

    pub fn not_convex(&self) -> Error {
        advice::not_convex(self.stage, self.term)
    }

    pub fn unsupported(&self, reason: &str) -> Error {
        advice::unsupported(self.stage, self.term, reason)
    }

    pub fn unsigned_divisor(&self) -> Error {
        self.unsupported("divides by a term that is not known to be positive; give that a positive lower limit, by bounds or by a linear row")
    }
}

impl Flatten for Writer<'_, '_> {
    type Error = Error;

    fn model(&mut self) -> &mut Model {
        self.edit.model()
    }

    fn variable_for_base(&mut self, base: Quadratic) -> Result<usize, Error> {
        self.variable_for(&base, Context::BOTH)
    }

    fn spend(&mut self, coefficients: usize) -> Result<(), Error> {
        let before = std::mem::replace(self.spent, self.spent.saturating_add(coefficients));
        // Asking for the memory at every small square would take longer than multiplying it out.
        if self.spent.checked_ilog2() > before.checked_ilog2() {
            self.edit.check_size(*self.spent as f64)
        } else {
            Ok(())
        }
    }

    fn overflow(&self) -> Error {
        self.unsupported("has numbers that overflow in its convex form; rescale it")
    }
}
