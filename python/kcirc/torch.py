"""The weighted count as a differentiable function for PyTorch."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn, Unpack

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("kcirc.torch needs PyTorch: pip install 'kcirc[torch]'") from error

from ._circuit import Circuit
from ._types import Name, Options, warn

__all__ = ["wmc"]


class _Count(torch.autograd.Function):
    """The forward pass finds the gradient too, so the backward one only scales it."""

    @staticmethod
    def forward(ctx: Any, weights: torch.Tensor, gradient: Callable[..., Any]) -> torch.Tensor:
        counts, slopes = gradient(_array(weights))
        ctx.slopes = torch.from_numpy(slopes)
        ctx.save_for_backward(weights)
        return _like(weights, counts)

    @staticmethod
    def backward(ctx: Any, outer: torch.Tensor) -> tuple[torch.Tensor, None]:
        (weights,) = ctx.saved_tensors
        scale, slopes = outer.cpu().double()[..., None, None], _Slopes.apply(weights, ctx.slopes)
        # A row that the loss leaves out must not spread the NaN of an impossible one.
        slopes = slopes.where((scale != 0) | slopes.isfinite(), 0.0)
        return (scale * slopes).sum_to_size(weights.shape).to(weights), None


class _Slopes(torch.autograd.Function):
    """Ties the slopes to the weights. Without that, a second derivative would silently be zero."""

    @staticmethod
    def forward(ctx: Any, weights: torch.Tensor, slopes: torch.Tensor) -> torch.Tensor:
        return slopes.detach()

    @staticmethod
    def backward(ctx: Any, outer: torch.Tensor) -> NoReturn:
        raise NotImplementedError("kcirc.torch.wmc has no second derivative")


def _like(weights: torch.Tensor, counts: Any) -> torch.Tensor:
    exact = torch.as_tensor(counts)
    cast = exact.to(weights.dtype)
    if ((cast == 0) & (exact != 0) | cast.isinf() & exact.isfinite()).any():
        message = f"a count is beyond the range of {weights.dtype}; `log=True` keeps it"
        warn([message], RuntimeWarning)
    return cast.to(weights.device)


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
    return _like(weights, answer(_array(weights)))
