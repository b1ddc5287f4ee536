//! Whether another solver's answer is feasible, as the command line and Python report it.

use crate::check::{Point, Units, Violation};
use crate::error::Error;
use crate::model::Model;

/// A point that passes gets a warning if, as written, it misses by this many times the tolerance.
const WIDE_MISS: f64 = 1e4;
const ONLY_WITHIN_ROUNDING: &str = "the file rounds its values, and the point passes only when that is allowed for; \
                                    a solution file with more digits would settle it";

/// The answer of [`verdict`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether no violation is past the tolerance.
    pub feasible: bool,
    /// The objective at the values as they were given.
    pub objective: f64,
    /// The worst violation's amount, or zero.
    pub max_violation: f64,
    /// The worst violation, even if it is within the tolerance.
    pub worst: Option<Violation>,
    /// The violations past the tolerance, the worst first.
    pub violations: Vec<Violation>,
    /// If the other fields allow for the rounding of the values, the worst violation without that allowance.
    pub as_printed: Option<Violation>,
    /// Reasons to look again at a point that passes.
    pub warnings: Vec<String>,
}

/// Decides whether a point is feasible, as `tancut check` does.
///
/// The measure is that of [`check`](crate::check). A point that fails as it is given is measured again with
/// an allowance for its `rounding`, such as that of a [solution file](crate::format::ParsedSolution::rounding).
///
/// ```
/// let model = tancut::format::read("min\n x\nst\n 3 x = 1000\nend".as_bytes(), "third.lp", None)?.model;
/// assert!(!tancut::verdict(&model, &[333.333], None, 1e-9)?.feasible);
///
/// let verdict = tancut::verdict(&model, &[333.333], Some(&[5e-4]), 1e-9)?;
/// assert!(verdict.feasible && verdict.warnings[0].contains("rounds its values"));
/// # Ok::<(), tancut::Error>(())
/// ```
pub fn verdict(
    model: &Model,
    values: &[f64],
    rounding: Option<&[f64]>,
    tolerance: f64,
) -> Result<Verdict, Error> {
    if !(0.0..f64::INFINITY).contains(&tolerance) {
        return Err(Error::Invalid(format!("the tolerance must be a number from 0 up, not {tolerance}")));
    }
    let point = Point::new(model, values)?;
    let mut evaluation = point.measure(None, Units::OfThePoint)?;
    let (objective, mut as_printed) = (evaluation.objective, None);
    if evaluation.max_violation() > tolerance && rounding.into_iter().flatten().any(|&size| size != 0.0) {
        as_printed = evaluation.violations.into_iter().next();
        evaluation = point.measure(rounding, Units::OfThePoint)?;
    }
    let (max_violation, worst) = (evaluation.max_violation(), evaluation.violations.first().cloned());
    let mut violations = evaluation.violations;
    violations.retain(|violation| violation.amount > tolerance);
    let feasible = violations.is_empty();
    let warning = match (feasible, &as_printed, &worst) {
        (true, Some(_), _) => Some(ONLY_WITHIN_ROUNDING.into()),
        (true, None, Some(_)) => wide_miss(&point, tolerance)?,
        _ => None,
    };
    let warnings = Vec::from_iter(warning);
    Ok(Verdict { feasible, objective, max_violation, worst, violations, as_printed, warnings })
}

fn wide_miss(point: &Point<'_>, tolerance: f64) -> Result<Option<String>, Error> {
    let worst = point.measure(None, Units::AsWritten)?.violations.into_iter().next();
    Ok(worst.filter(|miss| miss.amount > WIDE_MISS * tolerance).map(|miss| {
        format!(
            "`{}` is missed by {:.1e} in the model's units, which passes only beside the size of its terms; \
             a smaller --tol would fail it",
            miss.name.escape_debug(),
            miss.absolute
        )
    }))
}
