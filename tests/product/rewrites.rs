//! Models that have an exact convex form, against closed forms.

use tancut::{Error, Method, Options, Status, convert, evaluate, inspect};

use crate::support::*;

const FREE: &str = ";bounds; x free; y free";

fn kinds(text: &str) -> Vec<&'static str> {
    inspect(&lp(text)).rewrites.iter().map(|rewrite| rewrite.kind).collect()
}

fn warnings(text: &str, options: Options) -> String {
    convert(&lp(text), &options).unwrap().report().warnings.join("\n")
}

fn refusal(text: &str, options: Options) -> String {
    convert(&lp(text), &options).unwrap_err().to_string()
}

fn linear() -> Options {
    Options::new().with_linear(true)
}

/// Every dual value is the rate of the optimum with its row's side. `#0`, `#1`, ... mark the sides.
#[track_caller]
fn assert_duals(template: &str, sides: &[f64]) {
    let model = |moved: usize, step: f64| {
        let fill = |text: String, (row, side): (usize, &f64)| {
            text.replace(&format!("#{row}"), &(side + if row == moved { step } else { 0.0 }).to_string())
        };
        lp(&sides.iter().enumerate().fold(template.to_owned(), fill))
    };
    let duals = tancut::solve(&model(0, 0.0), &Options::new()).unwrap().duals.unwrap();
    assert_eq!(duals.len(), sides.len());
    for (row, dual) in duals.iter().enumerate() {
        let rate = (optimum(&model(row, 0.01)) - optimum(&model(row, -0.01))) / 0.02;
        assert!(
            (dual.unwrap() - rate).abs() <= 2e-3 * rate.abs().max(1.0),
            "row {row}: {dual:?} is not {rate}"
        );
    }
}

#[test]
fn a_convex_model_is_left_alone() {
    assert_eq!(kinds("min; t;st; [ x^2 - t * z ] <= 0; [ z^2 + x^2 ] <= 4; x + z = 1;binaries; z"), [""; 0]);
}

#[test]
fn the_convex_side_takes_no_binary_through_a_chain() {
    // max(2 |x - 3| + 1, y) + |(x, y)|_1 / 2, on y >= 2
    let text = "min; m + 0.5 n;st; x - u = 3; 2 r - s = -1; y >= 2;\
        bounds; x free; y free; u free; r free; s free; m free;general constraints;\
        a: r = ABS ( u ); b: m = MAX ( s , y ); c: n = NORM ( 1 ) ( x , y )";
    assert_optimum(text, 4.25);
    let conversion = convert(&lp(text), &linear()).unwrap();
    assert_eq!(conversion.to_model().size().integers, 0);
    assert_eq!(conversion.report().rewrites[0].names, ["a", "b", "c"]);
    assert_eq!(conversion.report().added_columns, 2);
    let unchanged = convert(&lp(text), &Options::new().with_method(Method::None)).unwrap();
    assert_eq!(unchanged.to_model().size().general_constraints, 3);
}

#[test]
fn a_result_that_nothing_presses_comes_back_exact() {
    let text = "max; x;st; r <= 100; x <= 2;bounds; x free;general constraints; a: r = ABS ( x )";
    let model = lp(text);
    for engine in engines() {
        let values = solve(&model, engine).values.unwrap();
        assert_near(values[1], 2.0, 1e-6);
    }
    assert!(warnings(text, Options::new()).contains("`r`"));
}

#[test]
fn norms_and_piecewise_costs_have_their_closed_forms() {
    let norm = |order| {
        format!("min; d;st; x + 2 y >= 5{FREE};general constraints; n: d = NORM ( {order} ) ( x , y )")
    };
    assert_optimum(&norm("2"), 5f64.sqrt());
    assert_optimum(&norm("1"), 2.5);
    assert_optimum(&norm("INF"), 5.0 / 3.0);
    // The last piece goes on past its breakpoint.
    assert_optimum("min; __pwl(x);st; x >= 12;pwlobj; x: (0, 0) (2, 2) (10, 18)", 22.0);
    assert_optimum("max; __pwl(x) - 1.5 y;st; x - y <= 0;pwlobj; x: (0, 0) (2, 4) (10, 12)", 1.0);
}

#[test]
fn a_point_is_judged_on_general_constraints_and_piecewise_costs() {
    let model = lp(
        "min; __pwl(x) + r;st;bounds; x free;pwlobj; x: (-1, 3) (0, 0) (0, 5) (1, 6);general constraints; a: r = ABS ( x )",
    );
    let at = |x: f64, r: f64| evaluate(&model, &[x, r]).unwrap();
    assert_eq!((at(-2.0, 2.0).objective, at(-2.0, 2.0).max_violation()), (8.0, 0.0));
    assert_eq!((at(0.0, 0.0).objective, at(0.5, 0.5).objective), (0.0, 6.0));
    for wrong in [1.0, 3.0] {
        let violation = &at(-2.0, wrong).violations[0];
        assert_eq!((violation.name.as_str(), violation.kind, violation.absolute), ("a", "general", 1.0));
    }
}

#[test]
fn an_equality_that_is_tight_is_optimal() {
    let distance = format!("min; d;st; x + y >= 2000; dist: [ d^2 - x^2 - y^2 ] = 0{FREE}");
    assert_optimum(&distance, 1000.0 * 2f64.sqrt());
    assert_eq!((kinds(&distance), warnings(&distance, Options::new())), (vec!["definition"], String::new()));
    let losses = "min; 3 p + 3 q;st; balance: p + q + [ - 0.001 p^2 - 0.001 q^2 ] = 180";
    assert_optimum(losses, 600.0);
    assert!(warnings(losses, Options::new()).contains("relaxed `balance`"));
    // Nothing presses here, but `x` can move out to the circle at no cost.
    assert_optimum("min; t;st; [ x^2 + y^2 ] = 1; t >= 2", 2.0);
}

#[test]
fn an_equality_that_is_slack_gives_only_a_bound() {
    let norm = "min; x + y;st;bounds; d >= 1; d <= 1;general constraints; ring: d = NORM ( 2 ) ( x , y )";
    for text in ["min; x + y;st; ring: [ x^2 + y^2 ] = 1", norm] {
        for method in [Method::Refined, Method::Lifted] {
            let outcome = tancut::solve(&lp(text), &Options::new().with_method(method)).unwrap();
            assert_eq!((outcome.status, &outcome.values), (Status::Relaxed, &None));
            assert!(outcome.bound.unwrap().abs() < 1e-6);
            assert!(outcome.warnings.concat().contains("`ring` is nonconvex"));
        }
    }
    // The relaxation's ray is not the model's.
    assert_status("max; t;st; - t + [ x^2 ] = 0; t - y <= 1;bounds; x <= 3", Status::Relaxed);
    assert_status("min; x;st; [ x^2 + y^2 ] = 1; x + y >= 2", Status::Infeasible);
    let ring = lp("min; x + y;st; ring: [ x^2 + y^2 ] = 1e6");
    assert!(evaluate(&ring, &[999.9999, 0.0]).unwrap().max_violation() < 1e-6);
    assert!(evaluate(&ring, &[999.99, 0.0]).unwrap().max_violation() > 1e-6);
}

#[test]
fn a_form_may_be_convex_only_on_the_equalities() {
    let revenue = "max; - 20 q + [ 2 p * q ] / 2;st; p + 2 q = 100";
    assert_optimum(revenue, 800.0);
    assert_eq!(kinds(revenue), ["substitution"]);
    assert_optimum("max; [ 2 p * q ] / 2;st; p + 2 u = 100; u - v - w = 0; v + w - q = 0", 1250.0);
    assert_optimum("max; q;st; [ p * q ] >= 800; p + 2 q = 100; [ p * x ] <= 7; x = 0", 40.0);
    assert_optimum("min; - 6 p + [ 2 p^2 - 2 q^2 ] / 2;st; q >= 1; 2 q <= 2", -10.0);
    assert_optimum("max; t;st; t + [ - p * q ] = 0; p + 2 q = 100;bounds; t free", 1250.0);
    // A third variable frees the price from the quantity.
    assert!(refusal("max; [ 2 p * q ] / 2;st; p + 2 q + s = 100", Options::new()).contains("`p`, `q`"));
}

#[test]
fn a_rewritten_row_is_judged_relative_to_its_size() {
    let amount = |text: &str, x: &[f64]| evaluate(&lp(text), x).unwrap().max_violation();
    let disc = "min; 0 x + 0 u + 0 z;st; [ x^2 + z * u ] <= 1e6;bounds; u <= 1e6;binaries; z";
    assert_near(amount(disc, &[800.001, 360_000.0, 1.0]), 0.001 / 800.0, 1e-3);
    // Far from the origin, the same miss counts for no less.
    let moved =
        "min; 0 x + 0 u + 0 z;st; - 2e6 x + [ x^2 + z * u ] <= -999999e6;bounds; u <= 1e6;binaries; z";
    assert_near(amount(moved, &[1_000_800.001, 360_000.0, 1.0]), 0.001 / 800.0, 1e-3);
    // Integers cannot move, and excuse nothing.
    assert!(amount("min; 0 n + 0 m;st; [ n * m ] <= 999999999999;generals; n m", &[1e6, 1e6]) >= 0.99e-6);
}

#[test]
fn an_optimum_of_zero_survives_a_substitution() {
    assert_optimum("max; 0.3 - 30.3 y + [ 0.2 p * q ] / 2;st; 0.1 p + 0.3 q = 6; y = 1", 0.0);
}

#[test]
fn dual_values_are_those_of_the_rows_as_written() {
    assert_duals("min; - 6 p + [ 2 p^2 - 2 q^2 + 2 p * q ] / 2;st; q = #0", &[1.0]);
    assert_duals(
        "max; - 20 q + [ 2 p * q ] / 2;st; p + 2 u = #0; 3 u - 3 q = #1; q <= #2",
        &[100.0, 6.0, 15.0],
    );
    assert_duals("max; y;st; y + [ x * q + x^2 - 4 q^2 ] <= #0; q + 0.1 x = #1;bounds; x free", &[9.0, 2.0]);
    assert_duals(
        &format!("min; d;st; x + 2 y >= #0{FREE};general constraints; n: d = NORM ( 2 ) ( x , y )"),
        &[5.0],
    );
    assert_duals("min; r;st; x >= #0;general constraints; a: r = ABS ( x )", &[3.0]);
    assert_duals("min; 3 p;st; p + [ - 0.001 p^2 ] = #0;bounds; p <= 400", &[90.0]);
}

#[test]
fn a_refusal_says_what_is_missing() {
    let integer = refusal("min; y;st; cap: [ n * y ] <= 4;generals; n", Options::new());
    assert!(integer.contains("`cap` is nonconvex") && integer.contains("the integer `n`"), "{integer}");
    let unbounded = refusal("max; y;st; cap: [ z * y ] <= 4;binaries; z", linear());
    assert!(unbounded.contains("`cap`") && unbounded.contains("finite bounds on `y`"), "{unbounded}");
    let wide = lp("min; [ 2 n * m ] / 2;st;bounds; n <= 1000; m <= 1000;generals; n m");
    assert!(matches!(convert(&wide, &linear().with_size_limit(20)), Err(Error::TooLarge(_))));
    let both = inspect(&lp("max; [ 2 x * y ] / 2;st; bad: [ u * v ] <= 1; good: [ u^2 + v^2 ] <= 9"));
    assert_eq!((both.refusals.len(), both.rows.len()), (2, 1));
}

#[test]
fn a_switch_with_no_bound_is_kept_and_named() {
    let text = "min; z;st; off: z = 0 -> p <= 0; p - q >= 1;binaries; z";
    assert_eq!(convert(&lp(text), &linear()).unwrap().to_model().size().indicators, 1);
    assert!(
        warnings(text, linear()).contains("`off` cannot be written as rows without finite bounds on `p`")
    );
    // Here the two cases bound `p` between them.
    let bounded = text.replace(";binaries", "; z = 1 -> p <= 80;binaries");
    assert_eq!(convert(&lp(&bounded), &linear()).unwrap().to_model().size().indicators, 0);
    assert_eq!(convert(&lp(&bounded), &Options::new()).unwrap().to_model().size().indicators, 2);
}

#[cfg(feature = "highs")]
mod with_integers {
    use super::*;

    #[track_caller]
    fn assert_best(text: &str, expected: f64) {
        assert_near(optimum(&lp(text)), expected, 1e-5);
    }

    #[test]
    fn a_binary_objective_converts_with_no_error() {
        for products in ["- 4 x * y", "2 x^2 + 2 x * y + 2 y^2"] {
            let text = format!("min; - x + [ {products} ] / 2;st;binaries; x y");
            assert!(convert(&lp(&text), &linear()).unwrap().report().rows.is_empty());
        }
    }

    #[test]
    fn a_fixed_charge_is_a_jump() {
        let text = |demand| {
            format!(
                "min; __pwl(x) + 3 y;st; x + y >= {demand};bounds; x <= 10;pwlobj; x: (0, 0) (0, 5) (10, 15)"
            )
        };
        assert_best(&text(2), 6.0);
        assert_best(&text(4), 9.0);
    }

    #[test]
    fn a_quadratic_indicator_keeps_its_shape() {
        let bounds = ";bounds; x <= 10; y <= 10; t <= 2;binaries; z";
        assert_best(&format!("max; x + y + 19 z;st; z = 1 -> [ x^2 + y^2 ] <= 2{bounds}"), 21.0);
        assert_best(&format!("max; x + y + 17 z;st; z = 1 -> [ x^2 + y^2 ] <= 2{bounds}"), 20.0);
        assert_best(&format!("max; 3 x + 4 y + 65 z;st; z = 1 -> [ x^2 + y^2 - t^2 ] <= 0{bounds}"), 75.0);
        assert_best(&format!("max; x - 0.5 y - 9 z;st; z = 0 -> [ x^2 - t * y ] <= 0{bounds}"), 1.0);
        assert_best(&format!("max; x - 9 z;st; z = 0 -> - t + [ x^2 ] <= 2{bounds}"), 2.0);
    }

    #[test]
    fn a_square_makes_a_product_with_a_free_variable_convex() {
        // (y - 3 z)^2 - 9 z + 4 z
        let text = "min; 4 z + [ 2 y^2 - 12 y * z ] / 2;st;bounds; y free;binaries; z";
        assert_eq!(kinds(text), ["diagonal_shift"]);
        assert_best(text, -5.0);
    }

    #[test]
    fn nothing_unbounded_needs_a_bound_to_be_solved() {
        assert_best("min; 300 z + 20 p + 40 q;st; q + [ z * p ] >= 100;binaries; z", 2300.0);
        let outside =
            "min; [ 2 x^2 ] / 2 - x;st; r >= 3;bounds; x free;general constraints; a: r = ABS ( x )";
        assert_best(outside, 6.0);
        assert_best("min; 2 y - 9 z + [ 2 x^2 ] / 2 - 8 x;st; z = 1 -> [ x^2 ] <= 9;binaries; z", -24.0);
    }

    #[test]
    fn an_initial_solution_survives() {
        let model = lp(
            "max; x + y + r + [ - 6 x * y ] / 2;st;bounds; -2 <= u <= 1;binaries; x y;general constraints; a: r = ABS ( u )",
        );
        let options = Options::new().with_initial_solution(vec![1.0, 0.0, 1.0, 1.0]);
        let outcome = tancut::solve(&model, &options.with_time_limit(std::time::Duration::ZERO)).unwrap();
        assert_eq!(outcome.values.unwrap().len(), 4);
        assert!(outcome.objective.unwrap() >= 2.0);
    }
}
