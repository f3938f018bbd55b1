"""Which number of a layer's inputs goes to which outcome of which choice.

A row of numbers holds the inputs end to end, and then the parameters. A position in it is a column.
"""

import difflib
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, UsageError
from ._patterns import Tokens, bindings, is_pattern, tokens

Call = tuple[str, list[str]]
"""The name of a network, and the terms that stand for its inputs."""


class Outcome(NamedTuple):
    """One thing that a choice can do."""

    head: str | None
    literal: tuple[str, bool]
    """The circuit's variable, and its value in this outcome."""
    probability: float
    parameter: int | None


class Choice:
    """Outcomes of which exactly one happens. The one that picks no head comes last."""

    def __init__(self, clause: int, call: Call | None, outcomes: Iterable[Any]) -> None:
        self.clause = clause
        self.call = call
        self.outcomes = [Outcome(*it) for it in outcomes]
        self.heads = [it.head for it in self.outcomes if it.head is not None]
        self.may_pick_none = len(self.heads) < len(self.outcomes)
        self.tunable = [at for at, it in enumerate(self.outcomes) if it.parameter is not None]
        self.columns: dict[int, int] = {}
        """By the position of an outcome, its column."""

    @property
    def mass(self) -> float:
        """The probability that its heads with no column leave."""
        heads = enumerate(self.outcomes[: len(self.heads)])
        return max(0, 1 - sum(it.probability for at, it in heads if at not in self.columns))

    @property
    def needs_none(self) -> bool:
        """Whether a softmax over its heads needs one more logit, for picking none."""
        return self.may_pick_none and len(self.heads) > 1 and len(self.tunable) < len(self.heads)


class Wiring:
    """Gives the outcomes of `choices` their columns, input by input."""

    def __init__(self, choices: list[Choice], are_logits: bool) -> None:
        self.choices = sorted(choices, key=lambda it: (it.clause, tokens(it.heads[0])))
        self.inputs: dict[str, Any] = {}
        """By input, the heads in its shape."""
        self.shapes: dict[str, tuple[int, ...]] = {}
        self.calls: dict[str, list[list[str]]] = {}
        """By network, the terms that it is called on."""
        self.literals: list[str] = []
        """By column of the inputs, the name of what holds in its outcome."""
        self.parameters: dict[int, int] = {}
        """By the index of a parameter that is in use, its position among the layer's."""
        self._are_logits = are_logits
        self._owners: dict[Tokens, list[tuple[Choice, int]]] = defaultdict(list)
        self._plain = [choice for choice in self.choices if choice.call is None]
        for choice in self._plain:
            for position, head in enumerate(choice.heads):
                self._owners[tokens(head)].append((choice, position))

    def add_input(self, name: str, heads: Any) -> None:
        """Add an input for a head, a pattern, or nested lists of those."""
        expanded = self._expanded(heads)
        shaped = np.array(expanded, object)
        if not all(isinstance(it, str | None) for it in shaped.flat):
            raise UsageError(f"the lists of the input `{name}` differ in length")
        self._declare(name, expanded, shaped.shape)
        owners: list[tuple[Choice, int]] = []
        for head in shaped.flat:
            if head is not None:
                owners = self._owners_of(head)
            elif self._are_logits and owners and owners[0][0].may_pick_none:
                owners = [(choice, len(choice.heads)) for choice, _ in owners]
            else:
                raise UsageError("None is the logit for picking no head, after heads that allow it")
            self._add_column(owners)

    def add_networks(self) -> None:
        """Add an input for each network, with its outputs for each of its calls."""
        networks: dict[str, dict[tuple[str, ...], list[Choice]]] = {}
        for choice in self.choices:
            if choice.call is not None:
                network, inputs = choice.call
                networks.setdefault(network, {}).setdefault(tuple(inputs), []).append(choice)
        for network, calls in networks.items():
            order = sorted(calls, key=lambda terms: [tokens(it) for it in terms])
            kinds = {(len(it), len(each.heads)) for it in order for each in calls[it]}
            if len(kinds) > 1:
                raise InputError(f"the declarations of `{network}` differ in inputs or outputs")
            _, size = kinds.pop()
            heads = [calls[terms][0].heads for terms in order]
            if size == 1:
                self._declare(network, [head for (head,) in heads], (len(order),))
            else:
                self._declare(network, heads, (len(order), size))
            self.calls[network] = [list(terms) for terms in order]
            for terms in order:
                for position in range(size):
                    self._add_column([(choice, position) for choice in calls[terms]])

    def add_parameters(self) -> None:
        """Give a column to each `t(_)` that no input has, and check that every choice is whole."""
        for choice in self.choices:
            if choice.columns:
                self._check(choice)
                continue
            for position in choice.tunable:
                index = choice.outcomes[position].parameter or 0
                own = self.parameters.setdefault(index, len(self.parameters))
                choice.columns[position] = len(self.literals) + own

    def _check(self, choice: Choice) -> None:
        lacking = [head for at, head in enumerate(choice.heads) if at not in choice.columns]
        given = choice.outcomes[min(choice.columns)].head
        if lacking:
            raise UsageError(f"`{given}` and `{lacking[0]}` exclude each other, so name both")
        if self._are_logits and choice.needs_none and len(choice.heads) not in choice.columns:
            raise UsageError(
                f"the disjunction of `{given}` may pick no head: put None after its heads for "
                "that logit, or make its probabilities add up to one"
            )

    def _declare(self, name: str, heads: Any, shape: tuple[int, ...]) -> None:
        if name in self.inputs:
            raise UsageError(f"`{name}` is the name of an input and of a network")
        if not math.prod(shape):
            raise UsageError(f"the input `{name}` names nothing")
        self.inputs[name] = heads
        self.shapes[name] = shape

    def _add_column(self, owners: list[tuple[Choice, int]]) -> None:
        for choice, position in owners:
            outcome = choice.outcomes[position]
            if position in choice.columns:
                raise UsageError(f"`{outcome.head}` is named twice")
            choice.columns[position] = len(self.literals)
        variable, value = owners[0][0].outcomes[owners[0][1]].literal
        self.literals.append(variable if value else f"\\+{variable}")

    def _owners_of(self, head: str) -> list[tuple[Choice, int]]:
        """Give the outcomes that pick `head`: one for each instance of its clause."""
        owners = self._owners.get(tokens(head))
        if not owners:
            raise self._unknown(head)
        if len({(choice.clause, position) for choice, position in owners}) > 1:
            raise UsageError(f"`{head}` has several probabilities; give each a name of its own")
        return owners

    def _unknown(self, head: str) -> InputError:
        known = [it for choice in self._plain for it in choice.heads]
        close = difflib.get_close_matches(head, known, 1)
        return InputError(
            f"`{head}` names nothing that has a weight. One that is certain, or of probability 0, "
            "or of a rule that no query needs, is compiled away"
            + (f"; did you mean `{close[0]}`?" if close else "")
        )

    def _expanded(self, heads: Any) -> Any:
        """Give `heads` with each pattern replaced by a list of what it matches."""
        if heads is None:
            return None
        if isinstance(heads, Iterable) and not isinstance(heads, str):
            return [self._expanded(it) for it in heads]
        head = str(getattr(heads, "name", heads))
        if not is_pattern(head) or tokens(head) in self._owners:
            return head
        pattern = tokens(head)
        groups: dict[tuple[str | None, ...], None] = {}
        for choice in self._plain:
            found = [it for it in choice.heads if bindings(pattern, tokens(it)) is not None]
            if found:
                groups[(*found, *[None] * (self._are_logits and choice.needs_none))] = None
        if not groups:
            raise self._unknown(head)
        sizes = {len(group) for group in groups}
        if len(groups) > 1 and len(sizes) == 1 and sizes != {1}:
            return [list(group) for group in groups]
        return [it for group in groups for it in group]
