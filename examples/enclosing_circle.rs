//! The smallest circle around some points, in pure Rust with microlp.

use good_lp::{Solution, microlp, variables};
use tancut::prelude::*;

/// The first three are an acute triangle on the circle of radius 5 around (1, 2).
const POINTS: [(f64, f64); 6] = [(6.0, 2.0), (-2.0, 6.0), (-2.0, -2.0), (1.0, 1.0), (3.0, 5.0), (0.0, -1.5)];

fn main() -> Result<(), tancut::Error> {
    variables! { vars: x; y; radius; }
    let solution = vars
        .minimise_quadratic(radius)
        .using(microlp)
        .with_all(POINTS.map(|(a, b)| qconstraint!(norm([x - a, y - b]) <= radius)))
        .solve()?;

    let [x, y, radius] = [x, y, radius].map(|variable| solution.value(variable));
    println!("centre ({x:.4}, {y:.4}), radius {radius:.4}");
    assert!((radius - 5.0).abs() < 1e-6 && (x - 1.0).hypot(y - 2.0) < 1e-5);
    Ok(())
}
