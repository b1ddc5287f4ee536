"""Arrays as the compiled module takes and gives them: bytes, eight to a number."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]
Triplets = tuple[int, int, bytes, bytes, bytes]


class Entries(NamedTuple):
    """A sparse matrix without SciPy's checks, which take longer than a small solve. The compiled module has its own."""

    shape: tuple[int, int]
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]

    @classmethod
    def of(cls, matrix: Any) -> Entries:
        """Takes an array or a SciPy matrix of two dimensions."""
        if isinstance(matrix, np.ndarray):
            rows, columns = matrix.nonzero()
            return cls(matrix.shape, rows, columns, matrix[rows, columns])
        if matrix.format not in ("csr", "csc"):
            matrix = matrix.tocoo()
            return cls(matrix.shape, matrix.row, matrix.col, matrix.data)
        starts = matrix.indptr
        major, minor = np.arange(len(starts) - 1).repeat(starts[1:] - starts[:-1]), matrix.indices[: starts[-1]]
        rows, columns = (major, minor) if matrix.format == "csr" else (minor, major)
        return cls(matrix.shape, rows, columns, matrix.data[: starts[-1]])

    def part(self, first: int, end: int, factor: float = 1.0) -> Entries:
        """A run of rows, times a factor."""
        kept = (first <= self.rows) & (self.rows < end)
        shape = end - first, self.shape[1]
        return Entries(shape, self.rows[kept] - first, self.columns[kept], factor * self.values[kept])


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
    if not isinstance(matrix, Entries):
        matrix = matrix if scipy.sparse.issparse(matrix) else real(matrix, name)
        matrix = matrix.reshape((1, matrix.shape[0])) if matrix.ndim == 1 else matrix
    if len(matrix.shape) != 2 or matrix.shape[1] != columns or rows not in (None, matrix.shape[0]):
        raise ValueError(f"{name} must have the shape ({'m' if rows is None else rows}, {columns}), not {matrix.shape}")
    entries = matrix if isinstance(matrix, Entries) else Entries.of(matrix)
    places = entries.rows.astype(np.int64).tobytes(), entries.columns.astype(np.int64).tobytes()
    return entries.shape[0], columns, *places, real(entries.values, name).tobytes()


def to_vector(data: bytearray) -> Vector:
    return np.frombuffer(data, dtype=np.float64)


def to_matrix(height: int, width: int, rows: bytearray, columns: bytearray, values: bytearray) -> Any:
    # SciPy's own solvers take only 32-bit indices, which a model's size always fits.
    places = tuple(np.frombuffer(data, dtype=np.int64).astype(np.int32) for data in (rows, columns))
    return scipy.sparse.csr_array((to_vector(values), places), shape=(height, width))
