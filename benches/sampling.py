#!/usr/bin/env python3
"""Time lazy samples beside ProbLog's, and further queries of a large loaded program.

  pip install . problog
  benches/sampling.py

Each tool's time is that of its whole command. ProbLog draws a hundredth of the samples, and both
are given as samples a second.
"""

import argparse
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

GENERATORS = {
    "geometric": (
        300_000,
        """0.5::answered(_).
        knocks(N, N) :- answered(N).
        knocks(N, T) :- \\+answered(N), M is N + 1, knocks(M, T).
        query(knocks(1, _)).""",
    ),
    "list of 30": (
        20_000,
        """0.5::bead(I, red); 0.5::bead(I, blue).
        beads(0, []).
        beads(N, [C|Cs]) :- N > 0, bead(N, C), M is N - 1, beads(M, Cs).
        query(beads(30, _)).""",
    ),
    "shuffle of 20": (
        5_000,
        """:- use_module(library(lists)).
        shuffle([], []).
        shuffle(L, [X|Xs]) :- select_uniform(id, L, X, Rest), shuffle(Rest, Xs).
        deck(D) :- numlist(1, 20, L), shuffle(L, D).
        query(deck(_)).""",
    ),
    "rejection": (
        100_000,
        """normal(20, 3)::t. 0.3::open.
        warm :- value(t, T), T > 22, \\+open.
        evidence(warm). query(t).""",
    ),
}


def rate(command: str, path: Path, count: int) -> float:
    start = time.perf_counter()
    subprocess.run([command, "sample", path, "-N", str(count)], check=True, capture_output=True)
    return count / (time.perf_counter() - start)


def race(ours: str, theirs: str) -> None:
    print("| Program | Samples | kcirc | ProbLog | Ratio |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, (count, text) in GENERATORS.items():
            path = Path(folder) / "generator.pl"
            path.write_text(text)
            first, second = rate(ours, path, count), rate(theirs, path, count // 100)
            print(f"| {name} | {count:,} | {first:,.0f} | {second:,.0f} | {first / second:.0f} |")


def further_queries(count: int) -> None:
    """Print the median time of a small query on `count` facts, and of adding one more."""
    import kcirc

    chance = random.Random(0)
    nodes = count // 2
    program = kcirc.Program(text="two(X, Z) :- edge(X, Y), edge(Y, Z).")
    edges = {(at % nodes, chance.randrange(nodes)) for at in range(count)}
    program.add_facts("edge", edges, [0.5] * len(edges))
    asking, adding = [], []
    for node in range(1000):
        start = time.perf_counter()
        program.query(f"two({node}, _)")
        middle = time.perf_counter()
        program.add(f"0.5::edge({node}, {nodes + node}).")
        asking.append(middle - start)
        adding.append(time.perf_counter() - middle)
    query, add = (1000 * statistics.median(times) for times in (asking, adding))
    print(f"{count:,} facts: first query {1000 * asking[0]:.1f} ms,", end=" ")
    print(f"further query {query:.2f} ms, adding a fact {add:.2f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--kcirc", default="kcirc", help="our command")
    parser.add_argument("--problog", default="problog", help="ProbLog's command")
    arguments = parser.parse_args()
    race(arguments.kcirc, arguments.problog)
    for count in (100_000, 1_000_000):
        further_queries(count)


if __name__ == "__main__":
    main()
