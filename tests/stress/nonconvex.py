"""Models with products of continuous variables, in wild units: solved, converted, and given to an outside solver."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from . import reference
from .files import add_logic, disguised, numbers, random_model, wild_units
from .model import Array, Function, Model, Row, lp_text
from .verdict import FLOOR, GAP, NOISE, Answer, Verdict, judge, solve_file
from .workflow import highs, tancut

STEPS = 601
# A point that misses by less, in units near one, shows a reference to be wrong.
EXACT = 1e-10


def with_products(rng: Generator, function: Function, members: list[int]) -> None:
    """Sparse products, a concave square of a sum, or a dense form."""
    n, kind = len(function.linear), rng.choice(["pairs", "pairs", "concave", "dense"])
    if kind == "pairs":
        for i, j in rng.choice(members, (rng.integers(1, 4), 2)):
            function.products[i, j] += rng.choice([-2, -1, -0.5, 0.3, 1, 1.5])
    elif kind == "concave":
        direction = np.zeros(n)
        direction[rng.choice(members, 2)] = [1, rng.choice([-1, 0.5, 1])]
        function.products -= np.outer(direction, direction)
    else:
        function.products[np.ix_(members, members)] += numbers(rng, (len(members), len(members)), 0.5)


def drawn(rng: Generator, integers: int, continuous: int, is_boxed: bool, equalities: float = 0.3) -> Model:
    """A convex model, with products in its objective and in some new rows."""
    model = random_model(rng, integers, continuous, is_boxed)
    n = integers + continuous
    model.rows = model.rows[: rng.integers(3)]
    lower, upper = np.maximum(model.lower, -4), np.minimum(model.upper, 6)
    point = lower + (upper - lower) * rng.choice([0, 0.2, 0.5, 0.7, 1], n)
    point[:integers] = point[:integers].round()
    members, count = list(range(integers * rng.integers(2), n)), rng.integers(4)
    if count == 0 or rng.random() < 0.5:
        with_products(rng, model.objective, members)
    for _ in range(count):
        row = Row(Function.of(numbers(rng, n, min(0.6, 3 / n))), rng.random() < equalities)
        with_products(rng, row.function, members)
        slack = 0 if row.is_equality else rng.choice([0, 0.5, 1, 3, -2], p=[0.1, 0.35, 0.3, 0.2, 0.05])
        row.function.constant = round(-row.function.at(point) - slack, 12)
        model.rows.append(row)
    signed = [j for j in range(integers, n) if model.lower[j] == 0]
    if len(signed) > 1 and equalities and rng.random() < 0.2:
        either = Function.of(np.zeros(n))
        either.products[signed[0], signed[1]] = 1
        model.rows.append(Row(either, rng.random() < 0.5))
    return model


def mixed(rng: Generator) -> Model:
    model = drawn(rng, int(rng.choice([0, 0, 0, 1, 3])), int(rng.integers(2, 8)), rng.random() < 0.75)
    if rng.random() < 0.1:
        add_logic(rng, model)
    # SCIP reads no general constraints.
    model.general = []
    return model


def compare(rng: Generator, plain: Model, truth: Answer, folder: Path, flags: list[str]) -> Verdict:
    model = disguised(rng, plain, truth.status == "optimal", 0.2)
    units, path = wild_units(rng, model), folder / "model.lp"
    path.write_text(lp_text(model, units))
    answer = solve_file(path, units.objective, ["--nonconvex", *flags])
    if answer.values:
        x = np.array([answer.values[f"x{j}"] for j in range(len(model.lower))]) / units.variables
        answer, size = replace(answer, miss=model.miss(x)), max(1, np.abs(x).max())
        is_better = truth.objective is None or model.objective.at(x) < truth.objective - NOISE
        if model.miss(x) * size**2 < EXACT and is_better and truth.status != "unbounded":
            truth = Answer("unknown")
    return judge(answer, truth)


def products(rng: Generator, folder: Path) -> Verdict:
    """Against SCIP."""
    model = mixed(rng)
    return compare(rng, model, reference.globally(model, folder), folder, [])


def deepening(rng: Generator, folder: Path) -> Verdict:
    """With each outside solver that is installed, and no search of tancut's own before it."""
    model, solver = mixed(rng), str(rng.choice(["cbc", "highs", "scip"]))
    flags = ["--solver", solver if shutil.which(solver) else "cbc", "--solver-search", "0"]
    return compare(rng, model, reference.globally(model, folder), folder, flags)


def on_grid(function: Function, grid: Array) -> Array:
    squares = ((function.factor @ grid + function.shift[:, None]) ** 2).sum(0)
    return squares + (grid * (function.products @ grid)).sum(0) + function.linear @ grid + function.constant


def plane(rng: Generator, folder: Path) -> Verdict:
    """Two variables. No point of a fine grid beats the bound, and the answer's own point is feasible."""
    plain = drawn(rng, 0, 2, True, 0)
    plain.rows = [row for row in plain.rows if not row.is_equality and not row.sides]
    axes = np.linspace(plain.lower, plain.upper, STEPS).T
    grid = np.array(np.meshgrid(*axes)).reshape(2, -1)
    for row in plain.rows:
        grid = grid[:, on_grid(row.function, grid) <= -1e-9]
    best = float(on_grid(plain.objective, grid).min(initial=np.inf))
    model = disguised(rng, plain, True, 0.3)
    units, path = wild_units(rng, model), folder / "model.lp"
    path.write_text(lp_text(model, units))
    answer = solve_file(path, units.objective, ["--nonconvex"])
    detail, noise = f"{answer}, and the grid has {best}", NOISE * max(1, abs(best))
    is_wrong = answer.status in ("crashed", "refused", "unbounded") or (answer.status == "infeasible" and best < np.inf)
    is_wrong |= answer.bound is not None and answer.bound > best + noise
    if answer.objective is not None:
        x = np.array([answer.values["x0"], answer.values["x1"]]) / units.variables
        is_wrong |= model.miss(x) > 1e-5 or abs(model.objective.at(x) - answer.objective) > NOISE * max(1, abs(x).max())
        is_wrong |= answer.status == "optimal" and answer.objective > best + noise + GAP * max(abs(best), FLOOR)
    return Verdict(
        "wrong" if is_wrong else "right" if answer.status in ("optimal", "infeasible") else "unanswered", detail
    )


def digits(rng: Generator, folder: Path) -> Verdict:
    """HiGHS's optimum of the file is a bound, and no repaired point passes the optimum. Both should be near it."""
    plain = mixed(rng)
    truth = reference.globally(plain, folder)
    if truth.objective is None:
        return Verdict("unknown")
    model = disguised(rng, plain, False, 0.15)
    units, path, linear, answer = (
        wild_units(rng, model),
        *(folder / name for name in ("model.lp", "file.lp", "file.sol")),
    )
    path.write_text(lp_text(model, units))
    flags = [[], [], ["--rescale"], ["--all-points"]][rng.integers(4)]
    report, message = tancut("convert", path, "-o", linear, "--nonconvex", *flags)
    if report is None:
        return Verdict("refused" if "bound" in message else "wrong", message)
    status, stated = highs(linear, answer)
    detail = f"{flags}: HiGHS says {status}, and the truth is {truth.objective}; {report['warnings']}"
    if status != "optimal":
        return Verdict("unanswered" if report["warnings"] or status.startswith("time") else "wrong", detail)
    check, message = tancut("check", path, answer, "--repair", folder / "best.sol", "--nonconvex")
    if check is None:
        return Verdict("wrong", message)
    bound = stated * (report["rescaled"]["objective_unit"] if report["rescaled"] else 1) / units.objective
    repaired = np.inf if check["repair"]["objective"] is None else check["repair"]["objective"] / units.objective
    size, detail = max(abs(truth.objective), FLOOR), f"[{bound}, {repaired}] {detail}"
    allowed = (GAP + 1e-4) * size + NOISE * max(size, 1)
    if repaired < truth.objective - allowed or (bound > truth.objective + allowed and not report["warnings"]):
        return Verdict("wrong", detail)
    return Verdict("right" if abs(repaired - bound) <= 0.02 * max(size, 1) else "unanswered", detail)
