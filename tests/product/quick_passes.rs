//! The shortcuts of a continuous solve, which must change no answer.

use tancut::{ConeKind, Engine, Model, ModelBuilder, Options, Sense, SparseMatrix, Status};

use crate::support::*;

fn matrix(
    rows: usize,
    columns: usize,
    entries: impl IntoIterator<Item = (usize, usize, f64)>,
) -> SparseMatrix {
    SparseMatrix::from_triplets(rows, columns, entries).unwrap()
}

/// Minimises a banded form over a box and a banded ellipsoid, whose neighbours are tied by `coupling`.
#[cfg(feature = "osqp")]
fn banded(coupling: f64, radius: f64, unit: f64) -> Model {
    const COUNT: usize = 14_000;
    let mut random = Random(5);
    let mut band = |first: usize| -> Vec<_> {
        let row = |j: usize| {
            [
                (j + first, j, (1.0 + 0.1 * random.next()) / unit),
                (j + first, (j + 1).min(COUNT - 1), -coupling / unit),
            ]
        };
        (0..COUNT).flat_map(row).collect()
    };
    let (squares, members) = (band(0), band(1));
    let form = squares
        .chunks(2)
        .flat_map(|row| row.iter().flat_map(move |a| row.iter().map(move |b| (a.1, b.1, a.2 * b.2))));
    let centre: Vec<f64> = random.vector(COUNT).iter().map(|value| unit * (1.0 + 2.0 * value)).collect();
    let offsets =
        members.chunks(2).map(|row| -row.iter().map(|entry| entry.2 * centre[entry.1]).sum::<f64>());
    let constants: Vec<f64> = [radius * (COUNT as f64).sqrt()].into_iter().chain(offsets).collect();
    let [lower, upper] = [-0.7, 0.7].map(|side| centre.iter().map(|at| at + side * unit).collect::<Vec<_>>());
    let mut builder = ModelBuilder::new(COUNT).unwrap();
    builder.bounds(&lower, &upper).unwrap().quadratic_objective(&matrix(COUNT, COUNT, form)).unwrap();
    builder
        .cones(ConeKind::SecondOrder, &[COUNT + 1], &matrix(COUNT + 1, COUNT, members), &constants)
        .unwrap();
    builder.build().unwrap()
}

#[cfg(feature = "osqp")]
#[test]
fn a_dominant_diagonal_takes_one_qp_and_any_other_model_still_its_optimum() {
    for (coupling, radius, unit, is_guessed) in
        [(0.2, 0.5, 1.0, true), (0.2, 0.5, 1e6, true), (0.2, 9.0, 1.0, false), (0.97, 0.5, 1.0, false)]
    {
        let model = banded(coupling, radius, unit);
        let (outcome, expected) = (solve(&model, Engine::Osqp), solve(&model, Engine::Clarabel));
        assert_eq!(outcome.status, Status::Optimal);
        assert_near(outcome.objective.unwrap(), expected.objective.unwrap(), 3e-6);
        assert!(outcome.rounds == 1 || !is_guessed, "{} rounds", outcome.rounds);
        let [dual, expected] = [outcome, expected].map(|outcome| outcome.duals.unwrap()[0].unwrap());
        assert_near(dual, expected, 1e-3);
    }
}

/// Discs `|(u, v)| <= t` whose members each stand behind an equality, as CBF files have them:
/// `t = radius`, `u = x - 1` and `v = y`. The objective is the sum of `3 x + 4 y`, and `x >= least`.
fn behind_equalities(count: usize, radius: f64, least: f64) -> Model {
    let rows = (0..count).flat_map(|k| {
        let (row, j) = (3 * k, 5 * k);
        [
            (row, j, 1.0),
            (row + 1, j + 1, -1.0),
            (row + 1, j + 3, 1.0),
            (row + 2, j + 2, -1.0),
            (row + 2, j + 4, 1.0),
        ]
    });
    let members = (0..3 * count).map(|row| (row, row / 3 * 5 + row % 3, 1.0));
    let (sides, free) = ([radius, 1.0, 0.0].repeat(count), f64::NEG_INFINITY);
    let mut builder = ModelBuilder::new(5 * count).unwrap();
    builder.bounds(&[0.0, free, free, least, free].repeat(count), &vec![f64::INFINITY; 5 * count]).unwrap();
    builder.objective(Sense::Maximise, &[0.0, 0.0, 0.0, 3.0, 4.0].repeat(count), 0.0).unwrap();
    builder.linear_rows(&matrix(3 * count, 5 * count, rows), &sides, &sides).unwrap();
    let members = matrix(3 * count, 5 * count, members);
    builder.cones(ConeKind::SecondOrder, &vec![3; count], &members, &vec![0.0; 3 * count]).unwrap();
    builder.build().unwrap()
}

#[test]
fn equalities_that_presolve_removes_keep_their_duals_and_certificates() {
    for count in [1, 400] {
        let outcome = solve(&behind_equalities(count, 2.0, 0.0), Engine::Clarabel);
        assert_eq!((outcome.status, outcome.rounds), (Status::Optimal, 1));
        assert_near(outcome.objective.unwrap(), 13.0 * count as f64, 1e-7);
        for (dual, expected) in outcome.duals.unwrap().into_iter().zip([5.0, 3.0, 4.0].repeat(count)) {
            assert_near(dual.unwrap(), expected, 1e-5);
        }
        let outcome = solve(&behind_equalities(count, 2.0, 3.5), Engine::Clarabel);
        assert!(outcome.status == Status::Infeasible && outcome.rounds <= 1);
    }
}

/// High powers of small numbers give their variables huge units, along which no slope is small enough for a bound.
#[test]
fn a_variables_own_square_limits_what_its_slope_can_gain() {
    let (degree, points) = (20, 300);
    let at = |row: usize| row as f64 / points as f64;
    let powers = (0..points * degree)
        .map(|entry| (entry / degree, entry % degree, at(entry / degree).powi((entry % degree) as i32)));
    let weights: Vec<f64> = (1..=degree).map(|j| 1.0 / j as f64).collect();
    let least: Vec<f64> = (0..points).map(|row| at(row).sin()).collect();
    let mut builder = ModelBuilder::new(degree).unwrap();
    builder.objective(Sense::Minimise, &weights, 0.0).unwrap();
    builder
        .quadratic_objective(&matrix(degree, degree, (0..degree).map(|j| (j, j, weights[j] / 2.0))))
        .unwrap();
    builder.linear_rows(&matrix(points, degree, powers), &least, &vec![f64::INFINITY; points]).unwrap();
    let outcome = solve(&builder.build().unwrap(), Engine::Clarabel);
    assert_eq!((outcome.status, outcome.rounds), (Status::Optimal, 1));
}

#[test]
fn an_lp_has_the_same_optimum_from_any_start() {
    let (mut random, rows, columns) = (Random(2), 150, 20);
    let entries: Vec<_> = (0..rows * columns).map(|at| (at / columns, at % columns, random.next())).collect();
    let mut builder = ModelBuilder::new(columns).unwrap();
    builder.objective(Sense::Minimise, &random.vector(columns), 7.0).unwrap();
    builder
        .linear_rows(&matrix(rows, columns, entries), &vec![f64::NEG_INFINITY; rows], &vec![1.0; rows])
        .unwrap();
    let model = builder.build().unwrap();
    let expected = solve(&model, Engine::Clarabel);
    let vertex = solve(&model, Engine::Auto).values.unwrap();
    for start in [vertex, vec![0.0; columns], random.vector(columns), vec![1e300; columns]] {
        let outcome = tancut::solve(&model, &Options::new().with_initial_solution(start)).unwrap();
        assert_near(outcome.objective.unwrap(), expected.objective.unwrap(), 1e-7);
        let duals = outcome.duals.unwrap().into_iter().zip(expected.duals.as_ref().unwrap());
        duals.for_each(|(dual, expected)| assert!((dual.unwrap() - expected.unwrap()).abs() < 1e-4));
    }
}
