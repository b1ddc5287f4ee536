//! A solver that fails, or that says what is false.

use super::Desk;
use crate::shell::Run;
use crate::support::assert_near;

#[track_caller]
fn assert_failed(run: &Run, reason: &str) {
    let report = run.json();
    assert_eq!((run.code, report["status"].as_str()), (1, Some("solver_failed")), "{}", run.err);
    assert!(run.err.contains(reason), "{}", run.err);
    assert!(report["max_violation"].as_f64().unwrap() <= 1e-6 && report["trusted"].is_null());
}

#[test]
fn a_missing_program_is_named_before_any_work() {
    let desk = Desk::new();
    for (flags, reason) in [
        ("--solver gurobi", "`gurobi_cl` is not on the PATH; install gurobi"),
        ("--solver xpress --solver-path .", "`./optimizer` does not exist"),
        ("--solver cbc --solver-path ball.lp", "`./ball.lp` may not be run"),
        ("--solver-command srun", "`srun` is not on the PATH"),
    ] {
        let mut command = desk.shell.command(&format!("solve ball.lp {flags}"));
        let run = Run::of(command.env("PATH", desk.path("tmp $x")).spawn().unwrap());
        assert!(run.code == 2 && run.err.contains(reason), "{}", run.err);
    }
}

#[test]
fn each_failure_gives_its_cause_the_last_lines_and_the_best_point() {
    let desk = Desk::new();
    for (script, reason) in [
        ("seq 100; printf 'No \\033[31mlicence\\n' >&2; exit 1", "exit status: 1. Its last lines:\n    92\n"),
        ("printf 'No \\033[31mlicence\\n' >&2; exit 1", "\n    No  [31mlicence"),
        ("kill -SEGV $$", "signal: 11"),
        ("true", "it wrote no solution file. It printed nothing"),
        (r#": > "$2""#, "its solution file is empty"),
        (r#"echo 'x1 0' > "$2""#, "the file has no value for"),
        (r#"echo 'objective value: 0' > "$2""#, "is cut short, or is that of another model"),
    ] {
        for flags in ["", "--solver-search 0 --initial start.sol"] {
            std::fs::write(desk.path("start.sol"), "=obj= 0\n").unwrap();
            assert_failed(&desk.solve(script, flags), reason);
        }
    }
}

#[test]
fn a_named_solver_that_exits_well_with_no_status_has_failed() {
    let desk = Desk::new();
    desk.install("program", "echo 'Error 10009: no licence was found'");
    for solver in ["gurobi", "cplex", "xpress", "highs", "scip", "cbc", "glpk"] {
        let run = desk.shell.run(&format!("solve ball.lp --json --solver {solver} --solver-path program"));
        assert_failed(
            &run,
            "no verdict and no limit. Its last lines:\n    Error 10009: no licence was found",
        );
    }
}

#[cfg(feature = "highs")]
#[test]
fn a_solution_that_is_old_or_lacks_a_value_is_not_believed() {
    let solves = super::SOLVES;
    for (script, reason) in [
        (format!(r#"[ -f old ] || {{ {solves}; cp "$2" old; }}; cp old "$2""#), "is that of another model"),
        (format!(r#"{solves}; sed -e 's/^#.*/=obj= 0/' -e '$d' "$2" > cut; mv cut "$2""#), "is cut short"),
        (format!(r#"{solves}; sed 's/^x1 .*/x1 1e6/' "$2" > cut; mv cut "$2""#), "does not satisfy"),
        (
            format!(r#"{solves}; sed 's/^#.*/=obj= 1e5/' "$2" > cut; mv cut "$2""#),
            "states the objective 100000",
        ),
    ] {
        let desk = Desk::new();
        std::fs::write(desk.path("start.sol"), "=obj= 0\n").unwrap();
        let run = desk.solve(&script, "--solver-search 0 --initial start.sol");
        assert_eq!(run.json()["status"], "solver_failed");
        assert!(run.err.contains(reason) && run.json()["objective"].is_number(), "{}", run.err);
    }
}

#[cfg(feature = "highs")]
#[test]
fn a_point_that_was_written_before_a_failure_is_kept() {
    let run = Desk::new().solve(&format!("{}; exit 3", super::SOLVES), "--solver-search 0");
    assert_failed(&run, "exit status: 3");
}

#[test]
fn an_infeasible_that_a_point_disproves_is_thrown_away() {
    let desk = Desk::new();
    std::fs::write(desk.path("start.sol"), "=obj= 0\n").unwrap();
    for flags in ["", "--solver-search 0 --initial start.sol"] {
        let run = desk.solve("exit 10", flags);
        assert!(
            run.code == 0 && run.err.contains("infeasible, but a verified point disproves that"),
            "{}",
            run.err
        );
        assert_near(run.json()["objective"].as_f64().unwrap(), desk.optimum, 1e-4);
        assert!(run.json()["trusted"].is_null());
    }
}

#[cfg(feature = "highs")]
#[test]
fn a_bound_that_a_point_disproves_is_thrown_away() {
    let desk = Desk::new();
    // It calls optimal the best point whose first column, `t`, is zero.
    let script =
        r#"sed 's/^Subject To/&\n worse: x1 = 0/' "$1" > worse.lp; "$TANCUT" solve worse.lp --solution "$2""#;
    let run = desk.solve(script, "--solver-search 0");
    assert!(
        run.code == 0 && run.err.contains("stated a bound, but a verified point disproves"),
        "{}",
        run.err
    );
    assert_near(run.json()["objective"].as_f64().unwrap(), desk.optimum, 1e-4);
    assert!(run.json()["trusted"].is_null());
}

#[cfg(feature = "highs")]
#[test]
fn a_false_bound_that_leaves_a_gap_does_not_prune_the_tree() {
    let desk = Desk::new();
    // As SCIP, it packs only the first item, and states a bound that is `SHARE` times that item's value.
    let script = r#"model=$(ls *.lp | tail -n 1)
        sed "s/^Subject To/&\n a: x1 = 1\n b: $(seq -f '+ x%g' -s ' ' 2 30) = 0/" $model > a.txt
        "$TANCUT" solve a.txt --solution ${model%lp}sol
        echo 'SCIP Status : problem is solved [gap limit reached]'
        awk -v share=$SHARE '/Objective/ { print "Dual Bound :", $NF * share }' ${model%lp}sol"#;
    desk.install("program", script);
    let mut refuted = 0;
    for seed in 0..8 {
        let mut random = crate::support::Random(seed);
        let mut sum = || {
            (1..=30).map(|j| format!("+ {} x{j} ", (55.0 + 45.0 * random.next()).round())).collect::<String>()
        };
        let (values, rows) = (sum(), [(); 4].map(|()| sum() + "<= 700\n").concat());
        let names: String = (1..=30).map(|j| format!(" x{j}")).collect();
        std::fs::write(desk.path("packs.lp"), format!("max\n{values}\nst\n{rows}binary\n{names}\nend\n"))
            .unwrap();
        let optimum = desk.shell.run("solve packs.lp --json").json()["objective"].as_f64().unwrap();
        let first: f64 = values.split(' ').nth(1).unwrap().parse().unwrap();

        let mut command =
            desk.shell.command("solve packs.lp --json --solver scip --solver-path program --solver-search 0");
        command
            .env("TANCUT", env!("CARGO_BIN_EXE_tancut"))
            .env("SHARE", ((optimum - 12.5) / first).to_string());
        let run = Run::of(command.spawn().unwrap());
        // A point that only meets the false bound does not show it up.
        if run.err.contains("disproves") {
            assert_eq!((run.code, run.json()["objective"].as_f64()), (0, Some(optimum)), "{seed}");
            refuted += 1;
        }
    }
    assert!(refuted >= 4);
}

#[cfg(feature = "highs")]
#[test]
fn a_bound_beyond_the_solvers_own_point_closes_no_gap() {
    let desk = Desk::new();
    std::fs::write(
        desk.path("packs.lp"),
        "max\n 5 a + 4 b + 3 c\nst\n 4 a + 3 b + 2 c <= 5\nbinary\n a b c\nend\n",
    )
    .unwrap();
    let script = r#"sed 's/^Subject To/&\n a: x1 = 1/' round-001.lp > a.txt; "$TANCUT" solve a.txt --solution round-001.sol
        printf 'SCIP Status : solving was interrupted [time limit reached]\nDual Bound : 0\n'"#;
    desk.install("program", script);
    let mut command =
        desk.shell.command("solve packs.lp --json --solver scip --solver-path program --solver-search 0");
    let run = Run::of(command.env("TANCUT", env!("CARGO_BIN_EXE_tancut")).spawn().unwrap());
    assert!(run.err.contains("its own point disproves"), "{}", run.err);
    assert_eq!((&run.json()["status"], run.json()["objective"].as_f64()), (&"time_limit".into(), Some(5.0)));
}

#[test]
fn unbounded_is_never_taken_on_its_word() {
    let desk = Desk::new();
    let run = desk.solve("exit 11", "--solver-search 0");
    assert!(run.code == 0 && run.err.contains("unbounded or infeasible"), "{}", run.err);
    assert_near(run.json()["objective"].as_f64().unwrap(), desk.optimum, 1e-4);
}

#[test]
fn a_limit_of_the_solvers_own_ends_the_solve() {
    let run = Desk::new().solve("exit 12", "--solver-search 0");
    assert_eq!(
        (run.code, &run.json()["status"], &run.json()["solver_calls"]),
        (1, &"time_limit".into(), &1.into())
    );
    assert!(run.err.contains("stopped at a limit of its own"));
}
