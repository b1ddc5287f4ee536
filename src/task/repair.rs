//! What to do with another solver's answer that misses the original model.

use crate::analysis::Cone;
use crate::check::{check, evaluate};
use crate::error::Error;
use crate::model::{Form, Model};
use crate::numeric::{norm, significant};
use crate::options::{Options, SCALES};
use crate::rewrite::{Purpose, Rewritten, rewrite};
use crate::solve::{Depth, Outcome, probe, solve};

/// An objective near zero counts as this large.
const ZERO_OBJECTIVE: f64 = 0.01;
/// A stated objective that is better than the true one by this many times the tolerance, relatively,
/// was misled by its cuts.
const MISLED: f64 = 100.0;
/// The share of the objective below which the scale of its squares need not go: the range that
/// follows from it reaches down to a millionth of the objective.
const LEAST_SHARE: f64 = 1e-3;

/// A stated maximum has the other sign if that leaves this share of its distance from the point's own objective.
const NEGATED: f64 = 0.01;
/// An objective counts as at least this share of its terms, since a solver's own digits end there.
const VANISHING: f64 = 1e-9;

/// Keeps the discrete choices of a point, and solves the original model for the other variables.
///
/// Integers are rounded and fixed. So are the choices of semi-continuous variables, SOS sets and
/// indicators. The status and the bound are those of the model with these choices made: `Optimal` does
/// not say that no other choice is better, nor `Infeasible` that none is feasible.
///
/// With [`Options::with_nonconvex`] the solve is a local one from that point, and its status is usually `Feasible`.
///
/// ```
/// use tancut::{Options, format};
///
/// let text = "max\n x + k\nst\n disc: [ x^2 + k^2 ] <= 25\ngeneral\n k\nend";
/// let model = format::read(text.as_bytes(), "disc.lp", None)?.model;
/// let repaired = tancut::repair(&model, &[4.01, 3.0], &Options::new())?;
/// assert!((repaired.objective.unwrap() - 7.0).abs() < 1e-6);
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn repair(model: &Model, values: &[f64], options: &Options) -> Result<Outcome, Error> {
    evaluate(model, values)?;
    // If nothing can be proved, a point that is feasible already is its own repair.
    let initial = options.initial.clone().or_else(|| Some(values.to_vec()));
    let mut outcome =
        solve(&model.with_choices_of(values), &Options { initial, is_local: true, ..options.in_process() })?;
    if let Some(values) = &outcome.values {
        let evaluation = evaluate(model, values)?;
        outcome.max_violation = Some(evaluation.max_violation());
        outcome.worst = evaluation.violations.into_iter().next();
    }
    (outcome.duals, outcome.reduced_costs) = (None, None);
    Ok(outcome)
}

/// How much worse a `repaired` objective is than the one that a solver `stated` for the point `values`, as a
/// share of the larger. If the solver reached the optimum of a relaxation, the true one lies between the two.
///
/// ```
/// let model = tancut::format::read("min\n x\nend".as_bytes(), "x.lp", None)?.model;
/// assert_eq!(tancut::objective_loss(&model, &[3.0], 3.0, 4.0), 0.25);
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn objective_loss(model: &Model, values: &[f64], stated: f64, repaired: f64) -> f64 {
    let sign = model.objective.sense.sign();
    let own = (values.len() == model.variables.len()).then(|| model.objective_at(values));
    let (own, terms) = own.map_or((stated, 0.0), |sum| (sum.value(), sum.magnitude));
    // CBC states the objective that it minimised.
    let is_negated = sign < 0.0 && (stated + own).abs() < NEGATED * (stated - own).abs();
    let stated = if is_negated { -stated } else { stated };
    let size = repaired.abs().max(stated.abs()).max(VANISHING * terms);
    if size > 0.0 { sign * (repaired - stated) / size } else { 0.0 }
}

/// A value for [`Options::with_row_scale`].
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct RowScale {
    /// The row's name, or `objective`.
    pub row: String,
    /// The `s` of a paraboloid `|y|^2 <= s`, or the `p / q` of a rotated cone, to two digits.
    pub scale: f64,
}

/// The scales that mend a conversion whose answer lies outside the range of some rows.
///
/// There is one for each paraboloid and rotated cone that the point misses by more than `tolerance`,
/// the worst first. If the solver stated an objective that is clearly better than the point's, there is
/// one for a quadratic objective too. Each is the row's value at the best point with the same integers.
///
/// ```
/// let text = "max\n x\nst\n bowl: - t + [ x^2 ] <= 0\nbounds\n t <= 1e8\nend";
/// let model = tancut::format::read(text.as_bytes(), "bowl.lp", None)?.model;
/// let scales = tancut::mending_scales(&model, &[2e4, 1e8], None, 1e-6)?;
/// assert_eq!((scales[0].row.as_str(), scales[0].scale), ("bowl", 1e8));
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn mending_scales(
    model: &Model,
    values: &[f64],
    stated_objective: Option<f64>,
    tolerance: f64,
) -> Result<Vec<RowScale>, Error> {
    let evaluation = check(model, values, None)?;
    let missed = evaluation.violations.iter().filter(|miss| miss.kind == "row" && miss.amount > tolerance);
    let missed: Vec<&str> = missed.map(|miss| miss.name.as_str()).collect();
    let is_misled = !model.objective.quadratic.is_empty()
        && stated_objective.is_some_and(|stated| {
            let gain = model.objective.sense.sign() * (evaluation.objective - stated);
            gain > MISLED * tolerance * evaluation.objective.abs().max(ZERO_OBJECTIVE)
        });
    if !is_misled && (missed.is_empty() || model.size().quadratic_rows == 0) {
        return Ok(Vec::new());
    }
    let options = Options::new();
    // A model that cannot be converted has no range to mend.
    let Ok(Rewritten { model: convex, analysis, .. }) = rewrite(model, Purpose::Linear, &options) else {
        return Ok(Vec::new());
    };
    let scalable = analysis.cones.iter().filter(|cone| cone.form != Form::Norm && !cone.is_polyhedral());
    let by_name: foldhash::HashMap<&str, &Cone> =
        scalable.map(|cone| (convex.row_name(cone.row), cone)).collect();
    let cones: Vec<&Cone> = missed.iter().filter_map(|name| by_name.get(name).copied()).collect();
    let is_misled = is_misled && analysis.objective.y.len() > 0;
    if cones.is_empty() && !is_misled {
        return Ok(Vec::new());
    }

    // Variables that a rewrite added have no values, so they stay free.
    let mut given = values.to_vec();
    given.resize(convex.variables.len(), 0.0);
    let mut fixed = convex.continuous_relaxation();
    for j in (0..values.len()).filter(|&j| model.variables.domain[j].integer) {
        [fixed.variables.lower[j], fixed.variables.upper[j]] = [values[j].round(); 2];
    }
    let best = probe(&fixed, &analysis, &options, Depth::Rounding)
        .map_or_else(|_| given.clone(), |found| found.relaxed.x);
    let mut scales = Vec::new();
    for cone in cones {
        let scale = ratio(cone, &best, tolerance).or_else(|| ratio(cone, &given, 0.0));
        scales.extend(scale.map(|scale| RowScale::new(convex.row_name(cone.row), scale)));
    }
    if is_misled {
        let least = LEAST_SHARE * convex.objective_at(&best).value().abs().max(ZERO_OBJECTIVE);
        scales.push(RowScale::new("objective", norm(&analysis.objective.y.at(&best)).powi(2).max(least)));
    }
    Ok(scales)
}

impl RowScale {
    fn new(row: &str, scale: f64) -> Self {
        Self { row: row.into(), scale: significant(scale.clamp(*SCALES.start(), *SCALES.end()), 2) }
    }
}

/// The `p / q` at which the cone would be tight at `x`, unless `y` is within `noise` of its apex.
fn ratio(cone: &Cone, x: &[f64], noise: f64) -> Option<f64> {
    let (length, p, q) = (norm(&cone.y.at(x)), cone.p().at(x), cone.q().at(x));
    let ratio = match cone.form {
        Form::Rotated if q <= 0.0 => (p / length).powi(2),
        Form::Rotated if p > 0.0 => p / q,
        _ => (length / q).powi(2),
    };
    let on_y = crate::numeric::largest_coefficient(&cone.y.terms.items);
    (ratio.is_normal() && length > noise * on_y).then_some(ratio)
}
