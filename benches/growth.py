"""Times `tancut convert` at two sizes ten times apart, to show how time and memory grow."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

BINARY = os.environ.get("TANCUT", str(Path(__file__).parent.parent / "target/release/tancut"))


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


def convert(source: Path, target: Path, flags: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one conversion."""
    start = time.perf_counter()
    command = [BINARY, "convert", str(source), "-o", str(target), *flags.split()]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    none, lifted = "--method none", "--method lifted"
    cases = [
        (one_huge_row, "lp", "mps", [(100_000, none), (1_000_000, none)]),
        (one_huge_row, "mps", "lp", [(100_000, none), (1_000_000, none)]),
        (many_tiny_rows, "lp", "mps", [(100_000, none), (1_000_000, none)]),
        (many_tiny_rows, "mps", "lp", [(100_000, none), (1_000_000, none)]),
        (one_huge_row, "lp", "mps", [(10_000, lifted), (100_000, lifted)]),
        (many_tiny_rows, "lp", "mps", [(10_000, lifted), (100_000, lifted)]),
        (many_tiny_rows, "lp", "mps", [(10_000, "--cuts 64"), (100_000, "--cuts 64")]),
        (one_huge_row, "lp", "lp", [(500, "--cuts 8192"), (500, "--cuts 81920")]),
        (one_huge_row, "lp", "mps", [(500, "--cuts 8192"), (500, "--cuts 81920")]),
    ]
    print("| model | formats | smaller | larger | time | memory |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for shape, source, target, runs in cases:
            cells, figures = [], []
            for size, flags in runs:
                with Path(folder, "in.lp").open("w") as out:
                    out.writelines(shape(size))
                if source == "mps":
                    convert(Path(folder, "in.lp"), Path(folder, "in.mps"), none)
                paths = Path(folder, f"in.{source}"), Path(folder, f"out.{target}")
                seconds, megabytes = min(convert(*paths, flags) for _ in range(3))
                cells.append(f"{size:,}, `{flags}`: {seconds:.2f} s, {megabytes:.0f} MB")
                figures.append((seconds, megabytes))
            growth = [f"x {after / before:.1f}" for before, after in zip(*figures, strict=True)]
            labels = [shape.__name__.replace("_", " "), f"{source} to {target}".upper().replace("TO", "to")]
            print("| " + " | ".join(labels + cells + growth) + " |", flush=True)


if __name__ == "__main__":
    main()
