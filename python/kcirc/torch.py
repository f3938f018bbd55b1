"""The weighted count as a differentiable function for PyTorch."""

from collections.abc import Callable, Iterable
from typing import Any, Unpack

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("kcirc.torch needs PyTorch: pip install 'kcirc[torch]'") from error

from ._circuit import Circuit
from ._types import Name, Options

__all__ = ["wmc"]


class _Count(torch.autograd.Function):
    """The forward pass finds the gradient too, so the backward one only scales it."""

    @staticmethod
    def forward(ctx: Any, weights: torch.Tensor, gradient: Callable[..., Any]) -> torch.Tensor:
        counts, slopes = gradient(_array(weights))
        ctx.slopes, ctx.like = torch.from_numpy(slopes), weights.new_empty(0)
        ctx.shape = weights.shape
        return torch.as_tensor(counts).to(weights)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, outer: torch.Tensor) -> tuple[torch.Tensor, None]:
        scale = outer.cpu().double()[..., None, None]
        # A row that the loss leaves out must not spread the NaN of an impossible one.
        slopes = torch.where(scale == 0, 0.0, scale * ctx.slopes)
        return slopes.sum_to_size(ctx.shape).to(ctx.like), None


def _array(value: Any) -> Any:
    return value.detach().cpu().double().numpy() if isinstance(value, torch.Tensor) else value


def wmc(
    circuit: Circuit,
    weights: torch.Tensor,
    evidence: Any = None,
    *,
    variables: Iterable[Name] | None = None,
    log: bool = False,
    **options: Unpack[Options],
) -> torch.Tensor:
    """Give `circuit.wmc` of tensors, with a gradient by `weights` but no second derivative.

    The passes run on the processor in double precision. The answer has the type and the device of
    `weights`, so with single precision prefer `log=True`.
    """
    if not isinstance(weights, torch.Tensor) or not weights.is_floating_point():
        raise TypeError("`weights` must be a tensor of floats")
    if hasattr(evidence, "items"):
        evidence = {name: _array(values) for name, values in evidence.items()}
    is_differentiated = torch.is_grad_enabled() and weights.requires_grad

    def answer(table: Any) -> Any:
        question = circuit.gradient if is_differentiated else circuit.wmc
        return question(table, _array(evidence), variables=variables, log=log, **options)

    if is_differentiated:
        return _Count.apply(weights, answer)
    return torch.as_tensor(answer(_array(weights))).to(weights)
