"""Any nesting of the operators of `.nl`, convex or not, against a fine grid. What is not refused must be right."""

import itertools
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from .verdict import BINARY, Answer, Verdict, judge, solve_file

BOXES = [(0.5, 4.0), (0.0, 3.0), (-2.0, 3.0), (-3.0, -0.5)]
EXPONENTS = [2, 2, 0.5, 0.5, 0.3, 1.5, 3, 4, -1, -2, -0.5]
STEPS, DRAWS = 121, 200
# What a row may be missed by, and what keeps a grid point clear of its sides.
SLACK = 1e-4


@dataclass
class Node:
    """An expression in prefix notation, and its values. Where it has none they are NaN."""

    text: str
    at: Callable[[Any], Any]


def quotient(top: Any, bottom: Any) -> Any:
    return np.where(bottom == 0, np.nan, top / bottom)


def draw(rng: Generator, depth: int) -> Node:
    if depth == 0 or rng.random() < 0.15:
        j, weight, shift = rng.choice([0, 0, 0, 1, 1, 2, 3]), rng.choice([1, 1, 2, -1]), rng.choice([0, 0, 0, 1, -1, 5])
        return Node(f"o0 o2 n{weight} v{j} n{shift}", lambda x: weight * x[j] + shift)
    a, b, p = draw(rng, depth - 1), draw(rng, rng.integers(depth)), float(rng.choice(EXPONENTS))
    power = Node(f"o5 {a.text} n{p}", lambda x: quotient(1, a.at(x) ** -p) if p < 0 else a.at(x) ** p)
    return [
        power,
        power,
        Node(f"o0 {a.text} {b.text}", lambda x: a.at(x) + b.at(x)),
        Node(f"o1 {b.text} {a.text}", lambda x: b.at(x) - a.at(x)),
        Node(f"o2 {a.text} {b.text}", lambda x: a.at(x) * b.at(x)),
        Node(f"o3 {a.text} {b.text}", lambda x: quotient(a.at(x), b.at(x))),
        Node(f"o3 {b.text} {a.text}", lambda x: quotient(b.at(x), a.at(x))),
        Node(f"o15 {a.text}", lambda x: abs(a.at(x))),
        Node(f"o12 2 {a.text} {b.text}", lambda x: np.maximum(a.at(x), b.at(x))),
    ][rng.integers(9)]


def written(objective: Node, row: Node, sides: tuple[float, float], boxes: list[tuple[float, float]]) -> str:
    """Two continuous variables, and then two binaries."""
    header = ["g3 1 1 0", "4 1 1 0 0", "1 1", "0 0", "4 4 4", "0 0 0 1", "0 0 2 0 0", "0 0", "0 0", "0 0 0 0 0"]
    limits = [f"0 {max(low, -1e30)} {min(high, 1e30)}" for low, high in [sides, *boxes, (0, 1), (0, 1)]]
    return "\n".join(
        [*header, "C0", *row.text.split(), "O0 0", *objective.text.split(), "r", limits[0], "b", *limits[1:], ""]
    )


def any_nestings(rng: Generator, folder: Path) -> Verdict:
    """The same with `--nonconvex`, and only solved."""
    return nestings(rng, folder, ("--nonconvex",))


def nestings(rng: Generator, folder: Path, flags: tuple[str, ...] = ()) -> Verdict:
    """The first model that is not refused: solved, then exported, and then converted."""
    path, boxes = folder / "model.nl", [BOXES[j] for j in rng.integers(len(BOXES), size=2)]
    grid = np.array(list(itertools.product(*(np.linspace(*box, STEPS) for box in boxes), (0, 1), (0, 1)))).T
    for _ in range(DRAWS):
        term, tilt, sign = draw(rng, rng.integers(1, 4)), rng.choice([-1, 0, 0.5], 4), rng.choice([1, -1])
        linear = " ".join(f"o2 n{c} v{j}" for j, c in enumerate(tilt))
        objective = Node(
            f"o54 5 o2 n{sign} {term.text} {linear}", lambda x, t=term, c=tilt, s=sign: s * t.at(x) + c @ x
        )
        row = draw(rng, rng.integers(3))
        costs, activities = objective.at(grid), row.at(grid)
        if not np.isfinite(costs + activities).any() or np.nanmax(abs(costs) + abs(activities)) > 1e4:
            continue
        side = round(float(rng.choice(activities[np.isfinite(activities)])), 1) + 0.013
        sides = [(-np.inf, side), (side, np.inf), (side - 1, side + 1)][rng.choice(3, p=[0.45, 0.45, 0.1])]
        path.write_text(written(objective, row, sides, boxes))
        answer = solve_file(path, 1, list(flags))
        if answer.status == "refused" and re.search(r"\btc\d*_", answer.note):
            return Verdict("wrong", f"a refusal names a helper: {answer.note}")
        if answer.status != "refused":
            allowed = np.isfinite(costs) & (activities >= sides[0] + SLACK) & (activities <= sides[1] - SLACK)
            verdict = against_grid(answer, objective, row, sides, costs[allowed].min(initial=np.inf))
            goes_on = verdict.kind == "right" and answer.status == "optimal" and not flags
            return through_files(path, answer) if goes_on else verdict
    return Verdict("refused")


def against_grid(answer: Answer, objective: Node, row: Node, sides: tuple[float, float], best: float) -> Verdict:
    """No point of the grid beats the bound, and the answer's own point has its objective and meets the row."""
    detail, noise = f"{answer}, and the grid has {best}", SLACK * max(1, abs(best))
    if answer.status in ("crashed", "unbounded") or (answer.status == "infeasible" and best < np.inf):
        return Verdict("unknown" if answer.status == "unbounded" else "wrong", detail)
    if answer.bound is not None and answer.bound > best + noise:
        return Verdict("wrong", detail)
    if answer.objective is not None and answer.status != "relaxed":
        x = np.array([answer.values.get(f"x{j}", 0.0) for j in range(4)])
        cost, activity = float(objective.at(x)), float(row.at(x))
        # At the edge of a domain, rounding decides whether there is a value.
        if np.isnan(cost + activity):
            return Verdict("unknown", detail)
        miss = max(sides[0] - activity, activity - sides[1]) / max(1, abs(activity))
        if abs(cost - answer.objective) > SLACK * max(1, abs(cost)) or miss > 10 * SLACK:
            return Verdict("wrong", f"{detail}; its point has {cost}, and misses by {miss}")
    return Verdict("right" if answer.status in ("optimal", "infeasible") else "unanswered", detail)


def through_files(path: Path, truth: Answer) -> Verdict:
    """The exported file and the converted one have the same optimum, unless they say that they are relaxed."""
    for flags in (["--method", "none"], ["--linear", "--tol", "1e-7"]):
        out = path.with_suffix(".lp")
        run = subprocess.run([BINARY, "convert", path, "-o", out, *flags], capture_output=True, text=True)
        if run.returncode not in (0, 2):
            return Verdict("wrong", run.stderr[-200:])
        if run.returncode == 0 and "relaxed" not in run.stderr:
            answer = solve_file(out, 1, [])
            # A root is steep at zero, so a cone's tolerance moves it by more than itself.
            is_near = None not in (answer.objective, truth.objective) and abs(answer.objective - truth.objective) < 0.02
            verdict = judge(answer, truth)
            if verdict.kind == "wrong" and not is_near:
                return Verdict("wrong", f"with {flags}: {verdict.detail}")
    return Verdict("right")
