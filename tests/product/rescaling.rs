//! Models whose own numbers do not suit a solver: stand-ins, warnings and `--rescale`.

use tancut::format::{self, Format};
use tancut::{Method, Options, convert};

use crate::stock_highs::{assert_kept, round_trip};
use crate::support::*;

const TINY_CONE: &str =
    "min; w;st; t - 1e-6 w = 0; noise = 6e-8; i - 5e-7 w = 0; [ noise^2 + i^2 - t^2 ] <= 0";
/// A pipe carries 100 kg/s on a fall in squared pressure, in either direction, and a second one costs 5.
const PIPES: &str = "min; 5 z + 1e-13 high;st; drop + high - low + [ - 2 y * high + 2 y * low ] = 0; f + g = 100; \
                     - drop + [ 4e9 f^2 ] <= 0; - drop + [ 4e9 g^2 ] <= 0; g - 150 z <= 0;bounds; \
                     1.6e13 <= high <= 4.9e13; 1.6e13 <= low <= 4.9e13; drop <= 3.3e13;binaries; z y";

fn rescale() -> Options {
    Options::new().with_rescale(true)
}

#[test]
fn a_variable_too_large_for_a_milp_solver_gets_a_stand_in() {
    let report = assert_kept(&lp(PIPES), &Options::new(), 6.6);
    let stand_ins = report.rewrites.iter().find(|rewrite| rewrite.kind == "stand_ins").unwrap();
    assert!(stand_ins.names.contains(&"drop".into()) && report.warnings.is_empty(), "{report:?}");
    assert!(report.to_string().contains("--rescale"));
}

/// A presolve takes the cost for none, and drops every other row that holds the variable.
#[test]
fn a_tiny_cost_on_a_wide_variable_counts() {
    let text = "max; 0.03 z + 1e-10 x;st; 14000 z - 6e-5 x <= 153300; [ 1e-18 x^2 + z^2 ] <= 9;bounds; -7e8 <= x <= 1e9;binaries; z";
    assert_kept(&lp(text), &Options::new(), 0.13);
    assert_kept(&lp(text), &Options::new().with_objective_tolerance(1e-4), 0.13);
}

#[test]
fn what_only_rescaling_can_mend_is_named() {
    let warnings = |text: &str, options: &Options| round_trip(&lp(text), options).0.warnings.join("\n");
    let tiny = warnings(TINY_CONE, &Options::new());
    assert!(tiny.contains("`noise`") && tiny.contains("--rescale"), "{tiny}");
    let slight = "min; 1e-9 k + 1e-9 t;st; [ k * t ] >= 10;bounds; k <= 9;generals; k";
    assert!(warnings(slight, &Options::new()).contains("the objective's size is about 6e-9"));
    for (text, optimum) in [(TINY_CONE, 6e-2 / 0.75f64.sqrt()), (slight, 1e-9 * 19.0 / 3.0), (PIPES, 6.6)] {
        assert_eq!(assert_kept(&lp(text), &rescale(), optimum).warnings, [""; 0]);
    }
}

#[test]
fn a_model_in_everyday_units_keeps_its_cuts() {
    for name in ["ellipse.lp", "vendors/cones.mosek.mps"] {
        let (model, options) = (fixture(name), Options::new());
        let norms = |options: &Options| {
            let conversion = convert(&model, options).unwrap();
            let rows = conversion.report().rows.iter().filter(|row| row.range.is_none());
            let stems: Vec<String> = rows.map(|row| format!("  tc_{}_", row.name)).collect();
            let is_theirs = |line: &&str| stems.iter().any(|stem| line.starts_with(stem));
            conversion.snapshot().lines().filter(is_theirs).collect::<Vec<_>>().join("\n")
        };
        // With a scale, nothing is solved.
        assert!(!norms(&options).is_empty() && norms(&options) == norms(&options.with_scale(1.0)), "{name}");
    }
}

#[test]
fn any_name_can_carry_a_unit() {
    let long = "x".repeat(95);
    let text = format!(
        "max; 1e-9 x[1] + 1e-9 {long}a + 1e-9 {long}b + tc_p3.y;st; [ x[1]^2 + {long}a^2 + {long}b^2 ] <= 3e18;bounds; tc_p3.y <= 1e-3"
    );
    let report = assert_kept(&lp(&text), &rescale(), 3.001);
    assert_eq!(report.rescaled.unwrap().variables, 4);
}

#[test]
fn the_report_has_the_units_of_a_model_in_memory() {
    let model = lp(TINY_CONE);
    for method in [Method::Lifted, Method::Sobol, Method::Refined] {
        let conversion = convert(&model, &rescale().with_method(method)).unwrap();
        let (outcome, rescaled) = (
            tancut::solve(&conversion.to_model(), &Options::new()).unwrap(),
            conversion.report().rescaled.clone().unwrap(),
        );
        assert_near(outcome.objective.unwrap() * rescaled.objective_unit, 6e-2 / 0.75f64.sqrt(), 1e-4);
        assert_near(outcome.values.unwrap()[2] * rescaled.units[2], 6e-8, 1e-6);
        let mut file = Vec::new();
        conversion.write(Format::Mps, &mut file).unwrap();
        assert!(
            format::read(&file[..], "file", None)
                .unwrap()
                .model
                .variable_names()
                .any(|name| name == "tc_m28.noise")
        );
    }
}

#[test]
fn the_rough_solve_falls_back_on_the_other_engines() {
    let tower = lp("min; t;st; x >= 2000; - s + [ x^2 ] <= 0; - t + [ s^2 ] <= 0");
    assert_near(assert_kept(&tower, &rescale(), 1.6e13).relaxed_objective.unwrap(), 1.6e13, 1e-5);
}

/// Rounding leaves an unstable system far from rest, so its point says nothing of the optimum's size.
#[test]
fn a_search_takes_over_where_rounding_tells_nothing() {
    let each = |term: &dyn Fn(usize) -> String| (1..=20).map(term).collect::<String>();
    let squares = each(&|i| format!(" + 2 x{i}^2 + 0.2 u{i}^2"));
    let steps = each(&|i| format!("; x{i} - 2 x{} - 0.5 u{i} = 0", i - 1));
    let bounds = each(&|i| format!("; x{i} free; -3 <= u{i} <= 3"));
    let model = lp(&format!(
        "min; [{squares} ] / 2;st; x0 = 0.37{steps};bounds{bounds};generals;{}",
        each(&|i| format!(" u{i}"))
    ));
    let report = convert(&model, &Options::new().with_linear(true)).unwrap().report().clone();
    assert!(report.objective_error.unwrap() <= 1e-5 * optimum(&model), "{report}");
}

#[test]
fn a_large_expected_error_is_a_warning() {
    let narrow = lp("min; t - x;st; x = 1e4; y = 1; [ x^2 + y^2 - t^2 ] <= 0");
    assert!(round_trip(&narrow, &Options::new()).0.warnings[0].contains("the optimum is sensitive"));
}

/// The row's dual value is `1e-11`, which a solver takes for zero.
#[test]
fn a_huge_row_beside_a_small_objective_is_scaled() {
    let model = lp("min; 0.1 x + 0.2 y;st; huge: 1e11 x + 1e11 y >= 1e11; [ x^2 + y^2 ] <= 0.58");
    let report = assert_kept(&model, &Options::new(), 0.13);
    assert!(report.rewrites.iter().any(|rewrite| rewrite.kind == "scaled_rows" && rewrite.names == ["huge"]));
}

#[test]
fn a_switched_square_keeps_its_far_centre() {
    let text = "min; - 20000 x + 5 z + [ 2 x^2 ] / 2 + 100000000;st; x - 20000 z <= 0;binaries; z";
    assert_kept(&lp(text), &Options::new(), 5.0);
}

/// Neither the noise of a member that its set holds at zero, nor the rounding of a bound of zero, is a size.
#[test]
fn a_variable_at_zero_keeps_a_size() {
    let in_a_set = "max; 4.2 x + 0.4 y;st; - 4 y + [ x^2 + y^2 ] <= 36;bounds; 0.5 <= x <= 7; y free; u <= 1;sos; s: S2:: y:1 u:2 x:3";
    let by_a_row = "max; x - z + [ - 2 z * y ] / 2;st; - 833.3333333333334 y <= 0; 0.3 y <= 7; x - 2 z + y <= 0;bounds; y free;binaries; z";
    for (text, optimum) in [(in_a_set, 25.2), (by_a_row, 1.0)] {
        let report = assert_kept(&lp(text), &rescale().with_objective_tolerance(1e-6), optimum);
        assert!(
            report.warnings.is_empty() && report.rescaled.unwrap().units.iter().all(|&unit| unit > 1e-4),
            "{text}"
        );
    }
}

/// The row and the bound meet in one point, and the row's rounding is more than a solver's tolerance.
#[test]
fn a_huge_row_that_a_bound_only_touches_is_met() {
    let text = "max; 39 a - 0.43 b + 0.1008 c + 0.0684 d;st; 2.9 b + 0.072 c + [ 0.00025 a^2 ] <= 367200000; \
                - 17.5 a + 0.027777777777777776 b - 0.007 c + 0.003 d = 24500000; - 0.26 c >= 442000000;bounds; \
                -2640000 <= a <= -720000.00000000012; b <= 2232000000; -1.7e9 <= c <= 1.1e9; d <= 1.2e9";
    assert_kept(&lp(text), &Options::new(), -199_440_000.0);
}
