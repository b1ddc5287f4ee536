"""Times small CVXPY problems that are solved again and again, with tancut and with Clarabel.

It needs the wheel and CVXPY, which `scripts/wheel` installs. The two solvers take turns, and each time is the least of
five passes, in CPU time for the whole call of `problem.solve`.
"""

import statistics
import time
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

import tancut.cvxpy  # noqa: F401

SOLVERS = ["TANCUT", "CLARABEL"]
KNOBS = np.linspace(0.2, 1, 30)


def problems(knob: Any) -> Iterator[tuple[str, Any, list[Any]]]:
    rng = np.random.default_rng(7)
    days = rng.normal(0.05, 1, (400, 25)) + rng.normal(0, 0.6, (400, 1))
    gain, risk, held = days.mean(axis=0), np.cov(days.T), cp.Variable(25)
    invested = [held >= 0, cp.sum(held) == 1]
    floor = gain @ held >= knob * np.quantile(gain, 0.9)
    yield "Least variance", cp.Minimize(cp.quad_form(held, risk)), [*invested, floor]
    volatility = cp.norm(np.linalg.cholesky(risk).T @ held)
    yield "A limit on volatility", cp.Maximize(gain @ held), [*invested, volatility <= 0.7 + knob / 4]
    yield "Trading costs", cp.Maximize(gain @ held - knob * cp.sum(cp.abs(held - 0.04) ** 1.5)), invested
    level = cp.Variable()
    yield "Expected shortfall", cp.Minimize(level + cp.mean(cp.pos(-days @ held - level)) / 0.05), [*invested, floor]
    weights = cp.Variable(12)
    yield "Lasso", cp.Minimize(cp.sum_squares(days[:, :12] @ weights - days[:, 12]) + 90 * knob * cp.norm1(weights)), []
    warmth, heat = cp.Variable(25), cp.Variable(24)
    room = [warmth[0] == 10 + 10 * knob, warmth[1:] == 0.9 * warmth[:-1] + heat, heat >= 0, heat <= 3]
    yield "A thermostat", cp.Minimize(cp.sum_squares(warmth - 21) + cp.sum_squares(heat)), room


def main() -> None:
    knob, ratios = cp.Parameter(nonneg=True), []
    print("| problem | tancut | Clarabel | ratio | largest difference |\n" + "|---" * 5 + "|")
    for name, objective, rows in problems(knob):
        copies = {solver: cp.Problem(objective, rows) for solver in SOLVERS}
        seconds, optima = dict.fromkeys(SOLVERS, np.inf), {}
        for solver in SOLVERS * 5:
            start, found = time.process_time(), []
            for knob.value in KNOBS:
                found.append(copies[solver].solve(solver=solver))
            seconds[solver] = min(seconds[solver], (time.process_time() - start) / len(KNOBS))
            optima[solver] = np.array(found)
        ours, theirs = (1e3 * seconds[solver] for solver in SOLVERS)
        ratios.append(ours / theirs)
        difference = np.abs(optima["TANCUT"] / optima["CLARABEL"] - 1).max()
        print(f"| {name} | {ours:.1f} ms | {theirs:.1f} ms | {ratios[-1]:.2f} | {difference:.0e} |")
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
