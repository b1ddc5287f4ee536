"""Reproduces the experiments of Basu, Saha and Chatterjee (2017): Table 1 and its two figures.

The paper does not publish its random instances, so the models are of its family, not its own.
The table goes to standard output and the figures to --figures.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import clarabel
import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.optimize import linprog

from qcqp import Model, Vector, paper_family, point, tancut

SAMPLERS = ["equal-area", "paper", "cube", "sphere"]
SIZES = [5, 10, 20, 50, 100, 1000, 100_000, 1_000_000]
LARGEST_DENSE = 1000
# Both relaxations have a variable for each product, and are not tried past this size.
LARGEST_LIFTING = 100
SEEDS = 5

# The objective, or the reason for having none, and the seconds taken.
Result = tuple[float | str, float]


class Lifting:
    """The model, linear in (x, X), where X stands for xx'. X is stored as its upper triangle by columns."""

    def __init__(self, model: Model) -> None:
        self.n = len(model.cost)
        self.j, self.i = np.tril_indices(self.n)
        square, slope, self.side = model.cones[0].expanded()
        self.cost = np.concatenate([model.cost, self.packed(model.factor.T @ model.factor)])
        self.row = sp.csr_matrix(np.concatenate([slope, self.packed(square)]))
        self.lower, self.upper = model.lower, model.upper

    def packed(self, matrix: sp.spmatrix) -> Vector:
        return np.asarray(matrix.toarray()[self.i, self.j] * np.where(self.i == self.j, 1, 2))

    def picking(self, columns: NDArray[np.int_], weights: Vector) -> sp.csr_matrix:
        rows = np.arange(len(columns))
        return sp.csr_matrix((weights, (rows, columns)), shape=(len(columns), len(self.cost)))

    def rlt(self, limit: float) -> float | str:
        """Each product of two bound constraints, with X for xx'."""
        products = self.picking(self.n + np.arange(len(self.i)), np.ones(len(self.i)))
        blocks, sides = [self.row], [np.array([self.side])]
        low, high = self.lower, self.upper
        for first, second, sign in ((low, low, 1), (high, high, 1), (low, high, -1), (high, low, -1)):
            a, b = first[self.i], second[self.j]
            blocks.append(sign * (self.picking(self.j, a) + self.picking(self.i, b) - products))
            sides.append(sign * a * b)
        bounds = [*zip(low, high, strict=True)] + [(-np.inf, np.inf)] * len(self.i)
        result = linprog(
            self.cost, sp.vstack(blocks), np.concatenate(sides), bounds=bounds, options={"time_limit": limit}
        )
        return float(result.fun) if result.success else "limit"

    def sdp(self, limit: float) -> float | str:
        """[[X, x], [x', 1]] is positive semidefinite."""
        x = self.picking(np.arange(self.n), np.ones(self.n))
        weights = np.where(self.i == self.j, 1, 2**0.5)
        products = self.picking(self.n + np.arange(len(self.i)), weights)
        matrix = sp.vstack([self.row, x, -x, -products, -(2**0.5) * x, 0 * self.row]).tocsc()
        sides = np.concatenate([[self.side], self.upper, -self.lower, np.zeros(len(self.cost)), [1]])
        cones = [clarabel.NonnegativeConeT(1 + 2 * self.n), clarabel.PSDTriangleConeT(self.n + 1)]
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit = False, limit
        empty = sp.csc_matrix((len(self.cost), len(self.cost)))
        result = clarabel.DefaultSolver(empty, self.cost, matrix, sides, cones, settings).solve()
        return float(result.obj_val) if "Solved" in str(result.status) else "limit"


def timed(solve: Callable[[float], float | str], limit: float) -> Result:
    start = time.perf_counter()
    return solve(limit), time.perf_counter() - start


def by_tancut(path: Path, limit: float, *flags: object) -> Result:
    report, seconds = tancut("solve", path, "--time-limit", limit, *flags)
    if report["status"] in ("optimal", "relaxed"):
        return report["objective"], seconds
    return ("too large" if "size limit" in report["status"] else report["status"].replace("time_", "")), seconds


def table(path: Path, sizes: list[int], limit: float) -> None:
    columns = ["n", "exact", "no cuts", *SAMPLERS, "lifted", "refined", "SDP", "RLT"]
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for n in sizes:
        model = paper_family(n, dense=n <= LARGEST_DENSE)
        _, best, exact_seconds = model.clarabel()
        optimum = model.objective(best)
        ellipsoid = model.cones.pop()
        model.write(path)
        results = [by_tancut(path, limit)]
        model.cones.append(ellipsoid)
        model.write(path)
        results += [by_tancut(path, limit, "--method", "sobol", "--sampler", sampler) for sampler in SAMPLERS]
        results += [by_tancut(path, limit, "--method", method) for method in ("lifted", "refined")]
        if n <= LARGEST_LIFTING:
            results += [timed(Lifting(model).sdp, limit), timed(Lifting(model).rlt, limit)]
        else:
            results += [("not tried", 0.0)] * 2
        cells = [
            value if isinstance(value, str) else f"{abs(value / optimum - 1):.1e} ({seconds:.2f} s)"
            for value, seconds in results
        ]
        print(f"| {n:,} | {optimum:.6g} ({exact_seconds:.2f} s) | " + " | ".join(cells) + " |", flush=True)


def errors(path: Path, n: int, cuts: int, sampler: str) -> Vector:
    """The paper's two measures, each the median over the seeds: squared error in x, and infeasibility."""
    measures = []
    for seed in range(SEEDS):
        model = paper_family(n, dense=True, seed=seed)
        model.write(path)
        best = model.clarabel(1e-10)[1]
        x = point(tancut("solve", path, "--cuts", cuts, "--sampler", sampler, "--seed", seed)[0])
        square, slope, side = model.cones[0].expanded()
        measures.append([np.sum((x - best) ** 2) / np.sum(best**2), max(x @ square @ x + slope @ x - side, 1e-12)])
    return np.asarray(np.median(measures, axis=0))


def figures(path: Path, folder: Path) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "tancut", "axes.grid": True})
    labels = ["squared error of x, relative", "infeasibility"]
    sizes, counts = [2, 3, 4, 5, 7, 10, 20, 50, 100], [64, 256, 1024, 4096, 16384]
    by_size = {sampler: [errors(path, n, 1024, sampler) for n in sizes] for sampler in SAMPLERS}
    by_count = {f"n = {n}": [errors(path, n, cuts, "equal-area") for cuts in counts] for n in (2, 3, 5, 10, 20)}
    for name, across, label, curves in (
        ("dimension", sizes, "n, with N = 1024 cuts", by_size),
        ("cuts", counts, "N, with the equal-area map", by_count),
    ):
        figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
        for measure, panel in enumerate(panels):
            for title, curve in curves.items():
                panel.loglog(across, [both[measure] for both in curve], marker="o", markersize=3, label=title)
            panel.set(xlabel=label, ylabel=labels[measure])
        panels[0].legend()
        figure.savefig(folder / f"paper-{name}.svg", metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", default=SIZES)
    parser.add_argument("--seconds", type=float, default=30, help="the limit on each solve of the table")
    parser.add_argument("--figures", type=Path, default=Path(__file__).parent.parent / "docs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        table(Path(scratch, "model.mps"), arguments.sizes, arguments.seconds)
        figures(Path(scratch, "model.mps"), arguments.figures)


if __name__ == "__main__":
    main()
