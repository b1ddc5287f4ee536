//! Ratios, roots and powers from each front end that can say them, against closed forms.

use tancut::format::{self, Format};
use tancut::{Error, Model, Options, Status};

use crate::support::*;

const SUM: &str = "o0 v0 v1";
const POSITIVE: &str = "2 0|2 0";

fn model(objective: &str, row: &str, sides: &str, bounds: &str) -> Model {
    nl(&nl_text(objective, row, sides, bounds))
}

/// `v1` is a binary.
#[cfg(feature = "highs")]
fn with_binary(objective: &str, row: &str, sides: &str, bounds: &str) -> Model {
    nl(&nl_text(objective, row, sides, &format!("{bounds}|0 0 1")).replacen("0 0 0 0 0", "0 0 1 0 0", 1))
}

fn reread(model: &Model, format: Format) -> Model {
    let mut text = Vec::new();
    format::write(model, format, &mut text).unwrap();
    format::read(&text[..], "written", Some(format)).unwrap().model
}

fn linear(model: &Model) -> Model {
    tancut::convert(model, &Options::new().with_linear(true)).unwrap().to_model()
}

#[test]
fn continuous_forms_have_their_optima_and_duals_in_every_route() {
    let root_2 = 2_f64.sqrt();
    for (objective, row, sides, bounds, best, dual) in [
        ("o0 o5 v0 n1.5 o5 v1 n1.5", SUM, "4 4", "3|3", 4.0 * root_2, 1.5 * root_2),
        ("o0 o5 v0 n4 o5 v1 n4", SUM, "1 -2", "3|3", 2.0, -4.0),
        ("o0 o3 n1 o77 v0 o3 n1 o77 v1", SUM, "1 4", POSITIVE, 0.5, -0.25),
        ("o3 n9 o2 v0 v1", SUM, "1 6", POSITIVE, 1.0, -1.0 / 3.0),
        ("o16 o2 o39 v0 o39 v1", "o0 v0 o2 n4 v1", "1 8", "3|3", -2.0, -0.25),
        ("o16 o2 o5 v0 n0.25 o5 v1 n0.75", "o0 v0 o2 n3 v1", "1 8", "3|3", -2.0, -0.25),
        ("o0 o3 v0 o1 n10 v0 o3 v1 o1 n10 v1", SUM, "4 10", "0 0 10|0 0 10", 2.0, 0.4),
        ("o16 o0 o3 n9 o0 n1 o3 n2 v0 o3 n9 o0 n1 o3 n2 v1", SUM, "1 2", POSITIVE, -6.0, -2.0),
        // A delay that is a thousandth of the one in `C / (C - f) - 1`.
        ("o0 o3 v0 o1 n1001 v0 o3 v1 o1 n1001 v1", SUM, "4 2", "0 0 1001|0 0 1001", 2e-3, 1.001e-3),
        ("o0 o2 v0 o0 n1 o5 o3 v0 n2000 n4 o2 n6 v1", SUM, "4 3000", POSITIVE, 10_000.0, 6.0),
        ("o0 o2 v0 o3 n1 o1 n10 v0 o2 v1 o5 o1 n10 v1 n-1", SUM, "4 10", "0 0 9|0 0 9", 2.0, 0.4),
        // The row shows that the divisor is positive, though it is not parallel to it.
        ("o0 o3 n4 o1 v1 v0 v1", "o1 v0 o2 n0.75 v1", "1 0", "2 30|2 0", 40.4, -1.28),
        ("o0 o3 n4 v0 v0", "o1 v0 v1", "2 0", "3|2 3", 13.0 / 3.0, 5.0 / 9.0),
        (SUM, "o2 n1e-9 o39 o0 o3 n1e18 v0 o3 n1e18 v1", "1 0.02", "2 1|2 1", 10_000.0, -1e6),
        (SUM, "o5 o0 v0 v1 n3", "2 27", POSITIVE, 3.0, 1.0 / 27.0),
        ("o0 o2 v0 o15 v0 o2 v1 o15 v1", SUM, "4 4", POSITIVE, 8.0, 4.0),
        // A blend whose share of the first ingredient has two limits.
        ("v0", "o3 v0 o0 v0 v1", "0 0.2 0.6", "2 0|4 8", 2.0, 12.5),
        ("o16 v0", "o3 v0 o0 v0 v1", "0 0.2 0.6", "2 0|4 8", -12.0, -50.0),
    ] {
        let (model, case) = (model(objective, row, sides, bounds), format!("{objective}, {row}"));
        println!("{case}");
        let outcome = tancut::solve(&model, &Options::new().with_gap(1e-7)).unwrap();
        assert_eq!(outcome.status, Status::Optimal);
        assert_near(outcome.objective.unwrap(), best, 2e-6);
        assert_near(outcome.duals.unwrap()[0].unwrap(), dual, 2e-3);
        assert_near(optimum(&reread(&model, Format::Lp)), best, 1e-5);
        assert_near(optimum(&linear(&model)), best, 1e-4);
        assert!(!tancut::inspect(&model).rewrites.is_empty());
    }
}

#[cfg(feature = "highs")]
#[test]
fn forms_with_a_binary_have_their_optima() {
    let share = "o0 o2 n0.9999 v1 n1e-4";
    let hull = format!("o1 o2 {share} o1 o77 o1 o3 v0 {share} n5 n4 o2 n0.0021 o1 n1 v1");
    let queue = format!("o2 {share} o3 o3 v0 {share} o1 n10 o3 v0 {share}");
    for (objective, row, sides, bounds, best) in [
        ("o1 o2 v1 o0 o77 o1 v0 n3 n2 v0", "o1 v0 o2 n10 v1", "1 0", "0 0 10", -1.25),
        ("o54 3 o3 o2 n16 v1 v0 v0 o2 n-9 v1", "n0", "3", "0 1 10", -1.0),
        ("o54 3 o3 o2 n4 v1 o77 v0 v0 o2 n-5 v1", "n0", "3", "2 0", -2.0),
        ("o1 o3 o2 v1 v0 o1 n10 v0 o2 n0.4 v0", "o1 v0 o2 n9 v1", "1 0", "0 0 9", -1.0),
        ("o1 o39 o0 n9 o2 n16 v1 o2 n2.5 v1", "n0", "3", "4 0", 2.5),
        ("o16 o3 o0 v0 o2 n6 v1 o0 n1 v1", "n0", "3", "0 0 4", -5.0),
        ("o1 o2 o2 v1 v0 o0 o2 n0.1 v0 n2 o2 n10 v0", "o1 v0 o2 n100 v1", "1 0", "0 0 100", -160.0),
        ("o54 3 o3 o2 n4 o1 n1 v1 o77 v0 v0 o2 n5 v1", "n0", "3", "2 0", 3.0),
        // As a product with a helper, this would take a big M of 4e12.
        ("o54 3 o2 v1 o0 o3 n4e6 o77 v0 n10 o2 n-500 v1 v0", "n0", "3", "0 0.001 3600", -190.0),
        // Nothing can be made on no machine.
        ("o1 o2 n50 v1 v0", "o3 v0 v1", "2 20", "0 0 100", -50.0),
        ("o1 o2 v1 o0 n50 o2 n2 o3 v0 v1 o2 n5 v0", "n0", "3", "0 0 100", -250.0),
        // A channel that is closed earns nothing, however steeply it would.
        ("o54 3 o2 n-1000 o5 v0 n0.1 o2 n2100 v1 n1", "o1 v0 o2 n1024 v1", "1 0", "2 0", 1.0),
        (&format!("o0 {queue} o0 o2 n-0.4 v0 o2 n0.25 v1"), "o1 v0 o2 n9 v1", "1 0", "0 0 9", -0.75),
        // A disjunct, as Pyomo's hull and its binary multiplication write it.
        ("o1 o2 n3 v1 v0", &hull, "1 0", "0 0 9", -4.0),
        ("o1 o2 n-3 v1 v0", "o2 v1 o1 o77 o1 v0 n5 n4", "1 0", "0 0 9", -10.0),
    ] {
        println!("{objective}, {row}");
        let model = with_binary(objective, row, sides, bounds);
        assert_near(optimum(&model), best, 1e-5);
        assert_near(optimum(&linear(&model)), best, 1e-4);
    }
}

#[cfg(feature = "highs")]
#[test]
fn the_same_forms_are_taken_as_quadratic_rows() {
    for (text, best) in [
        ("min; t - 2 y - 3.5 z; st; 9 y + 16 z + [ - t^2 ] <= 0; binaries; y z", -0.5),
        ("min; t - 2 y - 3.5 z; st; v - 9 y - 16 z = 0; v + [ - t^2 ] <= 0; binaries; y z", -0.5),
        (
            "min; t - 2 y - 3.5 z; st; v - 9 y - 16 z = 0; binaries; y z; general constraints; t = POW ( v ^ 0.5 )",
            -0.5,
        ),
        ("min; t + x - 9 z; st; - 16 z + [ t * x ] >= 0; bounds; 1 <= x <= 10; binaries; z", -1.0),
        ("min; t - 0.4 f; st; 10 t - f + [ - t * f ] >= 0; bounds; f <= 9", -1.0),
        ("min; t - 0.4 f; st; - f + [ t * s ] >= 0; s + f = 10; bounds; f <= 9", -1.0),
        ("min; t + x - 9 z; st; - 16 z + [ t * x ] = 0; bounds; 1 <= x <= 10; binaries; z", -1.0),
        ("min; t - 2 y - 3.5 z; st; 9 y + 16 z + [ - t^2 ] = 0; binaries; y z", -0.5),
        ("max; t - 2 y - 3.5 z; st; 9 y + 16 z + [ - t^2 ] = 0; binaries; y z", 1.0),
        (
            "max; [ 2 a * b ] / 2; st; x + 4 y <= 8; general constraints; a = POW ( x ^ 0.5 ); b = POW ( y ^ 0.5 )",
            2.0,
        ),
        (
            "max; t; st; t + [ - a * b ] <= 0; x + 4 y <= 8; general constraints; a = POW ( x ^ 0.5 ); b = POW ( y ^ 0.5 )",
            2.0,
        ),
        ("max; x + y; st; bounds; y <= 10; general constraints; y = POW ( x ^ 0.5 )", 110.0),
        ("min; x + y; st; bounds; y >= 8; general constraints; y = POW ( x ^ 1.5 )", 12.0),
        ("max; x - y; st; bounds; y >= 0.25; general constraints; y = POW ( x ^ -1 )", 3.75),
    ] {
        println!("{text}");
        assert_near(optimum(&lp(text)), best, 1e-5);
        assert_near(optimum(&linear(&lp(text))), best, 1e-4);
    }
}

#[test]
fn a_miss_within_the_tolerance_buys_nothing_from_a_steep_power() {
    let worst = |objective: &str, row: &str, sides: &str, x: [f64; 2]| {
        let model = model(objective, row, sides, POSITIVE);
        let mut point = x.to_vec();
        point.resize(model.size().variables, 0.0);
        tancut::evaluate(&model, &point).unwrap().max_violation()
    };
    let gain = "o1 o16 o5 v0 n0.1 o2 n0.01 v1";
    assert!(worst(gain, SUM, "1 100", [3e-9, 100.0]) > 1e-3);
    assert_eq!(worst(gain, SUM, "1 100", [3e-9, 99.0]), 0.0);
    assert!(worst(gain, SUM, "1 100", [1.0 + 3e-9, 99.0]) < 1e-8);

    // Only a chain of rows leads from the miss to the base.
    let chain = lp(
        "max; 0 x + 0 a + 0 y; st; x - a = 0; a <= 0; need: y >= 0.1; general constraints; p: y = POW ( x ^ 0.1 )",
    );
    assert!(tancut::evaluate(&chain, &[3e-9, 3e-9, 3e-9_f64.powf(0.1)]).unwrap().max_violation() > 0.01);

    // The rows leave the base no room.
    for rows in ["x + y <= 100; y >= 100", "x + y <= 100; y - w >= 40; y + w >= 160"] {
        let model = lp(&format!("max; 1000 h + y; st; {rows}; general constraints; p: h = POW ( x ^ 0.1 )"));
        let outcome = tancut::solve(&model, &Options::new()).unwrap();
        assert!(outcome.objective.is_none_or(|value| value < 100.01), "{rows}: {outcome:?}");
        assert!(!outcome.warnings.concat().contains("tc_"), "{:?}", outcome.warnings);
    }
    let closed =
        lp("max; 1000 h + y; st; x + y <= 100; y >= 100; general constraints; p: h = POW ( x ^ 0.1 )");
    assert_near(optimum(&linear(&closed)), 100.0, 1e-6);
}

#[cfg(feature = "highs")]
#[test]
fn a_file_that_may_be_too_generous_comes_with_a_warning() {
    let warnings = |model: &Model| {
        tancut::convert(model, &Options::new().with_linear(true)).unwrap().report().warnings.concat()
    };
    let steep = lp(
        "max; 9 h - 2 y - 3 z; st; x - 4 y - 9 z <= 0; binaries; y z; general constraints; h = POW ( x ^ 0.2 )",
    );
    assert!(warnings(&steep).contains("so steep at zero"));
    let unbounded = with_binary("o0 v0 o2 n50 v1", "o3 v0 v1", "2 20", "2 0");
    assert!(warnings(&unbounded).contains("lets the divisor be zero"));
    assert!(warnings(&model("v1", "o2 n1000 o5 v0 n0.3", "2 1", POSITIVE)).contains("cannot tell from zero"));
    let wide = with_binary("o1 o2 v1 o5 v0 n3 v0", "n0", "3", "0 0 1e6");
    let refusal = tancut::convert(&wide, &Options::new().with_linear(true)).unwrap_err().to_string();
    assert!(refusal.contains("narrower bounds on `x0^3`, which can reach 1e18"), "{refusal}");
    // The helper of the cube reaches 1e12, and the relaxation says nothing of its size.
    let switched =
        with_binary("o54 3 o2 v1 o0 o5 o1 n1e4 v0 n3 n10 o2 n-50 v1 o2 n2e-4 v0", "n0", "3", "0 0 1e4");
    assert!(warnings(&switched).contains("a binary variable switches a row"));
}

#[test]
fn a_stated_power_is_solved_checked_and_written() {
    let powers = "general constraints; p: y = POW ( x ^ 1.5 ); q: ( FuncPieces=10 ) w = POW ( u ^ 1.5 )";
    let model = lp(&format!("min; y + w + 0 x + 0 u; st; x + u = 4; {powers}"));
    for model in [reread(&model, Format::Lp), reread(&model, Format::Mps), model.clone()] {
        assert_eq!(model.size().general_constraints, 2);
        assert_near(optimum(&model), 32_f64.sqrt(), 1e-6);
    }
    let worst = |x: [f64; 4]| {
        tancut::check(&model, &x, None).unwrap().violations.first().map(|miss| miss.name.clone())
    };
    assert_eq!([worst([8.0, 0.0, 4.0, 0.0]), worst([7.9, 0.0, 4.0, 0.0])], [None, Some("p".into())]);
    assert_near(
        optimum(&lp("min; y + x; st; bounds; x free; general constraints; p: y = POW ( x ^ -1 )")),
        2.0,
        1e-6,
    );
    // The convex side of a power says nothing of its maximum.
    let wrong_way = lp("max; y - x; st; x <= 4; general constraints; p: y = POW ( x ^ 3 )");
    let outcome = tancut::solve(&wrong_way, &Options::new()).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Relaxed, None));
    assert!(outcome.warnings[0].starts_with("`p` is nonconvex"));
}

#[test]
fn a_refusal_does_not_name_the_variable_of_a_linearised_product() {
    let model = lp("min; x; st; c: [ x^2 + x * z ] + x >= -0.1; bounds; -2 <= x <= 3; binaries; z");
    let error = tancut::convert(&model, &Options::new()).unwrap_err().to_string();
    assert!(error.starts_with("row `c` is nonconvex") && !error.contains("`tc"), "{error}");
}

#[test]
fn power_cones_are_read_from_cbf_and_mps() {
    // With x0 + 3 x1 = 8, the mean x0^0.25 x1^0.75 is largest at (2, 2). The dual cone divides each by its exponent.
    for (section, set, kind, best) in
        [("POWCONES", "@0:POW", "PPOW", 2.0), ("POW*CONES", "@0:POW*", "DPOW", 8.0 / 3_f64.powf(0.75))]
    {
        let rows = "CON;1 1;L= 1;OBJACOORD;1;2 1;ACOORD;2;0 0 1;0 1 3;BCOORD;1;0 -8;";
        let cbf = format!("VER;3;OBJSENSE;MAX;{section};1 2;2;1;3;VAR;3 1;{set} 3;{rows}");
        let columns = "OBJSENSE; MAX;ROWS; N o; E c;COLUMNS; x c 1; y c 3; z o 1;RHS; r c 8";
        let mps = format!("{columns};CSECTION k 0.25 {kind}; x; y; z;ENDATA;");
        for (text, format) in [(cbf, Format::Cbf), (mps, Format::Mps)] {
            let model = format::read(text.replace(';', "\n").as_bytes(), "cone", Some(format)).unwrap().model;
            assert_eq!(model.variable_names().filter(|name| !model.is_helper(name)).count(), 3);
            assert_near(optimum(&model), best, 1e-6);
            assert_near(optimum(&reread(&model, Format::Lp)), best, 1e-6);
        }
    }
}

#[test]
fn a_refusal_names_the_users_row_and_shows_the_term() {
    for (objective, row, sides, bounds, words) in [
        (
            "v0",
            "o0 v1 o39 o0 o2 n9 v0 n2",
            "1 5",
            POSITIVE,
            "row `c0` is nonconvex: its term `sqrt(9 x0 + 2)`",
        ),
        ("o5 v0 n3", "n0", "3", "0 -1 1|3", "the objective is nonconvex: its term `x0^3`"),
        ("o3 v0 o0 v1 n1", "n0", "3", POSITIVE, "its term `x0 / (x1 + 1)`"),
        ("o2 v0 o39 v1", "n0", "3", POSITIVE, "`sqrt(x1)`"),
        ("o3 n1 o77 v0", "n0", "3", "3|3", "its term `1 / (x0^2)`"),
        (
            "o3 n1 o1 v0 v1",
            "n0",
            "3",
            POSITIVE,
            "in the objective, `1 / (x0 - x1)` divides by a term that is not known",
        ),
        ("o5 v0 n500", "n0", "3", POSITIVE, "has the exponent 500"),
    ] {
        let model = model(objective, row, sides, bounds);
        let error = tancut::solve(&model, &Options::new()).unwrap_err();
        assert!(matches!(error, Error::Nonconvex { .. } | Error::Unsupported(_)));
        let refusals = tancut::inspect(&model).refusals;
        assert!(error.to_string().contains(words) && refusals.concat().contains(words), "{error}");
        assert!(!refusals.concat().contains("tc_"), "{refusals:?}");
    }
}

#[test]
fn a_point_outside_a_terms_domain_is_infeasible() {
    let worst = |objective: &str, row: &str, x: [f64; 2]| {
        let model = model(objective, row, "2 0", "3|2 0");
        let mut point = x.to_vec();
        point.resize(model.size().variables, 0.0);
        tancut::check(&model, &point, None).unwrap().max_violation()
    };
    assert!(worst("o39 v0", "n0", [-0.5, 1.0]) > 0.1);
    assert!(worst("o3 n1 v1", "n0", [1.0, 0.0]) > 0.1);
    // A solver's noise below the divisor's limit must not pass for a huge gain.
    assert!(worst("o3 o77 v0 v1", "n0", [1.0, -1e-12]) > 0.1);
    assert!(worst("o3 o77 v1 v0", "v0", [-1e-12, 1.0]) > 0.1);
    assert_eq!(worst("o3 o77 v0 v1", "n0", [0.0, 0.0]), 0.0);
    assert_eq!(worst("v0", "o1 o3 v0 v1 n0.5", [0.0, 0.0]), 0.0);
}

/// The amounts of `check` and of a solve's measure, in this order.
fn amounts(row: &str, sides: &str, bounds: &str, x: [f64; 2]) -> [f64; 2] {
    let (model, mut point) = (model("v0", row, sides, bounds), x.to_vec());
    point.resize(model.size().variables, 0.0);
    [tancut::check(&model, &point, None), tancut::evaluate(&model, &point)]
        .map(|found| found.unwrap().max_violation())
}

#[test]
fn a_slope_that_cannot_mend_a_row_excuses_nothing() {
    for (row, sides, bounds, x) in [
        // The steep or large branch is idle.
        ("o11 2 o2 n1e6 v0 v1", "2 10", POSITIVE, [100.0, 0.0]),
        ("o0 o12 2 n0 o2 n1e8 o1 v0 n5 v1", "1 1", POSITIVE, [1.0, 20.0]),
        ("o1 o11 2 v0 n5 v1", "2 0", POSITIVE, [1e7, 9.0]),
        ("o12 2 n0 o2 n1e8 o1 v0 n5", "1 -3", POSITIVE, [1.0, 0.0]),
        // Next to a pole.
        ("o1 o3 n1 o1 n1 v0 v1", "1 0", "0 0 1|2 0", [0.999_999_9, 0.0]),
        ("o1 o3 v0 o1 n1e6 v0 v1", "1 0", POSITIVE, [999_999.9, 1.0]),
        // A root at zero, and a term that cannot move at all.
        ("o1 v0 o2 n100 o39 v1", "1 1", POSITIVE, [1.05, 0.0]),
        ("o0 o2 v0 o77 v1 v1", "2 1", "4 0|2 0", [0.0, 0.5]),
        // Zero over zero is no negative number.
        ("o3 o77 v0 v1", "1 -1", POSITIVE, [0.0, 0.0]),
        // Large numbers that cancel.
        ("o15 o1 v0 v1", "1 1", POSITIVE, [1e7, 1e7 + 5.0]),
        ("o5 o1 v0 n1e6 n4", "1 1", POSITIVE, [1e6 + 1.5, 0.0]),
    ] {
        let amounts = amounts(row, sides, bounds, x);
        assert!(amounts.iter().all(|&amount| amount > 1e-4), "{row}: {amounts:?}");
    }
}

#[test]
fn noise_under_a_root_or_at_a_kink_passes() {
    for (row, sides, x) in [
        ("o0 o39 v0 v1", "2 1", [-1e-11, 1.0]),
        ("o0 o5 v0 n0.3 v1", "2 1", [-1e-15, 1.0]),
        ("o15 o1 v0 v1", "1 0", [1.0 + 1e-10, 1.0]),
        ("o11 2 v0 n3.333333333", "2 3.3333333333333", [5.0, 0.0]),
        ("o12 2 n0 o2 n1e4 o1 v0 n5", "1 0", [5.0 + 1e-9, 0.0]),
    ] {
        let amounts = amounts(row, sides, POSITIVE, x);
        assert!(amounts.iter().all(|&amount| amount < 1e-7), "{row}: {amounts:?}");
    }
}

#[cfg(feature = "highs")]
#[test]
fn an_idle_branch_does_not_pass_a_relaxation_for_the_optimum() {
    // `y^1.5 + min(1, 1e7 x) = 3` has `y = 2^(2/3)`, and its convex side allows zero.
    let model = model("v1", "o0 o5 v1 n1.5 o11 2 n1 o2 n1e7 v0", "4 3", "0 1 10|0 0 4");
    let outcome = tancut::solve(&model, &Options::new()).unwrap();
    assert!(outcome.objective.is_none_or(|objective| objective > 1.5874), "{outcome:?}");
}

#[test]
fn a_term_that_is_equated_keeps_its_convex_side_whichever_way_it_is_pushed() {
    assert_near(optimum(&model("o0 n1 o0 v0 v1", "o1 v1 o39 v0", "4 0", "2 0|3")), 1.0, 1e-6);
    assert_near(optimum(&model("v0", "o1 v1 o3 n1 v0", "4 0", "0 0.5 3|2 1")), 0.5, 1e-6);
}

#[cfg(feature = "highs")]
#[test]
fn a_divisor_of_integers_is_not_zero() {
    for (row, sides) in [("o1 v0 o3 n1 v1", "4 0"), ("o3 n1 o2 n0.5 v1", "2 0.3")] {
        let model = with_binary("v1", row, sides, "2 0");
        assert_near(optimum(&model), 1.0, 1e-9);
        assert_near(optimum(&reread(&model, Format::Lp)), 1.0, 1e-9);
    }
}

#[test]
fn a_factor_that_can_be_zero_is_not_cancelled() {
    let quotient = |bounds| model("o1 o3 o39 v0 o39 v0 v0", "v1", "1 1", bounds);
    assert!(tancut::solve(&quotient("0 0 3|3"), &Options::new()).is_err());
    assert_near(optimum(&quotient("0 1 3|3")), -2.0, 1e-6);
}

#[test]
fn a_product_may_have_256_factors() {
    let refusals = |n: usize| {
        let header = format!("g3 1 1 0|{n} 0 1 0 0|0 1|0 0|0 {n} 0|0 0 0 1|0 0 0 0 0|0 0|0 0|0 0 0 0 0");
        let factors: Vec<String> = (0..n).map(|j| format!("o5|v{j}|n-0.5|")).collect();
        let text =
            format!("{header}|O0 0|{}{}b|{}", "o2|".repeat(n - 1), factors.concat(), "0 0.5 1|".repeat(n));
        tancut::inspect(&nl(&text.replace('|', "\n"))).refusals.len()
    };
    assert_eq!(refusals(256), 0);
    assert!(refusals(257) > 0);
}

#[test]
fn a_refusal_shows_the_constant_of_a_maximum() {
    let model = model("o16 o5 o12 2 v0 n2 n1.5", "v1", "1 1", "0 0 5|2 0");
    let error = tancut::convert(&model, &Options::new()).unwrap_err().to_string();
    assert!(error.contains("max(") && error.contains(", 2)"), "{error}");
}

#[test]
fn a_root_keeps_its_domain_when_it_is_compared_with_a_constant() {
    assert_near(optimum(&model("v0", "o39 o1 v0 n3", "1 2", "3|3")), 3.0, 1e-6);
    let refusal = tancut::solve(&model("o77 v0", "o39 o1 o77 v0 n1", "1 2", "3|3"), &Options::new());
    assert!(matches!(refusal, Err(Error::Nonconvex { .. })), "{refusal:?}");
}

#[test]
fn a_rounded_matrix_under_a_root_is_taken_on_request() {
    let risk = "o39 o54 3 o77 v0 o77 v1 o2 n2.002 o2 v0 v1";
    let mut model = model(&format!("o1 {risk} o2 n2 v0"), SUM, "4 1", "0 0 1|0 0 1");
    assert!(tancut::solve(&model, &Options::new()).unwrap_err().to_string().contains("--convexify"));
    assert_eq!(tancut::convexify(&mut model).len(), 1);
    assert_near(optimum(&model), -1.0, 1e-3);
}

#[test]
fn many_squares_of_few_variables_take_the_rows_of_the_multiplied_out_form() {
    let count = 20;
    let pairs = (0..count).flat_map(|i| (0..i).map(move |j| (i, j)));
    let squares: String = pairs.clone().map(|(i, j)| format!("|o77|o1|v{i}|v{j}")).collect();
    let bounds: String = (0..count).map(|j| format!("|0 {} {}", 3 * j, 3 * j + 1)).collect();
    let header = format!("g3 1 1 0|{count} 0 1 0 0|0 1|0 0|0 {count} 0|0 0 0 1|0 0 0 0 0|0 0|0 0|0 0 0 0 0");
    let factored =
        nl(&format!("{header}|O0 0|o54|{}{squares}|b{bounds}|", pairs.clone().count()).replace('|', "\n"));
    let products: String = pairs.map(|(i, j)| format!(" + 2 x{i}^2 + 2 x{j}^2 - 4 x{i} * x{j}")).collect();
    let bounds: String = (0..count).map(|j| format!("; {} <= x{j} <= {}", 3 * j, 3 * j + 1)).collect();
    let multiplied = lp(&format!("min; [ {products} ] / 2; st; bounds{bounds}"));
    let [factored, multiplied] = [&factored, &multiplied].map(linear);
    assert!(
        factored.size().rows < 2 * multiplied.size().rows,
        "{:?} against {:?}",
        factored.size(),
        multiplied.size()
    );
    assert_near(optimum(&factored), optimum(&multiplied), 1e-5);
}

#[test]
fn inspect_lists_what_a_linear_file_adds() {
    let inspection = tancut::inspect(&lp("min; x; st; c: z = 1 -> x >= 2; bounds; x <= 3; binaries; z"));
    assert!(inspection.rewrites.is_empty());
    assert_eq!(inspection.linear_rewrites[0].kind, "indicator");
}
