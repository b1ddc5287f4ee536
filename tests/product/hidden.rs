//! Paraboloids and rotated cones that are written as plain cones, and points that only seem feasible.

use tancut::{Engine, Kind, Model, Status, evaluate, format, inspect};

use crate::support::*;

/// `x^2 <= t` as CVXPY writes it, with each row times its own factor.
fn square(objective: &str, limit: &str, [a, b, c]: [f64; 3], [one, side]: [f64; 2]) -> Model {
    lp(&format!(
        "{objective} + 0 t + 0 a + 0 b + 0 c;st; limit: {limit}; \
         head: {a} a - {a} t = {:e}; member: {b} b + {b} t = {:e}; c - 2 x = 0; \
         cone: [ {c} b^2 + {c} c^2 - {c} a^2 ] <= {side};bounds; t free; b free; c free",
        a * one,
        b
    ))
}

fn cbf(rows: &str) -> Model {
    format::read(rows.replace(';', "\n").as_bytes(), "test.cbf", None).unwrap().model
}

/// Minimises `q - 3 y` with `|(p - q, 2 y)| <= p + q + shift` and `p <= 2`.
fn perspective(shift: f64) -> Model {
    cbf(&format!(
        "VER;3;OBJSENSE;MIN;VAR;3 1;F 3;CON;4 2;L+ 1;Q 3;OBJACOORD;2;1 1;2 -3;\
         ACOORD;6;0 0 -1;1 0 1;1 1 1;2 0 1;2 1 -1;3 2 2;BCOORD;2;0 2;1 {shift};"
    ))
}

#[test]
fn hidden_cones_are_named_for_what_they_are() {
    let shape =
        |model: &Model| inspect(model).rows.iter().map(|row| (row.kind, row.rank)).collect::<Vec<_>>();
    for factors in [[1.0; 3], [3.0, 0.007, 1e5 / 3.0]] {
        assert_eq!(shape(&square("max; x", "t <= 9", factors, [1.0, 0.0])), [(Kind::Paraboloid, 1)]);
    }
    assert_eq!(shape(&perspective(0.0)), [(Kind::RotatedCone, 1)]);
    for (rows, kind) in [
        ("a + b = 2", Kind::Paraboloid),
        ("a - u = 0; u - p - q = 0; b - p + q = 0", Kind::RotatedCone),
        ("a - p - q = 0; b - 2 p = 0", Kind::SecondOrderCone),
        ("a + p + q = 1; b - p = 0; c - q = 0", Kind::SecondOrderCone),
    ] {
        let model = lp(&format!("min; a;st; {rows}; [ b^2 + c^2 - a^2 ] <= 0;bounds; b free; c free"));
        assert_eq!(shape(&model)[0].0, kind, "{rows}");
    }
}

#[test]
fn a_hidden_paraboloid_is_solved_and_judged_at_any_size() {
    for x in [1e-2, 1.0, 1e4, 1e7] {
        let model = square("max; x", &format!("t <= {:e}", x * x), [3.0, 0.7, 5.0], [1.0, 0.0]);
        assert_near(optimum(&model), x, 2e-6);
        let (t, far) = (x * x, 1.5 * x);
        let worst = |x: f64| evaluate(&model, &[x, t, 1.0 + t, 1.0 - t, 2.0 * x]).unwrap().max_violation();
        assert!(worst(x) < 1e-9 && worst(far) > 1e-4, "{x}: {} {}", worst(x), worst(far));
    }
}

#[test]
fn dual_values_are_those_of_the_rows_as_written() {
    let step = 1e-3;
    let rate = |model: &dyn Fn(f64) -> Model| (optimum(&model(step)) - optimum(&model(-step))) / (2.0 * step);
    let build = |one: f64, side: f64| square("max; x", "t <= 9", [2.0, 3.0, 5.0], [one, side]);
    let head = rate(&|change| build(1.0 + change / 2.0, 0.0));
    let shift = rate(&perspective);
    for engine in engines() {
        let duals = solve(&build(1.0, 0.0), engine).duals.unwrap();
        // x^2 = t + side / 20, and both members move with t alone.
        for (dual, expected) in duals.iter().zip([1.0 / 6.0, head, 2.0 / 9.0, -0.5, 1.0 / 120.0]) {
            assert_near(dual.unwrap(), expected, 1e-3);
        }
        assert_near(solve(&perspective(0.0), engine).duals.unwrap()[1].unwrap(), shift, 1e-3);
    }
}

#[test]
fn a_side_that_an_equality_fixes_keeps_its_dual_value() {
    // y^2 <= p q with p = 2 gives the optimum -9 p / 4.
    let model = lp("min; q - 3 y;st; 4 p = 8; [ y^2 - p * q ] <= 0");
    assert_eq!(inspect(&model).rows[0].kind, Kind::Paraboloid);
    let outcome = solve(&model, Engine::Auto);
    assert_eq!(outcome.status, Status::Optimal);
    assert_near(outcome.duals.unwrap()[0].unwrap(), -9.0 / 16.0, 1e-4);
}

#[test]
fn the_tolerance_of_a_linear_row_does_not_open_a_cone() {
    for (text, point) in [
        ("y + 0 p + 0 q + 0 z;st; p - z <= 0; [ y^2 - p * q ] <= 0;binary; z", &[10.0, 1e-7, 1e9, 0.0][..]),
        ("y + 0 t + 0 z;st; t - 100 z <= 0; - t + [ y^2 ] <= 0;binary; z", &[5e-4, 0.0, 0.0]),
        ("y + 0 t;st; t <= 1e-8; - t + [ y^2 ] <= 0", &[9e-4, 9e-7]),
        ("y + 0 x + 0 z;st; [ y^2 + 1e14 x^2 - z^2 ] <= 0;binary; z", &[1.0, 0.0, 0.0]),
    ] {
        let model = lp(&format!("max; {text}"));
        assert!(evaluate(&model, point).unwrap().max_violation() > 1e-4, "{text}");
        assert_eq!(evaluate(&model, &vec![0.0; point.len()]).unwrap().max_violation(), 0.0);
    }
}
