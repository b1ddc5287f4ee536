mod back_ends;

use good_lp::{
    Expression, Solution, SolverModel, Variable, clarabel, constraint, microlp, variable, variables,
};
use tancut::faer::mat;
use tancut::prelude::*;
use tancut::{Error, Kind};

use crate::support::*;

/// The objective from every back end.
fn optima(problem: &QuadraticProblem) -> Vec<Result<f64, Error>> {
    #[cfg(feature = "highs")]
    let highs = Some(problem.clone().using(good_lp::highs).solve());
    #[cfg(not(feature = "highs"))]
    let highs = None;
    [problem.clone().using(microlp).solve()]
        .into_iter()
        .chain(highs)
        .map(|result| Ok(result?.objective()))
        .collect()
}

#[track_caller]
fn assert_optima(problem: &QuadraticProblem, expected: f64) {
    optima(problem).into_iter().for_each(|value| assert_near(value.unwrap(), expected, 2e-6));
}

fn plane() -> (QuadraticProblem, Variable, Variable) {
    variables! { vars: 0 <= x; 0 <= y; }
    (vars.maximise_quadratic(3 * x + 4 * y), x, y)
}

#[test]
fn every_way_to_write_a_disc_gives_its_optimum() {
    let (problem, x, y) = plane();
    for disc in [
        qconstraint!(square(x) + square(y) <= 4),
        qconstraint!(4 - square(x) >= square(y)),
        qconstraint!(sum_of_squares([x + y, x - y]) / 2 <= 4.0),
        qconstraint!([x, y].into_iter().map(square).sum::<Quadratic>() <= 4),
        qconstraint!(3.0 * norm([x, y]) <= 6),
        qconstraint!(q(x) * x + 0.5 * q(y) * q(2 * y) <= 4),
        qconstraint!(quad_form(&[x, y], mat![[1.0, 0.5], [-0.5, 1.0]]) <= 4),
        qconstraint!(quad_form_triplets(&[x, y], [(0, 0, 1.0), (1, 1, 1.0)]) <= 4),
        qconstraint!(square(x + y) - 2 * product(x, y) <= 4),
        qconstraint!(norm([x, y]) + norm([2 * x, 2 * y]) <= 6),
    ] {
        assert_optima(&problem.clone().with(disc), 10.0);
    }
}

#[test]
fn quadratic_objectives_and_cones() {
    let (problem, x, y) = plane();
    let line = problem.clone().with(constraint!(x + y == 1));
    assert_optima(&line.clone().minimise(square(x - 2) + square(y - 2)), 4.5);
    assert_optima(&line.clone().maximise(7 - square(x + 2 * y) - square(x - y + 1)), 3.8);
    assert_optima(&line.minimise(norm([x - 2, y - 2])), 4.5f64.sqrt());
    assert_optima(&problem.clone().minimise(4 * x + y).with(qconstraint!(q(x) * y >= 9)), 12.0);
    assert_optima(&problem.minimise(y).with(qconstraint!(square(x + 3) + 16 <= square(y))), 5.0);
}

#[test]
fn integers_on_every_back_end_that_has_them() {
    let (mut problem, x, _) = plane();
    let k = problem.add_variable(variable().integer().min(0));
    let problem = problem.maximise(3 * x + 4 * k).with(qconstraint!(square(x) + square(k) <= 26));
    assert_optima(&problem, 16.0 + 3.0 * 10f64.sqrt());
    assert!(matches!(problem.using(clarabel).solve(), Err(Error::Unsupported(_))));
}

#[test]
fn a_back_end_that_panics_gives_an_error() {
    let (problem, x, y) = plane();
    let broken = |_| -> good_lp::solvers::microlp::MicroLpProblem { panic!("unsupported") };
    assert!(matches!(
        problem.with(qconstraint!(norm([x, y]) <= 1)).using(broken).solve(),
        Err(Error::Backend(_))
    ));
}

#[test]
fn no_solution_is_an_error_with_the_true_status() {
    let (problem, x, y) = plane();
    let infeasible = problem.clone().with(qconstraint!(norm([x, y]) <= 1)).with(constraint!(x + y >= 1.5));
    let unbounded = problem.with(qconstraint!(square(x) <= y));
    for (problem, expected) in [(infeasible, Status::Infeasible), (unbounded, Status::Unbounded)] {
        let by_clarabel = problem.clone().using(clarabel).solve().map(|solution| solution.objective());
        for result in optima(&problem).into_iter().chain([by_clarabel]) {
            assert!(matches!(result, Err(Error::NoSolution(status)) if status == expected), "{result:?}");
        }
    }
}

#[test]
fn nonconvexity_names_the_constraint() {
    let (problem, x, y) = plane();
    for bad in [
        qconstraint!(square(x) + square(y) >= 1),
        qconstraint!(norm([x, y]) >= 1),
        qconstraint!(square(x - y) == 1),
    ] {
        let error = problem.clone().with(bad.set_name("ring")).using(microlp).solve().unwrap_err();
        assert!(matches!(&error, Error::Nonconvex { row: Some(row), .. } if row == "ring"), "{error}");
    }
    assert!(matches!(
        problem.maximise(square(x)).using(microlp).solve(),
        Err(Error::Nonconvex { row: None, .. })
    ));
}

#[test]
fn mistakes_in_building_are_errors() {
    let (problem, x, y) = plane();
    let stranger = variables!().add_vector(variable(), 9)[8];
    for bad in [
        qconstraint!(square(stranger) <= 1),
        qconstraint!(square(x) <= f64::NAN),
        qconstraint!(f64::NAN * square(x) <= 1),
        qconstraint!(quad_form(&[x], mat![[1.0, 0.0], [0.0, 1.0]]) <= 1),
        qconstraint!(quad_form_triplets(&[x, y], [(0, 2, 1.0)]) <= 1),
    ] {
        assert!(matches!(problem.clone().with(bad).using(microlp).solve(), Err(Error::Invalid(_))));
    }
}

#[test]
fn a_sum_of_squares_is_never_multiplied_out() {
    // Multiplied out, each of these would have over a billion terms.
    let mut vars = variables!();
    let x = vars.add_vector(variable().min(0), 50_000);
    let total: Expression = x.iter().sum();
    let model = vars
        .minimise_quadratic(square(total.clone() - 3))
        .with(qconstraint!(square(total.clone()) + square(x[0]) <= 4))
        .with(qconstraint!(norm([total.clone(), x[1].into()]) <= 9))
        .with(qconstraint!(square(total) <= q(x[2]) * x[3] + 0))
        .to_model()
        .unwrap();
    assert!(model.size().quadratic_terms + model.size().objective_quadratic_terms < 10);
    let kinds: Vec<Kind> = tancut::inspect(&model).rows.iter().map(|row| row.kind).collect();
    assert_eq!(kinds, [Kind::RotatedCone, Kind::Singular, Kind::Singular]);
}

#[test]
fn builder_calls_take_effect() {
    let (problem, x, y) = plane();
    let problem = problem.with(qconstraint!(norm([x, y]) <= 2).set_name("disc"));
    let coarse = problem.clone().using(microlp).with_options(|options| options.with_cuts(4)).solve().unwrap();
    assert_eq!((coarse.status(), coarse.bound()), (Status::Relaxed, Some(14.0)));
    assert!(!matches!(Solution::status(&coarse), good_lp::SolutionStatus::Optimal));
    assert_near(coarse.max_violation(), 2f64.sqrt() - 1.0, 1e-9);

    let lifted =
        problem.clone().using(microlp).with_method(Method::Lifted).with_tolerance(1e-2).solve().unwrap();
    assert!(lifted.max_violation() > 1e-5 && lifted.max_violation() <= 1e-2);
    let stopped =
        problem.clone().using(microlp).with_time_limit(0).with_initial_solution([(x, 1.0)]).solve().unwrap();
    assert_eq!((stopped.status(), stopped.value(x)), (Status::TimeLimit, 1.0));
    assert_near(problem.using(clarabel).solve().unwrap().dual("disc").unwrap(), 5.0, 1e-5);
}

#[test]
fn cuts_join_a_model_that_exists() {
    for (options, added) in [(Options::new(), true), (Options::new().with_cuts(4096), false)] {
        variables! { vars: unused; x; y; }
        let mut cuts = qconstraint!(square(x - 1) + square(y) <= 1).cuts(&mut vars, &options).unwrap();
        cuts.extend(qconstraint!(square(x) + square(y) <= 1).cuts(&mut vars, &options).unwrap());
        assert_eq!(vars.len() > 3, added);
        let solution =
            vars.maximise(y).using(microlp).with(constraint!(unused == 0)).with_all(cuts).solve().unwrap();
        assert_near(solution.value(y), 0.75f64.sqrt(), 2e-6);
    }
}

#[test]
fn a_model_from_code_and_from_its_files_has_one_optimum() {
    let (mut problem, x, y) = plane();
    let z = problem.add_variable(variable().name("x").min(-1));
    let problem = problem
        .minimise(square(x + y - 9) + norm([z - 1, x - y]))
        .with(qconstraint!(norm([x - 1, 2 * y + z]) <= 3 - 0.1 * z))
        .with(qconstraint!(sum_of_squares([1 * x, y + z]) <= 20 - x));
    let expected = problem.clone().using(clarabel).solve().unwrap().objective();
    let folder = tempfile::tempdir().unwrap();
    for ending in ["lp", "mps"] {
        let path = folder.path().join(format!("model.{ending}"));
        problem.write_file(&path).unwrap();
        assert_optima(&QuadraticProblem::load(&path).unwrap(), expected);
        problem.convert(&Options::new()).unwrap().write_file(&path, None).unwrap();
        assert_near(optimum(&tancut::format::read_file(&path, None).unwrap().model), expected, 1e-5);
    }
}

#[test]
fn a_loaded_file_can_be_added_to() {
    let problem = QuadraticProblem::load(fixture_path("ellipse.lp")).unwrap();
    let (x, y) = (problem.variable("x").unwrap(), problem.variable("y").unwrap());
    assert!(problem.variable("z").is_none());
    assert_optima(&problem.with(qconstraint!(norm([x - 1, y - 1]) <= 1)), 3.0 + 5f64.sqrt());
}
