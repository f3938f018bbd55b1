"""A knowledge compiler: compile a formula once, then answer by passes over its circuit.

    >>> import kcirc
    >>> circuit = kcirc.compile([[1, 2], [-1, 3]])
    >>> circuit.count(), circuit.given([2]).count()
    (4, 3)

`kcirc.torch` has a differentiable layer, and `kcirc.distributed` runs on a Dask cluster.
"""

import importlib
from types import ModuleType

from ._circuit import Circuit, Worlds
from ._diagrams import Bdd, Manager, Sdd
from ._fault_trees import CutSet, CutSets, Importance
from ._formulas import all_of, any_of, at_least, at_most, exactly, variables, weighted_sum
from ._graph import Arrays, Node
from ._guarantees import Bounds
from ._learning import Learned, learn
from ._model import Answers, Estimate, Model, Table, compile
from ._native import VERSION, Diagram, Formula
from ._program import Program, Sample
from ._questions import Checked, Strategy, World
from ._terms import String, Term
from ._types import Options
from .errors import Error, ImpossibleError, InputError, InputWarning, LimitError, UsageError

__version__ = VERSION

__all__ = [
    "Answers",
    "Arrays",
    "Bdd",
    "Bounds",
    "Checked",
    "Circuit",
    "CutSet",
    "CutSets",
    "Diagram",
    "Error",
    "Estimate",
    "Formula",
    "Importance",
    "ImpossibleError",
    "InputError",
    "InputWarning",
    "Learned",
    "LimitError",
    "Manager",
    "Model",
    "Node",
    "Options",
    "Program",
    "Sample",
    "Sdd",
    "Strategy",
    "String",
    "Table",
    "Term",
    "UsageError",
    "World",
    "Worlds",
    "all_of",
    "any_of",
    "at_least",
    "at_most",
    "compile",
    "exactly",
    "learn",
    "variables",
    "weighted_sum",
]


def __getattr__(name: str) -> ModuleType:
    """Import the modules that need an extra only when they are used."""
    if name not in ("distributed", "torch"):
        raise AttributeError(f"module 'kcirc' has no attribute {name!r}")
    return importlib.import_module(f"kcirc.{name}")
