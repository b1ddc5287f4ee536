//! Files that keep only the objective.

use std::fmt::Write;

use tancut::format::Format;
use tancut::{Error, Method, Model, Options, Report, convert, objective_loss, repair};

use crate::stock_highs::round_trip;
use crate::support::*;

fn keeping(tolerance: f64) -> Options {
    Options::new().with_objective_tolerance(tolerance)
}

/// At most `held` of `count` assets, under a dense covariance, as the objective or as a limit.
fn portfolio(count: usize, held: usize, as_limit: bool, random: &mut Random) -> Model {
    let loads: Vec<Vec<f64>> = (0..count).map(|_| random.vector(3)).collect();
    let (mut risk, mut gain, mut rows, mut names) =
        (String::new(), String::new(), String::new(), [String::new(), String::new()]);
    for i in 0..count {
        for j in i..count {
            let entry = if i == j {
                2.0 + random.next() + dot(&loads[i], &loads[i])
            } else {
                2.0 * dot(&loads[i], &loads[j])
            };
            write!(risk, " {entry:+} x{i} * x{j}").unwrap();
        }
        write!(gain, " {:+} x{i}", -0.1 + 0.05 * random.next()).unwrap();
        write!(rows, "; x{i} - z{i} <= 0").unwrap();
        names = [format!("{} + x{i}", names[0]), format!("{} + z{i}", names[1])];
    }
    let (objective, limit) = if as_limit {
        (gain, format!("; [{risk} ] <= 1"))
    } else {
        (format!("{gain} + [{risk} ] / 2"), String::new())
    };
    lp(&format!(
        "min;{objective};st;{} = 1;{} <= {held}{rows}{limit};binaries;{}",
        names[0],
        names[1],
        names[1].replace('+', "")
    ))
}

#[track_caller]
fn assert_objective_kept(model: &Model, options: &Options, tolerance: f64) -> Report {
    let ((report, answer), best) = (round_trip(model, options), optimum(model));
    let (values, stated) = answer.map(|answer| (answer.values, answer.stated_objective.unwrap())).unwrap();
    let repaired = repair(model, &values, &Options::new()).unwrap().objective.unwrap();
    // HiGHS's own gap adds to the tolerance.
    assert_near(stated, best, tolerance + 1e-4);
    assert_near(repaired, best, tolerance + 1e-4);
    assert!(objective_loss(model, &values, stated, repaired) <= tolerance, "{stated} is really {repaired}");
    report
}

#[test]
fn the_optimum_is_proven_on_fewer_rows() {
    let mut random = Random(4);
    for (held, as_limit) in [(3, false), (4, true), (5, false), (3, true)] {
        let model = portfolio(12, held, as_limit, &mut random);
        let report = assert_objective_kept(&model, &keeping(1e-4), 1e-4);
        assert!(report.is_objective_proven && report.keeps_every_point);
    }
    for name in ["portfolio.lp", "ellipse.lp", "vendors/cones.mosek.mps", "guide/fund.lp", "guide/plants.lp"]
    {
        let (model, usual) = (fixture(name), Options::new().with_linear(true));
        let report = assert_objective_kept(&model, &keeping(1e-5), 1e-5);
        assert!(
            report.is_objective_proven
                && 2 * report.added_rows < convert(&model, &usual).unwrap().report().added_rows,
            "{name}"
        );
    }
}

#[test]
fn every_feasible_point_is_kept() {
    let mut random = Random(7);
    for (shape, rank) in SHAPES.into_iter().flat_map(|shape| [(shape, 2), (shape, 4)]) {
        let cone = RandomCone::new(shape, rank, &mut random);
        let mut text = Vec::new();
        tancut::format::write(&cone.plain_model(), Format::Lp, &mut text).unwrap();
        let text =
            String::from_utf8(text).unwrap().replacen("+ 0 p", "+ 0.3 p", 1).replacen("+ 0 x0", "+ 1 x0", 1);
        let text = text.replace("-inf <=", "-50 <=").replace("<= +inf", "<= 50");
        let model = tancut::format::read(text.as_bytes(), "cone.lp", None).unwrap().model;
        let conversion = convert(&model, &keeping(1e-4)).unwrap();
        assert!(conversion.report().is_objective_proven, "{shape:?}");
        let arrays = conversion.to_model().to_arrays().unwrap();
        for _ in 0..5 {
            let (p, q) = (5.0 + 4.0 * random.next(), 5.0 + 4.0 * random.next());
            let step = cone.step_to_surface(p, q, &mut random);
            let point = [p, q]
                .into_iter()
                .chain(cone.centre.iter().zip(step).map(|(centre, step)| centre + 0.999_999 * step));
            let (mut lower, mut upper) = (arrays.lower.clone(), arrays.upper.clone());
            point
                .enumerate()
                .filter(|(_, value)| value.abs() <= 50.0)
                .for_each(|(j, value)| (lower[j], upper[j]) = (value, value));
            let mut fixed = tancut::ModelBuilder::new(lower.len()).unwrap();
            fixed
                .bounds(&lower, &upper)
                .unwrap()
                .linear_rows(&arrays.a, &arrays.row_lower, &arrays.row_upper)
                .unwrap();
            assert_eq!(
                solve(&fixed.build().unwrap(), tancut::Engine::Highs).status,
                tancut::Status::Optimal,
                "{shape:?}"
            );
        }
    }
}

/// A given scale turns the search off, as its limit on work would.
#[test]
fn without_a_proof_each_row_gets_the_accuracy_of_its_multiplier() {
    let model = lp(
        "max; 1000 x + 1000 y + u + v + 0.001 w - 0.001 t;st; dear: [ x^2 + y^2 ] <= 1; cheap: [ u^2 + v^2 ] <= 1; bowl: - t + [ w^2 ] <= 0",
    );
    let report = assert_objective_kept(&model, &keeping(1e-4).with_row_scale("bowl", 1.0), 1e-4);
    let [dear, cheap] = [0, 1].map(|row| report.rows[row].error.unwrap());
    assert!(!report.is_objective_proven && dear < 5e-5 && cheap > 100.0 * dear, "{report}");
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let model = portfolio(20, 5, false, &mut Random(1));
    let bytes = |threads: usize| {
        let mut file = Vec::new();
        let options = keeping(1e-4).with_linear(true).with_threads(threads);
        convert(&model, &options).unwrap().write(Format::Mps, &mut file).unwrap();
        file
    };
    assert!(bytes(1) == bytes(2) && bytes(2) == bytes(7));
}

#[test]
fn a_big_m_is_cut_down_to_what_a_cone_allows() {
    let model = lp("max; x + y - z;st; gate: x - 1e9 z <= 0; [ x^2 + y^2 ] <= 50;binaries; z");
    assert_objective_kept(&model, &keeping(1e-4), 1e-4);
    assert!(convert(&model, &keeping(1e-4)).unwrap().snapshot().contains("gate: + 1 x - 7.07"));
}

#[test]
fn the_refined_method_solves_the_model_as_solve_does() {
    let model = portfolio(40, 5, false, &mut Random(2));
    let options = Options::new().with_method(Method::Refined).with_linear(true);
    let nodes = std::sync::Arc::new(std::sync::atomic::AtomicU64::new(0));
    let seen = nodes.clone();
    let count = move |progress| {
        if let tancut::Progress::Round { nodes, .. } = progress {
            seen.fetch_max(nodes, std::sync::atomic::Ordering::Relaxed);
        }
    };
    convert(&model, &options.with_progress(count)).unwrap();
    let needed = tancut::solve(&model, &Options::new()).unwrap().nodes;
    assert!((1..=needed).contains(&nodes.load(std::sync::atomic::Ordering::Relaxed)));
}

#[test]
fn it_goes_only_with_a_lifted_relaxation() {
    let model = fixture("ellipse.lp");
    for options in
        [keeping(1e-4).with_inner(true), keeping(1e-4).with_cuts(8), keeping(0.0), keeping(f64::NAN)]
    {
        assert!(matches!(convert(&model, &options), Err(Error::Invalid(_))));
    }
    assert!(matches!(tancut::solve(&model, &keeping(1e-4)), Err(Error::Invalid(_))));
}

#[test]
fn with_no_multipliers_there_is_a_warning() {
    let unbounded = lp("max; w;st; [ x^2 + y^2 ] <= 1");
    let report = convert(&unbounded, &keeping(1e-4)).unwrap().report().clone();
    assert!(!report.is_objective_proven && report.warnings[0].contains("each is kept to 5e-5"), "{report:?}");
}

/// The cone bounds `x`, and the tree may not prune by that unless the file does too.
#[test]
fn the_proof_uses_only_what_the_file_holds() {
    let model = lp("max; 3 x + y + w;st; [ x^2 + y^2 + w^2 ] <= 1;bounds; 1.1 <= x <= 6;semi; x");
    let conversion = convert(&model, &keeping(1e-4)).unwrap();
    assert!(conversion.report().is_objective_proven);
    assert_near(optimum(&conversion.to_model()), 2f64.sqrt(), 1e-4);
}

#[test]
fn a_small_optimum_is_kept_relatively_and_zero_absolutely() {
    let fit = |gap: f64| {
        lp(&format!(
            "min; - 20 x - {} y + [ 2 x^2 + 2 y^2 ] / 2 + {};st; x - y = 0",
            2.0 * (10.0 + gap),
            100.0 + (10.0 + gap).powi(2)
        ))
    };
    let options = keeping(1e-3).with_rescale(true);
    assert_near(round_trip(&fit(0.01), &options).1.unwrap().stated_objective.unwrap(), 5e-5, 1e-3);
    let guarantee = round_trip(&fit(0.0), &options).0.guarantee;
    assert!(guarantee.contains("0, to an absolute"), "{guarantee}");
}

#[test]
fn only_the_points_own_objective_shows_that_a_stated_one_is_negated() {
    let model = lp("max; x;st; x <= 1");
    assert_eq!(objective_loss(&model, &[0.5], -0.5, 0.5), 0.0);
    assert_eq!(objective_loss(&model, &[0.5], 0.5, -0.5), 2.0);
}

/// The fixed member leaves the others of its set at zero, so their big Ms hold nothing back.
#[test]
fn a_big_m_does_not_shrink_to_a_trace() {
    let model = lp(
        "min; t - u - v;st; - t + [ u^2 + w^2 ] <= 0;bounds; -3e4 <= u <= 4e4; v <= 6e7; w = 2;sos; s: S1:: u:1 v:2 w:3",
    );
    let report = assert_objective_kept(&model, &keeping(1e-4).with_rescale(true), 1e-4);
    assert!(report.rescaled.unwrap().units.iter().all(|&unit| unit > 1e-3));
}
