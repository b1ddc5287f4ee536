//! Models that miss being feasible only by the rounding of the tool that wrote them.

use tancut::{Status, evaluate};

use crate::support::*;

const RESIDUE: f64 = 0.1 + 0.2 - 0.3;

#[test]
fn limits_that_cross_by_rounding_meet() {
    let objective = "min; - 4 x - 4 y + [ 2 x^2 + 2 y^2 ] / 2;st";
    for (rest, optimum) in [
        ("bounds; 0.30000000000000004 <= x <= 0.3".into(), -5.11),
        ("bounds; 0.300000001 <= x <= 0.3".into(), -5.11),
        (format!("bounds; {RESIDUE} <= x <= 0"), -4.0),
        ("x >= 0.30000000000000004; x <= 0.3".into(), -5.11),
        ("0.6000000000000001 <= x + y <= 0.6".into(), -2.22),
        (format!("x >= {RESIDUE}; x <= 0"), -4.0),
        (format!("x + y <= -{RESIDUE}"), 0.0),
        (format!("0 x = {RESIDUE}"), -8.0),
        (format!("0 x >= {}", 3.7 * RESIDUE), -8.0),
        (format!("[ x^2 ] <= -{RESIDUE}"), -4.0),
        ("a + b = 0.3;bounds; a = 0.1; b = 0.2".into(), -8.0),
        (format!("[ a * b ] >= {RESIDUE};bounds; a = 0; b = 0"), -8.0),
    ] {
        assert_optimum(&format!("{objective}; {rest}"), optimum);
        #[cfg(feature = "highs")]
        assert_near(
            crate::support::optimum(&lp(&format!("{objective}; k + x <= 7.5; {rest};generals; k"))),
            optimum,
            1e-6,
        );
    }
    assert_near(optimum(&fixture("nl/fixed_row.nl")), 1.0, 1e-6);
}

#[test]
fn limits_that_truly_cross_do_not() {
    for rest in
        ["bounds; 0.30001 <= x <= 0.3", "bounds; 2e-9 <= x <= 1e-9", "x >= 2e-12; x <= 1e-12", "0 x = 1e-5"]
    {
        assert_status(&format!("min; x;st; {rest}"), Status::Infeasible);
    }
}

#[test]
fn a_row_with_no_variables_is_missed_by_what_it_says() {
    let miss =
        |side: f64| evaluate(&lp(&format!("min; x;st; 0 x = {side}")), &[1.0]).unwrap().max_violation();
    assert_near(miss(RESIDUE), RESIDUE, 1e-9);
    assert_near(miss(-2.0), 2.0, 1e-9);
}

/// Each has a point that meets a row exactly, in numbers so large that their last bits are not small.
const CONTACTS: [(&str, f64); 9] = [
    ("min; y + [ 2 y^2 ] / 2;st; 0.03 x = -3000000;bounds; x = -100000000; y >= 1", 2.0),
    ("min; y;st; - 12 x = -2352000000; y - 1e-8 x >= 0;bounds; x = 195999999.99999994", 1.96),
    ("min; 1e-9 x;st; 0.03 x >= 30000000.030000005;bounds; 1e9 <= x <= 1000000001", 1.000000001),
    // Bounds that differ in the last bit
    ("min; x;st; - 46 y + 0.14 x >= 4.2;bounds; 29.999999999999993 <= x <= 29.999999999999996", 30.0),
    // A small ellipsoid with a far centre
    (
        "min; x;st; - 1.8020426666666662 x + 5117.9039999999986 y \
         + [ 2.5037037037037036e-05 x^2 + 25583.999999999993 y^2 ] <= -32681.490193919999; \
         - 5.2777777777777777 x - 40000 y = -185924; - 144000 y = 14400;bounds; y free",
        35985.6,
    ),
    // A row that a fixed variable makes linear
    (
        "max; y;st; - 2.9e-6 y >= -0.3944; - 16628.333333333332 x - 1.9e-6 y + [ 231.48148148148147 x^2 ] \
         <= -298618.33648000007;bounds; x = 36.04032",
        136_000.0,
    ),
    // A paraboloid's vertex
    (
        "min; 1e-10 y;st; 1.9166666666666663 x + 8.3333333333333339 y + [ 7.7160493827160491e-11 x^2 ] \
         <= 299940000000;bounds; 35992800000 <= y <= 36212400000",
        3.59928,
    ),
    // A residue, times the row's weight
    (
        "max; v + y;st; 9e8 x + 1416.6666666666667 y + [ 3e9 x^2 ] <= -1.7763568394002505e-06;\
         bounds; x <= 1; y <= 1200000; v <= 2",
        2.0,
    ),
    // `(z - 2.7)^2 <= 2.7^2` multiplied out, at zero
    ("max; y;st; 1944000 z + [ - 360000 z^2 ] >= 3.1974423109204508e-10;bounds; z = 0; y <= 2", 2.0),
];

#[test]
fn rows_that_large_numbers_just_meet_hold() {
    for (text, expected) in CONTACTS {
        assert_optimum(text, expected);
        #[cfg(feature = "highs")]
        {
            let (objective, rest) = text.split_once(";st;").unwrap();
            let with_integer = format!("{objective};st; 2 k + 3 l = 7; {rest};generals; k l");
            assert_near(optimum(&lp(&with_integer)), expected, 2e-6);
        }
    }
}

#[test]
fn rows_that_large_numbers_miss_by_a_little_more_do_not() {
    assert_status("min; y;st; 0.03 x = -3000000.001;bounds; x = -100000000", Status::Infeasible);
    assert_status("min; x;st; 0.03 x >= 30000000.031;bounds; 1e9 <= x <= 1000000001", Status::Infeasible);
    assert_status("max; y;st; 1944000 z + [ - 360000 z^2 ] >= 10;bounds; z = 0; y <= 2", Status::Infeasible);
}

#[cfg(feature = "highs")]
#[test]
fn a_binary_is_not_kept_off_by_rounding() {
    let fixed = "bounds; x = 63999.999999999993; y = 13.299999999999999";
    let indicator = format!("max; z;st; z = 1 -> - 0.1512 x - 86.4 y <= -10825.92;{fixed};binary; z");
    assert_eq!(optimum(&lp(&indicator)), 1.0);
    let big_m = "1.8189894035458565e-12 z - 0.1512 x - 86.4 y <= -10825.919999999998";
    assert_eq!(optimum(&lp(&format!("max; z;st; {big_m};{fixed};binary; z"))), 1.0);
}

/// Each round of propagation would multiply a lower bound of 1e-18 on `c` by 34.8 / 14.4.
#[cfg(feature = "highs")]
#[test]
fn rounding_does_not_grow_into_a_bound() {
    let model = lp(
        "min; s + 0 k;st; - 1007.9999999999999 k - 200 s - 8.3999999999999986 a - 1140 b <= -835.19999999999993; \
         - 14.399999999999999 c + [ 0.019200000000000002 k^2 + 0.00029 k * a + 0.012 k * b + 34.799999999999997 k * c ] \
         = 0.039359999999999999; 210 k + 72.222222222222214 s + 2.0833333333333335 a - 108.33333333333334 b = -596;\
         bounds; 1 <= k <= 2; -8.64 <= s <= -3.6; a <= 744; 1.68 <= b <= 7.08; c <= 0.0067;generals; k",
    );
    assert_near(optimum(&model), -8.64, 1e-6);
}

#[test]
fn the_last_digits_of_a_factor_are_not_held_against_a_product() {
    let model = lp("min; x;st; - 29e9 k - 1.5 x + [ - 2.9 k * x ] = 14021800000;bounds; k = 2; x free");
    let miss = |x: f64| {
        let point: Vec<f64> = model.variable_names().map(|name| if name == "x" { x } else { 2.0 }).collect();
        evaluate(&model, &point).unwrap().max_violation()
    };
    assert!(miss(-9_866_000_000.0 * (1.0 + 2e-14)) <= 1e-6);
    assert!(miss(-9_866_000_000.0 * (1.0 + 1e-11)) > 1e-6);
}

#[test]
fn a_residue_in_the_side_of_a_cone_leaves_its_apex_open() {
    let model = lp(
        "min; x + 0 y;st; - 32.4 x + [ - 12 x^2 + 40.8 x * y ] >= 1.0658141036401503e-14; x <= 0;bounds; 0.8 <= y <= 1",
    );
    assert_eq!(solve(&model, tancut::Engine::Auto).status, Status::Optimal);
    assert!(tancut::check(&model, &[0.0, 0.9], None).unwrap().max_violation() <= 1e-6);
}
