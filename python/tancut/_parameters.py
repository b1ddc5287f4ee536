"""The data of a compiled CVXPY problem, for new values of its parameters.

CVXPY keeps the data as matrices that multiply the parameters' vector. It then cuts the product up with a dozen of
SciPy's operations, which take longer than a small solve. The pattern never changes, so here it is cut up once.
"""

from __future__ import annotations

import copy
from typing import Any

import cvxpy.settings as s
import numpy as np
import scipy.sparse
from cvxpy.cvxcore.python.canonInterface import get_parameter_vector

from ._arrays import Vector

# Sums that are taken in another order differ by this share.
ROUNDING = 1e-14


class Part:
    """A matrix and the column after it, flattened by columns, as a linear function of the parameters."""

    def __init__(self, tensor: Any, height: int, width: int, sign: float = 1.0) -> None:
        entries = scipy.sparse.coo_array(tensor)
        places, rows = np.unique(entries.row.astype(np.int64), return_inverse=True)
        self.map = scipy.sparse.csr_array((entries.data, (rows, entries.col)), shape=(len(places), tensor.shape[1]))
        columns, rows = np.divmod(places, max(height, 1))
        starts = np.searchsorted(columns, np.arange(width + 1))
        self.count, self.last_rows, self.sign = starts[-1], rows[starts[-1] :], sign
        self.pattern = scipy.sparse.csc_array((np.ones(self.count), rows[: self.count], starts), shape=(height, width))

    def at(self, parameters: Vector) -> tuple[Any, Vector]:
        values, matrix, last = self.map @ parameters, copy.copy(self.pattern), np.zeros(self.pattern.shape[0])
        matrix.data, last[self.last_rows] = self.sign * values[: self.count], values[self.count :]
        matrix.indices, matrix.indptr = matrix.indices.copy(), matrix.indptr.copy()
        return matrix, last


class Refill:
    """Holds no reference to the compiled problem, so that it can be cached under it."""

    def __init__(self, problem: Any, data: dict[str, Any], inverse_data: dict[str, Any]) -> None:
        rows, columns = data[s.A].shape
        self.costs = Part(problem.q, columns + 1, 0)
        self.rows = Part(problem.A, rows, columns, -1.0)
        self.squares = Part(problem.P, columns, columns) if s.P in data else None
        self.data, self.inverse_data = {**data, s.PARAM_PROB: None}, dict(inverse_data)

    @classmethod
    def checked(cls, problem: Any, data: dict[str, Any], inverse_data: dict[str, Any]) -> Refill | None:
        """None unless it gives the data that CVXPY itself has just made, as another version of CVXPY might not."""
        try:
            if problem.lb_tensor is not None or problem.ub_tensor is not None or not problem.total_param_size:
                return None
            refill = cls(problem, data, inverse_data)
            again, _ = refill.at(problem)
            agrees = all(are_alike(again[key], data[key]) for key in (s.C, s.OFFSET, s.A, s.B, s.P) if key in data)
        except (AttributeError, IndexError, TypeError, ValueError):
            return None
        return refill if agrees else None

    def at(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        layout = problem.total_param_size, problem.param_id_to_col, problem.param_id_to_size
        parameters = get_parameter_vector(*layout, lambda key: np.array(problem.id_to_param[key].value))
        _, costs = self.costs.at(parameters)
        data = {**self.data, s.PARAM_PROB: problem, s.C: costs[:-1], s.OFFSET: costs[-1]}
        data[s.A], data[s.B] = self.rows.at(parameters)
        if self.squares:
            data[s.P], _ = self.squares.at(parameters)
        return data, {**self.inverse_data, s.OFFSET: costs[-1]}


def are_alike(ours: Any, theirs: Any) -> bool:
    if scipy.sparse.issparse(ours):
        return ours.shape == theirs.shape and (abs(ours - theirs) > ROUNDING * abs(theirs)).nnz == 0
    return np.size(ours) == np.size(theirs) and np.allclose(ours, theirs, rtol=ROUNDING, atol=0)
