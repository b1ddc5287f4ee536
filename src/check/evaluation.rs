//! A point's objective, and the requirements that it misses.

use super::gauge::Gauge;
use super::leeway::Leeway;
use super::units::cautious_units_at;
use super::{general, steep, terms};
use crate::analysis::{Bounds, Cone, Convexity};
use crate::error::Error;
use crate::model::{Domain, Model};

/// An integer variable this near a whole number counts as that number in rows and in the objective.
const NEARLY_WHOLE: f64 = 1e-3;
/// A point that misses by more needs no second look at its steep powers.
const PLAINLY_INFEASIBLE: f64 = 1e-3;
/// The share of the objective that misses have bought counts for this much: the default tolerance for a quarter of the default gap.
const WEIGHT_OF_GAIN: f64 = 0.04;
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
        Point::new(model, values)?.measure(Some(rounding), Units::AsWritten)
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
    Point::new(model, values)?.measure(None, Units::AsWritten)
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
    Point::new(model, values)?.measure(rounding, Units::OfThePoint)
}

/// A valid point with its model's cones, which are recognised once for any number of measures.
pub(crate) struct Point<'a> {
    model: &'a Model,
    values: &'a [f64],
    cones: Vec<Cone>,
}

impl<'a> Point<'a> {
    pub fn new(model: &'a Model, values: &'a [f64]) -> Result<Self, Error> {
        let count = model.variables.len();
        if values.len() != count || values.iter().any(|value| !value.is_finite()) {
            return Err(Error::Invalid(format!("a point of this model is {count} finite numbers")));
        }
        Ok(Self { model, values, cones: Convexity::new(model, &Bounds::implied(model)).cones() })
    }

    pub fn measure(&self, rounding: Option<&[f64]>, units: Units) -> Result<Evaluation, Error> {
        let Self { model, values, cones } = self;
        let Some(rounding) = rounding else {
            return Ok(judge(model, cones, values, Leeway::default(), units, usize::MAX));
        };
        if rounding.len() != values.len() || !rounding.iter().all(|size| (0.0..f64::INFINITY).contains(size))
        {
            return Err(Error::Invalid("each value needs a rounding from 0 up".into()));
        }
        let (x, leeway) = Leeway::of(model, values, rounding);
        Ok(judge(model, cones, &x, leeway, units, usize::MAX))
    }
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
pub(crate) enum Units {
    /// See [`cautious_units_at`].
    OfThePoint,
    /// One, or its whole range if that is smaller. A search needs a measure that stays the same from point to point.
    AsWritten,
}

/// At the point, and again without the bases that its misses have opened. The worse verdict counts.
fn judge(model: &Model, cones: &[Cone], x: &[f64], leeway: Leeway, units: Units, most: usize) -> Evaluation {
    let (mut as_given, rounded) = judge_as_given(model, cones, x, leeway.clone(), units, most);
    let is_near = as_given.max_violation() <= PLAINLY_INFEASIBLE;
    let Some(moved) = is_near.then(|| steep::without_hollow_bases(model, &rounded)).flatten() else {
        return as_given;
    };
    let (mut bare, _) = judge_as_given(model, cones, &moved, leeway, units, most);
    let gain = model.objective.sense.sign() * (bare.objective - as_given.objective);
    let amount = WEIGHT_OF_GAIN * gain / as_given.magnitude.max(bare.magnitude);
    if amount > bare.max_violation() {
        bare.violations
            .insert(0, Violation { name: "objective".into(), kind: "row", amount, absolute: gain });
        bare.violations.truncate(most);
    }
    if bare.max_violation() > as_given.max_violation() {
        as_given.violations = bare.violations;
    }
    as_given
}

/// Also returns the point as it was judged, with whole integers and true helpers.
fn judge_as_given(
    model: &Model,
    cones: &[Cone],
    x: &[f64],
    leeway: Leeway,
    units: Units,
    most: usize,
) -> (Evaluation, Vec<f64>) {
    // An integer that is not quite whole must not open a big-M row.
    let whole = |(&value, domain): (&f64, &Domain)| {
        if domain.integer && (value - value.round()).abs() <= NEARLY_WHOLE { value.round() } else { value }
    };
    let mut rounded: Vec<f64> = x.iter().zip(&model.variables.domain).map(whole).collect();
    let singular = terms::fill(model, &mut rounded);
    let leeway = leeway.with_helpers(model, &rounded);
    let units = (units == Units::OfThePoint).then(|| cautious_units_at(model, cones, &rounded));
    let gauge = Gauge::new(model, &rounded, units, leeway);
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
    let signs_of =
        |helper: usize| Some(singular[singular.binary_search_by_key(&helper, |found| found.0).ok()?].1);
    // Alone in a row, zero over zero is any value that the term can have, as the share of an ingredient in no blend at all.
    let is_void = |row: usize| match (model.rows.linear.get(row), model.rows.quadratic.get(row)) {
        ([only], []) => signs_of(only.index()).is_some_and(|signs| {
            let values = signs.times(only.coefficient);
            values.low <= model.rows.upper[row] && values.high >= model.rows.lower[row]
        }),
        _ => false,
    };
    for (row, name) in model
        .rows
        .names
        .iter()
        .enumerate()
        .filter(|&(row, _)| model.rows.role[row].applies_at(&rounded) && !is_void(row))
    {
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
    for term in model.terms() {
        note(term.owner().unwrap_or("objective"), "row", gauge.domain(term, signs_of(term.result).is_some()));
    }
    for constraint in model.definitions.iter().filter(|definition| !definition.is_term()) {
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
    let violations = found.into_iter().take(most).map(named).collect();
    (Evaluation { objective: objective.value(), magnitude: objective.magnitude, violations }, rounded)
}
