"""Far targets with fixed charges, whose optimum is tiny beside their terms. The truth is in exact fractions."""

import itertools
from fractions import Fraction
from pathlib import Path

from numpy.random import Generator

from .verdict import Answer, Verdict, judge, solve_file


def least_miss(targets: list[tuple[int, int]], budget: int) -> Fraction:
    """The least `sum w (x - c)^2` for these `(w, c)`, with `x >= 0` and `sum x <= budget`."""
    excess = sum(centre for _, centre in targets) - budget
    if excess <= 0:
        return Fraction(0)
    price = excess / sum(Fraction(1, weight) for weight, _ in targets)
    weight, centre = min(targets, key=lambda target: target[0] * target[1])
    if price <= weight * centre:
        return price * excess
    targets.remove((weight, centre))
    return weight * centre**2 + least_miss(targets, budget)


def targets(rng: Generator, folder: Path) -> Verdict:
    """Squares with far centres that binaries switch off, in the objective or in a row."""
    n, size = int(rng.integers(1, 5)), 10 ** int(rng.integers(1, 7))
    weights = [int(weight) for weight in rng.choice([1, 1, 2, 9, 50], n)]
    centres = [int(rng.integers(1, 10)) * int(rng.choice([size, size, 1])) for _ in range(n)]
    charges = [int(charge) for charge in rng.choice([1, 5, 40, 3000], n)]
    budget = max(1, sum(centres) - int(rng.choice([-5, 0, 10, 300, size])))
    form = rng.choice(["big M", "indicator", "semi-continuous"], p=[0.6, 0.3, 0.1])
    charges = [0] * n if form == "semi-continuous" else charges

    def cost(on: tuple[bool, ...]) -> Fraction:
        off = sum(charges[j] if on[j] else weights[j] * centres[j] ** 2 for j in range(n))
        return off + least_miss([(weights[j], centres[j]) for j in range(n) if on[j]], budget)

    def squares(factor: int) -> str:
        return " + ".join(f"{factor * weights[j]} x{j}^2" for j in range(n))

    slopes = " ".join(f"- {2 * weights[j] * centres[j]} x{j}" for j in range(n))
    constant = sum(weights[j] * centres[j] ** 2 for j in range(n))
    fixed = " + ".join(f"{charges[j]} z{j}" for j in range(n))
    if rng.random() < 0.5:
        lines = ["Minimize", f" {fixed} {slopes} + [ {squares(2)} ] / 2 + {constant}", "Subject To"]
    else:
        lines = ["Minimize", f" {fixed} + t", "Subject To", f" miss: - t {slopes} + [ {squares(1)} ] <= -{constant}"]
    lines.append(f" budget: {' + '.join(f'x{j}' for j in range(n))} <= {budget}")
    for j in range(n):
        limit = centres[j] * int(rng.choice([1, 2, 10]))
        lines.append(f" z{j} = 0 -> x{j} = 0" if form == "indicator" else f" x{j} - {limit} z{j} <= 0")
    if form == "semi-continuous":
        # So low a threshold changes the optimum by less than the tester can see.
        lines += ["Bounds", *(f" 1e-9 <= x{j} <= {10 * centres[j]}" for j in range(n))]
        lines += ["Semi-continuous", *(f" x{j}" for j in range(n))]
    path = folder / "model.lp"
    path.write_text("\n".join([*lines, "Binaries", *(f" z{j}" for j in range(n)), "End", ""]))
    best = min(cost(on) for on in itertools.product([False, True], repeat=n))
    return judge(solve_file(path, 1, []), Answer("optimal", float(best)))
