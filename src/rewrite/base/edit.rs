//! The changes that one rewrite makes. The model is copied at the first of them.

use super::expression::{Expression, Place};
use super::product_names::ProductNames;
use super::record::{Label, Record, Rewrite};
use super::relaxed::Relaxed;
use super::stage::{Purpose, Stage};
use crate::error::{Error, listed};
use crate::memory;
use crate::model::{Bilinear, Definition, Domain, Function, Model, Quadratic, Role, Rows};
use crate::numeric::{Term, largest_coefficient, merge_terms};

const RELAXED: Label =
    Label("tight_equality", "an equality relaxed to its convex side, to be checked at the optimum");

/// The default size limits, in coefficients, as for cuts.
const SOLVE_LIMIT: u64 = 20_000_000;
const CONVERT_LIMIT: u64 = 200_000_000;
/// With its share of the rows, the variables and their names.
const MEMORY_PER_COEFFICIENT: f64 = 40.0;
/// A binary within a solver's tolerance of zero opens a row with this big an M by a whole unit.
const LOOSE: f64 = 1e6;
/// Past this, branching on an indicator serves the solver here better than any row.
const USELESS: f64 = 1e9;
/// HiGHS refuses a coefficient of this size.
const REFUSED: f64 = 1e15;

/// The condition `binary == value`.
#[derive(Clone, Copy)]
pub(in crate::rewrite) struct When {
    pub binary: usize,
    pub value: bool,
}

impl When {
    pub fn on(binary: usize) -> Self {
        Self { binary, value: true }
    }

    pub fn off(binary: usize) -> Self {
        Self { binary, value: false }
    }

    pub fn role(self) -> Role {
        Role::Indicator { variable: self.binary as u32, value: self.value }
    }
}

pub(in crate::rewrite) struct Edit<'a> {
    stage: &'a Stage<'a>,
    record: &'a mut Record,
    model: Option<Model>,
    replaced: Vec<(usize, Expression)>,
    lowered: Vec<Definition>,
    largest_big_m: f64,
}

impl<'a> Edit<'a> {
    pub fn new(stage: &'a Stage<'a>, record: &'a mut Record) -> Self {
        Self { stage, record, model: None, replaced: Vec::new(), lowered: Vec::new(), largest_big_m: 0.0 }
    }

    /// The next stage's model. Its replaced rows change only at the end.
    pub fn model(&mut self) -> &mut Model {
        self.model.get_or_insert_with(|| Model::clone(&self.stage.model))
    }

    /// A name that no cut can have: theirs hold another underscore.
    pub fn name(&self, stem: &str, number: usize) -> String {
        format!("{}{stem}{number}", self.stage.prefix())
    }

    /// Its value at a point of the user's model must be given to [`on_presolve`](Self::on_presolve).
    pub fn add_variable(&mut self, stem: &str, lower: f64, upper: f64, domain: Domain) -> usize {
        let number = self.model().variables.len() - self.stage.original.variables.len() + 1;
        let name = self.name(stem, number);
        self.model().variables.push(name, lower + 0.0, upper + 0.0, domain)
    }

    /// A new helper for a part of the term `whole`, with its definition, which the model does not hold yet.
    pub fn add_helper(
        &mut self,
        whole: &Definition,
        function: Function,
        arguments: Vec<Quadratic>,
    ) -> Definition {
        let stem = self.stage.stem_of(&whole.name).map_or(&*whole.name, |(stem, _)| stem);
        let variables = &mut self.model().variables;
        let name = format!("{stem}_{}{}", function.word(), variables.len());
        let result = variables.push(&name, f64::NEG_INFINITY, f64::INFINITY, Domain::CONTINUOUS);
        let definition = Definition { name, result, function, arguments, origin: whole.origin.clone() };
        let kept = definition.clone();
        self.on_presolve(move |x| x[result] = kept.at(x));
        definition
    }

    /// Takes note of a term that rows now stand for. It still bounds its helper.
    pub fn note_lowered(&mut self, term: Definition) {
        self.lowered.push(term);
    }

    pub fn add_binary(&mut self) -> usize {
        self.add_variable("z", 0.0, 1.0, Domain::INTEGER)
    }

    /// A binary that equals one minus the given one.
    pub fn add_complement(&mut self, binary: usize) -> usize {
        let complement = self.add_binary();
        self.add_row(vec![Term::new(binary, 1.0), Term::new(complement, 1.0)], 1.0, 1.0);
        self.on_presolve(move |x| x[complement] = 1.0 - x[binary]);
        complement
    }

    pub fn add_row(&mut self, mut terms: Vec<Term>, lower: f64, upper: f64) -> usize {
        merge_terms(&mut terms);
        let number = self.model().rows.len() - self.stage.original.rows.len() + 1;
        let name = self.name("r", number);
        self.model().rows.push(name, lower + 0.0, upper + 0.0, terms)
    }

    pub fn add_at_most(&mut self, terms: Vec<Term>, side: f64) -> usize {
        self.add_row(terms, f64::NEG_INFINITY, side)
    }

    /// Puts an expression in its place, with its terms merged.
    pub fn replace(&mut self, mut expression: Expression) {
        expression.function = expression.function.merged();
        let model = self.model();
        let Place::Row(row) = expression.place else {
            model.variables.cost.fill(0.0);
            for term in &expression.function.terms {
                model.variables.cost[term.index()] = term.coefficient;
            }
            model.objective.quadratic = expression.function.products;
            model.objective.constant += expression.function.constant;
            return;
        };
        self.replaced.push((row, expression));
    }

    /// Whether `big` can serve as the M of a row whose other coefficients reach `others`.
    pub fn is_usable(&self, big: f64, others: f64) -> bool {
        big.abs() < REFUSED && (self.stage.purpose != Purpose::Solve || big.abs() <= USELESS * others)
    }

    /// Takes note of an M that is about to be written.
    pub fn uses_big_m(&mut self, big: f64, others: f64) {
        if big.abs() > LOOSE * others && others > 0.0 {
            self.largest_big_m = self.largest_big_m.max(big.abs());
        }
    }

    /// `terms <= side` while the condition holds, as the terms and the upper side of a row, where
    /// `reach` is the most that the terms come to while it does not:
    /// `terms <= side + (reach - side) (1 - condition)`.
    pub fn big_m(&mut self, when: When, mut terms: Vec<Term>, side: f64, reach: f64) -> (Vec<Term>, f64) {
        let (big, others) = (reach - side, largest_coefficient(&terms));
        self.uses_big_m(big, others);
        if !when.value {
            terms.push(Term::new(when.binary, -big));
            return (terms, side);
        }
        if big <= LOOSE * others {
            terms.push(Term::new(when.binary, big));
            return (terms, reach);
        }
        // In `side + big`, a huge `big` would swallow the side's digits.
        terms.push(Term::new(self.add_complement(when.binary), -big));
        (terms, side)
    }

    /// Adds that row, or an indicator if `reach` is of no use. Returns false if that was needed
    /// and the purpose allows none.
    #[must_use]
    pub fn add_implication(&mut self, when: When, terms: Vec<Term>, side: f64, reach: f64) -> bool {
        if self.is_usable(reach - side, largest_coefficient(&terms)) {
            let (terms, side) = self.big_m(when, terms, side, reach);
            self.add_at_most(terms, side);
            return true;
        }
        let row = self.add_at_most(terms, side);
        self.model().rows.role[row] = when.role();
        self.stage.purpose != Purpose::Linear
    }

    /// Refuses a rewrite that would add this many coefficients, if they are too many.
    pub fn check_size(&self, coefficients: f64) -> Result<(), Error> {
        let default = if self.stage.purpose == Purpose::Solve { SOLVE_LIMIT } else { CONVERT_LIMIT };
        // Variables and rows are numbered in 32 bits, and there are fewer of each than coefficients.
        let limit = self.stage.options.size_limit.unwrap_or(default).min(u64::from(u32::MAX) / 2);
        if coefficients <= limit as f64 {
            return memory::check(coefficients * MEMORY_PER_COEFFICIENT, "the model's convex form")
                .map_err(Error::TooLarge);
        }
        Err(Error::TooLarge(format!(
            "the model's convex form would add about {coefficients:.1e} coefficients, past the size limit of \
             {limit}; narrow the bounds of its integers, or raise the limit"
        )))
    }

    /// Sets added variables from those before them. Maps run in the order in which they are given.
    pub fn on_presolve(&mut self, map: impl Fn(&mut [f64]) + Send + Sync + 'static) {
        self.record.forward.push(Box::new(map));
    }

    /// Moves a feasible point of the next stage to one of this stage.
    pub fn on_postsolve(&mut self, map: impl Fn(&mut [f64]) + Send + Sync + 'static) {
        self.record.postsolve.push(move |x| map(x));
    }

    pub fn correct_duals(&mut self, map: impl Fn(&[f64], &mut [Option<f64>]) + Send + Sync + 'static) {
        self.record.postsolve.push_duals(map);
    }

    /// Reports a rewrite of the named part, or of the objective.
    pub fn note(&mut self, Label(kind, description): Label, name: Option<&str>) {
        let rewrites = &mut self.record.rewrites;
        let index = rewrites.iter().position(|rewrite| rewrite.kind == kind).unwrap_or_else(|| {
            rewrites.push(Rewrite { kind, description, objective: false, names: Vec::new() });
            rewrites.len() - 1
        });
        let rewrite = &mut rewrites[index];
        match self.stage.users_name(name) {
            None => rewrite.objective = true,
            Some(name) if rewrite.names.last().is_some_and(|last| last == name) => {}
            Some(name) => rewrite.names.push(name.into()),
        }
    }

    /// The same for a rewrite that keeps the optimum, but not every feasible point.
    pub fn note_lost_points(&mut self, label: Label, name: Option<&str>) {
        self.record.loses_points = true;
        self.note(label, name);
    }

    pub fn note_pole(&mut self, helper: usize) {
        self.record.pole.get_or_insert_with(|| self.stage.quoted(helper));
    }

    /// Returns its place among the model's products.
    pub fn add_bilinear(&mut self, term: Bilinear, names: ProductNames) -> usize {
        self.record.products.push(names);
        self.model().bilinear.push(term);
        self.record.products.len() - 1
    }

    /// Warns whoever takes a converted model. A solve checks its own answer, and needs none of these.
    pub fn warn(&mut self, warning: String) {
        if self.stage.purpose != Purpose::Solve {
            self.record.warnings.push(warning);
        }
    }

    /// Reports equalities that have lost a side, with no proof that the optimum stays.
    pub fn note_relaxed(&mut self, mut parts: Vec<Relaxed>) {
        parts.dedup();
        if parts.is_empty() {
            return;
        }
        let original = self.stage.original;
        let names = parts.iter().map(|part| format!("`{}`", part.name(original).escape_debug()));
        self.warn(format!(
            "relaxed {} to the convex side; the optimum of the result is a bound, and is the model's own if it satisfies \
             the other side too, which `tancut check` settles",
            listed(names, parts.len())
        ));
        for part in parts {
            self.note(RELAXED, (part != Relaxed::Objective).then(|| part.name(original)));
            self.record.relaxed.push(part);
        }
    }

    /// Reports a part that has no convex form and is left out, so that the others can still be looked at.
    pub fn refuse(&mut self, refusal: Error) {
        self.record.refusals.push(refusal);
    }

    /// The edited model and the terms that it has lost, unless nothing changed.
    pub fn finish(mut self) -> Result<Option<(Model, Vec<Definition>)>, Error> {
        let Some(mut model) = self.model.take() else { return Ok(None) };
        if self.largest_big_m > 0.0 && self.stage.purpose != Purpose::Solve {
            self.record.loose_switch = Some(format!(
                "a binary variable switches a row with a coefficient of {:.1e}, which follows from the bounds; a \
                 solver's tolerance on integers can open such a row, so give tighter bounds, or run `tancut check`",
                self.largest_big_m
            ));
        }
        if !self.replaced.is_empty() {
            self.replaced.sort_by_key(|(row, _)| *row);
            model.rows = with_replaced(&model.rows, std::mem::take(&mut self.replaced));
        }
        let is_finite =
            |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, |sum, value| sum + 0.0 * value) == 0.0;
        if !is_finite(&mut model.rows.linear.items.iter().map(|term| term.coefficient))
            || !is_finite(&mut model.variables.cost.iter().copied().chain([model.objective.constant]))
            || model.rows.lower.iter().chain(&model.rows.upper).any(|side| side.is_nan())
        {
            return Err(Error::Invalid("the numbers of the model's convex form overflow; rescale it".into()));
        }
        self.record.added_columns = model.variables.len() - self.stage.original.variables.len();
        self.record.added_rows = model.rows.len() - self.stage.original.rows.len();
        Ok(Some((model, self.lowered)))
    }
}

fn with_replaced(old: &Rows, replaced: Vec<(usize, Expression)>) -> Rows {
    let (mut rows, mut replaced) = (Rows::default(), replaced.into_iter().peekable());
    for row in 0..old.len() {
        let Some((_, new)) = replaced.next_if(|(place, _)| *place == row) else {
            rows.push_copy(old, row);
            continue;
        };
        let [lower, upper] = [new.lower, new.upper].map(|side| side - new.function.constant + 0.0);
        rows.push_quadratic(old.names.get(row), lower, upper, new.function.terms, new.function.products);
        rows.role[row] = new.role;
    }
    rows
}
