//! CPLEX's piecewise-linear functions, which have a slope at each end.

use tancut::format::Format::{Lp, Mps};
use tancut::format::ReadErrorKind::{Invalid, Syntax};
use tancut::{Options, Status};

use crate::support::{assert_reads, assert_refuses, fixture_text, parse, written};

fn lp(lines: &str) -> String {
    format!("min\n 0 x + y + 0 z\nst\n c: x + z >= 1\nPwl\n {lines}\nend")
}

fn mps(sections: &str) -> String {
    format!("ROWS\n N o\nCOLUMNS\n x o 0\n y o 1\n z o 0\n{sections}\nENDATA")
}

/// CPLEX wrote both files, and found this optimum.
#[test]
fn cplexs_files_have_its_optimum() {
    let [lp, mps] = [(Lp, "lp"), (Mps, "mps")].map(|(format, ending)| {
        parse(format, &fixture_text(&format!("formats/sloped.cplex.{ending}"))).model
    });
    assert_eq!(lp.snapshot(), mps.snapshot());
    assert_eq!(parse(Lp, &written(&lp, Lp)).model.snapshot(), lp.snapshot());
    if cfg!(feature = "highs") {
        let outcome = tancut::solve(&lp, &Options::new().with_gap(1e-8)).unwrap();
        assert_eq!(outcome.status, Status::Optimal);
        assert!((outcome.objective.unwrap() + 12.5375).abs() < 1e-5, "{:?}", outcome.objective);
    }
}

/// CPLEX's optimum is 200. With the values between the ends it would be 1,200.
#[test]
fn a_jump_allows_only_its_two_ends() {
    let text = "max\n y - 8 x\nst\n c: y <= 2000\nbounds\n x <= 500\nPwl\n f: y = x 0 (0, 0) (100, 1000) (100, 3000) 10\nend";
    let model = parse(Lp, text).model;
    let worst = |x: f64, y: f64| tancut::check(&model, &[y, x], None).unwrap().max_violation();
    assert!(worst(100.0, 1000.0) == 0.0 && worst(100.0, 2000.0) > 0.01);
    if cfg!(feature = "highs") {
        assert!((tancut::solve(&model, &Options::new()).unwrap().objective.unwrap() - 200.0).abs() < 1e-4);
    }
}

#[test]
fn each_slope_becomes_a_point() {
    for (lines, expected, warning) in [
        ("f: y = x -0.5 (0, 0) (1, 1) 2", "f: y = PWL ( x ) : (-1, 0.5) (0, 0) (1, 1) (2, 3) End", None),
        ("f: y = x 1 (0, 0) (1, 1) 1", ": (0, 0) (1, 1) End", None),
        ("y=x-1 (3,4) +2", "gc1: y = PWL ( x ) : (2, 5) (3, 4) (4, 6) End", None),
        ("f: y\n=\nx\n2\n(\n1\n,\n4\n)\n2\n z = x 0 (0, 0) 1", ": (0, 2) (1, 4) gc2: z = PWL", None),
        ("f: y = x 0 (1, 4) (1, 4) 1", ": (0, 4) (1, 4) (2, 5) End", None),
        (
            "f: y = x 2 (1, 6) (1, 4) (2, 0) (2, 7) -3",
            ": (0, 4) (1, 6) (1, 4) (2, 0) (2, 7) (3, 4) End",
            None,
        ),
        ("y = x 0 (0, 0) (0, 5) 0", ": (-1, 0) (0, 0) (0, 5) (1, 5) End", None),
        ("f: y = x 0 (0, 0) 1\nGenerals\n z", "Generals z", None),
    ] {
        assert_reads(Lp, &lp(lines), expected, warning);
    }
    let sections = "PWLNAM\n f y x 1 2\n g z x 0 3\nPWLCON\n f 0 0\n g 0 0\n f 1 4";
    assert_reads(
        Mps,
        &mps(sections),
        "(-1, -1) (0, 0) (1, 4) (2, 6) g: z = PWL ( x ) : (-1, 0) (0, 0) (1, 3)",
        None,
    );
}

#[test]
fn slopes_keep_their_digits_far_from_points_in_dollars() {
    let model = parse(Lp, &lp("f: y = x 0.07 (1e9, 123456789.01) (2e9, 3e9) 0.1")).model;
    for (x, y) in [(0.0, 53_456_789.01), (1e12, 102.8e9)] {
        let misses = tancut::evaluate(&model, &[x, y, 1.0]).unwrap().violations;
        assert!(misses.iter().all(|miss| miss.absolute < 1e-15 * y), "{misses:?}");
        assert_eq!(tancut::evaluate(&model, &[x, y + 1.0, 1.0]).unwrap().violations[0].name, "f");
    }
}

#[test]
fn faults() {
    for (line, kind, words) in [
        ("y = x (0, 0) (1, 1) 2", Syntax, "the slope before the first point"),
        ("y = x 1 (0, 0) (1, 1)", Syntax, "the slope after the last"),
        ("y = x 1 (0 0) 2", Syntax, "`,`"),
        ("y <= x 1 (0, 0) 2", Syntax, "`=`"),
        ("y = 2 x 1 (0, 0) 2", Syntax, "a variable"),
        ("y = x 1 2", Invalid, "at least one point"),
        ("y = x 1 (1, 1) (0, 0) 2", Invalid, "to the left"),
        ("y = x 1 (1, 1) (1, 3) (1, 2) 2", Invalid, "the same x"),
        ("y = x -inf (0, 0) 2", Invalid, "too steep"),
        ("y = x 1 (1e-9, 0) 1e20", Invalid, "too steep"),
        ("y = x 1 (1e30, 0) 2", Invalid, "not finite"),
    ] {
        assert_refuses(Lp, &lp(line), kind, words);
    }
    for (sections, kind, words) in [
        ("PWLNAM\n f y x\nPWLCON\n f 0 0", Syntax, "slope slope"),
        ("PWLNAM\n f y w 1 2", Invalid, "no column `w`"),
        ("PWLNAM\n f y x 1 2", Invalid, "at least one point"),
        ("PWLNAM\n f y x 1 2\n f z x 1 2", Invalid, "declared twice"),
        ("PWLNAM\n f y x 1 2\nPWLCON\n g 0 0", Invalid, "no function `g`"),
        ("PWLNAM\n f y x 1 2\nPWLCON\n f 0", Syntax, "name x y"),
    ] {
        assert_refuses(Mps, &mps(sections), kind, words);
    }
}
