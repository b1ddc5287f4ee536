//! `--linear` finds the bounds that its switches need.

use tancut::{Options, Report, convert};

use crate::stock_highs::assert_kept;
use crate::support::*;

#[track_caller]
fn linear_form(text: &str, optimum: f64) -> Report {
    let report = assert_kept(&lp(text), &Options::new(), optimum);
    assert_eq!(report.warnings, [""; 0]);
    report
}

#[test]
fn a_member_of_a_set_is_bounded_with_the_others_at_zero() {
    let absolute = "min; up + down;st; x - up + down = 3; [ x^2 ] <= 4;sos; s: S1:: up:1 down:2";
    let report = linear_form(absolute, 1.0);
    assert!(report.keeps_every_point && report.rewrites[0].kind == "proved_bounds");
}

#[test]
fn the_relaxation_proves_what_no_one_row_shows() {
    let diamond = "max; x - z;st; x + y <= 4; x - y <= 2; - x + y <= 4; - x - y <= 4; z = 0 -> x <= 1;bounds; x free; y free;binaries; z";
    assert!(linear_form(diamond, 2.0).keeps_every_point);
}

#[test]
fn a_feasible_point_bounds_the_better_ones() {
    let report = linear_form(
        "min; - 6 a - 2 b + [ 2 a^2 + 2 b^2 ] / 2;st; a + b <= 100;bounds; a free; b free;sos; s: S1:: a:1 b:2",
        -9.0,
    );
    assert!(!report.keeps_every_point && (-8.99..-8.0).contains(&report.cutoff.unwrap()));
    assert!(
        report.guarantee.starts_with("Only the points with an objective of -8.9"),
        "{}",
        report.guarantee
    );
    let plant = "max; 50 p - 400 on + [ - 0.2 p^2 ] / 2;st; on = 0 -> p = 0;binaries; on";
    assert!(linear_form(plant, 5850.0).cutoff.unwrap() < 5850.0);
}

/// No objective bounds `r` where `y` is zero.
#[test]
fn a_variable_ends_where_it_gains_nothing() {
    let text = "min; 3 y + 9 other + t + [ 2 y * r ] / 2;st; y + other = 1; [ t * r ] >= 4;bounds; 0.1 <= t <= 5;binaries; y other";
    let report = linear_form(text, 7.0);
    assert!(!report.keeps_every_point && report.cutoff.is_none() && report.rewrites[0].names == ["r"]);
}

#[test]
fn without_linear_no_bound_is_added() {
    let model = lp("min; up + down;st; x - up + down = 3; [ x^2 ] <= 4;sos; s: S1:: up:1 down:2");
    assert!(convert(&model, &Options::new()).unwrap().report().rewrites.is_empty());
}
