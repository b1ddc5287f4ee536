//! The dialects of MPS.

use std::fmt::Write;

use tancut::format::Format::{Lp, Mps};
use tancut::format::ReadErrorKind::{Invalid, Syntax, Unsupported};

use crate::support::{assert_reads, assert_refuses, fixture_text, meaning, parse, refusal};

/// `min x + y` with `r: x + 2 y <= 0`, and then `sections`.
fn with(sections: &str) -> String {
    format!("NAME t\nROWS\n N obj\n L r\nCOLUMNS\n x obj 1 r 1\n y obj 1 r 2\n{sections}\nENDATA\n")
}

#[test]
fn sense_and_choice_of_objective() {
    let text = |head: &str| format!("{head}\nROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nRHS\n s b 3\nENDATA");
    for (head, expected) in [
        ("", "Minimize a: + x Subject"),
        ("OBJSENSE MAX", "Maximize a: + x Subject"),
        ("objsense\n    maximize", "Maximize a: + x Subject"),
        ("NAME\nOBJSENSE\nMAX", "Maximize a: + x Subject"),
        ("OBJNAME\n b", "Minimize b: + 2 x - 3 tc_constant"),
        ("OBJNAME b", "Minimize b: + 2 x - 3 tc_constant"),
    ] {
        assert_reads(Mps, &text(head), expected, Some("is dropped"));
    }
    assert_reads(Mps, &format!("*SENSE:Maximize\n{}", with("")), "Minimize", Some("only a comment"));
    assert_reads(Mps, &format!("* Problem: p\n{}", with("RHS\n s obj 2")), "- 2 tc_constant", Some("GLPK"));
}

#[test]
fn entries_and_right_sides() {
    for (sections, expected, warning) in [
        ("RHS\n r 4", "+ 2 y <= 4", None),
        ("RHS\nRHS r 4", "+ 2 y <= 4", None),
        ("  rhs\n\ts\tr\t1.5D1 $ a comment\n\n* another", "+ 2 y <= 15", None),
        ("RHS\n s obj 1e25", "- 1e+25 tc_constant", None),
        ("RHS\n a r 4\n b r 5", "<= 4", Some("first set")),
        ("RHS\n a r 4\n a r 5", "<= 5", Some("second value")),
        (" $z r 3", "+ 2 y + 3 $z", None),
        (" M 'MARKER' 'INTORG'\n z r 1\n M 'MARKER' 'INTEND'\n w r 1", "0 <= z <= 1 Generals z End", None),
        ("ENDATA\nIMPORTANCES\nx 2", "<= 0 End", Some("ignored")),
    ] {
        assert_reads(Mps, &with(sections), expected, warning);
    }
}

#[test]
fn repeated_entries_are_added_if_the_files_writer_adds_them() {
    let text = with(" x r 3 obj 3");
    assert_reads(Mps, &text, "obj: + x + y Subject To r: + x + 2 y", Some("first counts"));
    let signed = format!("* SCIP STATISTICS\n{text}");
    assert_reads(Mps, &signed, "obj: + 4 x + y Subject To r: + 4 x + 2 y", Some("are added"));
}

#[test]
fn ranges() {
    for (kind, range, lower, upper) in
        [("G", -2, 5, 7), ("L", -2, 3, 5), ("L", 2, 3, 5), ("E", 2, 5, 7), ("E", -2, 3, 5)]
    {
        let text = format!("ROWS\n N o\n {kind} r\nCOLUMNS\n x r 1\nRANGES\n r {range}\nRHS\n r 5\nENDATA");
        assert_reads(Mps, &text, &format!("r: + x >= {lower} r_upper: + x <= {upper}"), None);
    }
}

#[test]
fn bounds() {
    for (lines, expected, warning) in [
        (" UP b x 0", "0 <= x <= 0 End", None),
        (" MI b x\n FR b y 7", "-inf <= x <= +inf -inf <= y <= +inf End", None),
        (" UP x 3\n FR y", "0 <= x <= 3 -inf <= y <= +inf End", None),
        (" BV x 1\n LI y 2", "0 <= x <= 1 2 <= y <= +inf Generals x y", None),
        (" lo b x -1e30\n up b x Infinity", "-inf <= x <= +inf End", None),
        (" UP b x -2", "-inf <= x <= -2", Some("negative upper")),
        (" UP b x -2\n LO b x -3", "-3 <= x <= -2", None),
        (" UP b x 2\n UP b x 3", "0 <= x <= 3", Some("twice")),
        (" UP a x 2\n UP b y 3", "0 <= x <= 2 End", Some("first set")),
        (" UP b z 2", "0 <= z <= 2", Some("not under `COLUMNS`")),
        (" SC b x 9", "0 <= x <= 9 End", Some("no lower bound")),
        (" FX b x 0\n BV b x", "0 <= x <= 0 Generals x", None),
        (" BV b x\n FX b x 1", "1 <= x <= 1 Generals x", None),
        (" LO b x 1\n BV b x", "1 <= x <= 1 Generals x", None),
        (" UP b x 0\n BV b x", "0 <= x <= 0 Generals x", None),
        (" MI b x\n BV b x\n PL b x", "0 <= x <= 1 Generals x", None),
        (" BV b x\n UP b x 5", "0 <= x <= 1 Generals x", Some("narrowed")),
        (" SI b x 9\n LO b x 2", "2 <= x <= 9 Generals x Semi-Continuous x", None),
    ] {
        assert_reads(Mps, &with(&format!("BOUNDS\n{lines}")), expected, warning);
    }
    let marked = with(" M 'MARKER' 'INTORG'\n z r 1\n M 'MARKER' 'INTEND'\nBOUNDS\n LO b z 2");
    assert_reads(Mps, &marked, "2 <= z <= +inf Generals z", None);
}

#[test]
fn quadratic_sections() {
    // The objective is shown doubled, in `[ ] / 2`.
    for (sections, expected, warning) in [
        ("QUADOBJ\n x x 6\n y x 5", "[ + 6 x * x + 10 x * y ] / 2", None),
        ("QUADOBJ\n x x 6 y 5", "[ + 6 x * x + 10 x * y ] / 2", None),
        ("QUADOBJ\n x y 5\n y x 5", "[ + 20 x * y ] / 2", Some("in both")),
        ("QMATRIX\n x x 6\n x y 5\n y x 5", "[ + 6 x * x + 10 x * y ] / 2", None),
        ("QMATRIX\n x y 5", "[ + 5 x * y ] / 2", Some("not symmetric")),
        ("QSECTION\n x x 6", "[ + 6 x * x ] / 2", None),
        ("QCMATRIX obj\n x x 6", "[ + 6 x * x ] / 2", Some("halved")),
        ("QSECTION r\n x x 6\n y x 5", "[ + 3 x * x + 5 x * y ] <= 0", None),
        ("QCMATRIX r\n x x 3\n x y 5\n y x 5\n x x 3", "[ + 6 x * x + 10 x * y ] <= 0", None),
        ("QCMATRIX r\n y y 1\n y x 5", "[ + 5 x * y + y * y ] <= 0", Some("not symmetric")),
        ("QCMATRIX r\n x y 1\n y x 5", "[ + 6 x * y ] <= 0", Some("not symmetric")),
        ("QCMATRIX r\n z z 1", "[ + z * z ] <= 0", Some("not under `COLUMNS`")),
        ("CSECTION k 0 QUAD\n x\n y", "k: [ - x * x + y * y ] <= 0", None),
        (
            " z r 1\nCSECTION r 0.0 RQUAD\n x\n y\n z",
            "r_2: [ - 2 x * y + z * z ] <= 0",
            Some("more than once"),
        ),
    ] {
        assert_reads(Mps, &with(sections), expected, warning);
    }
    let unordered =
        "ROWS\n N o\n L a\n L b\n L c\nCOLUMNS\n x o 1\nQCMATRIX c\n x x 3\nQCMATRIX a\n x x 2\nENDATA";
    assert_reads(Mps, unordered, "a: [ + 2 x * x ] <= 0 b: 0 x <= 0 c: [ + 3 x * x ] <= 0", None);
}

#[test]
fn sets() {
    for lines in [
        " S2 s\n    x 1\n    y 2",
        " S2 SOS s 1\n    s x 1\n    s y 2",
        " S2 s\n  x:1\n  y:2",
        " S2 s\n  x\n  y",
    ] {
        assert_reads(Mps, &with(&format!("SOS\n{lines}")), "SOS s: S2 :: x:1 y:2 End", None);
    }
    assert_reads(
        Mps,
        &with(" S1 r 1\nSOS\n S1 a\n    S1 2\n S1 3\n    x 1"),
        "a: S1 :: S1:2 _3: S1 :: x:1",
        None,
    );
}

#[test]
fn fixed_layout_with_blanks_in_names() {
    let model = parse(Mps, &fixture_text("formats/fixed.mps")).model;
    assert_eq!((model.name(), model.variable_names().collect()), ("TWO WORDS", vec!["X 1", "X 2"]));
    assert_eq!(
        meaning(&model),
        "Minimize THE_COST: + X_1 - 1.5 X_2 + [ + 2 X_1 * X_2 ] / 2 Subject To LIM_1: + 2 X_1 <= 4 \
         LIM_2: + X_2 >= 0.5 LIM_2_upper: + X_2 <= 1 Bounds 0 <= X_1 <= 3 -inf <= X_2 <= +inf Generals X_1 End"
    );
}

#[test]
fn ambiguous_text_is_refused() {
    for (sections, kind, words) in [
        (" z nowhere 1", Invalid, "no row `nowhere`"),
        (" z r", Syntax, "2 fields"),
        (" z r 1,5", Syntax, "decimal point"),
        (" z r nan", Invalid, "not a finite"),
        (" z r inf", Invalid, "not a finite"),
        ("RHS\n s obj inf", Invalid, "not finite"),
        ("ROWS\n G r", Invalid, "twice"),
        ("ROWS\n N second 2 1 0 0", Unsupported, "multiple objectives"),
        ("BOUNDS\n UP b 5", Syntax, "3 fields"),
        ("BOUNDS\n XX b x 1", Unsupported, "`XX`"),
        ("BOUNDS\n LO b x 1e30", Invalid, "infinite"),
        (" S1 s 'MARKER' 'SOSORG'", Unsupported, "SOSORG"),
        ("CSECTION k 0 PEXP\n x\n y", Unsupported, "PEXP"),
        ("CSECTION k 0 QUAD\n x\nMYSTERY", Syntax, "known section"),
        ("GENCONS\n EXP g", Unsupported, "`EXP`"),
        ("MYSTERY\n x r 1", Syntax, "known section"),
        ("INDICATORS\n IF r x 1", Invalid, "not binary"),
        ("ENDATA\nNAME t\nQUADOBJ\n x x 1", Invalid, "after `ENDATA`"),
    ] {
        assert_refuses(Mps, &with(sections), kind, words);
    }
}

/// Long sections are decoded in parallel, in pieces.
#[test]
fn long_sections_mean_what_the_same_lp_does() {
    let count = 20_000;
    let (mut columns, mut entries, mut terms, mut products) = <(String, String, String, String)>::default();
    for i in 0..count {
        let j = (i * 7919 + 1) % count;
        writeln!(columns, " variable{i} r {}.5", i + 1).unwrap();
        writeln!(entries, " variable{i} variable{j} {i}\n variable{j} variable{i} {i}").unwrap();
        writeln!(terms, " + {}.5 variable{i}", i + 1).unwrap();
        writeln!(products, " + {} variable{i} * variable{j}", 2 * i).unwrap();
    }
    let mps = format!("ROWS\n N o\n L r\nCOLUMNS\n{columns}QCMATRIX r\n{entries} z z 1\nRHS\n r 3\nENDATA");
    let lp = format!("min\n o:\nst\n r: {terms} + [ {products} + z^2 ] <= 3\nend");
    assert!(parse(Mps, &mps).model == parse(Lp, &lp).model);
    let damaged = mps.replace(" variable19000 r", " variable19000 q").replace(" variable19999 r", " x");
    assert_eq!(refusal(Mps, damaged).position(), Some((19_005, 16)));
}
