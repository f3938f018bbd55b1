"""Counts and marginals: a product of independent subformulas, each a sum over cubes.

A cube that overruns its budget becomes such a product itself. Counts are added and multiplied as
exact fractions, in an order that does not depend on which worker finished first.
"""

import math
import time
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from distributed import Future
from numpy.typing import NDArray

from .. import _native
from .._model import Model
from .._types import Count, Options, number
from ..errors import ImpossibleError, LimitError, UsageError
from ._tasks import Dispatch, logger, on_worker

PARTS = 4
"""The cubes that one becomes when it is split again."""


@dataclass
class Answer:
    """A count, and unless that is zero the probabilities of the names at `places`."""

    count: Fraction
    places: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp))
    shares: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))


@dataclass
class Split:
    """Subformulas, each with its cubes. Their marginals go by the indices of `names`."""

    is_integer: bool
    names: list[str]
    subformulas: list[tuple[bytes, list[list[int]]]]


@dataclass
class Product:
    """A split in the making: for each subformula, the outcome of each cube."""

    names: list[str]
    sums: "list[list[Answer | Product | None]]"

    def is_zero(self) -> bool:
        """Tell whether some subformula is known to count zero, so that the others do not matter."""
        return any(all(map(counts_zero, cubes)) for cubes in self.sums)

    def total(self) -> Answer:
        """Give the answer, whose places are the indices of `names`."""
        if self.is_zero():
            return Answer(Fraction(0))
        subformulas = [added([settled(cube) for cube in cubes]) for cubes in self.sums]
        count = math.prod((subformula.count for subformula in subformulas), start=Fraction(1))
        places = np.concatenate([subformula.places for subformula in subformulas])
        return Answer(
            count, places, np.concatenate([subformula.shares for subformula in subformulas])
        )


@dataclass
class Task:
    """A cube at a worker: where its outcome goes, and the products that it is a part of."""

    outcomes: list[Answer | Product | None]
    at: int
    budget: float
    within: tuple[Product, ...]


def counts_zero(outcome: Answer | Product | None) -> bool:
    """Tell whether a cube is known to count zero."""
    if isinstance(outcome, Product):
        return outcome.is_zero()
    return outcome is not None and not outcome.count


def settled(outcome: Answer | Product | None) -> Answer:
    """Give the answer of one cube, by the places that its own subformula knows."""
    assert outcome is not None
    if isinstance(outcome, Answer):
        return outcome
    total = outcome.total()
    return Answer(total.count, np.array(outcome.names, np.intp)[total.places], total.shares)


def added(cubes: list[Answer]) -> Answer:
    """Give the answer of a subformula from those of its cubes."""
    count = sum((cube.count for cube in cubes), Fraction(0))
    possible = [cube for cube in cubes if cube.count]
    if not possible:
        return Answer(count)
    # Dividing by the rounded parts' own sum keeps a certainty at exactly one.
    shares, whole = np.zeros(len(possible[0].places)), 0.0
    for cube in possible:
        part = float(cube.count / count)
        shares, whole = shares + part * cube.shares[np.argsort(cube.places)], whole + part
    return Answer(count, np.sort(possible[0].places), shares / whole)


def exactly(digits: int | tuple[float, int]) -> Fraction:
    """Give a native count as a fraction."""
    if isinstance(digits, int):
        return Fraction(digits)
    return Fraction(digits[0]) * Fraction(2) ** digits[1]


def solve(model: _native.Model, with_marginals: bool, options: Options) -> Answer:
    """Answer one cube."""
    if not with_marginals:
        (digits,) = model.counts(options)
        assert not isinstance(digits, list), "complex weights are refused before the split"
        return Answer(exactly(digits))
    try:
        marginals, count = model.marginals(options)
    except ImpossibleError:
        return Answer(Fraction(0))
    places = np.array([name for name, _ in marginals], np.intp)
    return Answer(exactly(count), places, np.array([share for _, share in marginals], float))


def attempt(
    formula: bytes, cube: list[int], with_marginals: bool, budget: float, options: Options
) -> tuple[Answer | Split, float]:
    """Answer one cube within `budget`, or else split it. Give the seconds too."""
    start, whole = time.perf_counter(), on_worker(options)
    model = _native.Model.piece(formula, cube, whole)
    outcome: Answer | Split
    try:
        outcome = solve(model, with_marginals, on_worker(options, budget))
    except LimitError:
        outcome = Split(*model.split(with_marginals, PARTS, whole))
        if all(len(cubes) == 1 for _, cubes in outcome.subformulas):
            outcome = solve(model, with_marginals, whole)
    return outcome, time.perf_counter() - start


class Sum:
    """One question of one model."""

    def __init__(self, dispatch: Dispatch, with_marginals: bool, budget: float) -> None:
        if not budget > 0:
            raise UsageError("`budget` must be a positive number of seconds")
        self._dispatch, self._with_marginals, self._budget = dispatch, with_marginals, budget
        self._open: dict[Future, Task] = {}

    def count(self, model: Model, cubes: int) -> Count:
        """Give the count, in the type that one process would."""
        split, answer = self._run(model, cubes)
        if split.is_integer:
            return int(answer.count)
        exponent = answer.count.numerator.bit_length() - answer.count.denominator.bit_length()
        mantissa, gained = math.frexp(answer.count / Fraction(2) ** exponent)
        return number((2 * mantissa, exponent + gained - 1))

    def marginals(self, model: Model, cubes: int) -> list[tuple[str, float]]:
        """Give each name's probability."""
        split, answer = self._run(model, cubes)
        if not answer.count:
            raise ImpossibleError("the count is zero, so no probability is defined")
        shares = answer.shares[np.argsort(answer.places)].tolist()
        return list(zip(split.names, shares, strict=True))

    def _run(self, model: Model, cubes: int) -> tuple[Split, Answer]:
        start = time.perf_counter()
        split = Split(*model._model.split(self._with_marginals, cubes, self._dispatch.here()))
        sizes = [len(cubes) for _, cubes in split.subformulas]
        logger.debug(
            "split into subformulas of %s cubes in %.3f s", sizes, time.perf_counter() - start
        )
        root = self._begin(split, self._budget, ())
        while self._open:
            for future in self._dispatch.some(self._open):
                if (task := self._open.pop(future, None)) is None:
                    continue
                outcome, seconds = future.result()
                is_split = isinstance(outcome, Split)
                logger.debug(
                    "a cube was %s in %.3f s", "split" if is_split else "answered", seconds
                )
                if is_split:
                    task.outcomes[task.at] = self._begin(outcome, 2 * task.budget, task.within)
                else:
                    task.outcomes[task.at] = outcome
                    self._abandon_zero_product(task)
        return split, root.total()

    def _abandon_zero_product(self, task: Task) -> None:
        """Cancel the rest of the outermost product that `task` has shown to be zero, if any."""
        zero = next((product for product in task.within if product.is_zero()), None)
        needless = [
            future
            for future, other in self._open.items()
            if any(product is zero for product in other.within)
        ]
        self._dispatch.cancel(needless)
        for future in needless:
            del self._open[future]

    def _begin(self, split: Split, budget: float, within: tuple[Product, ...]) -> Product:
        product = Product(split.names, [[None] * len(cubes) for _, cubes in split.subformulas])
        for (formula, cubes), outcomes in zip(split.subformulas, product.sums, strict=True):
            held = self._dispatch.hold(formula)
            for at, cube in enumerate(cubes):
                arguments = (held, cube, self._with_marginals, budget)
                future = self._dispatch.submit(attempt, *arguments, priority=-at)
                self._open[future] = Task(outcomes, at, budget, (*within, product))
        return product
