"""A circuit's batches on tensors, whose weights the caller lays out."""

from collections.abc import Iterable
from typing import Any, Unpack

import torch
from torch import Tensor

from .._circuit import Circuit
from .._types import Name, Options, all_spelled, warn
from ..errors import UsageError
from ._autograd import Array, Arrays, Batch, constant, scalar
from ._patterns import tokens


class _Weighing:
    """The one of `weights`, `log_weights` and `logits` that was given, as the circuit takes it."""

    def __init__(
        self,
        circuit: Circuit,
        variables: Iterable[Name] | None,
        weights: Tensor | None,
        log_weights: Tensor | None,
        logits: Tensor | None,
    ) -> None:
        given = [it for it in (weights, log_weights, logits) if it is not None]
        if len(given) != 1:
            raise TypeError("give one of `weights`, `log_weights` and `logits`")
        if not isinstance(given[0], Tensor) or not given[0].is_floating_point():
            raise TypeError("`weights` must be a tensor of floats")
        self.given = self.table = given[0]
        self._keyword = "log_weights" if weights is None else "weights"
        self._variables = None if variables is None else all_spelled(variables)
        if logits is not None:
            _check_independent(circuit, self._variables, logits)
            wide = logits.cpu().double()
            self.table = torch.nn.functional.logsigmoid(torch.stack([wide, -wide], -1))

    def batch(self, evidence: Any) -> Batch:
        """Give the weights with `evidence`."""
        return Batch(self.table, min(2, self.table.dim()), evidence)

    def keywords(self, table: Array, evidence: Any) -> dict[str, Any]:
        """Give the arguments of the circuit's methods."""
        return {self._keyword: table, "evidence": evidence, "variables": self._variables}


def _check_independent(circuit: Circuit, variables: list[str] | None, logits: Tensor) -> None:
    """Fail unless each of the `variables` is true or false by itself, and has one of the logits."""
    width = len(circuit.variables if variables is None else variables)
    if logits.shape[-1:] != (width,):
        raise UsageError(f"`logits` must have the shape (..., {width}), not {tuple(logits.shape)}")
    if circuit.language == "network":
        raise UsageError("the states of a network exclude each other, so give `log_weights`")
    if circuit.language == "problog":
        # Only the outcome of a disjunction weighs one where it is false.
        heads = {tokens(it) for it, (_, without) in circuit._circuit.weights() if without == 1}
        for name in all_spelled(circuit.variables) if variables is None else variables:
            if tokens(name) in heads:
                raise UsageError(
                    f"`{name}` is a head of a disjunction, which needs a softmax and no sigmoid; "
                    "`kcirc.torch.Layer` sees to that"
                )


def _in_range(counts: Array, like: Tensor) -> Array:
    exact = torch.as_tensor(counts)
    cast = exact.to(like.dtype)
    if ((cast == 0) & (exact != 0) | cast.isinf() & exact.isfinite()).any():
        warn([f"a count is beyond the range of {like.dtype}; `log=True` keeps it"], RuntimeWarning)
    return counts


def seeded(options: Options) -> Options:
    """Give `options` with a seed. By default PyTorch draws it, so `manual_seed` repeats a run."""
    if options.get("seed") is not None:
        return options
    return {**options, "seed": int(torch.randint(2**62, ()))}


def wmc(
    circuit: Circuit,
    weights: Tensor | None = None,
    evidence: Any = None,
    *,
    log_weights: Tensor | None = None,
    logits: Tensor | None = None,
    variables: Iterable[Name] | None = None,
    log: bool = False,
    **options: Unpack[Options],
) -> Tensor:
    """Give `circuit.wmc` of tensors, with a gradient but no second derivative.

    In place of `weights` it takes their logarithms, or `logits` of shape `(..., len(variables))`,
    each of which makes its variable true with the probability `sigmoid(logit)`.

    The passes run on the processor in double precision. The answer has the type and the device of
    the weights, so with single precision prefer `log=True`.
    """
    weighing = _Weighing(circuit, variables, weights, log_weights, logits)

    def value(table: Array, seen: Any) -> Array:
        counts = circuit.wmc(**weighing.keywords(table, seen), log=log, **options)
        return counts if log else _in_range(counts, weighing.given)

    def with_gradient(table: Array, seen: Any) -> tuple[Array, Array]:
        counts, slopes = circuit.gradient(**weighing.keywords(table, seen), log=log, **options)
        return counts if log else _in_range(counts, weighing.given), slopes

    return scalar(weighing.batch(evidence), value, with_gradient).to(weighing.given)


def mpe(
    circuit: Circuit,
    weights: Tensor | None = None,
    evidence: Any = None,
    *,
    log_weights: Tensor | None = None,
    logits: Tensor | None = None,
    variables: Iterable[Name] | None = None,
    **options: Unpack[Options],
) -> Tensor:
    """Give each row's most probable world, as Booleans of shape `(..., len(circuit.names))`.

    The arguments are those of `wmc`.
    """
    weighing = _Weighing(circuit, variables, weights, log_weights, logits)

    def answer(table: Array, seen: Any) -> Arrays:
        return (circuit.mpe(**weighing.keywords(table, seen), **options).values,)

    return constant(weighing.batch(evidence), answer)[0].to(weighing.given.device)


def sample(
    circuit: Circuit,
    count: int,
    weights: Tensor | None = None,
    evidence: Any = None,
    *,
    log_weights: Tensor | None = None,
    logits: Tensor | None = None,
    variables: Iterable[Name] | None = None,
    **options: Unpack[Options],
) -> Tensor:
    """Draw exact samples for each row, as Booleans of shape `(..., count, len(circuit.names))`.

    The other arguments are those of `wmc`.
    """
    weighing = _Weighing(circuit, variables, weights, log_weights, logits)

    def answer(table: Array, seen: Any) -> Arrays:
        return (circuit.sample(count, **weighing.keywords(table, seen), **seeded(options)),)

    return constant(weighing.batch(evidence), answer)[0].to(weighing.given.device)
