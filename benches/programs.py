#!/usr/bin/env python3
"""Time kcirc against ProbLog 2.3 as whole processes, and compare their answers.

Each PATH is a program, a folder that is searched for *.pl, or a text file that lists programs.
ProbLog's time is the better of `-k sdd` and `-k ddnnf`. Where it gives no answer in time, the
limit stands for its time, so that ratio is a lower bound. The summary is over the programs that
take ProbLog more than a second. The exit status is 1 if an answer differs, or if kcirc gives none
where ProbLog does.
"""

import argparse
import json
import math
import os
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SLOW = 1.0
"""The seconds from which a program counts. Below this, ProbLog's time is mostly Python's start."""

Answers = dict[str, float]


@dataclass(frozen=True)
class Run:
    """One process. It has no output if it failed or was stopped."""

    seconds: float
    output: str | None
    stopped: bool = False


def run(command: list[str], limit: float) -> Run:
    start = time.perf_counter()
    # A session of its own, so that the compiler which ProbLog starts is stopped with it.
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            output, _ = process.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            return Run(limit, None, stopped=True)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    return Run(time.perf_counter() - start, output if process.returncode == 0 else None)


def run_problog(problog: str, program: Path, limit: float) -> tuple[Run, str]:
    """ProbLog's better run and its mode. The second runs only as long as it could still win."""
    first = run([problog, str(program), "-k", "sdd"], limit)
    if first.output is not None and first.seconds <= SLOW:
        return first, "sdd"
    cutoff = limit if first.output is None else first.seconds
    second = run([problog, str(program), "-k", "ddnnf"], cutoff)
    if second.output is not None or (first.output is None and second.stopped):
        return second, "ddnnf"
    return first, "sdd"


def problog_answers(table: str) -> Answers:
    rows = (line.rpartition(":\t") for line in table.splitlines())
    return {name.replace(" ", ""): float(value) for name, found, value in rows if found}


def kcirc_answers(report: str) -> Answers:
    return {name.replace(" ", ""): p for name, p in json.loads(report)["marginals"].items()}


def difference(theirs: Answers, ours: Answers) -> str | None:
    """The first answer that differs by more than ProbLog's eight digits. A missing one is zero."""
    for name in sorted(theirs | ours):
        expected, found = theirs.get(name, 0.0), ours.get(name, 0.0)
        if not math.isclose(expected, found, rel_tol=1e-6, abs_tol=1e-9):
            return f"{name} is {found:.8g}, and {expected:.8g} in ProbLog"
    return None


def programs(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            yield from sorted(path.rglob("*.pl"))
        elif path.suffix == ".pl":
            yield path
        else:
            lines = (line.strip() for line in path.read_text(encoding="utf-8").splitlines())
            yield from (path.parent / line for line in lines if line)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
    parser.add_argument("--kcirc", default=os.environ.get("KCIRC", "kcirc"), help="the binary")
    parser.add_argument("--problog", default="problog", help="ProbLog's command")
    parser.add_argument("--limit", type=float, default=30.0, help="seconds for each run")
    args = parser.parse_args()

    ratios: list[float] = []
    faults = bounded = 0
    print(f"{'ProbLog':>9} {'mode':<5} {'kcirc':>8} {'ratio':>8}  program")
    for program in programs(args.paths):
        theirs, mode = run_problog(args.problog, program, args.limit)
        if theirs.output is None and not theirs.stopped:
            print(f"{'refused':>9} {'':<23}  {program}", flush=True)
            continue
        ours = run([args.kcirc, "marginals", "--json", "-q", str(program)], args.limit)
        fault = None
        if ours.output is None:
            fault = "kcirc gave no answer"
        elif theirs.output is not None:
            fault = difference(problog_answers(theirs.output), kcirc_answers(ours.output))
        faults += fault is not None and theirs.output is not None
        # A failure costs kcirc the whole limit, however soon it came.
        ratio = theirs.seconds / (args.limit if ours.output is None else ours.seconds)
        if theirs.seconds > SLOW:
            ratios.append(ratio)
            bounded += theirs.stopped
        mark, note = ">" if theirs.stopped else "", f": {fault}" if fault else ""
        print(
            f"{f'{mark}{theirs.seconds:.2f}':>9} {mode:<5} {ours.seconds:8.3f} "
            f"{f'{mark}{ratio:.1f}':>8}  {program}{note}",
            flush=True,
        )
    if ratios:
        print(
            f"{len(ratios)} programs take ProbLog over {SLOW:g} s, {bounded} of them past the "
            f"limit. Geometric mean of the ratios: {statistics.geometric_mean(ratios):.1f}. "
            f"Least: {min(ratios):.1f}."
        )
    print(f"{faults} answers differ or are missing.")
    return 1 if faults else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except OSError as error:
        sys.exit(f"error: {error}")
