//! Which way the rest of a model presses on a variable that an equality defines.
//!
//! If nothing resists a fall of `v`, then `v = f(x)` and `v >= f(x)` give the same optimum: lowering
//! `v` to `f(x)` keeps every row and costs nothing. The inequality in turn resists those moves of `x`
//! that raise `f`. Definitions are therefore peeled from the outside in, each once it is the last
//! that holds its variable, and the way back sets the variables from the inside out. A linear
//! equality stays as it is, and only passes the pressure on.

use super::bounds::range_of;
use super::head::{Head, Heads};
use super::interval::{Interval, Total};
use super::piecewise;
use super::stage::Stage;
use crate::conic::{Bounds, Cone, Convexity};
use crate::model::{Form, Function, General, Lists, Model, Product, Role, Term};

/// The moves of a quantity that could break a row or worsen the objective.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Resistance {
    pub fall: bool,
    pub rise: bool,
}

impl Resistance {
    pub const BOTH: Self = Self { fall: true, rise: true };
    const NONE: Self = Self { fall: false, rise: false };
    const FALL: Self = Self { fall: true, rise: false };
    pub const RISE: Self = Self { fall: false, rise: true };

    fn or(self, other: Self) -> Self {
        Self { fall: self.fall || other.fall, rise: self.rise || other.rise }
    }

    /// The resistance to `x`, where this is that to a function whose slope in `x` lies in `slope`.
    fn through(self, slope: Interval) -> Self {
        let (up, down) = (slope.high > 0.0, slope.low < 0.0);
        Self {
            fall: (self.fall && up) || (self.rise && down),
            rise: (self.rise && up) || (self.fall && down),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    General(usize),
    Row(usize),
}

/// An equality of which one side, or neither, is needed.
pub(super) struct Definition {
    pub source: Source,
    pub variable: usize,
    /// For a general constraint, the resistance to its result. For a row, the sides that it must
    /// keep: `fall` is the lower.
    pub resistance: Resistance,
    /// The objective gains from closing any slack, so an optimum has none.
    pub is_pressed: bool,
    /// The row's cone, if the variable is in its head and not in a linear term.
    pub head: Option<(Cone, Head)>,
}

/// The definitions, outermost first.
pub(super) fn definitions(stage: &Stage<'_>) -> Vec<Definition> {
    let model = &*stage.model;
    let equalities = (0..model.rows.len()).filter(|&row| is_equality(model, row)).map(Source::Row);
    let sources: Vec<Source> = (0..model.general.len()).map(Source::General).chain(equalities).collect();
    let mut members = Lists::default();
    for &source in &sources {
        members.push(variables_in(model, source));
    }
    let pairs = members.iter().enumerate().flat_map(|(index, list)| list.iter().map(move |&j| (j, index)));
    let holders = Lists::grouped(model.variables.len(), pairs);
    let mut open: Vec<usize> = holders.iter().map(<[usize]>::len).collect();
    let mut is_peeled = vec![false; sources.len()];
    let mut peeler = Peeler::new(stage);

    // A stack follows one chain to its end before it starts on another. On top lie results of
    // general constraints, and then the variables with the fewest bounds.
    let is_result = |j: usize| matches!(sources[holders.get(j)[0]], Source::General(_));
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

pub(super) fn is_equality(model: &Model, row: usize) -> bool {
    let rows = &model.rows;
    rows.lower[row] == rows.upper[row] && matches!(rows.role[row], Role::Plain | Role::Lazy)
}

pub(super) fn variables_in(model: &Model, source: Source) -> Vec<usize> {
    let mut variables: Vec<usize> = match source {
        Source::General(index) => {
            model.general[index].arguments.iter().copied().chain([model.general[index].result]).collect()
        }
        Source::Row(row) => {
            let factors = model.rows.quadratic.get(row).iter().flat_map(|p| <[usize; 2]>::from(p.indices()));
            model.rows.linear.get(row).iter().map(Term::index).chain(factors).collect()
        }
    };
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// What is computed once for a row, however many of its variables are tried.
struct RowFacts {
    total: Total,
    factors: Vec<usize>,
    /// The cone of the only convex side, once it has been asked for.
    heads: Option<Option<Heads>>,
}

struct Peeler<'a> {
    model: &'a Model,
    convexity: Convexity<'a>,
    /// Holds all along the way back, so a slope's sign is taken over it.
    declared: Bounds,
    /// Holds for the arguments of a function at the moment when the way back evaluates it.
    implied: &'a Bounds,
    resistance: Vec<Resistance>,
    is_pressed: Vec<bool>,
    facts: foldhash::HashMap<usize, RowFacts>,
    slopes: Vec<Option<Interval>>,
}

impl<'a> Peeler<'a> {
    /// Starts from the resistance of everything that is not an equality.
    fn new(stage: &'a Stage<'_>) -> Self {
        let (model, count) = (&*stage.model, stage.model.variables.len());
        let mut declared = Bounds::declared(model);
        let anywhere = Bounds { lower: vec![f64::NEG_INFINITY; count], upper: vec![f64::INFINITY; count] };
        for constraint in
            model.general.iter().filter(|general| !matches!(general.function, Function::Piecewise(_)))
        {
            range_of(constraint, &anywhere).confine(&mut declared, constraint.result);
        }
        let mut peeler = Self {
            model,
            convexity: stage.convexity(),
            declared,
            implied: stage.implied(),
            resistance: vec![Resistance::NONE; count],
            is_pressed: model.variables.cost.iter().map(|&cost| cost != 0.0).collect(),
            facts: Default::default(),
            slopes: vec![None; count],
        };
        let costs: Vec<Term> =
            model.variables.cost.iter().enumerate().map(|(j, &cost)| Term::new(j, cost)).collect();
        let worse = Resistance::RISE.through(Interval::point(model.objective.sense.sign()));
        peeler.resist(worse, &costs, &model.objective.quadratic);
        for square in model.objective.quadratic.iter().filter(|product| product.first == product.second) {
            peeler.is_pressed[square.first as usize] = true;
        }
        let rows = &model.rows;
        for row in (0..rows.len()).filter(|&row| !is_equality(model, row)) {
            let sides = Resistance { fall: rows.lower[row].is_finite(), rise: rows.upper[row].is_finite() };
            peeler.resist(sides, rows.linear.get(row), rows.quadratic.get(row));
            if let Role::Indicator { variable, .. } = rows.role[row] {
                peeler.resistance[variable as usize] = Resistance::BOTH;
            }
        }
        for row in &model.factored {
            for member in row.y.iter() {
                let growth = Resistance::RISE.through(Interval::of_affine(&peeler.declared, member));
                peeler.resist(growth, member.terms, &[]);
            }
            for side in row.sides.iter() {
                peeler.resist(Resistance::FALL, side.terms, &[]);
            }
        }
        let semi_continuous = (0..count).filter(|&j| model.variables.domain[j].semi);
        for variable in model.sos.iter().flat_map(|set| &set.members).map(Term::index).chain(semi_continuous)
        {
            peeler.resistance[variable] = Resistance::BOTH;
        }
        peeler
    }

    /// Passes the resistance to a quadratic function on to its variables.
    fn resist(&mut self, resistance: Resistance, linear: &[Term], products: &[Product]) {
        let of_terms = linear.iter().map(|term| (term.index(), Interval::point(term.coefficient)));
        let of_products = products.iter().flat_map(|product| {
            let (i, j) = product.indices();
            [(i, j), (j, i)].map(|(i, j)| (i, Interval::of(&self.declared, j).times(product.coefficient)))
        });
        let parts = of_terms.chain(of_products);
        for (variable, part) in parts.clone() {
            self.slopes[variable] = Some(self.slopes[variable].map_or(part, |slope| slope.plus(part)));
        }
        for (variable, _) in parts {
            if let Some(slope) = self.slopes[variable].take() {
                self.resistance[variable] = self.resistance[variable].or(resistance.through(slope));
            }
        }
    }

    /// The resistance to a variable whose definition keeps it within `range`: a bound resists unless it follows.
    fn with_bounds(&self, variable: usize, range: Interval) -> Resistance {
        let (lower, upper) = self.model.variables.hull(variable);
        self.resistance[variable].or(Resistance { fall: range.low < lower, rise: range.high > upper })
    }

    fn peel(&mut self, source: Source, variable: usize) -> Option<Definition> {
        if self.resistance[variable] == Resistance::BOTH {
            return None;
        }
        let (resistance, head) = match source {
            Source::General(index) => (self.peel_general(&self.model.general[index], variable)?, None),
            Source::Row(row) => self.peel_row(row, variable)?,
        };
        Some(Definition { source, variable, resistance, is_pressed: self.is_pressed[variable], head })
    }

    fn peel_general(&mut self, constraint: &General, variable: usize) -> Option<Resistance> {
        let General { result, arguments, function, .. } = constraint;
        let domain = &self.model.variables.domain;
        let keeps_integers = match function {
            Function::And | Function::Or => return None,
            Function::Min(constant) | Function::Max(constant) => {
                constant.is_none_or(|value| value.fract() == 0.0)
            }
            Function::Norm2 | Function::Piecewise(_) => false,
            _ => true,
        };
        if variable != *result || arguments.contains(result) {
            return None;
        }
        let resistance = self.with_bounds(variable, range_of(constraint, self.implied));
        // Only the convex side of a 2-norm can be written.
        if resistance.fall && *function == Function::Norm2 && arguments.len() > 1 {
            return None;
        }
        let is_whole = keeps_integers && arguments.iter().all(|&j| domain[j].integer);
        if resistance == Resistance::BOTH || (domain[variable].integer && !is_whole) {
            return None;
        }
        for &argument in arguments {
            let range = Interval::of(&self.declared, argument);
            let slope = match function {
                Function::Min(_) | Function::Max(_) => Interval::point(1.0),
                Function::Piecewise(points) => piecewise::slopes(&piecewise::within(points, range)),
                _ => range,
            };
            self.resistance[argument] = self.resistance[argument].or(resistance.through(slope));
            if matches!(function, Function::Abs | Function::Norm1 | Function::Norm2) {
                self.is_pressed[argument] |= self.is_pressed[variable];
            }
        }
        Some(resistance)
    }

    fn peel_row(&mut self, row: usize, variable: usize) -> Option<(Resistance, Option<(Cone, Head)>)> {
        let (linear, products) = (self.model.rows.linear.get(row), self.model.rows.quadratic.get(row));
        if self.model.variables.domain[variable].integer {
            return None;
        }
        // The other variables of a linear row may move with this one, and then only their declared bounds hold.
        let bounds = if products.is_empty() { &self.declared } else { self.implied };
        let facts = self.facts.entry(row).or_insert_with(|| RowFacts {
            total: Total::of_row(bounds, linear, products),
            factors: super::expression::variables_of(products),
            heads: None,
        });
        let (sides, head) = if facts.factors.binary_search(&variable).is_ok() {
            let (cone, head) = self.peel_head(row, variable)?;
            (side_of(&cone), Some((cone, head)))
        } else {
            let term = *linear.get(linear.binary_search_by_key(&variable, Term::index).ok()?)?;
            let rest = facts.total.without(Interval::of_term(bounds, term)).range();
            let range =
                rest.plus(Interval::point(-self.model.rows.upper[row])).times(-1.0 / term.coefficient);
            (self.peel_term(row, term, range)?, None)
        };
        self.resist(sides, linear, products);
        if self.is_pressed[variable] {
            let squares = products.iter().filter(|product| product.first == product.second);
            for member in linear.iter().map(Term::index).chain(squares.map(|square| square.first as usize)) {
                self.is_pressed[member] = true;
            }
        }
        self.facts.remove(&row);
        Some((sides, head))
    }

    /// `v` in `a v + rest = b`, where the row keeps it within `range`.
    fn peel_term(&mut self, row: usize, term: Term, range: Interval) -> Option<Resistance> {
        let (variable, is_quadratic) = (term.index(), !self.model.rows.quadratic.get(row).is_empty());
        let mut resistance = self.with_bounds(variable, range);
        // With its squares completed, a row may show a range that its terms one by one do not.
        if resistance == Resistance::BOTH && is_quadratic {
            let implied = self.implied;
            let heads = self.convex_side(row).filter(|heads| heads.cone.form == Form::Squares)?;
            let (_, range) = heads.find(variable, implied)?;
            resistance = self.with_bounds(variable, range);
        }
        match resistance {
            Resistance::BOTH => None,
            Resistance::NONE if is_quadratic => {
                Some(self.convex_side(row).map_or(Resistance::NONE, |heads| side_of(&heads.cone)))
            }
            // What resists a rise of `v` needs `v >= f`.
            _ => Some(resistance.through(Interval::point(-term.coefficient))),
        }
    }

    /// `v` in the head of a cone, as in `v^2 = x^2 + y^2`.
    fn peel_head(&mut self, row: usize, variable: usize) -> Option<(Cone, Head)> {
        let implied = self.implied;
        let (head, range) = self.convex_side(row)?.find(variable, implied)?;
        let of_side = self.with_bounds(variable, range).through(Interval::point(head.term.coefficient));
        if of_side.fall { None } else { Some((self.convex_side(row)?.cone.clone(), head)) }
    }

    fn convex_side(&mut self, row: usize) -> Option<&Heads> {
        let only_side = || match [false, true].map(|flipped| self.convexity.side(row, flipped)) {
            [Some(cone), None] | [None, Some(cone)] => Some(Heads::new(cone, self.implied)),
            _ => None,
        };
        self.facts.get_mut(&row)?.heads.get_or_insert_with(only_side).as_ref()
    }
}

fn side_of(cone: &Cone) -> Resistance {
    if cone.flipped { Resistance::FALL } else { Resistance::RISE }
}
