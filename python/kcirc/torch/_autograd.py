"""Functions of NumPy arrays as operations of autograd, which also work under `torch.func`.

Each takes a tensor of numbers and some evidence, and answers any batch of those. A transform hides
the memory of its tensors, so every tensor, evidence too, goes to the function as an argument of an
`autograd.Function`. All have the same leading axes, and `vmap` only puts one more in front.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from .._batch import common

Array = NDArray[Any]
Arrays = tuple[Array, ...]
Tensors = tuple[Tensor, ...]


class Batch:
    """Numbers, whose last `axes` belong to one row, and evidence, all with the same leading axes."""

    def __init__(self, numbers: Tensor, axes: int, evidence: Any) -> None:
        self._evidence = evidence
        self._keys: list[Any] = []
        tensors = [(numbers, axes)]
        shapes = []
        if isinstance(evidence, Tensor):
            tensors.append((evidence, 1))
        elif hasattr(evidence, "items"):
            for key, values in evidence.items():
                if isinstance(values, Tensor):
                    self._keys.append(key)
                    tensors.append((values, 0))
                else:
                    shapes.append(np.shape(values))
        elif evidence is not None:
            shapes.append(np.shape(evidence)[:-1])
        shape = common(*shapes, *{tuple(it.shape[: it.dim() - own]) for it, own in tensors})
        self.tensors = [_spread(tensor, own, shape) for tensor, own in tensors]

    def evidence(self, arrays: Arrays) -> Any:
        """Give the evidence, with `arrays` in place of its tensors."""
        if isinstance(self._evidence, Tensor):
            return arrays[0]
        if self._keys:
            return dict(self._evidence.items()) | dict(zip(self._keys, arrays, strict=True))
        return self._evidence


def _spread(tensor: Tensor, axes: int, shape: tuple[int, ...]) -> Tensor:
    """Give `tensor` on the processor, with `shape` before its last `axes`. Floats become doubles."""
    tensor = tensor.cpu()
    if tensor.is_floating_point():
        tensor = tensor.double()
    whole = (*shape, *tensor.shape[max(0, tensor.dim() - axes) :])
    return tensor if tensor.shape == whole else tensor.expand(whole)


def _run(function: Callable[..., Arrays], *tensors: Tensor) -> Tensors:
    arrays = function(*(tensor.detach().numpy() for tensor in tensors))
    return tuple(torch.from_numpy(np.asarray(array)) for array in arrays)


def _mapped(
    operation: Any, size: int, axes: tuple[int | None, ...], call: Any, tensors: Tensors
) -> tuple[Tensors, tuple[int, ...]]:
    """Give the results of `operation` with the mapped axis in front, as a rule of `vmap` does."""
    stacked = [
        tensor.expand(size, *tensor.shape) if axis is None else tensor.movedim(axis, 0)
        for tensor, axis in zip(tensors, axes[1:], strict=True)
    ]
    results = operation.apply(call, *stacked)
    return results, (0,) * len(results)


class _Opaque(torch.autograd.Function):
    """Has no derivative. A gradient goes through it, or else a second one would silently be zero."""

    @staticmethod
    def forward(call: Callable[..., Arrays], *tensors: Tensor) -> Tensors:
        return _run(call, *tensors)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        pass

    @staticmethod
    def backward(ctx: Any, *outer: Tensor) -> NoReturn:
        raise NotImplementedError("kcirc.torch has no second derivative")

    @staticmethod
    def vmap(info: Any, axes: Any, call: Any, *tensors: Tensor) -> Any:
        return _mapped(_Opaque, info.batch_size, axes, call, tensors)


class _Differentiable(torch.autograd.Function):
    """Its first result has a derivative by its first tensor."""

    @staticmethod
    def forward(call: "_Rule", *tensors: Tensor) -> Tensors:
        return _run(call.forward, *tensors)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Tensors) -> None:
        ctx.rule, *tensors = inputs
        ctx.count = len(tensors)
        ctx.save_for_backward(*tensors, *output)
        ctx.mark_non_differentiable(*output[1:])
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, outer: Tensor | None, *_: Any) -> tuple[Tensor | None, ...]:
        saved = ctx.saved_tensors
        inputs, results = saved[: ctx.count], saved[ctx.count :]
        gradient = None if outer is None else ctx.rule.backward(outer, inputs, results)
        return None, gradient, *[None] * (ctx.count - 1)

    @staticmethod
    def vmap(info: Any, axes: Any, call: Any, *tensors: Tensor) -> Any:
        return _mapped(_Differentiable, info.batch_size, axes, call, tensors)


class _Rule:
    """A function of arrays, and its gradient given that of its result, its inputs and its results."""

    def __init__(
        self, forward: Callable[..., Arrays], backward: Callable[[Tensor, Tensors, Tensors], Tensor]
    ) -> None:
        self.forward = forward
        self.backward = backward


def constant(batch: Batch, answer: Callable[[Array, Any], Arrays]) -> Tensors:
    """Give `answer(numbers, evidence)`, with no gradient."""

    def forward(numbers: Array, *evidence: Array) -> Arrays:
        return answer(numbers, batch.evidence(evidence))

    return _Opaque.apply(forward, *(tensor.detach() for tensor in batch.tensors))


def scalar(
    batch: Batch,
    value: Callable[[Array, Any], Array],
    with_gradient: Callable[[Array, Any], tuple[Array, Array]],
) -> Tensor:
    """Give a function that has one value for each row."""
    # The forward pass finds the gradient too, if it can tell that one is wanted. Under some
    # transforms it cannot.
    is_eager = torch.is_grad_enabled() and batch.tensors[0].requires_grad

    def forward(numbers: Array, *evidence: Array) -> Arrays:
        if is_eager:
            return with_gradient(numbers, batch.evidence(evidence))
        return (value(numbers, batch.evidence(evidence)),)

    def differentiate(numbers: Array, *evidence: Array) -> Arrays:
        return with_gradient(numbers, batch.evidence(evidence))[1:]

    def backward(outer: Tensor, inputs: Tensors, results: Tensors) -> Tensor:
        if is_eager:
            (slopes,) = _Opaque.apply(lambda _, known: (known,), inputs[0], results[1])
        else:
            (slopes,) = _Opaque.apply(differentiate, *inputs)
        scale = outer.reshape(outer.shape + (1,) * (slopes.dim() - outer.dim()))
        # A row that the loss leaves out must not spread the NaN of an impossible one.
        return scale * slopes.where((scale != 0) | slopes.isfinite(), 0.0)

    return _Differentiable.apply(_Rule(forward, backward), *batch.tensors)[0]


def vector(
    batch: Batch,
    values: Callable[[Array, Any], Array],
    pull_back: Callable[[Array, Any, Array, Array], Array],
) -> Tensor:
    """Give a function that has several values for each row.

    `pull_back` takes the numbers, the evidence, those values, and the gradient by them.
    """

    def forward(numbers: Array, *evidence: Array) -> Arrays:
        return (values(numbers, batch.evidence(evidence)),)

    def differentiate(outer: Array, found: Array, numbers: Array, *evidence: Array) -> Arrays:
        return (pull_back(numbers, batch.evidence(evidence), found, outer),)

    def backward(outer: Tensor, inputs: Tensors, results: Tensors) -> Tensor:
        return _Opaque.apply(differentiate, outer, results[0], *inputs)[0]

    return _Differentiable.apply(_Rule(forward, backward), *batch.tensors)[0]
