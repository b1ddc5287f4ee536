"""Random models in wild units through `convert`, HiGHS at its defaults and `check`; and `check` alone."""

import json
import subprocess
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.random import Generator

from . import reference
from .files import add_logic, disguised, random_model, wild_units
from .model import Array, Model, Units, lp_text
from .verdict import BINARY, FLOOR, GAP, NOISE, SECONDS, Verdict, solve_file

FLAGS = [[], ["--rescale"], ["--objective-tol", "1e-4"], ["--objective-tol", "1e-4", "--rescale"]]
# A point that misses by this much, in units near one, is plainly infeasible.
PLAIN_MISS = 3e-3


def tancut(*words: object) -> tuple[dict[str, Any] | None, str]:
    """The report if there is one, and what was said on standard error."""
    command = [BINARY, *map(str, words), "--json"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=6 * SECONDS)
    if run.returncode not in (0, 1, 2):
        raise RuntimeError(f"{command} crashed: {run.stderr}")
    return (json.loads(run.stdout) if run.returncode < 2 else None), run.stderr.strip()[:200]


def highs(path: Path, solution: Path) -> tuple[str, float]:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", float(SECONDS))
    if solver.readModel(str(path)) == highspy.HighsStatus.kError:
        return "unreadable", 0.0
    solver.run()
    solver.writeSolution(str(solution), 0)
    return solver.modelStatusToString(solver.getModelStatus()).lower(), solver.getObjectiveValue()


def drawn(rng: Generator) -> Model:
    integers = int(rng.choice([0, 0, 1, 2, 4]))
    model = random_model(rng, integers, int(rng.integers(2, 8)), rng.random() < 0.6)
    if rng.random() < 0.25:
        add_logic(rng, model)
    return model


def workflow(rng: Generator, folder: Path) -> Verdict:
    """The solver's objective and the repaired one are the optimum. A miss with a warning is unanswered."""
    plain = drawn(rng)
    truth = reference.by_enumeration(plain)
    if truth.objective is None:
        return Verdict("unknown")
    model = disguised(rng, plain, False, 0.15)
    units, flags = wild_units(rng, model), FLAGS[rng.integers(len(FLAGS))]
    path = folder / "model.lp"
    path.write_text(lp_text(model, units))
    return through_highs(path, flags, units.objective, truth.objective)


def through_highs(path: Path, flags: list[str], factor: float, optimum: float) -> Verdict:
    """For a file whose objective is `factor` times the one with this optimum."""
    folder = path.parent
    linear, answer = folder / "linear.lp", folder / "answer.sol"
    report, message = tancut("convert", path, "-o", linear, "--linear", *flags)
    if report is None:
        return Verdict("refused", message)
    status, stated = highs(linear, answer)
    detail, is_right = f"{' '.join(flags)}: HiGHS says {status}", False
    if status == "optimal":
        check, message = tancut("check", path, answer, "--repair", folder / "best.sol")
        if check is None:
            return Verdict("wrong", message)
        stated *= report["rescaled"]["objective_unit"] if report["rescaled"] else 1
        values = [(value or 0) / factor for value in (stated, check["repair"]["objective"])]
        allowed = (GAP + 1e-4) * max(abs(optimum), FLOOR) + NOISE * max(abs(optimum), 1)
        is_right = check["repair"]["objective"] is not None and np.allclose(values, optimum, 0, allowed)
        # The solver's tolerance on integers, times a big M, adds to that of the cuts.
        is_right &= "--objective-tol" in flags or check["max_violation"] <= 1e-4
        detail += f" at {values}, violation {check['max_violation']:.0e}, and the truth is {optimum}"
    if is_right:
        return Verdict("right")
    is_told = report["warnings"] or status.startswith("time")
    return Verdict("unanswered" if is_told else "wrong", f"{detail} {report['warnings']}")


def verdicts(rng: Generator, folder: Path) -> Verdict:
    """`check` passes what `solve` finds and fails a point that plainly misses, by the same amount in any units."""
    model = drawn(rng)
    units, path, answer = wild_units(rng, model), folder / "model.lp", folder / "model.sol"
    path.write_text(lp_text(model, units))
    found = solve_file(path, units.objective, [])
    if found.status != "optimal":
        return Verdict("unknown")

    def amount(x: Array, units: Units) -> float:
        path.write_text(lp_text(model, units))
        answer.write_text("".join(f"x{j} {value:.17g}\n" for j, value in enumerate(x * units.variables)))
        return float((tancut("check", path, answer)[0] or {})["max_violation"])

    best = np.array([found.values[f"x{j}"] for j in range(len(model.lower))]) / units.variables
    if (miss := amount(best, units)) > 1e-6:
        return Verdict("wrong", f"the solve's point misses by {miss:.0e}")
    moved = best.copy()
    moved[rng.integers(model.integers, len(best))] += rng.choice([-1, -0.1, 0.1, 1])
    amounts = [amount(moved, each) for each in (Units.plain(model), units)]
    is_fooled = model.miss(moved) > PLAIN_MISS and min(amounts) <= 1e-6
    differs = max(amounts) > 1e-6 and min(amounts) < 0.5 * max(amounts)
    return Verdict("wrong" if is_fooled or differs else "right", f"the moved point misses by {amounts}")
