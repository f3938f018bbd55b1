"""Python's functions as a program's predicates."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .errors import UsageError

Function = Callable[..., Any]


def signature(key: str, function: Function) -> str:
    """Give `key` with a mark for each argument. In `name/arity`, the first ones are the inputs."""
    if not callable(function):
        raise TypeError(f"the predicate `{key}` must be a function, not {function!r}")
    name, slash, arity = key.strip().rpartition("/")
    if key.rstrip().endswith(")"):
        return key
    if not (slash and name and arity.isdecimal()):
        raise UsageError(f"write the predicate `{key}` as `{key}/2`, or as `{key}(+,-)`")
    inputs = input_count(function)
    if inputs is None or inputs > int(arity):
        raise UsageError(
            f"the parameters of the function for `{key}` do not show which arguments are its "
            f"inputs: mark them, as in `{name}(+,-)`"
        )
    marks = ["+"] * inputs + ["-"] * (int(arity) - inputs)
    return f"{name}({','.join(marks)})" if marks else name


def input_count(function: Function) -> int | None:
    """Give the number of the positional parameters that have no default, if that is clear."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    if any(it.kind == it.VAR_POSITIONAL for it in parameters):
        return None
    positional = [it for it in parameters if it.kind not in (it.KEYWORD_ONLY, it.VAR_KEYWORD)]
    return sum(it.default is it.empty for it in positional)


def answering(marked: str, function: Function) -> Callable[..., list[Sequence[object]]]:
    """Give a function that lists the outputs of each answer of the predicate `marked`."""
    outputs = marked.rpartition("(")[2].count("-") if "(" in marked else 0

    def answers(*inputs: object) -> list[Sequence[object]]:
        returned = function(*inputs)
        rows: list[Sequence[object]] = []
        for answer in returned if isinstance(returned, Iterator) else [returned]:
            if outputs == 0 and isinstance(answer, float):
                raise TypeError(
                    f"`{marked}` has no output, so it must give True or False, and not {answer}; "
                    "to give a probability, add an output and write `P::head :- goal(..., P).`"
                )
            if outputs == 0:
                rows.extend([()] if answer else [])
            elif answer is None:
                continue
            elif outputs == 1:
                rows.append([answer])
            elif isinstance(answer, tuple) and len(answer) == outputs:
                rows.append(answer)
            else:
                raise TypeError(f"`{marked}` must give a tuple of {outputs}, and not {answer!r}")
        return rows

    return answers
