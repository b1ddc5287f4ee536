"""Convex models for the benchmarks: written as MPS for tancut, and solved as cones by Clarabel."""

import json
import os
import subprocess
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import clarabel
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Vector = NDArray[np.float64]
BINARY = os.environ.get("TANCUT", str(Path(__file__).parent.parent / "target/release/tancut"))


def tancut(*arguments: object) -> tuple[dict[str, Any], float]:
    """The JSON that a command prints, and the seconds that its whole process takes."""
    start = time.perf_counter()
    run = subprocess.run([BINARY, *map(str, arguments), "--json"], capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    return json.loads(run.stdout) if run.stdout else {"status": f"refused: {run.stderr.strip()}"}, seconds


@dataclass
class Cone:
    """|F x + g|^2 <= p(x) q(x), where the rows of `sides` and `offsets` give p and q."""

    factor: sp.csr_matrix
    shift: Vector
    sides: sp.csr_matrix
    offsets: Vector

    @staticmethod
    def ellipsoid(factor: sp.csr_matrix, centre: Vector, radius: float) -> "Cone":
        return Cone(factor, -(factor @ centre), sp.csr_matrix((2, len(centre))), np.array([radius, radius]))

    def violation(self, x: Vector) -> float:
        p, q = self.sides @ x + self.offsets
        outside = np.hypot(np.linalg.norm(self.factor @ x + self.shift), (p - q) / 2) - (p + q) / 2
        return float(outside / max(1.0, (p + q) / 2))

    def expanded(self) -> tuple[sp.csr_matrix, Vector, float]:
        """Q, a and b in x'Qx + a'x <= b."""
        p, q = self.sides[[0]], self.sides[[1]]
        square = self.factor.T @ self.factor - (p.T @ q + q.T @ p) / 2
        slope = 2 * (self.factor.T @ self.shift) - self.sides.T @ self.offsets[::-1]
        return square.tocsr(), slope, float(self.offsets.prod() - self.shift @ self.shift)


@dataclass
class Model:
    """min |factor x + shift|^2 + cost x + constant over a box, linear rows and cones."""

    factor: sp.csr_matrix
    shift: Vector
    cost: Vector
    lower: Vector
    upper: Vector
    cones: list[Cone]
    # Each is (coefficients, right side, whether it is an equality rather than <=).
    rows: list[tuple[Vector, float, bool]] = field(default_factory=list)
    constant: float = 0.0

    def objective(self, x: Vector) -> float:
        return float(np.sum((self.factor @ x + self.shift) ** 2) + self.cost @ x + self.constant)

    def violation(self, x: Vector) -> float:
        misses = [float(abs(a @ x - b) if equal else a @ x - b) / max(1.0, abs(b)) for a, b, equal in self.rows]
        misses += [cone.violation(x) for cone in self.cones]
        return float(max(0.0, *misses, np.max(self.lower - x), np.max(x - self.upper)))

    def disguised(self, unit: Vector, origin: Vector, weights: Vector) -> "Model":
        """The same model in the variables origin + unit * x, with the objective and each row weighted."""
        inverse = sp.diags(1 / unit)

        def moved(matrix: sp.csr_matrix, constants: Vector, weight: float) -> tuple[sp.csr_matrix, Vector]:
            matrix = (weight * matrix @ inverse).tocsr()
            return matrix, weight * constants - matrix @ origin

        cones = [
            Cone(*moved(cone.factor, cone.shift, weight**0.5), *moved(cone.sides, cone.offsets, weight**0.5))
            for cone, weight in zip(self.cones, weights[1:], strict=False)
        ]
        rows = [
            (weight * a / unit, weight * (b + a / unit @ origin), equal)
            for (a, b, equal), weight in zip(self.rows, weights[1 + len(cones) :], strict=True)
        ]
        cost = weights[0] * self.cost / unit
        factor, shift = moved(self.factor, self.shift, weights[0] ** 0.5)
        lower, upper = origin + unit * self.lower, origin + unit * self.upper
        return Model(factor, shift, cost, lower, upper, cones, rows, weights[0] * self.constant - cost @ origin)

    def write(self, path: Path, integers: int = 0) -> None:
        """The first `integers` variables, which must be bounded, are marked as whole."""
        forms = [cone.expanded() for cone in self.cones]
        rows = [(slope, side, False) for _, slope, side in forms] + self.rows
        cost = self.cost + 2 * (self.factor.T @ self.shift)
        slopes = sp.csc_matrix(np.array([cost] + [row[0] for row in rows]))
        labels = ["cost"] + [f"r{index}" for index in range(len(rows))]
        lines = ["NAME bench FREE", "ROWS", " N cost"]
        lines += [f" {'E' if row[2] else 'L'} r{index}" for index, row in enumerate(rows)] + ["COLUMNS"]
        starts, indices, values = slopes.indptr.tolist(), slopes.indices.tolist(), slopes.data.tolist()
        for j in range(len(cost)):
            entries = range(starts[j], starts[j + 1])
            lines += [f" x{j} {labels[indices[at]]} {values[at]!r}" for at in entries] or [f" x{j} cost 0"]
        lines += ["RHS", f" rhs cost {-float(self.constant + self.shift @ self.shift)!r}"]
        lines += [f" rhs r{index} {float(row[1])!r}" for index, row in enumerate(rows)] + ["BOUNDS"]
        for j, (low, high) in enumerate(zip(self.lower.tolist(), self.upper.tolist(), strict=True)):
            at_least, at_most = ("LI", "UI") if j < integers else ("LO", "UP")
            lines.append(f" {at_least} b x{j} {low!r}" if low > -np.inf else f" MI b x{j}")
            lines.append(f" {at_most} b x{j} {high!r}" if high < np.inf else f" PL b x{j}")
        sections = [("QUADOBJ", sp.triu(2 * self.factor.T @ self.factor))]
        sections += [(f"QCMATRIX r{index}", (form[0] + form[0].T) / 2) for index, form in enumerate(forms)]
        for header, matrix in sections:
            terms = matrix.tocoo()
            triples = zip(terms.row.tolist(), terms.col.tolist(), terms.data.tolist(), strict=True)
            lines += [header] + [f" x{i} x{j} {value!r}" for i, j, value in triples if value]
        path.write_text("\n".join([*lines, "ENDATA", ""]))

    def clarabel(self, tolerance: float = 1e-8) -> tuple[str, Vector, float]:
        """Clarabel's status, point and seconds, given the factors."""
        identity = sp.eye(len(self.cost), format="csr")
        has_lower, has_upper = np.isfinite(self.lower), np.isfinite(self.upper)
        blocks = [-identity[has_lower], identity[has_upper]]
        sides = [-self.lower[has_lower], self.upper[has_upper]]
        kinds = [clarabel.NonnegativeConeT(int(has_lower.sum() + has_upper.sum()))]
        for a, b, equal in self.rows:
            blocks.append(sp.csr_matrix(a))
            sides.append(np.array([b]))
            kinds.append(clarabel.ZeroConeT(1) if equal else clarabel.NonnegativeConeT(1))
        mix = np.array([[0.5, 0.5], [0.5, -0.5]])
        for cone in self.cones:
            blocks += [-sp.csr_matrix(mix) @ cone.sides, -cone.factor]
            sides += [mix @ cone.offsets, cone.shift]
            kinds.append(clarabel.SecondOrderConeT(len(cone.shift) + 2))
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
        hessian, matrix = sp.triu(2 * self.factor.T @ self.factor).tocsc(), sp.vstack(blocks).tocsc()
        cost = self.cost + 2 * (self.factor.T @ self.shift)
        start = time.perf_counter()
        result = clarabel.DefaultSolver(hessian, cost, matrix, np.concatenate(sides), kinds, settings).solve()
        return str(result.status), np.array(result.x), time.perf_counter() - start


def point(report: dict[str, Any]) -> Vector:
    return np.array(list(report["variables"].values()))


def random_factor(rng: np.random.Generator, n: int, dense: bool) -> sp.csr_matrix:
    """A well-conditioned triangular factor, full or with three bands."""
    if dense:
        return sp.csr_matrix(np.triu(rng.normal(size=(n, n)) / (2 * n) ** 0.5, 1) + np.diag(rng.uniform(1, 2, n)))
    bands = [rng.uniform(1, 2, n)] + [rng.uniform(-0.4, 0.4, n - offset) for offset in (1, 2)[: n - 1]]
    return sp.diags(bands, range(len(bands))).tocsr()


def paper_family(n: int, dense: bool, seed: int = 0) -> Model:
    """The paper's test problem: min x'Ax over an ellipsoid and a box that cuts it."""
    rng = np.random.default_rng(seed)
    shape, centre = random_factor(rng, n, dense), 1 + rng.normal(size=n)
    ellipsoid = Cone.ellipsoid(shape, centre, 0.3 * float(np.linalg.norm(shape @ centre)))
    return Model(random_factor(rng, n, dense), np.zeros(n), np.zeros(n), centre - 0.8, centre + 0.8, [ellipsoid])
