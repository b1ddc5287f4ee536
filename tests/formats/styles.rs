//! Solution files that round, have no names, or hold only a part of the point.
//!
//! The solvers wrote those in `solutions/` for `rounded.lp` and `names.lp`.

use tancut::format::{self, Format, ParsedSolution, ReadError};

use crate::support::{fixture_text, parse};

fn read(model: &str, solution: &str) -> Result<ParsedSolution, ReadError> {
    format::read_solution(solution.as_bytes(), "answer", &parse(Format::Lp, model).model)
}

fn texts(name: &str, style: &str) -> (String, String) {
    (fixture_text(&format!("solutions/{name}.lp")), fixture_text(&format!("solutions/{name}.{style}")))
}

#[test]
fn the_optimum_lies_within_the_rounding_of_every_style() {
    // Where `c` and `d` meet.
    let x = (7.0 * 1234.5678901 + 100.0) / 10.0;
    let cases = [("rounded", [x, 1234.5678901 - x, 3.5, 0.0]), ("names", [1234570.891, -1.0, 0.0, 0.0])];
    for (name, optimum) in cases {
        for (style, digits) in [
            ("cbc.sol", 8),
            ("highs-pretty.sol", 6),
            ("highs-glpk-raw.sol", 15),
            ("highs-glpk-table.sol", 6),
            ("glpk-raw.sol", 15),
            ("glpk-table.sol", 6),
            ("xpress.slx", 15),
            ("xpress.asc", 15),
        ] {
            let (model, text) = texts(name, style);
            let solution = read(&model, &text).unwrap_or_else(|error| panic!("{name}.{style}: {error}"));
            assert_eq!((solution.ignored, &solution.warnings[..]), (0, &[][..]), "{name}.{style}");
            for ((value, rounding), truth) in solution.values.iter().zip(&solution.rounding).zip(optimum) {
                assert!((value - truth).abs() <= rounding + 1e-14 * truth.abs(), "{name}.{style}: {value}");
                assert!(
                    truth == 0.0 || *rounding <= 5.01 * truth.abs() / 10_f64.powi(digits),
                    "{name}.{style}"
                );
            }
        }
    }
}

#[test]
fn more_digits_than_usual_are_believed() {
    let (model, text) = texts("rounded", "cbc.sol");
    let solution = read(&model, &text.replace("874.19752", "874.19752307")).unwrap();
    assert!((solution.rounding[1] / 5e-9 - 1.0).abs() < 1e-9);
}

#[test]
fn a_file_that_stops_early_is_refused() {
    for style in ["glpk-raw.sol", "glpk-table.sol", "xpress.slx", "xpress.asc"] {
        let (model, text) = texts("rounded", style);
        let cut = text.find("360.3").unwrap() + 3;
        assert!(read(&model, &text[..cut]).is_err(), "{style}");
    }
}

#[test]
fn glpk_reports_no_solution() {
    for style in ["glpk-raw.sol", "glpk-table.sol", "highs-glpk-raw.sol", "highs-glpk-table.sol"] {
        let text = fixture_text(&format!("solutions/infeasible.{style}"));
        assert!(read("min\n x\nend", &text).unwrap_err().to_string().contains("no solution"), "{style}");
    }
}

#[test]
fn values_without_names_must_be_enough() {
    let (_, text) = texts("rounded", "glpk-raw.sol");
    let error = read("min\n a + b + c + d + e\nend", &text).unwrap_err();
    assert!(error.to_string().contains("4 values and no names"), "{error}");
    let solution = read("max\n 3 x + 4 y + k\nend", &text).unwrap();
    assert!(
        solution.ignored == 1 && solution.warnings.len() == 1 && solution.warnings[0].contains("no names")
    );
}

#[test]
fn xpress_names_with_blanks_quotes_and_commas() {
    let mps = "ROWS\n N  o\nCOLUMNS\n    a b       o         1\n    q\",\"C\",r  o         1\nENDATA";
    let slx = "* Names escaped using: @\nNAME noname\n C a@20b 1\n C q\",\"C\",r 2\nENDATA";
    let asc = "2,\"a b     \",\"C\",\"LL\",1,1,0,1e+09,1\n3,\"q\",\"C\",r\",\"C\",\"LL\",2,1,0,1e+09,1";
    for text in [slx, asc] {
        let solution = format::read_solution(text.as_bytes(), "answer", &parse(Format::Mps, mps).model);
        assert_eq!(solution.unwrap().values, [1.0, 2.0]);
    }
}

#[test]
fn cplex_lists_only_integers_at_levels_two_and_four() {
    let integers =
        "max\n - 3703708.673 y + 0 idle + 0 one\nbounds\n y free\n one = 1\ngenerals\n y idle\nend";
    for style in ["cplex-2.sol", "cplex-4.sol"] {
        let (model, text) = texts("names", style);
        let error = read(&model, &text).unwrap_err().to_string();
        assert!(error.contains("variable(1,2)` and 2 more") && error.contains("writelevel"), "{error}");
        match read(integers, &text) {
            Ok(solution) => assert_eq!((style, solution.values), ("cplex-4.sol", vec![-1.0, 0.0, 1.0])),
            Err(error) => assert!(style == "cplex-2.sol" && error.to_string().contains("`idle`"), "{error}"),
        }
    }
}

#[test]
fn gurobis_json_of_a_model_with_tags_is_no_point() {
    let json = |rest: &str| format!(r#"{{ "SolutionInfo": {{ "Status": 2, "ObjVal": 10.5 }}, {rest} }}"#);
    for (rest, words) in [
        (r#""Vars": []"#, "states the objective 10.5, but its values give 0"),
        (r#""Vars": [ { "VTag": ["first"], "X": 2 } ]"#, "has a tag"),
        (r#""Vars": [ { "VarName": "x", "VTag": ["first"], "X": 2 } ]"#, "no value for `y`"),
        (r#""Constrs": [ { "CTag": ["row"], "Pi": 2 } ]"#, "has a tag"),
    ] {
        let error = read("max\n x + y\nend", &json(rest)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_stated_objective_shows_that_values_are_missing() {
    let (model, text) = texts("rounded", "cbc.sol");
    let solution = read(&model, &text.lines().take(2).collect::<Vec<_>>().join("\n")).unwrap();
    assert_eq!(solution.stated_objective, Some(4067.57403733));
    assert!(solution.warnings[0].contains("cut short"), "{:?}", solution.warnings);
}

/// The exit code and the output of `tancut check`.
fn check(model: &str, solution: &str, flags: &[&str]) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("model.lp", model), ("answer", solution)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_tancut"));
    let output =
        command.current_dir(&folder).args(["check", "model.lp", "answer"]).args(flags).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn check_allows_for_the_digits_printed_and_no_more() {
    for (style, good, bad) in
        [("cbc.sol", "874.19752", "874.19754"), ("highs-pretty.sol", "874.198", "874.201")]
    {
        let (model, text) = texts("rounded", style);
        let (code, report) = check(&model, &text, &["--tol", "1e-10"]);
        assert!(
            code == 0 && report.contains("allowing for the digits") && report.contains("as printed"),
            "{report}"
        );
        assert_eq!(check(&model, &text.replace(good, bad), &["--tol", "1e-10"]).0, 1, "{style}");
    }
    // The same digits, in a form that prints all that it has.
    let (model, _) = texts("rounded", "cbc.sol");
    let (code, report) = check(&model, "x 874.198\ny 360.37\nk 3.5\nu 0\n", &["--json", "--tol", "1e-10"]);
    assert!(code == 1 && report.contains(r#""as_printed":null"#), "{report}");
}

#[test]
fn rounding_excuses_each_kind_of_requirement() {
    // At (1000, 2000), printed to six digits.
    for (met, missed) in [
        ("bounds\n x = 1000.004", "bounds\n x = 1000.006"),
        ("st\n x + y >= 3000.009", "st\n x + y >= 3000.011"),
        ("st\n x + y >= 3000.004\ngenerals\n y", "st\n x + y >= 3000.006\ngenerals\n y"),
        ("st\n x + y >= 3000.004\nbounds\n y <= 2000", "st\n x + y >= 3000.006\nbounds\n y <= 2000"),
        ("st\n [ x^2 + y^2 ] <= 4999971", "st\n [ x^2 + y^2 ] <= 4999950"),
        ("st\n [ x^2 + y^2 ] = 5000029", "st\n [ x^2 + y^2 ] = 5000050"),
        ("st\n [ 4.00005 x^2 - y^2 ] <= 0", "st\n [ 4.00009 x^2 - y^2 ] <= 0"),
        ("st\n [ x * y ] >= 2000014", "st\n [ x * y ] >= 2000025"),
        ("gencons\n y = MAX ( x , 2000.004 )", "gencons\n y = MAX ( x , 2000.02 )"),
        (
            "gencons\n y = PWL ( x ) : (0, 0.014) (1, 2.014)",
            "gencons\n y = PWL ( x ) : (0, 0.016) (1, 2.016)",
        ),
        (
            "gencons\n y = PWL ( x ) : (0, 0) (1000.004, 0) (1000.004, 2000) (2000, 2000)",
            "gencons\n y = PWL ( x ) : (0, 0) (1000.006, 0) (1000.006, 2000) (2000, 2000)",
        ),
    ] {
        let amounts = |sections: &str| {
            let model = parse(Format::Lp, &format!("min\n x + y\n{sections}\nend")).model;
            [0.0, 0.005].map(|size| {
                tancut::Evaluation::within_rounding(&model, &[1000.0, 2000.0], &[size; 2])
                    .unwrap()
                    .max_violation()
            })
        };
        assert!(amounts(met)[0] > 1e-6 && amounts(met)[1] < 1e-9, "{met}: {:?}", amounts(met));
        assert!(amounts(missed)[1] > 1e-6, "{missed}: {:?}", amounts(missed));
    }
}
