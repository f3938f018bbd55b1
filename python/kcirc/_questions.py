"""The questions that a model and a circuit both answer."""

import itertools
import math
import os
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar, Unpack, cast

from . import _native
from ._states import NO_ORIGINALS, Originals, Variable, Variables
from ._types import (
    Count,
    Evidence,
    ExactCount,
    Name,
    Options,
    Path,
    all_spelled,
    at_least,
    complex_number,
    number,
)
from .errors import ImpossibleError, LimitError, UsageError

Value = TypeVar("Value")


MOST_JOINT_STATES = 1 << 20


class _Assignment(dict[Name, bool]):
    """The assignment of a network's world, which knows the variables that its names are of."""

    variables: Variables


class World(NamedTuple):
    """A value for each name, and their joint weight with the evidence."""

    assignment: dict[Name, bool]
    weight: Count

    @property
    def states(self) -> dict[Any, Any]:
        """The state of each variable of a network, such as `{"Rain": "no"}`."""
        if not isinstance(self.assignment, _Assignment):
            raise UsageError("only a network has states; this world has an `assignment`")
        return self.assignment.variables.picked(self.assignment)


class Checked(NamedTuple):
    """What `check` found in a circuit that is decomposable and deterministic."""

    smooth: bool
    """Whether it was smooth as it was given. It need not be."""
    equivalent: bool | None
    """True if it was checked against a CNF, and otherwise None."""


class Strategy(NamedTuple):
    """A value for each decision, and their expected utility."""

    assignment: dict[Name, bool]
    utility: float


def only(counts: list[Value]) -> Value:
    """Give the count of a model that has no vectors of weights."""
    first, *others = counts
    if others:
        raise UsageError("the model has vectors of weights; ask for `counts`")
    return first


class Questions:
    """What `Model` and `Circuit` have in common."""

    _model: _native.Model
    _originals: Originals = NO_ORIGINALS

    @cached_property
    def _variables(self) -> Variables:
        return Variables(self._model.variables(), self._originals)

    @property
    def states(self) -> dict[Any, tuple[Any, ...]]:
        """Each variable of a network with its states. Other models have none."""
        return {variable.key: variable.states for variable in self._variables}

    @property
    def language(self) -> Literal["cnf", "problog", "network", "gates"]:
        """What it was written in. A CNF's names are ints, and the others' are strs."""
        return cast(Literal["cnf", "problog", "network", "gates"], self._model.language())

    @property
    def labels(self) -> dict[int, str]:
        """The names that a CNF's comments give to its variables. Evidence may use them."""
        return dict(reversed(self._model.labels()))

    def count(self, **options: Unpack[Options]) -> Count | complex:
        """Give the number of models, or with weights their total weight.

        For a program or a network, this is the probability of the evidence.
        """
        return only(self.counts(**options))

    def counts(self, **options: Unpack[Options]) -> list[Count | complex]:
        """Give a count for each position of the file's vectors of weights."""
        counts = self._model.counts(options)
        return [complex_number(it) if isinstance(it, list) else number(it) for it in counts]

    def exact_count(self, **options: Unpack[Options]) -> ExactCount:
        """Give the count of a CNF with no rounding: under weights, as a `Fraction`."""
        count = only(self._model.exact_counts(options))
        return (count[0], count[1]) if isinstance(count, list) else count

    def marginals(self, **options: Unpack[Options]) -> dict[Name, float]:
        """Give the probability of each variable, query or state, given the evidence."""
        return self._keyed(self._model.marginals(options)[0])

    def distribution(
        self, variable: Any, evidence: Evidence = (), **options: Unpack[Options]
    ) -> dict[Any, float]:
        """Give the probability of each state of a network's `variable`, under further `evidence`."""
        (found,) = self.distributions([variable], evidence, **options).values()
        return found

    def distributions(
        self, variables: Any = None, evidence: Evidence = (), **options: Unpack[Options]
    ) -> dict[Any, dict[Any, float]]:
        """Give the `distribution` of each of these `variables`, or of all."""
        chosen, model = self._asking(variables, evidence)
        found = dict(model.marginals(options)[0])
        return {
            it.key: {state: found[atom] for state, atom in zip(it.states, it.atoms, strict=True)}
            for it in chosen
        }

    def joint(
        self, variables: Any, evidence: Evidence = (), **options: Unpack[Options]
    ) -> dict[tuple[Any, ...], float]:
        """Give the probability of each tuple of states of a few of a network's `variables`."""
        import numpy as np

        from ._circuit import Circuit

        chosen, model = self._asking(variables, evidence)
        if len({it.name for it in chosen}) < len(chosen) or not chosen:
            raise UsageError("a joint is of one or more different variables")
        sizes = [len(it.states) for it in chosen]
        if math.prod(sizes) > MOST_JOINT_STATES:
            raise LimitError(f"a joint may have at most {MOST_JOINT_STATES} entries", "size")
        circuit = Circuit(model.compile_queries(options))
        # Each variable gets an axis of the batch to itself.
        axes = np.ix_(*(np.array(it.labels) for it in chosen))
        grid = {it.name: axis for it, axis in zip(chosen, axes, strict=True)}
        logarithms = circuit.wmc(evidence=grid, log=True, **options).ravel()
        if logarithms.max() == -math.inf:
            raise ImpossibleError("the evidence is impossible: its probability is zero")
        shares = np.exp(logarithms - logarithms.max())
        tuples = itertools.product(*(it.states for it in chosen))
        return dict(zip(tuples, (shares / shares.sum()).tolist(), strict=True))

    def top(self, count: int, **options: Unpack[Options]) -> list[World]:
        """Give the `count` most probable worlds in order, or all if they are fewer."""
        worlds = self._model.top(at_least(0, "count", count), options)
        return [self._world(*it) for it in worlds]

    def map(
        self,
        queries: Name | Iterable[Name] = (),
        evidence: Evidence = (),
        **options: Unpack[Options],
    ) -> World:
        """Give the most probable joint value of `queries`, or of a program's own.

        Any `evidence` is added to the model's.
        """
        return self._world(
            *self._under(evidence, options)._model.map(all_spelled(queries), options)
        )

    def check(self, against: Any = None, **options: Unpack[Options]) -> Checked:
        """Prove the circuit decomposable, deterministic, and equivalent to the CNF `against`.

        That is a `Model`, a path or a list of clauses. A fault raises `InputError`, which names it.
        """
        from ._model import Model

        if against is not None and not isinstance(against, Model):
            against = Model(against, **options)
        smooth = self._model.check(None if against is None else against._model, options)
        return Checked(smooth, None if against is None else True)

    def save(
        self,
        path: Path,
        format: str | None = None,
        *,
        smooth: bool = False,
        complete: bool = False,
        passes: bool = False,
        **options: Unpack[Options],
    ) -> None:
        """Write the file at `path`, whole or not at all, in `format` or by its extension.

        A circuit can be "kc", "c2d", "d4", "dot" or "cnf", and a diagram "sdd" or "bdd". A model is
        written without being compiled: as "cnf", a program as "pl", and a network as "bif", "uai",
        "net", "xmlbif" or "xdsl". A program is written ground: as far as its queries and evidence
        need, or with `complete` all of it.

        "svg" draws a small circuit, and with `passes` the values of its upward and downward pass.
        """
        self._model.save(os.fspath(path), format, (smooth, complete, passes), options)

    def _under(self, evidence: Evidence, options: Options) -> "Questions":
        """Give the same under further `evidence`."""
        raise NotImplementedError

    def _asking(self, keys: Any, evidence: Evidence) -> tuple[list[Variable], _native.Model]:
        """Give the variables with these `keys`, and a model that asks about them."""
        if self.language != "network":
            raise UsageError("only a network has variables with states; ask for `marginals`")
        chosen = list(self._variables) if keys is None else self._variables.chosen(keys)
        names = [variable.name for variable in chosen]
        return chosen, self._model.asking(self._variables.pieces(evidence), names)

    def _world(self, values: list[tuple[str, bool]], weight: Any) -> World:
        assignment = self._keyed(values)
        if self._variables:
            assignment = _Assignment(assignment)
            assignment.variables = self._variables
        return World(assignment, number(weight))

    def _keys(self, names: Iterable[str]) -> list[Name]:
        is_cnf = self.language == "cnf"
        return [int(it) if is_cnf and it.lstrip("-").isdecimal() else it for it in names]

    def _keyed(self, entries: list[tuple[str, Value]]) -> dict[Name, Value]:
        keys = self._keys(name for name, _ in entries)
        return dict(zip(keys, (value for _, value in entries), strict=True))
