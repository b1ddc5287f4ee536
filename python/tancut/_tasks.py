"""What the commands of the same names do."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TextIO, TypedDict

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Vector, to_vector, vector
from ._model import Model, Path, read, renamings, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Options(TypedDict, total=False):
    """The keyword arguments of `solve` and `convert`. Each means what the command's flag of that name does."""

    method: Literal["lifted", "sobol", "refined", "none"]
    tol: float
    cuts: int
    sampler: Literal["equal-area", "paper", "cube", "sphere"]
    seed: int
    convexify: bool
    nonconvex: bool
    scale: float | dict[str, float]
    size_limit: int
    engine: Literal["auto", "highs", "osqp", "clarabel"]
    gap: float
    time_limit: float
    threads: int
    solver: Literal["gurobi", "cplex", "xpress", "highs", "scip", "cbc", "glpk"]
    solver_path: Path
    solver_options: dict[str, str | float | bool]
    solver_command: str
    solver_search: float
    keep: Path


@dataclass(frozen=True, eq=False)
class Result:
    """The answer to `solve`, evaluated on the original model.

    Attributes:
        status: What was proved.
        x: The point, if there is one. It is feasible within the tolerance unless the status is "relaxed".
        objective: The objective at the point.
        bound: No feasible point is better than this.
        gap: The relative distance from the objective to the bound.
        max_violation: The point's worst violation.
        duals: For an optimal continuous model, the rate at which the optimum moves with each row's right side,
            in the order of `row_names`, and NaN where no rate exists.
        cone_duals: With `duals`, for each second-order cone, the rates with its `g`. Other cones have None.
        reduced_costs: With `duals`, the rate at which the optimum moves with the bound that each variable is at.
            It is zero between the bounds, and NaN where no rate is known.
        engine: The solvers that ran.
        rounds: How often one was called.
        nodes: The nodes of branch and bound.
        warnings: Assumptions made, and reasons for caution.
        variable_names, row_names: Those of the model.
        solver_calls: How often the outside solver was run.
        trusted: The solver on whose word the bound, or "infeasible", rests. None if tancut has verified that itself.
    """

    status: Literal[
        "optimal", "infeasible", "unbounded", "time_limit", "numerical_trouble", "relaxed", "solver_failed", "feasible"
    ]
    x: Vector | None
    objective: float | None
    bound: float | None
    gap: float | None
    max_violation: float | None
    duals: Vector | None
    cone_duals: list[Vector | None] | None = field(repr=False)
    engine: str
    rounds: int
    nodes: int
    warnings: list[str]
    variable_names: tuple[str, ...] = field(repr=False)
    row_names: tuple[str, ...] = field(repr=False)
    solver_calls: int = 0
    trusted: str | None = None
    reduced_costs: Vector | None = None

    @cached_property
    def values(self) -> dict[str, float]:
        """The point by name. It is empty if there is none."""
        return {} if self.x is None else dict(zip(self.variable_names, self.x.tolist()))


@dataclass(frozen=True)
class Violation:
    """A requirement that a point misses: by `amount` in the measure that tolerances apply to, and by `absolute`."""

    name: str
    kind: str
    amount: float
    absolute: float


@dataclass(frozen=True)
class Check:
    """The answer to `check`. `violations` has those past the tolerance, the worst first.

    `warnings` has those about a solution file, and reasons to look again at a point that passes.
    """

    feasible: bool
    objective: float
    max_violation: float
    violations: list[Violation]
    warnings: list[str] = field(default_factory=list)


class Conversion:
    """The answer to `convert`. It prints as the report's table.

    Attributes:
        report: What was done to each row and what is guaranteed, with the keys of `tancut convert --json`.
    """

    def __init__(self, native: _native.Conversion, variables: int) -> None:
        self._variables = variables
        report, self._text = native.report()
        self._native = native
        self.report: dict[str, Any] = json.loads(report)

    @cached_property
    def model(self) -> Model:
        """The converted model. The original variables keep their places, and added ones follow."""
        return Model._of(self._native.model())

    def original_point(self, x: ArrayLike) -> Vector:
        """The original's variables, in its own units, from a point of the converted model."""
        point = vector(x, "the point")[: self._variables]
        if len(point) < self._variables:
            raise ValueError(f"a point of the converted model has at least {self._variables} numbers")
        rescaled = self.report["rescaled"]
        return point * rescaled["units"][: self._variables] if rescaled else point

    def write(self, path: Path, format: str | None = None) -> dict[str, str]:
        """Writes an LP or MPS file, and returns the new name of each that the format could not hold."""
        return renamings(*self._native.write(path, format))

    def __str__(self) -> str:
        return self._text


def solve(
    model: Model | Path, *, initial: ArrayLike | None = None, verbose: bool = False, **options: Unpack[Options]
) -> Result:
    """Solves a model, and verifies the answer on it.

    An infeasible or unbounded model is a status, and one with no convex form a `NonconvexError`, unless
    `nonconvex=True` asks for its global optimum. `initial` is a point to start from, and `verbose` prints each round.
    Other threads run meanwhile, and Ctrl-C stops the solve.
    """
    return solve_with(model, dict(options), initial, Log() if verbose else None)


def solve_with(model: Model | Path, options: dict[str, Any], initial: ArrayLike | None, log: Log | None) -> Result:
    model = as_model(model, options.pop("convexify", False))
    start = None if initial is None else vector(initial, "initial").tobytes()
    return as_result(model, model._native.solve(options, start, log))


def convert(
    model: Model | Path,
    output: Path | None = None,
    *,
    linear: bool = False,
    inner: bool = False,
    objective_tol: float | None = None,
    rescale: bool = False,
    depth: int | None = None,
    all_points: bool = False,
    verbose: bool = False,
    **options: Unpack[Options],
) -> Conversion:
    """Replaces each quadratic row with linear ones, and writes the result if there is an `output`.

    `linear` also cuts a quadratic objective, which gives an LP or a MILP. `inner` shrinks the covers, so that every
    solution is feasible for the original. `objective_tol` keeps only the optimal value, to that relative accuracy,
    with far fewer rows. `rescale` puts the model's own variables, rows and objective in units that suit a solver.

    With `nonconvex=True` the result is a MILP that relaxes the model, with `depth` binary digits on its products.
    `all_points` forbids bounds that only the better points meet.
    """
    model = as_model(model, options.pop("convexify", False))
    keywords = {"linear": linear, "inner": inner, "objective_tol": objective_tol, "rescale": rescale, **options}
    keywords |= {"depth": depth, "all_points": all_points}
    conversion = Conversion(model._native.convert(keywords, Log() if verbose else None), len(model.variable_names))
    warn(conversion.report["warnings"])
    if output is not None:
        conversion.write(output)
    return conversion


def check(model: Model | Path, solution: ArrayLike | Mapping[str, float] | Path, *, tol: float = 1e-6) -> Check:
    """Evaluates a point on a model, convex or not.

    The point is an array in the order of `model.variable_names`, a mapping from those names, or a solver's solution
    file. A mapping or a file may also hold the variables that a conversion added. A file that prints few digits
    gets an allowance for them.
    """
    model = as_model(model)
    if isinstance(solution, (str, os.PathLike)):
        os.stat(solution)
        table = model._native.check_file(solution, tol)
    else:
        table = model._native.check(as_point(model, solution), tol)
    warn(table["warnings"])
    table["violations"] = [Violation(*miss) for miss in table["violations"]]
    return Check(**table)


def repair(model: Model | Path, solution: ArrayLike | Mapping[str, float] | Path, **options: Unpack[Options]) -> Result:
    """Fixes the integers at a point, given as for `check`, and solves for the rest.

    The status and the bound are those of the model with these integers. A point that fails `check` gets a warning.
    With `nonconvex=True` the solve is a local one, whose status is usually "feasible".
    """
    model = as_model(model, options.pop("convexify", False))
    return as_result(model, model._native.repair(dict(options), as_point(model, solution)))


def inspect(model: Model | Path, *, nonconvex: bool = False) -> dict[str, Any]:
    """Describes a model, convex or not, with the keys of `tancut inspect --json`."""
    return json.loads(as_model(model)._native.inspect(nonconvex))


def as_model(model: Model | Path, convexify: bool = False) -> Model:
    if not isinstance(model, (Model, str, os.PathLike)):
        raise TypeError(f"expected a tancut.Model or the path of a file, not {type(model).__name__}")
    model = model if isinstance(model, Model) else read(model)
    return model.convexified() if convexify else model


def as_point(model: Model, solution: ArrayLike | Mapping[str, float] | Path) -> bytes:
    if isinstance(solution, (str, os.PathLike)):
        os.stat(solution)
        values, messages = model._native.read_solution(solution)
        warn(messages)
        point = to_vector(values)
    elif isinstance(solution, Mapping):
        if any(name not in solution for name in model.variable_names):
            solution = {**solution, **dict(model._native.unscaled(list(solution.items())))}
        point = vector([solution[name] for name in model.variable_names], "the solution")
    else:
        point = vector(solution, "the solution")
    return point.tobytes()


def as_result(model: Model, table: dict[str, Any]) -> Result:
    warn(table["warnings"])
    for key in ("x", "duals", "reduced_costs"):
        table[key] = None if table[key] is None else to_vector(table[key])
    if table["cone_duals"] is not None:
        table["cone_duals"] = [None if rates is None else to_vector(rates) for rates in table["cone_duals"]]
    return Result(variable_names=model.variable_names, row_names=model.row_names, **table)


class Log:
    """Prints a line for each round, through Python, so that notebooks show it."""

    LINE = "{:>5} {:>8} {:>8}  {:9} {:14} {:>18} {:>18} {:>10}"

    def __init__(self, streams: Sequence[TextIO] | None = None) -> None:
        self.start, self.streams = time.perf_counter(), streams
        self.print(self.LINE.format("round", "nodes", "seconds", "engine", "task", "objective", "bound", "violation"))

    def print(self, line: str) -> None:
        for stream in self.streams or [sys.stdout]:
            print(line, file=stream, flush=True)

    def __call__(self, number: int, nodes: int, engine: str, task: str, *figures: float | None) -> None:
        shown = ("-" if value is None else format(value, spec) for value, spec in zip(figures, (".10g", ".10g", ".1e")))
        seconds = f"{time.perf_counter() - self.start:.2f}"
        self.print(self.LINE.format(number, nodes, seconds, engine, task, *shown))
