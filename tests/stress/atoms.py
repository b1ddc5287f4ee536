"""CVXPY problems of atoms on affine maps, against Clarabel."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from tancut.cvxpy import TANCUT

from .model import Array
from .reference import best_of
from .verdict import SECONDS, Answer, Verdict, judge

CONVEX: list[Callable[[Any], Any]] = [
    cp.norm1,
    cp.norm2,
    cp.norm_inf,
    cp.sum_squares,
    cp.max,
    cp.sum,
    cp.tv,
    lambda e: cp.sum(cp.pos(e)),
    lambda e: cp.sum(cp.neg(e)),
    lambda e: cp.sum(cp.huber(e, 0.5)),
    lambda e: cp.sum_largest(e, 2),
    lambda e: cp.sum(cp.abs(e) ** 1.5),
    lambda e: cp.pnorm(e, 3),
    lambda e: cp.square(cp.maximum(e[0], e[1], 0)),
    lambda e: cp.quad_over_lin(e[1:], e[0] + 9),
    lambda e: cp.sum(cp.inv_pos(e + 9)),
    lambda e: -cp.sum(cp.sqrt(e + 9)),
    lambda e: -cp.geo_mean(e + 9),
    lambda e: -cp.min(e),
]


def parts(seed: int, x: Any, inside: Array, weights: Array) -> tuple[Any, list[Any]]:
    """An objective and constraints on `x`, each times its weight. The seed decides all else."""
    rng = np.random.default_rng(seed)

    def convex() -> Callable[[Any], Any]:
        m, form, atom = int(rng.integers(3, 7)), rng.integers(5), CONVEX[rng.integers(len(CONVEX))]
        a, b, w = rng.normal(size=(m, len(inside))).round(1), rng.normal(size=m).round(2), rng.choice([-2, 0.5, 1], m)
        maps = [
            lambda x: a @ x,
            lambda x: w[0] * (a @ x),
            lambda x: cp.multiply(w, a @ x),
            lambda x: sp.csr_array(a) @ x / 4,
            lambda x: cp.hstack([row @ x for row in a]),
        ]
        return lambda x: atom(maps[form](x) - b)

    objective, constraints = convex()(x) + 0.3 * convex()(x), []
    for weight in weights[1 : 1 + rng.integers(len(weights))]:
        function = convex()
        with np.errstate(all="ignore"):
            side = np.nan_to_num(function(cp.Constant(inside)).value) + rng.choice([0.1, 1, 3, -2])
        constraints.append(weight * function(x) <= weight * np.clip(side, -1e3, 1e3))
    if rng.random() < 0.3:
        constraints.append(cp.sum(x) == inside.sum())
    return weights[0] * objective, constraints


def by_clarabel(objective: Any, constraints: list[Any]) -> Answer:
    problem = cp.Problem(cp.Minimize(objective), constraints)
    try:
        problem.solve(solver=cp.CLARABEL)
        if problem.status == cp.UNBOUNDED and by_clarabel(0, constraints).status != "optimal":
            return Answer("unknown")
    except cp.SolverError:
        return Answer("unknown")
    if problem.status == cp.OPTIMAL and all(np.abs(variable.value).max() < 1e3 for variable in problem.variables()):
        return Answer("optimal", float(problem.solution.opt_val))
    return Answer(problem.status if problem.status in (cp.INFEASIBLE, cp.UNBOUNDED) else "unknown")


def atoms(rng: Generator, _: Path) -> Verdict:
    """CVXPY's atoms, with integers, bounds, weights and warm starts."""
    n, k, seed = int(rng.integers(2, 6)), int(rng.choice([0, 0, 0, 1, 2])), int(rng.integers(2**32))
    inside = np.concatenate([rng.uniform(0, 1, n), rng.integers(0, 2, k)])
    attributes: list[dict[str, Any]] = [{}, {}, {"nonneg": True}, {"bounds": [-2, 3]}]
    attribute, unit = attributes[rng.integers(4)], float(rng.choice([1, 1, 1e-3, 1e3, 1e6]))
    weights = 10.0 ** rng.integers(-3, 7, 4) if rng.random() < 0.5 else np.ones(4)

    plain = cp.Variable(n, **attribute)
    truths = []
    for whole in itertools.product([0, 1], repeat=k):
        objective, constraints = parts(seed, cp.hstack([plain, *map(cp.Constant, whole)]), inside, np.ones(4))
        # The domains of the objective's atoms count in the search for a point too.
        truths.append(by_clarabel(objective, constraints + [c for c in objective.domain if c.is_dcp()]))

    x = cp.Variable(n, **({"bounds": [-2 * unit, 3 * unit]} if "bounds" in attribute else attribute))
    z = [cp.Variable(k, boolean=True)] if k else []
    objective, constraints = parts(seed, cp.hstack([x / unit, *z]), inside, weights)
    problem = cp.Problem(cp.Minimize(objective) if rng.random() < 0.7 else cp.Maximize(-objective), constraints)
    if rng.random() < 0.3:
        x.value = unit * inside[:n]
    try:
        # A second solve starts from the first one's answer.
        for _ in range(rng.integers(1, 3)):
            problem.solve(solver=TANCUT(), time_limit=SECONDS)
    except cp.SolverError as error:
        return judge(Answer("refused" if "refused" in str(error) else "none", note=str(error)), best_of(truths))
    result = problem.solver_stats.extra_stats
    value, bound = (None if end is None else end / weights[0] for end in (result.objective, result.bound))
    return judge(Answer(result.status, value, bound), best_of(truths))
