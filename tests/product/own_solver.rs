//! Solves that hand their MILPs and LPs to another program.

mod failures;
mod keeping;
mod programs;
mod stopping;

use std::fmt::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use tancut::Options;

use crate::shell::{Run, Shell};
use crate::support::*;

/// `max c x + t` over `|F x|^2 + t^2 <= 60`, with five integers from -2 to 2, and its optimum by enumeration.
fn ball(seed: u64) -> (String, f64) {
    const COUNT: usize = 5;
    let mut random = Random(seed);
    let cost = random.vector(COUNT);
    let factor: Vec<Vec<f64>> = (0..COUNT)
        .map(|i| (0..COUNT).map(|j| 2.0 * random.next() + 2.0 * f64::from(i == j)).collect())
        .collect();
    let (mut objective, mut rows, mut squares, mut bounds) = <(String, String, String, String)>::default();
    for (i, row) in factor.iter().enumerate() {
        write!(objective, " {:+e} x{i}", cost[i]).unwrap();
        row.iter().enumerate().for_each(|(j, entry)| write!(rows, " {entry:+e} x{j}").unwrap());
        writeln!(rows, " - y{i} = 0").unwrap();
        write!(squares, " + y{i}^2").unwrap();
        writeln!(bounds, " -2 <= x{i} <= 2\n y{i} free").unwrap();
    }
    let value = |code: usize| {
        let x: Vec<f64> = (0..COUNT).map(|j| (code / 5usize.pow(j as u32) % 5) as f64 - 2.0).collect();
        dot(&cost, &x) + 0.3 * (60.0 - factor.iter().map(|row| dot(row, &x).powi(2)).sum::<f64>()).sqrt()
    };
    let text = format!(
        "max\n 0.3 t{objective}\nst\n{rows} ball: [ t^2{squares} ] <= 60\nbounds\n{bounds}general\n x0 x1 x2 x3 x4\nend\n"
    );
    (text, (0..5usize.pow(COUNT as u32)).map(value).fold(f64::NEG_INFINITY, f64::max))
}

/// With no search of tancut's own, so that the other program does the work.
fn at_once() -> Options {
    Options::new().with_solver_search(Duration::ZERO)
}

/// A folder with `ball.lp`, and with an empty `tmp $x` for temporary files.
struct Desk {
    shell: Shell,
    optimum: f64,
}

impl Desk {
    fn new() -> Self {
        let (shell, (text, optimum)) = (Shell::new(), ball(1));
        std::fs::write(shell.0.path().join("ball.lp"), text).unwrap();
        std::fs::create_dir(shell.0.path().join("tmp $x")).unwrap();
        Self { shell, optimum }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.shell.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Another process writes it, since a file that a forked thread of this one still holds cannot be run.
    fn install(&self, name: &str, script: &str) {
        let draft = self.path("draft");
        std::fs::write(&draft, format!("#!/bin/sh\n{script}\n")).unwrap();
        std::fs::set_permissions(&draft, std::fs::Permissions::from_mode(0o755)).unwrap();
        assert!(Command::new("cp").arg(draft).arg(self.path(name)).status().unwrap().success());
    }

    /// The script's arguments are the model, the solution, the gap and the seconds.
    fn command(&self, script: &str, flags: &str) -> Command {
        self.install("my solver", script);
        let mut command = self.shell.command(format!("solve ball.lp --json {flags}").trim_end());
        command.args(["--solver-command", "'./my solver' {model} {solution} {gap} {seconds}"]);
        command.env("TMPDIR", self.path("tmp $x")).env("TANCUT", env!("CARGO_BIN_EXE_tancut"));
        command
    }

    fn solve(&self, script: &str, flags: &str) -> Run {
        let run = Run::of(self.command(script, flags).spawn().unwrap());
        self.assert_tidy();
        run
    }

    fn assert_tidy(&self) {
        assert_eq!(self.path("tmp $x").read_dir().unwrap().count(), 0, "a temporary folder is left");
    }
}

/// A script that solves its MILP with tancut's own HiGHS.
#[cfg(feature = "highs")]
const SOLVES: &str = r#""$TANCUT" solve "$1" --solution "$2" --gap "$3""#;

#[cfg(feature = "highs")]
#[test]
fn a_command_gets_whole_paths_a_gap_and_whole_seconds() {
    let desk = Desk::new();
    let run = desk
        .solve(&format!("printf '%s\\n' \"$@\" >> calls\n{SOLVES}"), "--solver-search 0 --time-limit 1000");
    let report = run.json();
    assert_eq!((run.code, run.err.as_str(), &report["trusted"]), (0, "", &"command".into()));
    assert_near(report["objective"].as_f64().unwrap(), desk.optimum, 1e-4);
    assert!(report["bound"].as_f64().unwrap() >= desk.optimum);

    let calls = desk.read("calls");
    let calls: Vec<&str> = calls.lines().collect();
    assert_eq!(Some(calls.len() as u64 / 4), report["solver_calls"].as_u64());
    assert!(
        calls[0].starts_with(desk.path("tmp $x").to_str().unwrap()) && calls[0].ends_with("/round-001.lp")
    );
    assert!((900..=1000).contains(&calls[3].parse::<u32>().unwrap()));
    let gaps: Vec<f64> = calls.chunks(4).map(|call| call[2].parse().unwrap()).collect();
    assert!(gaps[0] > 1e-3 && gaps.is_sorted_by(|a, b| a >= b) && gaps[gaps.len() - 1] < 1e-4, "{gaps:?}");
}

#[cfg(feature = "highs")]
#[test]
fn the_report_says_what_the_bound_rests_on() {
    let desk = Desk::new();
    desk.install("solver", SOLVES);
    for (search, line) in
        [("0", "calls; the bound rests on its word"), ("5", "1 call; tancut verified the bound itself")]
    {
        let mut command = desk.shell.command(&format!("solve ball.lp --solver-search {search}"));
        command.args(["--solver-command", "./solver {model} {solution} {gap}"]);
        let run = Run::of(command.env("TANCUT", env!("CARGO_BIN_EXE_tancut")).spawn().unwrap());
        assert!(run.code == 0 && run.out.contains(line), "{}{}", run.out, run.err);
    }
}

#[cfg(feature = "highs")]
#[test]
fn a_command_that_is_not_told_the_gap_gets_a_warning() {
    let (text, optimum) = ball(2);
    let command =
        format!("'{}' solve {{model}} --solution {{solution}} --gap 1e-6", env!("CARGO_BIN_EXE_tancut"));
    let outcome = tancut::solve(&lp(&text), &at_once().with_solver_command(command)).unwrap();
    assert_eq!(outcome.status, tancut::Status::Optimal);
    assert_near(outcome.objective.unwrap(), optimum, 1e-4);
    assert!(outcome.warnings[0].contains("has no {gap}"), "{:?}", outcome.warnings);
}

#[test]
fn a_model_that_no_milp_can_hold_is_searched_in_process_and_says_so() {
    let model = lp(
        "min; [ 2 x^2 + 2 y^2 ] / 2 - 2 x - 4 y; st; c: x + y >= 0; bounds; x free; y free; sos; s: S1:: x:1 y:2",
    );
    let outcome = tancut::solve(&model, &at_once().with_solver_command("false")).unwrap();
    assert_eq!((outcome.status, outcome.solver_calls), (tancut::Status::Optimal, 0));
    assert_near(outcome.objective.unwrap(), -4.0, 1e-6);
    assert!(outcome.warnings[0].starts_with("`false` was not called"), "{:?}", outcome.warnings);
}

#[test]
fn only_a_solve_calls_the_solver() {
    let options = Options::new().with_solver_command("no-such-program");
    let model = lp("max; x + y; st; disc: [ x^2 + y^2 ] <= 2");
    assert!(tancut::solve(&model, &options).is_err());
    assert!(tancut::convert(&model, &options.clone().with_method(tancut::Method::Refined)).is_ok());
    assert_eq!(tancut::repair(&model, &[1.0, 1.1], &options).unwrap().status, tancut::Status::Optimal);
}

#[test]
fn options_that_do_not_fit_are_refused() {
    let desk = Desk::new();
    for (flags, reason) in [
        ("--solver mosek", "possible values: gurobi, cplex, xpress, highs, scip, cbc, glpk"),
        ("--solver cbc --solver-command true", "not both"),
        ("--solver-command true --solver-option a=1", "chosen by name"),
        ("--solver-path cbc", "chosen by name"),
        ("--keep rounds", "only with a solver"),
        ("--solver cbc --solver-option=-solve=1", "not the name of a solver's option"),
        ("--solver scip --solver-option a=1\nb=2", "line break"),
        ("--solver cbc --solver-option MAX", "would make its bound false"),
        ("--solver cbc --solver-option fixOnDj=1", "would make its bound false"),
        ("--solver highs --solver-option user_objective_scale=-1", "would make its bound false"),
        ("--solver cplex --solver-option mip.tolerances.upper=5", "would make its bound false"),
        ("--solver-command 'open", "not closed"),
    ] {
        let run = desk.shell.run(&format!("solve ball.lp {flags}"));
        assert!(run.code == 2 && run.err.contains(reason), "{flags}: {}", run.err);
    }
    assert!(!desk.path("rounds").exists());
}

#[test]
fn ampl_takes_a_command_as_pyomo_passes_it() {
    let desk = Desk::new();
    std::fs::write(desk.path("a.nl"), nl_text("o0 v0 v1", "o0 o77 v0 o77 v1", "1 2", "3|3")).unwrap();
    let value = r#"sh -c "echo no licence for a=b; exit 3" {model} {solution}"#;
    let mut command = desk.shell.command("a -AMPL");
    command
        .arg(format!("solver_command={value}"))
        .env("tancut_options", format!("solver_command=\"{value}\" gap=0.1"));
    assert_eq!(Run::of(command.spawn().unwrap()).code, 0);
    let answer = desk.read("a.sol");
    assert!(answer.contains("\n    no licence for a=b\n") && answer.ends_with("objno 0 430\n"), "{answer}");
}
