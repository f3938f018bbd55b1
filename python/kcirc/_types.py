"""The kinds of argument and answer that the modules share, and their conversions."""

import math
import numbers
import operator
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any, Literal, TypedDict

from ._native import Formula
from .errors import InputWarning, UsageError

Path = str | os.PathLike[str]

Name = int | str
"""A CNF's variable by its number, an atom as ProbLog prints it, or `Variable=state`."""

Count = int | float | Decimal
"""An int if there are no weights, and otherwise a float, or a Decimal where no float holds it."""

ExactCount = int | Fraction | tuple[Fraction, Fraction]
"""An int if there are no weights, a Fraction, or the two parts of a complex count."""

Evidence = Name | Iterable[Name] | Mapping[Any, Any]
"""Such as `[3, -4]`, `"calls(john)"`, `{"calls(john)": False}` or `{"Smoker": "yes"}`."""


class Options(TypedDict, total=False):
    """The keyword arguments of everything that does work. Their defaults are the command's."""

    backend: Literal["auto", "ddnnf", "bdd", "sdd"]
    conversion: Literal["auto", "rule", "proof", "direct"]
    threads: int | None
    """By default, one for each core."""
    seed: int | None
    timeout: float | None
    """In seconds, for this call."""
    memory: int | None
    """In bytes. By default, three quarters of the machine's."""
    progress: bool | Callable[[str], object] | None
    """True shows a line on stderr after a second. A function gets each new state of the work."""


def number(digits: int | tuple[float, int]) -> Count:
    """Give the count that is an integer, or a mantissa and a power of two."""
    if isinstance(digits, int):
        return digits
    mantissa, exponent = digits
    if sys.float_info.min_exp <= exponent < sys.float_info.max_exp:
        return math.ldexp(mantissa, exponent)
    exact, rounded = (Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX) for digits in (40, 17))
    return rounded.multiply(Decimal(mantissa), exact.power(2, exponent))


def complex_number(parts: list[tuple[float, int]]) -> complex:
    """Give the complex count whose parts are each a mantissa and a power of two."""
    real, imaginary = map(number, parts)
    if isinstance(real, Decimal) or isinstance(imaginary, Decimal):
        raise OverflowError("a part of this complex count fits no float; ask for `exact_count`")
    return complex(real, imaginary)


def spelled(name: object) -> str:
    """Give the text of a name, which may be any kind of integer."""
    if isinstance(name, str):
        return name
    if isinstance(name, Formula) and name.name is not None:
        return name.name
    if isinstance(name, bool) or not hasattr(name, "__index__"):
        raise TypeError(f"a name must be a str or an int, not {name!r}")
    return str(operator.index(name))


def all_spelled(names: Name | Iterable[Name]) -> list[str]:
    """Give the text of each of `names`, or of the only one."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [spelled(names)]
    return [spelled(name) for name in names]


def at_least(least: int, what: str, value: int) -> int:
    """Give `value`, which is the argument called `what`, if it is an int of at least `least`."""
    if not hasattr(value, "__index__") or value < least:
        raise UsageError(f"`{what}` must be an int of at least {least}, not {value!r}")
    return operator.index(value)


def is_gap(value: object) -> bool:
    """Tell whether `value` is None, NaN, masked, or the missing value of pandas."""
    is_nan = isinstance(value, numbers.Real) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "MaskedConstant")


def truth(name: object, value: object) -> bool | None:
    """Tell whether `value` says that `name` holds, unless it was not observed."""
    if is_gap(value):
        return None
    if value not in (0, 1):
        raise UsageError(f"`{name}` must be True, False or None, and is {value!r}")
    return bool(value)


def pieces(evidence: Evidence) -> list[str]:
    """Spell each piece of `evidence` as the command takes it."""
    if not hasattr(evidence, "items"):
        return all_spelled(evidence)
    found = []
    for name, value in evidence.items():
        if isinstance(value, str):
            found.append(f"{spelled(name)}={value}")
        elif (holds := truth(name, value)) is not None:
            found.append(spelled(name) if holds else f"\\+{spelled(name)}")
    return found


def warn(messages: Iterable[str], category: type[Warning] = InputWarning) -> None:
    """Issue warnings that point at the line which called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("kcirc."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)
