"""A program's terms as Python's values."""

from collections.abc import Callable
from typing import Any, Self

from . import _native


class String(str):
    """A program's `"text"`. A plain `str` is an atom."""

    __slots__ = ()


class Term(str):
    """A goal or a compound term. It is the `str` that ProbLog prints, with its parts.

        >>> trip = Term("trip", "paris", "New York", [1, 2.5])
        >>> trip == "trip(paris,'New York',[1, 2.5])", trip.functor, trip.args[1]
        (True, 'trip', 'New York')

    Among the `args`, an atom is a `str`, a number an `int` or a `float`, a list a `list`, `(a, b)`
    a `tuple`, `"text"` a `String`, and a variable None. A `str` is never read as Prolog there, so
    data needs no quoting.
    """

    functor: str
    args: tuple[Any, ...]

    def __new__(cls, functor: str, *args: object) -> Self:
        return cls._printed_as(_native.spell(functor, args, False), functor, args)

    @classmethod
    def _printed_as(cls, text: str, functor: str, args: tuple[Any, ...]) -> Self:
        term = str.__new__(cls, text)
        term.functor = functor
        term.args = args
        return term

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[Any, ...]]:
        return self._printed_as, (str(self), self.functor, self.args)


def source(goal: str) -> str:
    """Give the text that a program reads as `goal`. A printed term does not always read back."""
    if isinstance(goal, Term):
        return f"({_native.spell(goal.functor, goal.args, True)})"
    if not isinstance(goal, str):
        raise TypeError(f"a goal must be a str or a `kcirc.Term`, not {goal!r}")
    return goal
