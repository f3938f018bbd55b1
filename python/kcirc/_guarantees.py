"""Answers that come with a guarantee: a proof of the circuit, or bounds on the truth."""

import os
from typing import NamedTuple, Unpack

from . import _native
from ._circuit import Circuit
from ._questions import Questions
from ._types import Count, Name, Options, Path, number


class Bounds(NamedTuple):
    """What holds for certain of a count, and of any marginals."""

    lower: Count
    upper: Count
    exact: bool
    """Whether the exact answer was reached. The bounds then differ by rounding at the most."""
    marginals: dict[Name, tuple[float, float]]
    """A lower and an upper bound on each probability. It is empty for a count."""


class Guarantees(Questions):
    """The part of `Model` that gives proofs and bounds."""

    def compile_with_proof(self, proof: Path, **options: Unpack[Options]) -> Circuit:
        """Give the circuit, and write a proof in SCPOG form that it is equivalent to the CNF.

        The file `proof` is written whole or not at all. For a model that is no CNF, the proof is
        about the one that `save` writes. A projection and an XOR clause are refused.
        """
        return Circuit(_native.compile_with_proof(self._model, os.fspath(proof), options))

    def check_proof(self, proof: Path, **options: Unpack[Options]) -> Circuit:
        """Check the file `proof` against this model, and give the circuit that it proves.

        The proof may be any compiler's. A fault in it raises `InputError`.
        """
        os.stat(proof)
        return Circuit(_native.check_proof(self._model, os.fspath(proof), options))

    def count_bounds(self, gap: float = 0.0, **options: Unpack[Options]) -> Bounds:
        """Give bounds on the count. No weight may be negative.

        The work ends with the exact count, once the upper bound is at most `1 + gap` times the
        lower, or at the `timeout` or the `memory`, which raise nothing here.
        """
        return self._bounds(False, gap, options)

    def marginal_bounds(self, gap: float = 0.0, **options: Unpack[Options]) -> Bounds:
        """Give bounds on each marginal, as `count_bounds` does on the count."""
        return self._bounds(True, gap, options)

    def _bounds(self, with_marginals: bool, gap: float, options: Options) -> Bounds:
        lower, upper, exact, pairs = _native.bounds(self._model, with_marginals, gap, options)
        return Bounds(number(lower), number(upper), exact, self._keyed(pairs))
