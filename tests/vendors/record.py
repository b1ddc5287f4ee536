"""Writes `fixtures/outside/`: what the vendors' Python packages answer to tancut's calls.

It needs a release build, and `pip install gurobipy cplex xpress`, whose free editions are enough.
"""

import random
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
# The ending of each one's solution file, and the options that stop it before its first node is done.
SOLVERS = {
    "gurobi": ("json", ["NodeLimit=1", "Cuts=0", "Heuristics=0", "Presolve=0"]),
    "cplex": ("sol", ["mip.limits.nodes=1", "mip.limits.cutpasses=-1", "mip.strategy.heuristicfreq=-1"]),
    "xpress": ("slx", ["MAXNODE=1", "CUTSTRATEGY=0", "HEUREMPHASIS=0"]),
}


def knapsacks():
    rng = random.Random(1)

    def terms():
        return " ".join(f"+ {rng.randint(10, 99)} x{j}" for j in range(24))

    rows = "\n".join(f" {terms()} <= 600" for _ in range(4))
    return f"max\n {terms()}\nst\n{rows}\nbinary\n {' '.join(f'x{j}' for j in range(24))}\nend\n"


MODELS = {
    "optimal": knapsacks(),
    "limit": knapsacks(),
    "linear": "max\n 3 x + 2 y\nst\n x + y <= 4\n x + 3 y <= 6\n 2 x + y <= 7\nend\n",
    # Half of each vertex covers two triangles, and three whole ones do not.
    "infeasible": "min\n a\nst\n a + b >= 1\n b + c >= 1\n a + c >= 1\n u + v >= 1\n v + w >= 1\n u + w >= 1\n"
    " a + b + c + u + v + w <= 3\nbinary\n a b c u v w\nend\n",
}


def record(solver, case, folder):
    ending, limits = SOLVERS[solver]
    program, model, kept = folder / "program", folder / "model.lp", folder / "kept"
    program.write_text(f'#!/bin/sh\nexec {shlex.join([sys.executable, str(HERE / "stand_in.py"), solver])} "$@"\n')
    program.chmod(0o755)
    model.write_text(MODELS[case])
    options = [f"--solver-option={option}" for option in limits if case == "limit"]
    flags = ["--solver", solver, "--solver-path", program, "--solver-search", "0", "--keep", kept, *options]
    subprocess.run([ROOT / "target/release/tancut", "solve", model, *flags], check=False)
    target = ROOT / "fixtures/outside"
    shutil.copy(kept / "round-001.lp", target / f"{case}.lp")
    if (kept / f"round-001.{ending}").exists():
        shutil.copy(kept / f"round-001.{ending}", target / f"{case}.{solver}.{ending}")
    # The lines before these describe the machine and the licence.
    (target / f"{case}.{solver}.log").write_text("".join((kept / "round-001.log").open().readlines()[-4:]))


for solver in SOLVERS:
    for case in MODELS:
        with tempfile.TemporaryDirectory() as folder:
            record(solver, case, Path(folder))
