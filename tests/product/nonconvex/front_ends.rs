//! The commands, AMPL's protocol, the plugin and an outside solver.

use good_lp::{Solution, constraint, variables};
use tancut::prelude::*;

use super::{OIL, global, small_models};
use crate::shell::Shell;
use crate::support::*;

#[test]
fn inspect_puts_the_factor_without_a_bound_first() {
    let model = "min\n t\nst\n a: - t + [ x * y + 100 x * z ] <= 0\n b: [ u * z - u * y ] <= 1\nbounds\n -1 <= x <= 1\n y <= 1\n z <= 1\nend\n";
    let report = Shell::new().feed("inspect - --from lp --nonconvex --json", model).json();
    let order: Vec<_> =
        report["helpful_bounds"].as_array().unwrap().iter().map(|bound| bound["variable"].clone()).collect();
    assert_eq!(order, ["u", "x", "z", "y"]);
    assert!(report["helpful_bounds"][0]["share"].is_null());
    assert_eq!(
        (&report["products"][0]["term"], &report["products"][0]["error"]),
        (&"x * y".into(), &0.5.into())
    );
}

#[test]
fn the_envelope_is_drawn() {
    let model = lp("max; x + y;st; [ x * y ] <= 2;bounds; x <= 4; y <= 3");
    let svg = tancut::plot(&model, Some(["y", "x"]), &global().with_depth(1)).unwrap();
    let shapes: Vec<&str> =
        svg.lines().filter(|line| line.starts_with("<polygon") || line.contains("Where")).collect();
    insta::assert_snapshot!(shapes.join("\n"));
    let refusal = tancut::plot(&model, Some(["x", "x"]), &global()).unwrap_err();
    assert!(refusal.to_string().ends_with("it has `x * y`"), "{refusal}");
}

#[test]
fn ampl_takes_the_option() {
    let shell = Shell::new();
    std::fs::write(shell.0.path().join("m.nl"), nl_text("o16 o2 v0 v1", "o0 v0 o2 n2 v1", "1 8", "2 0|2 0"))
        .unwrap();
    assert!(shell.run("m -AMPL").out.contains("--nonconvex"));
    assert!(shell.run("m -AMPL nonconvex=1").out.contains("optimal"));
}

#[test]
fn added_names_that_a_format_has_changed_are_not_taken_for_the_users() {
    let shell = Shell::new();
    std::fs::write(
        shell.0.path().join("a.sol"),
        "Optimal - objective value 1\n 0 x 1 0\n 1 _tc_product1_in_c(1)_term12 3 0\n",
    )
    .unwrap();
    let run = shell.feed("check - a.sol --from lp", "min\n x\nst\n x >= 1\nend\n");
    assert_eq!((run.code, run.err.as_str()), (0, ""));
}

#[test]
fn the_plugin_takes_the_option_on_any_back_end() {
    fn area<S: good_lp::Solver>(solver: S) -> f64
    where
        S::Model: 'static,
    {
        variables! { vars: 0 <= x; 0 <= y; }
        let problem = vars.maximise_quadratic(tancut::plugin::q(x) * y).using(solver);
        let solution = problem.with_nonconvex(true).with(constraint!(x + 2 * y <= 8)).solve().unwrap();
        solution.value(x) * solution.value(y)
    }
    assert_near(area(good_lp::highs), 8.0, 1e-4);
    assert_near(area(good_lp::microlp), 8.0, 1e-4);
}

#[test]
#[ignore = "needs cbc"]
fn an_outside_solver_gets_more_digits_until_the_gap_closes() {
    let options =
        global().with_solver(tancut::OutsideSolver::Cbc).with_solver_search(std::time::Duration::ZERO);
    for (model, optimum) in small_models() {
        let outcome = tancut::solve(&model, &options).unwrap();
        assert_eq!(outcome.status, Status::Optimal, "{outcome:?}");
        assert_near(outcome.objective.unwrap(), optimum, 1e-4);
    }
    let oil = tancut::solve(&fixture("guide/oil.lp"), &options).unwrap();
    assert!(oil.solver_calls > 0 && oil.bound.unwrap() >= OIL * (1.0 - 1e-7), "{oil:?}");
}
