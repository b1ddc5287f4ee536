use good_lp::{clarabel, constraint, variable};
use tancut::prelude::*;
use tancut::{Error, Model, convert, evaluate};

use crate::support::*;

/// How far the converted model lets `x` go along `step` from the centre, at given `p` and `q`.
fn reach(cover: Model, cone: &RandomCone, [p, q]: [f64; 2], step: &[f64]) -> f64 {
    let mut problem = QuadraticProblem::from(cover);
    let stretch = problem.add_variable(variable());
    let mut tie = |name: &str, start: f64, step: f64| {
        let tied = problem.variable(name).unwrap();
        problem.add_constraint(constraint!(tied == start + step * stretch));
    };
    tie("p", p, 0.0);
    tie("q", q, 0.0);
    step.iter().enumerate().for_each(|(j, &step)| tie(&format!("x{j}"), cone.centre[j], step));
    problem.maximise(stretch).using(clarabel).with_gap(1e-7).solve().unwrap().objective()
}

#[test]
fn both_inclusions_hold_on_random_cones_of_every_kind() {
    let mut random = Random(5);
    for shape in SHAPES {
        for (rank, tolerance) in
            [(1, 1e-3), (2, 0.2), (2, 1e-5), (3, 1e-2), (5, 1e-4), (17, 1e-3), (200, 1e-2)]
        {
            let cone = RandomCone::new(shape, rank, &mut random);
            for inner in [false, true] {
                let conversion =
                    convert(&cone.plain_model(), &Options::new().with_tolerance(tolerance).with_inner(inner))
                        .unwrap();
                let row = &conversion.report().rows[0];
                let error = row.error.unwrap();
                assert!(error <= tolerance && row.added_rows <= 40 * (rank + 1));
                for _ in 0..if rank < 100 { 4 } else { 1 } {
                    let sides = [10f64.powf(random.next()), 10f64.powf(random.next())];
                    let ratio = if shape == Shape::Rotated { sides[0] / sides[1] } else { sides[0] };
                    assert!(row.range.is_none_or(|[low, high]| low <= ratio && ratio <= high));
                    let step = cone.step_to_surface(sides[0], sides[1], &mut random);
                    let stretch = reach(conversion.to_model(), &cone, sides, &step);
                    let (least, most) = if inner { (1.0 / (1.0 + error), 1.0) } else { (1.0, 1.0 + error) };
                    assert!(
                        least - 2e-7 <= stretch && stretch <= most + 2e-7,
                        "{shape:?} {rank} {inner}: {stretch}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_corners_of_the_cover_are_within_the_tolerance() {
    // A linear objective lands on a corner, where the error is at its worst.
    let mut random = Random(6);
    for (rank, tolerance) in [(2, 0.3), (2, 1e-3), (3, 0.05), (8, 1e-2), (50, 1e-3), (200, 1e-2)] {
        let cost = random.vector(rank);
        let objective: String = cost.iter().enumerate().map(|(j, cost)| format!(" {cost:+} x{j}")).collect();
        let (squares, free): (String, String) =
            (0..rank).map(|j| (format!(" + x{j}^2"), format!("; x{j} free"))).unzip();
        let ball = lp(&format!("max; {objective};st; [ {squares} ] <= 1;bounds{free}"));
        let cover = convert(&ball, &Options::new().with_tolerance(tolerance)).unwrap().to_model();
        let corner = tancut::solve(&cover, &Options::new()).unwrap().values.unwrap();
        assert!(dot(&cost, &corner) >= dot(&cost, &cost).sqrt() - 1e-7);
        let violation = evaluate(&ball, &corner[..rank]).unwrap().max_violation();
        assert!(violation <= tolerance && violation > tolerance / 100.0, "{rank}: {violation}");
    }
}

#[test]
fn a_qp_is_folded_to_the_end_and_gets_the_same_cover() {
    let mut random = Random(7);
    for row in ["[ x^2 + y^2 + z^2 ] <= 1", "- z + [ x^2 + y^2 ] <= 0", "[ x^2 + y^2 - z^2 ] <= 0"] {
        for tolerance in [0.3, 1e-2, 1e-4] {
            let cost = random.vector(3);
            let linear = format!("{:+} x {:+} y {:+} z", cost[0], cost[1], cost[2].abs());
            let [plain, curved] = ["", "- [ w^2 ] / 2"].map(|curve| {
                let text = format!("max; {linear} + 0 w {curve};st; {row};bounds; x free; y free; z <= 1");
                convert(&lp(&text), &Options::new().with_tolerance(tolerance)).unwrap().to_model()
            });
            assert_near(optimum(&curved), optimum(&plain), 1e-6);
            assert!(tolerance > 0.1 || curved.size().variables > plain.size().variables, "{row}");
        }
    }
}

#[test]
fn a_paraboloid_keeps_the_tolerance_over_the_range_that_it_states() {
    let cone = RandomCone { shape: Shape::Paraboloid, factor: vec![vec![1.0]], centre: vec![0.0] };
    for scale in [1e-4, 1.0, 1e6] {
        let model = lp("min; 0 p + 0 q + 0 x0;st; - p + [ x0^2 ] <= 0");
        let conversion = convert(&model, &Options::new().with_tolerance(1e-3).with_scale(scale)).unwrap();
        let [low, high] = conversion.report().rows[0].range.unwrap();
        assert!(low <= scale / 1e3 && high >= scale * 1e3);
        for s in (0..=40).map(|k| low * (high / low).powf(f64::from(k) / 40.0)) {
            let stretch = reach(conversion.to_model(), &cone, [s, 0.0], &[s.sqrt()]);
            assert!((1.0 - 1e-6..=1.001 + 1e-6).contains(&stretch), "{s}: {stretch}");
        }
    }
}

#[test]
fn outer_and_inner_bracket_the_optimum_with_a_linear_objective() {
    let model = fixture("vendors/rich.gurobi.lp");
    let [outer, inner] = [false, true].map(|inner| {
        let linear =
            convert(&model, &Options::new().with_tolerance(1e-4).with_linear(true).with_inner(inner))
                .unwrap()
                .to_model();
        assert_eq!((linear.size().quadratic_rows, linear.size().objective_quadratic_terms), (0, 0));
        tancut::solve(&linear, &Options::new()).unwrap()
    });
    assert!(inner.objective.unwrap() < 17.1692183 && 17.1692183 < outer.objective.unwrap());
    assert!(outer.objective.unwrap() - inner.objective.unwrap() < 5e-3);
    assert!(
        evaluate(&model, &inner.values.unwrap()[..model.size().variables]).unwrap().max_violation() < 1e-9
    );
}

#[test]
fn a_far_centre_does_not_spoil_the_objective() {
    // The unconstrained optimum is 1e7 away, so squares completed there would be about 1e7.
    let (squares, rest) =
        ("x^2 + 1.9999998 x * y + y^2", "x + 2 y = 1; x - y >= -2;bounds; x free; y free; t free");
    for text in [
        format!("min; x - y + [ {squares} ] / 2;st; {rest}"),
        format!("min; t;st; - 2 t + 2 x - 2 y + [ {squares} ] <= 0; {rest}"),
    ] {
        assert_near(
            optimum(&convert(&lp(&text), &Options::new().with_linear(true)).unwrap().to_model()),
            -2.0,
            1e-5,
        );
    }
}

#[test]
fn each_row_takes_its_smallest_form() {
    let added = |row: &str, tolerance| {
        let model = lp(&format!("min; x;st; {row};bounds; x free; y free"));
        let size = convert(&model, &Options::new().with_tolerance(tolerance)).unwrap().to_model().size();
        (size.rows, size.variables - 2)
    };
    assert_eq!(added("[ x^2 + 2 x * y + y^2 ] <= 1", 1e-6), (2, 0));
    assert_eq!(added("[ x^2 + y^2 ] <= 0", 1e-6), (2, 0));
    assert_eq!(added("[ x^2 + y^2 ] <= 1", 0.1), (8, 0));
    assert!(added("[ x^2 + y^2 ] <= 1", 1e-6).0 < 30);
}

#[test]
fn an_empty_set_converts_to_an_infeasible_model() {
    for method in [Method::Lifted, Method::Sobol] {
        let linear =
            convert(&lp("min; x;st; [ x^2 + y^2 ] <= -1"), &Options::new().with_method(method)).unwrap();
        let mut text = Vec::new();
        linear.write(tancut::format::Format::Lp, &mut text).unwrap();
        let model = tancut::format::read(&text[..], "empty.lp", None).unwrap().model;
        assert_eq!(tancut::solve(&model, &Options::new()).unwrap().status, Status::Infeasible);
    }
}

#[test]
fn no_coefficient_is_small_enough_for_a_solver_to_drop() {
    let model = lp(
        "min; x;st; [ 1e-14 x^2 + 1e-14 y^2 ] <= 1; [ 1e-9 x^2 + 1e9 z^2 ] <= 1e12; - t + [ 1e-8 y^2 ] <= 0",
    );
    for options in [Options::new().with_tolerance(1e-9), Options::new().with_cuts(4096)] {
        let text = convert(&model, &options).unwrap().snapshot();
        let words: Vec<&str> = text.split_whitespace().collect();
        let mut coefficients = words
            .windows(2)
            .filter(|pair| ["+", "-"].contains(&pair[0]))
            .map(|pair| pair[1].parse::<f64>().unwrap());
        assert_eq!(coefficients.find(|size| !(1e-9..1e15).contains(size)), None);
    }
}

#[test]
fn added_names_never_collide() {
    let model = lp(
        "min; tc_a_v1 + tc1_ + [ 2 x^2 ] / 2;st; a: [ x^2 + y^2 ] <= 1; a_v1: [ x^2 + z^2 ] <= 1; objective: [ y^2 + z^2 ] <= 1",
    );
    let conversion = convert(&model, &Options::new().with_linear(true)).unwrap();
    assert_eq!(conversion.report().prefix, "tc2_");
    let converted = conversion.to_model();
    let names: std::collections::HashSet<_> =
        converted.variable_names().chain(converted.row_names()).collect();
    assert_eq!(names.len(), converted.size().variables + converted.size().rows);
    assert_eq!(conversion.report().added_columns, converted.size().variables - model.size().variables);
}

#[test]
fn too_fine_a_tolerance_is_explained() {
    let error = convert(&fixture("ellipse.lp"), &Options::new().with_tolerance(1e-13)).unwrap_err();
    assert!(matches!(&error, Error::Invalid(message) if message.contains("too fine")), "{error}");
}
