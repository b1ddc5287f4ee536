"""Compares `tancut solve` with enumeration on small random integer models that have huge big-M rows.

The truth is Clarabel's optimum for each assignment of the binaries, with the switches put in.
"""

import argparse
import itertools
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from qcqp import Cone, Model, Vector, random_factor, tancut


def terms(values: Vector, name: str) -> str:
    return " ".join(f"{value:+.17g} {name}{j}" for j, value in enumerate(values))


def products(factor: sp.csr_matrix, weight: float) -> str:
    square = sp.coo_matrix(factor.T @ factor)
    return " ".join(
        f"{weight * v:+.17g} x{i} * x{j}" for i, j, v in zip(square.row, square.col, square.data, strict=True)
    )


def trial(seed: int) -> tuple[str, float]:
    """A model as LP text, and its optimum, which is infinite if it has no point."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 6))
    big, size = 10.0 ** rng.choice([2, 4, 5, 6, 7, 9, 12]), 10.0 ** rng.choice([-2, -1, 0, 0, 1, 2])
    factor, most = random_factor(rng, n, True), int(rng.integers(1, n + 1))
    fees = size**2 * rng.uniform(-1, 4, n) * (rng.random() < 0.7)
    is_linear, demand = rng.random() < 0.4, size * rng.uniform(0, 2) * (rng.random() < 0.6)
    cost, centre = size * rng.uniform(-6, 2, n), size * rng.uniform(0, 1, n)
    model = Model(factor, np.zeros(n), cost, np.zeros(n), np.full(n, np.inf), [], [(-np.ones(n), -demand, False)])
    objective = f"{terms(cost, 'x')} {terms(fees, 'z')}"
    rows = [f"{terms(np.ones(n), 'z')} <= {most}"] + [f"{terms(np.ones(n), 'x')} >= {demand}"] * int(demand > 0)
    if rng.random() < 0.3:
        # A linear or singular objective, which only a row keeps from falling for ever.
        factor, weights = factor[: int(rng.integers(0, n))], rng.uniform(0.5, 2, n)
        rows.append(f"{terms(weights, 'x')} <= {3 * size}" if rng.random() < 0.5 else "")
        is_linear, limit = False, [(weights, 3 * size, False)] * bool(rows[-1])
        cost = cost if limit else np.abs(cost)
        objective = f"{terms(cost, 'x')} {terms(fees, 'z')}"
        model = replace(model, factor=factor, shift=np.zeros(factor.shape[0]), cost=cost, rows=model.rows + limit)
    if is_linear:
        ball = Cone.ellipsoid(factor, centre, size * rng.uniform(1, 3))
        model = replace(model, factor=sp.csr_matrix((0, n)), shift=np.zeros(0), cones=[ball])
        _, slope, side = ball.expanded()
        rows.append(f"{terms(slope, 'x')} + [ {products(factor, 1)} ] <= {side!r}")
    elif factor.nnz:
        objective += f" + [ {products(factor, 2)} ] / 2"
    forms = ["x{j} - {big} z{j} <= 0", "z{j} = 0 -> x{j} <= 0", "- {big} z{j} + [ x{j} ^2 ] <= 0"]
    kinds = rng.choice(3, n if rng.random() < 0.5 else 1, p=[0.5, 0.3, 0.2]) * np.ones(n, int)
    rows += [forms[kind].format(j=j, big=big) for j, kind in enumerate(kinds)]
    bounds = [f"x{j} <= {big}" for j, kind in enumerate(kinds) if kind == 1 or rng.random() < 0.3]
    binaries = " ".join(f"z{j}" for j in range(n))
    text = "\n ".join(["min", objective, "\nst", *rows, "\nbounds", *bounds, "\nbinaries", binaries, "\nend\n"])

    best, limits = np.inf, np.where(kinds == 2, big**0.5, big)
    for on in map(np.array, itertools.product([0, 1], repeat=n)):
        if on.sum() <= most:
            # No optimum is near a limit past this, which would only spoil Clarabel's scaling.
            part = replace(model, upper=np.minimum(on * limits, 1e3 * size))
            status, x, _ = part.clarabel(1e-10)
            if status not in ("Solved", "PrimalInfeasible"):
                status, x, _ = part.clarabel(1e-8)
            best = min(best, part.objective(x) + fees @ on) if "Solved" in status else best
    return text, best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--keep", type=Path, help="a folder for the models that do not agree")
    arguments = parser.parse_args()
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.lp")
        for seed in range(arguments.count):
            text, best = trial(seed)
            path.write_text(text)
            report, _ = tancut("solve", path, "--engine", arguments.engine, "--time-limit", 10)
            status, bound, slack = report["status"], report.get("bound"), 1e-4 * max(abs(best), 0.01)
            if bound is not None and bound > best + slack / 5:
                verdict = "wrong"
            elif status == "optimal":
                verdict = "right" if abs(report["objective"] - best) <= slack < np.inf else "wrong"
            elif status in ("infeasible", "unbounded"):
                verdict = "right" if status == "infeasible" and best == np.inf else "wrong"
            else:
                verdict = "unanswered"
            counts[verdict] += 1
            if verdict != "right":
                print(
                    f"seed {seed}: {verdict}: {status} {report.get('objective')}, bound {bound}; the optimum is {best}"
                )
                if arguments.keep:
                    (arguments.keep / f"{seed}.lp").write_text(text)
    print(", ".join(f"{counts[verdict]} {verdict}" for verdict in ("right", "unanswered", "wrong")))
    sys.exit(counts["wrong"] > 0)


if __name__ == "__main__":
    main()
