"""A network's variables and states, as users' Python values and as the library's labels."""

import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

from ._types import Evidence, Name, is_gap, pieces
from .errors import InputError

Originals = Mapping[str, tuple[Any, tuple[Any, ...]]]
"""By the name of a variable, its key and its states, if those are not just its name and labels."""

NO_ORIGINALS: Originals = MappingProxyType({})

UNOBSERVED_CELLS = ("", "?", "*", "NA", "N/A")
"""What stands in a table for a missing value, unless it is a state."""

MOST_LISTED = 20


def label(value: object) -> str:
    """Give the text by which the library knows a variable or a state."""
    return str(value).strip()


def _number(value: object) -> object:
    """Give the number that a label spells, or that `value` is. True is 1, as it is to Python."""
    if not isinstance(value, str):
        return value.item() if hasattr(value, "item") else value
    if value.lower() in ("false", "true"):
        return value.lower() == "true"
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            continue
    return None


def _suggestion(text: str, known: Iterable[str]) -> str:
    import difflib

    close = difflib.get_close_matches(text, list(known), 1)
    return f"; did you mean `{close[0]}`?" if close else ""


class Variable:
    """One variable. Its `key` and `states` are the user's, and its `name` and `labels` are text."""

    def __init__(self, index: int, name: str, labels: list[str], originals: Originals) -> None:
        self.index = index
        self.name = name
        self.labels = labels
        self.key, self.states = originals.get(name, (name, tuple(labels)))

    @property
    def atoms(self) -> list[str]:
        """The name of each state in answers and evidence."""
        return [f"{self.name}={it}" for it in self.labels]

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return {it: at for each in (self.labels, self.states) for at, it in enumerate(each)}

    def position(self, value: Any) -> int:
        """Give the position of the state that is `value`, or whose label spells it."""
        if isinstance(value, Hashable) and value in self._positions:
            return self._positions[value]
        if not isinstance(value, str) and isinstance(number := _number(value), numbers.Number):
            alike = [at for at, it in enumerate(self.labels) if _number(it) == number]
            if len(alike) > 1:
                alike = [at for at in alike if self.labels[at].lower() == str(number).lower()]
        else:
            squeezed = "".join(str(value).split())
            alike = [at for at, it in enumerate(self.labels) if "".join(it.split()) == squeezed]
        if len(alike) == 1:
            return alike[0]
        listed = ", ".join(self.labels[:MOST_LISTED] + ["..."] * (len(self.labels) > MOST_LISTED))
        raise InputError(
            f"`{self.name}={value}` names no state of `{self.name}`, which has {listed}"
            + _suggestion(str(value), self.labels)
        )

    def code(self, cell: object) -> int:
        """Give the position of the state in a table's `cell`, or -1 if it was not observed."""
        is_mark = isinstance(cell, str) and cell in UNOBSERVED_CELLS and cell not in self.labels
        return -1 if is_mark or is_gap(cell) else self.position(cell)


class Variables:
    """The variables of a network in order. Any other model has none."""

    def __init__(self, native: list[tuple[str, list[str]]], originals: Originals) -> None:
        self._all = [Variable(at, *it, originals) for at, it in enumerate(native)]
        self._by_name = {it.name: it for it in self._all}

    def __iter__(self) -> Iterator[Variable]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def get(self, key: object) -> Variable | None:
        """Give the variable with this key or name, if there is one."""
        return self._by_name.get(label(key))

    def __getitem__(self, key: object) -> Variable:
        if variable := self.get(key):
            return variable
        suggestion = _suggestion(label(key), self._by_name)
        raise InputError(f"`{key}` is no variable of the network{suggestion}")

    def observed(self, key: object) -> Variable | None:
        """Give the variable that evidence under `key` is on, unless that key is one Boolean name."""
        is_state = isinstance(key, str) and "=" in key and not self.get(key)
        return None if is_state or not self._all else self[key]

    def chosen(self, keys: Any) -> list[Variable]:
        """Give the variables of a list of `keys`, or the one with that key."""
        if isinstance(keys, str) or not isinstance(keys, Iterable) or self.get(keys):
            return [self[keys]]
        return [self[key] for key in keys]

    def pieces(self, evidence: Evidence) -> list[str]:
        """Spell each piece of `evidence` as the command takes it, with states by their labels."""
        if not hasattr(evidence, "items"):
            return pieces(evidence)
        found = []
        for key, value in evidence.items():
            if is_gap(value):
                continue
            variable = self.observed(key)
            if variable is None:
                found += pieces({key: value})
            elif isinstance(value, str):
                found.append(f"{variable.name}={value}")
            else:
                found.append(f"{variable.name}={variable.labels[variable.position(value)]}")
        return found

    def picked(self, assignment: Mapping[Name, bool]) -> dict[Any, Any]:
        """Give the state of each variable that has a true one in `assignment`."""
        return {
            variable.key: state
            for variable in self
            for state, atom in zip(variable.states, variable.atoms, strict=True)
            if assignment.get(atom)
        }
