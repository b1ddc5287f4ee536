"""Pyomo models, through AMPL's protocol, against the same expressions in CVXPY or on a grid."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator

from .atoms import by_clarabel
from .reference import best_of
from .verdict import BINARY, SECONDS, Answer, Verdict, judge

STATUSES = {0: "optimal", 200: "infeasible", 300: "unbounded", 500: "refused"}


@dataclass
class Tool:
    """How one tool spells each function."""

    abs: Any
    norm: Any
    root: Any
    square_over: Any
    reciprocal: Any


PYOMO = Tool(abs, lambda es: pyo.sqrt(sum(e**2 for e in es)), pyo.sqrt, lambda a, b: a**2 / b, lambda e: 1 / e)
CVXPY = Tool(cp.abs, lambda es: cp.norm(cp.hstack(es)), cp.sqrt, cp.quad_over_lin, cp.inv_pos)


def convex_parts(seed: int, x: list[Any], tool: Tool) -> list[Any]:
    """An objective, and then functions that must be at most zero. `x[0]` is at least 0.5."""
    rng = np.random.default_rng(seed)

    def affine() -> Any:
        chosen = rng.choice(len(x), min(len(x), rng.integers(1, 4)), replace=False)
        return sum(float(rng.choice([-2, -1, 0.3, 1, 1.5])) * x[j] for j in chosen) + int(rng.integers(-2, 3))

    def term() -> Any:
        return [
            affine,
            lambda: affine() ** 2,
            lambda: tool.abs(affine()),
            lambda: tool.norm([affine(), affine()]),
            lambda: tool.square_over(affine(), x[0]),
            lambda: tool.reciprocal(x[0]),
            lambda: -tool.root(x[0]),
            lambda: tool.abs(affine()) ** 2,
        ][rng.integers(8)]()

    def function() -> Any:
        return sum(float(rng.choice([0.2, 1, 3])) * term() for _ in range(rng.integers(1, 4)))

    return [function(), *(function() - int(rng.integers(0, 9)) - 0.37 for _ in range(rng.integers(4)))]


def piecewise_parts(seed: int, x: list[Any]) -> list[Any]:
    """Any nesting of products and absolute values, for integers."""
    rng = np.random.default_rng(seed)

    def affine() -> Any:
        return sum(int(rng.integers(-3, 4)) * variable for variable in x) + int(rng.integers(-3, 4))

    def function(depth: int) -> Any:
        if depth == 0:
            return affine() * affine() if rng.random() < 0.2 else affine()
        left, right, weight = function(depth - 1), function(depth - 1), float(rng.choice([-1, 0.1, 2]))
        return (abs(left) if rng.random() < 0.6 else left) * weight + right

    return [function(2), *(function(2) - int(rng.integers(0, 9)) - 0.005 for _ in range(rng.integers(3)))]


def write(rng: Generator, model: Any, parts: list[Any], folder: Path) -> float:
    """Completes the model with these parts in other units, and returns the factor on its objective."""
    weights = [float(w) for w in 10.0 ** rng.integers(-3, 7, len(parts)) ** rng.integers(2)]
    factor = weights[0] * float(rng.choice([1, -1]))
    model.goal = pyo.Objective(expr=factor * parts[0], sense=pyo.minimize if factor > 0 else pyo.maximize)
    model.rows = pyo.ConstraintList()
    # This keeps a variable in the file even if every term cancels.
    model.rows.add(model.x[0] >= -1e3)
    for weight, part in zip(weights[1:], parts[1:], strict=True):
        model.rows.add(weight * part <= 0 if rng.random() < 0.7 else -weight * part >= 0)
    model.write(str(folder / "model.nl"))
    return factor


def through_pyomo(rng: Generator, model: Any, parts: list[Any], folder: Path) -> Answer:
    factor = write(rng, model, parts, folder)
    solver = pyo.SolverFactory("asl:tancut", executable=BINARY)
    results = solver.solve(model, load_solutions=False, options={"time_limit": SECONDS})
    message = str(results.solver.message)
    found = (re.search(rf"; {key} ([-+.e\d]+)", message) for key in ("objective", "bound"))
    objective, bound = (float(match[1]) / factor if match else None for match in found)
    return Answer(STATUSES.get(results.solver.id, "none"), objective, bound, note=message[:200])


def expressions(rng: Generator, folder: Path) -> Verdict:
    """Pyomo's convex terms, against Clarabel at each value of the integers."""
    n, k, seed = int(rng.integers(2, 5)), int(rng.integers(3)), int(rng.integers(2**32))
    units = [float(unit) for unit in 10.0 ** rng.integers(-3, 7, n) ** rng.integers(2)]
    limits = [(0.5, 6.0), *([(-4.0, 5.0), (0.0, np.inf), (-np.inf, np.inf)][rng.integers(3)] for _ in range(n - 1))]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n), bounds=lambda _, j: (limits[j][0] * units[j], limits[j][1] * units[j]))
    model.k = pyo.Var(range(k), bounds=(0, 2), within=pyo.Integers)
    if rng.random() < 0.3:
        model.x[0].value = units[0]
    scaled = [model.x[j] / units[j] for j in range(n)] + list(model.k.values())
    answer = through_pyomo(rng, model, convex_parts(seed, scaled, PYOMO), folder)

    x, truths = [cp.Variable(bounds=list(limit)) for limit in limits], []
    for whole in itertools.product(range(3), repeat=k):
        objective, *rows = convex_parts(seed, [*x, *map(cp.Constant, whole)], CVXPY)
        truths.append(by_clarabel(objective + 0 * x[0], [row + 0 * x[0] <= 0 for row in rows]))
    return judge(answer, best_of(truths))


def grid(rng: Generator, folder: Path) -> Verdict:
    """Pyomo's products and absolute values of integers, against every point."""
    n, seed = int(rng.integers(1, 4)), int(rng.integers(2**32))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n), bounds=(-3, 4), within=pyo.Integers)
    # Pyomo refuses a row that is a plain number.
    parts = [part + model.x[0] - model.x[0] for part in piecewise_parts(seed, list(model.x.values()))]
    values = np.array(piecewise_parts(seed, list(np.array(list(itertools.product(range(-3, 5), repeat=n))).T)))
    costs = values[0][(values[1:] <= 0).all(axis=0)]
    truth = Answer("optimal", float(costs.min())) if len(costs) else Answer("infeasible")
    return judge(through_pyomo(rng, model, parts, folder), truth)
