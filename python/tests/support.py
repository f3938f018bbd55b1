"""What the tests share: above all random inputs, and their answers by brute force."""

import itertools
import math
import signal
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def random_clauses(random, variables, clauses, length=3):
    def clause():
        chosen = random.choice(variables, min(length, variables), replace=False) + 1
        return (chosen * random.choice([-1, 1], len(chosen))).tolist()

    return [clause() for _ in range(clauses)]


def hopeless():
    """Clauses that no engine finishes."""
    return random_clauses(np.random.default_rng(1), 400, 900)


@contextmanager
def ends_in_ctrl_c():
    """Expect a KeyboardInterrupt, even in a background job, which starts with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGINT, previous)


def small_formulas(count):
    """Yield a generator of random numbers, a number of variables, and clauses over them."""
    for seed in range(count):
        random = np.random.default_rng(seed)
        variables = int(random.integers(1, 8))
        yield random, variables, random_clauses(random, variables, random.integers(2 * variables))


def models(variables, clauses):
    return [
        world
        for world in itertools.product([True, False], repeat=variables)
        if all(any(world[abs(it) - 1] == (it > 0) for it in clause) for clause in clauses)
    ]


def weight(world, weights):
    return math.prod(pair[1 - value] for pair, value in zip(weights, world, strict=True))
