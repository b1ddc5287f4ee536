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
