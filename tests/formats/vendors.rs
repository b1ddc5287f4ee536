//! Files that the vendors' programs wrote for the same models.

use tancut::Model;
use tancut::format::{self, Format};

use crate::support::{fixture, fixtures_in, meaning, model_fixtures, refusal, written};

fn read(path: &str) -> Model {
    format::read_file(fixture(path), None).unwrap().model
}

/// The terms of each quadratic bracket, in an order that does not depend on the variables'.
fn brackets(model: &Model) -> Vec<Vec<String>> {
    let text = meaning(model).replace(" - ", " + -");
    let term = |term: &str| {
        let (coefficient, names): (Vec<_>, Vec<_>) =
            term.trim_start_matches('-').split_whitespace().partition(|word| word.parse::<f64>().is_ok());
        let (a, b) = (names[0].min(names[2]), names[0].max(names[2]));
        format!(
            "{}{} {a}{b}",
            if term.starts_with('-') { "-" } else { "" },
            coefficient.first().unwrap_or(&"1")
        )
    };
    let sorted_terms = |bracket: &str| {
        let mut terms: Vec<_> = bracket.split(']').next().unwrap().split(" + ").skip(1).map(term).collect();
        terms.sort();
        terms
    };
    text.split('[').skip(1).map(sorted_terms).collect()
}

#[test]
fn every_vendor_gives_the_same_quadratic_rows() {
    let cones = [["-1 tt", "1 aa", "1 bb"], ["-2 pq", "1 rr", "1 ss"]];
    let rich = [["0.75 xy", "1 xx", "2 yy"], ["-1 zz", "-3 vv", "0.5 vz"]];
    let mut checked = 0;
    for path in fixtures_in("vendors") {
        let name = path.file_name().unwrap().to_str().unwrap();
        let Some(expected) =
            [("cones.", cones), ("rich.", rich)].into_iter().find(|(stem, _)| name.starts_with(stem))
        else {
            continue;
        };
        let parsed = format::read_file(&path, None).unwrap();
        let found = brackets(&parsed.model);
        assert!(expected.1.iter().all(|row| found.iter().any(|terms| terms == row)), "{name}: {found:?}");
        assert_eq!(parsed.warnings, [""; 0], "{name}");
        checked += 1;
    }
    assert_eq!(checked, 24);
}

#[test]
fn every_vendor_gives_the_same_quadratic_objective() {
    for file in
        "cplex.lp gurobi.lp gurobi.mps mosek.lp mosek.mps pyomo.lp pyomo.mps xpress.lp xpress.mps".split(' ')
    {
        let model = read(&format!("vendors/rich.{file}"));
        assert_eq!(brackets(&model)[0], ["-0.5 vv", "-3 yy", "-4 xx", "2 xy"], "{file}");
        let text = meaning(&model);
        assert!(
            text.starts_with("Maximize") && text.contains("+ 9 x - 5 y + 2 z + w + 1.25 u - 3 v"),
            "{text}"
        );
        assert!(text.contains("+ 7.5 tc_constant") || text.contains("+ 7.5 ONE_VAR_CONSTANT"), "{text}");
    }
}

#[test]
fn sets_indicators_and_lazy_rows_are_carried() {
    for file in "lp gurobi.lp gurobi.mps cplex.lp cplex.mps xpress.lp xpress.mps".split(' ') {
        let model = read(&format!("formats/logic.{file}"));
        let through_mps = format::read(written(&model, Format::Mps).as_bytes(), file, None).unwrap().model;
        for text in [meaning(&model), meaning(&through_mps)] {
            for part in [
                "on: b = 1 -> + x + y <= 3 off: c = 0 -> + z + u <= 2",
                "User Cuts cut: + x + y + z + u + w <= 15 Lazy Constraints lazy: + x + u <= 8",
                "1.5 <= s <= 9 3 <= k <= 7",
                "Binaries b c Generals k Semi-Continuous s k",
                "S1 :: x:1 y:2",
                "S2 :: z:1 u:2 w:3",
            ] {
                assert!(text.contains(part), "{file} lacks `{part}`: {text}");
            }
        }
    }
}

#[test]
fn a_constraint_that_scip_left_in_a_comment_is_reported() {
    let warnings = format::read_file(fixture("formats/logic.scip.lp"), None).unwrap().warnings;
    assert!(warnings[0].contains("bounddisjunction"), "{warnings:?}");
}

#[test]
fn content_tells_the_format() {
    for (path, format) in model_fixtures() {
        let parsed = format::read(std::fs::File::open(&path).unwrap(), "pipe", None).unwrap();
        assert_eq!(parsed.format, format, "{}", path.display());
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for name in
        ["vendors/rich.gurobi.lp", "formats/logic.xpress.lp", "vendors/cones.mosek.mps", "formats/fixed.mps"]
    {
        let (bytes, format) =
            (std::fs::read(fixture(name)).unwrap(), Format::from_path(name.as_ref()).unwrap());
        for length in 0..bytes.trim_ascii_end().len() {
            assert!(refusal(format, &bytes[..length]).to_string().starts_with("test"));
        }
    }
}

#[test]
fn xpress_leaves_out_a_threshold_of_one() {
    let banner = "FICO Xpress v9.9.1, Community";
    let mps = format!(
        "* {banner}\nROWS\n N o\nCOLUMNS\n x o 1\n k o 1\n y o 1\nBOUNDS\n SC b x 9\n SI b k 9\n SC b y 9\n LO b y 0.5\nENDATA"
    );
    let lp = format!(
        "\\{banner}\nmin\n x + k + y\nbounds\n x <= 9\n k <= 9\n y <= 9\nSemi Continuous\n x\n y > 0.5\nSemi Integers\n k\nend"
    );
    for (format, text) in [(Format::Mps, mps), (Format::Lp, lp)] {
        let expected = "1 <= x <= 9 1 <= k <= 9 0.5 <= y <= 9 Generals k Semi-Continuous x k y";
        crate::support::assert_reads(format, &text, expected, None);
    }
}
