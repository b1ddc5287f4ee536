"""Powers, ratios, roots and disjunctions in Pyomo, against CVXPY's spelling at each value of the binaries."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from numpy.random import Generator
from pyomo.gdp import Disjunction

from .atoms import by_clarabel
from .expressions import CVXPY, PYOMO, convex_parts, through_pyomo, write
from .reference import best_of
from .verdict import Answer, Verdict, judge
from .workflow import FLAGS, through_highs

# Two positive variables, one that is not negative, and a free one.
LIMITS = [(0.5, 6.0), (0.25, np.inf), (0.0, 7.0), (-np.inf, np.inf)]
Spellings = tuple[Callable[[], Any], Callable[[], Any]]


def spellings(rng: Generator, x: list[Any], z: list[Any], raw: list[tuple[Any, float]]) -> list[Spellings]:
    """Convex terms, each as a user writes it and as CVXPY takes it. For CVXPY the binaries `z` are numbers.

    `raw` has each variable as the model holds it, and its unit, for the terms that have their constants outside.
    """
    (big_a, u), (big_f, v) = raw[0], raw[2]
    (a, b), f, w = rng.permutation(2), x[2], x[3]
    a, b, on = x[a], x[b], z[rng.integers(len(z))]
    above, within, below = (float(rng.choice(c)) for c in ([1.2, 1.5, 1.852, 3, 5], [0.3, 0.5, 0.75], [0.5, 2, 3]))
    shift, (p, q) = float(rng.integers(1, 4)), rng.integers(1, 9, (2, len(z)))
    top, bottom = (sum(int(c) * v for c, v in zip(weights, z, strict=True)) for weights in (p, q))
    return [
        (lambda: big_f**above / (3 * v) ** above, lambda: cp.power(f / 3, above)),
        (lambda: u**below / big_a**below, lambda: cp.power(x[0], -below)),
        (lambda: -(big_f**within) / v**within, lambda: -cp.power(f, within)),
        (lambda: -pyo.sqrt(big_a) * pyo.sqrt(big_f) / (u * v) ** 0.5, lambda: -cp.geo_mean(cp.hstack([x[0], f]))),
        (lambda: big_f / (8 * v - big_f), lambda: 8 * cp.inv_pos(8 - f) - 1),
        (lambda: on * (big_f - v) ** 2 / v**2, lambda: on * cp.square(f - 1)),
        (lambda: (f / 3) ** above, lambda: cp.power(f / 3, above)),
        (lambda: abs(w - shift) ** above, lambda: cp.power(cp.abs(w - shift), above)),
        (lambda: (w - shift) ** 4, lambda: cp.power(w - shift, 4)),
        (lambda: -((f + a) ** within), lambda: -cp.power(f + a, within)),
        (lambda: a**-below, lambda: cp.power(a, -below)),
        (lambda: 1 / a**2, lambda: cp.power(a, -2)),
        (lambda: 1 / (a * b), lambda: cp.inv_prod(cp.hstack([a, b]))),
        (lambda: -pyo.sqrt(x[0]) * pyo.sqrt(f), lambda: -cp.geo_mean(cp.hstack([x[0], f]))),
        (lambda: -(x[0] ** 0.3) * f**0.7, lambda: -cp.geo_mean(cp.hstack([x[0], f]), [3, 7])),
        (lambda: f * (1 + 0.15 * (f / 4) ** 4), lambda: f + 0.6 * cp.power(f / 4, 5)),
        (lambda: f * (1 + (f / 4) ** 2), lambda: f + 4 * cp.power(f / 4, 3)),
        (lambda: f / (8 - f), lambda: 8 * cp.inv_pos(8 - f) - 1),
        (lambda: f * (f / (8 - f)), lambda: cp.quad_over_lin(f, 8 - f)),
        (lambda: -f / (f + shift), lambda: shift * cp.inv_pos(f + shift) - 1),
        (lambda: pyo.sqrt(shift / a), lambda: shift**0.5 * cp.power(a, -0.5)),
        (lambda: (w**2 + (f - shift) ** 2) ** 0.75, lambda: cp.power(cp.norm(cp.hstack([w, f - shift])), 1.5)),
        (lambda: on * ((f - shift) ** 2 - 3), lambda: on * (cp.square(f - shift) - 3)),
        (lambda: (1 - on) * (f**1.5 - 2), lambda: (1 - on) * (cp.power(f, 1.5) - 2)),
        (lambda: shift * on / a, lambda: shift * on * cp.inv_pos(a)),
        (lambda: on / a**2, lambda: on * cp.power(a, -2)),
        (lambda: on * f / (8 - f), lambda: on * (8 * cp.inv_pos(8 - f) - 1)),
        (lambda: pyo.sqrt(top), lambda: top**0.5),
        (lambda: -top / (1 + bottom), lambda: -top / (1 + bottom)),
        (lambda: (top - 3) / (1 + bottom), lambda: (top - 3) / (1 + bottom)),
    ]


def parts(seed: int, raw: list[tuple[Any, float]], z: list[Any], tool: int) -> list[Any]:
    """An objective, and then functions that must be at most zero."""
    rng, x = np.random.default_rng(seed), [variable / unit for variable, unit in raw]

    def term() -> Any:
        choices = spellings(rng, x, z, raw)
        return float(rng.choice([0.2, 1, 3])) * choices[rng.integers(len(choices))][tool]()

    def function() -> Any:
        linear = sum(float(rng.choice([-1, 0, 0, 0.3, 1])) * v for v in [x[0], x[2], *z])
        return sum(term() for _ in range(rng.integers(1, 4))) + linear

    objective = function() + 0.3 * x[1] + 0.1 * (x[3] - 1) ** 2
    rows = [function() - int(rng.integers(0, 9)) - 0.37 for _ in range(rng.integers(3))]
    if rng.random() < 0.3:
        limit = float(rng.choice([0.9, 1.7]))
        inverse = [(lambda: 2 / x[0] + 1 / x[1]), (lambda: 2 * cp.inv_pos(x[0]) + cp.inv_pos(x[1]))][tool]()
        rows.append(inverse - limit**2 if tool else pyo.sqrt(inverse) - limit)
    return [objective, *rows]


def in_units(rng: Generator, limits: list[tuple[float, float]]) -> tuple[Any, list[tuple[Any, float]]]:
    """A model with variables in other units, and each with its unit."""
    units = [float(unit) for unit in 10.0 ** rng.integers(-3, 7, len(limits)) ** rng.integers(2)]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(limits)), bounds=lambda _, j: (limits[j][0] * units[j], limits[j][1] * units[j]))
    return model, [(model.x[j], unit) for j, unit in enumerate(units)]


def drawn(rng: Generator) -> tuple[Any, list[Any], Answer]:
    """A model's variables, its parts, and the truth."""
    k, seed = int(rng.integers(1, 4)), int(rng.integers(2**32))
    model, raw = in_units(rng, LIMITS)
    model.z = pyo.Var(range(k), within=pyo.Binary)
    x, truths = [cp.Variable(bounds=list(limit)) for limit in LIMITS], []
    for z in itertools.product(range(2), repeat=k):
        objective, *rows = parts(seed, [(variable, 1.0) for variable in x], list(z), 1)
        truths.append(by_clarabel(objective, [row + 0 * x[0] <= 0 for row in rows]))
    return model, parts(seed, raw, list(model.z.values()), 0), best_of(truths)


def forms(rng: Generator, folder: Path) -> Verdict:
    """Sums of such terms, solved."""
    model, functions, truth = drawn(rng)
    return judge(through_pyomo(rng, model, functions, folder), truth)


def converted_forms(rng: Generator, folder: Path) -> Verdict:
    """The same through `convert --linear`, HiGHS and `check --repair`."""
    model, functions, truth = drawn(rng)
    if truth.objective is None:
        return Verdict("unknown")
    factor = write(rng, model, functions, folder)
    return through_highs(folder / "model.nl", FLAGS[rng.integers(len(FLAGS))], factor, truth.objective)


def disjunctions(rng: Generator, folder: Path) -> Verdict:
    """Convex rows in disjuncts, through each of Pyomo's reformulations."""
    limits = [(0.5, 6.0), (-4.0, 5.0), (-4.0, 5.0)]
    seeds = [int(seed) for seed in rng.integers(2**32, size=rng.integers(2, 4))]

    def rows(seed: int, x: list[Any], tool: Any) -> list[Any]:
        own = np.random.default_rng(seed)
        (a, b, c), radius = own.uniform(-3, 4, 3).round(1).tolist(), round(own.uniform(0.5, 2), 1)
        members = [x[1] - a, x[2] - b + 0.5 * x[0]]
        disc, ball = sum(m**2 for m in members) - radius**2, tool.norm(members) - radius
        bowl, diamond = (x[1] - a) ** 2 + c - x[2], sum(tool.abs(m) for m in members) - radius
        return [[disc], [ball], [bowl, disc - 9], [diamond], [(x[1] - a) ** 4 + (x[2] - b) ** 2 - radius]][
            own.integers(5)
        ]

    model, raw = in_units(rng, limits)
    scaled = [variable / unit for variable, unit in raw]
    model.either = Disjunction(expr=[[row <= 0 for row in rows(seed, scaled, PYOMO)] for seed in seeds])
    method = str(rng.choice(["gdp.hull", "gdp.binary_multiplication"]))
    pyo.TransformationFactory(method).apply_to(model)
    answer = through_pyomo(rng, model, convex_parts(seeds[0], scaled, PYOMO)[:1], folder)
    x = [cp.Variable(bounds=list(limit)) for limit in limits]
    objective = convex_parts(seeds[0], x, CVXPY)[0] + 0 * x[0]
    return judge(answer, best_of([by_clarabel(objective, [row <= 0 for row in rows(s, x, CVXPY)]) for s in seeds]))
