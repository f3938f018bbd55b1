"""Users' arrays of weights and evidence, checked and laid out as the native half takes them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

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


def columns(name: str, values: ArrayLike) -> dict[str, NDArray[np.int8]]:
    """Give the evidence on `name`: its own column, or one for each state that `values` names."""
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    if array.dtype.kind not in "OUT" or not any(isinstance(it, str) for it in array.flat):
        return {name: coded(values, f"the evidence on `{name}`")}
    cells = zip(array.flat, np.broadcast_to(np.ma.getmask(values), array.shape).flat, strict=True)
    states = np.array(["" if masked or is_gap(it) else it for it, masked in cells], str)
    return {
        f"{name}={state}": coded(np.where(states == state, 1, np.nan), name).reshape(array.shape)
        for state in np.unique(states)
        if state
    }


def observed(
    evidence: Observations | None, names: Callable[[], list[str]]
) -> tuple[list[str], NDArray[np.int8]]:
    """Give the names that `evidence` observes, and its values with a last axis for those."""
    if evidence is None:
        return [], np.empty(0, np.int8)
    if hasattr(evidence, "items"):
        given = [(spelled(name), values) for name, values in evidence.items()]
        shape = common(*(np.shape(values) for _, values in given))
        found = [it for name, values in given for it in columns(name, values).items()]
        # A network's variable that no row observes has no state to go by.
        found = [(name, values) for name, values in found if (values != UNOBSERVED).any()]
        table = np.empty((*shape, len(found)), np.int8)
        for at, (_, values) in enumerate(found):
            table[..., at] = values
        return [name for name, _ in found], table
    table, every = coded(evidence, "`evidence`"), names()
    if table.shape[-1:] != (len(every),):
        raise UsageError(
            f"`evidence` must have the shape (..., {len(every)}), with a column for each of the "
            f"circuit's `names`, and has {table.shape}"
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
