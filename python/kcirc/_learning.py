"""Learning a program's probabilities or a network's tables from examples."""

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Unpack, cast

from . import _frames, _native, _networks
from ._model import Model, existing
from ._origin import Origin
from ._states import NO_ORIGINALS, Originals
from ._types import Options, Path, all_spelled, at_least, truth, warn
from .errors import InputError, UsageError

Example = Mapping[Any, Any] | Iterable[tuple[Any, Any]]
Examples = Path | Iterable[Path] | Iterable[Example] | Mapping[Any, Iterable[Any]]
Workers = tuple[object, int]
"""What holds the shards on a cluster, and their number."""


class LearningOptions(Options, total=False):
    """The keyword arguments of `learn`, which describes them."""

    tolerance: float
    iterations: int
    restarts: int
    prior: float | tuple[float, float]
    skip_columns: str | Iterable[str]
    skip_impossible: bool


class Plan(NamedTuple):
    """How to learn. The native half reads these fields."""

    tolerance: float | None = None
    iterations: int = 10_000
    restarts: int = 0
    prior: Any = 1
    skip_columns: Any = ()
    skip_impossible: bool = False


def planned(keywords: LearningOptions) -> tuple[Plan, Options]:
    """Give the plan that `keywords` describe, and those of them that any work takes."""
    options: dict[str, Any] = dict(keywords)
    plan = Plan(**{name: options.pop(name) for name in Plan._fields if name in options})
    plan = plan._replace(
        iterations=at_least(0, "iterations", plan.iterations),
        restarts=at_least(0, "restarts", plan.restarts),
        prior=(plan.prior,) * 2 if isinstance(plan.prior, numbers.Real) else plan.prior,
        skip_columns=all_spelled(plan.skip_columns),
    )
    return plan, cast(Options, options)


class _Learned(NamedTuple):
    parameters: list[tuple[str, float]]
    log_likelihood: float
    iterations: int
    program: str


class Learned(_Learned):
    """What `learn` found.

    Attributes:
        parameters: Each learnable head, or each entry of a network's tables, with its probability.
        log_likelihood: The natural logarithm of the probability of all the examples.
        iterations: The steps that the best run took.
        program: The program with its probabilities filled in, or the network in BIF.
    """

    _originals: Originals = NO_ORIGINALS

    @property
    def model(self) -> Model:
        """The learned program or network, to ask questions of."""
        return Model._of(Origin(("<learned>", self.program.encode()), {}, {}), self._originals, {})


def learn(model: Any, examples: Examples, **options: Unpack[LearningOptions]) -> Learned:
    """Fit a program's `t(_)` probabilities, or a network's tables, by expectation maximisation.

    Args:
        model: A `Model` or its path; or a network of pgmpy or pyAgrum; or a list of arcs such as
            `[("Rain", "Lawn")]`. Where it has no tables, its states are those in the examples.
        examples: One or more paths of files that the command takes; or a list of examples, each
            a mapping or a list of pairs that gives atoms True or False, variables a state, or
            either None; or a mapping (or DataFrame) from those names to such columns.
        tolerance: Stop once a step gains less than this in log-likelihood. By default 1e-10, and
            for a network 1e-6.
        iterations: Stop after this many steps. 10,000 by default.
        restarts: Also run from this many random starts, and keep the best.
        prior: Find the posterior's mode under this Beta distribution. Both numbers are at least 1,
            and one alone stands for both. 2 adds one to every count.
        skip_columns: The headings of columns to ignore, such as "id".
        skip_impossible: Leave out the examples that no parameters make possible, with a warning.
    """
    return learn_on(None, model, examples, *planned(options))


def learn_on(
    workers: Workers | None, source: Any, examples: Examples, plan: Plan, options: Options
) -> Learned:
    """Learn here, or with `workers`."""
    paths, columns = _sorted_out(examples)
    columns = {it: cells for it, cells in columns.items() if str(it) not in plan.skip_columns}
    if columns:
        # pgmpy declares its hidden variables, so their want of a column needs no warning.
        gaps = [None] * len(next(iter(columns.values())))
        columns = dict.fromkeys(getattr(source, "latents", ()), gaps) | columns
    model = _learnable(source, None if paths else columns, options)
    if not paths and workers is None and model._model.tables() is not None:
        *found, warnings = _native.learn_tables(
            model._model, *_coded(model, columns), plan, options
        )
    else:
        files = [_native.Examples(path, plan.skip_columns, options) for path in paths]
        if not paths and model.language != "network":
            files.append(_native.Examples(("<examples>", _table(columns).encode()), [], options))
        *found, warnings = _native.learn(model._model, files, plan, workers, options)
    warn(warnings)
    learned = Learned._make(found)
    learned._originals = dict(model._originals)
    return learned


def _sorted_out(examples: Examples) -> tuple[list[str], dict[Any, Any]]:
    """Give the paths of `examples`, or else their columns."""
    if isinstance(examples, str | os.PathLike):
        return [existing(examples)], {}
    if hasattr(examples, "items"):
        return [], _frames.by_column(examples)
    items: list[Any] = list(examples)
    if all(isinstance(it, str | os.PathLike) for it in items):
        return [existing(it) for it in items], {}
    return [], _frames.by_column(items)


def _learnable(source: Any, columns: dict[Any, Any] | None, options: Options) -> Model:
    """Give the model of `source`. A mere structure gets its states from the `columns`."""
    if isinstance(source, Model):
        return source
    parents = _networks.structure(source)
    if parents is None:
        return Model(source, **options)
    if columns is None:
        raise UsageError("a network with no tables takes its states from a DataFrame, not a path")
    if lacking := [key for key in parents if key not in columns]:
        raise InputError(
            f"`{lacking[0]}` has no column, so its states are unknown; "
            "give a hidden variable a column of categories that is all missing"
        )
    tables, originals = _networks.uniform(parents, lambda it: _frames.states_in(columns[it]))
    return Model._of(Origin(tables, {}, {}), originals, options)


def _coded(model: Model, columns: dict[Any, Any]) -> tuple[list[int], Any]:
    """Give the variable of each column, and the positions of the states in them all."""
    import numpy as np

    from ._batch import state_codes

    try:
        variables = [model._variables[heading] for heading in columns]
    except InputError as error:
        hint = "" if str(error).endswith("?") else "; give its heading to `skip_columns`"
        raise InputError(f"the column {error}{hint}") from None
    codes = [state_codes(*it) for it in zip(variables, columns.values(), strict=True)]
    return [it.index for it in variables], np.array(codes, np.int32).ravel()


def _table(columns: dict[Any, Any]) -> str:
    """Give the CSV of a program's examples. Example `i` is on line `i + 2`."""
    words = {True: "1", False: "0", None: "?"}
    texts = [[words[truth(atom, cell)] for cell in cells] for atom, cells in columns.items()]
    headings = ['"' + str(atom).replace('"', '""') + '"' for atom in columns]
    return "\n".join(",".join(row) for row in [headings, *zip(*texts, strict=True)])
