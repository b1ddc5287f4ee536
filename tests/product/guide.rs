//! Runs each `console` block of `docs/guide.md`, and compares what it prints.
//!
//! Numbers agree to five digits, and `...` stands for the rest of a line.

use std::process::Command;

use crate::stock_highs;
use crate::support::fixture_path;

fn is_alike(shown: &str, printed: &str) -> bool {
    let number = |word: &str| word.trim_end_matches([',', '.']).parse::<f64>().ok();
    let mut printed = printed.split_whitespace();
    for word in shown.split_whitespace() {
        let agrees = |other: &str| match number(word).zip(number(other)) {
            Some((a, b)) => (a - b).abs() <= 1e-5 * a.abs(),
            None => word == other,
        };
        if word == "..." {
            return true;
        } else if !printed.next().is_some_and(agrees) {
            return false;
        }
    }
    printed.next().is_none()
}

#[test]
fn the_guide_shows_real_output() {
    assert!(run_blocks(false) >= 8);
}

#[test]
#[ignore = "needs cbc"]
fn the_guide_shows_real_output_with_cbc() {
    assert!(run_blocks(true) >= 2);
}

/// Returns how many commands were compared.
fn run_blocks(with_cbc: bool) -> usize {
    let folder = tempfile::tempdir().unwrap();
    for entry in std::fs::read_dir(fixture_path("guide")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    let guide = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/guide.md")).unwrap();
    let blocks = guide.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let blocks = blocks.filter(|block| block.contains("--solver cbc") == with_cbc);
    let mut count = 0;
    for step in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
        let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["highs", model, "--solution_file", solution, ">", _] => {
                stock_highs::solve_file(&folder.path().join(model), &folder.path().join(solution))
                    .expect(line);
            }
            ["tancut", ref arguments @ ..] => {
                let mut command = Command::new(env!("CARGO_BIN_EXE_tancut"));
                let output = command.args(arguments).current_dir(&folder).output().unwrap();
                let printed = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
                let lines = |text: &str| text.trim_end().lines().map(String::from).collect::<Vec<_>>();
                let (expected, found) = (lines(shown), lines(&printed));
                let is_true =
                    expected.len() == found.len() && expected.iter().zip(&found).all(|(a, b)| is_alike(a, b));
                assert!(is_true, "`{line}` prints:\n{printed}");
                count += 1;
            }
            _ => panic!("the test cannot run `{line}`"),
        }
    }
    count
}
