//! How far a point is from satisfying the original model.
//!
//! Each measure is unchanged when a row is multiplied by a constant, and counts a variable's error in a unit.
//! `docs/solving.md` defines them.

mod rounding;

use std::cell::OnceCell;

use rounding::Leeway;

use super::units::{CANCELLED, after_cancelling, cautious_units_at};
use super::{Bounds, Cone, Convexity, general, nonconvex, norm};
use crate::error::Error;
use crate::model::{
    Affine, Domain, Form, LAST_DIGITS, Model, ROW_ROUNDINGS, Role, Sos, Sum, Term, is_residue, merge_terms,
};

/// A radius counts for at most this many times the point's own size. Past that the surface is
/// nearly flat, and an error relative to its radius would be a long way.
const FLATNESS: f64 = 100.0;
/// An integer variable this near a whole number counts as that number in rows and in the objective.
const NEARLY_WHOLE: f64 = 1e-3;
/// A cone's side is small below this share of its coefficients. The tolerance on a linear row that
/// holds it down is then far more than the tolerance on the cone.
const SMALL_SIDE: f64 = 0.1;
/// Members this small, in their variables' units, are inside any cone at any tolerance.
const NEGLIGIBLE: f64 = 1e-10;
/// Past this many coefficients, finding the units of every point would slow a solve.
const LARGEST_FOR_BOTH: usize = 200_000;

/// A point's objective and violations on a model.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The objective's value.
    pub objective: f64,
    /// Every nonzero violation, the worst first.
    pub violations: Vec<Violation>,
    /// The size of the objective's terms.
    #[serde(skip)]
    pub(crate) magnitude: f64,
}

/// One requirement that a point misses.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The name of the row, variable or set.
    pub name: String,
    /// `row`, `bound`, `integrality`, `sos` or `general`.
    pub kind: &'static str,
    /// The scale-free measure that tolerances apply to.
    pub amount: f64,
    /// The miss in the model's own units.
    pub absolute: f64,
}

impl Evaluation {
    /// As [`evaluate`], for values that may each be off by their `rounding`, as those of a
    /// [solution file](crate::format::ParsedSolution::rounding) are. What that can account for is taken
    /// off each violation's amount.
    ///
    /// ```
    /// let model = tancut::format::read("min\n x\nst\n 3 x = 1000\nend".as_bytes(), "third.lp", None)?.model;
    /// assert!(tancut::evaluate(&model, &[333.333])?.max_violation() > 1e-4);
    /// assert_eq!(tancut::Evaluation::within_rounding(&model, &[333.333], &[5e-4])?.max_violation(), 0.0);
    /// # Ok::<(), tancut::Error>(())
    /// ```
    pub fn within_rounding(model: &Model, values: &[f64], rounding: &[f64]) -> Result<Self, Error> {
        measure(model, values, Some(rounding), Units::AsWritten)
    }

    /// The worst violation's amount, or zero.
    pub fn max_violation(&self) -> f64 {
        self.violations.first().map_or(0.0, |violation| violation.amount)
    }
}

/// Evaluates a point, given in the order of [`Model::variable_names`], on any model, convex or not.
///
/// This is the measure that a solve keeps to: a variable's error counts as it is written. To judge another
/// solver's answer, use [`check`].
///
/// ```
/// let text = "min\n x\nst\n disc: [ x^2 + y^2 ] <= 1\nend";
/// let model = tancut::format::read(text.as_bytes(), "disc.lp", None)?.model;
/// let evaluation = tancut::evaluate(&model, &[0.0, 1.5])?;
/// assert_eq!(evaluation.violations[0].name, "disc");
/// assert_eq!(evaluation.max_violation(), 0.5); // half a radius outside
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn evaluate(model: &Model, values: &[f64]) -> Result<Evaluation, Error> {
    measure(model, values, None, Units::AsWritten)
}

/// As [`evaluate`], with amounts that stay the same when a variable or a row is stated in other units. This
/// is the measure of `tancut check`. `rounding` is as in [`Evaluation::within_rounding`].
///
/// ```
/// let text = "min\n t\nst\n [ noise^2 - t^2 ] <= 0\n noise = 6e-8\nend";
/// let model = tancut::format::read(text.as_bytes(), "watts.lp", None)?.model;
/// assert!(tancut::check(&model, &[0.0, 6e-8], None)?.max_violation() > 0.5);
/// assert_eq!(tancut::check(&model, &[6e-8, 6e-8], None)?.max_violation(), 0.0);
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn check(model: &Model, values: &[f64], rounding: Option<&[f64]>) -> Result<Evaluation, Error> {
    measure(model, values, rounding, Units::OfThePoint)
}

fn measure(
    model: &Model,
    values: &[f64],
    rounding: Option<&[f64]>,
    units: Units,
) -> Result<Evaluation, Error> {
    let count = model.variables.len();
    if values.len() != count || values.iter().any(|value| !value.is_finite()) {
        return Err(Error::Invalid(format!("a point of this model is {count} finite numbers")));
    }
    let cones = Convexity::new(model, &Bounds::implied(model)).cones();
    let Some(rounding) = rounding else {
        return Ok(judge(model, &cones, values, Leeway::default(), units, usize::MAX));
    };
    if rounding.len() != count || !rounding.iter().all(|size| (0.0..f64::INFINITY).contains(size)) {
        return Err(Error::Invalid("each value needs a rounding from 0 up".into()));
    }
    let (x, leeway) = Leeway::of(model, values, rounding);
    Ok(judge(model, &cones, &x, leeway, units, usize::MAX))
}

/// Evaluates for a solve, with the model's cones at hand, and keeps the `most` worst violations.
pub(crate) fn evaluate_with(model: &Model, cones: &[Cone], x: &[f64], most: usize) -> Evaluation {
    judge(model, cones, x, Leeway::default(), Units::AsWritten, most)
}

/// The worst violation as written; or, if that is within `tolerance` and the one that [`check`] finds is not, that one.
pub(crate) fn evaluate_both_ways(model: &Model, cones: &[Cone], x: &[f64], tolerance: f64) -> Evaluation {
    let as_written = evaluate_with(model, cones, x, 1);
    let size = model.rows.linear.items.len() + model.rows.quadratic.items.len() + x.len();
    let may_differ = as_written.max_violation() > 0.0 && as_written.max_violation() <= tolerance;
    let checked = (may_differ && size <= LARGEST_FOR_BOTH)
        .then(|| judge(model, cones, x, Leeway::default(), Units::OfThePoint, 1));
    checked.filter(|checked| checked.max_violation() > tolerance).unwrap_or(as_written)
}

/// What a variable's error is counted in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Units {
    /// See [`cautious_units_at`].
    OfThePoint,
    /// One, or its whole range if that is smaller. A search needs a measure that stays the same from point to point.
    AsWritten,
}

fn judge(model: &Model, cones: &[Cone], x: &[f64], leeway: Leeway, units: Units, most: usize) -> Evaluation {
    // An integer that is not quite whole must not open a big-M row.
    let whole = |(&value, domain): (&f64, &Domain)| {
        if domain.integer && (value - value.round()).abs() <= NEARLY_WHOLE { value.round() } else { value }
    };
    let rounded: Vec<f64> = x.iter().zip(&model.variables.domain).map(whole).collect();
    let units = (units == Units::OfThePoint).then(|| cautious_units_at(model, cones, &rounded));
    let gauge = Gauge { model, x: &rounded, units, leeway, limits: OnceCell::new() };
    let mut found = Vec::new();
    let mut note = |name, kind, (amount, absolute): (f64, f64)| {
        if amount > 0.0 || amount.is_nan() {
            found.push((name, kind, if amount.is_nan() { f64::INFINITY } else { amount }, absolute));
        }
    };
    for (variable, name) in model.variable_names().enumerate() {
        note(name, "bound", gauge.bound(variable));
        if model.variables.domain[variable].integer {
            let fraction = (x[variable] - x[variable].round()).abs();
            note(name, "integrality", (fraction, fraction));
        }
    }
    let cone_of = |row: usize, flipped: bool| {
        let found = cones.binary_search_by_key(&(row, flipped), |cone| (cone.row, cone.flipped));
        found.ok().map(|index| &cones[index])
    };
    for (row, name) in model.rows.names.iter().enumerate().filter(|&(row, _)| gauge.applies(row)) {
        for flipped in [false, true] {
            // The inside of an equality's surface is measured as its outside is.
            let is_equality = model.rows.lower[row] == model.rows.upper[row];
            let cone = cone_of(row, flipped).or_else(|| cone_of(row, !flipped).filter(|_| is_equality));
            note(name, "row", gauge.row(row, flipped, cone));
        }
    }
    for cone in cones.iter().filter(|cone| cone.row >= model.rows.len()) {
        note(model.row_name(cone.row), "row", gauge.factored(cone));
    }
    model.sos.iter().for_each(|set| note(&set.name, "sos", gauge.ordered_set(set)));
    for constraint in &model.general {
        let (amount, miss) = general::miss(constraint, &rounded, |j| gauge.unit(j));
        note(
            &constraint.name,
            "general",
            (amount * gauge.leeway.unexplained_share(constraint, &rounded, miss), miss),
        );
    }
    found.sort_by(|a, b| b.2.total_cmp(&a.2));
    let named = |(name, kind, amount, absolute): (&str, _, _, _)| Violation {
        name: name.into(),
        kind,
        amount,
        absolute,
    };
    let objective = model.objective_at(&rounded);
    Evaluation {
        objective: objective.value(),
        magnitude: objective.magnitude,
        violations: found.into_iter().take(most).map(named).collect(),
    }
}

/// Each measure is `(amount, absolute)`, with an amount of at most zero where there is no violation.
struct Gauge<'a> {
    model: &'a Model,
    x: &'a [f64],
    /// Absent if they are as written.
    units: Option<Vec<f64>>,
    leeway: Leeway,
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

impl Gauge<'_> {
    fn unit(&self, variable: usize) -> f64 {
        let (lower, upper) = self.model.variables.hull(variable);
        match &self.units {
            Some(units) => units[variable],
            None if upper > lower => (upper - lower).min(1.0),
            None => 1.0,
        }
    }

    /// How much a term changes when its variable moves by its unit.
    fn step(&self, term: &Term) -> f64 {
        term.coefficient.abs() * self.unit(term.index())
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

    fn bound(&self, variable: usize) -> (f64, f64) {
        let (variables, value) = (&self.model.variables, self.x[variable]);
        let outside = (variables.lower[variable] - value).max(value - variables.upper[variable]);
        let miss = if variables.domain[variable].semi { outside.min(value.abs()) } else { outside };
        ((miss - LAST_DIGITS * value.abs()) / self.unit(variable), miss)
    }

    fn applies(&self, row: usize) -> bool {
        match self.model.rows.role[row] {
            Role::Indicator { variable, value } => (self.x[variable as usize] > 0.5) == value,
            _ => true,
        }
    }

    fn is_movable(&self, term: &Term) -> bool {
        let (variables, j) = (&self.model.variables, term.index());
        !variables.domain[j].integer && variables.lower[j] < variables.upper[j]
    }

    /// How much a function changes when one variable moves by its unit. Integers cannot move, so
    /// a big-M coefficient excuses nothing. A constant's miss counts as it stands.
    fn leverage(&self, terms: &[Term]) -> f64 {
        let moves = terms.iter().filter(|term| self.is_movable(term));
        let largest = moves.map(|term| self.step(term)).reduce(f64::max);
        largest.or_else(|| terms.iter().map(|term| self.step(term)).reduce(f64::min)).unwrap_or(1.0)
    }

    fn row(&self, row: usize, flipped: bool, cone: Option<&Cone>) -> (f64, f64) {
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
        if let Some(cone) = cone.filter(|cone| cone.flipped == flipped)
            && (cone.is_substituted || self.sides(cone).is_lowered)
        {
            return self.factored(cone);
        }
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
            let movable = gradient.iter().filter(|term| self.is_movable(term));
            let size: f64 = movable.map(|term| (term.coefficient * self.x[term.index()]).abs()).sum();
            let roundings = if size > 0.0 { ROW_ROUNDINGS } else { 1.0 };
            roundings * f64::EPSILON * sum.magnitude + LAST_DIGITS * size
        };
        if excess <= noise {
            return (0.0, absolute);
        }
        let is_movable = |variable| self.is_movable(&Term::new(variable, 1.0));
        let relative =
            nonconvex::relative_excess(excess, rows.quadratic.get(row), &gradient, self.x, is_movable);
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
        let mut factors = self
            .model
            .rows
            .quadratic
            .get(row)
            .iter()
            .flat_map(|product| <[usize; 2]>::from(product.indices()));
        factors.any(|j| self.is_movable(&Term::new(j, 1.0)))
    }

    fn gradient(&self, row: usize) -> Vec<Term> {
        let mut gradient = self.model.rows.linear.get(row).to_vec();
        for product in self.model.rows.quadratic.get(row) {
            let (i, j) = product.indices();
            gradient.extend([(i, j), (j, i)].map(|(i, j)| Term::new(i, product.coefficient * self.x[j])));
        }
        merge_terms(&mut gradient);
        gradient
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
                sides.ceilings[index] = limits.range(side).1.max(0.0);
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

    fn factored(&self, cone: &Cone) -> (f64, f64) {
        let (excess, length) = (self.factored_excess(cone), norm(&cone.y.at(self.x)));
        let absolute = if cone.form == Form::Squares {
            excess
        } else {
            length - (length * length - excess).max(0.0).sqrt()
        };
        let below_zero = |side: Affine<'_>| {
            let miss = -side.at(self.x) - self.leeway.fall(-1.0, side.terms);
            if miss > 0.0 { (miss / self.leverage(side.terms), miss) } else { (0.0, 0.0) }
        };
        let outside = (self.cone(cone, excess - self.leeway.fall_of_cone(cone, self.x)), absolute);
        cone.sides
            .iter()
            .map(below_zero)
            .fold(outside, |worst, next| if next.0 > worst.0 { next } else { worst })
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
    fn ordered_set(&self, set: &Sos) -> (f64, f64) {
        let mut members = set.members.clone();
        members.sort_by(|a, b| a.coefficient.total_cmp(&b.coefficient));
        let misses: Vec<(f64, f64)> = members
            .iter()
            .map(|term| self.x[term.index()].abs())
            .zip(&members)
            .map(|(size, term)| (size / self.unit(term.index()), size))
            .collect();
        let order = usize::from(set.order);
        let weight = |start: &usize| misses[*start..*start + order].iter().map(|miss| miss.0).sum::<f64>();
        let starts = 0..(misses.len() + 1).saturating_sub(order);
        let best = starts.max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
        let outside = misses.iter().enumerate().filter(|(place, _)| !(best..best + order).contains(place));
        outside.fold((0.0, 0.0), |worst, (_, &next)| if next.0 > worst.0 { next } else { worst })
    }
}
