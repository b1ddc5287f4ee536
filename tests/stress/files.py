"""LP files with cones, products, logic and integers, in wild units."""

import shutil
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from . import reference
from .model import Array, Function, Model, Row, Units, lp_text
from .verdict import GAP, Answer, Verdict, judge, solve_file


def numbers(rng: Generator, shape: int | tuple[int, int], density: float) -> Array:
    """Short decimals, so that ties and exact contacts are as common as in real data."""
    return rng.integers(-30, 31, shape) / rng.choice([10, 10, 5]) * (rng.random(shape) < density)


def random_function(rng: Generator, n: int, integers: int, curved: bool) -> Function:
    density = min(0.6, 4 / n)
    function = Function.of(numbers(rng, n, density))
    if curved:
        rank = int(rng.integers(1, 4))
        is_separable = rng.random() < 0.5
        function.factor = np.eye(n)[rng.integers(n, size=rank)] if is_separable else numbers(rng, (rank, n), density)
        function.shift = numbers(rng, rank, 0.6)
    if integers and rng.random() < 0.35:
        function.products[:integers] = numbers(rng, (integers, n), density / 2)
    return function


def random_model(rng: Generator, integers: int, continuous: int, is_boxed: bool, is_cramped: bool = False) -> Model:
    """Built around a point, which most rows hold, some only just, and a few not.

    In a cramped model many variables are fixed, and the point is on most linear rows.
    """
    n = integers + continuous
    lower = np.concatenate([rng.choice([0, 0, 0, 1, -1], integers), rng.integers(-40, 20, continuous) / 10])
    lower[integers:][rng.random(continuous) < 0.4] = 0
    upper = lower + np.concatenate([rng.choice([1, 1, 1, 2, 3], integers), rng.integers(1, 70, continuous) / 10])
    point = lower + (upper - lower) * rng.choice([0, 0.2, 0.5, 0.7, 1], n)
    point[:integers] = point[:integers].round()
    objective = random_function(rng, n, integers, rng.random() < 0.6)
    objective.linear += numbers(rng, n, 0.7)
    if rng.random() < 0.2:
        objective.linear *= rng.choice([1, 1, 1e3, 1e-4], n)
    for j in np.flatnonzero(rng.random(n) < (0.4 if is_cramped else 0.05)):
        lower[j] = upper[j] = point[j]
    binaries = [j for j in range(integers) if (lower[j], upper[j]) == (0, 1)]
    model = Model(lower, upper, integers, objective)

    for _ in range(rng.integers(1, 3 + n // 2)):
        kind = rng.choice(["linear", "equality", "ball", "paraboloid", "cone", "indicator", "switch"])
        row = Row(random_function(rng, n, integers, kind in ("ball", "paraboloid", "cone")), kind == "equality")
        function, signed = row.function, [j for j in range(integers, n) if lower[j] >= 0]
        if kind in ("ball", "cone", "indicator"):
            function.products[:] = 0
        if kind in ("ball", "cone"):
            function.linear[:] = 0
        if kind == "cone" and signed:
            p, q = (int(j) for j in rng.choice(signed, 2))
            row.sides, function.factor[:, [p, q]] = (p, q), 0
            function.shift += numbers(rng, len(function.shift), 0.5) / 10 - function.shift - function.factor @ point
        elif kind == "switch" and binaries and signed:
            j, z = rng.choice(signed), rng.choice(binaries)
            row.function = Function.of(np.eye(n)[j] - upper[j] * rng.choice([1, 1, 100]) * np.eye(n)[z])
        else:
            slack = 0 if row.is_equality else rng.choice([0, 0.5, 1, 3, 8, -0.7], p=[0.1, 0.25, 0.25, 0.2, 0.15, 0.05])
            if is_cramped and rng.random() < (0.3 if len(function.shift) else 0.8):
                slack = 0
            function.constant = round(-function.at(point) - slack, 12)
            if kind == "indicator" and binaries:
                row.when, row.is_equality = (int(rng.choice(binaries)), int(rng.integers(2))), rng.random() < 0.3
        model.rows.append(row)

    for j in range(integers, n) if not is_boxed else ():
        upper[j] = np.inf if rng.random() < 0.5 else upper[j]
        lower[j] = -np.inf if lower[j] < 0 and rng.random() < 0.5 else lower[j]
    return model


def add_logic(rng: Generator, model: Model) -> None:
    own = [int(j) for j in rng.permutation(range(model.integers, len(model.lower)))]
    kind = rng.choice(["semi", "sos", "general"])
    if kind == "semi":
        model.semi_continuous = [j for j in own if model.lower[j] > 0][:2]
    elif kind == "sos" and len(own) >= 3:
        model.sets.append((int(rng.integers(1, 3)), own[:4]))
    elif len(own) >= 3:
        name = str(rng.choice(["ABS", "MIN", "MAX"]))
        model.general.append((name, own[0], own[1 : 2 if name == "ABS" else 3]))


def disguised(rng: Generator, plain: Model, may_limit: bool, far: float) -> Model:
    """The same model with some variables far from zero, bounds as rows, and huge limits that do not bind."""
    model, n = deepcopy(plain), len(plain.lower)
    in_logic = {*model.semi_continuous, *(j for _, members in model.sets for j in members)}
    in_logic |= {j for _, result, arguments in model.general for j in (result, *arguments)}
    in_logic |= {j for row in model.rows for j in row.sides or ()}
    own = [j for j in range(model.integers, n) if j not in in_logic]
    if rng.random() < far:
        step = np.zeros(n)
        step[own] = rng.choice([0, 10, -100, 1000], len(own))
        model.lower, model.upper = model.lower + step, model.upper + step
        for function in [model.objective, *(row.function for row in model.rows if not row.sides)]:
            function.constant += step @ function.products @ step - function.linear @ step
            function.linear = function.linear - (function.products + function.products.T) @ step
        for function in [model.objective, *(row.function for row in model.rows)]:
            function.shift = function.shift - function.factor @ step
    if rng.random() < 0.25 and may_limit:
        limit = rng.choice([1e6, 1e9])
        model.lower[own], model.upper[own] = np.maximum(model.lower, -limit)[own], np.minimum(model.upper, limit)[own]
    for j in own if rng.random() < 0.25 else ():
        for sign, limits in ((-1, model.lower), (1, model.upper)):
            if np.isfinite(limits[j]):
                model.rows.append(Row(Function.of(sign * np.eye(n)[j], -sign * limits[j])))
                limits[j] = sign * np.inf
    return model


def wild_units(rng: Generator, model: Model) -> Units:
    """As in dollars, watts and pascals. A sixth of the models stay as they are."""
    least, most = [(0, 0), (-3, 3), (0, 6), (-2, 9), (-5, 5), (6, 9)][rng.integers(6)]

    def sizes(count: int) -> Array:
        return 10.0 ** rng.integers(least, most + 1, count) * rng.choice([1, 1, 1.2, 3.6] if most else [1], count)

    variables = sizes(len(model.lower))
    variables[: model.integers] = 1
    for _, result, arguments in model.general:
        variables[arguments] = variables[result]
    signs = rng.choice([1, 1, -1], len(model.rows) + 1)
    return Units(variables, sizes(len(model.rows)) * signs[1:], float(sizes(1)[0] * signs[0]))


def compare(rng: Generator, plain: Model, truth: Answer, folder: Path, far: float = 0.25, solver: str = "") -> Verdict:
    """`far` is the chance that variables are moved far from zero."""
    is_near = np.abs(plain.upper[np.isfinite(plain.upper)]).max(initial=0) < 1e3
    model = disguised(rng, plain, truth.status == "optimal" and is_near, far)
    units, path = wild_units(rng, model), folder / "model.lp"
    path.write_text(lp_text(model, units))
    is_continuous = not (model.integers or model.semi_continuous or model.sets or model.general)
    engine = rng.choice(["auto", "auto", "auto", "highs", "clarabel" if is_continuous else "auto"])
    flags = ["--solver", solver, "--solver-search", "0"] if solver else ["--engine", str(engine)]
    answer = solve_file(path, units.objective, flags)
    if answer.values:
        x = np.array([answer.values[f"x{j}"] for j in range(len(model.lower))]) / units.variables
        miss, size = model.miss(x), np.abs(x).max()
        answer = replace(answer, miss=miss)
        # The reference can stall on the way to an infimum that no point reaches. An exact point further on shows it.
        is_exact_and_far = size > 1e9 and miss * size**2 < 1e-9
        if is_exact_and_far and truth.objective is not None and model.objective.at(x) < truth.objective - GAP:
            truth = Answer("unknown")
    return judge(answer, truth)


def cones(rng: Generator, folder: Path) -> Verdict:
    """Continuous models, against Clarabel."""
    model = random_model(rng, 0, int(rng.integers(2, 9)), rng.random() < 0.4)
    return compare(rng, model, reference.by_enumeration(model), folder)


def logic(rng: Generator, folder: Path) -> Verdict:
    """Integers, products, indicators, sets and general constraints, against enumeration."""
    model = random_model(rng, int(rng.integers(1, 5)), int(rng.integers(1, 6)), rng.random() < 0.6)
    if rng.random() < 0.4:
        add_logic(rng, model)
    return compare(rng, model, reference.by_enumeration(model), folder)


def contacts(rng: Generator, folder: Path) -> Verdict:
    """Rows that fixed and far variables only just meet, so that rounding decides whether they hold."""
    model = random_model(rng, int(rng.choice([0, 0, 1, 2])), int(rng.integers(2, 6)), rng.random() < 0.7, True)
    return compare(rng, model, reference.by_enumeration(model), folder, far=0.6)


def slight(rng: Generator, folder: Path) -> Verdict:
    """A slight cost on `y <= w`, which adds a known gain at a far limit on `w`, or one without end."""
    model = random_model(rng, int(rng.choice([0, 0, 1])), int(rng.integers(2, 6)), rng.random() < 0.5)
    truth = reference.by_enumeration(model)
    model.add_variables(2)
    *_, y, w = np.eye(len(model.lower))
    cost = 10.0 ** -rng.integers(3, 9)
    model.objective.linear -= cost * y
    model.upper[-1] = rng.choice([1 / cost, np.inf])
    # Since `w - y` can be zero and no less, adding it to an inequality changes nothing. But at a far limit
    # its rounding would widen a curved row.
    for row in model.rows:
        may_hold_it = not row.sides if np.isinf(model.upper[-1]) else not len(row.function.shift)
        if may_hold_it and not row.is_equality and rng.random() < 0.5:
            row.function.linear += rng.choice([0.01, 1, 30]) * (w - y)
    model.rows.append(Row(Function.of(y - w)))
    if truth.objective is not None:
        truth = Answer("optimal", truth.objective - 1) if np.isfinite(model.upper[-1]) else Answer("unbounded")
    return compare(rng, model, truth, folder)


def larger(rng: Generator, folder: Path) -> Verdict:
    """Too many integers to enumerate, against SCIP."""
    model = random_model(rng, int(rng.integers(6, 16)), int(rng.integers(4, 12)), True)
    return compare(rng, model, reference.by_scip(model, folder), folder)


def outside(rng: Generator, folder: Path) -> Verdict:
    """With each outside solver that is installed, and no search of tancut's own before it."""
    programs = {"cbc": "cbc", "glpk": "glpsol", "highs": "highs", "scip": "scip"}
    solver, is_small = str(rng.choice(list(programs))), rng.random() < 0.7
    if not shutil.which(programs[solver]):
        solver = "cbc"
    sizes = (rng.integers(0, 5), rng.integers(2, 6)) if is_small else (rng.integers(6, 16), rng.integers(4, 12))
    model = random_model(rng, int(sizes[0]), int(sizes[1]), not is_small or rng.random() < 0.6)
    if is_small and model.integers and rng.random() < 0.4:
        add_logic(rng, model)
    truth = reference.by_enumeration(model) if is_small else reference.by_scip(model, folder)
    return compare(rng, model, truth, folder, solver=solver)
