//! Equalities that may be tight anyway.
//!
//! A quadratic equality with one convex side, such as a power balance with losses, keeps that side.
//! This is a relaxation: its optimum is a bound, and is the model's optimum if it satisfies the
//! equality. Nothing here proves that it will, so whoever takes the model must check.

use std::cell::LazyCell;

use super::base::binary_sums::BinarySums;
use super::base::edit::Edit;
use super::base::expression::Place;
use super::base::stage::Stage;
use crate::error::Error;

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let rows = &stage.model.rows;
    let is_two_sided = |row: usize| rows.lower[row].is_finite() && rows.upper[row].is_finite();
    if stage.options.nonconvex || !stage.quadratic_rows().any(is_two_sided) {
        return Ok(());
    }
    let (convexity, sums, mut relaxed) =
        (stage.convexity(), LazyCell::new(|| BinarySums::new(stage)), Vec::new());
    for &place in stage.faults() {
        let Place::Row(row) = place else { continue };
        if !is_two_sided(row) {
            continue;
        }
        // A side that holds everywhere would leave nothing of the row.
        let plain = |flipped| convexity.side(row, flipped).filter(|cone| cone.rank() > 0);
        let squared = || Some(sums.squared(stage, &convexity, row)?.1);
        match plain(false).or_else(|| plain(true)).or_else(squared).map(|cone| cone.flipped) {
            Some(false) => edit.model().rows.lower[row] = f64::NEG_INFINITY,
            Some(true) => edit.model().rows.upper[row] = f64::INFINITY,
            None => continue,
        }
        relaxed.push(stage.relaxed(stage.model.row_name(row)));
    }
    edit.note_relaxed(relaxed);
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::rewrite::tests::{assert_exact, lp};

    #[test]
    fn the_convex_side_keeps_every_point() {
        assert_exact(
            super::apply,
            "tight_equality",
            &lp("min; x + y; st; [ x^2 + y^2 ] = 1; bounds; x free; y free"),
        );
    }
}
