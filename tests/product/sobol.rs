use std::f64::consts::PI;

use tancut::format::Format;
use tancut::{Error, Method, Model, Options, Sampler, Status, convert, evaluate};

use crate::support::*;

const SAMPLERS: [Sampler; 4] = [Sampler::EqualArea, Sampler::Paper, Sampler::Cube, Sampler::Sphere];

fn cut(model: &Model, cuts: usize, sampler: Sampler) -> Model {
    convert(model, &Options::new().with_cuts(cuts).with_sampler(sampler)).unwrap().to_model()
}

/// Each row of a written LP file, as its left side and its right side.
fn written_rows(model: &Model) -> Vec<(String, f64)> {
    let mut text = Vec::new();
    tancut::format::write(model, Format::Lp, &mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    let rows = text.split("Subject To").nth(1).unwrap().split("Bounds").next().unwrap();
    let row = |row: &str| {
        let (left, right) = row.split_once(':').unwrap().1.split_once("<=").unwrap();
        (left.to_owned(), right.trim().parse().unwrap())
    };
    rows.split(" tc_").skip(1).map(row).collect()
}

#[test]
fn no_cut_removes_a_feasible_point() {
    let mut random = Random(2);
    for (shape, sampler) in SHAPES.into_iter().flat_map(|shape| SAMPLERS.map(|sampler| (shape, sampler))) {
        for rank in [1, 2, 3, 8, 30] {
            let cone = RandomCone::new(shape, rank, &mut random);
            let cuts = cut(&cone.plain_model(), 200, sampler);
            for _ in 0..20 {
                let (p, q) = (5.0 + 5.0 * random.next(), 5.0 + 5.0 * random.next());
                let on_surface =
                    cone.step_to_surface(p, q, &mut random).into_iter().zip(&cone.centre).map(|(a, b)| a + b);
                let point: Vec<f64> = [p, q].into_iter().chain(on_surface).collect();
                assert!(
                    evaluate(&cuts, &point).unwrap().max_violation() < 1e-12,
                    "{shape:?} {sampler:?} {rank}"
                );
            }
        }
    }
}

#[test]
fn every_cut_touches_its_set() {
    let free = ";bounds; x free; y free; z free; p <= 1e3; q <= 1e3";
    for row in [
        "x + [ 2 x^2 + x * y + y^2 + y * z + 3 z^2 ] <= 4",
        "[ x^2 + 2 x * y + y^2 + z^2 ] <= 4",
        "- p + [ x^2 + x * y + y^2 ] <= 0",
        "[ x^2 + 3 y^2 + z^2 - p^2 ] <= 0; p >= 1",
        "[ x^2 + y^2 - p * q ] <= 0; p + q >= 1",
    ] {
        for sampler in SAMPLERS {
            let model = lp(&format!("min; 0 x + 0 y + 0 z + 0 p + 0 q;st; {row}{free}"));
            let rows = written_rows(&cut(&model, 12, sampler));
            assert_eq!(rows.len(), 12);
            for (left, side) in rows {
                let reach = optimum(&lp(&format!(
                    "max; {left} + 0 p + 0 q + 0 z;st; {row};bounds; x free; y free; z free"
                )));
                assert!(
                    (reach - side).abs() < 1e-6 * side.abs().max(1.0),
                    "{row}: {left} reaches {reach}, not {side}"
                );
            }
        }
    }
}

#[test]
fn the_cover_of_an_ellipsoid_is_always_bounded() {
    let mut random = Random(3);
    for (rank, cuts) in [(2, 1), (2, 3), (3, 4), (5, 8), (12, 16), (40, 16), (40, 256)] {
        for sampler in SAMPLERS {
            let objective: String = (0..rank).map(|j| format!(" {:+} x{j}", random.next())).collect();
            let (squares, free): (String, String) =
                (0..rank).map(|j| (format!(" + x{j}^2"), format!("; x{j} free"))).unzip();
            for sense in ["min", "max"] {
                let ball = lp(&format!("{sense}; {objective};st; [ {squares} ] <= 1;bounds{free}"));
                assert!(optimum(&cut(&ball, cuts, sampler)).is_finite());
            }
        }
    }
}

#[test]
fn on_the_circle_a_corner_is_tan_pi_over_n_from_its_tangent_points() {
    for count in [4, 6, 16, 100, 1024] {
        let (sin, cos) = (PI / count as f64).sin_cos();
        let disc = lp(&format!("max; {cos} x + {sin} y;st; [ x^2 + y^2 ] <= 1;bounds; x free; y free"));
        let outcome = tancut::solve(&disc, &Options::new().with_cuts(count)).unwrap();
        let corner = outcome.values.unwrap();
        assert_near((corner[0] - 1.0).hypot(corner[1]), sin / cos, 1e-4);
        assert_near(outcome.bound.unwrap(), 1.0 / cos, 1e-8);
        assert_eq!(outcome.status, Status::Relaxed);
    }
}

#[test]
fn the_answer_converges_as_the_net_grows() {
    // Theorem 1. The point of the unit ball nearest to (2, 3, 6) is a seventh of it.
    let model = lp("min; - 4 x - 6 y - 12 z + [ 2 x^2 + 2 y^2 + 2 z^2 ] / 2;st; [ x^2 + y^2 + z^2 ] <= 1");
    let errors = [16, 256, 4096].map(|cuts| {
        let outcome = tancut::solve(&model, &Options::new().with_cuts(cuts)).unwrap();
        assert!(outcome.bound.unwrap() <= -13.0);
        outcome
            .values
            .unwrap()
            .iter()
            .zip([2.0, 3.0, 6.0])
            .map(|(x, a)| (x - a / 7.0).powi(2))
            .sum::<f64>()
            .sqrt()
    });
    assert!(errors[1] < errors[0] / 2.0 && errors[2] < errors[1] / 2.0 && errors[2] < 0.04, "{errors:?}");
}

#[test]
fn the_default_count_is_the_papers() {
    for (rank, expected) in [(1, 2), (2, 1024), (102, 1024), (103, 2048), (300, 4096)] {
        let squares: String = (0..rank).map(|j| format!(" + x{j}^2")).collect();
        let ball = lp(&format!("min; x0;st; [ {squares} ] <= 1"));
        let conversion = convert(&ball, &Options::new().with_method(Method::Sobol)).unwrap();
        assert_eq!(conversion.to_model().size().rows, expected);
        assert_eq!(conversion.report().warnings.iter().any(|warning| warning.contains("too high")), rank > 2);
    }
}

#[test]
fn an_output_past_the_limit_is_refused_with_its_size() {
    let error = convert(&fixture("portfolio.lp"), &Options::new().with_cuts(usize::MAX)).unwrap_err();
    assert!(
        matches!(error, Error::TooLarge(_)) && error.to_string().contains("1.1e20 coefficients"),
        "{error}"
    );
}

#[test]
fn streamed_cuts_are_those_in_memory() {
    let model = RandomCone::new(Shape::Cone, 20, &mut Random(4)).plain_model();
    let conversion = convert(&model, &Options::new().with_cuts(30_000)).unwrap();
    for format in [Format::Lp, Format::Mps] {
        let (mut streamed, mut whole) = (Vec::new(), Vec::new());
        conversion.write(format, &mut streamed).unwrap();
        tancut::format::write(&conversion.to_model(), format, &mut whole).unwrap();
        let read = |text: &[u8]| tancut::format::read(text, "cuts", Some(format)).unwrap().model;
        assert!(read(&streamed) == read(&whole));
    }
}

#[test]
fn an_unbounded_cover_is_not_an_unbounded_model() {
    let options = Options::new().with_cuts(4);
    let status = |text| tancut::solve(&lp(text), &options).unwrap().status;
    assert_eq!(status("min; t - 0.7 x - 0.7 y;st; [ x^2 + y^2 - t^2 ] <= 0"), Status::Relaxed);
    assert_eq!(status("min; t - 0.8 x - 0.8 y;st; [ x^2 + y^2 - t^2 ] <= 0"), Status::Unbounded);
}
