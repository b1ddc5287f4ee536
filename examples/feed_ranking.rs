//! The paper's motivating problem: ranking a feed whose items affect one another.
//!
//! `x[i][s]` is the probability of showing item `i` in slot `s`. Items on one topic take clicks
//! from each other, which makes the objective quadratic, and advertisements annoy more when they
//! come together, which makes the limit on complaints quadratic.

use good_lp::{Expression, Solution, constraint, highs, variable, variables};
use tancut::prelude::*;

/// Name, topic, click rate, complaint rate.
const ITEMS: [(&str, usize, f64, f64); 5] = [
    ("match report", 0, 0.30, 0.00),
    ("transfer news", 0, 0.28, 0.01),
    ("recipe", 1, 0.18, 0.00),
    ("shoe advert", 2, 0.34, 0.10),
    ("phone advert", 2, 0.31, 0.08),
];
/// The share of readers who reach each slot.
const ATTENTION: [f64; 3] = [1.0, 0.7, 0.4];

fn main() -> Result<(), tancut::Error> {
    let mut vars = variables!();
    let x = ITEMS.map(|_| ATTENTION.map(|_| vars.add(variable().min(0))));
    let seen = x.map(|slots| slots.iter().zip(ATTENTION).map(|(&x, share)| share * x).sum::<Expression>());
    let total = |rate: &dyn Fn(usize) -> f64| (0..5).map(|i| rate(i) * seen[i].clone()).sum::<Expression>();
    let on_topic = |topic: usize| total(&|i| f64::from(ITEMS[i].1 == topic));

    let clicks = total(&|i| ITEMS[i].2) - 0.05 * sum_of_squares((0..3).map(on_topic));
    let complaints = total(&|i| ITEMS[i].3) + 0.06 * square(on_topic(2));
    let solution = vars
        .maximise_quadratic(clicks)
        .using(highs)
        .with_all((0..3).map(|slot| constraint!(x.iter().map(|item| item[slot]).sum::<Expression>() == 1)))
        .with_all(x.iter().map(|slots| constraint!(slots.iter().sum::<Expression>() <= 1)))
        .with(qconstraint!(complaints <= 0.08).set_name("complaints"))
        .solve()?;

    println!("{:.6} clicks a visit", solution.objective());
    for (item, slots) in ITEMS.iter().zip(x) {
        println!("  {:14} {:.3?}", item.0, slots.map(|x| solution.value(x)));
    }
    // Gurobi's optimum.
    assert!((solution.objective() - 0.51676081).abs() < 1e-6);
    Ok(())
}
