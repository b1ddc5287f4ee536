//! Converts a model file for a solver that takes no quadratic rows, and brackets its optimum.

use tancut::{Options, format};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = format::read_file(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/ellipse.lp"), None)?.model;
    let folder = tempfile::tempdir()?;
    let mut optima = Vec::new();
    for inner in [true, false] {
        let conversion = tancut::convert(&model, &Options::new().with_tolerance(1e-4).with_inner(inner))?;
        let path = folder.path().join("ellipse.mps");
        conversion.write_file(&path, None)?;
        println!("{}", conversion.report());

        // Any LP solver can take it from here.
        let linear = format::read_file(&path, None)?.model;
        optima.push(tancut::solve(&linear, &Options::new())?.objective.ok_or("no optimum")?);
    }
    println!("The optimum lies between {:.6} and {:.6}.", optima[0], optima[1]);

    // The ellipse is (v - c)'B(v - c) <= 6 with c = (1, 1), so the optimum is a.c + sqrt(6 a'B^-1 a).
    let optimum = 3.0 + 28f64.sqrt();
    assert!(optima[0] <= optimum && optimum <= optima[1] && optima[1] - optima[0] < 1e-3);
    Ok(())
}
