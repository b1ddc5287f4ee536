//! Products of continuous variables, against optima in closed form.

mod files;
mod front_ends;

use std::time::Duration;

use tancut::{Error, Method, Model, Options, Outcome, Status};

use crate::support::*;

/// The pool is at the virgin grade's limit, and all the mild oil goes into the extra grade.
const OIL: f64 = 2_208_250.0 / 13.0;

fn global() -> Options {
    Options::new().with_nonconvex(true)
}

#[track_caller]
fn assert_global(model: &Model, expected: f64) -> Outcome {
    let outcome = tancut::solve(model, &global()).unwrap();
    assert_eq!(outcome.status, Status::Optimal, "{outcome:?}");
    assert_near(outcome.objective.unwrap(), expected, 1e-4);
    let sign = if model.sense() == tancut::Sense::Minimise { 1.0 } else { -1.0 };
    assert!(sign * (outcome.bound.unwrap() - expected) <= 1e-7 * expected.abs().max(1e-3), "{outcome:?}");
    assert!(tancut::check(model, outcome.values.as_ref().unwrap(), None).unwrap().max_violation() <= 1e-6);
    assert_eq!(outcome.trusted, None);
    outcome
}

/// Each with its optimum.
fn small_models() -> Vec<(Model, f64)> {
    let y = (17f64.sqrt() - 1.0) / 4.0;
    let models = [
        ("max; [ 2 x * y ] / 2;st; x + 2 y <= 8", 8.0),
        ("min; x + y;st; [ x^2 + y^2 ] >= 25;bounds; x <= 4; y <= 4.5", 4.5 + 4.75f64.sqrt()),
        ("min; 3 x + 4 y;st; [ x^2 + y^2 ] = 4; x + y >= 1;bounds; x free; y free", 3.5 - 7f64.sqrt() / 2.0),
        ("max; x + y;st; [ x * y ] <= 1;bounds; x <= 5; y <= 3", 5.2),
        (
            "max; t;st; t + [ - a^2 + 2 a * b - b^2 ] <= 0; t + [ - b^2 + 2 b * c - c^2 ] <= 0; a - b <= 0; b - c <= 0;bounds; c <= 6",
            9.0,
        ),
        ("max; [ 2 k * x + 2 x * y ] / 2;st; k + x + y <= 7.5; y - k <= 0.25;general; k", 14.0625),
        (
            "min; x + [ 2 x * y ] / 2;st; [ x^2 + y^2 ] <= 2;bounds; x free; y free",
            -(2.0 - y * y).sqrt() * (1.0 + y),
        ),
    ];
    models
        .into_iter()
        .map(|(text, optimum)| (lp(text), optimum))
        .chain([(fixture("guide/oil.lp"), OIL)])
        .collect()
}

#[test]
fn small_models_reach_their_global_optima() {
    small_models().iter().for_each(|(model, optimum)| _ = assert_global(model, *optimum));
}

#[test]
fn without_the_option_the_refusal_names_it() {
    let refusal = tancut::solve(&fixture("guide/oil.lp"), &Options::new()).unwrap_err();
    assert!(matches!(refusal, Error::Nonconvex { .. }) && refusal.to_string().contains("`--nonconvex`"));
    assert!(tancut::solve(&fixture("guide/oil.lp"), &global().with_method(Method::Lifted)).is_err());
}

#[test]
fn a_convex_model_is_solved_as_it_is_without_the_option() {
    let model = fixture("portfolio.lp");
    let [with, without] = [global(), Options::new()].map(|options| tancut::solve(&model, &options).unwrap());
    assert_eq!((with.values, with.duals), (without.values, without.duals));
}

#[test]
fn units_and_far_origins_change_nothing() {
    for (u, v) in [(1e9, 1e-6), (1e-5, 1e-4), (3.6e6, 1e8)] {
        let text = format!(
            "max; {:e} x + {:e} y;st; [ x * y ] <= {:e};bounds; x <= {:e}; y <= {:e}",
            1.0 / u,
            1.0 / v,
            u * v,
            5.0 * u,
            3.0 * v
        );
        assert_global(&lp(&text), 5.2);
    }
    // (x - y - 1e5)^2 >= 4
    let row = "- 2e5 x + 2e5 y + [ x^2 - 2 x * y + y^2 ] >= -9999999996";
    assert_global(&lp(&format!("min; x + 2 y - 1e5;st; {row};bounds; 1e5 <= x <= 100003; y <= 3")), 2.0);
    // (x - 1e5) (y - 1e5) <= 1
    let row = "- 1e5 x - 1e5 y + [ x * y ] <= -9999999999";
    assert_global(
        &lp(&format!("max; x + y - 2e5;st; {row};bounds; 1e5 <= x <= 100005; 1e5 <= y <= 100003")),
        5.2,
    );
}

#[test]
fn dense_box_qps_agree_with_a_grid_and_need_few_nodes() {
    const COUNT: usize = 9;
    for seed in 1..=4 {
        let mut random = Random(seed);
        let (cost, matrix) = (random.vector(COUNT), random.vector(COUNT * COUNT));
        let pairs = || (0..COUNT).flat_map(|i| (i..COUNT).map(move |j| (i, j)));
        let linear: String = (0..COUNT).map(|j| format!(" {:+e} x{j}", cost[j])).collect();
        let products: String =
            pairs().map(|(i, j)| format!(" {:+e} x{i} * x{j}", 2.0 * matrix[i * COUNT + j])).collect();
        let bounds: String = (0..COUNT).map(|j| format!("; x{j} <= 1")).collect();
        let outcome =
            tancut::solve(&lp(&format!("min;{linear} + [{products} ] / 2;st;bounds{bounds}")), &global())
                .unwrap();
        let value = |code: usize| {
            let x: Vec<f64> = (0..COUNT).map(|j| (code / 4usize.pow(j as u32) % 4) as f64 / 3.0).collect();
            dot(&cost, &x) + pairs().map(|(i, j)| matrix[i * COUNT + j] * x[i] * x[j]).sum::<f64>()
        };
        let best = (0..4usize.pow(COUNT as u32)).map(value).fold(f64::INFINITY, f64::min);
        assert_eq!(outcome.status, Status::Optimal);
        assert!(
            outcome.bound.unwrap() <= best + 1e-9 && outcome.objective.unwrap() <= best + 1e-4 * best.abs()
        );
        assert!(outcome.nodes < 50, "{}", outcome.nodes);
    }
}

#[test]
fn prices_times_sales_under_linear_demands_need_no_branching() {
    // With a stock of 1200, every week's marginal revenue is the same.
    let weeks = || (0..12).map(|week| (week, 400.0 + 10.0 * f64::from(week)));
    let revenue: String = weeks().map(|(week, _)| format!(" + 2 p{week} * s{week}")).collect();
    let demands: String = weeks().map(|(week, most)| format!("; s{week} + 4 p{week} <= {most}")).collect();
    let sales: String = weeks().map(|(week, _)| format!(" + s{week}")).collect();
    let margin = (weeks().map(|(_, most)| most).sum::<f64>() - 2400.0) / 12.0;
    let best = weeks().map(|(_, most)| (most * most - margin * margin) / 16.0).sum();
    let outcome = assert_global(&lp(&format!("max; [{revenue} ] / 2;st;{sales} <= 1200{demands}")), best);
    assert!(outcome.nodes < 10, "{}", outcome.nodes);
}

#[test]
fn complementarity_needs_no_bounds() {
    let outcome = assert_global(&lp("min; 2 x + 3 y - s;st; x + y >= 4; s - y <= 0.5; [ x * s ] = 0"), 7.5);
    assert!(outcome.values.is_some_and(|x| x[0] * x[2] == 0.0));
}

#[test]
fn infeasible_and_unbounded_models_are_proven_so() {
    let status = |text| tancut::solve(&lp(text), &global()).unwrap().status;
    assert_eq!(status("min; x;st; [ x * y - x * z ] >= 4.1; x + y <= 4;bounds; z <= 1"), Status::Infeasible);
    assert_eq!(status("max; t;st; t - u + [ x * y ] = 1;bounds; x <= 1; y <= 1"), Status::Unbounded);
}

#[test]
fn a_factor_without_bounds_is_branched_on_or_named() {
    assert_global(&lp("min; [ 2 x^2 + 2 y^2 ] / 2;st; [ x * y ] = 9;bounds; x free; y free"), 18.0);
    let set = "min; u + v;st; w + [ u * v ] <= 7;bounds; u free; v free; w >= 1;sos; s: S1 :: u:1 v:2 w:3";
    assert_global(&lp(set), 0.0);
    let endless = lp("max; [ 2 price * sales ] / 2;st; price - sales <= 1");
    let outcome = tancut::solve(&endless, &global().with_time_limit(Duration::from_secs(20))).unwrap();
    assert_eq!((outcome.status, outcome.bound), (Status::NumericalTrouble, None));
    assert!(outcome.warnings[0].contains("`price` (above), `sales` (above)"), "{:?}", outcome.warnings);
}

/// Twelve points far apart in a diamond, whose sides bound no variable one at a time.
#[test]
fn a_search_that_has_a_bound_does_not_ask_for_any() {
    let sides = (0..12).flat_map(|i| {
        ["+ x# + y#", "+ x# - y#", "- x# + y#", "- x# - y#"]
            .map(|side| format!("; {} <= 1", side.replace('#', &i.to_string())))
    });
    let apart = (0..12).flat_map(|i| {
        (0..i).map(move |j| {
            let [x, y] =
                ["x", "y"].map(|axis| format!("- {axis}{i}^2 + 2 {axis}{i} * {axis}{j} - {axis}{j}^2"));
            format!("; t + [ {x} {y} ] <= 0")
        })
    });
    let free: String = (0..12).map(|i| format!("; x{i} free; y{i} free")).collect();
    let model = lp(&format!("max; t;st{};bounds; t <= 4{free}", sides.chain(apart).collect::<String>()));
    let outcome = tancut::solve(&model, &global().with_time_limit(Duration::from_secs(1))).unwrap();
    assert_eq!(outcome.status, Status::TimeLimit);
    assert_eq!(outcome.warnings.is_empty(), outcome.bound.is_some(), "{:?}", outcome.warnings);
}

#[test]
fn ratios_and_powers_of_any_curvature_are_taken() {
    // x^3 - 3 x y has its least value at x = sqrt(y); x / (1 + y) is held to an equality.
    let cubic = nl_text("o1 o5 v0 n3 o2 n3 o2 v0 v1", "o0 v0 v1", "1 9", "0 -1 3|0 0 4");
    assert_global(&nl(&cubic), -16.0);
    assert_global(&nl(&nl_text("o16 o2 v0 v1", "o3 v0 o0 n1 v1", "4 2", "0 0 6|0 0 5")), -12.0);
}

#[test]
fn a_fractional_power_may_stand_in_an_equality() {
    // Sales are 4e7 p^-1.3, and each costs 20: the best price is 20 * 1.3 / 0.3.
    let model = nl(&nl_text("o2 o1 n20 v0 v1", "o1 v1 o2 n4e7 o5 v0 n-1.3", "4 0", "0 10 500|2 0"));
    let price: f64 = 26.0 / 0.3;
    assert_global(&model, (20.0 - price) * 4e7 * price.powf(-1.3));
}

#[test]
fn a_ratio_has_no_ray_where_its_divisor_is_zero() {
    let whole =
        |text: String| nl(&text.replace("0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0", "0 0 1 0 0\n0 0\n0 0\n0 0 0 0 0"));
    let mean = whole(nl_text("o16 o3 v0 v1", "o1 v0 o2 n2 v1", "1 0", "0 0 3|0 0 4"));
    assert_eq!(mean.size().integers, 1);
    assert_global(&mean, -2.0);
    let signed = whole(nl_text("o16 o3 v0 v1", "v0", "1 3", "0 0 3|0 -2 2"));
    assert_ne!(tancut::solve(&signed, &global()).unwrap().status, Status::Unbounded);
}

#[test]
fn idle_limits_do_not_hide_a_small_optimum() {
    // A tank of radius v0 and height v1, with round ends: the least surface is a ball's.
    let (surface, volume) = ("o0 o2 n2 o2 v0 v1 o2 n4 o5 v0 n2", "o0 o2 o5 v0 n2 v1 o3 o5 v0 n3 n0.75");
    let tank = nl(&nl_text(surface, volume, "2 36", "0 0.1 1e9|0 0 1e9"));
    assert_global(&tank, 36.0);
    let products = tancut::convert(&tank, &global()).unwrap().report().products.clone();
    assert!(products.iter().all(|product| product.error < 1.0), "{products:?}");
}

#[test]
fn a_search_repeats_exactly() {
    let run = || {
        tancut::solve(&small_models()[4].0, &global()).map(|found| (found.values, found.bound, found.nodes))
    };
    assert_eq!(run().unwrap(), run().unwrap());
}
