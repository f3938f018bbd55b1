"""A compiled model.

NumPy is imported only by the methods that need it, since the command starts through this package.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack, overload

from . import _frames, _graph, _native
from ._formulas import pairs
from ._graph import Arrays, Node, Value
from ._questions import Questions, World
from ._states import Originals
from ._types import Evidence, Name, Options, all_spelled, at_least, warn
from .errors import LimitError, UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from ._batch import Observations

    Floats = NDArray[np.float64]

MOST_DRAWN_EDGES = 200


class Worlds(NamedTuple):
    """A world for each row of a batch."""

    values: NDArray[np.bool_]
    """Of shape `(..., len(names))`."""
    log_weights: Floats
    """The natural logarithm of each one's joint weight with its evidence."""


class Circuit(Questions):
    """A compiled model, from `compile`. Each question costs a pass or two over it.

    It never changes, so threads may share it. It pickles as its `.kc` file.

    `wmc`, `gradient` and `probabilities` answer a batch, 16 rows to a pass, and `mpe` and `sample`
    one row by row. They take:

    - `weights` of shape `(..., len(variables), 2)`: for each variable, its weight for being true
      and for being false. `variables` is by default `self.variables`, and any variable that it
      leaves out keeps its weights.
    - `log_weights` in place of those: their natural logarithms. Gradients are then by these.
    - `evidence` of shape `(..., len(self.names))`, or a mapping (or DataFrame) from some names to
      arrays of shape `(...)`. A value is True or 1, False or 0, or else NaN, None or masked where
      nothing was observed. Under a network's variable it is a state.

    The leading axes `...` are broadcast together, and are those of the answer.
    """

    def __init__(self, native: _native.Circuit, originals: Originals | None = None) -> None:
        self._originals = dict(originals or {})
        self._circuit = native
        self._model = native.model()

    @property
    def backend(self) -> str:
        """The language that it is in: "ddnnf", "bdd" or "sdd"."""
        return self._circuit.shape()[0]

    @property
    def nodes(self) -> int:
        """The number of its nodes."""
        return self._circuit.shape()[1]

    @property
    def edges(self) -> int:
        """The number of its edges. For an SDD, of its elements."""
        return self._circuit.shape()[2]

    @cached_property
    def names(self) -> tuple[Name, ...]:
        """The columns of samples, evidence and probabilities.

        Those are the shown variables of a CNF, the probabilistic facts and the queries of a
        program, or the states of a network.
        """
        return tuple(self._keys(self._circuit.names()))

    @cached_property
    def variables(self) -> tuple[Name, ...]:
        """The rows of `weights`.

        Those are the shown variables of a CNF, the outcomes of a program's choices, or the states
        of a network, less the second of any two.
        """
        return tuple(self._keys(name for name, _ in self._circuit.weights()))

    @property
    def weights(self) -> Floats:
        """A new array of each variable's own weights, for being true and for being false."""
        import numpy as np

        return np.array([pair for _, pair in self._circuit.weights()], float).reshape(-1, 2)

    def given(self, evidence: Evidence) -> Circuit:
        """Give the same circuit under further evidence. Nothing is compiled or copied."""
        given = Circuit(self._circuit.given(self._variables.pieces(evidence)), self._originals)
        given._variables = self._variables
        return given

    def with_weights(self, weights: Mapping[Any, Any]) -> Circuit:
        """Give the same circuit with new weights, such as `{"a": 0.3, "b": (2, 1)}`.

        A pair is for being true and for being false, and a number `p` stands for `(p, 1 - p)`. The
        other variables keep their weights.
        """
        return Circuit(self._circuit.with_weights(pairs(weights)), self._originals)

    def diagram(self, **options: Unpack[Options]) -> _native.Diagram:
        """Give this BDD or SDD in a new manager, where it can be operated on.

        The circuits of that manager's diagrams keep the weights and the names of this one.
        """
        return self._circuit.diagram(options)

    def walk(self, *, smooth: bool = True, **options: Unpack[Options]) -> Iterator[Node]:
        """Yield the nodes, children first and the root last, with the evidence built in.

        If they are `smooth`, the children of an OR mention the same variables, and the root all.
        """
        return _graph.nodes(self.arrays(smooth=smooth, **options))

    def arrays(self, *, smooth: bool = True, **options: Unpack[Options]) -> Arrays:
        """Give the nodes of `walk` as NumPy arrays."""
        names, kinds, (literals, offsets, children) = self._circuit.graph(smooth, options)
        return Arrays(kinds, literals, offsets, children, tuple(self._keys(names)))

    def evaluate(
        self,
        literal: Callable[[Name, bool], Value],
        add: Callable[[Value, Value], Value],
        multiply: Callable[[Value, Value], Value],
        zero: Value,
        one: Value,
        **options: Unpack[Options],
    ) -> Value:
        """Give the sum over the models of the product of their literals, in any semiring.

        `literal(name, positive)` is the value of a variable or of its negation. The circuit's own
        weights play no part.
        """
        return _graph.evaluate(self.arrays(**options), literal, add, multiply, zero, one)

    def model_counts(self, **options: Unpack[Options]) -> dict[Name, int]:
        """Give each variable of a CNF the number of models in which it is true."""
        return self._keyed(self._circuit.model_counts(options))

    @overload
    def mpe(self, **options: Unpack[Options]) -> World: ...

    @overload
    def mpe(self, *, evidence: Observations, **options: Unpack[Options]) -> Any: ...

    @overload
    def mpe(
        self,
        weights: ArrayLike | None = None,
        evidence: Observations | None = None,
        *,
        log_weights: ArrayLike | None = None,
        variables: Iterable[Name] | None = None,
        **options: Unpack[Options],
    ) -> Worlds: ...

    def mpe(
        self,
        weights: ArrayLike | None = None,
        evidence: Any = None,
        *,
        log_weights: ArrayLike | None = None,
        variables: Iterable[Name] | None = None,
        **options: Unpack[Options],
    ) -> World | Worlds:
        """Give a most probable world that agrees with the evidence.

        With weights, or with columns of evidence, give the `Worlds` of that batch.
        """
        is_weighed = not (weights is None and log_weights is None and variables is None)
        if not is_weighed and (evidence is None or _is_one_row(evidence)):
            return self._under(evidence or (), options).top(1, **options)[0]
        shape, rows = self._rows(weights, log_weights, evidence, variables)
        values, logarithms = self._circuit.best_worlds(rows, self._circuit.names(), options)
        return Worlds(values.reshape(*shape, len(self.names)), logarithms.reshape(shape)[()])

    def sample(
        self,
        count: int = 1,
        weights: ArrayLike | None = None,
        evidence: Observations | None = None,
        *,
        log_weights: ArrayLike | None = None,
        variables: Iterable[Name] | None = None,
        **options: Unpack[Options],
    ) -> NDArray[np.bool_]:
        """Draw exact samples given the evidence, with the shape `(..., count, len(names))`.

        They differ from call to call, unless a `seed` is given.
        """
        if options.get("seed") is None:
            options["seed"] = int.from_bytes(os.urandom(8))
        count = at_least(0, "count", count)
        if weights is None and evidence is None and log_weights is None and variables is None:
            return self._circuit.sample(count, options).reshape(count, len(self.names))
        shape, rows = self._rows(weights, log_weights, evidence, variables)
        values = self._circuit.samples(rows, self._circuit.names(), count, options)
        return values.reshape(*shape, count, len(self.names))

    def sample_frame(self, count: int = 1, **options: Unpack[Options]) -> _frames.Frame:
        """Give `sample` as a DataFrame. A network's has a column of states for each variable."""
        return _frames.of_worlds(self.sample(count, **options), self.names, self._variables)

    def mpe_frame(self, evidence: Observations, **options: Unpack[Options]) -> _frames.Frame:
        """Complete each row of `evidence` with its most probable world, as a DataFrame."""
        values = self.mpe(None, evidence, variables=(), **options).values
        return _frames.of_worlds(values, self.names, self._variables, _frames.index_of(evidence))

    def marginals_frame(
        self, evidence: Observations, queries: Any = None, **options: Unpack[Options]
    ) -> _frames.Frame:
        """Give `probabilities` as a DataFrame. A network's columns go by variable and by state."""
        names = self._asked(queries)
        values = self.probabilities(None, evidence, queries=names, **options)
        index = _frames.index_of(evidence)
        return _frames.of_probabilities(values, self._keys(names), self._variables, index)

    def models(self, **options: Unpack[Options]) -> Iterator[dict[Name, bool]]:
        """Yield every model that agrees with the evidence, once."""
        stream = self._circuit.models(options)
        while rows := stream.take(1 + 4096 // (1 + len(self.names))):
            yield from (dict(zip(self.names, row, strict=True)) for row in rows)

    def wmc(
        self,
        weights: ArrayLike | None = None,
        evidence: Observations | None = None,
        *,
        log_weights: ArrayLike | None = None,
        variables: Iterable[Name] | None = None,
        log: bool = False,
        **options: Unpack[Options],
    ) -> Floats:
        """Give each row's weighted count, or with `log` its natural logarithm.

        The logarithm is right however small the count is.
        """
        shape, rows = self._rows(weights, log_weights, evidence, variables)
        counts, lost = self._circuit.counts(rows, log, options)
        _warn_of(counts, lost)
        return counts.reshape(shape)[()]

    def gradient(
        self,
        weights: ArrayLike | None = None,
        evidence: Observations | None = None,
        *,
        log_weights: ArrayLike | None = None,
        variables: Iterable[Name] | None = None,
        log: bool = False,
        **options: Unpack[Options],
    ) -> tuple[Floats, Floats]:
        """Give what `wmc` does, and its derivative by each of the `weights`.

        Weights may be zero or negative. The logarithm's gradient is NaN where the count is zero.
        """
        if weights is None and log_weights is None and variables is None:
            weights = self.weights
        shape, rows = self._rows(weights, log_weights, evidence, variables)
        counts, lost, slopes = self._circuit.gradients(rows, log, options)
        _warn_of(counts, lost)
        width = len(self.variables if rows[1] is None else rows[1])
        return counts.reshape(shape)[()], slopes.reshape(*shape, width, 2)

    def probabilities(
        self,
        weights: ArrayLike | None = None,
        evidence: Observations | None = None,
        *,
        log_weights: ArrayLike | None = None,
        variables: Iterable[Name] | None = None,
        queries: Iterable[Name] | None = None,
        **options: Unpack[Options],
    ) -> Floats:
        """Give each row's marginals of `queries`, or of all `names`: NaN where its count is zero.

        A network's variable stands for its states.
        """
        shape, rows = self._rows(weights, log_weights, evidence, variables)
        asked = self._asked(queries)
        return self._circuit.marginals(rows, asked, False, options).reshape(*shape, len(asked))

    def __repr__(self) -> str:
        return f"<kcirc.Circuit: {self.backend}, {self.nodes} nodes, {self.edges} edges>"

    def _repr_svg_(self) -> str | None:
        if self.edges > MOST_DRAWN_EDGES:
            return None
        try:
            return self._model.write("svg", False, {}).decode()
        except LimitError:
            return None

    def __copy__(self) -> Circuit:
        return self

    def __deepcopy__(self, _: object) -> Circuit:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        stored = self._model.write("kc", False, {})
        return _unpickle, (stored, dict(self._originals)) if self._originals else (stored,)

    def _under(self, evidence: Evidence, options: Options) -> Circuit:
        further = self._variables.pieces(evidence)
        return self.given(further) if further else self

    def _asked(self, queries: Any) -> list[str]:
        if queries is None:
            return self._circuit.names()
        is_one = isinstance(queries, str) or not isinstance(queries, Iterable)
        asked = []
        for query in [queries] if is_one else queries:
            variable = self._variables.get(query)
            asked += variable.atoms if variable else all_spelled(query)
        return asked

    def _rows(
        self,
        weights: ArrayLike | None,
        log_weights: ArrayLike | None,
        evidence: Observations | None,
        variables: Iterable[Name] | None,
    ) -> tuple[tuple[int, ...], _native._Rows]:
        from ._batch import flat, observed, weighed

        are_logarithms = log_weights is not None
        if are_logarithms:
            if weights is not None:
                raise UsageError("give `weights` or `log_weights`, and not both")
            weights = log_weights
        chosen = None if variables is None else all_spelled(variables)
        if weights is None and chosen is None:
            chosen = []
        table = weighed(weights, len(self.variables if chosen is None else chosen))
        names, values = observed(evidence, self._circuit.names, variables=self._variables)
        shape, table, values = flat(table, values)
        return shape, (math.prod(shape), chosen, table, are_logarithms, names, values)


def _is_one_row(evidence: object) -> bool:
    return isinstance(evidence, Mapping) and all(
        isinstance(value, str) or not isinstance(value, Iterable) for value in evidence.values()
    )


def _warn_of(counts: Floats, lost: int | None) -> None:
    if lost is not None:
        message = f"the count of row {lost} is beyond the range of a float; `log=True` keeps it"
        warn([message], RuntimeWarning)
    if counts.size and math.isnan(counts.min()):
        message = f"the count of row {counts.argmin()} is negative, so it has no logarithm"
        warn(
            [f"{message}; with `log=True` too, weights are not logarithms, but `log_weights` are"],
            RuntimeWarning,
        )


def _unpickle(stored: bytes, originals: Originals | None = None) -> Circuit:
    """Pickles name this function, so it must stay here."""
    from ._model import compile

    return Circuit(compile(text=stored)._circuit, originals)
