//! A portfolio with a risk limit, and then with a limit on the number of holdings too.

use good_lp::{Expression, Solution, constraint, highs, variable, variables};
use tancut::faer::Mat;
use tancut::prelude::*;

/// Name, expected return, volatility.
const ASSETS: [(&str, f64, f64); 6] = [
    ("us_equity", 0.072, 0.16),
    ("world_equity", 0.078, 0.17),
    ("emerging", 0.091, 0.22),
    ("bonds", 0.034, 0.05),
    ("property", 0.058, 0.18),
    ("gold", 0.041, 0.15),
];
const CORRELATION: f64 = 0.3;
const MOST_VOLATILITY: f64 = 0.10;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let covariance =
        Mat::from_fn(6, 6, |i, j| ASSETS[i].2 * ASSETS[j].2 * if i == j { 1.0 } else { CORRELATION });
    let mut vars = variables!();
    let weights: Vec<_> =
        ASSETS.iter().map(|asset| vars.add(variable().min(0).max(1).name(asset.0))).collect();
    let expected: Expression = weights.iter().zip(ASSETS).map(|(&weight, asset)| asset.1 * weight).sum();
    let mut problem = vars
        .maximise_quadratic(expected)
        .with(constraint!(weights.iter().sum::<Expression>() == 1))
        .with(qconstraint!(quad_form(&weights, &covariance) <= MOST_VOLATILITY.powi(2)).set_name("risk"));
    let show = |title: &str, solution: &QuadraticSolution| {
        println!("{title}: {}, expected return {:.4}%", solution.status(), 100.0 * solution.objective());
        for (&weight, asset) in
            weights.iter().zip(ASSETS).filter(|(weight, _)| solution.value(**weight) > 1e-6)
        {
            println!("  {:14}{:5.1}%", asset.0, 100.0 * solution.value(weight));
        }
    };

    let diversified = problem.clone().using(highs).solve()?;
    show("Any number of holdings", &diversified);

    let held: Vec<_> = weights.iter().map(|_| problem.add_variable(variable().binary())).collect();
    let problem = problem
        .with_all(weights.iter().zip(&held).map(|(&weight, &held)| constraint!(weight <= held)))
        .with(constraint!(held.iter().sum::<Expression>() <= 2));
    let concentrated = problem.clone().using(highs).solve()?;
    show("At most two holdings", &concentrated);

    let folder = tempfile::tempdir()?;
    problem.write_file(folder.path().join("portfolio.lp"))?;
    let from_file = QuadraticProblem::load(folder.path().join("portfolio.lp"))?.using(highs).solve()?;
    println!("The same, read back from an LP file: {:.4}%", 100.0 * from_file.objective());

    // The first optimum is Gurobi's. The second is the best of the 15 pairs, each a quadratic equation.
    assert!((diversified.objective() - 0.066161081).abs() < 1e-7);
    assert!((concentrated.objective() - 0.057413121).abs() < 1e-7);
    assert!((from_file.objective() - concentrated.objective()).abs() < 1e-7);
    Ok(())
}
