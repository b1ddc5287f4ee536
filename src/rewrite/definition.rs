//! Quadratic equalities that only define a variable.
//!
//! In `minimise t` subject to `t = q(x)`, nothing resists a fall of `t`, so `t >= q(x)` has the same
//! optimum. Likewise `d^2 >= x^2 + y^2` for a distance `d`. The way back closes any slack.

use super::edit::Edit;
use super::pressure::{self, Source};
use super::record::Label;
use super::stage::Stage;
use super::way_back::way_back;
use crate::error::{Error, listed};

const LABEL: Label =
    Label("definition", "an equality that defines a variable, kept as the side that matters");

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let (model, variables) = (&*stage.model, &stage.model.variables);
    let is_free = |variable: u32| variables.lower[variable as usize] < variables.upper[variable as usize];
    let is_curved =
        |row: usize| model.rows.quadratic.get(row).iter().any(|p| is_free(p.first) && is_free(p.second));
    if !stage.quadratic_rows().any(|row| pressure::is_equality(model, row) && is_curved(row)) {
        return Ok(());
    }
    let definitions = pressure::definitions(stage);
    let mut slack = Vec::new();
    let mut relaxed: Vec<_> = definitions
        .iter()
        .filter_map(|definition| match definition.source {
            Source::Row(row) if is_curved(row) => Some((row, definition)),
            _ => None,
        })
        .collect();
    relaxed.sort_by_key(|(row, _)| *row);
    for (row, definition) in relaxed {
        let rows = &mut edit.model().rows;
        if !definition.resistance.fall {
            rows.lower[row] = f64::NEG_INFINITY;
        }
        if !definition.resistance.rise {
            rows.upper[row] = f64::INFINITY;
        }
        edit.note(LABEL, Some(model.row_name(row)));
        if !definition.is_pressed {
            slack.push(definition.variable);
        }
    }
    warn_of_slack(stage, edit, &slack);
    let is_relaxed = |source| matches!(source, Source::Row(row) if is_curved(row));
    edit.on_the_way_back(way_back(model, definitions, is_relaxed));
    Ok(())
}

/// Another solver has no way back, and may leave slack where the objective does not close it.
pub(super) fn warn_of_slack(stage: &Stage<'_>, edit: &mut Edit<'_>, variables: &[usize]) {
    if !variables.is_empty() {
        edit.warn(format!(
            "the optimum is kept, but the objective does not hold {} to the defined value, so a solver may return \
             another; the other variables are right, and `tancut check --repair` sets these",
            listed(variables.iter().map(|&variable| stage.quoted(variable)), variables.len())
        ));
    }
}
