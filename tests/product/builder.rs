//! Models from vectors and sparse matrices.

use tancut::{BuildError, ConeKind, ModelBuilder, Options, Sense, SparseMatrix};

use crate::support::*;

const FAR: f64 = f64::INFINITY;

fn dense<const N: usize>(rows: &[[f64; N]]) -> SparseMatrix {
    let entries = (0..rows.len() * N).map(|at| (at / N, at % N, rows[at / N][at % N]));
    SparseMatrix::from_triplets(rows.len(), N, entries).unwrap()
}

#[test]
fn a_built_model_is_the_one_that_a_file_states() -> Result<(), BuildError> {
    let mut builder = ModelBuilder::new(2)?;
    builder
        .variable_names(["x", "k"])?
        .bounds(&[-1e30, 0.0], &[FAR, 5.0])?
        .integers(&[1])?
        .objective(Sense::Maximise, &[3.0, 4.0], 7.0)?
        .quadratic_objective(&dense(&[[-2.0, 1.0], [0.0, -1.0]]))?
        .linear_rows(&dense(&[[1.0, -1.0]]), &[1.0], &[1.0])?
        .quadratic_row(&dense(&[[1.0, 0.5], [0.5, 1.0]]), &[(1, 1.0), (1, 2.0)], -FAR, 9.0)?
        .row_names(["tie", "disc"])?;
    let stated = lp("max; 3 x + 4 k + [ - 4 x^2 + 2 x * k - 2 k^2 ] / 2 + 7;st; tie: x - k = 1; \
         disc: 3 k + [ x^2 + x * k + k^2 ] <= 9;bounds; x free; k <= 5;generals; k");
    assert_eq!(builder.build()?.snapshot(), stated.snapshot());
    Ok(())
}

#[test]
fn cones_of_each_kind_and_size_reach_their_optimum() -> Result<(), tancut::Error> {
    // Minimise x + y, with 2 x y >= 8, y >= 0, and x >= |y - 3| + 2.
    let mut builder = ModelBuilder::new(2)?;
    builder.objective(Sense::Minimise, &[1.0, 1.0], 0.0)?.cones(
        ConeKind::Rotated,
        &[3],
        &dense(&[[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]),
        &[0.0, 0.0, 8_f64.sqrt()],
    )?;
    assert_near(optimum(&builder.clone().build()?), 4.0, 1e-6);
    builder.cones(
        ConeKind::SecondOrder,
        &[1, 2],
        &dense(&[[0.0, 1.0], [1.0, 0.0], [0.0, 1.0]]),
        &[0.0, -2.0, -3.0],
    )?;
    let model = builder.build()?;
    assert_near(optimum(&model), 5.0, 1e-6);
    let translated = tancut::convert(&model, &Options::new().with_linear(true))?.to_model();
    assert_near(optimum(&translated), 5.0, 1e-5);
    Ok(())
}

#[test]
fn arrays_give_back_what_was_built() -> Result<(), BuildError> {
    let (a, q) = (dense(&[[0.0, 0.0], [1.0, 2.0]]), dense(&[[2.0, -1.0], [-1.0, 3.0]]));
    let mut builder = ModelBuilder::new(2)?;
    builder.quadratic_objective(&q)?.linear_rows(&a, &[-1.0, -FAR], &[0.0, 4.0])?.integers(&[0])?;
    let arrays = builder.build()?.to_arrays().unwrap();
    assert_eq!(
        (arrays.a, arrays.q, arrays.row_upper, arrays.integer),
        (a, q, vec![0.0, 4.0], vec![true, false])
    );
    Ok(())
}

#[test]
fn bad_matrices_give_typed_errors() {
    use SparseMatrix as M;
    assert!(matches!(
        M::from_triplets(1, 1, [(0, 1, 1.0)]),
        Err(BuildError::Index { index: 1, count: 1, .. })
    ));
    assert!(matches!(M::from_triplets(1, 1, [(0, 0, f64::NAN)]), Err(BuildError::NotFinite { .. })));
    assert!(matches!(M::from_triplets(1, 1, [(0, 0, f64::MAX); 2]), Err(BuildError::NotFinite { .. })));
    assert!(matches!(M::from_csr(usize::MAX, 1, &[], &[], &[]), Err(BuildError::TooLarge(_))));
    assert!(matches!(
        M::from_csr(2, 1, &[0, 1], &[0], &[1.0]),
        Err(BuildError::Shape { found: 2, expected: 3, .. })
    ));
    assert!(matches!(M::from_csr(1, 1, &[0, 1], &[0], &[]), Err(BuildError::Shape { .. })));
    assert_eq!(M::from_csc(1, 2, &[0, 2, 1], &[0], &[1.0]), Err(BuildError::Starts));
}

#[test]
fn a_bad_step_gives_a_typed_error_and_changes_nothing() -> Result<(), BuildError> {
    let (mut builder, square, wide) = (ModelBuilder::new(2)?, dense(&[[1.0; 2]; 2]), dense(&[[1.0; 3]]));
    let b = &mut builder;
    assert!(matches!(b.bounds(&[0.0], &[1.0, 1.0]), Err(BuildError::Shape { .. })));
    assert!(matches!(b.bounds(&[0.0, FAR], &[1.0, FAR]), Err(BuildError::NotFinite { .. })));
    assert!(matches!(b.integers(&[0, 2]), Err(BuildError::Index { index: 2, .. })));
    assert!(matches!(b.objective(Sense::Maximise, &[1.0, FAR], 0.0), Err(BuildError::NotFinite { .. })));
    assert!(matches!(b.quadratic_objective(&wide), Err(BuildError::Shape { .. })));
    assert!(matches!(b.linear_rows(&wide, &[0.0], &[1.0]), Err(BuildError::Shape { .. })));
    let error = b.linear_rows(&square, &[0.0, 0.0], &[1.0, f64::NAN]).unwrap_err();
    assert_eq!(error.to_string(), "the upper limit of row 1 is NaN");
    assert!(matches!(b.quadratic_row(&square, &[(5, 1.0)], 0.0, 1.0), Err(BuildError::Index { .. })));
    assert!(matches!(b.cones(ConeKind::Rotated, &[1, 1], &square, &[0.0; 2]), Err(BuildError::ConeSize(1))));
    assert!(matches!(
        b.cones(ConeKind::SecondOrder, &[usize::MAX, 3], &square, &[0.0; 2]),
        Err(BuildError::Shape { .. })
    ));
    assert!(matches!(b.variable_names(["x", "x"]), Err(BuildError::Name(_))));
    assert_eq!(builder.clone().build(), ModelBuilder::new(2)?.build());
    builder.row_names(["spare"])?;
    assert!(matches!(builder.build(), Err(BuildError::Shape { .. })));
    Ok(())
}
