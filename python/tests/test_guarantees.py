"""Proofs and bounds."""

from fractions import Fraction

import pytest
from support import EXAMPLES, hopeless, models, small_formulas

import kcirc


def test_a_proof_gives_back_the_count(tmp_path):
    proof = tmp_path / "a.cpog"
    for _, variables, clauses in small_formulas(20):
        model = kcirc.Model(clauses, variables=variables)
        expected = len(models(variables, clauses))
        assert model.compile_with_proof(proof).count() == expected
        assert model.check_proof(proof).count() == expected


def test_a_proof_of_another_formula_is_rejected(tmp_path):
    proof = tmp_path / "a.cpog"
    kcirc.Model([[1, 2], [-1, 3]]).compile_with_proof(proof)
    with pytest.raises(kcirc.InputError, match="hint"):
        kcirc.Model([[1, 2], [-1, -3]]).check_proof(proof)
    with pytest.raises(FileNotFoundError):
        kcirc.Model([[1]]).check_proof(tmp_path / "missing")
    with pytest.raises(kcirc.InputError, match="projection"):
        kcirc.Model([[1, 2]], shown=[1]).compile_with_proof(proof)


def test_an_easy_model_has_bounds_that_meet():
    assert kcirc.Model([[1, 2], [-1, 3]]).count_bounds() == (4, 4, True, {})
    bounds = kcirc.Model(EXAMPLES / "sprinkler.cnf").marginal_bounds()
    assert bounds.exact and bounds.lower <= Fraction(52, 100) <= bounds.upper
    lower, upper = bounds.marginals[1]
    assert lower <= kcirc.Model(EXAMPLES / "sprinkler.cnf").marginals()[1] <= upper < lower + 1e-9


def test_a_limit_gives_bounds_and_no_error():
    bounds = kcirc.Model(hopeless()).count_bounds(timeout=0.3)
    assert not bounds.exact and isinstance(bounds.upper, int) and bounds.lower < bounds.upper
    with pytest.raises(kcirc.UsageError, match="gap"):
        kcirc.Model([[1]]).count_bounds(-1)
