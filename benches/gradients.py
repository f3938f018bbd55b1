#!/usr/bin/env python3
"""Time a batch of weighted counts and gradients beside PySDD's loop, and compare their answers.

  pip install . pysdd
  benches/gradients.py FILE.cnf...

Each tool compiles each file its own way, which is not timed, and runs on one thread. For each row
PySDD sets the weights from an array, propagates, and reads each literal's derivative. The last
column leaves that reading out. Counts are logarithms if they would underflow.
"""

import argparse
import statistics
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
from pysdd.sdd import SddManager
from race import read

import kcirc


def seconds(work: Callable[[], object]) -> float:
    """Give the median time of `work`, over five rounds of at least 0.2 s."""
    timer = timeit.Timer(work)
    runs, _ = timer.autorange()
    return statistics.median(timer.repeat(5, runs)) / runs


def measure(path: Path, rows: int) -> tuple[int, int, float, float, float]:
    """Give each tool's size, and the seconds of kcirc, PySDD, and PySDD without its reading."""
    # PySDD would take lines of weights for clauses.
    text = read(path).dimacs(plain=True)
    circuit = kcirc.compile(text=text)
    count = len(circuit.variables)
    chances = np.random.default_rng(0).uniform(0.05, 0.95, (rows, count))
    weights = np.stack([chances, 1 - chances], axis=-1)
    log = bool(circuit.wmc(weights, log=True).min() < -700)

    _manager, root = SddManager.from_cnf_string(text)
    peer = root.wmc(log_mode=log)
    # PySDD's order is -n, ..., -1, 1, ..., n.
    table = np.concatenate([weights[:, ::-1, 1], weights[:, :, 0]], axis=1)
    table = np.log(table) if log else table
    literals = [sign * variable for variable in range(1, count + 1) for sign in (1, -1)]

    def loop(asked: list[int]) -> list[tuple[float, list[float]]]:
        answers, derivative = [], peer.literal_derivative
        for row in table:
            peer.set_literal_weights_from_array(row)
            answers.append((peer.propagate(), [derivative(it) for it in asked]))
        return answers

    counts, slopes = (np.array(it) for it in zip(*loop(literals), strict=True))
    slopes = np.exp(slopes - counts[:, None]) if log else slopes
    ours = circuit.gradient(weights, log=log)
    np.testing.assert_allclose(ours[0], counts, rtol=1e-9)
    np.testing.assert_allclose(ours[1].reshape(rows, -1), slopes, rtol=1e-6)
    own = seconds(lambda: circuit.gradient(weights, log=log, threads=1))
    return (
        circuit.edges,
        root.size(),
        own,
        seconds(lambda: loop(literals)),
        seconds(lambda: loop([])),
    )


def main() -> None:
    """Print a table in Markdown, and the geometric means."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--rows", type=int, default=256)
    args = parser.parse_args()
    table, ratios = [], []
    for path in args.files:
        edges, size, own, peer, bare = measure(path, args.rows)
        ratios.append((peer / own, bare / own))
        times = f"{1000 * own:.2f} | {1000 * peer:.1f} | {peer / own:.0f} | {bare / own:.0f}"
        table.append(f"| {path.stem} | {edges} | {size} | {times} |")
    # PySDD prints as it compiles, so the table comes last.
    print("\n| Formula | Edges | SDD size | kcirc, ms | PySDD, ms | Ratio | Without reading |")
    print("|---|--:|--:|--:|--:|--:|--:|", *table, sep="\n")
    means = (f"{statistics.geometric_mean(it):.1f}" for it in zip(*ratios, strict=True))
    print("| Geometric mean | | | | |", " | ".join(means), "|")


if __name__ == "__main__":
    main()
