"""Times the whole `tancut solve` process against Clarabel's solve alone, on large continuous models.

Both get the same numbers. Errors are measured against Clarabel on the well-scaled twin.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from qcqp import Cone, Model, paper_family, point, random_factor, tancut

FAMILIES = ["paper", "several", "equalities", "linear", "free", "paraboloid", "everything"]


def family(name: str, n: int, dense: bool) -> Model:
    rng, model = np.random.default_rng(1), paper_family(n, dense)
    centre = (model.lower + model.upper) / 2
    if name in ("several", "everything"):
        for _ in range(3):
            shape, offset = random_factor(rng, n, dense), 0.3 * rng.normal(size=n)
            model.cones.append(Cone.ellipsoid(shape, centre + offset, 1.5 * float(np.linalg.norm(shape @ offset))))
    if name in ("equalities", "everything"):
        for a in [np.ones(n)] + [rng.normal(size=n) * (rng.random(n) < 0.1) for _ in range(9)]:
            model.rows.append((a, float(a @ centre), True))
    if name in ("linear", "free", "everything"):
        model = replace(model, factor=sp.csr_matrix((0, n)), shift=np.zeros(0), cost=1 + rng.normal(size=n))
    if name == "free":
        model = replace(model, lower=np.full(n, -np.inf), upper=np.full(n, np.inf))
    if name == "paraboloid":
        cone, slope = model.cones[0], 0.2 * rng.normal(size=n)
        radius = cone.offsets[0]
        sides = sp.csr_matrix(np.array([slope / radius, np.zeros(n)]))
        model.cones[0] = replace(cone, sides=sides, offsets=np.array([radius - slope @ centre / radius, radius]))
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=100_000)
    parser.add_argument("--dense", action="store_true")
    parser.add_argument("--families", default=",".join(FAMILIES))
    parser.add_argument("--keep", type=Path, help="a folder for the models")
    arguments = parser.parse_args()
    n = arguments.n
    print("| family | units | tancut | engine | Clarabel | ratio | error | Clarabel's error |\n" + "|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.families.split(","):
            model = family(name, n, arguments.dense)
            _, best, theirs = model.clarabel()
            for spread in (0, 3):
                rng, count = np.random.default_rng(2), 1 + len(model.cones) + len(model.rows)
                unit, weights = 10 ** rng.uniform(-spread, spread, n), 10 ** rng.uniform(-spread, spread, count)
                scaled, other = model.disguised(unit, np.zeros(n), weights), best
                path = (arguments.keep or Path(scratch)) / f"{name}{spread}.mps"
                scaled.write(path)
                report, ours = tancut("solve", path)
                if spread:
                    _, other, theirs = scaled.clarabel()
                optimum = model.objective(best)
                errors = [
                    f"{max(abs(model.objective(x / unit) / optimum - 1), model.violation(x / unit)):.0e}"
                    for x in ([point(report)] if report["status"] == "optimal" else []) + [other]
                ]
                print(
                    f"| {name} | {'1e-3 to 1e3' if spread else '1'} | {ours:.2f} s | {report.get('engine')} "
                    f"| {theirs:.2f} s | {ours / theirs:.2f} | {errors[0] if errors[1:] else report['status']} "
                    f"| {errors[-1]} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
