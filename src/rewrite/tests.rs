//! What the tests beside each rewrite share: one rewrite alone, against the user's model on a grid of points.

use super::base::record::Record;
use super::base::stage::{Purpose, Stage};
use super::{Step, advance};
use crate::model::Model;
use crate::options::Options;

const GRID: [f64; 7] = [-2.0, -1.0, 0.0, 0.5, 1.0, 2.0, 3.0];
const TOLERANCE: f64 = 1e-9;

/// LP text with `;` for a new line, and no `end`.
pub(super) fn lp(text: &str) -> Model {
    crate::format::read(format!("{}\nend", text.replace(';', "\n")).as_bytes(), "test.lp", None)
        .unwrap()
        .model
}

/// Minimises one prefix expression and keeps another at most `side`, in `v0` from 0 to 3, `v1` from 0.5 to 3, and a binary `v2`.
pub(super) fn nl(objective: &str, row: &str, side: f64) -> Model {
    let header = "g3 1 1 0|3 1 1 0 0|1 1|0 0|3 3 3|0 0 0 1|0 0 1 0 0|0 0|0 0|0 0 0 0 0";
    let [objective, row] = [objective, row].map(|expression| expression.replace(' ', "|"));
    let text = format!("{header}|C0|{row}|O0 0|{objective}|r|1 {side}|b|0 0 3|0 0.5 3|0 0 1|");
    crate::format::read(text.replace('|', "\n").as_bytes(), "test.nl", None).unwrap().model
}

/// The objective to minimise, if the point is feasible.
fn cost(model: &Model, x: &[f64]) -> Option<f64> {
    let evaluation = crate::evaluate(model, x).unwrap();
    (evaluation.max_violation() <= TOLERANCE).then(|| model.objective.sense.sign() * evaluation.objective)
}

fn grid(model: &Model) -> impl Iterator<Item = Vec<f64>> {
    let own = model.variables.len() - model.terms().count();
    let points = (0..GRID.len().pow(own as u32)).map(move |number| {
        let mut x: Vec<f64> =
            (0..own).map(|j| GRID[number / GRID.len().pow(j as u32) % GRID.len()]).collect();
        x.resize(model.variables.len(), 0.0);
        model.fill_helpers(&mut x);
        x
    });
    points.filter(move |x| (0..own).all(|j| !model.variables.domain[j].integer || x[j].fract() == 0.0))
}

/// The rewrite reports this `kind`, and keeps every feasible point with its objective. Postsolve takes each feasible
/// point of the new model that is near the grid to a feasible one that is no worse, unless a side was relaxed.
#[track_caller]
pub(super) fn assert_exact(step: Step, kind: &str, model: &Model) {
    compare(step, kind, model, &Options::new(), true);
}

#[track_caller]
pub(super) fn assert_exact_if_nonconvex(step: Step, kind: &str, model: &Model) {
    compare(step, kind, model, &Options::new().with_nonconvex(true), true);
}

/// For a rewrite whose products are not among the rows that are evaluated.
#[track_caller]
pub(super) fn assert_keeps_points(step: Step, kind: &str, model: &Model) {
    compare(step, kind, model, &Options::new().with_nonconvex(true), false);
}

#[track_caller]
fn compare(step: Step, kind: &str, model: &Model, options: &Options, goes_back: bool) {
    let mut record = Record::default();
    let mut stage = Stage::new(model, Purpose::Linear, options);
    advance(&mut stage, step, &mut record);
    assert!(record.refusals.is_empty(), "{:?}", record.refusals);
    assert!(record.rewrites.iter().any(|rewrite| rewrite.kind == kind), "{:?}", record.rewrites);
    let (rewritten, mut feasible) = (&*stage.model, 0);
    for point in grid(model) {
        let x = record.presolve(&point);
        if let Some(before) = cost(model, &point) {
            feasible += 1;
            assert!(
                cost(rewritten, &x).is_some_and(|after| (after - before).abs() < 1e-7),
                "{point:?} is lost"
            );
        }
        let moves = (0..x.len()).flat_map(|j| [(j, -0.5), (j, 0.5)]).chain([(0, 0.0)]);
        for (j, step) in moves.filter(|_| goes_back && record.relaxed.is_empty()) {
            let mut moved = x.clone();
            moved[j] += step;
            let Some(relaxed) = cost(rewritten, &moved) else { continue };
            record.postsolve(&mut moved);
            let restored = cost(model, &moved[..point.len()]);
            assert!(
                restored.is_some_and(|restored| restored <= relaxed + 1e-7),
                "{point:?} with {step} on {j}"
            );
        }
    }
    assert!(feasible >= 2, "the grid has too few feasible points");
}
