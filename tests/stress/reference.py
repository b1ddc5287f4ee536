"""The truth about a `Model`: by enumeration with Clarabel on what is left, or by SCIP."""

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import clarabel
import numpy as np
import pyscipopt

from .model import Array, Model, Row, Units, lp_text
from .verdict import NOISE, SECONDS, Answer

# Rows `a x + b >= 0`, each as `[a, b]`.
Choice = list[Array]


def best_of(answers: list[Answer]) -> Answer:
    """The truth about a union of parts."""
    for status in ("unbounded", "unknown"):
        if any(answer.status == status for answer in answers):
            return Answer(status)
    values = [answer.objective for answer in answers if answer.objective is not None]
    return Answer("optimal", min(values)) if values else Answer("infeasible")


def by_enumeration(model: Model) -> Answer:
    ranges = [np.arange(model.lower[j], model.upper[j] + 1) for j in range(model.integers)]
    parts = itertools.product(itertools.product(*ranges), itertools.product(*disjunctions(model)))
    return best_of([convex_part(model, np.array(whole), sum(choices, [])) for whole, choices in parts])


def disjunctions(model: Model) -> Iterator[list[Choice]]:
    *x, one = np.eye(len(model.lower) + 1)
    for j in model.semi_continuous:
        yield [[x[j], -x[j]], [x[j] - model.lower[j] * one]]
    for order, members in model.sets:
        windows = (members[first : first + order] for first in range(len(members) - order + 1))
        yield [[sign * x[j] for j in members if j not in window for sign in (1, -1)] for window in windows]
    for name, result, arguments in model.general:
        sign = -1 if name == "MIN" else 1
        pieces = [x[arguments[0]], -x[arguments[0]]] if name == "ABS" else [x[j] for j in arguments]
        above = [sign * (x[result] - piece) for piece in pieces]
        yield [[*above, -row] for row in above]


def cone_of(row: Row, whole: Array) -> Array:
    """The members of the row's second-order cone, or the one of a linear row, at these integers."""
    function = row.function
    *x, one = np.eye(len(function.linear) + 1)
    room = -np.append(function.linear + whole @ function.products[: len(whole)], function.constant)
    y = np.column_stack([function.factor, function.shift])
    if not len(y):
        return np.array([room])
    p, q = (x[row.sides[0]], x[row.sides[1]]) if row.sides else (room, one)
    return np.vstack([p + q, p - q, 2 * y])


def sparse(matrix: Array) -> SimpleNamespace:
    """What Clarabel reads of a SciPy matrix, which would take longer to build than to solve."""
    columns, rows = matrix.T.nonzero()
    starts = np.searchsorted(columns, np.arange(matrix.shape[1] + 1))
    data = matrix[rows, columns].tolist()
    return SimpleNamespace(
        shape=matrix.shape, indptr=starts.tolist(), indices=rows.tolist(), data=data, has_canonical_format=True
    )


def convex_part(model: Model, whole: Array, choice: Choice) -> Answer:
    n, k = len(model.lower), len(whole)
    *x, one = np.eye(n + 1)
    lower = model.lower.copy()
    lower[model.semi_continuous] = 0
    bounds = [x[j] - lower[j] * one for j in range(k, n) if np.isfinite(lower[j])]
    bounds += [model.upper[j] * one - x[j] for j in range(k, n) if np.isfinite(model.upper[j])]
    blocks = [(np.array([row]), False) for row in bounds + choice]
    for row in model.rows:
        if row.when is None or whole[row.when[0]] == row.when[1]:
            blocks.append((cone_of(row, whole), row.is_equality))
    # The integers go into the constants.
    blocks = [(np.column_stack([rows[:, k:n], rows[:, :k] @ whole + rows[:, n]]), equal) for rows, equal in blocks]
    kinds = {True: clarabel.ZeroConeT, False: clarabel.NonnegativeConeT}
    cones = [clarabel.SecondOrderConeT(len(rows)) if len(rows) > 1 else kinds[equal](1) for rows, equal in blocks]
    rows = np.vstack([np.zeros((0, n - k + 1)), *(rows for rows, _ in blocks)])
    objective = model.objective
    free, shift = objective.factor[:, k:], objective.factor[:, :k] @ whole + objective.shift
    cost = (objective.linear + whole @ objective.products[:k])[k:] + 2 * shift @ free
    settings = clarabel.DefaultSettings()
    settings.verbose = False

    def solve(weight: float) -> clarabel.DefaultSolution:
        hessian, matrix = sparse(np.triu(2 * weight * free.T @ free)), sparse(-rows[:, :-1])
        return clarabel.DefaultSolver(hessian, weight * cost, matrix, rows[:, -1], cones, settings).solve()

    solution = solve(1)
    status = str(solution.status)
    # Far out, an interior-point method cannot tell an optimum from a slow fall without end.
    if status == "Solved" and np.abs(solution.x).max() < 1e4:
        # At a cone's apex the multipliers are huge, and what the point misses its rows by buys a false gain.
        # Beside a huge cost, a slight one can go unanswered, and hide a ray.
        slopes = cost + 2 * free.T @ free @ solution.x - np.array(solution.z) @ rows[:, :-1]
        is_unanswered = np.abs(slopes).max() > max(NOISE / 10, np.abs(cost[cost != 0]).min(initial=np.inf) / 10)
        if is_unanswered or np.abs(solution.z).max(initial=0) * solution.r_prim > NOISE:
            return Answer("unknown")
        return Answer("optimal", objective.at(np.concatenate([whole, solution.x])))
    if status == "DualInfeasible":
        status = str(solve(0).status)
        if status == "Solved":
            return Answer("unbounded")
    return Answer("infeasible" if status == "PrimalInfeasible" else "unknown")


@contextmanager
def silenced() -> Iterator[None]:
    """SCIP's LP solver writes to standard error, whatever SCIP is told."""
    kept = os.dup(2)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


def run_scip(model: Model, folder: Path, tolerance: float) -> pyscipopt.Model:
    path = folder / "plain.lp"
    path.write_text(lp_text(model, Units.plain(model)))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParams({"limits/time": SECONDS, "limits/gap": 1e-6, "numerics/feastol": tolerance})
    with silenced():
        scip.optimize()
    return scip


def globally(model: Model, folder: Path) -> Answer:
    """By SCIP's spatial search, if its answer does not depend on its tolerance, and does not lie far out."""
    answers = []
    for tolerance in (1e-6, 1e-8):
        try:
            scip = run_scip(model, folder, tolerance)
        except Exception:  # noqa: BLE001 - PySCIPOpt raises nothing narrower.
            return Answer("unknown")
        if scip.getStatus() in ("optimal", "gaplimit") and max(abs(scip.getVal(x)) for x in scip.getVars()) < 1e5:
            answers.append(Answer("optimal", scip.getObjVal()))
        elif scip.getStatus() == "infeasible":
            answers.append(Answer("infeasible"))
        else:
            return Answer("unknown")
    if answers[0].status != answers[1].status:
        return Answer("unknown")
    loose, strict = (answer.objective or 0.0 for answer in answers)
    return answers[1] if abs(loose - strict) <= NOISE * max(1, abs(strict)) else Answer("unknown")


def by_scip(model: Model, folder: Path) -> Answer:
    scip = run_scip(model, folder, 1e-7)
    if scip.getStatus() in ("optimal", "gaplimit"):
        # SCIP's own point gains from its tolerance, so only its integers are taken.
        values = {variable.name: scip.getVal(variable) for variable in scip.getVars()}
        polished = convex_part(model, np.round([values[f"x{j}"] for j in range(model.integers)]), [])
        return polished if polished.status == "optimal" else Answer("unknown")
    return Answer("infeasible" if scip.getStatus() == "infeasible" else "unknown")
