//! A starting point changes no answer.

use tancut::Options;

use crate::support::*;

#[test]
fn a_start_within_the_tolerance_changes_neither_the_answer_nor_the_duals() {
    for (text, start) in [
        ("max; 5 x;st; x <= 0.9999995", vec![1.0]),
        (
            "min; 1e6 t - 2 y + [ 2 y^2 ] / 2 + 1;st; y - t <= 0; - y - t <= 0;bounds; t free; y free",
            vec![-1e-8, 0.0],
        ),
        ("min; x;st; x + y >= 1; x + y <= 0.9999995", vec![0.0, 1.0]),
    ] {
        for engine in engines() {
            let (model, options) = (lp(text), Options::new().with_engine(engine));
            let warm = tancut::solve(&model, &options.with_initial_solution(start.clone())).unwrap();
            let cold = solve(&model, engine);
            assert_eq!(
                (warm.status, warm.values, warm.duals),
                (cold.status, cold.values, cold.duals),
                "{text}"
            );
        }
    }
}

#[cfg(feature = "highs")]
#[test]
fn a_start_gains_nothing_from_the_tolerance_among_integers() {
    let model =
        lp("min; 1e8 t - k + 3;st; t - y >= 0; t + y >= 0; k + y <= 2.5;bounds; t free; y free;generals; k");
    let outcome = tancut::solve(&model, &Options::new().with_initial_solution(vec![-5e-10, 2.0, 0.0]));
    let outcome = outcome.unwrap();
    assert_eq!(outcome.status, tancut::Status::Optimal);
    assert_near(outcome.objective.unwrap(), 1.0, 1e-4);
}

/// No search finds a point of this split in reasonable time, so only the start can have given it.
#[cfg(feature = "highs")]
#[test]
fn a_start_proposes_its_integers() {
    let start: Vec<f64> = (0..60).map(|j| f64::from(j % 3 == 0)).collect();
    let mut random = Random(4);
    let names: String = (0..60).map(|j| format!(" + 0 x{j}")).collect();
    let mut row = || {
        let weights: Vec<f64> =
            random.vector(60).iter().map(|weight| (1000.0 * weight.abs()).ceil()).collect();
        let terms: String =
            weights.iter().enumerate().map(|(j, weight)| format!(" + {weight} x{j}")).collect();
        format!("{terms} = {};", dot(&weights, &start))
    };
    let rows: String = (0..6).map(|_| row()).collect();
    let model = lp(&format!("min; {names};st; {rows} binaries; {}", names.replace("+ 0", "")));
    let options = Options::new().with_time_limit(std::time::Duration::from_secs(60));
    let outcome = tancut::solve(&model, &options.with_initial_solution(start.clone())).unwrap();
    assert_eq!((outcome.status, outcome.values), (tancut::Status::Optimal, Some(start)));
}
