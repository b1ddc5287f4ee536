//! What the writers produce.

use std::collections::HashSet;

use tancut::format::Format::{Lp, Mps};
use tancut::format::{self, Format};

use crate::support::{meaning, parse, written};

const MODEL: &str = "max\n 2 x - n + 7 - [ 4 x^2 + 2 x * y ] / 2\nst\n r: 1 <= x + n <= 2.5\n \
    q: y + [ x^2 + 3 x * y ] <= 0\nbounds\n -inf <= y <= -1\n 0.5 <= n\ngenerals\n n\nend";

#[test]
fn the_portable_subset_of_lp() {
    let expected = "Maximize\n obj: + 2 x - n + 0 y + 7 tc_constant\n  + [ - 4 x * x - 2 x * y ] / 2\nSubject To\n \
        r: + x + n >= 1\n r_upper: + x + n <= 2.5\n q: + y\n  + [ + x * x + 3 x * y ] <= 0\nBounds\n \
        1 <= n <= +inf\n -inf <= y <= -1\n 1 <= tc_constant <= 1\nGenerals\n n\nEnd\n";
    assert_eq!(written(&parse(Lp, MODEL).model, Lp), expected);
}

#[test]
fn the_portable_subset_of_mps() {
    let expected = "NAME model FREE\nOBJSENSE\n    MAX\nROWS\n N  obj\n G  r\n L  q\nCOLUMNS\n x obj 2\n x r 1\n    \
        MARKER 'MARKER' 'INTORG'\n n obj -1\n n r 1\n    MARKER 'MARKER' 'INTEND'\n y q 1\n tc_constant obj 7\n\
        RHS\n RHS1 r 1\nRANGES\n RNG1 r 1.5\nBOUNDS\n LO BND1 n 1\n PL BND1 n\n MI BND1 y\n UP BND1 y -1\n \
        FX BND1 tc_constant 1\nQUADOBJ\n x x -4\n x y -1\nQCMATRIX q\n x x 1\n x y 1.5\n y x 1.5\nENDATA\n";
    assert_eq!(written(&parse(Lp, MODEL).model, Mps), expected);
}

#[test]
fn a_range_in_mps_keeps_both_sides_exactly() {
    for (lower, upper) in [("0.1", "0.3"), ("-0.1", "0.2"), ("-1e10", "0.001"), ("1e-9", "7e17"), ("2", "1")]
    {
        let model = parse(Lp, &format!("min\n x\nst\n r: {lower} <= x <= {upper}\nend")).model;
        assert_eq!(meaning(&parse(Mps, &written(&model, Mps)).model), meaning(&model));
    }
}

fn renaming(names: &[&str], sections: &str, format: Format) -> Vec<(String, String)> {
    let columns: String = names.iter().map(|name| format!(" {name} o 1\n")).collect();
    let model = parse(Mps, &format!("ROWS\n N o\nCOLUMNS\n{columns}{sections}ENDATA")).model;
    let mut text = Vec::new();
    let renamed = format::write(&model, format, &mut text).unwrap().renamed;
    let again = format::read(&text[..], "again", None).unwrap().model;
    assert_eq!(again.variable_names().collect::<HashSet<_>>().len(), names.len());
    renamed.into_iter().map(|renamed| (renamed.from, renamed.to)).collect()
}

#[test]
fn names_are_replaced_only_where_the_format_needs_it() {
    let names = ["x[1]", "x(1)", "a-b", "a/b", "e1", "ex", "End", "2nd", "é", "$x", "NAME", "tc-y1", "S1"];
    let pairs =
        |pairs: &[(&str, &str)]| pairs.iter().map(|&(a, b)| (a.to_owned(), b.to_owned())).collect::<Vec<_>>();
    let in_lp = [
        ("x[1]", "x(1)_2"),
        ("a-b", "a_b"),
        ("a/b", "a_b_2"),
        ("e1", "_e1"),
        ("End", "_End"),
        ("2nd", "_2nd"),
        ("é", "u00E9"),
        ("tc-y1", "_tc_y1"),
    ];
    assert_eq!(renaming(&names, "", Lp), pairs(&in_lp));
    assert_eq!(renaming(&names, "", Mps), pairs(&[("é", "u00E9"), ("$x", "_$x"), ("NAME", "_NAME")]));
    assert_eq!(renaming(&["S1"], "SOS\n S1 set\n    S1 1\n", Mps), pairs(&[("S1", "_S1")]));
}

#[test]
fn long_names_stay_distinct() {
    let names: Vec<String> = (0..3).map(|number| format!("{}{number}", "x".repeat(300))).collect();
    for format in [Lp, Mps] {
        let renamed = renaming(&names.iter().map(String::as_str).collect::<Vec<_>>(), "", format);
        assert!(renamed.len() == 3 && renamed.iter().all(|(_, to)| to.len() <= 100));
    }
}

#[test]
fn added_names_avoid_the_models_own() {
    let text = "min\n tc_constant + 2\nst\n obj: 1 <= tc_constant <= 2\n obj_upper: tc_constant >= 0\nend";
    assert_eq!(
        meaning(&parse(Lp, text).model),
        "Minimize obj_2: + tc_constant + 2 tc_constant_2 Subject To obj: + tc_constant >= 1 \
         obj_upper_2: + tc_constant <= 2 obj_upper: + tc_constant >= 0 Bounds 1 <= tc_constant_2 <= 1 End"
    );
}

#[test]
fn what_some_solver_misreads_is_reported() {
    for (text, format, words) in [
        ("max\n x\nst\n x <= 1\nend", Mps, "CBC"),
        ("min\n x\nst\n 1e-12 x >= 1\nend", Lp, "drop"),
        ("min\n x\nst\n 1e16 x >= 1\nend", Lp, "refuse"),
        ("min\n x\nst\n x >= -inf\nend", Lp, "left out"),
    ] {
        let warnings = format::write(&parse(Lp, text).model, format, Vec::new()).unwrap().warnings;
        assert!(matches!(&warnings[..], [one] if one.contains(words)), "{text}: {warnings:?}");
    }
}

#[test]
fn output_does_not_depend_on_the_number_of_threads() {
    let terms: String = (0..30_000).map(|index| format!(" + {index}.25 x{index}")).collect();
    let model = parse(Lp, &format!("min\n obj: x0\nst\n a: {terms} <= 1\n b: {terms} >= 0\nend")).model;
    for format in [Lp, Mps] {
        let [one, four] = [1, 4].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| written(&model, format))
        });
        assert!(one == four && meaning(&parse(format, &one).model) == meaning(&model));
    }
}

#[test]
fn a_range_that_holds_zero_is_not_written_as_semi_continuous() {
    for (bounds, in_lp, in_mps) in [
        ("0 <= x <= 9", "0 <= x <= 9\nEnd", "UP BND1 x 9"),
        ("-3 <= x <= 9", "-3 <= x <= 9\nEnd", "UP BND1 x 9"),
        ("5 <= x <= 3", "0 <= x <= 0\nEnd", "FX BND1 x 0"),
        ("0.5 <= x <= 9", "Semi-Continuous\n x", "SC BND1 x 9"),
    ] {
        let model = parse(Format::Lp, &format!("min\n x\nbounds\n {bounds}\nsemis\n x\nend")).model;
        assert!(
            written(&model, Format::Lp).contains(in_lp) && written(&model, Format::Mps).contains(in_mps),
            "{bounds}"
        );
    }
    let negative = parse(Format::Lp, "min\n x\nbounds\n -3 <= x <= -1\nsemis\n x\nend").model;
    assert!(format::write(&negative, Format::Lp, Vec::new()).unwrap().warnings[0].contains("negative range"));
}

#[test]
fn indicators_come_before_quadratic_rows_in_mps() {
    let text =
        "min\n x\nst\n q: [ x^2 ] <= 4\n i: b = 1 -> x >= 1\n r: [ x^2 ] <= 9\n c: x = 1\nbinary\n b\nend";
    let mps = written(&parse(Format::Lp, text).model, Format::Mps);
    assert!(mps.contains(" G  i\n L  q\n L  r\n E  c\n"), "{mps}");
}
