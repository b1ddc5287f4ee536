//! Changes of form that turn a model into a convex one with the same optimum.
//!
//! Variables and rows keep their places, and added ones follow them. Each rewrite reads a
//! [`Stage`] and writes an [`Edit`], with its postsolve; one that finds nothing to do copies nothing.
//! `docs/rewrites.md` describes them for users.

mod base;
mod bilinear;
mod binary_squares;
mod complementarity;
mod defining_rows;
mod equalities;
mod general;
mod open_bounds;
mod perspective;
mod products;
mod quadratic_indicator;
mod rounding;
mod switches;
mod terms;
mod tight;
mod vertices;

use std::borrow::Cow;

use base::advice;
use base::edit::Edit;
use base::expression::Place;
pub(crate) use base::record::Record;
pub use base::record::Rewrite;
pub(crate) use base::stage::Purpose;
use base::stage::Stage;
pub(crate) use open_bounds::OpenBounds;

use crate::analysis::{Analysis, Bounds, Cone};
use crate::clock::Clock;
use crate::error::{Error, listed};
use crate::model::Model;
use crate::numeric::distinct;
use crate::options::Options;

type Step = fn(&Stage<'_>, &mut Edit<'_>) -> Result<(), Error>;

/// In order. Each sees the model that those before it left. The first list leaves no term that a file cannot hold.
const OF_TERMS: &[Step] = &[
    terms::stated_powers::apply,
    terms::whole_divisor::apply,
    terms::identity::apply::<terms::signed_abs::SignedAbs>,
    terms::identity::apply::<terms::homogeneous::Homogeneous>,
    terms::identity::apply::<terms::merge::Merge>,
    terms::identity::apply::<terms::binary_factor::BinaryFactor>,
    terms::identity::apply::<terms::nested_ratio::NestedRatio>,
    terms::compared_power::apply,
    terms::compared_ratio::apply,
    terms::identity::apply::<terms::linear_ratio::LinearRatio>,
    terms::fewer_squares::apply,
    terms::lower::apply,
];
const OF_ROWS: &[Step] = &[
    rounding::apply,
    general::define_costs,
    general::apply,
    defining_rows::apply,
    quadratic_indicator::apply,
    complementarity::apply,
    equalities::apply,
    vertices::apply,
    products::apply,
    tight::apply,
    binary_squares::apply,
    bilinear::apply,
    switches::apply,
    perspective::apply,
];

/// A convex model that stands for the user's.
pub(crate) struct Rewritten<'a> {
    pub model: Cow<'a, Model>,
    pub analysis: Analysis,
    pub record: Record,
}

impl Rewritten<'_> {
    /// Names the factors of products that lack one of these bounds, if there are any.
    pub fn open_factors(&self, bounds: &Bounds) -> Option<String> {
        let terms = self.model.bilinear.iter().zip(&self.record.products);
        let factors = terms.flat_map(|(term, names)| term.factors.into_iter().zip(&names.factors));
        let open = distinct(factors.filter(|&(j, _)| !bounds.of(j).is_finite()));
        let described = open.iter().map(|&(j, name)| {
            let side = match (bounds.lower[j].is_finite(), bounds.upper[j].is_finite()) {
                (true, _) => "above",
                (_, true) => "below",
                _ => "on either side",
            };
            format!("`{}` ({side})", name.escape_debug())
        });
        (!open.is_empty()).then(|| listed(described, open.len()))
    }
}

/// Applies one rewrite. If it fails, the model stays as it was.
fn advance(stage: &mut Stage<'_>, step: Step, record: &mut Record) {
    let mut edit = Edit::new(stage, record);
    match step(stage, &mut edit).and_then(|()| if stage.clock.is_up() { Ok(None) } else { edit.finish() }) {
        Ok(Some((model, lowered))) => stage.advance(model, lowered),
        Ok(None) => {}
        Err(refusal) => record.refusals.push(refusal),
    }
}

/// Stops at the first refusal, or when the clock runs out.
fn advance_all(stage: &mut Stage<'_>, steps: &[Step]) -> Result<Record, Error> {
    let mut record = Record::default();
    for &step in steps {
        advance(stage, step, &mut record);
        if stage.clock.is_up() {
            break;
        } else if !record.refusals.is_empty() {
            return Err(record.refusals.swap_remove(0));
        }
    }
    Ok(record)
}

pub(crate) fn rewrite<'a>(
    model: &'a Model,
    purpose: Purpose,
    options: &'a Options,
) -> Result<Rewritten<'a>, Error> {
    let mut stage = Stage::new(model, purpose, options);
    let record = advance_all(&mut stage, &[OF_TERMS, OF_ROWS].concat())?;
    finish(stage, record)
}

/// The same for a solve, or `None` if the clock runs out. A rewrite that sees that leaves its work undone.
pub(crate) fn rewrite_in_time<'a>(
    model: &'a Model,
    options: &'a Options,
    clock: &Clock,
) -> Result<Option<Rewritten<'a>>, Error> {
    let mut stage = Stage::new(model, Purpose::Solve, options);
    stage.clock = clock.clone();
    let record = advance_all(&mut stage, &[OF_TERMS, OF_ROWS].concat())?;
    (!clock.is_up()).then(|| finish(stage, record)).transpose()
}

/// The model as a file can hold it: with rows for its terms, and otherwise as it is, convex or not.
pub(crate) fn exported(model: &Model) -> Result<Cow<'_, Model>, Error> {
    if model.terms().next().is_none() {
        return Ok(Cow::Borrowed(model));
    }
    let options = Options::new();
    let mut stage = Stage::new(model, Purpose::Export, &options);
    advance_all(&mut stage, OF_TERMS)?;
    Ok(Cow::Owned(stage.model.into_owned()))
}

fn finish(mut stage: Stage<'_>, mut record: Record) -> Result<Rewritten<'_>, Error> {
    record.drop_repeated_names();
    match stage.take_analysis() {
        Ok(analysis) => Ok(Rewritten { model: stage.model, analysis, record }),
        Err(error) => Err(advice::added_to(error, &stage)),
    }
}

/// The names by which the user knows these rows of a rewritten `model`, each once. `None` is the objective.
pub(crate) fn users_names<'a>(
    model: &Model,
    options: &Options,
    rows: impl Iterator<Item = &'a str>,
) -> Vec<Option<String>> {
    let stage = Stage::new(model, Purpose::Solve, options);
    let mut seen = foldhash::HashSet::default();
    rows.map(|row| stage.users_name(Some(row)).map(String::from))
        .filter(|name| seen.insert(name.clone()))
        .collect()
}

/// As much of the convex form as a model has.
pub(crate) struct Diagnosis<'a> {
    pub model: Cow<'a, Model>,
    pub record: Record,
    pub cones: Vec<Cone>,
    pub objective_rank: Option<usize>,
    pub refusals: Vec<Error>,
}

/// Goes on past a refusal, to find them all.
pub(crate) fn diagnose<'a>(model: &'a Model, purpose: Purpose, options: &'a Options) -> Diagnosis<'a> {
    let (mut stage, mut record) = (Stage::new(model, purpose, options), Record::default());
    for &step in OF_TERMS.iter().chain(OF_ROWS) {
        advance(&mut stage, step, &mut record);
    }
    record.drop_repeated_names();
    let mut refusals = std::mem::take(&mut record.refusals);
    let (cones, objective_rank) = match stage.take_analysis() {
        Ok(Analysis { cones, objective, warnings, .. }) => {
            record.warnings.splice(0..0, warnings);
            (cones, Some(objective.y.len()))
        }
        Err(_) => {
            let (convexity, mut cones, mut rank) = (stage.convexity(), stage.cones().into_owned(), None);
            for place in stage.quadratic_rows().map(Place::Row).chain([Place::Objective]) {
                let verdict = match place {
                    Place::Row(row) => {
                        convexity.row(row).inspect_err(|_| cones.retain(|cone| cone.row != row))
                    }
                    Place::Objective => convexity.objective().map(|found| rank = Some(found)),
                };
                refusals.extend(verdict.err().map(|error| advice::added_at(error, &stage, place)));
            }
            (cones, rank)
        }
    };
    record.warnings.extend(record.loose_switch.take());
    Diagnosis { model: stage.model, record, cones, objective_rank, refusals }
}

#[cfg(test)]
mod tests;
