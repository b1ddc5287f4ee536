//! A ratio that is only compared with constants, such as the share of sulphur in a blend.
//!
//! While `d` is positive, `n / d <= c` is `n - c d <= 0`. A move of `c` moves that row by `d` times as much, so
//! postsolve multiplies its dual value by `d`.

use super::monomial::{Alone, alone_in_rows};
use crate::error::Error;
use crate::rewrite::base::edit::Edit;
use crate::rewrite::base::expression::{Expression, Place};
use crate::rewrite::base::record::Label;
use crate::rewrite::base::stage::Stage;

const LABEL: Label =
    Label("compared_ratio", "a ratio that is compared with a constant, multiplied by its divisor");

pub(in crate::rewrite) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let rows = &stage.model.rows;
    for Alone { row, term, monomial } in alone_in_rows(stage) {
        let Some((Some(top), bottom)) = monomial.as_ratio() else { continue };
        let (lower, upper, infinity) = (rows.lower[row], rows.upper[row], f64::INFINITY);
        let mut sides =
            vec![(upper, if lower == upper { 0.0 } else { -infinity }, 0.0), (lower, 0.0, infinity)];
        sides.truncate(if lower == upper { 1 } else { 2 });
        sides.retain(|(side, ..)| side.is_finite());
        // Squares over a linear term are a cone as they stand.
        if !top.base.is_affine() || !bottom.base.squares.is_empty() || !bottom.is_signed() || sides.is_empty()
        {
            continue;
        }
        let mut written = Vec::new();
        for (side, lower, upper) in sides {
            let function =
                top.base.clone().times(monomial.coefficient).minus(bottom.base.clone().times(side));
            let own = if written.is_empty() {
                row
            } else {
                edit.model().rows.push(format_args!("{}_side{row}", term.name), 0.0, 0.0, [])
            };
            edit.replace(Expression { place: Place::Row(own), role: rows.role[row], function, lower, upper });
            written.push(own);
        }
        let divisor = bottom.base.clone();
        edit.correct_duals(move |x, duals| {
            duals[row] = written
                .iter()
                .map(|&own| duals[own])
                .sum::<Option<f64>>()
                .map(|dual| dual * divisor.at(x).value());
        });
        edit.note(LABEL, Some(rows.names.get(row)));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, nl};

    #[test]
    fn the_divisor_is_multiplied_in() {
        assert_exact(super::apply, "compared_ratio", &nl("v0", "o3 o0 v0 v2 o0 v0 v1", 0.5));
        assert_exact(super::apply, "compared_ratio", &nl("v0", "o3 v0 o16 v1", -1.0));
    }
}
