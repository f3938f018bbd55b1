"""Atoms as text: their order, and the patterns such as `digit(a, _)` that stand for several."""

import functools
import re
from collections.abc import Iterable

Token = tuple[int, float | str]
"""A number after 0, or any other text after 1. So `sum(9)` sorts before `sum(10)`."""

Tokens = tuple[Token, ...]

_TOKEN = re.compile(
    r"""(?P<number>(?:(?<![\w)\]])-)?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)
      | '(?P<bare>[a-z]\w*)'
      | '(?:[^'\\]|\\.|'')*' | "(?:[^"\\]|\\.)*" | \w+ | \S""",
    re.VERBOSE,
)


@functools.lru_cache(1 << 16)
def tokens(text: str) -> Tokens:
    """Give what all spellings of an atom share."""
    found: list[Token] = []
    for match in _TOKEN.finditer(text):
        if number := match["number"]:
            found.append((0, int(number) if number.lstrip("-").isdecimal() else float(number)))
        else:
            found.append((1, match["bare"] or match[0]))
    return tuple(found)


def _is_variable(token: Token) -> bool:
    text = token[1]
    return isinstance(text, str) and (text[0] == "_" or text[0].isupper())


def is_pattern(text: str) -> bool:
    """Tell whether `text` has an argument that is a variable."""
    return any(map(_is_variable, tokens(text)[1:]))


def _argument_end(atom: Tokens, at: int) -> int:
    depth = 0
    while at < len(atom) and (depth or atom[at][1] not in (",", "|", ")", "]")):
        depth += (atom[at][1] in ("(", "[")) - (atom[at][1] in (")", "]"))
        at += 1
    return at


def bindings(pattern: Tokens, atom: Tokens) -> list[Tokens] | None:
    """Give what each variable of `pattern` stands for in `atom`, unless the two do not match."""
    values: dict[object, Tokens] = {}
    at = 0
    for position, token in enumerate(pattern):
        if position and _is_variable(token):
            value = atom[at : (at := _argument_end(atom, at))]
            if (
                not value
                or values.setdefault(position if token[1] == "_" else token, value) != value
            ):
                return None
        elif at < len(atom) and atom[at] == token:
            at += 1
        else:
            return None
    return list(values.values()) if at == len(atom) else None


def in_order(answers: Iterable[str], goals: Iterable[str]) -> list[str]:
    """Give `answers` by the first of `goals` that they match, or else by predicate, and sorted."""
    listed = [tokens(goal) for goal in goals]
    ranks = {goal: rank for rank, goal in reversed(list(enumerate(listed)))}
    patterns = [(rank, it) for rank, it in enumerate(listed) if any(map(_is_variable, it[1:]))]
    predicates: dict[Token, int] = {}

    def key(answer: str) -> tuple[int, Tokens]:
        atom = tokens(answer)
        matches = [rank for rank, pattern in patterns if bindings(pattern, atom) is not None]
        otherwise = len(listed) + predicates.setdefault(atom[0], len(predicates))
        return min([*matches, ranks.get(atom, otherwise)]), atom

    return sorted(answers, key=key)
