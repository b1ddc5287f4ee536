//! `--linear` output in solvers that take nothing quadratic. `scripts/test` installs and runs them.

use std::process::Command;

use tancut::{Options, convert};

use crate::support::*;

/// Each file, its optimum, and the formats in which every solver keeps its sense.
const MODELS: [(&str, f64, &[&str]); 4] = [
    ("vendors/rich.gurobi.lp", 17.1692183, &["lp"]),
    ("vendors/rich.cplex.mps", -2.1692183, &["lp", "mps"]),
    ("vendors/cones.mosek.mps", 7.0778991, &["lp", "mps"]),
    ("vendors/mixed.pyomo.lp", -16.8427193, &["lp", "mps"]),
];

fn each_file(check: impl Fn(&tancut::Model, &str, &str, f64)) {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    for (name, expected, endings) in MODELS {
        for ending in endings {
            let (model, file) = (fixture(name), path(&format!("linear.{ending}")));
            convert(&model, &Options::new().with_linear(true)).unwrap().write_file(&file, None).unwrap();
            check(&model, &file, &path("answer.txt"), expected);
        }
    }
}

#[test]
#[ignore = "needs glpsol"]
fn glpk_solves_the_linear_output() {
    each_file(|_, file, answer, expected| {
        let format = if file.ends_with(".lp") { "--lp" } else { "--freemps" };
        assert!(Command::new("glpsol").args([format, file, "-o", answer]).output().unwrap().status.success());
        let text = std::fs::read_to_string(answer).unwrap();
        assert!(text.contains("OPTIMAL"), "{text}");
        let line = text.lines().find(|line| line.starts_with("Objective:")).unwrap();
        assert_near(line.split_whitespace().nth(3).unwrap().parse().unwrap(), expected, 1e-5);
    });
}

#[test]
#[ignore = "needs cbc"]
fn cbc_solves_the_linear_output_and_its_point_passes_on_the_original() {
    each_file(|model, file, answer, expected| {
        assert!(
            Command::new("cbc").args([file, "solve", "solution", answer]).output().unwrap().status.success()
        );
        let point =
            tancut::format::read_solution(std::fs::File::open(answer).unwrap(), answer, model).unwrap();
        let evaluation = tancut::evaluate(model, &point.values).unwrap();
        assert_near(evaluation.objective, expected, 1e-5);
        assert!(evaluation.max_violation() <= 1e-6, "{evaluation:?}");
    });
}

#[test]
#[ignore = "needs glpsol and cbc"]
fn both_solve_a_rescaled_file_and_a_set_that_had_no_bounds() {
    let folder = tempfile::tempdir().unwrap();
    let [file, answer] =
        ["linear.lp", "answer.txt"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let set = lp("min; up + down;st; x - up + down = 3; [ x^2 ] <= 4;sos; s: S1:: up:1 down:2");
    for (model, expected) in [(fixture("guide/radio.lp"), 0.06 / 0.75f64.sqrt()), (set, 1.0)] {
        convert(&model, &Options::new().with_linear(true).with_rescale(true))
            .unwrap()
            .write_file(&file, None)
            .unwrap();
        for line in [["cbc", &file, "solve", "solution", &answer], ["glpsol", "--lp", &file, "-o", &answer]] {
            assert!(Command::new(line[0]).args(&line[1..]).output().unwrap().status.success());
            let point = tancut::format::read_solution(std::fs::File::open(&answer).unwrap(), &answer, &model)
                .unwrap();
            let checked = tancut::check(&model, &point.values, Some(&point.rounding)).unwrap();
            assert!(checked.max_violation() <= 1e-6 && point.warnings.is_empty(), "{line:?}: {checked:?}");
            assert_near(checked.objective, expected, 1e-5);
        }
    }
}
