//! Costs and misses that are slight beside the rest of a model, and still decide its answer.

use tancut::Status;

use crate::support::*;

/// `y` and `w` can rise together without end.
fn disc_and_chain(weight: f64) -> String {
    let objective = format!("max; {} a + {} b + 1e-8 y", 3.0 * weight, 4.0 * weight);
    format!("{objective};st; 30 w - 30 y + [ a^2 + b^2 ] <= 1; y - w <= 0")
}

#[test]
fn a_slight_cost_is_followed_without_end() {
    for weight in [1.0, 1e3] {
        assert_status(&disc_and_chain(weight), Status::Unbounded);
    }
    for name in ["rays/plain_units.lp", "rays/three_sizes.lp"] {
        for engine in engines() {
            assert_eq!(solve(&fixture(name), engine).status, Status::Unbounded, "{engine:?} on {name}");
        }
    }
}

/// The ray's slope is under `1e-7` of the largest cost in every set of units that is tried.
#[test]
fn a_ray_of_linear_rows_counts_however_slight_its_slope() {
    for name in ["rays/parallel_rows.lp", "rays/parallel_to_a_paraboloid.lp"] {
        assert_eq!(solve(&fixture(name), tancut::Engine::Auto).status, Status::Unbounded, "{name}");
    }
}

#[test]
fn a_slight_cost_is_followed_to_a_far_limit() {
    let rows = "[ a^2 + b^2 ] <= 1; u + w - y <= 2; u >= 2; y - w <= 0";
    for limit in ["w <= 1e8", "bounds; w <= 1e8"] {
        assert_optimum(&format!("max; 3 a + 4 b + u + 1e-8 y;st; {rows}; {limit}"), 8.0);
    }
    #[cfg(feature = "highs")]
    assert_near(
        solve(&fixture("rays/far_limit.lp"), tancut::Engine::Auto).objective.unwrap(),
        322_114_285.7,
        1e-5,
    );
}

#[cfg(feature = "highs")]
#[test]
fn rays_are_found_beside_integers() {
    for name in ["rays/slight_cost.lp", "rays/wild_units.lp"] {
        assert_eq!(solve(&fixture(name), tancut::Engine::Auto).status, Status::Unbounded, "{name}");
    }
}

/// The least `x` is under the tolerance, but is a two-hundredth of its range.
#[test]
fn a_narrow_side_of_a_cone_is_measured_in_its_own_unit() {
    let text = "min; 6e8 x + 1e6 y;st; [ 1e11 x * y ] >= 1500;bounds; x <= 6e-5; y >= 0.05";
    assert_optimum(text, 50_180.0);
    assert!(tancut::evaluate(&lp(text), &[0.0, 0.05]).unwrap().max_violation() > 1e-3);
}

/// `x = 0` is within the tolerance, and the first cuts allow it.
#[test]
fn an_exact_point_replaces_one_that_passes_the_bound() {
    let objective = "min; 103333333.33333331 x - 150000000000.00003 y + [ 16666666666666.664 y^2 ] / 2";
    let rows = "[ 2314814814814.8149 x * y ] >= 40; - 7500 x <= 0.7136;bounds; y <= 7.32e-5";
    for engine in engines() {
        let point = solve(&lp(&format!("{objective};st; {rows}")), engine).values.unwrap();
        assert!(2314814814814.815 * point[0] * point[1] >= 39.99, "{engine:?} {point:?}");
    }
}

/// Missing both rows by 5e-7 of a unit would let `s` fall to -400000.
#[cfg(feature = "highs")]
#[test]
fn nothing_is_gained_between_nearly_parallel_rows() {
    let model = lp("min; 560 k + 750000 a + 0.2583333333333333 b + 0 s - 0.00083333333333333328 y + 0 w \
         + [ 0.48333333333333334 k * b - 0.005 k * s + 0.00013888888888888889 b^2 ] / 2 + 529;st; \
         - 6 k + 44444.444444444445 a + 0.018333333333333333 b >= 35.68; \
         - 2640 k + 999999.99999999988 a + 0.0132 s + 3000000 y - 1000000000 w >= -1210.8; \
         0.01 y - 3.3333333333333335 w <= 0;\
         bounds; -1 <= k <= 0; a >= 0.00036; -400000 <= s <= -140000; w <= 360;generals; k");
    assert_near(solve(&model, tancut::Engine::Auto).objective.unwrap(), -607.39785, 1e-5);
}
