"""Models, from arrays or from files."""

from __future__ import annotations

import json
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Vector, indices, to_matrix, to_vector, triplets, vector
from ._errors import ModelWarning

Path = Union[str, "os.PathLike[str]"]
Matrix = Any
"""A NumPy array, a list of lists, or any SciPy sparse matrix."""


@dataclass(frozen=True, eq=False)
class QuadraticRow:
    """The row `lower <= x @ Q @ x + a @ x <= upper`, with no hidden half. `Q` need not be symmetric."""

    Q: Matrix
    a: Matrix | None = None
    lower: float = -np.inf
    upper: float = np.inf


@dataclass(frozen=True, eq=False)
class Cone:
    """Requires `m[0] >= norm(m[1:])` of `m = F @ x + g`.

    If `rotated`, it requires `2 m[0] m[1] >= norm(m[2:]) ** 2`, with `m[0]` and `m[1]` not negative.
    `sizes` cuts `m` into several cones of that kind.
    """

    F: Matrix
    g: ArrayLike = 0.0
    rotated: bool = False
    sizes: Sequence[int] | None = None


@dataclass(frozen=True, eq=False)
class Arrays:
    """A model with linear rows, under the names that `Model` takes. `Q` and `A` are SciPy CSR arrays."""

    c: Vector
    Q: Matrix
    constant: float
    maximise: bool
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]
    A: Matrix
    row_lower: Vector
    row_upper: Vector


class Model:
    """A model, which never changes once it is made. Wrong shapes and NaN raise `ValueError`.

    Args:
        c, Q, constant: The objective `c @ x + x @ Q @ x + constant`, with no hidden half.
        maximise: Whether larger is better.
        lower, upper: Bounds, for all variables or for each. Variables are free by default.
        integer: Whether a variable is an integer, for all or for each.
        A, row_lower, row_upper: The rows `row_lower <= A @ x <= row_upper`.
        quadratic_rows, cones: More rows, which follow those of `A` in this order.
        variable_names, row_names: Names for files and messages, by default `x0`, ... and `c0`, ...
    """

    def __init__(
        self,
        c: ArrayLike,
        *,
        Q: Matrix | None = None,
        constant: float = 0.0,
        maximise: bool = False,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        A: Matrix | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        quadratic_rows: Iterable[QuadraticRow] = (),
        cones: Iterable[Cone] = (),
        variable_names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
    ) -> None:
        costs = vector(c, "c")
        n = len(costs)
        builder = _native.Builder(n)
        builder.objective(bool(maximise), costs.tobytes(), constant)
        builder.bounds(vector(lower, "lower", n).tobytes(), vector(upper, "upper", n).tobytes())
        is_integer = vector(integer, "integer", n)
        (integers,) = is_integer.nonzero()
        if len(integers):
            if (is_integer[integers] != 1).any():
                raise ValueError("integer must be true or false for each variable")
            builder.integers(indices(integers, "integer"))
        if Q is not None:
            builder.quadratic_objective(triplets(Q, "Q", n, n))
        if (A is None) != (row_lower is None and row_upper is None):
            raise ValueError("A goes with row_lower or row_upper, and they with A")
        if A is not None:
            rows = triplets(A, "A", n)
            least = vector(-np.inf if row_lower is None else row_lower, "row_lower", rows[0])
            most = vector(np.inf if row_upper is None else row_upper, "row_upper", rows[0])
            builder.linear_rows(rows, least.tobytes(), most.tobytes())
        for index, row in enumerate(quadratic_rows):
            name = f"quadratic_rows[{index}]"
            linear = (1, n, b"", b"", b"") if row.a is None else triplets(row.a, f"{name}.a", n, 1)
            builder.quadratic_row(triplets(row.Q, f"{name}.Q", n, n), linear, row.lower, row.upper)
        for index, cone in enumerate(cones):
            name = f"cones[{index}]"
            members = triplets(cone.F, f"{name}.F", n)
            sizes = indices([members[0]] if cone.sizes is None else cone.sizes, f"{name}.sizes")
            builder.cones(bool(cone.rotated), sizes, members, vector(cone.g, f"{name}.g", members[0]).tobytes())
        if variable_names is not None:
            builder.variable_names(list(variable_names))
        if row_names is not None:
            builder.row_names(list(row_names))
        self._native = builder.build()

    @classmethod
    def _of(cls, native: _native.Model) -> Model:
        model = cls.__new__(cls)
        model._native = native
        return model

    @cached_property
    def variable_names(self) -> tuple[str, ...]:
        """The variables' names, in the order of every point."""
        return tuple(self._native.variable_names())

    @cached_property
    def row_names(self) -> tuple[str, ...]:
        """The rows' names, in the order of the dual values. Cones come last."""
        return tuple(self._native.row_names())

    def write(self, path: Path, format: str | None = None) -> dict[str, str]:
        """Writes an LP or MPS file, and returns the new name of each that the format could not hold."""
        return renamings(*self._native.write(path, format))

    def convexified(self) -> Model:
        """A copy in which matrices that rounding has left slightly indefinite have their diagonal raised.

        Each change is issued as a `ModelWarning`.
        """
        native, changes = self._native.convexified()
        warn(changes)
        return Model._of(native)

    def to_arrays(self) -> Arrays:
        """The arrays of a model whose rows are linear, as they are after `convert`."""
        table = self._native.arrays()
        vectors = {key: to_vector(table[key]) for key in ("c", "lower", "upper", "row_lower", "row_upper")}
        return Arrays(
            Q=to_matrix(*table["Q"]),
            A=to_matrix(*table["A"]),
            constant=table["constant"],
            maximise=table["maximise"],
            integer=to_vector(table["integer"]) != 0,
            **vectors,
        )

    def __getstate__(self) -> bytes:
        return self._native.pack()

    def __setstate__(self, state: bytes) -> None:
        self._native = _native.unpack(state)

    def __repr__(self) -> str:
        return f"<tancut.Model: {len(self.variable_names)} variables, {len(self.row_names)} rows>"


def read(path: Path, format: str | None = None) -> Model:
    """Reads an LP, MPS, QPLIB, CBF or NL file, plain or compressed.

    Without a `format`, the ending decides, and failing that the content. Warnings about the file are
    issued as `ModelWarning`, and faults raised as `ReadError`.
    """
    os.stat(path)  # Raises Python's usual exceptions.
    native, messages = _native.read(path, format)
    warn(messages)
    return Model._of(native)


def renamings(renamed: str, messages: list[str]) -> dict[str, str]:
    warn(messages)
    return {entry["from"]: entry["to"] for entry in json.loads(renamed)}


def warn(messages: Iterable[str]) -> None:
    """Issues warnings that point at the caller's line, outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=level)
