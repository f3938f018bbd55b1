"""A ProbLog program that is loaded once, and then asked and added to."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Self, Unpack, cast

from . import _native
from ._model import Estimate, Model
from ._predicates import Function, answering, signature
from ._questions import Strategy, World
from ._terms import Term, source
from ._types import Count, Options, Path, at_least, is_gap, number, truth
from .errors import UsageError

Goals = str | Iterable[str]
"""Such as `"path(a, _)"`, a `Term`, or a list of those."""

Observations = Goals | Mapping[Any, Any]
"""Goals that hold, or a mapping from goals to True, False or None."""

# An empty text is no model, so an empty program is a directive that changes nothing.
NO_CLAUSES = ":- unknown(error)."


class Sample(dict[Term, Any]):
    """For each query, whether it holds, or the value that its distribution gave.

    It has every ground query. Of a query with variables it has the true answers, and the false
    ones only if the program has been ground.
    """

    probability: Count | None = None
    """If asked for, that of the choices which the proofs reached, as in ProbLog."""


Step = str | tuple[str, Function]
"""A text that was added to a program, or a predicate's key and function."""

History = tuple["History", Step] | None
"""The steps so far, as a chain that copies of a program share."""


def goals(given: Goals) -> list[str]:
    """Give the text of each of the goals, or of the only one."""
    return [source(given)] if isinstance(given, str) else [source(goal) for goal in given]


def observations(evidence: Observations) -> list[str]:
    """Spell each piece of `evidence` as the command takes it."""
    if not hasattr(evidence, "items"):
        return goals(evidence)
    observed = ((source(goal), truth(goal, value)) for goal, value in evidence.items())
    return [f"{goal}={holds}" for goal, holds in observed if holds is not None]


def seeded(options: Options) -> Options:
    """Give `options` with a fresh seed, unless they have one."""
    if options.get("seed") is None:
        options["seed"] = int.from_bytes(os.urandom(8))
    return options


def arguments_in(row: object) -> tuple[object, ...]:
    """Give the arguments of the fact for `row`. None would match anything, so it is refused."""
    if isinstance(row, Mapping | set | frozenset):
        raise TypeError(f"a row must be a sequence of values in their order, not {row!r}")
    is_sequence = isinstance(row, Iterable) and not isinstance(row, str | bytes)
    values = tuple(cast(Iterable[object], row)) if is_sequence else (row,)
    if any(not isinstance(value, int) and is_gap(value) for value in values):
        raise UsageError(f"the row {row!r} has a missing value")
    return values


def sentence(clause: str) -> str:
    """Give the text of a clause or of several, with a full stop if a lone one lacks it."""
    text = source(clause)
    is_finished = text.rstrip().endswith((".", "*/")) or "%" in text or not text.strip()
    return text if is_finished and not isinstance(clause, Term) else f"{text} ."


class Program:
    """A ProbLog program. It is read and indexed once, and each call chooses its own queries.

        >>> roads = Program(text="0.5::road(a, b). trip(X, Y) :- road(X, Y).")
        >>> roads.add("0.25::road(a, c).")
        >>> [(trip.args[1], p) for trip, p in roads.query("trip(a, _)").items()]
        [('b', 0.5), ('c', 0.25)]

    A call's `queries` take the place of the program's own, and its `evidence` adds to the
    program's. Neither outlasts the call. The keys of the answers are `Term`s. A program
    pickles if its predicates do.

    Args:
        source: A file's path. With neither this nor `text`, the program starts empty.
        text: A file's contents.
        predicates: Functions, by keys such as `"distance/3"`. See `define`.
        combine: Paths of programs whose clauses follow those of this one.
        arguments: What the program gets from `cmd_args/1`.
    """

    def __init__(
        self,
        source: Path | None = None,
        *,
        text: str | bytes | None = None,
        predicates: Mapping[str, Function] | None = None,
        combine: Iterable[Path] = (),
        arguments: Iterable[str] = (),
        **options: Unpack[Options],
    ) -> None:
        if not isinstance(source, str | os.PathLike | None):
            raise TypeError("give a path, or `text=`")
        if source is None and not (text and text.strip()):
            text = NO_CLAUSES
        model = Model(source, text=text, combine=combine, arguments=arguments, **options)
        if model.language != "problog":
            raise UsageError("this is no ProbLog program; `kcirc.Model` takes other kinds")
        self.__setstate__((model, list((predicates or {}).items())))

    def __setstate__(self, state: tuple[Model, list[Step]]) -> None:
        self._start, steps = state
        self._program = _native.Program(self._start._model)
        self._history: History = None
        for step in steps:
            if isinstance(step, str):
                self._extend(step, {})
            else:
                self.define(*step)

    def __getstate__(self) -> tuple[Model, list[Step]]:
        steps = []
        history = self._history
        while history is not None:
            history, step = history
            steps.append(step)
        return self._start, steps[::-1]

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, _: object) -> Self:
        return self.copy()

    def __repr__(self) -> str:
        return "<kcirc.Program>"

    def copy(self) -> Self:
        """Give a program that can be added to apart from this one. It costs next to nothing."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def add(self, *clauses: str, **options: Unpack[Options]) -> None:
        """Add clauses, each as text such as `"0.3::edge(a, b)."` or as a `Term`.

        After an error, the program is as it was.
        """
        self._extend("\n".join(map(sentence, clauses)), options)

    def add_facts(
        self,
        name: str,
        rows: Iterable[Any],
        probabilities: Iterable[float] | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Add a fact `name(...)` for each of `rows`, which is certain or has its probability.

        A row is a sequence of the values that a `Term` takes, or a lone value. A DataFrame gives
        its rows. A missing value is an error.
        """
        if hasattr(rows, "itertuples"):
            rows = rows.itertuples(index=False)
        facts = [f"({_native.spell(name, arguments_in(row), True)}) ." for row in rows]
        if probabilities is not None:
            labels = [float(probability) for probability in probabilities]
            if len(labels) != len(facts):
                raise UsageError(f"{len(facts)} rows have {len(labels)} probabilities")
            if wrong := [label for label in labels if not 0 <= label <= 1]:
                raise UsageError(f"the probability {wrong[0]} is not between 0 and 1")
            facts = [f"{label!r}::{fact}" for label, fact in zip(labels, facts, strict=True)]
        self._extend("\n".join(facts), options)

    def define(self, key: str, function: Function) -> None:
        """Make `function` a predicate, such as `"distance/3"`.

        The function gets the first arguments, one for each of its parameters, and gives the
        others. To choose other inputs, mark each argument: `"distance(+,+,-)"`. With no output it
        returns True or False. With one it returns the value, and with several a tuple. None is no
        answer, and a generator gives any number of them.

        It runs on the thread that asks, and its exception ends the call. It may be called any
        number of times, and must give the same answers for the same inputs during one question.
        """
        marked = signature(key, function)
        self._program = self._program.with_predicate(marked, answering(marked, function))
        self._history = (self._history, (key, function))

    def query(
        self,
        queries: Goals | None = None,
        evidence: Observations = (),
        **options: Unpack[Options],
    ) -> dict[Term, float]:
        """Give the probability of each answer to the queries, given the evidence.

        A query with variables that has no answer gives no entry.
        """
        marginals = self._posed(queries, evidence).marginals(options)
        return {goal: p for goal, p in marginals.items() if p or not has_variable(goal)}

    def probability(
        self, goal: str, evidence: Observations = (), **options: Unpack[Options]
    ) -> float:
        """Give the probability that `goal` has an answer, given the evidence."""
        # An atom has one answer however many the goal has.
        text = source(goal).rstrip().removesuffix(".")
        asked = self._program.extended(f"'$asked' :- ({text}\n).", {})
        return asked.posed(["'$asked'"], observations(evidence)).marginals(options).popitem()[1]

    def mpe(
        self,
        queries: Goals | None = None,
        evidence: Observations = (),
        **options: Unpack[Options],
    ) -> World:
        """Give a most probable world among those that agree with the evidence."""
        values, weight = self._posed(queries, evidence).mpe(options)
        return World(values, number(weight))

    def decide(self, evidence: Observations = (), **options: Unpack[Options]) -> Strategy:
        """Give the values of the decisions that have the highest expected utility."""
        return Strategy(*self._posed(None, evidence).decide(options))

    def sample(
        self,
        count: int = 1,
        queries: Goals | None = None,
        evidence: Observations = (),
        *,
        with_facts: bool = False,
        with_probability: bool = False,
        **options: Unpack[Options],
    ) -> list[Sample]:
        """Give independent samples of the queries, given the evidence.

        The program may have endless answers, and labels that are distributions. The samples
        differ from call to call, unless a `seed` is given.
        """
        drawn = self._posed(queries, evidence).sample(
            at_least(0, "count", count), with_facts, with_probability, seeded(options)
        )
        samples = []
        for entries, probability in drawn:
            samples.append(Sample(entries))
            if probability is not None:
                samples[-1].probability = number(probability)
        return samples

    def estimate(
        self,
        count: int = 10_000,
        queries: Goals | None = None,
        evidence: Observations = (),
        **options: Unpack[Options],
    ) -> dict[Term, Estimate]:
        """Give the share of `count` samples in which each query holds."""
        shares = self._posed(queries, evidence).estimate(
            at_least(1, "count", count), seeded(options)
        )
        return {goal: Estimate(*share) for goal, share in shares.items()}

    def model(self, queries: Goals | None = None, evidence: Observations = ()) -> Model:
        """Give the program as it stands as a `Model`, to compile it or ask anything else."""
        model = Model.__new__(Model)
        model._model = self._posed(queries, evidence).model()
        return model

    def _extend(self, text: str, options: Options) -> None:
        self._program = self._program.extended(text, options)
        self._history = (self._history, text)

    def _posed(self, queries: Goals | None, evidence: Observations) -> _native.Program:
        asked = None if queries is None else goals(queries)
        return self._program.posed(asked, observations(evidence))


def has_variable(term: Term) -> bool:
    """Tell whether `term` has a variable anywhere."""
    pending: list[object] = [term]
    while pending:
        part = pending.pop()
        if part is None:
            return True
        if isinstance(part, Term):
            pending.extend(part.args)
        elif isinstance(part, list | tuple):
            pending.extend(part)
    return False
