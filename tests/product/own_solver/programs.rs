//! The real command lines of the free solvers. `scripts/test` installs and runs them.

use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tancut::{Method, Options, Outcome, OutsideSolver, Status};

use super::{at_once, ball};
use crate::support::*;

fn solve_with(text: &str, options: &Options) -> Outcome {
    tancut::solve(&lp(text), options).unwrap()
}

/// Market split, on which every solver takes hours. With the slacks, any integers are feasible.
fn endless() -> String {
    let (mut random, mut text) = (Random(3), String::from("min;"));
    (0..7).for_each(|row| write!(text, " + over{row} + under{row}").unwrap());
    text += ";st";
    for row in 0..7 {
        let weights: Vec<f64> =
            random.vector(60).iter().map(|weight| (50.0 + 49.0 * weight).round()).collect();
        write!(text, "; under{row} - over{row}").unwrap();
        weights.iter().enumerate().for_each(|(j, weight)| write!(text, " + {weight} x{j}").unwrap());
        write!(text, " = {}", (weights.iter().sum::<f64>() / 2.0).floor()).unwrap();
    }
    (0..60).fold(text + ";binary;", |text, j| format!("{text} x{j}"))
}

/// `good` is one of the solver's parameters, and `shows` is what its log or its settings then say.
fn does_every_job(solver: OutsideSolver, good: (&str, &str), shows: &str, takes_start: Option<&str>) {
    let options = at_once().with_solver(solver);
    for seed in 0..4 {
        let (text, optimum) = ball(seed);
        let outcome = solve_with(&text, &options);
        assert_eq!((outcome.status, &outcome.warnings[..]), (Status::Optimal, &[][..]));
        assert_near(outcome.objective.unwrap(), optimum, 1e-4);
        assert!(outcome.bound.unwrap() >= optimum - 1e-6 && outcome.max_violation.unwrap() <= 1e-6);
        assert!(outcome.trusted.unwrap().starts_with(&solver.to_string()) && outcome.solver_calls > 0);
    }

    // Half of each vertex covers two triangles, and three whole ones do not.
    let triangles = "min; a; st; a + b >= 1; b + c >= 1; a + c >= 1; u + v >= 1; v + w >= 1; u + w >= 1;\
                     a + b + c + u + v + w <= 3; binary; a b c u v w";
    let outcome = solve_with(triangles, &options);
    assert_eq!(
        (outcome.status, outcome.solver_calls, outcome.trusted.is_some()),
        (Status::Infeasible, 2, true)
    );

    for (text, status, optimum) in [
        (
            "max; 3e-7 x + 2e-7 y; st; x + y <= 4e6; x + 3 y <= 6e6; 2 x + y <= 7e6",
            Status::Optimal,
            Some(1.1),
        ),
        ("max; 3 x + 4 y; st; disc: [ x^2 + y^2 ] <= 1", Status::Optimal, Some(5.0)),
        ("max; x + y; st; x - y <= 1; y - 2 x <= 3", Status::Unbounded, None),
        ("max; x; st; x - y >= 1; y - z >= 1; z - x >= 1", Status::Infeasible, None),
    ] {
        let outcome = solve_with(text, &options);
        assert_eq!(outcome.status, status, "{text}: {:?}", outcome.warnings);
        assert!(outcome.solver_calls > 0 && (optimum.is_some() || outcome.trusted.is_none()));
        outcome
            .objective
            .zip(optimum)
            .into_iter()
            .for_each(|(value, optimum)| assert_near(value, optimum, 1e-6));
    }

    let (text, optimum) = ball(0);
    let outcome = solve_with(&text, &options.clone().with_method(Method::Lifted).with_tolerance(1e-3));
    assert!(outcome.trusted.is_some() && outcome.bound.unwrap() >= optimum - 1e-6);
    assert_near(outcome.bound.unwrap(), optimum, 1e-2);

    let outcome = solve_with(&endless(), &options.clone().with_time_limit(Duration::from_secs(3)));
    assert_eq!(
        (outcome.status, outcome.solver_calls, &outcome.warnings[..]),
        (Status::TimeLimit, 1, &[][..])
    );
    assert!(outcome.objective.is_some());

    // GLPK writes nothing when it is interrupted.
    if solver != OutsideSolver::Glpk {
        let flag = Arc::new(AtomicBool::new(false));
        let interruptible = options.clone().with_interrupt(Arc::clone(&flag));
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_secs(3));
            flag.store(true, Ordering::SeqCst);
        });
        let outcome = solve_with(&endless(), &interruptible);
        assert_eq!((outcome.status, outcome.objective.is_some()), (Status::TimeLimit, true));
    }

    let folder = tempfile::tempdir().unwrap();
    let tuned =
        Options::new().with_solver(solver).with_keep(folder.path()).with_solver_option(good.0, good.1);
    assert_eq!(solve_with(&text, &tuned).status, Status::Optimal);
    let log = std::fs::read_to_string(folder.path().join("round-001.log")).unwrap();
    assert!(log.contains(shows) && takes_start.is_none_or(|sign| log.contains(sign)), "{log}");

    // With no time limit, this ends only if the refusal is seen while the solver runs.
    let outcome = solve_with(&endless(), &options.with_solver_option("nonesuch", "1"));
    assert_eq!(outcome.status, Status::SolverFailed);
    assert!(outcome.warnings[0].contains("nonesuch"), "{:?}", outcome.warnings);
}

#[test]
#[ignore = "needs cbc"]
fn cbc() {
    does_every_job(
        OutsideSolver::Cbc,
        ("cuts", "off"),
        "changed from on to off",
        Some("MIPStart provided solution"),
    );
}

#[test]
#[ignore = "needs cbc"]
fn a_wider_gap_among_the_solvers_options_proves_no_more_than_it_says() {
    for seed in 0..6 {
        let ((text, optimum), options) = (ball(seed), at_once().with_solver(OutsideSolver::Cbc));
        for (key, value) in [("ratio", "0.9"), ("Inc", "900")] {
            let quiet = options.clone().with_solver_option(key, value).with_solver_option("logLevel", "0");
            let outcome = solve_with(&text, &quiet);
            assert_eq!(outcome.status, Status::Optimal);
            assert_near(outcome.objective.unwrap(), optimum, 1e-4);
        }
    }
}

#[test]
#[ignore = "needs glpsol and cbc"]
fn a_tangent_that_is_flat_but_for_rounding_does_not_upset_a_solver() {
    for name in ["flat_tangent_1.lp", "flat_tangent_2.lp"] {
        let model = fixture(&format!("outside/{name}"));
        let [glpk, cbc] = [OutsideSolver::Glpk, OutsideSolver::Cbc]
            .map(|solver| tancut::solve(&model, &at_once().with_solver(solver)).unwrap());
        for outcome in [&glpk, &cbc] {
            assert_eq!((outcome.status, &outcome.warnings[..]), (Status::Optimal, &[][..]), "{name}");
        }
        assert_near(glpk.objective.unwrap(), cbc.objective.unwrap(), 2e-4);
    }
}

#[test]
#[ignore = "needs cbc"]
fn cbc_confirms_an_infeasibility_that_its_bound_tightening_finds() {
    let options = at_once().with_solver(OutsideSolver::Cbc);
    let outcome = tancut::solve(&fixture("outside/tightens_to_nothing.lp"), &options).unwrap();
    assert_eq!((outcome.status, outcome.trusted.as_deref()), (Status::Infeasible, Some("cbc")));
}

#[test]
#[ignore = "needs cbc"]
fn cbc_is_kept_from_the_preprocessing_that_cuts_off_this_optimum() {
    let (model, options) =
        (fixture("outside/cut_off_by_preprocessing.lp"), at_once().with_solver(OutsideSolver::Cbc));
    let outcome = tancut::solve(&model, &options).unwrap();
    assert_eq!((outcome.status, outcome.trusted.as_deref()), (Status::Optimal, Some("cbc")));
    // GLPK's, HiGHS's and SCIP's optimum
    assert_near(outcome.objective.unwrap(), 0.075072, 1e-4);
    let outcome = tancut::solve(&model, &options.with_solver_option("cuts", "nonesuch")).unwrap();
    assert_eq!(outcome.status, Status::SolverFailed);
}

#[test]
#[ignore = "needs glpsol"]
fn glpk() {
    does_every_job(OutsideSolver::Glpk, ("gomory", "true"), "Gomory's cuts enabled", None);
}

#[test]
#[ignore = "needs glpsol"]
fn a_huge_penalty_does_not_hide_the_prices_from_glpk() {
    // Gurobi's optima. On the models as written, GLPK calls 534.3 and 382.22 optimal.
    for (name, optimum) in [("penalties.lp", 507.34), ("continuous_penalties.lp", 321.08)] {
        let outcome =
            tancut::solve(&fixture(&format!("outside/{name}")), &at_once().with_solver(OutsideSolver::Glpk))
                .unwrap();
        assert_eq!((outcome.status, outcome.trusted.as_deref()), (Status::Optimal, Some("glpk")), "{name}");
        assert_near(outcome.objective.unwrap(), optimum, 1e-6);
    }
    // The penalty must be paid, though only the integers force that.
    let paid = "min; 1e10 s + 3 a + 2 b; st; 2 a + 2 b + s = 3; binary; a b";
    let outcome = solve_with(paid, &at_once().with_solver(OutsideSolver::Glpk));
    assert_eq!(outcome.status, Status::Optimal);
    assert_near(outcome.objective.unwrap(), 1e10, 1e-6);
}

#[test]
#[ignore = "needs highs"]
fn from_conda_highs() {
    does_every_job(
        OutsideSolver::Highs,
        ("random_seed", "7"),
        "random_seed to 7",
        Some("MIP start solution is feasible"),
    );
}

#[test]
#[ignore = "needs scip"]
fn from_conda_scip() {
    let shows = "presolving (1 rounds";
    does_every_job(
        OutsideSolver::Scip,
        ("presolving/maxrounds", "1"),
        shows,
        Some("1/1 feasible solution given"),
    );
}

#[test]
#[ignore = "needs scip"]
fn from_conda_scip_is_not_misled_by_a_chord_that_is_flat_but_for_rounding() {
    let options = at_once().with_solver(OutsideSolver::Scip);
    let outcome = tancut::solve(&fixture("outside/flat_chord.lp"), &options).unwrap();
    assert_eq!((outcome.status, outcome.trusted.as_deref()), (Status::Optimal, Some("scip")));
    // CBC's, GLPK's and HiGHS's optimum
    assert_near(outcome.objective.unwrap(), -96487.62, 1e-4);
}
