#!/usr/bin/env python3
"""Time kcirc beside pyAgrum on a folder of BIF files, on one thread, and compare their answers.

  pip install pyagrum
  benches/networks.py --kcirc target/release/kcirc FOLDER

"Once" is all marginals from the file, with no evidence. "Per row" is all marginals under each row
of evidence. A row observes four variables in a sample of the network, so it is possible. kcirc's
times are of whole processes: per row they include compiling and writing the CSV. pyAgrum's leave
out starting Python and importing it, and per row also reading the file.
"""

import argparse
import csv
import math
import multiprocessing
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pyagrum

OBSERVED = 4

Row = dict[str, str]
Marginals = dict[str, float]
Timed = tuple[float, Marginals]


def posteriors(engine: pyagrum.LazyPropagation, names: set[str]) -> dict[str, pyagrum.Tensor]:
    """Run the inference, and give each variable's table."""
    engine.makeInference()
    return {name: engine.posterior(name) for name in names}


def peer(path: Path, rows: list[Row] | None, patience: float) -> Timed:
    """Give pyAgrum's seconds for one answer, and the first. It stops after `patience` seconds."""
    pyagrum.setNumberOfThreads(1)
    start = time.perf_counter()
    network = pyagrum.loadBN(str(path))
    engine, names, answers = pyagrum.LazyPropagation(network), network.names(), 0
    if rows:
        start = time.perf_counter()
    for row in reversed(rows or [{}]):
        engine.setEvidence(row)
        tables = posteriors(engine, names)
        answers += 1
        if time.perf_counter() - start > patience:
            break
    seconds = (time.perf_counter() - start) / answers
    engine.setEvidence(rows[0] if rows else {})
    tables = posteriors(engine, names)
    return seconds, {
        f"{name}={state}": share
        for name, table in tables.items()
        for state, share in zip(network.variable(name).labels(), table.tolist(), strict=True)
    }


def peer_or_none(path: Path, rows: list[Row] | None, patience: float) -> Timed | None:
    """Run `peer`, which refuses some files. Its exceptions cannot leave their process."""
    try:
        return peer(path, rows, patience)
    except (pyagrum.GumException, SyntaxError, MemoryError) as error:
        print(f"pyAgrum fails on {path.name}: {str(error)[:200]}", file=sys.stderr)
        return None


def peer_within(limit: float, path: Path, rows: list[Row] | None, patience: float) -> Timed | None:
    """Run `peer` in a process of its own, which may fail or take too long."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(peer_or_none, (path, rows, patience)).get(limit)
        except multiprocessing.TimeoutError:
            return None


def runner(binary: str, limit: float) -> Callable[..., float]:
    """Give a function that runs kcirc and tells its seconds, which are infinite if it failed."""

    def run(*arguments: object) -> float:
        start = time.perf_counter()
        command = [binary, *map(str, arguments), "--threads=1", f"--timeout={limit}", "-q"]
        done = subprocess.run(command, check=False, stdout=subprocess.DEVNULL)
        return math.inf if done.returncode else time.perf_counter() - start

    return run


def evidence(samples: Path, cases: Path) -> list[Row]:
    """Write some columns of `samples` to `cases`, and give those rows."""
    with samples.open(newline="") as source, cases.open("w", newline="") as target:
        reader = csv.DictReader(source)
        names = list(reader.fieldnames or [])
        names = random.Random(1).sample(names, min(OBSERVED, len(names)))
        rows = [{name: row[name] for name in names} for row in reader]
        writer = csv.DictWriter(target, names)
        writer.writeheader()
        writer.writerows(rows)
    return rows


def measure(path: Path, args: argparse.Namespace, folder: Path) -> list[float]:
    """Give the seconds of kcirc and pyAgrum once, and then per row."""
    run = runner(args.kcirc, args.limit)
    samples, cases, out = (folder / f"{path.stem}-{name}.csv" for name in "sco")
    once, ours = run("marginals", path), math.inf
    cold, warm = peer_within(args.limit, path, None, 0), None
    if run("sample", path, "-n", args.rows, "-o", samples) < math.inf:
        rows = evidence(samples, cases)
        ours = run("marginals", path, "--cases", cases, "-o", out) / args.rows
        warm = peer_within(args.limit, path, rows, args.patience)
    if warm and ours < math.inf:
        with out.open(newline="") as source:
            first = next(csv.DictReader(source))
        # pyAgrum reads single precision, and does not normalise.
        if any(abs(float(first[name]) - share) > args.tolerance for name, share in warm[1].items()):
            message = f"{path}: the answers differ"
            raise SystemExit(message)
    return [once, cold[0] if cold else math.inf, ours, warm[0] if warm else math.inf]


def main() -> None:
    """Print a table in Markdown, and the geometric means where both answered."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("folder", type=Path)
    parser.add_argument("--kcirc", default="kcirc")
    parser.add_argument("--rows", type=int, default=1000)
    parser.add_argument("--limit", type=float, default=120, help="seconds for one run")
    parser.add_argument("--patience", type=float, default=10, help="seconds of pyAgrum's rows")
    parser.add_argument("--tolerance", type=float, default=1e-5)
    args = parser.parse_args()
    print("| Network | Once, ms: kcirc | pyAgrum | Per row, ms: kcirc | pyAgrum |")
    print("|---|--:|--:|--:|--:|")
    table = []
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted(args.folder.glob("*.bif")):
            table.append(measure(path, args, Path(folder)))
            cells = [f"{float(f'{1000 * it:.3g}'):g}" if it < math.inf else "-" for it in table[-1]]
            print(f"| {path.stem} | {' | '.join(cells)} |", flush=True)
    for name, at in [("once", 0), ("per row", 2)]:
        ratios = [row[at + 1] / row[at] for row in table if max(row[at : at + 2]) < math.inf]
        if ratios:
            mean = statistics.geometric_mean(ratios)
            print(f"{name}: pyAgrum takes {mean:.1f} times as long, over {len(ratios)} networks")


if __name__ == "__main__":
    main()
