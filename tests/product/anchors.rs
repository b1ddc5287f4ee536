//! Ranges that a rough solve places, the warnings where it cannot, and the way back from a miss.

use tancut::{Error, Model, Options, Status, convert, evaluate, repair};

use crate::support::*;

/// The optimum is at a = 8,400,000.
const FUND: &str = "max; 0.04 a + 0.1 b + [ - 1e-8 a^2 - 9e-8 b^2 ] / 2;st; budget: a + b = 1e7";
const BOWL: &str = "max; x - 1e-4 t;st; bowl: - t + [ x^2 ] <= 0;bounds; x <= 1e6";

/// The converted model's optimum, and its point in the original's variables.
fn answer(model: &Model, options: &Options) -> (f64, Vec<f64>) {
    let outcome = tancut::solve(&convert(model, options).unwrap().to_model(), &Options::new()).unwrap();
    (outcome.objective.unwrap(), outcome.values.unwrap()[..model.size().variables].to_vec())
}

#[test]
fn the_file_keeps_the_optimum_and_the_report_gives_it() {
    let linear = Options::new().with_linear(true);
    for (text, expected) in [
        (FUND, 28_000.0),
        (BOWL, 2500.0),
        ("min; 100 n + 0.4 lot;st; [ lot * n ] >= 1000; lot <= 1e5", 400.0),
        // The objective is a small difference of large terms.
        ("min; t - 2e4 x + 100000001;st; - t + [ x^2 ] <= 0", 1.0),
    ] {
        let model = lp(text);
        let (objective, point) = answer(&model, &linear);
        let evaluation = evaluate(&model, &point).unwrap();
        assert_near(objective, expected, 1e-5);
        assert_near(evaluation.objective, expected, 1e-5);
        assert!(evaluation.max_violation() <= 1e-6, "{text}");
        let report = convert(&model, &linear).unwrap().report().clone();
        assert_near(report.relaxed_objective.unwrap(), expected, 1e-4);
        assert!(
            report.warnings.is_empty() && report.objective_error.unwrap() <= 1e-5 * expected,
            "{report:?}"
        );
    }
}

#[test]
fn an_inner_cover_is_feasible_outside_its_range_too() {
    let model = lp("max; x + 0 t;st; bowl: - t + [ x^2 ] <= 0; t <= 1");
    for scale in [1e-9, 1.0, 1e9] {
        let (x, _) = answer(&model, &Options::new().with_inner(true).with_row_scale("bowl", scale));
        assert!(0.0 < x && x <= 1.0 + 1e-8, "{scale}: {x}");
    }
}

#[test]
fn nothing_is_solved_unless_a_row_needs_it() {
    let relaxed =
        |text: &str, options: Options| convert(&lp(text), &options).unwrap().report().relaxed_objective;
    assert_eq!(relaxed("max; x;st; [ x^2 ] <= 1", Options::new()), None);
    assert_eq!(relaxed(FUND, Options::new()), None);
    assert_eq!(relaxed(BOWL, Options::new().with_scale(1.0)), None);
    assert_eq!(relaxed(BOWL, Options::new().with_row_scale("bowl", 1.0)), None);
    assert_eq!(relaxed(BOWL, Options::new().with_cuts(8)), None);
}

#[test]
fn a_guessed_range_is_a_warning() {
    for (text, reason) in [("max; x;st", "unbounded"), ("max; x;st; x >= 2; t <= 1", "infeasible")] {
        let conversion = convert(&lp(&format!("{text}; bowl: - t + [ x^2 ] <= 0")), &Options::new()).unwrap();
        let warning = &conversion.report().warnings[0];
        assert!(warning.contains(reason) && warning.contains("--scale bowl="), "{warning}");
    }
}

#[test]
fn a_scale_for_no_such_row_is_refused() {
    for row in ["budget", "risk"] {
        let error =
            convert(&lp(FUND), &Options::new().with_linear(true).with_row_scale(row, 1.0)).unwrap_err();
        assert!(matches!(&error, Error::Invalid(message) if message.contains(row)), "{error}");
    }
}

/// A file at so wrong a scale takes a simplex method.
#[cfg(feature = "highs")]
#[test]
fn the_scale_that_check_gives_mends_the_conversion() {
    for (text, wrong, expected) in [(BOWL, 1e-3, 2500.0), (FUND, 1e-3, 28_000.0)] {
        let (model, options) = (lp(text), Options::new().with_linear(true));
        let (stated, point) = answer(&model, &options.clone().with_scale(wrong));
        assert!(stated > 1.1 * expected);
        let [scale] = &tancut::mending_scales(&model, &point, Some(stated), 1e-6).unwrap()[..] else {
            panic!("{text}")
        };
        let (stated, point) = answer(&model, &options.with_row_scale(&scale.row, scale.scale));
        assert_near(stated, expected, 1e-4);
        assert_eq!(tancut::mending_scales(&model, &point, Some(stated), 1e-5).unwrap(), []);
    }
}

#[test]
fn a_repair_keeps_every_discrete_choice() {
    let model = lp(
        "max; x + k + s + u + v + 0 z;st; [ x^2 + k^2 ] <= 25; z = 1 -> v <= 2;bounds; 1 <= s <= 2; u <= 3; \
                    v <= 4;general; k;binary; z;semi; s;sos; pick: S1:: u:1 v:2",
    );
    let repaired = repair(&model, &[9.0, 2.9999, 0.0, 0.0, 4.0, 1.0], &Options::new()).unwrap();
    assert_near(repaired.objective.unwrap(), 4.0 + 3.0 + 2.0, 1e-6);
    assert!(repaired.max_violation.unwrap() <= 1e-6);
    assert_eq!(
        repair(&model, &[0.0, 6.0, 0.0, 0.0, 0.0, 0.0], &Options::new()).unwrap().status,
        Status::Infeasible
    );
}

#[test]
#[cfg(target_os = "linux")]
fn cuts_that_cannot_fit_in_memory_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let cone = "VER\n3\nOBJSENSE\nMIN\nVAR\n1000000 1\nQ 1000000\nOBJACOORD\n1\n0 1\n";
    std::fs::write(folder.path().join("cone.cbf"), cone).unwrap();
    let line = "ulimit -v 2000000; RAYON_NUM_THREADS=2 \"$0\" convert cone.cbf -o cone.lp";
    let mut shell = std::process::Command::new("sh");
    let output =
        shell.args(["-c", line, env!("CARGO_BIN_EXE_tancut")]).current_dir(&folder).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && message.contains("GB of memory"), "{message}");
}

#[test]
fn a_feasible_point_is_its_own_repair_if_nothing_is_proved() {
    let model = lp("max; x + k;st; [ x^2 + k^2 ] <= 25;general; k");
    let repaired =
        repair(&model, &[3.5, 3.0], &Options::new().with_time_limit(std::time::Duration::ZERO)).unwrap();
    assert_eq!((repaired.status, repaired.objective), (Status::TimeLimit, Some(6.5)));
}
