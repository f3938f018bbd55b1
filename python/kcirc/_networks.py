"""The networks of pgmpy and pyAgrum, which are recognised by their methods. Neither is imported."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol

from ._states import Originals, label
from .errors import InputError, UsageError

Tables = tuple[list[tuple[str, list[str]]], list[tuple[list[int], list[float]]], bool]
"""A network as the native half takes it: its variables, its tables, and whether it is Bayesian."""

HIDDEN_STATES = (0, 1)
"""The states of a variable that neither a table nor the data describes, as in pgmpy."""


class Network(Protocol):
    """A network of pgmpy or of pyAgrum."""

    def nodes(self) -> Any:
        """Give its variables."""


def _has(source: object, *methods: str) -> bool:
    return all(callable(getattr(source, method, None)) for method in methods)


def is_network(source: object) -> bool:
    """Tell whether `source` is a network of pgmpy or of pyAgrum."""
    own = ("get_cpds", "get_factors", "cpt", "factor")
    return _has(source, "nodes") and any(_has(source, method) for method in own)


def imported(source: Any) -> tuple[Tables, Originals]:
    """Give the tables of a network of pgmpy or of pyAgrum, as they are now."""
    if _has(source, "utility") or _has(source, "get_inter_edges"):
        raise InputError(f"a {type(source).__name__} is no plain Bayesian or Markov network")
    if _has(source, "get_cpds"):
        return _of_pgmpy(source.nodes(), source.get_cpds(), True)
    if _has(source, "get_factors"):
        return _of_pgmpy((), source.get_factors(), False)
    variables = [source.variable(node) for node in sorted(source.nodes())]
    states = {variable.name(): tuple(variable.labels()) for variable in variables}
    if _has(source, "cpt"):
        tensors = [source.cpt(node) for node in sorted(source.nodes())]
    else:
        tensors = [source.factor(nodes) for nodes in source.factors()]
    # The first of a tensor's names is its child, and varies fastest.
    tables = [(it.names[::-1], it.toarray().ravel().tolist()) for it in tensors]
    return _assembled(states, tables, _has(source, "cpt"))


def _of_pgmpy(
    nodes: Iterable[Any], factors: list[Any], is_bayesian: bool
) -> tuple[Tables, Originals]:
    import numpy as np

    for factor in factors:
        if not hasattr(factor, "state_names"):
            raise InputError(f"a {type(factor).__name__} is no table over discrete variables")
    states = {key: tuple(it.state_names[key]) for it in factors for key in it.variables}
    if is_bayesian:
        own = {it.variable: tuple(it.state_names[it.variable]) for it in factors}
        if lacking := [node for node in nodes if node not in own]:
            raise InputError(f"variable `{lacking[0]}` has no table; `kcirc.learn` fits those")
        states = {node: own[node] for node in nodes} | {
            key: each for key, each in states.items() if key not in own
        }
    tables = []
    for factor in factors:
        scope = list(factor.variables)
        values = np.array(factor.values.tolist(), float)
        # Each table of pgmpy lists the states for itself.
        for axis, key in enumerate(scope):
            listed = list(factor.state_names[key])
            if len(listed) != len(states[key]) or set(listed) != set(states[key]):
                raise InputError(
                    f"the tables disagree on the states of `{key}`: "
                    f"one has {listed}, and another {list(states[key])}"
                )
            values = values.take([listed.index(state) for state in states[key]], axis)
        if is_bayesian:
            scope, values = scope[1:] + scope[:1], np.moveaxis(values, 0, -1)
        tables.append((scope, values.ravel().tolist()))
    return _assembled(states, tables, is_bayesian)


def _assembled(
    states: Mapping[Any, tuple[Any, ...]],
    tables: Sequence[tuple[Sequence[Any], list[float]]],
    is_bayesian: bool,
) -> tuple[Tables, Originals]:
    positions = {key: at for at, key in enumerate(states)}
    variables = []
    originals = {}
    for key, own in states.items():
        # NumPy's scalars become Python's.
        own = tuple(it.item() if hasattr(it, "item") else it for it in own)
        labels = [label(state) for state in own]
        variables.append((label(key), labels))
        if key != label(key) or list(own) != labels:
            originals[label(key)] = (key, own)
    indexed = [([positions[key] for key in scope], values) for scope, values in tables]
    return (variables, indexed, is_bayesian), originals


def structure(source: Any) -> dict[Any, list[Any]] | None:
    """Give each variable's parents, if `source` is a list of arcs or a graph that lacks tables."""
    if isinstance(source, list | tuple):
        nodes, arcs = [], source
    elif _has(source, "nodes", "edges", "predecessors"):
        nodes, arcs = list(source.nodes()), list(source.edges())
        if _has(source, "get_cpds") and len(source.get_cpds()) == len(nodes):
            return None
    else:
        return None
    parents: dict[Any, list[Any]] = {node: [] for node in nodes}
    for arc in arcs:
        if not isinstance(arc, list | tuple) or len(arc) != 2:
            raise UsageError(f"an arc is a pair of a parent and a child, and not {arc!r}")
        parents.setdefault(arc[0], [])
        if arc[0] not in parents.setdefault(arc[1], []):
            parents[arc[1]].append(arc[0])
    return parents


def uniform(
    parents: Mapping[Any, list[Any]], states_of: Callable[[Any], tuple[Any, ...]]
) -> tuple[Tables, Originals]:
    """Give the network of this structure whose rows are all uniform."""
    states = {key: states_of(key) or HIDDEN_STATES for key in parents}
    tables = []
    for child, own in parents.items():
        size = math.prod(len(states[key]) for key in [*own, child])
        if size > 2**28:
            raise InputError(f"the table of `{child}` would have {size} entries; is it continuous?")
        tables.append(([*own, child], [1 / len(states[child])] * size))
    return _assembled(states, tables, True)
