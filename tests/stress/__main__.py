"""Compares every status, optimum and bound with the truth, and exits 1 if any is wrong."""

import argparse
import itertools
import logging
import shutil
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from . import atoms, expressions, files, forms, nestings, nonconvex, targets, workflow
from .verdict import Verdict

# Each family, and its seeds in a round. The quick ones get more.
FAMILIES = {
    "cones": (files.cones, 8),
    "logic": (files.logic, 8),
    "contacts": (files.contacts, 4),
    "slight": (files.slight, 2),
    "larger": (files.larger, 1),
    "outside": (files.outside, 4),
    "workflow": (workflow.workflow, 6),
    "verdicts": (workflow.verdicts, 4),
    "targets": (targets.targets, 2),
    "atoms": (atoms.atoms, 2),
    "expressions": (expressions.expressions, 1),
    "grid": (expressions.grid, 1),
    "forms": (forms.forms, 2),
    "converted_forms": (forms.converted_forms, 1),
    "disjunctions": (forms.disjunctions, 1),
    "nestings": (nestings.nestings, 2),
    "products": (nonconvex.products, 4),
    "plane": (nonconvex.plane, 4),
    "digits": (nonconvex.digits, 2),
    "deepening": (nonconvex.deepening, 2),
    "any_nestings": (nestings.any_nestings, 2),
}
KINDS = ["right", "unanswered", "refused", "unknown", "wrong"]
# A run in which fewer of a family's models are right has shown too little to pass.
LEAST_RIGHT = 0.5


def run(name: str, seed: int, keep: Path | None) -> Verdict:
    with tempfile.TemporaryDirectory() as folder:
        verdict = FAMILIES[name][0](np.random.default_rng([seed, *name.encode()]), Path(folder))
        if keep and verdict.kind != "right":
            keep.mkdir(parents=True, exist_ok=True)
            for path in Path(folder).glob("model.*"):
                shutil.copy(path, keep / f"{name}_{seed}{path.suffix}")
    return verdict


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/stress", description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--rounds", type=int, default=20, help="rounds of seeds to run (default 20)")
    parser.add_argument("--seconds", type=float, help="run for this long instead")
    parser.add_argument("--first", type=int, default=0, help="the first round")
    parser.add_argument("--seed", type=int, nargs="+", help="run only these seeds")
    parser.add_argument("--show", nargs="+", choices=KINDS, default=["wrong"], help="the verdicts to list")
    parser.add_argument("--keep", type=Path, help="a folder for the files that were not answered rightly")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)

    start, counts = time.monotonic(), {name: Counter[str]() for name in args.families}
    rounds = itertools.count(args.first) if args.seconds else range(args.first, args.first + args.rounds)
    for number in [0] if args.seed else rounds:
        for name, count in counts.items():
            share = FAMILIES[name][1]
            for seed in args.seed or range(number * share, (number + 1) * share):
                verdict = run(name, seed, args.keep)
                count[verdict.kind] += 1
                if verdict.kind in args.show:
                    print(verdict.kind, name, seed, verdict.detail, flush=True)
        if args.seconds and time.monotonic() - start > args.seconds:
            break

    total = sum(counts.values(), Counter[str]())
    for name, count in [*counts.items(), (f"all, in {time.monotonic() - start:.0f} s", total)]:
        print(f"{name}: {count.total()} models, " + ", ".join(f"{count[kind]} {kind}" for kind in KINDS))
    return int(total["wrong"] > 0 or any(count["right"] < LEAST_RIGHT * count.total() for count in counts.values()))


sys.exit(main())
