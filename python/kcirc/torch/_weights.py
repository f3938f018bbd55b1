"""From a layer's numbers to its circuit's weights, and from their gradient back.

Choices of one kind and size form a block, which is a few operations on arrays. A block's arrays have
an axis for the outcomes and then one for the choices, since NumPy is slow along a short last axis.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import warn
from ..errors import InputError
from ._wiring import Choice

Floats = NDArray[np.float64]

TOLERANCE = 0.01
"""How far from one the probabilities of a choice may add up. Half precision needs that much."""

PADDING = -1
"""The column of a logit that is always zero. With it, a softmax of two is a sigmoid."""


class _Block:
    """Some choices, each with the columns of its outcomes and their places among the weights."""

    def __init__(self, members: list[tuple[Choice, list[int], list[int]]]) -> None:
        choices, columns, places = zip(*members, strict=True)
        self.names = [choice.heads[0] for choice in choices]
        self.columns = np.array(columns).T.copy()
        self.places = np.array(places).T.copy()
        with np.errstate(divide="ignore"):
            self.log_masses = np.log([choice.mass for choice in choices])

    def fault(self, is_bad: NDArray[np.bool_], what: str) -> InputError:
        """Give the error that names the first choice for which something `is_bad`."""
        name = self.names[np.nonzero(is_bad)[-1][0]]
        return InputError(f"for the choice of `{name}`, {what}")


class _Softmax(_Block):
    """The outcomes share a mass by the softmax of their logits."""

    def _log_shares(self, numbers: Floats) -> Floats:
        logits = np.minimum(numbers.take(self.columns, -1), 1e300)
        most = logits.max(-2, keepdims=True)
        if not np.isfinite(most).all():
            raise self.fault(~np.isfinite(most), "the logits have a NaN, or are all -inf")
        logits -= most
        logits -= np.log(np.exp(logits).sum(-2, keepdims=True))
        return logits

    def fill(self, numbers: Floats, table: Floats, are_logarithms: bool) -> None:
        """Write the weights of the outcomes into `table`."""
        logarithms = self._log_shares(numbers) + self.log_masses
        table[..., self.places] = logarithms if are_logarithms else np.exp(logarithms)

    def pulled_back(self, table: Floats, slopes: Floats, are_logarithms: bool) -> Floats:
        """Give the gradient by the columns, from that by the weights in `table`."""
        weights, own = table.take(self.places, -1), slopes.take(self.places, -1)
        if are_logarithms:
            weights = np.exp(weights)
        else:
            own *= weights
        # A mass of zero leaves every weight and every slope at zero.
        shares = weights / np.maximum(np.exp(self.log_masses), 1e-300)
        return own - shares * own.sum(-2, keepdims=True)

    def doubt(self, numbers: Floats) -> None:
        """Warn if a network has applied a softmax already, which a second one would flatten."""
        if len(self.columns) < 2 or (self.columns == PADDING).any() or not numbers.size:
            return
        for rows in (numbers[(0,) * (numbers.ndim - 1)], numbers):
            given = rows.take(self.columns, -1).reshape(-1, *self.columns.shape)
            is_alike = ((given > 0).all(1) & (abs(given.clip(0, 2).sum(1) - 1) < 1e-5)).all(0)
            if not is_alike.any():
                return
        name = self.names[is_alike.argmax()]
        message = (
            f"the logits for `{name}` look like probabilities; if they are, set `logits=False`"
        )
        warn([message], RuntimeWarning)


class _Probabilities(_Block):
    """The heads have the given probabilities. Any place after theirs gets the rest."""

    def fill(self, numbers: Floats, table: Floats, _: bool) -> None:
        """Write the weights of the outcomes into `table`."""
        given = numbers.take(self.columns, -1)
        if not (is_fit := (given >= 0) & (given <= 1 + TOLERANCE)).all():
            raise self.fault(~is_fit, "a probability is not between 0 and 1")
        rest = 1 - given.sum(-2)
        table[..., self.places[: len(self.columns)]] = given
        if len(self.places) > len(self.columns):
            table[..., self.places[-1]] = rest.clip(0)
            rest = rest.clip(None, 0)
        if (is_off := abs(rest) > TOLERANCE).any():
            raise self.fault(is_off, "the probabilities do not add up to one")

    def pulled_back(self, table: Floats, slopes: Floats, _: bool) -> Floats:
        """Give the gradient by the columns, from that by the weights in `table`."""
        own = slopes.take(self.places, -1)
        return own[..., :-1, :] - own[..., -1:, :] if len(self.places) > len(self.columns) else own


class Weights:
    """The weights of the `choices` that have columns. Those from `first_parameter` on are logits."""

    def __init__(self, choices: list[Choice], are_logits: bool, first_parameter: int) -> None:
        self.are_logarithms = are_logits
        numbers: dict[str, int] = {}
        zeros = []
        members = defaultdict(list)

        def place(choice: Choice, position: int) -> int:
            variable, value = choice.outcomes[position].literal
            return 2 * numbers.setdefault(variable, len(numbers)) + (not value)

        for choice in choices:
            if all(outcome.literal[1] for outcome in choice.outcomes):
                # The circuit holds a placeholder for an outcome of a disjunction that weighs one.
                for position, outcome in enumerate(choice.outcomes):
                    if outcome.probability == 1:
                        place(choice, position)
            if not choice.columns:
                continue
            positions, columns = map(list, zip(*sorted(choice.columns.items()), strict=True))
            places = [place(choice, position) for position in positions]
            is_parameter = columns[0] >= first_parameter
            kind = _Softmax if are_logits or is_parameter else _Probabilities
            if choice.may_pick_none and len(choice.heads) not in positions:
                none = place(choice, len(choice.heads))
                if kind is _Softmax and len(columns) > 1:
                    # Several heads that are learned always pick one of them.
                    zeros.append(none)
                else:
                    places.append(none)
                    columns += [PADDING] * (kind is _Softmax)
            key = (kind, is_parameter, len(columns), len(places), PADDING in columns)
            members[key].append((choice, columns, places))

        self.variables = list(numbers)
        self._blocks: list[Any] = [kind(each) for (kind, *_), each in members.items()]
        self._doubted = [
            block
            for block, (kind, is_parameter, *_) in zip(self._blocks, members, strict=True)
            if kind is _Softmax and not is_parameter
        ]
        # A head of a disjunction weighs one where it is false, since some other head is true there.
        self._blank = np.full(2 * len(numbers), 0.0 if are_logits else 1.0)
        self._blank[zeros] = -np.inf if are_logits else 0
        used = [it for block in self._blocks for it in block.columns.flat if it != PADDING]
        self._is_tied = len(set(used)) < len(used)

    def table(self, numbers: Floats) -> Floats:
        """Give the weights of `variables`, two for each, or else their logarithms."""
        padded = np.concatenate([numbers, np.zeros((*numbers.shape[:-1], 1))], -1)
        table = np.empty((*numbers.shape[:-1], len(self._blank)))
        table[...] = self._blank
        for block in self._blocks:
            block.fill(padded, table, self.are_logarithms)
        for block in self._doubted:
            block.doubt(padded)
        return table

    def pulled_back(self, table: Floats, slopes: Floats, width: int) -> Floats:
        """Give the gradient by the `width` numbers, from the `slopes` at their `table`."""
        gradient = np.zeros((*table.shape[:-1], width + 1))
        for block in self._blocks:
            own = block.pulled_back(table, slopes, self.are_logarithms)
            if self._is_tied:
                np.add.at(gradient.T, block.columns.T, own.T)
            else:
                gradient[..., block.columns] = own
        return gradient[..., :-1]
