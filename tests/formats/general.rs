//! Gurobi's general constraints and piecewise-linear costs.

use tancut::format::Format::{Lp, Mps};
use tancut::format::ReadErrorKind::{Invalid, Syntax, Unsupported};
use tancut::prelude::QuadraticProblem;

use crate::support::{assert_reads, assert_refuses, fixture, fixture_text, parse, written};

/// What gurobipy was asked to write.
const MODEL: &str = "\
minimise + 1 x[0] + 5 + piecewise(x[2]; -5:2 0:0 0:1 5:3)
rows
  c: + 1 x[0] + 1 x[1] >= 1
  size: r[0] = abs(x[0])
  most: r[1] = max(x[0], x[1], -2.5)
  least: r[2] = min(x[0], x[1])
  taxi: r[3] = norm1(x[0], x[1])
  length: r[4] = norm2(x[0], x[1], x[2])
  peak: r[5] = norm_inf(x[0], x[1])
  tariff: r[6] = piecewise(x[1]; -5:1 0:0 5:3)
  both: b[0] = and(b[1], b[2])
  either: b[3] = or(b[1], b[2])
variables
";

fn lp(sections: &str) -> String {
    format!("min\n 0 x + y + 0 z\nst\n c: x + z >= 1\n{sections}\nend")
}

fn mps(sections: &str) -> String {
    format!("ROWS\n N o\nCOLUMNS\n x o 0\n y o 1\n 7 o 0\n MAX o 0\n{sections}\nENDATA")
}

#[test]
fn gurobis_files_are_read_and_survive_both_formats() {
    for (file, format) in [("formats/general.gurobi.lp", Lp), ("formats/general.gurobi.mps", Mps)] {
        let parsed = parse(format, &fixture_text(file));
        assert!(parsed.model.snapshot().starts_with(MODEL), "{}", parsed.model.snapshot());
        assert_eq!(parsed.warnings, [""; 0]);
        assert_eq!(parse(Mps, &written(&parsed.model, Mps)).model.snapshot(), parsed.model.snapshot());
        let renamed = MODEL.replace('[', "(").replace(']', ")");
        assert!(parse(Lp, &written(&parsed.model, Lp)).model.snapshot().starts_with(&renamed));
    }
}

#[test]
fn spellings_in_lp() {
    for (line, expected, warning) in [
        ("y=max(x,z,2)", "gc1: y = MAX ( x , z , 2 )", None),
        ("g: y = MAX ( 2 , x , 3 , -inf )", "g: y = MAX ( x , 3 )", None),
        ("g: y = MIN ( - 3 )", "g: y = MIN ( -3 )", None),
        ("g: y = NORM(inf)(x, z)", "g: y = NORM ( INF ) ( x , z )", None),
        ("a-b: y = ABS(w(1,2))", "a_b: y = ABS ( w(1,2) )", Some("becomes a variable")),
        ("g: y = PWL(x): (0,0)\n (0,5) (1e1,-15)", "g: y = PWL ( x ) : (0, 0) (0, 5) (10, -15)", None),
        ("g: y = OR ( x )", "Bounds 0 <= x <= 1 0 <= y <= 1 Generals x y", Some("makes it binary")),
        ("g: y = ABS ( x )\n g: y = ABS ( z )", "g_2: y = ABS ( z )", Some("more than once")),
    ] {
        assert_reads(Lp, &lp(&format!("General Constraints\n {line}")), expected, warning);
    }
}

#[test]
fn a_piecewise_cost_replaces_the_linear_one() {
    let expected = "PWLObj y: (0, 0) (2, 4)";
    assert_reads(Lp, &lp("PWLObj\n y: (0, 0) (2, 4)"), expected, Some("replaces its linear"));
    assert_reads(Mps, &mps("PWLOBJ\n y 0 0\n y 2 4"), "+ 0 x + 0 y", Some("replaces its linear"));
}

#[test]
fn a_variable_may_be_named_like_the_mark_of_a_cost() {
    assert_reads(Lp, "min\n 2 __pwl(x)\nend", "+ 2 ___pwl(x)", None);
}

#[test]
fn columns_named_like_numbers_and_functions() {
    let model = parse(Mps, &mps("GENCONS\n MAX g\n    MAX\n    7\n    7.0\n MIN\n    y\n    MAX")).model;
    assert!(model.snapshot().contains("g: MAX = max(7, 7)\n  gc2: y = min(MAX)\n"), "{}", model.snapshot());
    assert!(written(&model, Mps).contains("    MAX\n    7\n    07\n"));
    assert!(written(&model, Lp).contains("g: _MAX = MAX ( _7 , 7 )"));
}

#[test]
fn the_column_of_a_constant_is_taken_out_from_among_the_arguments() {
    let text = "min\n 5 Constant + x + y\nbounds\n Constant = 1\nGeneral Constraints\n g: y = ABS ( x )\nend";
    assert!(
        parse(Lp, text).model.snapshot().starts_with("minimise + 1 x + 1 y + 5\nrows\n  g: y = abs(x)\n")
    );
    let used = parse(Lp, &text.replace("( x )", "( Constant )")).model;
    assert!(used.snapshot().contains("g: y = abs(Constant)"));
}

#[test]
fn faults() {
    for (line, kind, words) in [
        ("y = LOG_3 ( x )", Unsupported, "`LOG_3`"),
        ("y = NL : ( SIN , -1 , -1 ) ( VARIABLE , x , 0 )", Unsupported, "`NL`"),
        ("y = NORM ( 0 ) ( x )", Unsupported, "order `0`"),
        ("y <= MAX ( x )", Syntax, "`=`"),
        ("y = MAX ( x z )", Syntax, "`,` or `)`"),
        ("y = MAX ( x + z )", Syntax, "`,` or `)`"),
        ("y = MAX ( )", Invalid, "need a variable"),
        ("y = MAX ( x , 1e30 )", Invalid, "not a finite"),
        ("y = ABS ( x , z )", Invalid, "exactly one"),
        ("y = AND ( x , 1 )", Syntax, "only MIN and MAX"),
        ("y = PWL ( x ) : (1, 1) (0, 0)", Invalid, "to the left"),
        ("y = PWL ( x ) : (1, 1) (1, 2)", Invalid, "two points"),
        ("y = PWL ( x ) : (0, 0) (1, 1) (1, 2)", Invalid, "ends in a jump"),
        ("y = PWL ( x ) : (1, 0) (1, 1) (2, 2)", Invalid, "ends in a jump"),
    ] {
        assert_refuses(Lp, &lp(&format!("General Constraints\n {line}")), kind, words);
    }
    let cost = "PWLObj\n x: (0, 0) (1, 1)";
    assert_refuses(Lp, &lp(&format!("{cost}\n{cost}")), Invalid, "two piecewise");
    assert_refuses(Lp, &lp(cost).replace("0 x", "- __pwl(x)"), Invalid, "has a factor");
    assert_refuses(Lp, &lp(cost).replace("0 z", "__pwl(z)"), Invalid, "no points");
    for (lines, kind, words) in [
        (
            " ABS a\n    y\n    x\n POW p\n    Options 0 0.01 0.001 -1 -1\n    x y",
            Invalid,
            "one finite exponent",
        ),
        (" ABS a\n    y\n    x\n LOG p\n    Options 0 0.01 0.001 -1 -1", Unsupported, "`LOG`"),
        (" NORM 0 n\n    y\n    x", Unsupported, "order `0`"),
        (" MAX g\n    y\n    w", Invalid, "no column `w`"),
        (" MAX g\n    y\n    nan", Invalid, "not a finite"),
        (" MAX g", Invalid, "names no variable"),
    ] {
        assert_refuses(Mps, &mps(&format!("GENCONS\n{lines}")), kind, words);
    }
}

#[test]
fn a_quadratic_indicator_survives_both_formats() {
    let model = parse(Lp, &lp(" i: z = 1 -> y + [ x^2 + x * y ] <= 4\nBinaries\n z")).model;
    assert!(model.snapshot().contains("i: z = 1 -> + 1 y + 1 x*x + 1 x*y <= 4\n"));
    for format in [Lp, Mps] {
        assert_eq!(parse(format, &written(&model, format)).model.snapshot(), model.snapshot());
    }
}

#[test]
fn the_plugin_keeps_them_until_the_objective_is_replaced() {
    let problem = QuadraticProblem::load(fixture("formats/general.gurobi.lp")).unwrap();
    assert!(problem.to_model().unwrap().snapshot().starts_with(MODEL));
    let x = problem.variable("x[0]").unwrap();
    let size = problem.minimise(x).to_model().unwrap().size();
    assert_eq!((size.general_constraints, size.piecewise_costs), (9, 0));
}
