//! What `.nl` files are read as, and how they are refused. `tests/product/ampl.rs` solves them.

use tancut::format::{self, Format, ReadErrorKind};

use crate::support::*;

/// A file with these `counts` of variables, rows, objectives and defined variables. `|` ends a line of `body`.
fn file([variables, rows, objectives, defined]: [usize; 4], body: &str) -> String {
    let header = format!(
        "g3 1 1 0|{variables} {rows} {objectives} 0 0|0 0|0 0|0 0 0|0 0 0 1|0 0 0 0 0|0 0|0 0|{defined} 0 0 0 0"
    );
    format!("{header}|{body}|").replace('|', "\n")
}

/// One row, `expression <= 9`, on a free `x0` and on `x1 >= 1`.
fn row(expression: &str) -> String {
    file([2, 1, 0, 0], &format!("C0|{}|r|1 9|b|3|2 1", expression.replace(' ', "|")))
}

#[track_caller]
fn assert_holds(text: &str, expected: &str) {
    let snapshot = parse(Format::Nl, text).model.snapshot();
    assert!(snapshot.contains(expected), "`{expected}` is not in\n{snapshot}");
}

/// The binary spelling of a text file.
pub fn binary(text: &str, is_big_endian: bool) -> Vec<u8> {
    let mut header: Vec<String> = text.lines().take(10).map(String::from).collect();
    header[0].replace_range(..1, "b");
    header[5] = format!("0 0 {} 1", 1 + u8::from(is_big_endian));
    let mut bytes = (header.join("\n") + "\n").into_bytes();
    let mut segment = ' ';
    let mut has_whole_values = false;
    for line in text.lines().skip(10).map(|line| line.split('#').next().unwrap().trim()) {
        let first = line.chars().next().unwrap();
        let has_letter = first.is_alphabetic() || "rb".contains(segment);
        if first.is_alphabetic() {
            (segment, has_whole_values) = (first, line.starts_with("S0"));
        }
        bytes.extend(has_letter.then_some(first as u8));
        for (place, field) in line[usize::from(has_letter)..].split_whitespace().enumerate() {
            let is_real =
                first == 'n' || "rb".contains(segment) || (!has_letter && place == 1 && !has_whole_values);
            let mut item = match field.parse::<f64>() {
                Ok(value) if is_real => value.to_le_bytes().to_vec(),
                Ok(value) => (value as i32).to_le_bytes().to_vec(),
                Err(_) => (field.len() as i32).to_le_bytes().to_vec(),
            };
            if is_big_endian {
                item.reverse();
            }
            bytes.extend(item);
            bytes.extend(field.bytes().filter(|_| field.parse::<f64>().is_err()));
        }
    }
    bytes
}

#[test]
fn names_and_the_starting_point_come_with_the_file() {
    let parsed = format::read_file(fixture("nl/depot.nl"), None).unwrap();
    let model = &parsed.model;
    let own: Vec<_> = model.variable_names().filter(|name| !model.is_helper(name)).collect();
    assert_eq!((model.name(), own), ("depot", vec!["site[east]", "site[north]", "stock"]));
    assert_eq!(
        model.row_names().filter(|name| !model.is_helper(name)).collect::<Vec<_>>(),
        ["reach", "zone", "road"]
    );
    let start = parsed.initial.unwrap();
    let objective = tancut::evaluate(model, &start).unwrap().objective;
    assert!((objective - (10_f64.sqrt() + 40.0 + 1000.0)).abs() < 1e-9);
}

#[test]
fn names_of_another_model_are_not_used() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.b.nl"), row("v0")).unwrap();
    std::fs::write(folder.path().join("a.b.col"), "p\nq\nr\n").unwrap();
    std::fs::write(folder.path().join("a.b.row"), "limit [1]\r\n").unwrap();
    let parsed = format::read_file(folder.path().join("a.b.nl"), None).unwrap();
    assert_eq!(
        parsed.model.variable_names().chain(parsed.model.row_names()).collect::<Vec<_>>(),
        ["x0", "x1", "limit [1]"]
    );
    assert!(parsed.warnings[0].contains("a.b.col"));
}

#[test]
fn binary_files_of_either_byte_order_mean_what_the_text_does() {
    for name in ["nl/depot.nl", "nl/integers.nl", "nl/pieces.nl"] {
        let text = fixture_text(name);
        for is_big_endian in [false, true] {
            let parsed = format::read(binary(&text, is_big_endian).as_slice(), name, None).unwrap();
            assert_eq!(parsed.model, parse(Format::Nl, &text).model, "{name}");
        }
    }
}

#[test]
fn a_large_binary_file_is_not_taken_for_damaged_text() {
    let bytes = binary(&row(&format!("o54 500000{}", " n1e-6".repeat(500_000))), false);
    assert!(bytes.len() > 4 << 20);
    assert!(format::read(bytes.as_slice(), "large", None).unwrap().model.snapshot().contains("<= 8.5"));
}

#[test]
fn every_cut_through_a_file_is_refused() {
    let text = fixture_text("nl/integers.nl");
    for bytes in [binary(&text, false), text.into_bytes()] {
        for length in 0..bytes.len() {
            refusal(Format::Nl, &bytes[..length]);
        }
    }
}

#[test]
fn integers_are_known_by_their_places() {
    let integers = |text: &str| {
        let snapshot = parse(Format::Nl, text).model.snapshot();
        let lines = snapshot.lines().filter(|line| line.ends_with("integer"));
        lines.map(|line| line.split_whitespace().next().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(integers(&fixture_text("nl/integers.nl")), "x1 x2 x4 x8 x9");

    // One variable is nonlinear in the row and two in the objective, the last of each an integer.
    let body = "C0|o77|v0|O0 0|o2|v1|v2|r|1 9|b|3|3|3|3|".replace('|', "\n");
    let ampl = format!(
        "g3 1 1 0\n4 1 1 0 0 # vars\n1 1\n0 0\n1 3 0\n0 0 0 1\n0 0 0 1 1\n0 0\n0 0\n0 0 0 0 0\n{body}"
    );
    let jump = ampl.replace(" # vars", " 0").replace("1 3 0", "1 2 0");
    assert_eq!([integers(&ampl), integers(&jump)], ["x0 x2", "x0 x2"]);
    // JuMP puts the smaller group first.
    let swapped =
        jump.replace("1 2 0", "2 1 0").replace("o77\nv0\nO0 0\no2\nv1\nv2", "o2\nv1\nv2\nO0 0\no77\nv0");
    assert_eq!(integers(&swapped.replace("0 0 0 1 1", "0 0 0 1 0")), "x2");
}

#[test]
fn old_jumps_order_is_taken_only_where_the_formats_own_cannot_fit() {
    let integers = |name: &str| {
        let snapshot = parse(Format::Nl, &fixture_text(name)).model.snapshot();
        let lines = snapshot.lines().filter(|line| line.ends_with("integer"));
        lines.map(|line| line.split_whitespace().next().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(integers("nl/bare_header.nl"), "x1");
    assert_eq!(integers("nl/old_jump_order.nl"), "x2 x3 x6");
}

#[test]
fn every_form_of_header_is_read() {
    let text = row("o77 v0");
    let expected = parse(Format::Nl, &text).model;
    let short = text.replace("\n0 0 0\n0 0 0 1\n0 0 0 0 0\n", "\n0 0\n0 0\n0 0\n");
    let mut forms = vec![
        text.replacen('g', "G", 1).into_bytes(),
        text.replacen("3 1 1 0", "3 1", 1).into(),
        short.into(),
    ];
    for letter in *b"BzZ" {
        let mut bytes = binary(&text, false);
        bytes[0] = letter;
        if letter != b'B' {
            let code = bytes.windows(5).position(|window| window == b"o\x4d\0\0\0").unwrap();
            bytes.drain(code + 3..code + 5);
        }
        forms.push(bytes);
    }
    for bytes in forms {
        assert_eq!(format::read(bytes.as_slice(), "test", None).unwrap().model, expected);
    }
    // With a count of the variables nonlinear in both, those of their integers are no option.
    refusal(Format::Nl, text.replacen("0 0 0 0 0", "0 0", 1));
    assert_refuses(Format::Nl, &text.replacen('g', "h", 1), ReadErrorKind::Unsupported, "64-bit");
}

#[test]
fn a_hint_need_not_be_a_finite_number() {
    let text = row("o77 v0") + "x2\n0 NaN\n1 4\nd1\n0 -Infinity\nS4 1 scaling_factor\n0 nan\n";
    for bytes in [binary(&text.replace("scaling_factor", "s"), false), text.into_bytes()] {
        assert_eq!(format::read(bytes.as_slice(), "test", None).unwrap().initial, Some(vec![0.0, 4.0]));
    }
    assert_eq!(parse(Format::Nl, &(row("v0") + "x1\n0 inf\n")).initial, None);
    assert_refuses(Format::Nl, &(row("v0") + "S4 1 sosno\n0 nan\n"), ReadErrorKind::Invalid, "sosno");
}

#[test]
fn padding_in_a_binary_file_is_no_comment() {
    use std::io::Write;

    let name = format!("\n{}", "#".repeat(20_000_000));
    let suffix = [b"S\0\0\0\0\0\0\0\0", &(name.len() as u32).to_le_bytes()[..], name.as_bytes()].concat();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    packed.write_all(&[binary(&row("v0"), false), suffix].concat()).unwrap();
    assert_eq!(refusal(Format::Nl, packed.finish().unwrap()).kind(), ReadErrorKind::Limit);
}

#[test]
fn expressions_are_multiplied_out() {
    assert_holds(&row("o2 o0 v0 n1 o1 v1 n2"), "c0: - 2 x0 + 1 x1 + 1 x0*x1 <= 11");
    assert_holds(&row("o3 o16 o54 3 o77 v0 o76 v1 s2 l4 n-2"), "c0: + 0.5 x0*x0 + 0.5 x1*x1 <= 7");
    assert_holds(&row("o0 o5 v0 n1 o2 o39 n4 o2 o15 n-1 v1"), "c0: + 1 x0 + 2 x1 <= 9");
}

#[test]
fn squares_of_sums_stay_factored_unless_they_must_outweigh_a_product() {
    assert_holds(&row("o2 o2 n4 o0 v0 v1 o0 v1 v0"), "c0: squares( + 2 x0 + 2 x1 ) <= ( + 9 )");
    assert_holds(&row("o2 n3 o39 o0 o77 o1 v0 v1 n4"), "c0: norm( + 3 x0 - 3 x1, + 6 ) <= ( + 9 )");
    assert_holds(&row("o1 o77 o0 v0 v1 o2 v0 v1"), "c0: + 1 x0*x0 + 1 x0*x1 + 1 x1*x1 <= 9");

    let sum: String = (0..5000).map(|variable| format!("|v{variable}")).collect();
    let text = file([5000, 0, 1, 0], &format!("O0 0|o77|o54|5000{sum}|b{}", "|3".repeat(5000)));
    assert_eq!(parse(Format::Nl, &text).model.size().objective_quadratic_terms, 1);
}

#[test]
fn a_function_pushed_on_its_convex_side_needs_only_linear_rows() {
    let general = |expression| {
        let exported = written(&parse(Format::Nl, &row(expression)).model, Format::Lp);
        parse(Format::Lp, &exported).model.size().general_constraints
    };
    assert_eq!(general("o12 2 o0 o15 v0 v1 o16 o11 2 v0 v1"), 0);
    assert_eq!(general("o77 o15 v0"), 0);
    assert_eq!(general("o77 o1 o15 v0 n1"), 1);
    assert_eq!(general("o11 2 v0 v1"), 1);
}

#[test]
fn a_row_is_read_the_same_whatever_the_other_rows_say() {
    let with = |sides: &str| file([2, 2, 0, 0], &format!("C0|o15|o1|v0|v1|C1|o1|v0|v1|r|1 9|{sides}|b|3|3"));
    let model = parse(Format::Nl, &with("2 0")).model;
    assert_eq!(model.size(), parse(Format::Nl, &with("3")).model.size());
    // Here the second row is missed, so it says nothing about the sign in the first.
    let violations = tancut::evaluate(&model, &[0.0, 20.0, 0.0]).unwrap().violations;
    assert_eq!(
        violations.iter().map(|miss| (miss.name.as_str(), miss.absolute)).collect::<Vec<_>>(),
        [("c1", 20.0), ("c0", 11.0)]
    );
}

#[test]
fn a_term_with_no_rows_is_read_but_not_written() {
    for (expression, words) in
        [("o5 v0 n3", "row `c0` is nonconvex: its term `x0^3`"), ("o3 n1 v0", "not known to be positive")]
    {
        let error =
            format::write(&parse(Format::Nl, &row(expression)).model, Format::Lp, Vec::new()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn other_operators_are_refused_with_their_row() {
    for (expression, words) in [
        ("o0 v0 o44 v1", "test:14:1: row `c0` uses the operator `exp`"),
        ("o35 o23 v0 n0 v0 v1", "the operator `if`"),
        ("o48 v0 v1", "the operator `atan2`"),
        ("o5 n2 v0", "variable exponent"),
        ("f0\t2 h3:a\tb v0", "imported function"),
    ] {
        assert_refuses(Format::Nl, &row(expression), ReadErrorKind::Unsupported, words);
    }
    let shared = file([1, 2, 0, 1], "V1 0 0|o43|v0|C0|n0|C1|v1|r|3|1 2|b|3");
    assert_refuses(Format::Nl, &shared, ReadErrorKind::Unsupported, "row `c1` uses the operator `log`");
    let complementary = file([1, 1, 0, 0], "C0|n0|r|5 1 1|b|3");
    assert_refuses(Format::Nl, &complementary, ReadErrorKind::Unsupported, "`c0` is a complementarity");
}

#[test]
fn nonsense_is_refused() {
    for (text, words) in [
        (row("v2"), "out of range"),
        (row("o3 v0 n0"), "divides by zero"),
        (row("o39 n-1"), "negative number"),
        (row("o2 n1e300 n1e300"), "not finite"),
        (row("o64 3 n1 n0 n-1 n1e30 n1 v0"), "counts as infinite"),
        (row("o12 2 v0 n1e30"), "not finite"),
        (row("o64 3 n1 n5 n2 n4 n3 v0"), "rising"),
        (file([1, 1, 0, 1], "V1 0 0|v1|C0|v1|r|3|b|3"), "before its definition"),
        (file([1, 1, 0, 0], "C0|n0|C0|v0|r|3|b|3"), "twice"),
    ] {
        assert_refuses(Format::Nl, &text, ReadErrorKind::Invalid, words);
    }
}

#[test]
fn nesting_and_growth_have_limits() {
    assert_holds(&row(&format!("{}v0", "o0 v1 ".repeat(200_000))), "+ 1 x0 + 200000 x1 <= 9");
    assert_refuses(
        Format::Nl,
        &row(&format!("{}v0", "o16 ".repeat(1_000_001))),
        ReadErrorKind::Limit,
        "nest",
    );

    // Each defined variable doubles the one before.
    let doubled = |first: &str| {
        let chain: String = (2..200).map(|index| format!("|V{index} 0 0|o0|v{0}|v{0}", index - 1)).collect();
        file([1, 1, 0, 199], &format!("V1 0 0|{first}{chain}|C0|v199|r|1 1|b|3"))
    };
    assert_holds(&doubled("v0"), "c0: + 4.01735e59 x0 <=");
    assert_refuses(Format::Nl, &doubled("o77|o0|v0|n1"), ReadErrorKind::Limit, "row `c0` takes the expanded");

    let sum = format!("o54|9000{}", (0..9000).map(|variable| format!("|v{variable}")).collect::<String>());
    let product = file([9000, 0, 1, 0], &format!("O0 0|o2|{sum}|o0|n1|{sum}|b{}", "|3".repeat(9000)));
    assert_refuses(Format::Nl, &product, ReadErrorKind::Limit, "the objective");
    assert_refuses(Format::Nl, &file([400_000_000, 0, 0, 0], "b"), ReadErrorKind::Limit, "declared count");
}
