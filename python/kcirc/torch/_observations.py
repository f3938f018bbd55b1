"""A layer's evidence: truth values by name, or the value of a pattern's variable."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._batch import UNOBSERVED, coded, common, observed
from .._types import is_gap, spelled
from ..errors import UsageError
from ._patterns import bindings, is_pattern, tokens

Observed = tuple[list[str], NDArray[np.int8]]
"""Some names, and for each of them in each row 1, 0 or `UNOBSERVED`."""


class _Pattern:
    """A pattern with one variable, and the name that it becomes with each value."""

    def __init__(self, pattern: str, names: Iterable[str]) -> None:
        options: dict[Any, str] = {}
        for name in names:
            values = bindings(tokens(pattern), tokens(name))
            if values is None:
                continue
            if len(values) != 1:
                raise UsageError(f"evidence gives one value, so `{pattern}` must have one variable")
            parts = [part for _, part in values[0]]
            value = parts[0] if len(parts) == 1 else "".join(map(str, parts))
            if options.setdefault(value, name) != name:
                raise UsageError(f"one value stands for `{options[value]}` and `{name}`; name one")
        if not options:
            raise UsageError(f"the evidence `{pattern}` matches no query and no probabilistic fact")
        self.names = list(options.values())
        self._text = pattern
        has_words = any(isinstance(value, str) for value in options)
        self._values = np.array(list(options), object if has_words else None)

    def picks(self, values: Any) -> NDArray[np.int8]:
        """Give 1 for the one of its names that each of `values` makes."""
        array = np.asarray(values, object if isinstance(values, list | tuple) else None)
        is_picked = array[..., None] == self._values
        if np.count_nonzero(is_picked) < array.size:
            for value in array[~is_picked.any(-1)]:
                if not is_gap(value):
                    listed = ", ".join(map(str, self._values[:20])) + ", ..." * (
                        len(self.names) > 20
                    )
                    raise UsageError(
                        f"`{self._text}` has no answer for {value}; its values are {listed}"
                    )
        return np.where(is_picked, np.int8(1), np.int8(UNOBSERVED))


class Observer:
    """Reads evidence on the `names` of a circuit. A bare array has a column for each query."""

    def __init__(self, names: Iterable[str], queries: Iterable[str]) -> None:
        self._names = list(names)
        self._queries = list(queries)
        self._patterns: dict[str, _Pattern | None] = {}

    def read(self, evidence: Any) -> Observed:
        """Give what `evidence` observes."""
        if not hasattr(evidence, "items"):
            return observed(evidence, lambda: self._queries, "layer's `queries`")
        names: list[str] = []
        blocks = []
        for key, values in evidence.items():
            name = spelled(key)
            if name not in self._patterns:
                is_name = not is_pattern(name) or name in self._names
                self._patterns[name] = None if is_name else _Pattern(name, self._names)
            if pattern := self._patterns[name]:
                names += pattern.names
                blocks.append(pattern.picks(values))
            else:
                names.append(name)
                blocks.append(coded(values, f"the evidence on `{name}`")[..., None])
        if len(shapes := {block.shape[:-1] for block in blocks}) > 1:
            shape = common(*shapes)
            blocks = [np.broadcast_to(block, (*shape, block.shape[-1])) for block in blocks]
        return names, np.concatenate(blocks, -1) if blocks else np.empty(0, np.int8)
