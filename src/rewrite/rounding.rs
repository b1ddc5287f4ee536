//! Limits that contradict themselves by no more than the tolerance.
//!
//! A modelling tool computes bounds and folds fixed variables into the sides, so `0.1 + 0.2 <= x <= 0.3`
//! and `0 = 0.1 + 0.2 - 0.3` are common. Such bounds are made to meet, and such a row to hold.

use super::base::edit::Edit;
use super::base::record::Label;
use super::base::stage::Stage;
use crate::error::Error;
use crate::numeric::{LAST_DIGITS, is_residue, largest_coefficient};

const LABEL: Label = Label("rounding", "limits that miss each other within the tolerance, made to meet");

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let (variables, rows, tolerance) = (&stage.model.variables, &stage.model.rows, stage.options.tolerance);
    for j in 0..variables.len() {
        if let Some(value) = meeting_point(variables.lower[j], variables.upper[j], 1.0, tolerance) {
            let edited = &mut edit.model().variables;
            (edited.lower[j], edited.upper[j]) = (value, value);
            edit.note(LABEL, Some(variables.names.get(j)));
        }
    }
    for row in 0..rows.len() {
        let (lower, upper, terms) = (rows.lower[row], rows.upper[row], rows.linear.get(row));
        let sides = if terms.is_empty() && rows.quadratic.get(row).is_empty() {
            // Nothing is left to tell the row's scale, so its miss counts as it stands.
            let miss = lower.max(-upper);
            (miss > 0.0 && miss <= tolerance).then(|| (lower.min(0.0), upper.max(0.0)))
        } else {
            meeting_point(lower, upper, largest_coefficient(terms), tolerance).map(|value| (value, value))
        };
        if let Some(sides) = sides {
            let edited = &mut edit.model().rows;
            (edited.lower[row], edited.upper[row]) = sides;
            edit.note(LABEL, Some(rows.names.get(row)));
        }
    }
    Ok(())
}

/// The end nearer to zero, if the ends cross by rounding, or within the tolerance of both their size and `unit`.
fn meeting_point(lower: f64, upper: f64, unit: f64, tolerance: f64) -> Option<f64> {
    let (miss, size) = (lower - upper, lower.abs().min(upper.abs()));
    let is_slight =
        miss <= tolerance * size.min(unit) + LAST_DIGITS * size || (miss <= tolerance && is_residue(miss));
    (miss > 0.0 && is_slight).then_some(if lower.abs() < upper.abs() { lower } else { upper })
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, lp};

    #[test]
    fn bounds_that_cross_by_rounding_meet() {
        assert_exact(
            super::apply,
            "rounding",
            &lp("min; x + y; st; x + y >= 2; bounds; 1.0000000000000002 <= x <= 1"),
        );
    }
}
