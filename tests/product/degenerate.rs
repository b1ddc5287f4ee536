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

#[test]
fn points_that_only_come_ever_closer_to_feasible_are_none() {
    for objective in ["min; x", "max; y", "min; 0 x"] {
        assert_status(&format!("{objective};st; [ x * y ] >= 1; x <= 0"), Status::Infeasible);
        for rows in [
            "[ x * y ] >= 1; x - u + v <= 0; u - v <= 0",
            "[ y^2 - u^2 ] <= -1; u - y <= 0",
            // The simplex method cycles on one of this model's LPs.
            "[ 0.01 y^2 + x^2 - 0.01 u^2 ] <= 0; u - y <= 0; x >= 1",
            "[ x^2 - y * u ] <= 0; x + v >= 1; x - v >= 1; u <= 0;bounds; v free; x free",
        ] {
            for engine in engines() {
                let outcome = solve(&lp(&format!("{objective};st; {rows}")), engine);
                let is_honest = matches!(outcome.status, Status::Infeasible | Status::NumericalTrouble);
                assert!(
                    is_honest && outcome.values.is_none(),
                    "{engine:?} on {objective}, {rows}: {outcome:?}"
                );
            }
        }
    }
    let model = lp("min; x + y;st; [ x * y ] >= 1; x <= 0");
    assert!(tancut::evaluate(&model, &[1e-9, 1e9]).unwrap().max_violation() > 0.5);
}

#[cfg(feature = "highs")]
#[test]
fn nor_does_an_assignment_of_integers_hold_by_such_points() {
    for rows in [
        "[ x * y ] >= 1; x - u + v <= 0; u - v - 10 z <= 0",
        "[ y^2 - u^2 ] <= -1; u - y - 10 z <= 0",
        "[ y^2 - u^2 ] <= -1; z = 0 -> u - y <= 0",
    ] {
        let outcome = solve(&lp(&format!("min; z + 0 x;st; {rows};binary; z")), Engine::Auto);
        assert!(outcome.objective.is_none_or(|objective| objective == 1.0), "{rows}: {outcome:?}");
        assert!(matches!(outcome.status, Status::Optimal | Status::NumericalTrouble), "{rows}: {outcome:?}");
    }
    let on_the_surface = "min; c;st; [ a^2 + b^2 - c^2 ] <= 0; a >= 3000; b >= 4000;general; a b c";
    assert_eq!(solve(&lp(on_the_surface), Engine::Auto).objective, Some(5000.0));
}

#[test]
fn a_little_room_far_along_a_cone_is_enough() {
    assert_optimum("min; 2 y - u;st; [ y^2 - u^2 ] <= -1; u - y <= 1e-3", 499.9985);
    assert_optimum("min; x;st; [ y^2 - u^2 ] <= -1; u - y <= 1e-3", 0.0);
}

#[test]
fn a_limit_at_its_least_possible_value_is_named() {
    let rows = "budget: a + b + c = 1; wide: [ a^2 + b^2 ] <= 9; risk: [ 2 a^2 + 2 b^2 + c^2 ] <= 0.5";
    let outcome =
        tancut::solve(&lp(&format!("max; a + 3 b;st; {rows}")), &tancut::Options::new().with_gap(1e-8))
            .unwrap();
    assert_eq!(outcome.status, Status::NumericalTrouble);
    assert!(outcome.warnings[0].starts_with("no point lies strictly inside row `risk`:"), "{outcome:?}");
}

#[test]
fn there_is_no_gap_without_a_point() {
    let outcome = solve(&lp("min; 2 a + 3 b;st; [ a^2 + b^2 ] = 25;bounds; a >= 1"), Engine::Auto);
    assert_eq!((outcome.status, outcome.objective, outcome.gap), (Status::Relaxed, None, None));
}

#[test]
fn a_slight_ray_is_not_hidden_by_the_cost_of_a_bounded_variable() {
    assert_status("min; 1e9 x - y;st; x + y >= 1; [ x^2 + z^2 ] <= 1;bounds; x <= 1", Status::Unbounded);
}

/// An interior-point iterate runs off to where rounding would excuse any miss.
#[test]
fn far_discs_that_do_not_meet_have_no_point() {
    for centre in [1e3, 1e4, 1e5] {
        let disc = |at: f64| format!("- {} x + [ x^2 + y^2 ] <= {}", 2.0 * at, 1.0 - at * at);
        assert_status(
            &format!("min; y + z;st; {}; {};bounds; z free", disc(centre), disc(centre + 2.5)),
            Status::Infeasible,
        );
    }
}

#[test]
fn no_engine_starts_after_the_time_limit() {
    let options = tancut::Options::new().with_time_limit(std::time::Duration::ZERO);
    let outcome = tancut::solve(&fixture("portfolio.lp"), &options).unwrap();
    assert_eq!((outcome.status, outcome.rounds), (Status::TimeLimit, 0));
}
