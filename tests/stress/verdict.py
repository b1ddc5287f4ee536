"""An answer against the truth. Both are for a minimisation, in units that keep the model near one."""

import json
import os
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

BINARY = os.path.abspath(os.environ.get("TANCUT", "target/release/tancut"))
SECONDS = 10
# Twice tancut's default gap. An objective near zero counts as `FLOOR`.
GAP, FLOOR = 2e-4, 0.1
# What the references' own tolerances can move an optimum by.
NOISE = 2e-5


@dataclass(frozen=True)
class Answer:
    status: str
    objective: float | None = None
    bound: float | None = None
    # The point's worst miss, where the tester can measure it for itself.
    miss: float | None = None
    note: str = ""
    values: dict[str, float] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Verdict:
    """`kind` is right, wrong, unanswered, refused, or unknown if the reference has no answer."""

    kind: str
    detail: str = ""


def judge(answer: Answer, truth: Answer) -> Verdict:
    detail = f"{answer}, and the truth is {truth.status} {truth.objective}"
    if answer.status == "crashed" or (answer.miss or 0) > 1e-4:
        return Verdict("wrong", detail)
    if answer.status == "refused":
        return Verdict("refused", answer.note)
    if truth.status == "unknown":
        return Verdict("unknown", detail)
    is_proven = answer.status in ("optimal", "infeasible", "unbounded")
    is_wrong = is_proven and answer.status != truth.status
    if truth.objective is not None:
        allowed, noise = GAP * max(abs(truth.objective), FLOOR), NOISE * max(abs(truth.objective), 1)
        is_wrong |= answer.bound is not None and answer.bound > truth.objective + noise
        if answer.objective is not None:
            excess = answer.objective - truth.objective
            is_wrong |= excess < -allowed - noise or (is_proven and excess > allowed + noise)
    elif truth.status == "unbounded":
        is_wrong |= answer.bound is not None
    else:
        is_wrong |= answer.objective is not None
    return Verdict("wrong" if is_wrong else "right" if is_proven else "unanswered", detail)


def solve_file(path: Path, factor: float, flags: list[str]) -> Answer:
    """Runs the command on a file whose objective is `factor` times the one to judge."""
    command = [BINARY, "solve", str(path), "--json", "--time-limit", str(SECONDS), *flags]
    try:
        run = subprocess.run(command, capture_output=True, text=True, timeout=2 * SECONDS)
    except subprocess.TimeoutExpired:
        return Answer("crashed", note="it overran its time limit")
    if run.returncode not in (0, 1):
        return Answer("refused" if run.returncode == 2 else "crashed", note=run.stderr.strip()[:200])
    report = json.loads(run.stdout)
    objective, bound = (None if report[key] is None else report[key] / factor for key in ("objective", "bound"))
    failures = report["warnings"] if report["status"] == "solver_failed" else []
    return Answer(report["status"], objective, bound, note=" ".join(flags + failures), values=report["variables"])
