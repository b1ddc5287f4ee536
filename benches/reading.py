#!/usr/bin/env python3
"""Times `tancut convert --method none` at two sizes ten times apart, to show that it is linear.

Usage: benches/reading.py [BINARY]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

SIZES = (100_000, 1_000_000)


def one_huge_row(size: int) -> Iterator[str]:
    yield "Minimize\n x0\nSubject To\n huge:\n"
    yield from (f" + {i % 97}.25 x{i}\n" for i in range(size))
    yield " + [\n"
    yield from (f" + 2.5 x{i} ^2 + 0.5 x{i} * x{(i + 1) % size}\n" for i in range(size))
    yield " ] <= 1\nEnd\n"


def many_tiny_rows(size: int) -> Iterator[str]:
    yield "Minimize\n x0\nSubject To\n"
    for i in range(size):
        yield f" q{i}: 0.5 x{i} + [ 2.5 x{i} ^2 + x{i} * x{i + 1} + x{i + 1} ^2 ] <= {i % 97 + 1}\n"
    yield "End\n"


def convert(binary: str, source: Path, target: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of one conversion."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [binary, "convert", source, "-o", target, "--method", "none"], stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"converting {source.name} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    binary = sys.argv[1] if len(sys.argv) > 1 else "target/release/tancut"
    with tempfile.TemporaryDirectory() as folder:
        lp, mps, back = (Path(folder, name) for name in ("in.lp", "out.mps", "back.lp"))
        for shape in (one_huge_row, many_tiny_rows):
            for size in SIZES:
                with lp.open("w") as out:
                    out.writelines(shape(size))
                for step, source, target in (("LP to MPS", lp, mps), ("MPS to LP", mps, back)):
                    seconds, megabytes = min(convert(binary, source, target) for _ in range(3))
                    print(f"{shape.__name__:15} {size:>9,} {step}: {seconds:5.2f} s, {megabytes:4.0f} MB")


if __name__ == "__main__":
    main()
