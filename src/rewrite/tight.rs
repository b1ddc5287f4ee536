//! Equalities that may be tight anyway.
//!
//! A quadratic equality with one convex side, such as a power balance with losses, keeps that side.
//! This is a relaxation: its optimum is a bound, and is the model's optimum if it satisfies the
//! equality. Nothing here proves that it will, so whoever takes the model must check.

use super::edit::Edit;
use super::expression::{Place, variables_of};
use super::record::Label;
use super::stage::Stage;
use crate::error::{Error, listed};
use crate::model::{Model, Term};

const LABEL: Label =
    Label("tight_equality", "an equality relaxed to its convex side, to be checked at the optimum");

/// A row, or a general constraint that is a 2-norm.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Relaxed {
    Row(usize),
    Norm(usize),
}

pub(super) fn apply(stage: &Stage<'_>, edit: &mut Edit<'_>) -> Result<(), Error> {
    let rows = &stage.model.rows;
    let is_two_sided = |row: usize| rows.lower[row].is_finite() && rows.upper[row].is_finite();
    if !stage.quadratic_rows().any(is_two_sided) {
        return Ok(());
    }
    let (convexity, mut relaxed) = (stage.convexity(), Vec::new());
    for &place in stage.faults() {
        let Place::Row(row) = place else { continue };
        if !is_two_sided(row) {
            continue;
        }
        // A side that holds everywhere would leave nothing of the row.
        let is_convex = |flipped| convexity.side(row, flipped).is_some_and(|cone| cone.rank() > 0);
        if is_convex(false) {
            edit.model().rows.lower[row] = f64::NEG_INFINITY;
        } else if is_convex(true) {
            edit.model().rows.upper[row] = f64::INFINITY;
        } else {
            continue;
        }
        relaxed.push(Relaxed::Row(row));
    }
    note(stage, edit, relaxed);
    Ok(())
}

pub(super) fn note(stage: &Stage<'_>, edit: &mut Edit<'_>, relaxed: Vec<Relaxed>) {
    if relaxed.is_empty() {
        return;
    }
    let names = relaxed.iter().map(|relaxed| format!("`{}`", relaxed.name(stage.original).escape_debug()));
    edit.warn(format!(
        "relaxed {} to the convex side; the optimum of the result is a bound, and is the model's own if it satisfies \
         the other side too, which `tancut check` settles",
        listed(names, relaxed.len())
    ));
    for relaxed in relaxed {
        edit.note(LABEL, Some(relaxed.name(stage.original)));
        edit.note_relaxed(relaxed);
    }
}

impl Relaxed {
    pub fn name(self, model: &Model) -> &str {
        match self {
            Self::Row(row) => model.row_name(row),
            Self::Norm(index) => &model.general[index].name,
        }
    }

    /// Closes the slack by moving one variable that is `movable`, within its bounds, if one will do.
    /// The point may then break other rows.
    pub fn close(self, model: &Model, x: &mut [f64], movable: &[bool]) {
        let row = match self {
            Self::Row(row) => row,
            Self::Norm(index) => {
                let constraint = &model.general[index];
                if movable[constraint.result] {
                    x[constraint.result] = constraint.at(x);
                }
                return;
            }
        };
        let (linear, products) = (model.rows.linear.get(row), model.rows.quadratic.get(row));
        let activity = model.row_excess(row, 0.0, x).value();
        let excess = activity - activity.max(model.rows.lower[row]).min(model.rows.upper[row]);
        // A step `t` of one variable changes the row by `a t^2 + b t`.
        let mut change: foldhash::HashMap<usize, (f64, f64)> =
            linear.iter().map(|term| (term.index(), (0.0, term.coefficient))).collect();
        for product in products {
            let (i, j) = product.indices();
            for (own, other) in [(i, j), (j, i)] {
                let (a, b) = change.entry(own).or_default();
                *a += if i == j { product.coefficient / 2.0 } else { 0.0 };
                *b += product.coefficient * x[other];
            }
        }
        for j in linear.iter().map(Term::index).chain(variables_of(products)).filter(|&j| movable[j]) {
            let (a, b) = change[&j];
            let half = -(b + (b * b - 4.0 * a * excess).sqrt().copysign(b)) / 2.0;
            let allowed = model.variables.lower[j]..=model.variables.upper[j];
            let mut roots = [excess / half, half / a].into_iter().map(|step| x[j] + step);
            if let Some(root) = roots.find(|root| root.is_finite() && allowed.contains(root)) {
                x[j] = root;
                return;
            }
        }
    }
}
