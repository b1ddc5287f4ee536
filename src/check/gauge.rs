//! How far a point is from meeting one bound, row, cone or set.
//!
//! Each measure is unchanged when a row is multiplied by a constant, and counts a variable's error in a unit.

use std::cell::OnceCell;

use super::leeway::Leeway;
use super::reach::Reach;
use super::units::{CANCELLED, after_cancelling};
use super::{nonconvex, terms, worse};
use crate::analysis::{Bounds, Cone};
use crate::model::{Definition, Form, Model, Sos};
use crate::numeric::{Affine, LAST_DIGITS, Product, ROW_ROUNDINGS, Sum, Term, gradient, is_residue, norm};

/// A radius counts for at most this many times the point's own size. Past that the surface is
/// nearly flat, and an error relative to its radius would be a long way.
const FLATNESS: f64 = 100.0;
/// A cone's side is small below this share of its coefficients. The tolerance on a linear row that
/// holds it down is then far more than the tolerance on the cone.
const SMALL_SIDE: f64 = 0.1;
/// Members this small, in their variables' units, are inside any cone at any tolerance.
const NEGLIGIBLE: f64 = 1e-10;

/// Each measure is `(amount, absolute)`, with an amount of at most zero where there is no violation.
pub(super) struct Gauge<'a> {
    model: &'a Model,
    x: &'a [f64],
    /// Absent if they are as written.
    units: Option<Vec<f64>>,
    /// For a model with helpers.
    reach: Option<Reach<'a>>,
    pub leeway: Leeway,
    /// What the linear rows leave each variable, at this point's integers.
    limits: OnceCell<Bounds>,
}

/// A cone's `[p, q]` at a point.
struct Sides {
    values: [f64; 2],
    /// The most that each can be while the integers stay, where that matters.
    ceilings: [f64; 2],
    /// A value was above its ceiling.
    is_lowered: bool,
}

impl<'a> Gauge<'a> {
    pub fn new(model: &'a Model, x: &'a [f64], units: Option<Vec<f64>>, leeway: Leeway) -> Self {
        let mut gauge = Self { model, x, units, reach: None, leeway, limits: OnceCell::new() };
        if model.terms().next().is_some() {
            let unit = |j: usize| if gauge.is_movable(&Term::new(j, 1.0)) { gauge.unit(j) } else { 0.0 };
            gauge.reach = Some(Reach::new(model, x, (0..x.len()).map(unit).collect()));
        }
        gauge
    }

    fn is_helper(&self, term: &Term) -> bool {
        self.reach.as_ref().is_some_and(|reach| reach.is_helper(term.index()))
    }

    /// The measure of a `miss` that helpers alone are to mend, where `fall` is what their moves take off it.
    /// If they cannot move, it counts as it stands.
    fn by_helpers(&self, terms: &[Term], miss: f64, fall: impl Fn(&Leeway) -> f64) -> f64 {
        let helpers = terms.iter().filter(|term| self.is_helper(term));
        let least = helpers.map(|term| term.coefficient.abs()).reduce(f64::min);
        let (Some(reach), Some(least)) = (&self.reach, least) else { return f64::INFINITY };
        let share = if miss > 0.0 { reach.least_share(miss, |_, moves| fall(moves)) } else { 0.0 };
        if share.is_finite() || terms.iter().any(|term| self.is_movable(term)) { share } else { miss / least }
    }

    pub fn domain(&self, term: &Definition, is_singular: bool) -> (f64, f64) {
        let outside = |reach| terms::outside_domain(term, is_singular, self.x, reach, &self.leeway);
        self.reach.as_ref().map_or((0.0, 0.0), outside)
    }

    pub fn unit(&self, variable: usize) -> f64 {
        let (lower, upper) = self.model.variables.hull(variable);
        match &self.units {
            Some(units) => units[variable],
            None if upper > lower => (upper - lower).min(1.0),
            None => 1.0,
        }
    }

    /// How much a term changes when its variable moves by its unit.
    fn step(&self, term: &Term) -> f64 {
        if self.is_helper(term) { 0.0 } else { term.coefficient.abs() * self.unit(term.index()) }
    }

    /// What counts as one of a variable, however narrow its bounds are.
    fn one(&self, term: &Term) -> f64 {
        self.units.as_ref().map_or(1.0, |units| units[term.index()])
    }

    /// The size of a term, with a variable near zero at one.
    fn size(&self, term: &Term) -> f64 {
        term.coefficient.abs() * self.x[term.index()].abs().max(self.one(term))
    }

    fn at_one_unit(&self, terms: &[Term]) -> f64 {
        terms.iter().map(|term| term.coefficient.abs() * self.one(term)).fold(0.0, f64::max)
    }

    pub fn bound(&self, variable: usize) -> (f64, f64) {
        let (variables, value) = (&self.model.variables, self.x[variable]);
        let outside = (variables.lower[variable] - value).max(value - variables.upper[variable]);
        let miss = if variables.domain[variable].semi { outside.min(value.abs()) } else { outside };
        ((miss - LAST_DIGITS * value.abs()) / self.unit(variable), miss)
    }

    fn is_movable(&self, term: &Term) -> bool {
        let (variables, j) = (&self.model.variables, term.index());
        !variables.domain[j].integer && variables.lower[j] < variables.upper[j] && !self.is_helper(term)
    }

    /// How much a function changes when one variable moves by its unit. Integers cannot move, so
    /// a big-M coefficient excuses nothing. A constant's miss counts as it stands.
    fn leverage(&self, terms: &[Term]) -> f64 {
        let largest =
            terms.iter().filter(|term| self.is_movable(term)).map(|term| self.step(term)).reduce(f64::max);
        largest.or_else(|| terms.iter().map(|term| self.step(term)).reduce(f64::min)).unwrap_or(1.0)
    }

    pub fn row(&self, row: usize, flipped: bool, cone: Option<&Cone>) -> (f64, f64) {
        if let Some(cone) = cone.filter(|cone| cone.flipped == flipped)
            && (cone.is_substituted || self.sides(cone).is_lowered)
        {
            return self.factored(cone);
        }
        let (amount, absolute) = self.with_helpers_fixed(row, flipped, cone);
        if self.reach.is_none() || amount <= 0.0 || absolute <= 0.0 {
            return (amount, absolute);
        }
        let (gradient, sign) = (self.gradient(row), if flipped { -1.0 } else { 1.0 });
        let miss = absolute - self.leeway.fall(sign, &gradient);
        (amount.min(self.by_helpers(&gradient, miss, |moves| moves.fall(sign, &gradient))), absolute)
    }

    fn with_helpers_fixed(&self, row: usize, flipped: bool, cone: Option<&Cone>) -> (f64, f64) {
        let rows = &self.model.rows;
        let (side, sign) = if flipped { (rows.lower[row], -1.0) } else { (rows.upper[row], 1.0) };
        if side.is_infinite() {
            return (-sign * side, 0.0);
        }
        let sum = self.model.row_excess(row, side, self.x);
        let absolute = sign * sum.value();
        let excess = if self.leeway.is_none() {
            absolute
        } else {
            absolute - self.leeway.fall(sign, &self.gradient(row))
        };
        if excess <= 0.0 {
            return (0.0, 0.0);
        }
        let cone = cone.filter(|cone| cone.rank() > 0 && cone.radius().is_none_or(|radius| radius >= 0.0));
        if let Some(cone) = cone.filter(|cone| cone.flipped != flipped) {
            return (self.cone(cone, excess - ROW_ROUNDINGS * f64::EPSILON * sum.magnitude), absolute);
        }
        if let Some(cone) = cone {
            // At an apex the last bits of the row's coefficients outweigh the row itself, and only its
            // factors can still tell inside from outside.
            let has_apex = cone.radius().is_none_or(|radius| radius == 0.0);
            let beyond_doubt = excess - cone.rounding - ROW_ROUNDINGS * f64::EPSILON * sum.magnitude;
            let mut by_factors = self.factored_excess(cone);
            if cone.form == Form::Squares {
                let mut height = Sum::from(cone.p().constant);
                height.add_terms(cone.p().terms, self.x);
                by_factors += (-height.value()).max(0.0) - ROW_ROUNDINGS * f64::EPSILON * height.magnitude;
            }
            let trusted = if has_apex { beyond_doubt.max(by_factors.min(excess)) } else { excess };
            return (self.cone(cone, trusted), absolute);
        }
        // Linear, or no cone: the step along the gradient that would mend it.
        let gradient = self.gradient(row);
        let noise = if rows.quadratic.get(row).is_empty() {
            LAST_DIGITS * sum.magnitude
        } else {
            // Products of far variables cancel, so only the variables' own last digits are excused, and the
            // last bits of the terms. Integers alone can meet a row exactly.
            let movable = gradient.iter().filter(|term| self.is_movable(term) || self.is_helper(term));
            let size: f64 = movable.map(|term| (term.coefficient * self.x[term.index()]).abs()).sum();
            let roundings = if size > 0.0 { ROW_ROUNDINGS } else { 1.0 };
            roundings * f64::EPSILON * sum.magnitude + LAST_DIGITS * size
        };
        if excess <= noise {
            return (0.0, absolute);
        }
        let is_movable = |variable| self.is_movable(&Term::new(variable, 1.0));
        let relative = excess
            / (2.0 * nonconvex::size_of_products(rows.quadratic.get(row), &gradient, self.x, is_movable));
        let is_flat = gradient.is_empty() && self.has_movable_product(row);
        let leverage =
            if is_flat { 0.0 } else { self.leverage(&gradient).min(self.beside_a_difference(&gradient)) };
        (relative.min((excess - noise) / leverage), absolute)
    }

    /// The size of a row whose two largest terms nearly cancel, as in `end - start - duration`. Otherwise infinity.
    fn beside_a_difference(&self, terms: &[Term]) -> f64 {
        let value = |term: &Term| term.coefficient * self.x[term.index()];
        let mut terms: Vec<&Term> =
            terms.iter().filter(|term| self.units.is_some() && self.is_movable(term)).collect();
        terms.sort_by(|a, b| value(b).abs().total_cmp(&value(a).abs()));
        match terms[..] {
            [first, second, _, ..]
                if (value(first) + value(second)).abs() < CANCELLED * value(first).abs() =>
            {
                after_cancelling(
                    value(first).abs(),
                    terms[2..].iter().map(|term| self.step(term)).fold(0.0, f64::max),
                )
            }
            _ => f64::INFINITY,
        }
    }

    fn has_movable_product(&self, row: usize) -> bool {
        let mut factors = self.model.rows.quadratic.get(row).iter().flat_map(Product::factors);
        factors.any(|j| self.is_movable(&Term::new(j, 1.0)))
    }

    fn gradient(&self, row: usize) -> Vec<Term> {
        gradient(self.model.rows.linear.get(row), self.model.rows.quadratic.get(row), self.x)
    }

    /// `|y|^2 - p q`
    fn factored_excess(&self, cone: &Cone) -> f64 {
        let mut excess = Sum::default();
        cone.y.iter().map(|y| y.at(self.x)).for_each(|y| excess.add_product(y, y));
        let [p, q] = self.sides(cone).values;
        excess.add_product(-p.max(0.0), q.max(0.0));
        excess.value()
    }

    /// A small side counts for no more than the linear rows allow it. In `y^2 <= p q`, a `p` of `1e-7`
    /// that should be zero would otherwise let `y` reach 10 if `q` is `1e9`.
    fn sides(&self, cone: &Cone) -> Sides {
        let mut sides = Sides { values: [0.0; 2], ceilings: [f64::INFINITY; 2], is_lowered: false };
        for (index, side) in [cone.p(), cone.q()].into_iter().enumerate() {
            let value = side.at(self.x);
            if !side.terms.iter().any(|term| self.is_movable(term)) {
                sides.ceilings[index] = value.max(0.0);
            } else if value < SMALL_SIDE * self.at_one_unit(side.terms) && self.extent(cone) > NEGLIGIBLE {
                let limits = self.limits.get_or_init(|| Bounds::at_integers(self.model, self.x));
                sides.ceilings[index] = limits.of_affine(side).high.max(0.0);
            }
            sides.values[index] = value.min(sides.ceilings[index]);
            sides.is_lowered |= sides.values[index] < value;
        }
        sides
    }

    /// How far the variables are from making every member zero, each member in its own units. A constant
    /// member, as in `x y >= 1`, is a whole unit away.
    fn extent(&self, cone: &Cone) -> f64 {
        let distance = |y: Affine<'_>| match y.terms {
            [] => f64::from(y.constant != 0.0 && !is_residue(y.constant)),
            terms => y.at(self.x).abs() / self.leverage(terms),
        };
        cone.y.iter().map(distance).fold(0.0, f64::max)
    }

    pub fn factored(&self, cone: &Cone) -> (f64, f64) {
        let (excess, length) = (self.factored_excess(cone), norm(&cone.y.at(self.x)));
        let absolute = if cone.form == Form::Squares {
            excess
        } else {
            length - (length * length - excess).max(0.0).sqrt()
        };
        let below_zero = |side: Affine<'_>| {
            let miss = -side.at(self.x) - self.leeway.fall(-1.0, side.terms);
            let by_helpers = || self.by_helpers(side.terms, miss, |moves| moves.fall(-1.0, side.terms));
            if miss > 0.0 { ((miss / self.leverage(side.terms)).min(by_helpers()), miss) } else { (0.0, 0.0) }
        };
        let miss = excess - self.leeway.fall_of_cone(cone, self.x);
        let mut amount = self.cone(cone, miss);
        if self.reach.is_some() {
            let terms = [&cone.y.terms.items[..], &cone.sides.terms.items].concat();
            amount = amount.min(self.by_helpers(&terms, miss, |moves| moves.fall_of_cone(cone, self.x)));
        }
        let outside = (amount, absolute);
        cone.sides.iter().map(below_zero).fold(outside, worse)
    }

    /// The measure of `excess = |y|^2 - p q`: relative to the radius `sqrt(p q)`, or near an apex,
    /// where the radius vanishes, in the variables' units.
    fn cone(&self, cone: &Cone, excess: f64) -> f64 {
        if excess <= 0.0 {
            return 0.0;
        }
        let Sides { values, ceilings, .. } = self.sides(cone);
        let [p, q] = values.map(f64::abs);
        let (length, radius) = (norm(&cone.y.at(self.x)), (p * q).sqrt());
        let beyond = excess / ((radius * radius + excess).sqrt() + radius);
        let terms = &cone.y.terms.items;
        let size = terms.iter().map(|term| self.size(term).powi(2)).sum::<f64>().sqrt();
        let relative = beyond / if terms.is_empty() { radius } else { radius.min(FLATNESS * size) };
        let is_constant = terms.is_empty() && cone.sides.terms.items.is_empty();
        let on_y = if terms.is_empty() && !is_constant { 0.0 } else { self.leverage(terms) };
        let [on_p, on_q] = [cone.p(), cone.q()]
            .map(|side| side.terms.iter().map(|term| self.step(term)).fold(0.0, f64::max));
        let least_positive = |values: &[f64]| {
            values.iter().copied().filter(|&value| value > 0.0).reduce(f64::min).unwrap_or(0.0)
        };
        let widest = if ceilings.contains(&0.0) { 0.0 } else { (ceilings[0] * ceilings[1]).sqrt() };
        // What no value of the sides can mend, only a move of `y` can.
        let by_members =
            if length > widest { (length - widest).min(beyond) / length * self.extent(cone) } else { 0.0 };
        let absolute = match cone.form {
            _ if widest == 0.0 && on_y > 0.0 => beyond / on_y,
            Form::Norm if cone.radius().is_some_and(|radius| radius > 0.0) => f64::INFINITY,
            Form::Norm => beyond / least_positive(&[on_y, on_p]),
            Form::Squares => excess / least_positive(&[on_y * on_y, on_p]),
            Form::Rotated => {
                excess
                    / least_positive(&[on_y * on_y, on_p * on_q, 2.0 * length * on_y + p * on_q + q * on_p])
            }
        };
        // The units of the point tell what a move of a side is worth, which those as written do not.
        let movable = |side: Affine<'_>| {
            side.terms
                .iter()
                .filter(|term| self.is_movable(term))
                .map(|term| self.step(term))
                .fold(0.0, f64::max)
        };
        let may_widen = self.units.is_some() && cone.form != Form::Norm && widest > 0.0;
        let by_sides =
            if may_widen { excess / (q * movable(cone.p()) + p * movable(cone.q())) } else { f64::INFINITY };
        relative.min(absolute.min(by_sides).max(by_members))
    }

    /// The largest member outside the best window of allowed nonzeros.
    pub fn ordered_set(&self, set: &Sos) -> (f64, f64) {
        let miss = |j: usize| (self.x[j].abs() / self.unit(j), self.x[j].abs());
        let outside = set.outside_heaviest_window(|j| miss(j).0).into_iter().map(miss);
        outside.fold((0.0, 0.0), worse)
    }
}
