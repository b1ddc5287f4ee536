//! Quadratic equalities that only define the objective.
//!
//! In `minimise t` subject to `q(x) = t`, the objective presses `t` down, so `q(x) <= t` has the
//! same optimum, and is convex.

use super::recognise::Recogniser;
use crate::model::{Affine, Model, Role, Term};

/// An equality kept as an inequality, and the variable that it defines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Definition {
    pub row: usize,
    pub term: Term,
}

/// Finds a variable that takes up any slack in the given side of an equality at no loss.
///
/// `entangled` marks the variables of quadratic terms, cones and ordered sets.
pub(super) fn find(
    recogniser: &Recogniser<'_>,
    entangled: &[bool],
    row: usize,
    flipped: bool,
) -> Option<Definition> {
    let model = recogniser.model;
    let sign = if flipped { -1.0 } else { 1.0 };
    let squares =
        recogniser.side(row, flipped).squares(true).ok().filter(|squares| squares.negative.is_empty())?;
    let defines = |term: &&Term| {
        let variable = term.index();
        // Closing the slack moves the variable this way.
        let direction = (sign * term.coefficient).signum();
        let domain = model.variables.domain[variable];
        if domain.integer || domain.semi || entangled[variable] {
            return false;
        }
        let Some(gain) = gain_of_move(recogniser, variable, direction, row) else { return false };
        // Its bound in that direction must follow from the row, for no solution to stop there.
        let bound =
            if direction > 0.0 { model.variables.upper[variable] } else { model.variables.lower[variable] };
        let others: Vec<Term> =
            squares.slope.iter().copied().filter(|other| other.variable != term.variable).collect();
        let constant = squares.constant.value() + sign * term.coefficient * bound;
        let least = recogniser.bounds.range(Affine { terms: &others, constant }).0;
        gain > 0.0 && (bound.is_infinite() || least >= -1e-14 * squares.constant.magnitude)
    };
    model.rows.linear.get(row).iter().find(defines).map(|&term| Definition { row, term })
}

/// How much the objective improves as `variable` moves by one in `direction`, if no row but
/// `except` can object.
fn gain_of_move(recogniser: &Recogniser<'_>, variable: usize, direction: f64, except: usize) -> Option<f64> {
    let model = recogniser.model;
    let harmless = |entry: &Term| {
        let row = entry.index();
        let limit =
            if entry.coefficient * direction > 0.0 { model.rows.upper[row] } else { model.rows.lower[row] };
        row == except || limit.is_infinite()
    };
    let gain = -direction * model.objective.sense.sign() * model.variables.cost[variable];
    recogniser.columns().get(variable).iter().all(harmless).then_some(gain)
}

/// Marks the variables that appear anywhere but in linear terms.
pub(super) fn entangled(model: &Model) -> Vec<bool> {
    let mut marks = vec![false; model.variables.len()];
    for product in model.rows.quadratic.items.iter().chain(&model.objective.quadratic) {
        marks[product.first as usize] = true;
        marks[product.second as usize] = true;
    }
    let in_cones =
        model.factored.iter().flat_map(|row| row.y.terms.items.iter().chain(&row.sides.terms.items));
    in_cones.chain(model.sos.iter().flat_map(|set| &set.members)).for_each(|term| marks[term.index()] = true);
    for role in &model.rows.role {
        if let Role::Indicator { variable, .. } = role {
            marks[*variable as usize] = true;
        }
    }
    marks
}
