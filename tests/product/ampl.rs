//! `.nl` files through the solver and the commands. The tests of the Python package add Pyomo.

use std::path::Path;
use std::process::{Command, Output};

use tancut::Options;
use tancut::format;

use crate::support::*;

fn run(folder: &Path, line: &str, options: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tancut"));
    command.args(line.split(' ')).env("tancut_options", options).current_dir(folder).output().unwrap()
}

/// The message of the `.sol` file, the numbers after its options, and its code.
fn answer(text: &str, line: &str, options: &str) -> (String, Vec<f64>, u32) {
    answer_and_suffixes(text, line, options).0
}

fn answer_and_suffixes(text: &str, line: &str, options: &str) -> ((String, Vec<f64>, u32), String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.b.nl"), text).unwrap();
    let output = run(folder.path(), line, options);
    assert!(output.status.success(), "{output:?}");
    let answer = std::fs::read_to_string(folder.path().join("a.b.sol")).unwrap();
    let (message, rest) = answer.split_once("\n\nOptions\n3\n1\n1\n0\n").unwrap();
    let (numbers, code) = rest.split_once("objno 0 ").unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap().trim_end(), message);
    let (code, suffixes) = code.split_once('\n').unwrap();
    let numbers = numbers.lines().map(|line| line.parse().unwrap()).collect();
    ((message.into(), numbers, code.parse().unwrap()), suffixes.replace('\n', "|"))
}

#[test]
fn reduced_costs_are_suffixes_for_pyomo_and_for_jump() {
    let text = nl_text("o1 o2 n2 v0 o2 n3 v1", "n0", "3", "0 1 2|0 1 2");
    let suffixes = |text: &str| answer_and_suffixes(text, "a.b -AMPL", "").1;
    let expected = |lower: &str, upper: &str| {
        format!(
            "suffix 4 2 3 0 0|rc|0 2.0|1 -3.0|suffix 4 2 13 0 0|ipopt_zL_out|{lower}|suffix 4 2 13 0 0|ipopt_zU_out|{upper}|"
        )
    };
    assert_eq!(suffixes(&text), expected("0 2.0|1 0.0", "0 0.0|1 -3.0"));
    assert_eq!(suffixes(&text.replace("O0 0", "O0 1")), expected("0 0.0|1 -3.0", "0 2.0|1 0.0"));
    let kink = nl_text("o0 o15 o1 v0 v1 o0 o2 n0.5 v0 o77 v1", "n0", "3", "0 0.1 9|3");
    let ((message, ..), suffixes) = answer_and_suffixes(&kink, "a.b -AMPL", "");
    assert!(
        message.contains("no reduced cost is known for `x0`")
            && suffixes.starts_with("suffix 4 1 3 0 0|rc|1 0.0|")
    );
}

#[test]
fn each_convex_term_reaches_its_optimum_and_its_dual() {
    let sum = "o0 v0 v1";
    for (objective, row, sides, bounds, optimum, dual) in [
        (sum, "o0 o77 o1 v0 n1 o77 o1 v1 n1", "1 2", "3|3", 0.0, -0.5),
        (sum, "o16 o0 o77 o1 v0 n1 o77 o1 v1 n1", "2 -2", "3|3", 0.0, 0.5),
        (sum, "o2 n2 o39 o0 o77 v0 o77 v1", "1 2", "3|3", -(2_f64.sqrt()), -(0.5_f64.sqrt())),
        (sum, "o39 o54 3 o77 v0 o77 v1 o2 v0 v1", "1 3", "3|3", -(12_f64.sqrt()), -(4.0_f64 / 3.0).sqrt()),
        (sum, "o39 o2 v0 v1", "2 3", "2 0|2 0", 6.0, 2.0),
        (sum, "o0 o39 v0 o39 v1", "2 4", "3|3", 8.0, 4.0),
        (sum, "o0 o3 n1 v0 o3 n4 v1", "1 3", "2 0|2 0", 3.0, -1.0),
        ("o3 o77 v0 v1", "o1 v0 v1", "2 2", "3|2 0", 8.0, 4.0),
        ("o3 n-8 v0", "o1 v1 v0", "1 3", "1 -1|4 1", 4.0, -2.0),
        ("o12 2 o77 v0 o15 v1", sum, "2 6", "3|3", 4.0, 0.8),
        ("o77 o12 2 n0 o1 v0 v1", "o1 v0 v1", "2 3", "3|3", 9.0, 6.0),
        ("o64 3 n-2 n-1 n1 n2 n3 v0", "v0", "2 4", "3|3", 8.0, 3.0),
        ("o16 o64 2 n2 n-3 n1 v0", "v0", "1 -4", "3|3", 5.0, -2.0),
        ("o0 o77 o1 v0 n5e6 o77 o1 v1 n4e6", sum, "4 9000002", "3|3", 2.0, 2.0),
    ] {
        let text = nl_text(objective, row, sides, bounds);
        let (message, numbers, code) = answer(&text, "a.b -AMPL", "");
        assert_eq!((code, &numbers[..4]), (0, &[1.0, 1.0, 2.0, 2.0][..]), "{objective}, {row}: {message}");
        assert!((numbers[4] - dual).abs() < 1e-3, "{objective}, {row}: the dual is {}", numbers[4]);
        let model = nl(&text);
        let mut point = numbers[5..].to_vec();
        point.resize(model.size().variables, 0.0);
        model.fill_helpers(&mut point);
        let evaluation = tancut::evaluate(&model, &point).unwrap();
        assert_near(evaluation.objective, optimum, 1e-5);
        assert!(evaluation.max_violation() <= 1e-6, "{objective}, {row}: {evaluation:?}");
    }
}

#[test]
fn a_term_pushed_the_wrong_way_is_never_just_relaxed() {
    for (objective, row, sides) in
        [("o16 o39 o0 o77 v0 o77 v1", "n0", "3"), ("v0", "o0 v0 o3 n1 v1", "2 1.5"), ("o39 v0", "n0", "3")]
    {
        let error = tancut::solve(&nl(&nl_text(objective, row, sides, "0 1 3|0 1 4")), &Options::new());
        assert!(
            matches!(&error, Err(tancut::Error::Nonconvex { reason, .. }) if reason.starts_with("its term")),
            "{error:?}"
        );
    }
}

/// A random expression of abs, min, max and piecewise-linear terms, and its values at `points`.
#[cfg(feature = "highs")]
fn random_expression(random: &mut Random, depth: usize, points: &[[f64; 2]]) -> (String, Vec<f64>) {
    let [a, b, c] = [(); 3].map(|()| (3.0 * random.next()).round());
    if depth == 0 {
        let values = points.iter().map(|[x, y]| a * x + b * y + c).collect();
        return (format!("o54 3 o2 n{a} v0 o2 v1 n{b} n{c}"), values);
    }
    let ((left, of_left), (right, of_right)) =
        (random_expression(random, depth - 1, points), random_expression(random, depth - 1, points));
    let (text, value): (String, &dyn Fn(f64, f64) -> f64) = match (2.5 * (random.next() + 1.0)) as usize {
        0 => (format!("o1 o15 {left} {right}"), &|l, r| l.abs() - r),
        1 => (format!("o11 2 {left} {right}"), &f64::min),
        2 => (format!("o12 3 {left} n{a} {right}"), &|l, r| l.max(r).max(a)),
        3 => (format!("o0 o2 n{a} {left} {right}"), &|l, r| a * l + r),
        _ => (format!("o64 3 n{a} n-1 n{b} n2 n{c} {left}"), &|l, _| {
            a * (l + 1.0).min(0.0) + b * l.clamp(-1.0, 2.0) + c * (l - 2.0).max(0.0)
        }),
    };
    (text, of_left.iter().zip(&of_right).map(|(&l, &r)| value(l, r)).collect())
}

#[cfg(feature = "highs")]
#[test]
fn nested_piecewise_terms_agree_with_enumeration() {
    let points: Vec<[f64; 2]> = (0..49).map(|index| [index / 7 - 3, index % 7 - 3].map(f64::from)).collect();
    for seed in 0..60 {
        let random = &mut Random(seed);
        let ((objective, costs), (row, activities)) =
            (random_expression(random, 2, &points), random_expression(random, 2, &points));
        let (lower, upper) = [(-1e30, 1.0), (1.0, 1e30), (-2.0, 3.0)][seed as usize % 3];
        let text = nl_text(&objective, &row, &format!("0 {lower:e} {upper:e}"), "0 -3 3|0 -3 3");
        let outcome =
            tancut::solve(&nl(&text.replacen("0 0 0 0 0", "0 0 2 0 0", 1)), &Options::new()).unwrap();
        let feasible =
            costs.iter().zip(&activities).filter(|(_, activity)| (lower..=upper).contains(*activity));
        match feasible.map(|(cost, _)| *cost).reduce(f64::min) {
            Some(best) => assert!(
                (outcome.objective.unwrap() - best).abs() < 1e-4,
                "seed {seed}: {outcome:?}, not {best}"
            ),
            None => assert_eq!(outcome.status, tancut::Status::Infeasible, "seed {seed}"),
        }
    }
}

#[test]
fn each_ending_has_its_code() {
    let disc = "o0 o77 v0 o77 v1";
    for (text, options, code, words) in [
        (nl_text("v0", disc, "1 1", "2 2|3"), "", 200, "infeasible"),
        (nl_text("v0", "o77 v1", "1 1", "3|3"), "", 300, "unbounded"),
        (nl_text("v0", disc, "1 1", "3|2 0.5"), "cuts 4", 480, "relaxation"),
        (nl_text("o0 v0 v1", disc, "4 25", "2 1|2 0"), "", 520, "relaxation"),
        (nl_text("v0", disc, "2 1", "0 -2 2|0 -2 2"), "", 500, "`c0` is nonconvex"),
        (nl_text("o41 v0", disc, "1 1", "3|3"), "", 500, "the objective uses the operator `sin`"),
        (
            nl_text("v0", disc, "1 1", "3|3"),
            "colour=red",
            500,
            "`colour` is not an option; the options are method, tol",
        ),
        (nl_text("v0", disc, "1 1", "3|3"), "gap = wide", 500, "invalid value 'wide'"),
        (nl_text("v0", disc, "1 1", "3|3"), "gap", 500, "needs a value"),
    ] {
        let (message, numbers, found) = answer(&text, "a.b.nl -AMPL", options);
        assert!(found == code && message.contains(words), "{found}: {message}");
        assert_eq!(numbers[..3], [1.0, 0.0, 2.0]);
    }
}

#[test]
fn a_time_limit_keeps_the_starting_point_and_says_if_there_is_none() {
    let text = nl_text("v0", "o0 o77 v0 o77 v1", "1 1", "3|3");
    let (message, numbers, code) = answer(&format!("{text}x1\n0 -0.75\n"), "a.b -AMPL timelimit=0", "");
    assert!(code == 400 && numbers[4] <= -0.75, "{code}: {numbers:?}");
    // JuMP goes by these words.
    assert!(message.contains("time limit, feasible solution"));
    // No point is feasible, and it takes a solve to prove so.
    let apart = nl_text("v0", "o0 o39 o0 o77 v0 o77 v1 o39 o0 o77 o1 v0 n3 o77 o1 v1 n4", "1 4.9", "3|3");
    let (_, numbers, code) = answer(&apart, "a.b -AMPL timelimit=0", "");
    assert_eq!((code, numbers), (470, vec![1.0, 0.0, 2.0, 0.0]));
}

#[test]
fn a_row_with_no_dual_value_gets_a_number_and_a_warning() {
    let (message, numbers, code) =
        answer(&nl_text("o0 v0 v1", "o0 o77 v0 o77 v1", "1 0", "3|3"), "a.b -AMPL", "");
    assert_eq!((code, numbers[1], numbers[4]), (0, 1.0, 0.0));
    assert!(message.contains("no dual value exists for row `c0`"), "{message}");
}

#[test]
fn the_options_of_ampls_own_solvers_are_taken() {
    let text = nl_text("v0", "o0 o77 v0 o77 v1", "1 1", "3|3");
    for line in ["-s a.b", "-s -e -- a.b.nl gap=1e-6", "-e a.b -AMPL"] {
        assert_eq!(answer(&text, line, "").2, 0, "{line}");
    }
    for (line, words) in [("-=", "time_limit      Stop after"), ("-=", "mipgap"), ("-?", "usage: tancut")] {
        let output = run(Path::new("."), line, "");
        assert!(
            output.status.success() && String::from_utf8_lossy(&output.stdout).contains(words),
            "{output:?}"
        );
    }
}

#[test]
fn the_command_line_overrides_the_environment() {
    let text = nl_text("v0", "o0 o77 v0 o77 v1", "1 1", "3|2 0.5");
    assert_eq!(
        answer(&text, "a.b -AMPL time_limit=100 engine=clarabel", "timelim='0' outlev 1 wantsol=1").2,
        0
    );
}

#[test]
fn a_rounded_matrix_is_taken_on_request() {
    let text = nl_text("o0 v0 v1", "o54 3 o77 v0 o77 v1 o2 n2.002 o2 v0 v1", "1 1", "3|3");
    assert_eq!(answer(&text, "a.b -AMPL convexify=False", "").2, 500);
    let (message, _, code) = answer(&text, "a.b -AMPL convexify=1", "");
    assert!(code == 0 && message.contains("made convex"), "{message}");
}

#[test]
fn with_no_model_to_answer_the_command_fails() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bad.nl"), "g3 1 1 0\nx\n").unwrap();
    for (line, words) in [("none -AMPL", "none.nl"), ("bad -AMPL", "bad.nl:2:1"), ("-AMPL", "usage")] {
        let output = run(folder.path(), line, "");
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(words),
            "{output:?}"
        );
    }
    assert_eq!(
        run(folder.path(), "-v", "").stdout,
        concat!("tancut ", env!("CARGO_PKG_VERSION"), "\n").as_bytes()
    );
}

#[test]
fn every_command_takes_the_file_and_none_lists_a_helper() {
    let folder = tempfile::tempdir().unwrap();
    for ending in ["nl", "row", "col"] {
        std::fs::copy(
            fixture_path(&format!("nl/depot.{ending}")),
            folder.path().join(format!("depot.{ending}")),
        )
        .unwrap();
    }
    let passes = |line| {
        let output = run(folder.path(), line, "");
        assert!(output.status.success(), "{line}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    let json = |line| serde_json::from_str::<serde_json::Value>(&passes(line)).unwrap();
    let solved = json("solve depot.nl --json --solution own.sol");
    assert_eq!(
        [&solved["variables"], &solved["duals"]].map(|named| named.as_object().unwrap().len()),
        [3, 3]
    );
    assert!(!std::fs::read_to_string(folder.path().join("own.sol")).unwrap().contains("tc_"));
    for line in [
        "depot -AMPL",
        "inspect depot.nl",
        "plot depot.nl -o depot.svg",
        "convert depot.nl -o cuts.lp --linear",
        "solve cuts.lp --solution cuts.sol",
    ] {
        passes(line);
    }
    for line in
        ["check depot.nl own.sol --json", "check depot.nl depot.sol --json", "check depot.nl cuts.sol --json"]
    {
        assert_near(json(line)["objective"].as_f64().unwrap(), 400.0 + 8_f64.sqrt(), 1e-5);
    }
}

#[test]
fn a_sum_of_norms_is_checked_relative_to_its_size() {
    let norm = "o39 o0 o77 v0 o77 v1";
    let model = nl(&nl_text("v0", &format!("o0 {norm} {norm}"), "1 1e6", "3|3"));
    let worst = |stretch: f64| {
        let solution = format!("x0 {}\nx1 {}\n", 3e5 * stretch, 4e5 * stretch);
        let point = format::read_solution(solution.as_bytes(), "point", &model).unwrap().values;
        tancut::evaluate(&model, &point).unwrap().violations.remove(0)
    };
    assert_near(worst(1.0 + 1e-7).amount, 1e-7, 1e-3);
    assert_eq!((worst(1.5).name.as_str(), worst(1.5).absolute), ("c0", 5e5));
}
