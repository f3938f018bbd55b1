#!/usr/bin/env python3
"""Time the learning of networks' tables beside pyAgrum, on one thread, and compare the likelihoods.

  pip install kcirc pandas pyagrum
  benches/tables.py FILE.bif...

Both tools get the same DataFrame of samples, whole and then with cells missing at random, and add one
to every count. Each stops by its own default rule. The gain is how much higher the log-likelihood of
the samples is under kcirc's tables than under pyAgrum's.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyagrum

import kcirc


def peer(network: pyagrum.BayesNet, records: Any, has_gaps: bool) -> pyagrum.BayesNet:
    """Give the network that pyAgrum learns."""
    learner = pyagrum.BNLearner(records, network, ["?"])
    learner.setNumberOfThreads(1)
    learner.useSmoothingPrior(1)
    if has_gaps:
        learner.useEM(1e-4)
    return learner.learnParameters(network.dag())


def measure(path: Path, rows: int, missing: float) -> str:
    """Give a row of the table."""
    network = pyagrum.loadBN(str(path))
    records = kcirc.compile(network).sample_frame(rows, seed=1).astype(object)
    records = records.mask(np.random.default_rng(1).random(records.shape) < missing, "?")
    start = time.perf_counter()
    learned = kcirc.learn(network, records, prior=2, threads=1)
    ours = time.perf_counter() - start
    start = time.perf_counter()
    fitted = peer(network, records, missing > 0)
    theirs = time.perf_counter() - start
    gain = learned.log_likelihood - kcirc.learn(fitted, records, iterations=0).log_likelihood
    times = f"{1000 * ours:.1f} | {1000 * theirs:.0f} | {theirs / ours:.1f}"
    return f"| {path.stem} | {missing:.0%} | {times} | {gain:.2f} |"


def main() -> None:
    """Print a table in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--rows", type=int, default=1000)
    parser.add_argument("--missing", type=float, nargs="+", default=[0, 0.2])
    args = parser.parse_args()
    pyagrum.setNumberOfThreads(1)
    print(
        "| Network | Missing | kcirc, ms | pyAgrum, ms | Ratio | Gain |\n|---|--:|--:|--:|--:|--:|"
    )
    for path in args.files:
        for missing in args.missing:
            print(measure(path, args.rows, missing), flush=True)


if __name__ == "__main__":
    main()
