//! The dialects of LP.

use tancut::format::Format::Lp;
use tancut::format::ReadErrorKind::{Invalid, Syntax, Truncated, Unsupported};

use crate::support::{assert_reads, assert_refuses, fixture_text, meaning, parse, refusal};

fn with_objective(objective: &str) -> String {
    format!("Minimize\n {objective}\nSubject To\n r: x + y >= 1\nEnd\n")
}

fn with_rows(rows: &str) -> String {
    format!("Minimize\n x + y\nSubject To\n {rows}\nEnd\n")
}

fn with_sections(sections: &str) -> String {
    with_rows(&format!("r: x + y >= 1\n{sections}"))
}

#[test]
fn headers_in_every_spelling() {
    for (sense, word) in
        [("Minimize", "min"), ("Minimize", "MINIMISE"), ("Maximize", "maximum"), ("Maximize", "Max:")]
    {
        for rows in ["Subject  To", "st", "s.t.", "ST.", "such that", "subject to:", "subjectto", "subject"] {
            let expected = format!("{sense} obj: + x Subject To c1: - x <= 1 End");
            assert_reads(Lp, &format!("{word}\nx\n{rows}\n-x <= 1\nend"), &expected, None);
            assert_reads(Lp, &format!("{word} x {rows} -x <= 1 end"), &expected, None);
        }
    }
}

#[test]
fn objectives() {
    for (objective, expected, warning) in [
        ("", "obj: + 0 x + 0 y Subject", None),
        ("cost:", "cost: + 0 x + 0 y Subject", None),
        ("x - 5", "+ x + 0 y - 5 tc_constant", None),
        ("2 + x - 5 + y + 1", "+ x + y - 2 tc_constant", None),
        ("x+2y+2e1x", "+ 21 x + 2 y Subject", None),
        ("x + - 2 * y", "+ x - 2 y Subject", None),
        ("1.5D1 x", "+ 15 x + 0 y Subject", Some("exponent")),
        ("2D1 + 3D+1x", "+ 2 D1 + 3 D + x + 0 y Subject", None),
        ("[ 4 x^2 + 2 x * y + 6 y*x ]\n/\n2", "[ + 4 x * x + 8 x * y ] / 2", None),
        ("[2 x ^ 2]/2 - [ y * y - x ^2 ] / 2 + y", "+ 0 x + y + [ + 3 x * x - y * y ] / 2", None),
        ("x [ y^2 ] / 2", "+ x + 0 y + [ + y * y ] / 2", None),
        ("[ x^2 ]", "[ + 2 x * x ] / 2", Some("would halve")),
        ("x + [ ] / 2", "+ x + 0 y Subject", None),
        ("x \\ + 3 y *\\ + 4 y", "+ x + 0 y Subject", None),
        ("x/2", "+ x_2 + 0 x", Some("formula")),
        ("x + nan", "+ x + _nan", Some("not as a number")),
    ] {
        assert_reads(Lp, &with_objective(objective), expected, warning);
    }
}

#[test]
fn rows() {
    for (rows, expected, warning) in [
        ("x - 3 <= 8", "c1: + x <= 11", Some("moved")),
        ("3 + x + 1 = 8", "c1: + x = 4", Some("moved")),
        ("r: <= 8", "r: 0 x <= 8", None),
        ("r: 0 >= -1\n x >= 2", "r: 0 x >= -1 c2: + x >= 2", None),
        (
            "x < 1\nx =< 2\nx => 3\nx == 4\nx > 5",
            "<= 1 c2: + x <= 2 c3: + x >= 3 c4: + x = 4 c5: + x >= 5",
            None,
        ),
        ("r: -2 <= -3 x + y <= 8", "r: - 3 x + y >= -2 r_upper: - 3 x + y <= 8", None),
        ("r:: 8 >= x >= -inf", "r: + x <= 8 End", None),
        ("a: x <= 1 b: y <= 2", "a: + x <= 1 b: + y <= 2", None),
        ("r:\n+1 x\n+2\ny\n<=\n- 4", "r: + x + 2 y <= -4", None),
        ("x >= 1\n c1: y >= 2", "c1_2: + x >= 1 c1: + y >= 2", None),
        ("r: x >= 1\n r: y >= 2", "r: + x >= 1 r_2: + y >= 2", Some("more than once")),
        ("1: x >= 1\n a-b : y >= 2", "_1: + x >= 1 a_b: + y >= 2", None),
        ("x + y - x <= 1.5D2", "c1: + y <= 150", None),
        ("q: x - [ x^2 - 2 x*y ] / 2 >= -1", "q: + x + [ - 0.5 x * x + x * y ] >= -1", None),
        ("q: [ v[1,2]^2 + v[1,2]*w[a[0]]]<=1", "q: [ + v(1,2) * v(1,2) + v(1,2) * w(a(0)) ] <= 1", None),
        ("x <= 1e30\n y <= 1e19", "Subject To c2: + y <= 1e+19", None),
    ] {
        assert_reads(Lp, &with_rows(rows), expected, warning);
    }
}

#[test]
fn bounds_and_types() {
    for (sections, expected, warning) in [
        ("Bounds\n 3 <= x\n 3 >= y", "3 <= x <= +inf 0 <= y <= 3", None),
        ("Bounds\n 4 >= x >= 1\n y = -2", "1 <= x <= 4 -2 <= y <= -2", None),
        ("Bounds\n x >= 1\n -Infinity <= y <= +INF", "1 <= x <= +inf -inf <= y <= +inf", None),
        ("Bounds\n -1e20 <= x <= 1e30\n y <= 1\n y <= 2", "-inf <= x <= +inf 0 <= y <= 2", None),
        ("Bounds\n x <= -2", "0 <= x <= -2", Some("negative upper")),
        ("Bounds\n x <= 4\n x Free", "-inf <= x <= +inf", Some("dropped")),
        ("Bounds\n z <= 4", "0 <= z <= 4", Some("in no row")),
        ("Generals\n x\nBounds\n x <= 4", "0 <= x <= 4 Generals x", None),
        ("Integers\n x", ">= 1 Generals x", Some("no upper bound")),
        ("Bounds\n -3 <= x <= 5\nBin\n x", "0 <= x <= 1 Generals x", Some("narrowed")),
        ("Binaries x y\nBounds\n x = 1", "1 <= x <= 1 0 <= y <= 1 Generals x y", None),
        ("Bounds\n 2 <= x <= 5\nsemis\n x\ngen\n x", "2 <= x <= 5 Generals x Semi-Continuous x", None),
        ("Bounds\n x <= 5\nSemi Continuous\n x > 2", "2 <= x <= 5 Semi-Continuous x", None),
        ("SOS\n S2:: x:0 y : -1\n s: s1 ::\n y:1", "SOS sos1: S2 :: x:0 y:-1 s: S1 :: y:1", None),
        (" s: 0 x + 2 y = S1", "SOS s: S1 :: x:0 y:2", Some("ordered set")),
        ("General Constraints\n i: y = 0 -> x <= 4\nBinary\n y", "i: y = 0 -> + x <= 4", None),
        ("Lazy Constraints 2\n l: x <= 4", "Lazy Constraints l: + x <= 4", None),
        ("End\nnotes", "r: + x + y >= 1 End", Some("after `End`")),
    ] {
        assert_reads(Lp, &with_sections(sections), expected, warning);
    }
}

#[test]
fn keywords_as_names() {
    for word in "st end min max bounds bin gen int sos subject free inf ranges general semi".split(' ') {
        let text = format!(
            "Minimize\n {word} + 2 z\nSubject To\n {word}: 3 {word} + z >= 1\n {word} - z <= 9\n\
             Bounds\n {word} <= 4\nGenerals\n {word}\n z\nEnd\n"
        );
        let expected = format!(
            "Minimize obj: + _{word} + 2 z Subject To _{word}: + 3 _{word} + z >= 1 c2: + _{word} - z <= 9 \
             Bounds 0 <= _{word} <= 4 Generals _{word} z End"
        );
        assert_eq!(meaning(&parse(Lp, &text).model), expected);
    }
}

#[test]
fn names_end_at_blanks_in_gurobis_files() {
    let banner = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n";
    let written = format!("{banner}Minimize\n a-b + 3 2nd\nSubject To\n a-b >= 1\nEnd\n");
    assert_eq!(parse(Lp, &written).model.variable_names().collect::<Vec<_>>(), ["a-b", "2nd"]);
    let edited = format!("{banner}Minimize\n a-b\nSubject To\n a-b>=1\nEnd\n");
    assert_reads(Lp, &edited, "c1: + a - b >= 1", None);
}

#[test]
fn gurobis_constant_is_folded_unless_a_row_uses_it() {
    let text = |row| format!("min\n 5 Constant + x\nst\n {row} >= 1\nbounds\n Constant = 1\n x <= 3\nend");
    assert_reads(Lp, &text("2 x"), "+ x + 5 tc_constant Subject To c1: + 2 x >= 1 Bounds 0 <= x <= 3", None);
    assert_reads(Lp, &text("x + Constant"), "+ 5 Constant + x Subject", None);
}

#[test]
fn glpks_constant_is_only_a_comment() {
    let text = "\\* Problem: p *\\\nMinimize\n o: x\n\\* constant term = 7.5 *\\\nSubject To\n x >= 1\nEnd";
    assert_reads(Lp, text, "o: + x Subject", Some("constant term = 7.5"));
}

#[test]
fn a_file_as_people_type_it() {
    assert_eq!(
        meaning(&parse(Lp, &fixture_text("formats/loose.lp")).model),
        "Maximize profit: + 3 x + 2 y(1,2) + 10 _bin - 4 tc_constant + [ - x * x - 2 x * y(1,2) ] / 2 \
         Subject To c1: + x <= 5 second: + x - y(1,2) >= -2 second_upper: + x - y(1,2) <= 6 \
         _1: + 2 x - 2 _bin >= -7 Bounds -inf <= y(1,2) <= +inf -1 <= _bin <= 4 1 <= tc_constant <= 1 \
         Generals _bin End"
    );
}

#[test]
fn ambiguous_text_is_refused() {
    for (rows, kind, words) in [
        ("x <= y", Syntax, "move variables"),
        ("x <= 3 + y\n - x >= 2", Syntax, "move variables"),
        ("2 <= x + y", Syntax, "second relation"),
        ("2 <= x >= 1", Invalid, "same way"),
        ("x y <= 1", Syntax, "joined by signs"),
        ("x^2 <= 1", Syntax, "brackets"),
        ("[ x^3 ] <= 1", Syntax, "square"),
        ("[ x * y * x ] <= 1", Syntax, "two variables"),
        ("[ x^2 + y ] <= 1", Syntax, "linear terms"),
        ("[ x^2 ] / 4 <= 1", Syntax, "divided by 2"),
        ("3 [ x^2 ] <= 1", Invalid, "before a bracket"),
        ("1/2 x <= 1", Syntax, "fraction"),
        ("x + 1,5 <= 1", Syntax, "decimal point"),
        ("x <= 1,5", Syntax, "decimal point"),
        ("x² <= 1", Invalid, "typographic"),
        ("1e999 x <= 1", Invalid, "not a finite"),
        ("x + nan y <= 1", Invalid, "not a finite"),
        ("x <= NaN", Invalid, "not a finite"),
        ("1e308 x + 1e308 x <= 1", Invalid, "not finite"),
        ("x >= 1e30", Invalid, "infinite"),
        ("y = 1 -> x <= 1", Invalid, "not binary"),
        ("y = 2 -> x <= 1", Invalid, "name = 0"),
        ("y = 1 <-> x <= 1", Unsupported, "<->"),
        ("x >= 1\nSOS\n S1 :: x:1 x:2", Invalid, "twice"),
        ("x >= 1\nGeneral Constraints\n g: x = EXP ( y )", Unsupported, "`EXP`"),
        ("x >= 1\nMaximize\n y", Unsupported, "multiple objectives"),
    ] {
        assert_refuses(Lp, &with_rows(rows), kind, words);
    }
    assert_refuses(Lp, "Minimize multi-objectives\n a: x\nEnd", Unsupported, "multiple objectives");
    assert_refuses(Lp, "max: 3x + 2y;\nc1: x + y <= 4;\n", Syntax, "lp_solve");
    assert_refuses(Lp, "min\n x\nst\n x >= 1\n", Truncated, "`End`");
}

#[test]
fn an_error_shows_its_place() {
    assert_eq!(
        refusal(Lp, with_rows("größe: x <= y")).to_string(),
        "test:4:14: expected a number, found `y`\n 4 |  größe: x <= y\n   |              ^\n\
         hint: the right side is one number; move variables to the left"
    );
    let long = refusal(Lp, with_rows(&format!("{0}x \x1b {0}y <= 1", "x + ".repeat(10_000)))).to_string();
    assert!(long.len() < 500 && !long.contains('\x1b'), "{long}");
}

#[test]
fn repeated_warnings_are_counted() {
    let warnings = parse(Lp, &with_rows(&"x + 1 <= 3\n".repeat(100))).warnings;
    assert!(
        matches!(&warnings[..], [one] if one.starts_with("line 4: ") && one.contains("99 more")),
        "{warnings:?}"
    );
}
