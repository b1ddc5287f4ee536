//! The context of each defined variable: whether the rest of the model pushes it up, down or both ways.
//!
//! If nothing pushes `v` up, then `v = f(x)` and `v >= f(x)` give the same optimum: lowering `v` to `f(x)` keeps
//! every row and costs nothing. The inequality in turn pushes `x` the way that lowers `f`. Definitions are
//! therefore peeled from the outside in, each once it is the last that holds its variable, and postsolve sets
//! the variables from the inside out. A linear equality stays as it is, and only passes the context on.

use super::binary_sums::BinarySums;
use super::head::{Head, Heads};
use super::stage::{Purpose, Stage};
use crate::analysis::{Bounds, Cone, Convexity, Ranges};
use crate::model::{Definition, Form, Function, Model, Quadratic, Role};
use crate::numeric::{Activity, Interval, Lists, Product, Term, coefficient, distinct};

/// A quantity is pushed up if its fall could break a row or worsen the objective, and down if its rise could.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::rewrite) struct Context {
    pub up: bool,
    pub down: bool,
}

impl Context {
    pub const BOTH: Self = Self { up: true, down: true };
    pub const NONE: Self = Self { up: false, down: false };
    pub const UP: Self = Self { up: true, down: false };
    pub const DOWN: Self = Self { up: false, down: true };

    fn or(self, other: Self) -> Self {
        Self { up: self.up || other.up, down: self.down || other.down }
    }

    /// That of a row with these sides.
    pub fn of_sides(lower: f64, upper: f64) -> Self {
        Self { up: lower.is_finite(), down: upper.is_finite() }
    }

    /// The context of `x`, where this is that of a function whose slope in `x` lies in `slope`.
    pub fn through(self, slope: Interval) -> Self {
        let (rises, falls) = (slope.high > 0.0, slope.low < 0.0);
        Self {
            up: (self.up && rises) || (self.down && falls),
            down: (self.down && rises) || (self.up && falls),
        }
    }

    /// The context of `x`, where this is that of `factor * x`.
    pub fn times(self, factor: f64) -> Self {
        self.through(Interval::point(factor))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::rewrite) enum Source {
    Definition(usize),
    Row(usize),
}

/// An equality of which one side, or neither, is needed.
pub(in crate::rewrite) struct Peeled {
    pub source: Source,
    pub variable: usize,
    /// For a definition, the context of its result. For a row, the sides that it must keep: `up` is the lower.
    pub context: Context,
    /// The objective gains from closing any slack, so an optimum has none.
    pub is_tight: bool,
    /// The row's cone, if the variable is in its head and not in a linear term.
    pub head: Option<(Cone, Head)>,
}

/// Those equalities, outermost first. Any other is needed from both sides.
pub(in crate::rewrite) fn peeled(stage: &Stage<'_>) -> Vec<Peeled> {
    // An exported file has no postsolve, so the user's own variables stay as they are defined.
    peeled_with(stage, stage.purpose != Purpose::Export)
}

/// The same, where no row passes a context on.
pub(in crate::rewrite) fn peeled_without_rows(stage: &Stage<'_>) -> Vec<Peeled> {
    peeled_with(stage, false)
}

fn peeled_with(stage: &Stage<'_>, rows_define: bool) -> Vec<Peeled> {
    let model = &*stage.model;
    let equalities =
        (0..model.rows.len()).filter(|&row| rows_define && model.rows.is_equality(row)).map(Source::Row);
    let sources: Vec<Source> =
        (0..model.definitions.len()).map(Source::Definition).chain(equalities).collect();
    let mut members = Lists::default();
    for &source in &sources {
        members.push(variables_in(model, source));
    }
    let pairs = members.iter().enumerate().flat_map(|(index, list)| list.iter().map(move |&j| (j, index)));
    let holders = Lists::grouped(model.variables.len(), pairs);
    let mut open: Vec<usize> = holders.iter().map(<[usize]>::len).collect();
    let mut is_peeled = vec![false; sources.len()];
    let mut peeler = Peeler::new(stage, rows_define);

    // A stack follows one chain to its end before it starts on another. On top lie results of
    // general constraints, and then the variables with the fewest bounds.
    let is_result = |j: usize| matches!(sources[holders.get(j)[0]], Source::Definition(_));
    let infinite_bounds =
        |j: usize| [model.variables.lower[j], model.variables.upper[j]].map(f64::is_infinite);
    let mut stack: Vec<usize> = (0..open.len()).filter(|&j| open[j] == 1).collect();
    stack.sort_by_key(|&j| (is_result(j), infinite_bounds(j)));
    let mut found = Vec::new();
    while let Some(variable) = stack.pop() {
        let Some(&index) = holders.get(variable).iter().find(|&&index| !is_peeled[index]) else { continue };
        let Some(definition) = peeler.peel(sources[index], variable) else { continue };
        found.push(definition);
        is_peeled[index] = true;
        for &member in members.get(index) {
            open[member] -= 1;
            if open[member] == 1 {
                stack.push(member);
            }
        }
    }
    found
}

pub(in crate::rewrite) fn variables_in(model: &Model, source: Source) -> Vec<usize> {
    match source {
        Source::Definition(index) => {
            distinct(model.definitions[index].operands().into_iter().chain([model.definitions[index].result]))
        }
        Source::Row(row) => model.rows.variables(row),
    }
}

/// What is computed once for a row, however many of its variables are tried.
struct RowFacts {
    total: Activity,
    factors: Vec<usize>,
    /// The cone of the only convex side, once it has been asked for.
    heads: Option<Option<Heads>>,
    /// The same for a side that is convex once its binaries are squared.
    squared: Option<Option<Heads>>,
}

struct Peeler<'a> {
    stage: &'a Stage<'a>,
    sums: Option<BinarySums>,
    model: &'a Model,
    convexity: Convexity<'a>,
    /// Holds all along postsolve, so a slope's sign is taken over it.
    declared: Bounds,
    /// Holds for the arguments of a function at the moment when postsolve evaluates it.
    implied: &'a Bounds,
    /// Of the terms' arguments.
    ranges: Ranges<'a>,
    context: Vec<Context>,
    is_tight: Vec<bool>,
    facts: foldhash::HashMap<usize, RowFacts>,
    slopes: Vec<Option<Interval>>,
}

impl<'a> Peeler<'a> {
    /// Starts from what everything but the equalities pushes.
    fn new(stage: &'a Stage<'_>, rows_define: bool) -> Self {
        let (model, count) = (&*stage.model, stage.model.variables.len());
        let mut declared = Bounds::declared(model);
        let anywhere = Bounds { lower: vec![f64::NEG_INFINITY; count], upper: vec![f64::INFINITY; count] };
        let (ranges, rows) = (stage.ranges(), &model.rows);
        for definition in &model.definitions {
            if definition.is_term() {
                declared.narrow(definition.result, ranges.of_variable(definition.result).signs());
            } else if !matches!(definition.function, Function::Piecewise(_)) {
                declared.narrow(definition.result, anywhere.of_definition(definition));
            }
        }
        // A row on one variable is a bound in all but name.
        for row in
            (0..rows.len()).filter(|&row| model.rows.is_firm_linear(row) && !model.rows.is_equality(row))
        {
            if let [term] = rows.linear.get(row) {
                let sides = rows.sides(row);
                declared.narrow(term.index(), sides.times(term.coefficient.recip()));
            }
        }
        let mut peeler = Self {
            stage,
            sums: None,
            model,
            convexity: stage.convexity(),
            declared,
            implied: stage.implied(),
            ranges,
            context: vec![Context::NONE; count],
            is_tight: model.variables.cost.iter().map(|&cost| cost != 0.0).collect(),
            facts: Default::default(),
            slopes: vec![None; count],
        };
        peeler.push_function(Context::DOWN.times(model.objective.sense.sign()), &model.objective_function());
        for square in model.objective.quadratic.iter().filter(|product| product.is_square()) {
            peeler.is_tight[square.first as usize] = true;
        }
        for row in (0..rows.len()).filter(|&row| !rows_define || !model.rows.is_equality(row)) {
            let sides = Context::of_sides(rows.lower[row], rows.upper[row]);
            peeler.push(sides, rows.linear.get(row), rows.quadratic.get(row));
            if let Role::Indicator { variable, .. } = rows.role[row] {
                peeler.context[variable as usize] = Context::BOTH;
            }
        }
        for row in &model.factored {
            for member in row.y.iter() {
                let growth = Context::DOWN.through(peeler.declared.of_affine(member));
                peeler.push(growth, member.terms, &[]);
            }
            for side in row.sides.iter() {
                peeler.push(Context::UP, side.terms, &[]);
            }
        }
        let semi_continuous = (0..count).filter(|&j| model.variables.domain[j].semi);
        for variable in model.sos.iter().flat_map(|set| &set.members).map(Term::index).chain(semi_continuous)
        {
            peeler.context[variable] = Context::BOTH;
        }
        peeler
    }

    fn push_function(&mut self, context: Context, function: &Quadratic) {
        self.push(context, &function.terms, &function.products);
        for square in &function.squares {
            let slope = self.declared.of_affine(square.base()).times(square.weight);
            self.push(context.through(slope), &square.terms, &[]);
        }
    }

    /// Passes the context of a quadratic function on to its variables.
    fn push(&mut self, context: Context, linear: &[Term], products: &[Product]) {
        let of_terms = linear.iter().map(|term| (term.index(), Interval::point(term.coefficient)));
        let of_products = products.iter().flat_map(|product| {
            let (i, j) = product.indices();
            [(i, j), (j, i)].map(|(i, j)| (i, self.declared.of(j).times(product.coefficient)))
        });
        let parts = of_terms.chain(of_products);
        for (variable, part) in parts.clone() {
            self.slopes[variable] = Some(self.slopes[variable].map_or(part, |slope| slope.plus(part)));
        }
        for (variable, _) in parts {
            if let Some(slope) = self.slopes[variable].take() {
                self.context[variable] = self.context[variable].or(context.through(slope));
            }
        }
    }

    /// The context of a variable whose definition keeps it within `range`: a bound pushes unless it follows.
    fn with_bounds(&self, variable: usize, range: Interval) -> Context {
        let (lower, upper) = self.model.variables.hull(variable);
        self.context[variable].or(Context { up: range.low < lower, down: range.high > upper })
    }

    fn peel(&mut self, source: Source, variable: usize) -> Option<Peeled> {
        if self.context[variable] == Context::BOTH {
            return None;
        }
        let (context, head) = match source {
            Source::Definition(index) => match &self.model.definitions[index] {
                definition if definition.result != variable => return None,
                term if term.is_term() => (self.peel_helper(term), None),
                constraint => (self.peel_general(constraint, variable)?, None),
            },
            Source::Row(row) => self.peel_row(row, variable)?,
        };
        Some(Peeled { source, variable, context, is_tight: self.is_tight[variable], head })
    }

    fn peel_helper(&mut self, term: &Definition) -> Context {
        let (context, ranges) = (self.context[term.result], self.ranges.of_arguments(term));
        for (place, argument) in term.arguments.iter().enumerate() {
            let is_under_a_root =
                term.powers().nth(place).is_some_and(|(_, exponent)| exponent.fract() != 0.0);
            let by_domain = Context { up: is_under_a_root && ranges[place].low < 0.0, down: false };
            self.push_function(context.through(term.function.slopes(&ranges, place)).or(by_domain), argument);
            if self.is_tight[term.result]
                && !matches!(term.function, Function::Max(_) | Function::Piecewise(_))
            {
                argument.variables().for_each(|variable| self.is_tight[variable] = true);
            }
        }
        context
    }

    fn peel_general(&mut self, constraint: &Definition, variable: usize) -> Option<Context> {
        let (Definition { result, function, .. }, arguments) = (constraint, constraint.operands());
        let domain = &self.model.variables.domain;
        let keeps_integers = match function {
            Function::And | Function::Or => return None,
            Function::Min(constant) | Function::Max(constant) => {
                constant.is_none_or(|value| value.fract() == 0.0)
            }
            Function::Norm2 | Function::Piecewise(_) => false,
            _ => true,
        };
        if arguments.contains(result) {
            return None;
        }
        let context = self.with_bounds(variable, self.implied.of_definition(constraint));
        // Only the convex side of a 2-norm can be written.
        if context.up && *function == Function::Norm2 && arguments.len() > 1 {
            return None;
        }
        let is_whole = keeps_integers && arguments.iter().all(|&j| domain[j].integer);
        if context == Context::BOTH || (domain[variable].integer && !is_whole) {
            return None;
        }
        let ranges: Vec<Interval> = arguments.iter().map(|&argument| self.declared.of(argument)).collect();
        for (place, &argument) in arguments.iter().enumerate() {
            self.context[argument] =
                self.context[argument].or(context.through(function.slopes(&ranges, place)));
            if matches!(function, Function::Abs | Function::Norm1 | Function::Norm2) {
                self.is_tight[argument] |= self.is_tight[variable];
            }
        }
        Some(context)
    }

    fn peel_row(&mut self, row: usize, variable: usize) -> Option<(Context, Option<(Cone, Head)>)> {
        let (linear, products) = (self.model.rows.linear.get(row), self.model.rows.quadratic.get(row));
        if self.model.variables.domain[variable].integer {
            return None;
        }
        // The other variables of a linear row may move with this one, and then only their declared bounds hold.
        let bounds = if products.is_empty() { &self.declared } else { self.implied };
        let facts = self.facts.entry(row).or_insert_with(|| RowFacts {
            total: bounds.activity(linear, products),
            factors: crate::numeric::variables_of(products),
            heads: None,
            squared: None,
        });
        let (sides, head) = if facts.factors.binary_search(&variable).is_ok() {
            let (cone, head) = self.peel_head(row, variable)?;
            (side_of(&cone), Some((cone, head)))
        } else {
            let term = Term::new(variable, coefficient(linear, variable)?);
            let rest = facts.total.without(bounds.of_term(term)).range();
            let range =
                rest.plus(Interval::point(-self.model.rows.upper[row])).times(-1.0 / term.coefficient);
            (self.peel_term(row, term, range)?, None)
        };
        self.push(sides, linear, products);
        if self.is_tight[variable] {
            let squares = products.iter().filter(|product| product.is_square());
            for member in linear.iter().map(Term::index).chain(squares.map(|square| square.first as usize)) {
                self.is_tight[member] = true;
            }
        }
        self.facts.remove(&row);
        Some((sides, head))
    }

    /// `v` in `a v + rest = b`, where the row keeps it within `range`.
    fn peel_term(&mut self, row: usize, term: Term, range: Interval) -> Option<Context> {
        let (variable, is_quadratic) = (term.index(), !self.model.rows.quadratic.get(row).is_empty());
        let mut context = self.with_bounds(variable, range);
        // With its squares completed, a row may show a range that its terms one by one do not.
        if context == Context::BOTH && is_quadratic {
            let implied = self.implied;
            let heads = self.convex_side(row).filter(|heads| heads.cone.form == Form::Squares)?;
            let (_, range) = heads.find(variable, implied)?;
            context = self.with_bounds(variable, range);
        }
        match context {
            Context::BOTH => None,
            Context::NONE if is_quadratic => {
                Some(self.convex_side(row).map_or(Context::NONE, |heads| side_of(&heads.cone)))
            }
            // What pushes `v` down needs `v >= f`.
            _ => Some(context.times(-term.coefficient)),
        }
    }

    /// `v` in the head of a cone, as in `v^2 = x^2 + y^2`.
    fn peel_head(&mut self, row: usize, variable: usize) -> Option<(Cone, Head)> {
        let implied = self.implied;
        let (heads, is_plain) =
            (self.convex_side(row), |heads: &&Heads| heads.find(variable, implied).is_some());
        let heads = match heads.filter(is_plain) {
            Some(heads) => heads,
            None => self.squared_side(row)?,
        };
        let ((head, range), cone) = (heads.find(variable, implied)?, heads.cone.clone());
        (!self.with_bounds(variable, range).times(head.term.coefficient).up).then_some((cone, head))
    }

    fn squared_side(&mut self, row: usize) -> Option<&Heads> {
        let sums = self.sums.get_or_insert_with(|| BinarySums::new(self.stage));
        let side = || Some(Heads::new(sums.squared(self.stage, &self.convexity, row)?.1, self.implied));
        self.facts.get_mut(&row)?.squared.get_or_insert_with(side).as_ref()
    }

    fn convex_side(&mut self, row: usize) -> Option<&Heads> {
        let only_side = || match [false, true].map(|flipped| self.convexity.side(row, flipped)) {
            [Some(cone), None] | [None, Some(cone)] => Some(Heads::new(cone, self.implied)),
            _ => None,
        };
        self.facts.get_mut(&row)?.heads.get_or_insert_with(only_side).as_ref()
    }
}

fn side_of(cone: &Cone) -> Context {
    if cone.flipped { Context::UP } else { Context::DOWN }
}
