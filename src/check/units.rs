//! A unit for each variable, read off the model and a point. It follows any change of the user's units.
//!
//! A variable's unit is the least move of it that matters: one that changes some row, cone or the objective
//! by that requirement's own size. The size is that of its terms at the point. Where those may be only a
//! solver's noise, it is what they would be at one unit of each variable. So sizes spread from the
//! constants that the point must meet, and last from those that it need not, such as a big M.

use std::collections::VecDeque;

use super::terms;
use crate::analysis::Cone;
use crate::model::{Definition, Domain, Form, Function, Model};
use crate::numeric::{Affine, LAST_DIGITS, Lists, Product, Term, is_residue, norm};

/// A value is no noise from this share of its unit, or of a constant beside it.
const SIGNIFICANT: f64 = 1e-3;
/// Where large terms cancel, as in the difference of two dates, a row's size lies between theirs and that of
/// what is left, and is at least this share of theirs.
pub(super) const CANCELLED: f64 = 1e-3;
/// A side that nothing else gives a size gets this share of its members' squares. A fit may be that close.
const CLOSE_FIT: f64 = 1e-4;

/// Integers, and variables of a part that holds no constant at all, have the unit one.
pub(crate) fn units_at(model: &Model, cones: &[Cone], x: &[f64]) -> Vec<f64> {
    units(model, cones, x, 1.0)
}

/// The same for a verdict. A limit that the point is far from may stand for no limit at all.
pub(super) fn cautious_units_at(model: &Model, cones: &[Cone], x: &[f64]) -> Vec<f64> {
    units(model, cones, x, SIGNIFICANT)
}

/// A variable that only idle constants give a size gets this `share` of it.
fn units(model: &Model, cones: &[Cone], x: &[f64], share: f64) -> Vec<f64> {
    let whole = |(&value, domain): (&f64, &Domain)| if domain.integer { value.round() } else { value };
    let x: &[f64] = &x.iter().zip(&model.variables.domain).map(whole).collect::<Vec<_>>();
    let mut spread = Spread::new(model, cones, x);
    spread.run();
    for (j, value) in x.iter().enumerate() {
        if spread.unit[j].is_infinite() {
            spread.limit(j, (share * spread.cap[j]).max(value.abs()));
        }
    }
    spread.run();
    // Of these nothing is known but their values.
    for index in std::mem::take(&mut spread.stalled) {
        if !std::mem::replace(&mut spread.is_reached[index], true)
            && let Link::Cone(cone) = spread.links[index]
        {
            spread.through_cone(&cones[cone], spread.at_point(&cones[cone]));
            spread.run();
        }
    }
    let or_own = |(&unit, value): (&f64, &f64)| if unit.is_finite() { unit } else { value.abs().max(1.0) };
    spread.unit.iter().zip(x).map(or_own).collect()
}

/// A sum of terms of continuous variables: a row, the objective, or a definition.
#[derive(Default)]
struct Balance {
    terms: Vec<Term>,
    squares: Vec<Term>,
    /// The size that it has whatever its variables' units are.
    size: f64,
    /// The least coefficient of an integer, or infinity.
    step: f64,
}

#[derive(Clone, Copy)]
enum Link {
    Row(usize),
    Definition(usize),
    Objective,
    Cone(usize),
}

struct Spread<'a> {
    model: &'a Model,
    cones: &'a [Cone],
    x: &'a [f64],
    /// Infinite while it is unknown.
    unit: Vec<f64>,
    /// What the constants that the point need not meet allow it to be.
    cap: Vec<f64>,
    links: Vec<Link>,
    links_of: Lists<usize>,
    is_reached: Vec<bool>,
    queue: VecDeque<usize>,
    /// Cones whose sides wait for any other requirement to give them a size.
    waiting: VecDeque<(&'a Cone, f64)>,
    /// Cones that were reached before anything told their size.
    stalled: Vec<usize>,
}

impl<'a> Spread<'a> {
    fn new(model: &'a Model, cones: &'a [Cone], x: &'a [f64]) -> Self {
        let applies = |row: usize| model.rows.role.get(row).is_none_or(|role| role.applies_at(x));
        let has_cone = |row: usize| cones.binary_search_by_key(&row, |cone| cone.row).is_ok();
        let has_side = |row: usize| model.rows.lower[row].is_finite() || model.rows.upper[row].is_finite();
        let rows = (0..model.rows.len()).filter(|&row| applies(row) && has_side(row) && !has_cone(row));
        let links: Vec<Link> =
            (rows.map(Link::Row).chain((0..model.definitions.len()).map(Link::Definition)))
                .chain((0..cones.len()).filter(|&index| applies(cones[index].row)).map(Link::Cone))
                .chain([Link::Objective])
                .collect();
        let unknown = vec![f64::INFINITY; x.len()];
        let (is_reached, (links_of, queue, waiting)) = (vec![false; links.len()], Default::default());
        let mut spread = Self {
            model,
            cones,
            x,
            unit: unknown.clone(),
            cap: unknown,
            links,
            links_of,
            is_reached,
            queue,
            waiting,
            stalled: Vec::new(),
        };
        let (mut pairs, mut seeds) = (Vec::new(), Vec::new());
        for index in 0..spread.links.len() {
            let (variables, is_seed) = spread.open(spread.links[index]);
            pairs.extend(variables.into_iter().map(|j| (j, index)));
            seeds.extend(is_seed.then_some(index));
        }
        spread.links_of = Lists::grouped(x.len(), pairs.iter().copied());
        seeds.into_iter().for_each(|index| spread.reach(index));
        (0..x.len()).for_each(|j| spread.read_bounds(j));
        spread
    }

    /// Takes a link's caps. Returns its variables, and whether a constant that must be met gives it a size.
    fn open(&mut self, link: Link) -> (Vec<usize>, bool) {
        if let Link::Cone(index) = link {
            let cone = &self.cones[index];
            return (cone.variables(), self.has_constant(cone));
        }
        let (mut balance, is_seed) = self.balance(link);
        if !is_seed && (balance.size > 0.0 || balance.step.is_finite()) {
            balance.size = if balance.size > 0.0 { balance.size } else { balance.step };
            for (j, unit) in balance.units(balance.size.max(self.largest(&balance))) {
                // A big M may be only the rounding of a bound of zero.
                let (lower, upper) = self.model.variables.hull(j);
                if !(upper - lower).is_finite() || unit > LAST_DIGITS * (upper - lower) {
                    self.cap[j] = self.cap[j].min(unit);
                }
            }
        }
        (balance.terms.iter().chain(&balance.squares).map(Term::index).collect(), is_seed)
    }

    fn read_bounds(&mut self, j: usize) {
        let ((lower, upper), value) = (self.model.variables.hull(j), self.x[j].abs());
        if self.model.variables.domain[j].integer {
            self.unit[j] = 1.0;
            return;
        }
        let sizes = [lower, upper].into_iter().filter(|&bound| bound.is_normal() && !is_residue(bound));
        let Some(size) = sizes.map(f64::abs).reduce(f64::max) else { return };
        let width = upper - lower;
        self.cap[j] = self.cap[j].min(if width.is_finite() && width > LAST_DIGITS * size {
            width
        } else {
            size.max(value)
        });
        let distance = lower.max(-upper);
        if value >= SIGNIFICANT * size {
            self.limit(j, size.max(value));
        } else if distance > 0.0 && !is_residue(distance) {
            self.limit(j, distance.max(value));
        }
    }

    fn reach(&mut self, link: usize) {
        if !std::mem::replace(&mut self.is_reached[link], true) {
            self.queue.push_back(link);
        }
    }

    fn limit(&mut self, j: usize, unit: f64) {
        if !unit.is_normal() || self.model.variables.domain[j].integer {
            return;
        }
        let was_known = self.unit[j].is_finite();
        self.unit[j] = self.unit[j].min(unit).min(self.cap[j]);
        for place in self.links_of.range(j).filter(|_| !was_known) {
            self.reach(self.links_of.items[place]);
        }
    }

    /// Each link passes its size on once, so no cycle of them can shrink a unit without end.
    fn run(&mut self) {
        loop {
            if let Some(index) = self.queue.pop_front() {
                self.through(index);
            } else if let Some((cone, squares)) = self.waiting.pop_front() {
                self.onto_sides(cone, squares);
            } else {
                return;
            }
        }
    }

    fn through(&mut self, index: usize) {
        let Link::Cone(cone) = self.links[index] else { return self.through_balance(self.links[index]) };
        let cone = &self.cones[cone];
        match self.radius(cone) {
            Some(radius) => self.through_cone(cone, radius),
            None => {
                self.is_reached[index] = false;
                self.stalled.push(index);
            }
        }
    }

    fn through_balance(&mut self, link: Link) {
        let (balance, is_seed) = self.balance(link);
        let size = if is_seed {
            balance.size
        } else {
            let squares = self.potentials(&balance.squares).zip(self.known(&balance.squares));
            let squares = squares.map(|(potential, term)| potential * self.unit[term.index()]);
            let step = matches!(link, Link::Objective).then_some(balance.step);
            let potential = median(self.potentials(&balance.terms).chain(squares).chain(step));
            self.largest(&balance).max(potential).max(balance.size)
        };
        balance.units(size).for_each(|(j, unit)| self.limit(j, unit));
    }

    fn through_cone(&mut self, cone: &'a Cone, radius: f64) {
        let sides = cone.sides.terms.items.iter().filter(|_| cone.form == Form::Norm);
        for term in cone.y.terms.items.iter().chain(sides) {
            self.limit(term.index(), radius / term.coefficient.abs());
        }
        let (squares, close_fit) = (norm(&cone.y.at(self.x)).powi(2), CLOSE_FIT * radius * radius);
        match cone.form {
            Form::Norm => {}
            _ if squares >= close_fit => self.waiting.push_front((cone, squares)),
            _ => self.waiting.push_back((cone, close_fit)),
        }
    }

    /// The size of the members at the point, and of a norm's side.
    fn at_point(&self, cone: &Cone) -> f64 {
        let constant = cone.y.iter().map(|y| self.constant(y).abs()).fold(0.0, f64::max);
        let head = if cone.form == Form::Norm { cone.p().at(self.x) } else { 0.0 };
        self.largest_term(&cone.y.terms.items).max(constant).max(norm(&cone.y.at(self.x))).max(head)
    }

    /// The size of the members, if anything tells it.
    fn radius(&self, cone: &Cone) -> Option<f64> {
        let members = &cone.y.terms.items;
        let is_significant =
            |term: &Term| self.x[term.index()].abs() >= SIGNIFICANT * self.unit[term.index()];
        if self.has_constant(cone) || self.known(members).any(is_significant) {
            return Some(self.at_point(cone));
        }
        let potentials =
            [median(self.potentials(members)), (self.side(cone.p()) * self.side(cone.q())).sqrt()];
        let potential = potentials.into_iter().filter(|&size| size > 0.0).reduce(f64::min)?;
        Some(self.at_point(cone).max(potential))
    }

    fn has_constant(&self, cone: &Cone) -> bool {
        cone.y.iter().chain(cone.radius().map(|_| cone.p())).any(|function| self.constant(function) != 0.0)
    }

    /// Zero if nothing is known of it.
    fn side(&self, side: Affine<'_>) -> f64 {
        let potential = median(self.potentials(side.terms)).max(self.constant(side).abs());
        let is_integer = |term: &&Term| self.model.variables.domain[term.index()].integer;
        let step = side.terms.iter().filter(is_integer).map(|term| term.coefficient.abs()).reduce(f64::min);
        match if potential > 0.0 { Some(potential) } else { step } {
            Some(size) => size.max(self.largest_term(side.terms)),
            None => 0.0,
        }
    }

    fn onto_sides(&mut self, cone: &Cone, squares: f64) {
        for (side, other) in [(cone.p(), cone.q()), (cone.q(), cone.p())] {
            let other = Some(self.side(other)).filter(|&size| size > 0.0).unwrap_or(other.at(self.x));
            let size = (squares / other).max(self.largest_term(side.terms));
            for term in side.terms {
                if self.unit[term.index()].is_infinite() {
                    self.limit(term.index(), size / term.coefficient.abs());
                }
            }
        }
    }

    /// The balance, and whether its size comes from a constant that the point must meet.
    fn balance(&self, link: Link) -> (Balance, bool) {
        let (model, mut balance) = (self.model, Balance { step: f64::INFINITY, ..Balance::default() });
        match link {
            Link::Row(row) => return self.row(row),
            Link::Definition(index) => return self.definition(&model.definitions[index]),
            _ => {
                let costs = model.variables.cost.iter().enumerate();
                costs.for_each(|(j, &cost)| self.add(&mut balance, Term::new(j, cost)));
                let squares = model.objective.quadratic.iter().filter(|product| product.is_square());
                squares.for_each(|&square| self.add_product(&mut balance, square));
            }
        }
        (balance, false)
    }

    /// As the row of its tangent. A root of squares is a norm, whose members count as they stand.
    fn definition(&self, definition: &Definition) -> (Balance, bool) {
        let (mut balance, x) = (Balance { step: f64::INFINITY, ..Balance::default() }, self.x);
        let is_quotient = definition.powers().any(|(_, exponent)| exponent < 0.0);
        let mut constant = if is_quotient { x[definition.result].abs() } else { 0.0 };
        let mut add = |function: Affine<'_>, slope: f64| {
            function.terms.iter().for_each(|term| self.add(&mut balance, term.times(slope)));
            constant = constant.max(slope * self.constant(function).abs());
        };
        for (place, argument) in definition.arguments.iter().enumerate() {
            let gradient = argument.gradient(x);
            let slope = terms::slope(definition, x, place, self.span(definition, place, &gradient));
            if definition.function == Function::root() && argument.is_sum_of_squares() {
                argument.clone().root_members(1.0).iter().for_each(|member| add(member, 1.0));
            } else if slope.is_finite() {
                add(Affine { terms: &gradient, constant: argument.constant }, slope);
            }
        }
        self.add(&mut balance, Term::new(definition.result, 1.0));
        let largest = self.largest(&balance);
        let constant = if definition.is_term() { constant } else { 0.0 };
        // Where the arguments cancel, as in `abs(x - y)`, they count as they would in the row that holds the term.
        let held = Some(self.unit[definition.result]).filter(|unit| unit.is_finite() && definition.is_term());
        let is_seed = held.is_some() || (constant > 0.0 && largest >= SIGNIFICANT * constant);
        balance.size = if is_seed { after_cancelling(largest, held.unwrap_or(constant)) } else { constant };
        (balance, is_seed)
    }

    /// The move of an argument over which a term's slope is taken: the argument's size, or for a root the move
    /// that changes it by its own unit.
    fn span(&self, definition: &Definition, place: usize, gradient: &[Term]) -> f64 {
        let size = self.largest_term(gradient).max(median(self.potentials(gradient)));
        let exponent = definition.powers().nth(place).map_or(1.0, |(_, exponent)| exponent);
        if !(0.0..1.0).contains(&exponent) {
            return size;
        }
        let own = self.unit[definition.result] / terms::other_factors(definition, self.x, place);
        Some(own.powf(1.0 / exponent)).filter(|span| span.is_finite()).map_or(size, |span| span.max(size))
    }

    fn row(&self, row: usize) -> (Balance, bool) {
        let (rows, mut balance) = (&self.model.rows, Balance { step: f64::INFINITY, ..Balance::default() });
        let terms = rows.linear.get(row);
        terms.iter().for_each(|&term| self.add(&mut balance, term));
        rows.quadratic.get(row).iter().for_each(|&product| self.add_product(&mut balance, product));
        let activity = self.model.row_excess(row, 0.0, self.x).value();
        let (lower, upper) = (rows.lower[row], rows.upper[row]);
        let side = if (activity - lower).abs() < (activity - upper).abs() { lower } else { upper };
        let constant = self.constant(Affine { terms, constant: -side });
        let is_forced = lower == upper || (constant > 0.0) == (side == upper);
        let (largest, left) =
            (self.largest(&balance), constant.abs().max((activity - side - constant).abs()));
        let is_seed = constant != 0.0 && (is_forced || largest >= SIGNIFICANT * constant.abs());
        balance.size = if is_seed { after_cancelling(largest, left) } else { constant.abs() };
        (balance, is_seed)
    }

    fn add(&self, balance: &mut Balance, term: Term) {
        if term.coefficient == 0.0 {
        } else if self.model.variables.domain[term.index()].integer {
            balance.step = balance.step.min(term.coefficient.abs());
        } else {
            balance.terms.push(term);
        }
    }

    fn add_product(&self, balance: &mut Balance, product: Product) {
        let ((i, j), domain) = (product.indices(), &self.model.variables.domain);
        if i == j && !domain[i].integer {
            return balance.squares.push(Term::new(i, product.coefficient));
        }
        for (own, other) in
            [(i, j), (j, i)].into_iter().filter(|&(own, other)| domain[other].integer || !domain[own].integer)
        {
            let size = self.x[other].abs().max(f64::from(domain[other].integer));
            self.add(balance, Term::new(own, product.coefficient * size));
        }
    }

    /// The function's part that no continuous variable can change, unless that is only rounding.
    fn constant(&self, function: Affine<'_>) -> f64 {
        let variables = &self.model.variables;
        let is_settled = |j: usize| variables.domain[j].integer || variables.lower[j] == variables.upper[j];
        let (mut sum, mut magnitude) = (function.constant, function.constant.abs());
        for term in function.terms.iter().filter(|term| is_settled(term.index())) {
            let part = term.coefficient * self.x[term.index()];
            (sum, magnitude) = (sum + part, magnitude + part.abs());
        }
        let magnitude = magnitude.max(self.largest_term(function.terms));
        if sum.abs() <= LAST_DIGITS * magnitude || is_residue(sum) { 0.0 } else { sum }
    }

    fn known<'b>(&'b self, terms: &'b [Term]) -> impl Iterator<Item = &'b Term> {
        let domain = &self.model.variables.domain;
        terms.iter().filter(|term| self.unit[term.index()].is_finite() && !domain[term.index()].integer)
    }

    /// The terms at one unit of their variables, where that is known.
    fn potentials<'b>(&'b self, terms: &'b [Term]) -> impl Iterator<Item = f64> {
        self.known(terms).map(|term| term.coefficient.abs() * self.unit[term.index()])
    }

    fn largest_term(&self, terms: &[Term]) -> f64 {
        let continuous = terms.iter().filter(|term| !self.model.variables.domain[term.index()].integer);
        continuous.map(|term| (term.coefficient * self.x[term.index()]).abs()).fold(0.0, f64::max)
    }

    fn largest(&self, balance: &Balance) -> f64 {
        let squares =
            balance.squares.iter().map(|term| term.coefficient.abs() * self.x[term.index()].powi(2));
        squares.fold(self.largest_term(&balance.terms), f64::max)
    }
}

impl Balance {
    /// The value at which each variable's term has the given size.
    fn units(&self, size: f64) -> impl Iterator<Item = (usize, f64)> {
        let of_terms = self.terms.iter().map(move |term| (term.index(), size / term.coefficient.abs()));
        of_terms.chain(
            self.squares.iter().map(move |term| (term.index(), (size / term.coefficient.abs()).sqrt())),
        )
    }
}

/// The size of a row in which terms up to `largest` cancel, and leave `left`.
pub(super) fn after_cancelling(largest: f64, left: f64) -> f64 {
    (largest * left).sqrt().max(CANCELLED * largest).max(left)
}

/// The lower median of the finite values, or zero.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by(last / 2, f64::total_cmp).1
}
