use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tancut::{Engine, Method, Options, Status, convert, evaluate};

use crate::support::*;

#[test]
fn every_vendor_file_solves_to_its_known_optimum() {
    let index = std::fs::read_to_string(fixture_path("vendors/index.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = index.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert_eq!(rows.len(), 36);
    for row in rows.iter().filter(|row| cfg!(feature = "highs") || row[1] != "miqcp") {
        for method in [Method::Refined, Method::Lifted] {
            let outcome =
                tancut::solve(&fixture(&format!("vendors/{}", row[0])), &Options::new().with_method(method))
                    .unwrap();
            assert_eq!(outcome.status, Status::Optimal, "{} {method:?}", row[0]);
            assert_near(outcome.objective.unwrap(), row[3].parse().unwrap(), 1e-5);
        }
    }
}

#[test]
fn closed_form_optima() {
    assert_optimum("max; 3 x + 4 y;st; [ x^2 + y^2 ] <= 4", 10.0);
    assert_optimum("min; t - 6 x;st; - t + [ x^2 ] <= 0", -9.0);
    assert_optimum("min; 4 p + q;st; [ x^2 - p * q ] <= 0; x >= 3", 12.0);
    assert_optimum("max; 2 x + 7 + [ - 2 x^2 - 2 y^2 ] / 2;st; x + y >= 3", 6.0);
    let (sum, squares): (String, String) =
        (0..30).map(|j| (format!(" + x{j}"), format!(" + x{j}^2"))).unzip();
    assert_optimum(&format!("max; {sum};st; [ {squares} ] <= 30"), 30.0);
}

/// The point of a ball in a box that is nearest to `(3, 3, ...)`, with every tenth coordinate capped.
#[cfg(feature = "osqp")]
#[test]
fn a_large_model_goes_to_operator_splitting_whatever_its_units() {
    let (count, mut random) = (30_000, Random(7));
    let (mut costs, mut objective, mut ball, mut bounds) =
        (String::new(), String::new(), String::new(), String::new());
    for j in 0..count {
        let unit = 10f64.powf(3.0 * random.next());
        costs += &format!(" - {} x{j}", 6.0 / unit);
        objective += &format!(" + {} x{j}^2", 2.0 / unit / unit);
        ball += &format!(" + {} x{j}^2", 1.0 / unit / unit);
        bounds += &format!("; x{j} <= {}", unit * if j % 10 == 0 { 0.5 } else { 2.0 });
    }
    let radius = f64::from(count) * (0.1 * 0.25 + 0.9);
    let outcome = solve(
        &lp(&format!("min; {costs} + [ {objective} ] / 2;st; [ {ball} ] <= {radius};bounds{bounds}")),
        Engine::Auto,
    );
    assert_eq!((outcome.status, outcome.engine.as_str()), (Status::Optimal, "osqp"));
    assert_near(outcome.objective.unwrap(), f64::from(count) * (0.1 * -2.75 + 0.9 * -5.0), 1e-6);
    assert_near(outcome.duals.unwrap()[0].unwrap(), -2.0, 1e-4);
}

#[cfg(feature = "osqp")]
#[test]
fn osqp_alone_solves_smooth_rows_and_refuses_cones() {
    assert_near(solve(&fixture("vendors/rich.gurobi.lp"), Engine::Osqp).objective.unwrap(), 17.1692183, 1e-6);
    assert_near(solve(&fixture("ellipse.lp"), Engine::Osqp).objective.unwrap(), 3.0 + 28f64.sqrt(), 1e-6);
    let refusal =
        tancut::solve(&fixture("vendors/cones.gurobi.lp"), &Options::new().with_engine(Engine::Osqp));
    assert!(matches!(refusal, Err(tancut::Error::Unsupported(_))));
}

#[cfg(feature = "highs")]
#[test]
fn the_highs_engine_uses_nothing_else() {
    for name in ["rich", "cones", "mixed"] {
        let outcome = solve(&fixture(&format!("vendors/{name}.gurobi.lp")), Engine::Highs);
        assert_eq!((outcome.status, outcome.engine.as_str()), (Status::Optimal, "highs"));
    }
}

#[test]
fn duals_are_the_slopes_of_the_optimum() {
    let templates = [
        "max; 3 x + 4 y;st; [ x^2 + y^2 ] <= A; x <= B; x + y <= 100",
        "min; - 3 x - 4 y;st; [ - 2 x^2 - 2 y^2 ] >= -A; - x >= -B; x + y <= 100",
        "min; t + y + [ 2 y^2 ] / 2;st; t + [ - x^2 ] >= A; x + y = B; x + y <= 100",
        "min; x + y;st; [ x * y ] >= A; x <= B; [ y^2 ] <= 1000",
    ];
    for (template, engine) in
        templates.into_iter().flat_map(|template| engines().into_iter().map(move |engine| (template, engine)))
    {
        let model = |a: f64, b: f64| lp(&template.replace('A', &a.to_string()).replace('B', &b.to_string()));
        let sign = if template.contains("-A") { -1.0 } else { 1.0 };
        let duals = solve(&model(9.0, 1.0), engine).duals.unwrap();
        assert_near(
            sign * duals[0].unwrap(),
            (optimum(&model(9.01, 1.0)) - optimum(&model(8.99, 1.0))) / 0.02,
            2e-3,
        );
        assert_near(
            sign * duals[1].unwrap(),
            (optimum(&model(9.0, 1.01)) - optimum(&model(9.0, 0.99))) / 0.02,
            2e-3,
        );
        assert_eq!(duals[2], Some(0.0));
    }
}

#[test]
fn neither_scaling_nor_shifting_hides_a_violation() {
    let violation =
        |row: &str, x: f64| evaluate(&lp(&format!("min; x;st; {row}")), &[x]).unwrap().max_violation();
    for row in
        ["[ x^2 ] <= 1", "[ 1e-12 x^2 ] <= 1e-12", "[ 1e12 x^2 ] <= 1e12", "x <= 1", "1e-12 x <= 1e-12"]
    {
        assert_near(violation(row, 1.01), 0.01, 1e-9);
    }
    // (x - 1e6)^2 <= 1, and x <= 1e6 + 1
    assert_near(violation("- 2e6 x + [ x^2 ] <= -999999999999", 1e6 + 1.01), 0.01, 1e-6);
    assert_near(violation("x <= 1000001", 1e6 + 1.01), 0.01, 1e-4);
    // A radius of 1e6 that passes through zero
    assert!(violation("2e6 x + [ x^2 ] <= 0", 0.1) > 1e-4);
    let big_m = lp("min; x + b;st; x - 1e9 b <= 0;binaries; b");
    assert_near(evaluate(&big_m, &[0.5, 0.0]).unwrap().max_violation(), 0.5, 1e-9);
}

#[test]
fn a_limit_or_an_interrupt_keeps_the_best_point() {
    let (model, start) = (fixture("ellipse.lp"), vec![1.0, 1.0]);
    let flag = Arc::new(AtomicBool::new(false));
    flag.store(true, Ordering::SeqCst);
    for options in [Options::new().with_time_limit(Duration::ZERO), Options::new().with_interrupt(flag)] {
        let outcome = tancut::solve(&model, &options.with_initial_solution(start.clone())).unwrap();
        assert_eq!(outcome.status, Status::TimeLimit);
        assert!(outcome.objective.unwrap() >= 3.0 && outcome.max_violation == Some(0.0));
        assert!(outcome.bound.is_none_or(|bound| bound >= 3.0 + 28f64.sqrt()));
    }
}

#[test]
fn one_tangent_for_each_active_row_keeps_a_strictly_convex_optimum() {
    let model = lp(
        "min; - 4 x - 6 y - 12 z + [ 2 x^2 + 2 y^2 + 2 z^2 ] / 2;st; [ x^2 + y^2 + z^2 ] <= 1; [ x^2 + y^2 ] <= 9",
    );
    let conversion = convert(&model, &Options::new().with_method(Method::Refined)).unwrap();
    let small = conversion.to_model();
    assert_eq!((small.size().rows, small.size().variables), (1, 3));
    let values = solve(&small, Engine::Auto).values.unwrap();
    values.iter().zip([2.0, 3.0, 6.0]).for_each(|(&value, target)| assert_near(value, target / 7.0, 1e-4));
    assert!(conversion.report().guarantee.contains("and no other"));
}

#[test]
fn refined_cuts_keep_the_value_of_a_linear_objective() {
    for (name, expected) in [
        ("vendors/cones.gurobi.lp", 7.0778991),
        ("ellipse.lp", 8.2915026),
        ("vendors/rich.scip.lp", 17.1692183),
    ] {
        let conversion = convert(&fixture(name), &Options::new().with_method(Method::Refined)).unwrap();
        assert_near(optimum(&conversion.to_model()), expected, 1e-4);
        assert!(conversion.report().guarantee.contains("not strictly convex"));
    }
}
