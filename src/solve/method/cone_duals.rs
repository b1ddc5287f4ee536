//! The vector of dual values of each second-order cone `|y| <= h`.
//!
//! A tangent adds `normal . y - on_p p - on_q q` to the Lagrangian. Written in the members `(h, y)`
//! of the user's cone, its coefficients are the rates of the least value with their constants.

use crate::analysis::{Analysis, Kind, Substitution};
use crate::model::{Form, Model};
use crate::numeric::norm;
use crate::solve::program::{Multipliers, Program};

/// One entry for each factored row, which is `None` unless that is a second-order cone.
pub(super) fn rates(
    model: &Model,
    analysis: &Analysis,
    program: &Program,
    multipliers: &Multipliers,
) -> Vec<Option<Vec<f64>>> {
    let mut rates: Vec<Option<Vec<f64>>> = vec![None; model.factored.len()];
    let sign = model.objective.sense.sign();
    let mut set = |row: usize, on_head: f64, normal: &[f64]| {
        let index = row.checked_sub(model.rows.len());
        if let Some(index) =
            index.filter(|&index| model.factored.get(index).is_some_and(|row| row.form == Form::Norm))
        {
            rates[index] = Some([-on_head].iter().chain(normal).map(|rate| sign * rate + 0.0).collect());
        }
    };
    for (cone, tangent) in program.cones.iter().zip(&multipliers.tangents) {
        let mut normal = tangent.normal.clone();
        let mut on_head = tangent.on_p + tangent.on_q;
        // A hidden cone has `p = h + d` and `q = h - d`, for a member `d` that it leaves out.
        if let Some(substitution) = Substitution::find(&analysis.substitutions, cone)
            && let Some(member) = substitution.member
        {
            let [on_p, on_q] = substitution.multipliers(cone, [tangent.on_p, tangent.on_q]);
            normal.insert(member, on_q - on_p);
            on_head = on_p + on_q;
        }
        set(cone.row, on_head.max(norm(&normal)), &normal);
    }
    for (cone, first) in &program.flattened {
        let of_facets = &multipliers.rows[*first..];
        match cone.kind() {
            Kind::Redundant => set(cone.row, 0.0, &[]),
            Kind::Linear => set(cone.row, of_facets[0], &[]),
            Kind::Point => set(cone.row, norm(&of_facets[..cone.rank()]), &of_facets[..cone.rank()]),
            _ => {}
        }
    }
    rates
}
