"""A knowledge compiler: compile a formula once, then answer by passes over its circuit.

    >>> import kcirc
    >>> circuit = kcirc.compile([[1, 2], [-1, 3]])
    >>> circuit.count(), circuit.given([2]).count()
    (4, 3)

`kcirc.torch` has a differentiable function, and `kcirc.distributed` runs on a Dask cluster.
"""

import importlib
from types import ModuleType

from ._circuit import Circuit
from ._learning import Learned, learn
from ._model import Model, compile
from ._native import VERSION
from ._questions import Strategy, World
from ._types import Options
from .errors import Error, ImpossibleError, InputError, InputWarning, LimitError, UsageError

__version__ = VERSION

__all__ = [
    "Circuit",
    "Error",
    "ImpossibleError",
    "InputError",
    "InputWarning",
    "Learned",
    "LimitError",
    "Model",
    "Options",
    "Strategy",
    "UsageError",
    "World",
    "compile",
    "learn",
]


def __getattr__(name: str) -> ModuleType:
    """Import the modules that need an extra only when they are used."""
    if name not in ("distributed", "torch"):
        raise AttributeError(f"module 'kcirc' has no attribute {name!r}")
    return importlib.import_module(f"kcirc.{name}")
