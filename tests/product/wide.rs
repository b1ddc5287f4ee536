//! Models in dollars, watts and pascals, whose numbers are many digits apart.

use tancut::format::{self, Format};
use tancut::{ModelBuilder, Sense, SparseMatrix};

use crate::support::*;

#[cfg(feature = "highs")]
#[test]
fn wide_products_and_far_targets_reach_their_optima() {
    for (name, expected) in [
        ("products", 893_907_622_283.0),
        ("four_variables", 1.296e12),
        ("gas_in_pascals", 0.0),
        ("one_target", 5.0),
        ("two_targets", 36_109.0),
        ("three_targets", 102_516.0),
        ("targets_in_a_row", 60.0),
    ] {
        let model = fixture(&format!("wide/{name}.lp"));
        for engine in [tancut::Engine::Auto, tancut::Engine::Highs] {
            let outcome = solve(&model, engine);
            assert_eq!(outcome.status, tancut::Status::Optimal, "{name} on {engine:?}");
            assert_near(outcome.objective.unwrap(), expected, 1e-4);
            assert_near(outcome.bound.unwrap(), expected, 1e-4);
        }
    }
}

/// The continuous part is singular, so no diagonal on the integers makes the objective convex.
#[cfg(feature = "highs")]
#[test]
fn a_singular_block_is_not_shifted() {
    let objective = "min; [ 2 x^2 + 0.4 x * y + 0.020000000000000004 y^2 + 2 k * y ] / 2";
    let model = lp(&format!("{objective};st; x >= -0.1; y >= -5;bounds; x free; y free; k <= 2;generals; k"));
    assert!(tancut::inspect(&model).rewrites.iter().all(|rewrite| rewrite.kind != "diagonal_shift"));
    assert_near(optimum(&model), -10.0, 1e-6);
}

#[test]
fn a_large_point_meets_its_rows_to_the_last_digits() {
    assert_optimum(
        "max; 0.03 u + 0.05 v;st; u + v = 4.2e6; s <= 9e12; - 4 s + [ 4 u^2 + 4 v^2 ] <= 0;bounds; s free",
        174_000.0,
    );
    let cone =
        "- 0.58333333333333326 y + [ - 0.001 x^2 + 7.7160493827160491e-11 y^2 ] <= -1102499999.9999995";
    let rows = format!("0.4 y <= 11112000000; {cone}; 240 x + 0.033333333333333333 y >= 510000000");
    assert_optimum(&format!("min; 396 x - 0.27 y;st; {rows};bounds; y <= 3.6e15"), -4_860_600_000.0);
}

/// The tiny constants mislead the fit of units, so that an engine takes the cost of `y` for zero.
#[test]
fn a_cost_that_nothing_opposes_proves_no_bound() {
    let rows: String = (1..9).map(|k| format!("y - v{k} >= {k}e-13;")).collect();
    let model = lp(&format!("max; x + 1e-9 y;st; {rows} [ x^2 ] <= 1;bounds; y <= 1e10"));
    for engine in engines() {
        let outcome = solve(&model, engine);
        assert!(outcome.bound.is_none_or(|bound| bound >= 11.0 - 1e-6), "{engine:?}: {outcome:?}");
    }
}

#[test]
fn a_quadratic_rows_side_is_a_number_up_to_1e30() {
    let text = |side: &str| format!("max; x;st; [ x^2 ] <= {side}; x <= {side};bounds; x <= 1e15");
    assert_optimum(&text("4e20"), 2e10);
    assert_optimum(&text("1e20"), 1e10);
    assert_optimum(&text("1e30"), 1e15);

    let mut mps = Vec::new();
    format::write(&lp(&text("4e20")), Format::Mps, &mut mps).unwrap();
    let nl = "g3 1 1 0|1 1 1 0 0|1 0|0 0|1 0 0|0 0 0 1|0 0 0 0 0|0 0|0 0|0 0 0 0 0|C0|o77|v0|O0 1|v0|r|1 4e20|b|3|";
    let qplib = "disc|LCQ|maximize|1|1|1|0|0|1|1 1 1 2|0|1e30|-1e30|0|4e20|0|0|0|1e30|0|0|0|0|0|0|0|0|0|";
    let files = [
        (mps, Format::Mps),
        (nl.replace('|', "\n").into(), Format::Nl),
        (qplib.replace('|', "\n").into(), Format::Qplib),
    ];
    for (bytes, kind) in files {
        assert_near(optimum(&format::read(bytes.as_slice(), "disc", Some(kind)).unwrap().model), 2e10, 1e-6);
    }
    let mut builder = ModelBuilder::new(1).unwrap();
    let square = SparseMatrix::from_triplets(1, 1, [(0, 0, 1.0)]).unwrap();
    builder
        .objective(Sense::Maximise, &[1.0], 0.0)
        .unwrap()
        .quadratic_row(&square, &[], -1e30, 4e20)
        .unwrap();
    assert_near(optimum(&builder.build().unwrap()), 2e10, 1e-6);
}
