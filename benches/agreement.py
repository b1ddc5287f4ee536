"""Compares `tancut solve` with Clarabel on seeded random models.

Clarabel gets each model well scaled and as cones. tancut gets it multiplied out, and three times in
four with wild units and row weights, far from the origin, or with huge limits that never bind.
With --integers, Clarabel solves each assignment of them. Exits 1 on any disagreement.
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

from qcqp import Cone, Model, Vector, point, tancut

KINDS = ["ellipsoid", "singular", "paraboloid", "cone", "rotated", "hyperbola"]


def random_cone(rng: np.random.Generator, inside: Vector, lower: Vector) -> Cone:
    """A cone that holds `inside`. The variables of its sides get the sign bounds that it needs."""
    n, kind = len(inside), rng.choice(KINDS)
    own = rng.permutation(n)[: rng.integers(3, min(n, 12) + 1)]
    sides, offsets = np.zeros((2, n)), np.zeros(2)
    free = own if kind in KINDS[:3] else own[2:]
    rank = len(free) if kind == "ellipsoid" else int(rng.integers(1, max(2, len(free))))
    factor = np.zeros((rank, n))
    factor[:, free] = rng.normal(size=(rank, len(free))) * (kind != "hyperbola")
    shift = rng.normal(size=rank) - factor @ inside
    length = float(np.linalg.norm(factor @ inside + shift)) * rng.uniform(1.05, 2)
    if kind in KINDS[:2]:
        offsets[:] = length
    elif kind == "paraboloid":
        sides[0, rng.permutation(n)[:2]] = rng.normal(size=2)
        offsets[:] = length**2 - sides[0] @ inside, 1
    else:
        for side, j in enumerate([own[0], own[0]] if kind == "cone" else own[:2]):
            if lower[j] == -np.inf:
                lower[j] = inside[j] - rng.uniform(0.5, 2)
            sides[side, j] = length / (inside[j] - lower[j])
            offsets[side] = -sides[side, j] * lower[j]
    return Cone(sp.csr_matrix(factor), shift, sp.csr_matrix(sides), offsets)


def random_model(rng: np.random.Generator) -> Model:
    n = int(rng.integers(3, 25))
    inside, boxed = rng.normal(size=n), rng.choice([0.0, 0.7, 1.0])
    lower = np.where(rng.random(n) < boxed, inside - rng.uniform(0.1, 4, n), -np.inf)
    upper = np.where(rng.random(n) < boxed, inside + rng.uniform(0.1, 4, n), np.inf)
    cones = [random_cone(rng, inside, lower) for _ in range(rng.integers(1, 7))]
    rows = []
    for _ in range(rng.integers(0, n // 2 + 1)):
        a, equal = rng.normal(size=n) * (rng.random(n) < 0.5), bool(rng.random() < 0.3)
        rows.append((a, float(a @ inside + (0 if equal else rng.random())), equal))
    if rng.random() < 0.2:
        ball = sp.eye(n, format="csr")
        cones.append(Cone.ellipsoid(ball, inside + rng.normal(size=n), rng.uniform(0.1, 0.8) * n**0.5))
    rank = int(rng.choice([0, 0, n // 2, n]))
    factor = sp.csr_matrix(rng.normal(size=(rank, n)) / n**0.5)
    return Model(factor, rng.normal(size=rank), rng.normal(size=n), lower, upper, cones, rows)


def truth(model: Model) -> tuple[str, float]:
    """Clarabel's verdict. It has none where the objective falls along a curve but along no ray,
    or where its infimum is not reached; optima in ever larger boxes then tell the two apart."""
    status, x, _ = model.clarabel(1e-9)
    if status == "PrimalInfeasible":
        return "infeasible", np.nan
    if status == "Solved" and np.abs(x).max() < 1e4:
        return "optimal", model.objective(x)
    values = []
    for size in (1e2, 1e3, 1e4, 1e5):
        boxed = replace(model, lower=np.maximum(model.lower, -size), upper=np.minimum(model.upper, size))
        verdict, x, _ = boxed.clarabel(1e-9)
        if "PrimalInfeasible" in verdict:
            return "infeasible", np.nan
        values.append(model.objective(x))
    early, late = values[1] - values[2], values[2] - values[3]
    if status == "DualInfeasible" or (late > max(early, 1e-3) and np.abs(x).max() > 0.99 * size):
        return "unbounded", np.nan
    return "unattained", values[3]


def enumerated(model: Model, integers: int) -> tuple[str, float]:
    """The best verdict over the whole values of the first variables."""
    verdicts = [("infeasible", np.nan)]
    for values in itertools.product(*(np.arange(model.lower[j], model.upper[j] + 1) for j in range(integers))):
        lower, upper = model.lower.copy(), model.upper.copy()
        lower[:integers] = upper[:integers] = values
        verdicts.append(truth(replace(model, lower=lower, upper=upper)))
    return min(verdicts, key=lambda both: {"infeasible": np.inf, "unbounded": -np.inf}.get(both[0], both[1]))


def disagreement(seed: int, engine: str, integers: int, path: Path, tally: Counter[str]) -> str:
    rng = np.random.default_rng(seed)
    model, style = random_model(rng), ["plain", "scaled", "shifted", "wide"][seed % 4]
    n, count = len(model.cost), 1 + len(model.cones) + len(model.rows)
    unit = 10 ** rng.uniform(-4, 4, n) if style == "scaled" else np.ones(n)
    weights = 10 ** rng.uniform(-6, 6, count) if style == "scaled" else np.ones(count)
    origin = 1e3 * rng.normal(size=n) if style == "shifted" else np.zeros(n)
    unit[:integers], origin[:integers] = 1, origin[:integers].round()
    model.lower[:integers] = np.ceil(np.maximum(model.lower[:integers], -2))
    model.upper[:integers] = np.maximum(np.floor(np.minimum(model.upper[:integers], 2)), model.lower[:integers])
    status, optimum = enumerated(model, integers)
    given = model.disguised(unit, origin, weights)
    if style == "wide" and status in ("optimal", "infeasible"):
        big = 10.0 ** rng.choice([6, 9, 12])
        rows = given.rows + [(rng.random(n) * (rng.random(n) < 0.5), big, False) for _ in range(rng.integers(0, 4))]
        given = replace(given, lower=np.maximum(given.lower, -big), upper=np.minimum(given.upper, big), rows=rows)
    given.write(path, integers)
    report, _ = tancut("solve", path, "--engine", engine, "--time-limit", 20)
    tally[status] += 1
    # Where no optimum exists, tancut promises a point within its gap of the infimum.
    status, accuracy = ("optimal", 1e-4) if status == "unattained" else (status, 1e-4 if integers else 1e-5)
    if report["status"] != status:
        return f"{style}: {report['status']}, not {status}"
    if status == "optimal":
        x, slack = (point(report) - origin) / unit, accuracy * max(1.0, abs(optimum))
        value, bound = model.objective(x), report["bound"] / weights[0]
        if abs(value - optimum) > slack or bound > optimum + slack or model.violation(x) > 1e-5:
            return f"{style}: {value} (bound {bound}, violation {model.violation(x):.0e}), not {optimum}"
    return ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--integers", type=int, default=0, choices=range(4), help="how many variables are whole")
    parser.add_argument("--keep", type=Path, help="a folder for the models that disagree")
    arguments = parser.parse_args()
    tally: Counter[str] = Counter()
    disagreements = 0
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.mps")
        for seed in range(arguments.first, arguments.first + arguments.count):
            if fault := disagreement(seed, arguments.engine, arguments.integers, path, tally):
                disagreements += 1
                print(f"seed {seed}, {fault}")
                if arguments.keep:
                    (arguments.keep / f"{seed}.mps").write_bytes(path.read_bytes())
    kinds = ", ".join(f"{count} {status}" for status, count in tally.most_common())
    print(f"{arguments.count} models ({kinds}): {disagreements} disagreements")
    sys.exit(disagreements > 0)


if __name__ == "__main__":
    main()
