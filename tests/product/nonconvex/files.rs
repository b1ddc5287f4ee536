//! Files of digits through HiGHS, and their repair.

use tancut::{Error, Options, Status};

use super::{OIL, global, small_models};
use crate::stock_highs::round_trip;
use crate::support::*;

#[test]
fn the_files_optimum_and_the_repaired_point_bracket_the_optimum() {
    for (model, optimum) in small_models() {
        for options in [global(), global().with_all_points(true), global().with_rescale(true)] {
            let (report, answer) = round_trip(&model, &options);
            let (answer, sign) =
                (answer.unwrap(), if model.sense() == tancut::Sense::Minimise { 1.0 } else { -1.0 });
            let bound = answer.stated_objective.unwrap();
            let repaired = tancut::repair(&model, &answer.values, &global()).unwrap().objective.unwrap();
            for excess in [sign * (optimum - bound), sign * (repaired - optimum)] {
                assert!(
                    (-2e-4..1e-2).contains(&(excess / optimum.abs())),
                    "{bound} {repaired} {optimum}\n{report}"
                );
            }
        }
    }
}

#[test]
fn a_product_may_be_squared_and_a_program_may_have_columns_of_its_own() {
    let rows = "d + [ - x * y ] = 0; g - 2 w = 0; w - 10 z <= 0; - t + [ d^2 + g^2 ] <= 0";
    let switched = lp(&format!(
        "min; t + z - 3 w - 10 x - 10 y;st; {rows};bounds; d free; g free; x <= 0.1; y <= 0.1;binary; z"
    ));
    let pairs = (0..60).flat_map(|i| (0..60).map(move |j| format!(" + 2 x{i} * x{j}")));
    let long = lp(&format!("min; [{} ] / 2;st; [ x0 * x1 + x2 * x3 ] >= 1", pairs.collect::<String>()));
    for (model, optimum) in [(switched, -1.9999), (long, 4.0)] {
        assert_near(round_trip(&model, &global()).1.unwrap().stated_objective.unwrap(), optimum, 1e-2);
    }
}

#[test]
fn an_equality_that_loses_a_side_still_bounds_its_variable() {
    let pump = lp("min; - 9e5 q + [ 2 q * h ] / 2;st; h + [ - 8e6 q^2 ] = 3e5;bounds; q <= 0.3");
    let products = tancut::convert(&pump, &global().with_all_points(true)).unwrap().report().products.clone();
    assert!(products.iter().flat_map(|product| product.ranges).all(|[_, high]| high < 1.1e6), "{products:?}");
}

#[test]
fn a_range_that_swamps_its_rows_is_warned_of() {
    let text = |most| {
        format!(
            "max; sold;st; sold + [ - grade * out ] = 0; sold + [ grade * kept ] <= 5e5; out + kept <= 3e5;bounds; grade <= {most}"
        )
    };
    let warnings = |most| tancut::convert(&lp(&text(most)), &global()).unwrap().report().warnings.clone();
    assert!(warnings(1e9).iter().any(|warning| warning.contains("far wider")), "{:?}", warnings(1e9));
    assert!(warnings(5.0).is_empty());
}

/// At a fixed point the product can move by its stated error, and by no more.
#[test]
fn each_error_is_met_and_never_passed() {
    for (term, row, at) in [("x * y", "[ x * y ]", 1.5), ("x^2", "[ x^2 ]", 1.5)] {
        for depth in [0, 1, 4] {
            let model = lp(&format!(
                "min; p + 0 x + 0 y;st; - p + {row} = 0; p - u >= -99;bounds; -2 <= x <= 2; 0 <= y <= 3; p free"
            ));
            let conversion =
                tancut::convert(&model, &global().with_depth(depth).with_all_points(true)).unwrap();
            let mut text = Vec::new();
            conversion.write(tancut::format::Format::Lp, &mut text).unwrap();
            let (text, product) = (String::from_utf8(text).unwrap(), &conversion.report().products[0]);
            let mut widest = 0.0f64;
            for (x, sense) in
                (0..=32).flat_map(|k| ["Minimize", "Maximize"].map(|sense| (f64::from(k) / 8.0 - 2.0, sense)))
            {
                let fixed = text
                    .replace("Minimize", sense)
                    .replace("Subject To", &format!("Subject To\n x = {x}\n y = {at}"));
                let found = tancut::solve(
                    &lp(fixed.trim_end().trim_end_matches("End")),
                    &Options::new().with_gap(1e-8),
                );
                widest = widest
                    .max((found.unwrap().objective.unwrap() - x * if term == "x^2" { x } else { at }).abs());
            }
            assert_eq!(product.term, term);
            assert_near(widest, product.error, 1e-5);
        }
    }
}

#[test]
fn the_report_says_when_only_the_better_points_are_kept() {
    let model = fixture("guide/oil.lp");
    let report = tancut::convert(&model, &global()).unwrap().report().clone();
    assert!(!report.keeps_every_point && (0.997 * OIL..OIL).contains(&report.cutoff.unwrap()));
    let whole = tancut::convert(&model, &global().with_all_points(true)).unwrap().report().clone();
    assert!(whole.keeps_every_point && whole.cutoff.is_none());
    assert_eq!(whole.products[0].ranges, [[0.0, 40000.0], [0.3, 1.6]]);
    assert!(whole.products.iter().all(|product| product.digits_on.as_deref() == Some("acidity")));
    assert!(report.products[0].error < whole.products[0].error / 10.0);

    let corners =
        tancut::convert(&lp("min; [ 2 x * y ] / 2;st;bounds; -1 <= x <= 1; -1 <= y <= 2"), &global())
            .unwrap();
    assert!(!corners.report().keeps_every_point && corners.report().products.is_empty());
}

#[test]
fn the_vertex_rule_is_reported_where_no_point_is_known() {
    let model = lp(
        "min; [ 2 a * b ] / 2;st; [ x * y - x * z ] >= 4.1; x + y <= 4;bounds; z <= 1; -1 <= a <= 1; b <= 1",
    );
    let report = tancut::convert(&model, &global()).unwrap().report().clone();
    assert!(
        report.cutoff.is_none() && !report.guarantee.contains("Every feasible point is kept"),
        "{report}"
    );
    assert!(report.warnings.iter().any(|warning| warning.contains("infeasible")), "{:?}", report.warnings);
}

#[test]
fn a_file_is_the_same_on_any_number_of_threads() {
    let file = |threads| {
        tancut::convert(&fixture("guide/oil.lp"), &global().with_threads(threads)).unwrap().snapshot()
    };
    assert_eq!(file(1), file(5));
}

#[test]
fn digits_and_teeth() {
    let model = lp("max; x + y;st; area: [ x * y ] <= 1; away: [ y^2 ] >= 0.25;bounds; x <= 4; -1 <= y <= 2");
    insta::assert_snapshot!(
        tancut::convert(&model, &global().with_depth(2).with_all_points(true)).unwrap().snapshot()
    );
}

#[test]
fn no_bound_is_made_up() {
    for (text, name) in [
        ("max; [ 2 price * sales ] / 2;st; price - sales <= 1", "`price` (above)"),
        ("min; y;st; x + y - s = 1; [ x * y ] = 0", "finite bounds on `y`, `x`"),
    ] {
        let refusal = tancut::convert(&lp(text), &global().with_all_points(true)).unwrap_err();
        assert!(matches!(&refusal, Error::Unsupported(reason) if reason.contains(name)), "{refusal}");
    }
    for options in
        [global().with_inner(true), global().with_objective_tolerance(1e-3), global().with_depth(21)]
    {
        assert!(matches!(tancut::convert(&fixture("guide/oil.lp"), &options), Err(Error::Invalid(_))));
    }
}

/// The zeros of a probe's digits once gave these variables a unit of `2^-22`, and HiGHS a false optimum.
#[test]
fn a_model_near_one_is_not_rescaled() {
    let objective = "max; - 5 a - 3 b + c + [ -2 a^2 - 2 b^2 - 4 c^2 + 9 a * b - 7 a * c + 8 b * c ] / 2";
    let conversion =
        tancut::convert(&lp(&format!("{objective};st;bounds; a <= 1; b <= 1; c <= 1")), &global()).unwrap();
    assert!(conversion.report().rewrites.iter().all(|rewrite| rewrite.kind != "stand_ins"));
}

#[test]
fn a_repair_is_local_and_never_spoils_a_feasible_point() {
    let model = lp("max; x + y;st; [ x * y ] <= 1;bounds; x <= 5; y <= 3");
    let lesser = tancut::repair(&model, &[0.35, 3.0], &global()).unwrap();
    assert_eq!(lesser.status, Status::Feasible);
    assert_near(lesser.objective.unwrap(), 3.0 + 1.0 / 3.0, 1e-9);

    // The nearest point loses 5%, so a search goes on from it.
    assert_near(tancut::repair(&model, &[0.5, 3.0], &global()).unwrap().objective.unwrap(), 5.2, 1e-4);

    // In these units a row must hold to its last digits.
    let large = fixture("wide/large_products.lp");
    let best = tancut::solve(&large, &global()).unwrap();
    let mut start = best.values.unwrap();
    start[4] *= 1.0 + 1e-5;
    assert_near(
        tancut::repair(&large, &start, &global()).unwrap().objective.unwrap(),
        -164_180_354_560.0,
        1e-7,
    );
}
