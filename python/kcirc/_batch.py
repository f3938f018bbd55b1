"""Users' arrays of weights and evidence, checked and laid out as the native half takes them."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._states import Variable, Variables
from ._types import is_gap, spelled
from .errors import UsageError

Observations = ArrayLike | Mapping[Any, ArrayLike]

UNOBSERVED = -1


def weighed(weights: ArrayLike | None, width: int) -> NDArray[np.float64]:
    """Give `weights` as an array of shape `(..., width, 2)`."""
    if weights is None:
        if width:
            raise UsageError("`variables` names the rows of `weights`, which are not given")
        return np.empty((0, 2))
    if isinstance(weights, Mapping):
        raise UsageError("`weights` is an array; give a mapping of evidence as `evidence=`")
    table = np.asarray(weights)
    if table.dtype.kind not in "biufO" or np.ma.is_masked(weights):
        raise UsageError("every one of the `weights` must be a real number")
    if table.shape[-2:] != (width, 2):
        raise UsageError(
            f"`weights` must have the shape (..., {width}, 2), with each variable's weight for "
            f"being true and for being false, and has {table.shape}"
        )
    return table.astype(np.float64, copy=False)


def coded(values: ArrayLike, what: str) -> NDArray[np.int8]:
    """Give 1, 0 or UNOBSERVED for each of `values`."""
    if isinstance(values, list | tuple) and any(np.ma.is_masked(row) for row in values):
        values = np.ma.array(values)
    array = np.asarray(values)
    if array.dtype.kind == "O":
        array = np.array([np.nan if is_gap(it) else it for it in array.flat]).reshape(array.shape)
    if array.dtype.kind in "biuf":
        is_unobserved = np.isnan(array) | np.ma.getmask(values)
        if (is_unobserved | (array == 0) | (array == 1)).all():
            return np.where(is_unobserved, UNOBSERVED, array == 1).astype(np.int8)
    raise UsageError(f"{what} may hold only 1 or True, 0 or False, and NaN where it is unobserved")


def state_codes(variable: Variable, values: Any) -> NDArray[np.int32]:
    """Give the position of the state that each of `values` is, or UNOBSERVED."""
    if hasattr(values, "factorize"):
        # A missing value of pandas gets the index -1.
        indices, distinct = values.factorize()
        return np.array([*map(variable.code, distinct), UNOBSERVED], np.int32)[indices]
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    is_seen = ~np.broadcast_to(np.ma.getmask(values), array.shape)
    codes = np.full(array.shape, UNOBSERVED, np.int32)
    if array.dtype.kind == "O":
        codes[is_seen] = list(map(functools.cache(variable.code), array[is_seen]))
    else:
        distinct, indices = np.unique(array[is_seen], return_inverse=True)
        codes[is_seen] = np.array(list(map(variable.code, distinct.tolist())), np.int32)[indices]
    return codes


def columns(key: Any, values: Any, variables: Variables | None) -> dict[str, NDArray[np.int8]]:
    """Give the evidence under `key`: its own column, or one for each state that `values` has."""
    variable = variables.observed(key) if variables else None
    if variable is not None:
        codes = state_codes(variable, values)
        atoms = variable.atoms
        return {
            atoms[code]: np.where(codes == code, np.int8(1), np.int8(UNOBSERVED))
            for code in np.unique(codes[codes != UNOBSERVED])
        }
    name = spelled(key)
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    has_words = array.dtype.kind in "OUT" and any(isinstance(it, str) for it in array.flat)
    if not has_words:
        return {name: coded(values, f"the evidence on `{name}`")}
    # The library reads `name=word` where the word is a truth value, such as "yes".
    cells = zip(array.flat, np.broadcast_to(np.ma.getmask(values), array.shape).flat, strict=True)
    words = np.array(["" if masked or is_gap(it) else it for it, masked in cells], str)
    return {
        f"{name}={word}": coded(np.where(words == word, 1, np.nan), name).reshape(array.shape)
        for word in np.unique(words)
        if word
    }


def _is_idle(key: Any, values: Any, variables: Variables | None) -> bool:
    if not variables or variables.get(key):
        return False
    return all(map(is_gap, np.asarray(values, object).flat))


def observed(
    evidence: Observations | None,
    names: Callable[[], list[str]],
    owner: str = "circuit's `names`",
    variables: Variables | None = None,
) -> tuple[list[str], NDArray[np.int8]]:
    """Give the names that `evidence` observes, and its values with a last axis for those."""
    if evidence is None:
        return [], np.empty(0, np.int8)
    if hasattr(evidence, "items"):
        given = list(evidence.items())
        shape = common(*(np.shape(values) for _, values in given))
        # A column that observes nothing may have any heading.
        given = [(key, values) for key, values in given if not _is_idle(key, values, variables)]
        found = [it for key, values in given for it in columns(key, values, variables).items()]
        found = [(name, values) for name, values in found if (values != UNOBSERVED).any()]
        table = np.empty((*shape, len(found)), np.int8)
        for at, (_, values) in enumerate(found):
            table[..., at] = values
        return [name for name, _ in found], table
    table, every = coded(evidence, "`evidence`"), names()
    if table.shape[-1:] != (len(every),):
        raise UsageError(
            f"`evidence` must have the shape (..., {len(every)}), with a column for each of the "
            f"{owner}, and has {table.shape}"
        )
    return every, table


def common(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Give the shape that these are broadcast to."""
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = " and ".join(map(str, dict.fromkeys(shapes)))
        raise UsageError(f"batches of the shapes {listed} do not go together") from None


def flat(
    weights: NDArray[np.float64], evidence: NDArray[np.int8]
) -> tuple[tuple[int, ...], NDArray[np.float64], NDArray[np.int8]]:
    """Give the shape of the batch, and each array with its rows end to end."""
    shape = weights.shape[:-2]
    if evidence.shape != (0,):
        shape = common(shape, evidence.shape[:-1])
        weights = np.broadcast_to(weights, shape + weights.shape[-2:])
        evidence = np.broadcast_to(evidence, shape + evidence.shape[-1:])
    weights = weights.ravel()
    return shape, weights if weights.flags.aligned else weights.copy(), evidence.ravel()
