//! Models that mislead solvers, each with an answer known in closed form.

use tancut::{Engine, Status};

use crate::support::*;

#[test]
fn badly_scaled_models() {
    assert_optimum("max; 3 x + 4 y;st; [ 1e-12 x^2 + 1e-12 y^2 ] <= 1e-12", 5.0);
    assert_optimum("max; 3 x + 4 y;st; [ x^2 + y^2 ] <= 1e-16", 5e-8);
    assert_optimum("max; 3 x + 4 y;st; [ x^2 + y^2 ] <= 1e18", 5e9);
    assert_optimum("max; 3e-10 x + 4e-10 y;st; [ x^2 + y^2 ] <= 1", 5e-10);
    assert_optimum("max; 3e6 x + 4e-6 y;st; [ 1e12 x^2 + 1e-12 y^2 ] <= 1", 5.0);
    assert_optimum("min; 1e-6 t - 2 x;st; - t + [ x^2 ] <= 0", -1e6);
    assert_optimum("min; 1e8 x + y;st; [ x * y ] >= 1", 2e4);
    assert_optimum("min; - 2000 x + [ 2 x^2 ] / 2;st; x + y <= 1e9", -1e6);
}

#[test]
fn a_small_ball_far_from_the_origin() {
    let ball = "- 2e6 x - 2e6 y + [ x^2 + y^2 ] <= -1999999999998";
    assert_optimum(&format!("max; x - y;st; {ball}"), 2.0);
    assert_status(&format!("max; x;st; {ball}; x - y >= 2.01"), Status::Infeasible);
}

#[test]
fn sets_with_no_interior() {
    assert_optimum("max; x + y;st; - 2 x - 4 y + [ x^2 + y^2 ] <= -5", 3.0);
    assert_optimum("min; t - 0.5 x;st; [ x^2 + y^2 - t^2 ] <= 0", 0.0);
    assert_optimum("max; x + q;st; [ x^2 - p * q ] <= 0; q <= 2;bounds; p = 0", 2.0);
    // Two discs that touch at (1, 0). A point 1e-3 from it is within the tolerance of both, so an
    // engine may fail to prove the optimum, but must not claim a false one.
    let touching = lp("max; y;st; [ x^2 + y^2 ] <= 1; - 4 x + [ x^2 + y^2 ] <= -3");
    for engine in engines() {
        let outcome = solve(&touching, engine);
        assert!(outcome.bound.is_none_or(|bound| bound >= -1e-9));
        match outcome.status {
            Status::Optimal => assert!(outcome.objective.unwrap() < 2e-5, "{engine:?} {outcome:?}"),
            status => assert_eq!(status, Status::NumericalTrouble),
        }
    }
}

#[test]
fn infeasible_models() {
    assert_status("min; x;st; [ x^2 + y^2 ] <= 1; x + y >= 1.4143", Status::Infeasible);
    assert_status("min; x;st; [ x^2 + y^2 ] <= 1; - 6 x + [ x^2 + y^2 ] <= -8", Status::Infeasible);
    assert_status("min; x;st; [ 1e-10 x^2 + 1e-10 y^2 ] <= 1e-10; x >= 1.001", Status::Infeasible);
    assert_status("min; x;st; x + y >= 1;bounds; 3 <= x <= 2", Status::Infeasible);
    // The objective has a ray, but there is no point to start it from.
    assert_status("max; z;st; [ x^2 + y^2 ] <= 1; x + y >= 1.5", Status::Infeasible);
}

#[test]
fn unbounded_models() {
    assert_status("max; z;st; [ x^2 + y^2 ] <= 1", Status::Unbounded);
    assert_status("min; t - 1.01 x;st; [ x^2 + y^2 - t^2 ] <= 0", Status::Unbounded);
    assert_status("min; - y + [ 2 x^2 ] / 2;st; x - y <= 1", Status::Unbounded);
    // Along a parabola, but along no ray
    assert_status("max; x;st; - t + [ x^2 ] <= 0", Status::Unbounded);
}

#[test]
fn bounded_models_whose_first_cuts_are_not() {
    assert_optimum("min; t - 0.999 x;st; [ x^2 + y^2 - t^2 ] <= 0; y >= 1", (1.0f64 - 0.999 * 0.999).sqrt());
    assert_optimum("min; t - 200 x;st; - t + [ x^2 ] <= 0", -1e4);
    assert_optimum("min; p - 200 x;st; [ x^2 - p * q ] <= 0; q + r = 1", -1e4);
}

#[test]
fn an_infimum_that_no_point_reaches() {
    let outcome = solve(&lp("min; x + 1;st; [ x * y ] >= 1"), Engine::Auto);
    assert_eq!(outcome.status, Status::Optimal);
    assert_near(outcome.objective.unwrap(), 1.0, 1e-4);
    assert!(outcome.values.unwrap().iter().product::<f64>() >= 1.0 - 3e-6);
}

#[test]
fn models_with_next_to_nothing_in_them() {
    assert_optimum("min; 5;st", 5.0);
    assert_optimum("min; x + [ 2 x^2 ] / 2;st; [ x^2 ] <= 9;bounds; x = 2", 6.0);
    assert_optimum("min; 0 x;st; [ x^2 + y^2 ] <= 1; x >= 0.5", 0.0);
    assert_status("min; x;st; [ x^2 ] <= 1;bounds; x = 2", Status::Infeasible);
}

#[test]
fn a_tiny_constant_does_not_shrink_the_model() {
    assert_optimum("min; t;st; 0.2 x - t + [ x^2 ] <= -0.01", 0.01);
    assert_optimum("min; t;st; x - w >= 1e-12; [ x^2 - t^2 ] <= 0;bounds; w >= 1", 1.0);
    assert_optimum("min; t;st; x - w >= 1e-14; w - v >= 0; [ x^2 - t^2 ] <= 0;bounds; v >= 3", 3.0);
    assert_optimum("max; x + y;st; x - w >= 1e-13; [ y^2 ] <= 1;bounds; x <= 5", 6.0);
}

#[test]
fn fixed_variables_may_meet_a_row_exactly() {
    assert_optimum("max; w;st; [ x^2 + y^2 ] <= 1;bounds; x = 0.6; y = 0.8; w <= 2", 2.0);
    assert_optimum("max; w;st; [ x * y ] = 0.3;bounds; x = 0.1; y = 3; w <= 2", 2.0);
    assert_optimum("max; w + x;st; [ x^2 + w^2 ] <= 0.01;bounds; x = 0.1", 0.1);
    assert_optimum("min; t + 1;st; - t + [ x^2 ] <= 0.01;bounds; x = 0.1; t <= 0", 1.0);
    assert_status("max; w;st; [ x^2 + y^2 ] <= 1;bounds; x = 0.6; y = 0.8001; w <= 2", Status::Infeasible);
}

#[test]
fn a_squared_distance_whose_constant_is_a_variable() {
    let rows = "c - 2000 x - t + [ x^2 ] <= 0; c = 1e6; x >= 1000.5";
    assert_optimum(&format!("min; t;st; {rows}"), 0.25);
}
