//! Arrays cross as bytes in the machine's order, eight to a number, so nothing here needs NumPy.

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};
use tancut::SparseMatrix;

use crate::errors::raised;

/// The shape, then the row, column and value of each entry.
pub type Triplets<Array> = (usize, usize, Array, Array, Array);
pub type Given<'py> = Bound<'py, PyBytes>;
pub type Made<'py> = Bound<'py, PyByteArray>;

pub fn numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

pub fn indices(bytes: &[u8]) -> Vec<usize> {
    let index = |bytes: &[u8; 8]| usize::try_from(i64::from_ne_bytes(*bytes)).unwrap_or(usize::MAX);
    bytes.as_chunks().0.iter().map(index).collect()
}

pub fn matrix((height, width, rows, columns, values): Triplets<Given<'_>>) -> PyResult<SparseMatrix> {
    let places = indices(rows.as_bytes()).into_iter().zip(indices(columns.as_bytes()));
    let triplets = places.zip(numbers(values.as_bytes())).map(|((row, column), value)| (row, column, value));
    SparseMatrix::from_triplets(height, width, triplets).map_err(raised)
}

pub fn of_numbers(py: Python<'_>, numbers: impl IntoIterator<Item = f64>) -> Made<'_> {
    PyByteArray::new(py, &numbers.into_iter().flat_map(f64::to_ne_bytes).collect::<Vec<u8>>())
}

fn of_indices(py: Python<'_>, indices: impl Iterator<Item = usize>) -> Made<'_> {
    PyByteArray::new(py, &indices.flat_map(|index| (index as i64).to_ne_bytes()).collect::<Vec<u8>>())
}

pub fn of_matrix<'py>(py: Python<'py>, matrix: &SparseMatrix) -> Triplets<Made<'py>> {
    let (height, width) = matrix.shape();
    let rows = of_indices(py, matrix.triplets().map(|(row, _, _)| row));
    let columns = of_indices(py, matrix.triplets().map(|(_, column, _)| column));
    (height, width, rows, columns, of_numbers(py, matrix.triplets().map(|(_, _, value)| value)))
}
