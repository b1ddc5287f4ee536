//! Solution files that the solvers wrote for `solutions/model.mps`, converted to LP or MPS.

use tancut::Model;
use tancut::format::{self, Format, ParsedSolution, ReadError};

use crate::support::{fixture_text, parse};

const OPTIMUM: [f64; 5] = [3.0, 2.5, 0.0, -1.5, 4.0];

fn model() -> Model {
    parse(Format::Mps, &fixture_text("solutions/model.mps")).model
}

fn read(text: &str) -> Result<ParsedSolution, ReadError> {
    format::read_solution(text.as_bytes(), "answer", &model())
}

#[test]
fn every_solver_gives_the_optimum() {
    let files = "gurobi.sol gurobi.json cplex.sol cplex-3.sol highs.sol highs-pretty.sol highs-sparse.sol \
        scip.sol cbc.sol cbc-all.sol";
    for file in files.split(' ') {
        let solution =
            read(&fixture_text(&format!("solutions/{file}"))).unwrap_or_else(|e| panic!("{file}: {e}"));
        // The ignored name is that of the objective's constant.
        assert_eq!(
            (&solution.values[..], solution.ignored, solution.warnings.len()),
            (&OPTIMUM[..], 1, 0),
            "{file}"
        );
    }
}

#[test]
fn a_report_of_no_solution_is_an_error() {
    let files = "gurobi.json cplex.sol highs.sol highs-pretty.sol highs-sparse.sol cbc.sol";
    let texts = files.split(' ').map(|file| fixture_text(&format!("solutions/infeasible.{file}")));
    for text in texts.chain(["solution status: infeasible\nno solution available\n".into()]) {
        assert!(read(&text).unwrap_err().to_string().contains("no solution"), "{text}");
    }
}

#[test]
fn ambiguous_files_are_refused() {
    let gurobi = fixture_text("solutions/gurobi.sol");
    for (text, words) in [
        (gurobi.replace("idle 0\n", ""), "no value for `idle`"),
        (gurobi.replace("idle 0", "idle nan"), "not a finite"),
        (format!("{gurobi}a-b 5\n"), "two values"),
        (fixture_text("solutions/cplex-4.sol"), "no value for `2nd`"),
        (fixture_text("solutions/cplex.sol")[..900].to_owned(), "truncated"),
        ("objective value: 1\nother 1 (obj:1)\n".into(), "names no variable"),
        (String::new(), "no values"),
    ] {
        let error = read(&text).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn zeros_that_may_be_mistakes_are_reported() {
    let solution = read("objective value: 7\n").unwrap();
    assert!(solution.values == [0.0; 5] && solution.warnings[0].contains("all 0"));
    let misnamed = read(&fixture_text("solutions/scip.sol").replace("a_b", "x4")).unwrap();
    assert!(misnamed.warnings[0].contains("`x4`"));
}

#[test]
fn a_written_solution_reads_back_whatever_the_names() {
    let columns = ["<?x", "#1", "#", "a b", "a_b", "=obj=", "Columns", "é", "5"]
        .map(|name| format!("    {name:10}o         1\n"));
    for first in 0..columns.len() {
        let text = format!("ROWS\n N  o\nCOLUMNS\n{}ENDATA", columns[first..].concat());
        let model = parse(Format::Mps, &text).model;
        let values: Vec<f64> = (first..columns.len()).map(|index| 0.1 * index as f64 - 1e-17).collect();
        let mut file = Vec::new();
        format::write_solution(&model, 1.0, &values, &mut file).unwrap();
        assert_eq!(format::read_solution(&file[..], "own", &model).unwrap().values, values);
    }
}
