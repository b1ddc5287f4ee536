//! What the tests of the lifted nets share.

use super::circle::{Circles, Value};
use super::draft::Draft;
use crate::options::{Method, Options};

/// What the solve in [`most`] may be off by.
pub const NOISE: f64 = 2e-6;

pub fn constant(constant: f64) -> Value {
    Value { terms: Vec::new(), constant, nonnegative: true }
}

/// The greatest `direction . x` that the rows of `write` allow, for free variables `x`.
pub fn most(
    direction: &[f64],
    is_compact: bool,
    write: impl FnOnce(&mut Circles<'_, '_>, Vec<Value>),
) -> f64 {
    let costs: String = direction.iter().enumerate().map(|(j, cost)| format!(" {cost:+} x{j}")).collect();
    let free: String = (0..direction.len()).map(|j| format!(" x{j} free\n")).collect();
    // A draft leaves out the quadratic row, which only gives the added rows their names.
    let text = format!("max\n{costs}\nst\n [ x0^2 ] <= 1\nbounds\n{free}end");
    let model = crate::format::read(text.as_bytes(), "net.lp", None).unwrap().model;
    let analysis = crate::analysis::analyse(&model).unwrap();
    let mut draft = Draft::new(&model, &analysis, Method::Lifted, "tc_".into());
    let mut cone = analysis.cones[0].clone();
    cone.form = crate::model::Form::Squares;
    assert!(draft.begin(&cone));
    let x = (0..direction.len()).map(|j| Value { nonnegative: false, ..Value::variable(j) }).collect();
    write(&mut Circles { draft: &mut draft, ceiling: f64::INFINITY, is_compact }, x);
    let options = Options::new().with_gap(1e-7).with_tolerance(1e-8);
    crate::solve(&draft.finish(String::new()).model, &options).unwrap().objective.unwrap()
}
