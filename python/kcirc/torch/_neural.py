"""Runs a network that a program declares, once for all of its calls."""

from collections.abc import Callable, Mapping

import torch
from torch import Tensor

from ..errors import UsageError
from ._patterns import tokens

Network = Callable[..., Tensor]


class Arguments:
    """The tensor that each term stands for, given the `inputs` of a layer."""

    def __init__(self, inputs: Mapping[str, Tensor]) -> None:
        self._inputs = {tokens(str(name)): tensor for name, tensor in inputs.items()}
        self._slices: dict[object, tuple[Tensor, ...]] = {}

    def of(self, term: str) -> Tensor:
        """Give the input called `term`. `x(3)` is otherwise `x[:, 3]`, and `tensor(x)` is `x`."""
        own = tokens(term)
        if own not in self._inputs and [text for _, text in own[:2]] == ["tensor", "("]:
            own = own[2:-1]
        if own in self._inputs:
            return self._inputs[own]
        match [text for _, text in own]:
            case [int(number) | float(number)] if self._inputs:
                other = next(iter(self._inputs.values()))
                return torch.full(other.shape[:1], number, device=other.device)
            case [name, "(", int(index), ")"] if own[:1] in self._inputs:
                # One `unbind` has a far cheaper backward pass than a `select` for each index.
                if name not in self._slices:
                    self._slices[name] = self._inputs[own[:1]].unbind(1)
                if 0 <= index < len(self._slices[name]):
                    return self._slices[name][index]
                raise UsageError(f"the program asks for `{term}`, past the second axis of `{name}`")
        raise UsageError(f"the program calls a network on `{term}`, which is not among the inputs")


def outputs(
    name: str, network: Network, calls: list[list[str]], shape: tuple[int, ...], given: Arguments
) -> Tensor:
    """Give what `network` says of each of its `calls`, with an axis of rows and then `shape`."""
    columns = [[given.of(term) for term in terms] for terms in zip(*calls, strict=True)]
    sizes = {tensor.shape[:1] for column in columns for tensor in column}
    if len(sizes) != 1 or not (size := sizes.pop()):
        raise UsageError(f"the inputs of `{name}` must all begin with the same axis of rows")
    found = network(*map(torch.cat, columns))
    expected = (len(calls) * size[0], *shape[1:])
    if found.shape not in (expected, (*expected, 1)):
        raise UsageError(f"`{name}` must give the shape {expected}, not {tuple(found.shape)}")
    return found.reshape(len(calls), *size, *shape[1:]).transpose(0, 1)
