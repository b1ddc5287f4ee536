//! Applies an identity wherever it fits: to each term from the inside out, and then to the rows and the objective.

use foldhash::HashMap;

use super::monomial::Facts;
use crate::error::Error;
use crate::model::{Definition, Function, Quadratic};
use crate::rewrite::base::context::Context;
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::expression::{Expression, Place};
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Stage;

/// A function and its arguments.
pub(super) type Parts = (Function, Vec<Quadratic>);

/// Each method gives something of the same value, or `None` where the identity does not fit.
pub(in crate::rewrite) trait Identity: Default {
    const LABEL: Label;

    fn of_term(&mut self, _terms: &mut Terms<'_, '_>, _term: &Definition) -> Option<Parts> {
        None
    }

    /// For a row, the objective, or an argument, whose context counts as both ways.
    fn of_sum(
        &mut self,
        _terms: &mut Terms<'_, '_>,
        _sum: &Quadratic,
        _context: Context,
    ) -> Option<Quadratic> {
        None
    }
}

/// The definitions so far.
pub(in crate::rewrite) struct Terms<'a, 'e> {
    pub(super) facts: Facts<'a>,
    edit: &'a mut Edit<'e>,
    list: Vec<Definition>,
    place_of: HashMap<usize, usize>,
}

impl Terms<'_, '_> {
    /// The term that a variable stands for, if it is a helper.
    pub fn get(&self, variable: usize) -> Option<&Definition> {
        self.place_of.get(&variable).map(|&place| &self.list[place])
    }

    /// A new helper for a part of the term `whole`.
    pub fn define(&mut self, whole: &Definition, (function, arguments): Parts) -> Quadratic {
        let term =
            self.edit.add_helper(whole, function, arguments.into_iter().map(Quadratic::merged).collect());
        let helper = Quadratic::variable(term.result);
        self.push(term);
        helper
    }

    fn push(&mut self, definition: Definition) {
        if definition.is_term() {
            self.facts.ranges.add(&definition);
            self.place_of.insert(definition.result, self.list.len());
        }
        self.list.push(definition);
    }
}

pub(in crate::rewrite) fn apply<I: Identity>(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let (model, mut identity) = (&*stage.model, I::default());
    if model.terms().next().is_none() {
        return Ok(());
    }
    let facts = Facts::new(stage);
    let (mut terms, mut has_changed) =
        (Terms { facts, edit, list: Vec::new(), place_of: HashMap::default() }, false);
    for old in model.definitions.iter().take_while(|_| !stage.clock.is_up()) {
        let mut term = old.clone();
        if term.is_term() {
            for argument in &mut term.arguments {
                if let Some(sum) = identity.of_sum(&mut terms, argument, Context::BOTH) {
                    *argument = sum.merged();
                }
            }
            if let Some((function, arguments)) = identity.of_term(&mut terms, &term) {
                (term.function, term.arguments) =
                    (function, arguments.into_iter().map(Quadratic::merged).collect());
            }
        }
        if term != *old {
            has_changed = true;
            terms.edit.note(I::LABEL, term.owner());
        }
        terms.push(term);
    }
    for place in stage.quadratic_rows().map(Place::Row).chain([Place::Objective]) {
        let expression = Expression::at(model, place);
        let context = Context::of_sides(expression.lower, expression.upper);
        if let Some(function) = identity.of_sum(&mut terms, &expression.function, context) {
            has_changed = true;
            terms.edit.replace(Expression { function, ..expression });
            terms.edit.note(I::LABEL, place.name(model));
        }
    }
    if has_changed || terms.list.len() > model.definitions.len() {
        terms.edit.model().definitions = terms.list;
    }
    Ok(())
}
