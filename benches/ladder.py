#!/usr/bin/env python3
"""Find the largest program of each generated family that kcirc and ProbLog 2.3 answer in time.

Each tool climbs a family's sizes, on one thread, until it first fails. ProbLog climbs once with
`-k sdd` and once with `-k ddnnf`, and the higher counts. The output is a Markdown table.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from programs import run

GENERATOR = Path(__file__).parent / "experiments" / "workloads.py"
SIZES = {
    "grid": [5, 6, 7, 8, 10, 12, 14, 15],
    "smokers": [6, 10, 15, 30, 40, 50, 60, 80],
    "pages": [3, 4, 6, 8, 12, 18, 24],
    "reach": [20, 30, 40, 60, 80, 100, 120],
    "hmm": [30, 100, 1000, 10_000, 200_000],
}


def climb(command: list[str], programs: dict[int, Path], limit: float) -> tuple[int, float]:
    """The last size answered before the first failure, and its seconds."""
    best = (0, 0.0)
    for size, program in programs.items():
        attempt = run([*command, str(program)], limit)
        if attempt.output is None:
            break
        best = (size, attempt.seconds)
    return best


def generate(family: str, size: int, folder: str) -> Path:
    path = Path(folder) / f"{family}-{size}.pl"
    path.write_bytes(subprocess.check_output([sys.executable, GENERATOR, family, str(size)]))
    return path


def cell(climbs: list[tuple[int, float]]) -> str:
    size, seconds = max(climbs, key=lambda climbed: (climbed[0], -climbed[1]))
    return f"{size:,} in {seconds:.1f} s" if size else "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kcirc", default=os.environ.get("KCIRC", "kcirc"), help="the binary")
    parser.add_argument("--problog", default="problog", help="ProbLog's command")
    parser.add_argument("--limit", type=float, default=30.0, help="seconds for each run")
    parser.add_argument("--jobs", type=int, default=1, help="climbs at a time")
    args = parser.parse_args()
    commands = [[args.kcirc, "marginals", "--threads", "1", "--memory", "10G"]]
    commands += [[args.problog, "-k", mode] for mode in ("sdd", "ddnnf")]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(args.jobs) as pool:
        climbs = {}
        for family, sizes in SIZES.items():
            programs = {size: generate(family, size, folder) for size in sizes}
            climbs[family] = [pool.submit(climb, tool, programs, args.limit) for tool in commands]
        print("| Family | Sizes tried | kcirc | ProbLog |\n|---|---|---|---|")
        for family, futures in climbs.items():
            ours, *theirs = (future.result() for future in futures)
            tried = ", ".join(map(str, SIZES[family]))
            print(f"| `{family}` | {tried} | {cell([ours])} | {cell(theirs)} |", flush=True)


if __name__ == "__main__":
    main()
