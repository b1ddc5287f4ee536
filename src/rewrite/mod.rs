//! Changes of form that turn a model into a convex one with the same optimum.
//!
//! Variables and rows keep their places, and added ones follow them. Each rewrite reads a
//! [`Stage`] and writes an [`Edit`], with its way back; one that finds nothing to do copies nothing.
//! `docs/rewrites.md` describes them for users.

mod advice;
mod bounds;
mod definition;
mod edit;
mod elimination;
mod equalities;
mod expression;
mod general;
mod head;
mod interval;
mod open_bounds;
mod perspective;
mod piecewise;
mod pressure;
mod products;
mod quadratic_indicator;
mod record;
mod rounding;
mod stage;
mod switches;
mod tight;
mod way_back;

use std::borrow::Cow;

use edit::Edit;
use expression::Place;
pub(crate) use open_bounds::OpenBounds;
pub(crate) use record::Record;
pub use record::Rewrite;
use stage::Stage;

use crate::clock::Clock;
use crate::conic::{Analysis, Cone};
use crate::error::Error;
use crate::model::Model;
use crate::options::Options;

type Step = fn(&Stage<'_>, &mut Edit<'_>) -> Result<(), Error>;

/// In order. Each sees the model that those before it left.
const REWRITES: &[Step] = &[
    rounding::apply,
    piecewise::define_costs,
    general::apply,
    definition::apply,
    quadratic_indicator::apply,
    equalities::apply,
    products::apply,
    tight::apply,
    switches::apply,
    perspective::apply,
];

/// Who takes the rewritten model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The solver here, which can branch on SOS sets, indicators and semi-continuous variables.
    Solve,
    /// A solver that reads those, and a quadratic objective. `inspect` and `plot` see this form too.
    Convert,
    /// A solver that reads only an LP or a MILP.
    Linear,
}

/// A convex model that stands for the user's.
pub(crate) struct Rewritten<'a> {
    pub model: Cow<'a, Model>,
    pub analysis: Analysis,
    pub record: Record,
}

pub(crate) fn rewrite<'a>(
    model: &'a Model,
    purpose: Purpose,
    options: &'a Options,
) -> Result<Rewritten<'a>, Error> {
    let (mut stage, mut record) = (Stage::new(model, purpose, options), Record::default());
    for &step in REWRITES {
        stage.advance(step, &mut record)?;
    }
    finish(stage, record)
}

/// The same for a solve, or `None` if the clock runs out. A rewrite that sees that leaves its work undone.
pub(crate) fn rewrite_in_time<'a>(
    model: &'a Model,
    options: &'a Options,
    clock: &Clock,
) -> Result<Option<Rewritten<'a>>, Error> {
    let (mut stage, mut record) = (Stage::new(model, Purpose::Solve, options), Record::default());
    stage.clock = clock.clone();
    for &step in REWRITES {
        let result = stage.advance(step, &mut record);
        if clock.is_up() {
            return Ok(None);
        }
        result?;
    }
    finish(stage, record).map(Some)
}

fn finish(mut stage: Stage<'_>, record: Record) -> Result<Rewritten<'_>, Error> {
    match stage.take_analysis() {
        Ok(analysis) => Ok(Rewritten { model: stage.model, analysis, record }),
        Err(error) => Err(advice::added_to(error, &stage)),
    }
}

/// As much of the convex form as a model has.
pub(crate) struct Survey<'a> {
    pub model: Cow<'a, Model>,
    pub record: Record,
    pub cones: Vec<Cone>,
    pub objective_rank: Option<usize>,
    pub refusals: Vec<Error>,
}

/// Goes on past a refusal, to find them all.
pub(crate) fn survey<'a>(model: &'a Model, options: &'a Options) -> Survey<'a> {
    let (mut stage, mut record) = (Stage::new(model, Purpose::Convert, options), Record::default());
    let mut refusals: Vec<Error> =
        REWRITES.iter().filter_map(|&step| stage.advance(step, &mut record).err()).collect();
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
    Survey { model: stage.model, record, cones, objective_rank, refusals }
}
