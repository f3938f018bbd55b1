"""A program or a formula as a differentiable layer."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Unpack

import numpy as np
import torch
from torch import Tensor

from .._batch import common, flat
from .._circuit import Circuit
from .._model import Model
from .._program import Program
from .._types import Name, Options, all_spelled, at_least
from ..errors import UsageError
from ._autograd import Array, Arrays, Batch, constant, scalar, vector
from ._functions import seeded
from ._neural import Arguments, Network, outputs
from ._observations import Observer
from ._patterns import in_order
from ._weights import Weights
from ._wiring import Choice, Wiring

Inputs = Tensor | Mapping[str, Tensor] | None

SOLE_INPUT = "input"
"""The name of an input that was given none."""

LEAST_START = 1e-6
"""A parameter starts no nearer than this to 0 or 1, where its logit would be infinite."""


class Decoded(NamedTuple):
    """Worlds of a layer, as ones and zeros."""

    inputs: dict[str, Tensor]
    """By input or network, and in its shape, whether each head is picked."""
    queries: Tensor
    """Whether each query holds."""


class Layer(torch.nn.Module):
    """Maps the logits of some facts and disjunctions to the probabilities of the queries.

    A fact gets a sigmoid, and the heads of a disjunction one softmax. All else keeps the probability
    that the program gives it, and each `t(_)` becomes a parameter. The layer computes on the
    processor, with no underflow, and answers in the type and on the device of its inputs.

    Args:
        model: A program or a formula: a `Model`, what `Model` takes, or a `Program`. A formula's
            `Circuit` too.
        inputs: By the name of each input, its heads: an atom, a pattern such as `"digit(a, _)"`,
            or nested lists of those, whose shape the input then has. A sole input needs no name.
            For a formula the default is all its variables.
        text: The program itself, in place of `model`.
        networks: By name, the modules that the program declares as `nn(name, ...)`. A network that
            is left out becomes an input, which takes its outputs.
        queries: Goals such as `"sum(a, b, _)"`, in place of the model's own.
        logits: If False, the inputs and the networks' outputs are probabilities.

    Attributes:
        inputs: By input or network, the head that each of its numbers is for.
        queries: The columns of the answer. The answers to one goal are sorted, numbers by value.
        circuit: The compiled model. Its own weights may be placeholders.
    """

    def __init__(
        self,
        model: Any = None,
        inputs: Any = None,
        *,
        text: str | None = None,
        networks: Mapping[str, Network] | None = None,
        queries: Name | Iterable[Name] | None = None,
        logits: bool = True,
        **options: Unpack[Options],
    ) -> None:
        super().__init__()
        if isinstance(model, Program):
            model = model.model()
        elif not isinstance(model, Model | Circuit):
            model = Model(model, text=text, **options)
        goals = None if queries is None else all_spelled(queries)
        self.circuit, answers, choices, starts = _compiled(model, goals, options)
        self.queries = tuple(self.circuit._keys(answers))
        if inputs is None and self.circuit.language != "problog":
            inputs = self.circuit.variables

        wiring = Wiring(choices, logits)
        if inputs is not None:
            named = inputs if isinstance(inputs, Mapping) else {SOLE_INPUT: inputs}
            for name, heads in named.items():
                wiring.add_input(name, heads)
        wiring.add_networks()
        wiring.add_parameters()
        if not wiring.inputs and not wiring.parameters:
            raise UsageError("nothing varies: name `inputs`, or write `nn(...)` or `t(_)` labels")
        self.inputs = wiring.inputs
        self._shapes = wiring.shapes
        self._calls = wiring.calls
        self._literals = wiring.literals
        self._answers = answers
        self._weights = Weights(wiring.choices, logits, len(wiring.literals))
        self._observer = Observer(dict.fromkeys(answers + self.circuit._circuit.names()), answers)
        self._options: Options = {
            "threads": options.get("threads"),
            "memory": options.get("memory"),
        }

        self.networks = torch.nn.ModuleDict()
        self._functions: dict[str, Network] = {}
        for name, network in (networks or {}).items():
            if name not in self._calls:
                called = ", ".join(self._calls) or "none"
                raise UsageError(f"no query calls the network `{name}`; they call {called}")
            if isinstance(network, torch.nn.Module):
                self.networks[name] = network
            else:
                self._functions[name] = network
        self._tunables = [starts[index][0] for index in wiring.parameters]
        self.logits = _start(wiring, [start for _, start in starts]) if wiring.parameters else None
        self._tuned = _tuned(wiring)

    def forward(self, inputs: Inputs = None, evidence: Any = None, *, log: bool = False) -> Tensor:
        """Give the probability of each query, or its logarithm, with the shape `(..., queries)`.

        Args:
            inputs: A tensor for each input, and for each term that a network is called on.
            evidence: What each row is conditioned on. A mapping may give a query or a fact its
                truth values, or a pattern such as `"sum(_)"` the values of its variable. A tensor
                has a truth value for each query. NaN is not observed.
            log: Give logarithms, which hold however small a probability is.
        """
        if not self._answers:
            raise UsageError("the model has no query; give `queries`, or ask for `log_likelihood`")
        native = self.circuit._circuit

        def values(numbers: Array, seen: Any) -> Array:
            table, rows = self._rows(numbers, seen)
            found = native.marginals(rows, self._answers, log, self._options)
            return found.reshape(*table.shape[:-1], len(self._answers))

        def pull_back(numbers: Array, seen: Any, found: Array, outer: Array) -> Array:
            table, rows = self._rows(numbers, seen)
            is_live = np.isfinite(outer) & np.isfinite(found)
            with np.errstate(divide="ignore", invalid="ignore"):
                sizes = np.log(abs(outer)) - (found if log else 0)
            # A pass takes no negative number, so each sign has its own. Most losses have only one.
            slopes = np.zeros(table.shape)
            for sign in (1, -1):
                if (is_taken := is_live & (sign * outer > 0)).any():
                    own = np.where(is_taken, sizes, -np.inf).ravel()
                    part = native.marginal_gradients(rows, self._answers, own, self._options)
                    slopes += sign * part.reshape(table.shape)
            slopes[~(outer != 0).any(-1)] = 0
            slopes[((outer != 0) & np.isnan(found) | ~np.isfinite(outer)).any(-1)] = np.nan
            return self._weights.pulled_back(table, slopes, numbers.shape[-1])

        numbers = self._numbers(inputs)
        return vector(Batch(numbers, 1, evidence), values, pull_back).to(numbers)

    def log_likelihood(self, inputs: Inputs = None, evidence: Any = None) -> Tensor:
        """Give the logarithm of the joint probability of each row's `evidence` and the model's own.

        For a formula, that includes its being true: the negation is its semantic loss.
        """
        native = self.circuit._circuit

        def value(numbers: Array, seen: Any) -> Array:
            table, rows = self._rows(numbers, seen)
            return native.counts(rows, True, self._options)[0].reshape(table.shape[:-1])

        def with_gradient(numbers: Array, seen: Any) -> tuple[Array, Array]:
            table, rows = self._rows(numbers, seen)
            logs, _, slopes = native.gradients(rows, True, self._options)
            gradient = self._weights.pulled_back(
                table, slopes.reshape(table.shape), numbers.shape[-1]
            )
            return logs.reshape(table.shape[:-1]), gradient

        numbers = self._numbers(inputs)
        return scalar(Batch(numbers, 1, evidence), value, with_gradient).to(numbers)

    def mpe(self, inputs: Inputs = None, evidence: Any = None) -> Decoded:
        """Give each row's most probable world among those that agree with its `evidence`."""
        names = self._literals + self._answers

        def answer(numbers: Array, seen: Any) -> Arrays:
            table, rows = self._rows(numbers, seen)
            values, _ = self.circuit._circuit.best_worlds(rows, names, self._options)
            return (values.reshape(*table.shape[:-1], len(names)),)

        numbers = self._numbers(inputs)
        return self._decoded(constant(Batch(numbers, 1, evidence), answer)[0].to(numbers))

    def sample(
        self, count: int, inputs: Inputs = None, evidence: Any = None, *, seed: int | None = None
    ) -> Decoded:
        """Draw `count` exact samples for each row, along a new axis after those of the rows."""
        names, count = self._literals + self._answers, at_least(0, "count", count)

        def answer(numbers: Array, seen: Any) -> Arrays:
            table, rows = self._rows(numbers, seen)
            options = seeded({**self._options, "seed": seed})
            values = self.circuit._circuit.samples(rows, names, count, options)
            return (values.reshape(*table.shape[:-1], count, len(names)),)

        numbers = self._numbers(inputs)
        return self._decoded(constant(Batch(numbers, 1, evidence), answer)[0].to(numbers))

    def learned(self) -> list[tuple[str, float]]:
        """Give each head that the program writes with `t(_)`, and its present probability."""
        if self.logits is None:
            return []
        logits = self.logits.detach().cpu().double()
        found: dict[int, float] = {}
        for positions, mass in self._tuned:
            own = logits[positions]
            shares = own.sigmoid() if len(positions) == 1 else own.softmax(0)
            found.update(zip(positions, (mass * shares).tolist(), strict=True))
        return [(head, found[position]) for position, head in enumerate(self._tunables)]

    def extra_repr(self) -> str:
        return f"inputs={self._shapes}, queries={len(self.queries)}, edges={self.circuit.edges}"

    def _numbers(self, inputs: Inputs) -> Tensor:
        """Give the inputs, the networks' outputs and the parameters, end to end in each row."""
        given = self._named(inputs)
        arguments = Arguments(given) if self._calls else None
        parts = []
        for name, shape in self._shapes.items():
            network = self.networks[name] if name in self.networks else self._functions.get(name)
            if network is not None and arguments is not None:
                part = outputs(name, network, self._calls[name], shape, arguments)
            elif name in given:
                part = given[name]
            else:
                raise UsageError(f"the input `{name}` is missing")
            if not isinstance(part, Tensor) or not part.is_floating_point():
                raise TypeError(f"the input `{name}` must be a tensor of floats")
            rows = part.shape[: max(0, part.dim() - len(shape))]
            if part.shape[len(rows) :] != shape:
                wanted = ", ".join(["...", *map(str, shape)])
                raise UsageError(
                    f"the input `{name}` must have the shape ({wanted}), as in `inputs`, "
                    f"and has {tuple(part.shape)}"
                )
            parts.append(part.reshape(*rows, math.prod(shape)))
        if self.logits is not None:
            parts.append(self.logits)
        if len(parts) == 1:
            return parts[0]
        batch = common(*(tuple(part.shape[:-1]) for part in parts))
        return torch.cat([part.expand(*batch, -1) for part in parts], -1)

    def _named(self, inputs: Inputs) -> Mapping[str, Tensor]:
        if isinstance(inputs, Mapping | None):
            return inputs or {}
        names = set()
        for name in self._shapes:
            is_run = name in self.networks or name in self._functions
            names |= {it for terms in self._calls[name] for it in terms} if is_run else {name}
        if len(names) != 1:
            raise UsageError(f"give a mapping with the inputs {', '.join(sorted(names))}")
        return {names.pop(): inputs}

    def _rows(self, numbers: Array, evidence: Any) -> tuple[Array, Any]:
        """Give the weights for `numbers`, and those with `evidence` as the native half takes them."""
        weights = self._weights
        table = weights.table(numbers)
        names, values = self._observer.read(evidence)
        pairs = table.reshape(*table.shape[:-1], len(weights.variables), 2)
        shape, cells, values = flat(pairs, values)
        size = math.prod(shape)
        return table, (size, weights.variables, cells, weights.are_logarithms, names, values)

    def _decoded(self, values: Tensor) -> Decoded:
        sizes = [math.prod(shape) for shape in self._shapes.values()]
        *parts, queries = values.split([*sizes, len(self._answers)], -1)
        shaped = zip(self._shapes.items(), parts, strict=True)
        return Decoded(
            {it: part.reshape(part.shape[:-1] + shape) for (it, shape), part in shaped}, queries
        )


Compiled = tuple[Circuit, list[str], list[Choice], list[tuple[str, float]]]
"""A circuit, its queries in order, its choices, and each parameter's head and start."""


def _compiled(model: Model | Circuit, goals: list[str] | None, options: Options) -> Compiled:
    if model.language == "network":
        raise UsageError("a layer is of a program or a formula; `wmc` weighs a network's states")
    if model.language != "problog":
        circuit = model if isinstance(model, Circuit) else model.compile(**options)
        choices = [
            Choice(at, None, [(name, (name, True), 0, None), (None, (name, False), 0, None)])
            for at, name in enumerate(all_spelled(circuit.variables))
        ]
        return circuit, circuit._circuit.names() if goals is None else goals, choices, []
    if isinstance(model, Circuit):
        raise UsageError(
            "only the program knows which weights exclude each other; give its `Model`"
        )
    asked = model._model.asking([], goals or [])
    if goals is None and model._origin is not None:
        goals = model._origin.extras.get("queries")
    native, answers, listed, starts = asked.compile_choices(options)
    return Circuit(native), in_order(answers, goals or ()), [Choice(*it) for it in listed], starts


def _tuned(wiring: Wiring) -> list[tuple[list[int], float]]:
    """Give the positions of the parameters that share a softmax, and the mass that they share."""
    first = len(wiring.literals)
    groups = {}
    for choice in wiring.choices:
        positions = tuple(column - first for column in choice.columns.values() if column >= first)
        if positions:
            groups[positions] = choice.mass
    return [(list(positions), mass) for positions, mass in groups.items()]


def _start(wiring: Wiring, starts: list[float]) -> torch.nn.Parameter:
    """Give the logits under which each parameter has the probability that it `starts` from."""
    shares = torch.tensor([starts[index] for index in wiring.parameters], dtype=torch.float64)
    logits = shares.clamp(LEAST_START).log()
    for positions, mass in _tuned(wiring):
        if len(positions) == 1:
            logits[positions] = (shares[positions] / max(mass, LEAST_START)).logit(LEAST_START)
    return torch.nn.Parameter(logits.to(torch.get_default_dtype()))
