//! Recognises each quadratic row as a cone, or says why it is not convex.

mod bounds;
mod combination;
mod cone;
mod convexify;
mod convexity;
mod envelope;
mod half;
mod hidden;
mod objective;
mod proven;
mod ranges;
mod recognise;
mod squares;

pub(crate) use bounds::Bounds;
pub(crate) use cone::Cone;
pub use cone::Kind;
pub(crate) use convexify::may_be_rounded;
use convexify::rounding_warning;
pub use convexify::{Convexified, convexify};
pub(crate) use convexity::Convexity;
pub(crate) use hidden::Substitution;
pub(crate) use objective::ConvexObjective;
pub(crate) use proven::{proven, widened};
pub(crate) use ranges::Ranges;
use recognise::Recogniser;

use crate::error::Error;
use crate::model::Model;
use crate::numeric::parallel;

/// A convex model's quadratic parts in canonical form.
#[derive(Clone, Debug)]
pub(crate) struct Analysis {
    /// In the order of their rows.
    pub cones: Vec<Cone>,
    /// In the same order, for the cones that equalities hid.
    pub substitutions: Vec<Substitution>,
    pub objective: ConvexObjective,
    pub bounds: Bounds,
    /// Minus the most curvature that was set to zero in any block, as a fraction of its largest.
    pub clipped: f64,
    pub warnings: Vec<String>,
}

/// What one quadratic row turned out to be.
#[derive(Default)]
struct Reading {
    cones: Vec<Cone>,
    substitutions: Vec<Substitution>,
    clipped: f64,
}

pub(crate) fn analyse(model: &Model) -> Result<Analysis, Error> {
    let bounds = Bounds::implied(model);
    let recogniser = Recogniser::new(model, &bounds);
    let (rows, objective) = parallel::join(|| read_rows(&recogniser), || objective::recognise(&recogniser));
    let (mut cones, mut clipped) = (Vec::new(), Vec::new());
    let mut substitutions = Vec::new();
    for (row, reading) in rows {
        let reading = reading?;
        cones.extend(reading.cones);
        substitutions.extend(reading.substitutions);
        clipped.extend((reading.clipped < 0.0).then(|| (Some(model.row_name(row)), reading.clipped)));
    }
    let (objective, least) = objective?;
    clipped.extend((least < 0.0).then_some((None, least)));
    let warnings = rounding_warning(&clipped).into_iter().collect();
    let clipped = clipped.iter().map(|(_, least)| *least).fold(0.0, f64::min);
    Ok(Analysis { cones, substitutions, objective, bounds, clipped, warnings })
}

/// Every quadratic row, in order, with its reading.
fn read_rows(recogniser: &Recogniser<'_>) -> Vec<(usize, Result<Reading, Error>)> {
    let model = recogniser.model;
    let count = model.rows.len();
    let quadratic = (0..count).filter(|&row| !model.rows.quadratic.get(row).is_empty());
    let rows: Vec<usize> = quadratic.chain(count..count + model.factored.len()).collect();
    let read = |row: usize| match row.checked_sub(count) {
        Some(index) => Ok(Reading { cones: vec![recogniser.factored(index)], ..Reading::default() }),
        None => read_row(recogniser, row),
    };
    let equalities = hidden::Equalities::new(model);
    let revealed = |mut reading: Reading| {
        reading.substitutions = reading.cones.iter_mut().filter_map(|cone| equalities.reveal(cone)).collect();
        reading
    };
    parallel::map(rows, |row| (row, read(row).map(revealed)))
}

fn read_row(recogniser: &Recogniser<'_>, row: usize) -> Result<Reading, Error> {
    let rows = &recogniser.model.rows;
    let sides: Vec<bool> = [(false, rows.upper[row]), (true, rows.lower[row])]
        .into_iter()
        .filter_map(|(flipped, side)| side.is_finite().then_some(flipped))
        .collect();
    let mut reading = Reading::default();
    for &flipped in &sides {
        let (cone, clipped) = recogniser.row(row, flipped).map_err(|error| match error {
            Error::Nonconvex { row, reason } if sides.len() == 2 => {
                let side = if flipped { ">=" } else { "<=" };
                Error::Nonconvex {
                    row,
                    reason: format!("it is an equality or a range, and as `{side}` {reason}"),
                }
            }
            error => error,
        })?;
        reading.cones.push(cone);
        reading.clipped = reading.clipped.min(clipped);
    }
    Ok(reading)
}
