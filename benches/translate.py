"""Times reading and writing beside Gurobi: MPS to LP, and back.

tancut's time is its whole process; Gurobi's is its two calls. Its free licence allows both at any size.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import gurobipy

from qcqp import paper_family, tancut

REPEATS = 3


def by_gurobi(source: Path, target: Path) -> float:
    with gurobipy.Env(params={"OutputFlag": 0}) as quiet:
        start = time.perf_counter()
        with gurobipy.read(str(source), quiet) as model:
            model.write(str(target))
            return time.perf_counter() - start


def by_tancut(source: Path, target: Path) -> float:
    report, seconds = tancut("convert", source, "-o", target, "--method", "none")
    if "status" in report:
        sys.exit(report["status"])
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=300_000)
    print("| formats | input | tancut | Gurobi | ratio |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        paper_family(parser.parse_args().n, dense=False).write(Path(folder, "in.mps"))
        by_tancut(Path(folder, "in.mps"), Path(folder, "in.lp"))
        for before, after in (("mps", "lp"), ("lp", "mps")):
            source, target = Path(folder, f"in.{before}"), Path(folder, f"out.{after}")
            ours, theirs = (min(step(source, target) for _ in range(REPEATS)) for step in (by_tancut, by_gurobi))
            print(
                f"| {before.upper()} to {after.upper()} | {source.stat().st_size / 1e6:.0f} MB "
                f"| {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} |"
            )


if __name__ == "__main__":
    main()
