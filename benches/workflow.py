"""Times `tancut convert`, HiGHS at its defaults and `tancut check --repair` together, beside SCIP on the original.

The folder's index.tsv has the columns file, class, status and objective. A model counts as solved if HiGHS's bound
and the repaired objective are both within three times the gap of the known optimum.
"""

import argparse
import csv
import shlex
import tempfile
import time
from pathlib import Path

import highspy

from integers import GAP, scip, shifted_mean
from qcqp import tancut

CONVEX = "lp,milp,qp,miqp,qcqp,socp,miqcp,logical"


def highs_bound(path: Path, solution: Path, limit: float) -> float | None:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", limit)
    solver.readModel(str(path))
    solver.run()
    solver.writeSolution(str(solution), 0)
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    has_integers = any(kind != highspy.HighsVarType.kContinuous for kind in solver.getLp().integrality_)
    return float(solver.getInfo().mip_dual_bound if has_integers else solver.getObjectiveValue())


def is_near(value: float | None, optimum: float) -> bool:
    return value is not None and abs(value - optimum) <= 3 * GAP * (abs(optimum) or 1)


def by_workflow(path: Path, optimum: float, flags: str, limit: float, folder: Path) -> tuple[float | None, int, int]:
    """The seconds if it is solved, the added rows, and the file's bytes."""
    linear, answer, start = folder / "linear.mps", folder / "answer.sol", time.perf_counter()
    report, _ = tancut("convert", path, "-o", linear, "--linear", *shlex.split(flags))
    if "added_rows" not in report:
        return None, 0, 0
    bound = highs_bound(linear, answer, limit)
    unit = report["rescaled"]["objective_unit"] if report["rescaled"] else 1
    is_solved = bound is not None and is_near(bound * unit, optimum)
    if is_solved:
        check, _ = tancut("check", path, answer, "--repair", folder / "best.sol")
        is_solved = is_near(check.get("repair", {}).get("objective"), optimum)
    return time.perf_counter() - start if is_solved else None, report["added_rows"], linear.stat().st_size


def by_scip(path: Path, optimum: float, limit: float, folder: Path) -> float | None:
    tancut("convert", path, "-o", folder / "plain.mps", "--method", "none")
    try:
        status, objective, seconds = scip(folder / "plain.mps", limit)
    except Exception:  # PySCIPOpt raises nothing narrower when an LP fails.
        return None
    return seconds if status == "optimal" and is_near(objective, optimum) else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--classes", default=CONVEX)
    parser.add_argument("--flags", nargs="+", default=["", "--objective-tol 1e-4"], help="each way to convert")
    arguments = parser.parse_args()
    with open(arguments.folder / "index.tsv") as index:
        rows = list(csv.DictReader(index, delimiter="\t"))
    rows = [row for row in rows if row["class"] in arguments.classes.split(",") and row["status"] == "optimal"]
    times: dict[str, list[float | None]] = {way: [] for way in [*arguments.flags, "SCIP"]}
    sizes: dict[str, list[tuple[int, int]]] = {way: [] for way in arguments.flags}
    for row in rows:
        path, optimum = arguments.folder / row["file"], float(row["objective"])
        with tempfile.TemporaryDirectory() as scratch:
            for flags in arguments.flags:
                seconds, added, size = by_workflow(path, optimum, flags, arguments.seconds, Path(scratch))
                times[flags].append(seconds)
                sizes[flags].append((added, size))
            times["SCIP"].append(by_scip(path, optimum, arguments.seconds, Path(scratch)))
        shown = ("     -" if each[-1] is None else f"{each[-1]:6.2f}" for each in times.values())
        files = (f"{each[-1][0]:7} rows {each[-1][1] / 1000:7.0f} kB" for each in sizes.values())
        print(f"{row['file']:30}", *shown, *files, sep=" | ", flush=True)
    limit = arguments.seconds
    means = {way: shifted_mean([min(seconds or limit, limit) for seconds in each]) for way, each in times.items()}
    for way, each in times.items():
        solved = sum(seconds is not None for seconds in each)
        line = f"{way or 'default'}: {solved}/{len(rows)} solved, shifted geometric mean {means[way]:.2f} s"
        if way in sizes:
            added, size = (sum(column) for column in zip(*sizes[way], strict=True))
            line += f", {means[way] / means['SCIP']:.2f} of SCIP's; {added} added rows, {size / 1e6:.1f} MB"
        print(line)


if __name__ == "__main__":
    main()
