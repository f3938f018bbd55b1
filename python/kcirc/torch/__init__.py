"""Circuits in PyTorch: a layer from named inputs to queries, and functions of raw weights."""

try:
    import torch  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("kcirc.torch needs PyTorch: pip install 'kcirc[torch]'") from error

from ._functions import mpe, sample, wmc
from ._layer import Decoded, Layer

__all__ = ["Decoded", "Layer", "mpe", "sample", "wmc"]
