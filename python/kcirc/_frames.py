"""Tables by column: users' examples and cases, and answers as pandas' DataFrames."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._states import UNOBSERVED_CELLS, Variables
from ._types import Name, is_gap, spelled, truth
from .errors import UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Frame = Any
"""A `pandas.DataFrame`. pandas is imported only to make one."""


def _pandas() -> Any:
    try:
        import pandas
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError("a DataFrame needs pandas: pip install pandas") from error
    return pandas


def by_column(table: Any) -> dict[Any, Any]:
    """Give the columns of a DataFrame, of a mapping from headings, or of a list of rows."""
    if hasattr(table, "items"):
        listed = [
            (it, cells if hasattr(cells, "__len__") else [*cells]) for it, cells in table.items()
        ]
        columns = dict(listed)
        if len(columns) < len(listed):
            raise UsageError("two columns have the same heading")
        if len({len(cells) for cells in columns.values()}) > 1:
            raise UsageError("the columns differ in length")
        return columns
    try:
        rows = [dict(row) for row in table]
    except (TypeError, ValueError):
        raise TypeError("expected a path, a DataFrame, or rows of names with values") from None
    headings = dict.fromkeys(heading for row in rows for heading in row)
    return {heading: [row.get(heading) for row in rows] for heading in headings}


def states_in(column: Any) -> tuple[Any, ...]:
    """Give the categories of `column`, or else its distinct values in order."""
    if (categories := getattr(getattr(column, "dtype", None), "categories", None)) is not None:
        found = list(categories)
    else:
        distinct = column.unique() if hasattr(column, "factorize") else set(column)
        found = [it for it in distinct if not is_gap(it)]
        found.sort(key=lambda it: (isinstance(it, str), it))
    found = [it for it in found if not (isinstance(it, str) and it in ("", "?"))]
    # A missing value makes pandas turn a column of integers into floats.
    if all(isinstance(it, float) and it.is_integer() for it in found):
        return tuple(map(int, found))
    return tuple(found)


def to_csv(columns: Mapping[Any, Any], variables: Variables, copied: Iterable[str]) -> bytes:
    """Give `columns` as the command's table of cases. Those to be `copied` may hold anything."""
    import csv

    headings = []
    texts = []
    for heading, cells in columns.items():
        if str(heading) in copied:
            headings.append(str(heading))
            texts.append([str(cell) for cell in cells])
        elif variable := variables.get(heading):
            gap = next(it for it in UNOBSERVED_CELLS[::-1] if it not in variable.labels)
            labels = [*variable.labels, gap]
            headings.append(variable.name)
            texts.append([labels[variable.code(cell)] for cell in cells])
        else:
            words = {True: "1", False: "0", None: "?"}
            headings.append(spelled(heading))
            texts.append([it if isinstance(it, str) else words[truth(heading, it)] for it in cells])
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([headings, *zip(*texts, strict=True)])
    return text.getvalue().encode()


def index_of(evidence: Any) -> Any:
    """Give the labels of the rows of `evidence`, if it is a DataFrame."""
    return evidence.index if hasattr(evidence, "columns") else None


def _rows(array: NDArray[Any]) -> NDArray[Any]:
    if array.ndim > 2:
        raise UsageError("a DataFrame has one axis of rows, so the evidence must be a plain table")
    return array if array.ndim == 2 else array[None]


def of_worlds(
    values: NDArray[np.bool_], names: Sequence[Name], variables: Variables, index: Any = None
) -> Frame:
    """Give a row for each world, and a column for each name or for each variable of a network."""
    import numpy as np

    pandas, values = _pandas(), _rows(values)
    if not variables:
        return pandas.DataFrame(values, index, list(names))
    columns = {}
    start = 0
    for variable in variables:
        codes = values[:, start : start + len(variable.states)].argmax(1)
        start += len(variable.states)
        if all(isinstance(state, int | float) for state in variable.states):
            columns[variable.key] = np.array(variable.states)[codes]
        else:
            columns[variable.key] = pandas.Categorical.from_codes(codes, list(variable.states))
    return pandas.DataFrame(columns, index)


def of_probabilities(
    values: NDArray[np.float64], names: Sequence[Name], variables: Variables, index: Any
) -> Frame:
    """Give a column for each name. A network's go by variable and then by state."""
    pandas = _pandas()
    pairs = {
        atom: (variable.key, state)
        for variable in variables
        for state, atom in zip(variable.states, variable.atoms, strict=True)
    }
    if not all(name in pairs for name in names):
        return pandas.DataFrame(_rows(values), index, list(names))
    columns = pandas.MultiIndex.from_tuples(
        [pairs[str(name)] for name in names], names=["variable", "state"]
    )
    return pandas.DataFrame(_rows(values), index, columns)
