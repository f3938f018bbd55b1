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


class Observer:
    """Reads evidence on the `names` of a circuit. A bare array has a column for each query."""

    def __init__(self, names: Iterable[str], queries: Iterable[str]) -> None:
        self._names = list(names)
        self._queries = list(queries)
        self._options: dict[str, dict[Any, str] | None] = {}

    def read(self, evidence: Any) -> Observed:
        """Give what `evidence` observes."""
        if not hasattr(evidence, "items"):
            return observed(evidence, lambda: self._queries, "layer's `queries`")
        names: list[str] = []
        blocks = []
        for key, values in evidence.items():
            name = spelled(key)
            if name not in self._options:
                self._options[name] = self._options_of(name)
            if options := self._options[name]:
                names += options.values()
                blocks.append(_picks(name, list(options), values))
            else:
                names.append(name)
                blocks.append(coded(values, f"the evidence on `{name}`")[..., None])
        if len(shapes := {block.shape[:-1] for block in blocks}) > 1:
            shape = common(*shapes)
            blocks = [np.broadcast_to(block, (*shape, block.shape[-1])) for block in blocks]
        return names, np.concatenate(blocks, -1) if blocks else np.empty(0, np.int8)

    def _options_of(self, pattern: str) -> dict[Any, str] | None:
        """Give the name that `pattern` becomes with each value, unless it is a name itself."""
        if not is_pattern(pattern) or pattern in self._names:
            return None
        options = {}
        for name in self._names:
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
        return options


def _picks(pattern: str, options: list[Any], values: Any) -> NDArray[np.int8]:
    """Give 1 for the one of `options` that each of `values` is."""
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    is_numeric = array.dtype.kind in "iuf" and not any(isinstance(it, str) for it in options)
    is_picked = array[..., None] == np.array(options, None if is_numeric else object)
    if np.count_nonzero(is_picked) < array.size:
        for value in array[~is_picked.any(-1)]:
            if not is_gap(value):
                listed = ", ".join(map(str, options[:20] + ["..."] * (len(options) > 20)))
                raise UsageError(f"`{pattern}` has no answer for {value}; its values are {listed}")
    return np.where(is_picked, np.int8(1), np.int8(UNOBSERVED))
