"""Times `tancut solve` beside SCIP on the integer or nonconvex models of a folder, one after the other.

The folder's index.tsv has the columns file, class and status. SCIP reads what `--method none`
writes. Its time is its solve alone; tancut's is its whole process.
"""

import argparse
import csv
import math
import tempfile
import time
from pathlib import Path

import pyscipopt

from qcqp import tancut

GAP = 1e-4
SHIFT = 1.0


def scip(path: Path, limit: float) -> tuple[str, float | None, float]:
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"limits/time": limit, "limits/gap": GAP})
    start = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - start
    status = {"gaplimit": "optimal", "timelimit": "time_limit"}.get(model.getStatus(), model.getStatus())
    return status, model.getObjVal() if model.getNSols() else None, seconds


def shifted_mean(times: list[float]) -> float:
    return math.exp(sum(math.log(seconds + SHIFT) for seconds in times) / len(times)) - SHIFT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--classes", default="miqp,miqcp")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--nonconvex", action="store_true", help="pass this flag on, with --classes nonconvex")
    arguments = parser.parse_args()
    with open(arguments.folder / "index.tsv") as index:
        rows = list(csv.DictReader(index, delimiter="\t"))
    names = [row["file"] for row in rows if row["class"] in arguments.classes.split(",")]
    times: dict[str, list[float]] = {"tancut": [], "SCIP": []}
    solved = dict.fromkeys(times, 0)
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch, "plain.mps")
        for name in names:
            flags = ("--time-limit", arguments.seconds, "--threads", arguments.threads)
            report, seconds = tancut("solve", arguments.folder / name, *flags, *["--nonconvex"] * arguments.nonconvex)
            tancut("convert", arguments.folder / name, "-o", plain, "--method", "none")
            results = [(report["status"], report.get("objective"), seconds), scip(plain, arguments.seconds)]
            print(f"{name:44}", end="")
            for solver, (status, objective, seconds) in zip(times, results, strict=True):
                is_solved = status in ("optimal", "infeasible", "unbounded")
                solved[solver] += is_solved
                times[solver].append(seconds if is_solved else arguments.seconds)
                value = "-" if objective is None else f"{objective:.7g}"
                print(f" | {solver} {status:10} {value:>13} {seconds:6.2f} s", end="")
            print(flush=True)
    for solver, seconds_each in times.items():
        print(
            f"{solver}: {solved[solver]}/{len(names)} solved, shifted geometric mean {shifted_mean(seconds_each):.2f} s"
        )
    print(f"time ratio {shifted_mean(times['tancut']) / shifted_mean(times['SCIP']):.2f}")


if __name__ == "__main__":
    main()
