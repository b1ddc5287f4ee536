"""Counts the calls that `tancut solve --solver` makes on the integer models of a folder.

The folder's index.tsv has the columns file and class. Unknown arguments go to tancut.
"""

import argparse
import csv
import statistics
from pathlib import Path

from qcqp import tancut


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--classes", default="milp,miqp,miqcp,logical")
    arguments, flags = parser.parse_known_args()
    paths = []
    for folder in arguments.folders:
        with open(folder / "index.tsv") as index:
            rows = csv.DictReader(index, delimiter="\t")
            paths += [folder / row["file"] for row in rows if row["class"] in arguments.classes.split(",")]
    calls, trusted = [], 0
    for path in paths:
        report, seconds = tancut("solve", path, "--time-limit", arguments.seconds, *flags)
        print(f"{path.name:44} {report['status']:14} {report.get('solver_calls')} calls {seconds:6.2f} s", flush=True)
        if report["status"] in ("optimal", "infeasible"):
            calls.append(report["solver_calls"])
            trusted += report["trusted"] is not None
    print(f"{len(calls)}/{len(paths)} solved, {trusted} of them on the solver's word")
    print(f"calls on those: median {statistics.median(calls):g}, most {max(calls)}")


if __name__ == "__main__":
    main()
