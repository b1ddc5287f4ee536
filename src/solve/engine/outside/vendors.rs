//! What the real programs cannot be made to show. The commercial solvers' files in `fixtures/outside/` were written
//! by their Python packages, through `tests/vendors/record.py`.

use std::path::PathBuf;

use super::call::{Call, Report, Stated, Text};
use super::dialect;
use super::file::RoundFile;
use crate::options::OutsideSolver::{self, Cplex, Gurobi, Xpress};
use crate::solve::engine::Claim;

fn call(has_integers: bool, parameters: &[(String, String)]) -> Call<'_> {
    Call {
        round: "round-007",
        has_integers,
        gap: 0.001,
        absolute_gap: 0.25,
        seconds: Some(59.5),
        threads: 96,
        are_threads_chosen: true,
        presolve: false,
        start: Some(vec![("x1", 1.0), ("x2", 0.5)]),
        parameters,
    }
}

/// What the solver reports, and the objective of its point.
fn recorded(solver: OutsideSolver, case: &str) -> (Report, Option<f64>) {
    let (folder, dialect) =
        (PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("fixtures/outside"), dialect::of(solver));
    let [log, solution] =
        ["log", dialect.solution].map(|ending| folder.join(format!("{case}.{solver}.{ending}")));
    let report =
        (dialect.report)(&call(case != "linear", &[]), &Text::end_of(&log), &Text::start_of(&solution));
    let model = crate::format::read_file(folder.join(format!("{case}.lp")), None).unwrap().model;
    (report.unwrap(), RoundFile::as_written(model).read_point(&solution).ok().map(|point| point.objective))
}

#[test]
fn statuses_bounds_and_points_are_read_from_the_vendors_own_files() {
    for solver in [Gurobi, Cplex, Xpress] {
        let (Report { claim, bound }, objective) = recorded(solver, "optimal");
        assert_eq!((claim, objective), (Claim::Solved, Some(-921.0)), "{solver}");
        assert!([Stated::Exact, Stated::Value(-921.0)].contains(&bound), "{solver}");
        assert_eq!(recorded(solver, "linear"), (Report::solved(Stated::Exact), Some(-2816.0)), "{solver}");
        assert_eq!(recorded(solver, "infeasible"), (Report::of(Claim::Infeasible), None), "{solver}");
        let Report { claim: Claim::Stopped, bound: Stated::Value(bound) } = recorded(solver, "limit").0
        else {
            panic!("{solver} stopped at a limit, with a bound")
        };
        assert!((-958.0..-957.0).contains(&bound), "{solver}");
    }
}

#[test]
fn the_lines_that_the_manuals_give_are_understood() {
    let (unbounded, infeasible) = (Some(Report::of(Claim::Unbounded)), Some(Report::of(Claim::Infeasible)));
    let within_gap = "MIP - Integer optimal, tolerance (0.001/0.25):  Objective =  3.6e+02\n\
                      Current MIP best bound =  3.5980000000e+02 (gap = 0.2, 0.06%)";
    for (solver, log, solution, expected) in [
        (Gurobi, "Model is infeasible or unbounded", "", unbounded),
        (Gurobi, "Model is infeasible\nBest objective -, best bound -, gap -", "", infeasible),
        (
            Gurobi,
            "Time limit reached\nBest objective -, best bound 3.5e+00, gap -",
            "",
            Some(Report::stopped(Some(3.5))),
        ),
        (
            Gurobi,
            "",
            r#"{"SolutionInfo": {"Status": 2, "ObjBound": "1.5"}}"#,
            Some(Report::solved(Stated::Value(1.5))),
        ),
        (Gurobi, "", r#"{"SolutionInfo": {"Status": 12, "ObjBound": 1.5}}"#, None),
        (Gurobi, "Error 10010: Model too large for size-limited license", "", None),
        (Cplex, within_gap, r#"solutionStatusValue="102""#, Some(Report::solved(Stated::Value(359.8)))),
        (Cplex, "", r#"solutionStatusValue="102""#, Some(Report::solved(Stated::WithinGap(0.0)))),
        (Cplex, "MIP - Integer infeasible or unbounded.\nCurrent MIP best bound is infinite.", "", unbounded),
        (Cplex, "CPLEX> Presolve - Infeasible.", "", infeasible),
        (Cplex, "MIP - Time limit exceeded, no integer solution.", "", Some(Report::stopped(None))),
        (Cplex, "MIP - Integer optimal solution:  Objective =  3.6e+02", "", None),
        (Cplex, "CPLEX Error  1016: Community Edition. Problem size limits exceeded.", "", None),
        (Xpress, "tancut: lpstatus=5 mipstatus=1 bestbound=-1e+40", "", unbounded),
        (Xpress, "tancut: lpstatus=1 mipstatus=4 bestbound=-1e+40", "", Some(Report::stopped(None))),
        (Xpress, "tancut: lpstatus=0 mipstatus=0 bestbound=0", "", None),
        (Xpress, "tancut: lpstatus=$lpstatus mipstatus=$mipstatus", "", None),
    ] {
        let report =
            (dialect::of(solver).report)(&call(true, &[]), &Text(log.into()), &Text(solution.into()));
        assert_eq!(report, expected, "{solver}: {log}{solution}");
    }
}

#[test]
fn a_relaxation_that_is_called_infeasible_and_a_gap_of_the_users_prove_nothing() {
    let report = |solver, call: &Call<'_>, log: &str, solution: &str| {
        (dialect::of(solver).report)(call, &Text(log.into()), &Text(solution.into())).unwrap()
    };
    for (solver, log, solution) in [
        (OutsideSolver::Glpk, "LP HAS NO PRIMAL FEASIBLE SOLUTION", ""),
        (OutsideSolver::Cbc, "Problem is infeasible - 0.00 seconds", "Infeasible - objective value 0"),
    ] {
        assert_eq!(report(solver, &call(true, &[]), log, solution).claim, Claim::Failed);
        assert_eq!(report(solver, &call(false, &[]), log, solution).claim, Claim::Infeasible);
    }
    let (log, wider) =
        ("SCIP Status : solving was interrupted [gap limit reached]", [("limits/gap".into(), "1".into())]);
    assert_eq!(report(OutsideSolver::Scip, &call(true, &[]), log, "").bound, Stated::WithinGap(0.0));
    assert_eq!(report(OutsideSolver::Scip, &call(true, &wider), log, "").bound, Stated::Nothing);
}

#[test]
fn cbc_gets_threads_only_if_they_are_asked_for() {
    for are_threads_chosen in [false, true] {
        let run = (dialect::of(OutsideSolver::Cbc).invoke)(&Call { are_threads_chosen, ..call(true, &[]) });
        assert_eq!(run.arguments.join(" ").contains("-threads 196"), are_threads_chosen);
    }
}

#[test]
fn each_is_given_the_gap_the_time_the_threads_the_start_and_the_users_options_as_text() {
    let mut shown = String::new();
    for (solver, key) in [(Gurobi, "NodefileDir"), (Cplex, "mip.strategy.file"), (Xpress, "TUNEROUTPUTPATH")]
    {
        let (dialect, parameters) = (dialect::of(solver), [(key.into(), "/a b/[exit];$x".into())]);
        let run = (dialect.invoke)(&call(true, &parameters));
        shown += &format!("=== {} {:?} < {:?}\n", dialect.program, run.arguments, run.input);
        run.files.iter().for_each(|(name, text)| shown += &format!("--- {name}\n{text}"));
    }
    insta::assert_snapshot!("commercial_calls", shown);
}
