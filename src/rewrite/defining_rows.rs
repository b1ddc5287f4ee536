//! Quadratic equalities that only define a variable.
//!
//! In `minimise t` subject to `t = q(x)`, nothing pushes `t` up, so `t >= q(x)` has the same
//! optimum. Likewise `d^2 >= x^2 + y^2` for a distance `d`. Postsolve closes any slack.

use super::base::context::{self, Source};
use super::base::edit::Edit;
use super::base::postsolve::{restore, warn_of_slack};
use super::base::record::Label;
use super::base::stage::Stage;
use crate::error::Error;

const LABEL: Label =
    Label("definition", "an equality that defines a variable, kept as the side that matters");

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let (model, variables) = (&*stage.model, &stage.model.variables);
    let is_free = |variable: u32| variables.lower[variable as usize] < variables.upper[variable as usize];
    let is_curved =
        |row: usize| model.rows.quadratic.get(row).iter().any(|p| is_free(p.first) && is_free(p.second));
    if !stage.quadratic_rows().any(|row| model.rows.is_equality(row) && is_curved(row)) {
        return Ok(());
    }
    let definitions = context::peeled(stage);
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
        if !definition.context.up {
            rows.lower[row] = f64::NEG_INFINITY;
        }
        if !definition.context.down {
            rows.upper[row] = f64::INFINITY;
        }
        edit.note(LABEL, Some(model.row_name(row)));
        if !definition.is_tight {
            slack.push(definition.variable);
        }
    }
    warn_of_slack(stage, edit, slack);
    let is_relaxed = |source| matches!(source, Source::Row(row) if is_curved(row));
    restore(stage, edit, definitions, is_relaxed);
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, lp};

    #[test]
    fn postsolve_closes_the_slack() {
        assert_exact(super::apply, "definition", &lp("min; t - x; st; - t + [ x^2 ] = 0; bounds; x free"));
        assert_exact(
            super::apply,
            "definition",
            &lp("min; 0 d + x; st; d <= 2; [ d^2 - x^2 ] = 0; bounds; x free"),
        );
    }
}
