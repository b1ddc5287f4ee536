"""Arrays as the compiled module takes and gives them: bytes, eight to a number."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Triplets = tuple[int, int, bytes, bytes, bytes]


def real(values: ArrayLike, name: str) -> Vector:
    if np.iscomplexobj(values):
        raise TypeError(f"{name} must be real")
    return np.asarray(values, dtype=np.float64)


def vector(values: ArrayLike, name: str, length: int | None = None) -> Vector:
    """A single number stands for `length` of them."""
    array = real(values, name)
    if array.ndim == 0 and length is not None:
        return np.full(length, array)
    if array.ndim != 1 or length not in (None, len(array)):
        wanted = "one dimension" if length is None else f"the shape ({length},)"
        raise ValueError(f"{name} must have {wanted}, not the shape {array.shape}")
    return array


def indices(values: ArrayLike, name: str) -> bytes:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size > 0 and (array.dtype.kind not in "iu" or array.min() < 0)):
        raise ValueError(f"{name} must be a list of whole numbers from 0 up")
    return array.astype(np.int64).tobytes()


def triplets(matrix: Any, name: str, columns: int, rows: int | None = None) -> Triplets:
    """Takes any dense or sparse matrix, and a vector as one row."""
    matrix = matrix if scipy.sparse.issparse(matrix) else real(matrix, name)
    if matrix.ndim == 1:
        matrix = matrix.reshape((1, matrix.shape[0]))
    if matrix.ndim != 2 or matrix.shape[1] != columns or rows not in (None, matrix.shape[0]):
        raise ValueError(f"{name} must have the shape ({'m' if rows is None else rows}, {columns}), not {matrix.shape}")
    entries = scipy.sparse.coo_array(matrix)
    places = indices(entries.row, name), indices(entries.col, name)
    return entries.shape[0], columns, *places, real(entries.data, name).tobytes()


def to_vector(data: bytearray) -> Vector:
    return np.frombuffer(data, dtype=np.float64)


def to_matrix(height: int, width: int, rows: bytearray, columns: bytearray, values: bytearray) -> Any:
    # SciPy's own solvers take only 32-bit indices, which a model's size always fits.
    places = tuple(np.frombuffer(data, dtype=np.int64).astype(np.int32) for data in (rows, columns))
    return scipy.sparse.csr_array((to_vector(values), places), shape=(height, width))
