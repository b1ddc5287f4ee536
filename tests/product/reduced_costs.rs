//! Reduced costs, against closed forms and against the optimum of the model with a bound moved.

use tancut::{ConeKind, Model, ModelBuilder, Options, Sense, SparseMatrix};

use crate::support::*;

fn reduced_costs(model: &Model) -> Vec<Option<f64>> {
    tancut::solve(model, &Options::new()).unwrap().reduced_costs.unwrap()
}

#[track_caller]
fn assert_rates(model: &Model, expected: &[Option<f64>]) {
    let found = reduced_costs(model);
    for (found, expected) in found.iter().zip(expected) {
        assert_eq!(found.map(|rate| rate == 0.0), expected.map(|rate| rate == 0.0), "{found:?}");
        assert_near(found.unwrap_or(0.0), expected.unwrap_or(0.0), 1e-4);
    }
}

#[test]
fn each_is_the_rate_of_the_optimum_with_its_bound() {
    for engine in engines() {
        let model = lp("max; 4 x + 4 y;st; [ x^2 + y^2 ] <= 25;bounds; x <= 3");
        let rates =
            tancut::solve(&model, &Options::new().with_engine(engine)).unwrap().reduced_costs.unwrap();
        assert_near(rates[0].unwrap(), 1.0, 1e-3);
        assert_eq!(rates[1], Some(0.0));
    }
    assert_rates(&lp("min; 10000 x + 10000.5 y;st; x + y >= 3e9"), &[Some(0.0), Some(0.5)]);
    assert_rates(&lp("min; 2e-9 x + 5e-9 y;st; x + y >= 1e-3"), &[Some(0.0), Some(3e-9)]);
    // The analysis takes a fixed variable for a number.
    assert_rates(&lp("min; 0 x + y;st; [ x * y ] >= 12;bounds; x = 2"), &[Some(-3.0), Some(0.0)]);
}

#[test]
fn terms_follow_the_chain_rule_and_a_kink_has_no_rate() {
    let rates = |objective: &str, bounds: &str| nl(&nl_text(objective, "n0", "3", bounds));
    assert_rates(&rates("o0 o3 n8 v0 o16 o39 v1", "0 1 2|0 1 4"), &[Some(-2.0), Some(-0.25)]);
    assert_rates(&rates("o15 o1 v0 o2 n3 v1", "0 7 9|0 0 1"), &[Some(1.0), Some(-3.0)]);
    assert_rates(&rates("o39 o0 o77 v0 o77 v1", "0 3 9|0 4 9"), &[Some(0.6), Some(0.8)]);
    assert_rates(&rates("o0 o15 o1 v0 v1 o0 o2 n0.5 v0 o77 v1", "0 0.1 9|3"), &[None, Some(0.0)]);
}

#[test]
fn the_edge_of_a_power_or_of_a_cone_gives_no_share_of_a_rate() {
    let solved = |model: &Model| tancut::solve(model, &Options::new()).unwrap();
    let box_of = "0 -3 1|0 0 2";
    // The true rates are -1 for the second variable, and 1 for the row.
    assert_rates(&nl(&nl_text("o0 v0 o5 o0 v0 v1 n1.5", "n0", "3", box_of)), &[Some(0.0), None]);
    let cube = solved(&nl(&nl_text("o0 v0 o5 o0 v0 v1 n3", "o0 v0 v1", "2 0", box_of)));
    assert_eq!((cube.duals.unwrap()[0], cube.reduced_costs.unwrap()[1]), (None, None));
    let apex = solved(&lp("min; t + z;st; t >= 0; [ x^2 - t^2 ] <= 0; z >= 2;bounds; t free; x free"))
        .duals
        .unwrap();
    assert_eq!((apex[0], apex[2].map(f64::round)), (None, Some(1.0)));
    // With a bound of its own there, nothing is hidden.
    assert_rates(&nl(&nl_text("o0 o2 n2 v0 o5 v0 n3", "n0", "3", "0 0 1|0 0 2")), &[Some(2.0)]);
}

#[test]
fn an_integer_model_has_none() {
    #[cfg(feature = "highs")]
    assert!(
        tancut::solve(&lp("min; k;st; k >= 0.5;general; k"), &Options::new())
            .unwrap()
            .reduced_costs
            .is_none()
    );
    assert!(tancut::solve(&lp("min; x;st; x <= -1"), &Options::new()).unwrap().reduced_costs.is_none());
}

/// Four variables in a box, with a row of every kind. The last is fixed.
fn boxed(seed: u64, unit: f64, shifted: usize, shift: f64) -> Model {
    let mut random = Random(seed);
    let mut matrix = |rows: usize, scale: f64| {
        let entries: Vec<_> =
            (0..4 * rows).map(|at| (at / 4, at % 4, scale * random.next() / unit)).collect();
        SparseMatrix::from_triplets(rows, 4, entries).unwrap()
    };
    let sense = if seed.is_multiple_of(2) { Sense::Minimise } else { Sense::Maximise };
    let costs: Vec<f64> = matrix(1, 3.0).triplets().map(|entry| entry.2).collect();
    let diagonal = |weight: f64| {
        SparseMatrix::from_triplets(4, 4, (0..4).map(|j| (j, j, weight / unit / unit))).unwrap()
    };
    let bounds =
        |ends: [f64; 4]| [0, 1, 2, 3].map(|j| unit * (ends[j] + if j == shifted { shift } else { 0.0 }));
    let mut builder = ModelBuilder::new(4).unwrap();
    builder.bounds(&bounds([-0.5, 0.0, -1.0, 0.1]), &bounds([0.5, 1.0, 0.3, 0.1])).unwrap();
    builder.objective(sense, &costs, 0.0).unwrap();
    builder.quadratic_objective(&diagonal(if sense == Sense::Minimise { 0.3 } else { -0.3 })).unwrap();
    builder.linear_rows(&matrix(1, 1.0), &[-0.4], &[0.4]).unwrap();
    builder.quadratic_row(&diagonal(-1.0), &[], -1.0, f64::INFINITY).unwrap();
    builder.cones(ConeKind::SecondOrder, &[3], &matrix(3, 1.0), &[0.7, 0.0, 0.0]).unwrap();
    builder.cones(ConeKind::Rotated, &[3], &matrix(3, 1.0), &[0.6, 0.6, 0.0]).unwrap();
    builder.build().unwrap()
}

#[test]
fn seeded_models_agree_with_differences_of_their_optima() {
    const STEP: f64 = 1e-3;
    let mut nonzero = 0;
    for (seed, unit) in (0..24).zip([1.0, 1e6, 1e-4].into_iter().cycle()) {
        for (j, rate) in reduced_costs(&boxed(seed, unit, 0, 0.0)).into_iter().enumerate() {
            let [before, after] = [-STEP, STEP].map(|shift| optimum(&boxed(seed, 1.0, j, shift)));
            let (rate, expected) = (rate.unwrap() * unit, (after - before) / (2.0 * STEP));
            assert!(
                (rate - expected).abs() < 5e-3,
                "{rate} is not {expected}, for variable {j} of seed {seed}"
            );
            assert!(
                rate == 0.0 || expected.abs() > 1e-4,
                "{rate} is not zero, for variable {j} of seed {seed}"
            );
            nonzero += usize::from(expected.abs() > 0.1);
        }
    }
    assert!(nonzero > 30);
}
