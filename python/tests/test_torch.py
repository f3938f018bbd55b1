"""The differentiable function."""

import functools
import subprocess
import sys

import numpy as np
import pytest
import torch
from support import EXAMPLES, small_formulas

import kcirc


@pytest.mark.parametrize("log", [False, True])
def test_gradcheck_passes_with_zero_weights_too(log):
    zeros = 0
    for random, count, clauses in small_formulas(15):
        circuit = kcirc.compile(clauses, variables=count)
        table = (0.2 + random.random((6, count, 2))) * (random.random((6, count, 2)) > 0.2)
        evidence = random.choice([0, 1, np.nan], (6, count), p=[0.1, 0.1, 0.8])
        kept = circuit.wmc(table, evidence) > (0.01 if log else -1)
        if kept.any():
            weights, seen = (
                torch.tensor(table[kept], requires_grad=True),
                torch.tensor(evidence[kept]),
            )
            assert torch.autograd.gradcheck(
                lambda it, circuit=circuit, seen=seen: kcirc.torch.wmc(circuit, it, seen, log=log),
                weights,
            )
            zeros += np.count_nonzero(table[kept] == 0)
    assert zeros > 20


def test_shared_weights_get_the_sum_of_their_rows_gradients():
    circuit = kcirc.compile([[1, 2], [-1, 3]])
    weights = torch.tensor([[0.3, 0.7], [0.9, 0.4]], dtype=torch.float64, requires_grad=True)
    evidence = {2: torch.tensor([True, False, True])}
    assert torch.autograd.gradcheck(
        lambda it: kcirc.torch.wmc(circuit, it, evidence, variables=[3, 1]), weights
    )
    assert torch.autograd.gradcheck(
        lambda it: kcirc.torch.wmc(circuit, it, variables=[3, 1]), weights
    )


def test_the_answer_has_the_type_of_the_weights_and_an_ignored_row_no_gradient():
    weights = torch.tensor([[[0.5, 0.5]], [[0.0, 1.0]]], requires_grad=True)
    logs = kcirc.torch.wmc(kcirc.compile([[1]]), weights, log=True)
    logs[0].backward()
    assert logs.dtype == torch.float32 and logs[1] == -torch.inf
    assert weights.grad.tolist() == [[[2, 0]], [[0, 0]]]
    assert kcirc.torch.wmc(kcirc.compile([[1]]), weights.detach()).tolist() == [0.5, 0]


def test_a_second_derivative_is_an_error_and_a_directional_one_is_right():
    count = functools.partial(kcirc.torch.wmc, kcirc.compile([[1, 2]]))
    weights = torch.tensor([[0.3, 0.7], [0.4, 0.6]])
    with pytest.raises(NotImplementedError, match="second derivative"):
        torch.autograd.functional.hessian(count, weights)
    _, slope = torch.autograd.functional.jvp(count, weights, torch.ones(2, 2))
    assert slope.item() == pytest.approx(2.7)


def test_a_count_that_single_precision_loses_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="float32"):
        kcirc.torch.wmc(kcirc.compile([[1], [2]]), torch.full((2, 2), 1e-30))


def test_nothing_heavy_is_imported_until_it_is_used():
    code = "import kcirc, sys; kcirc.compile([[1]]).count(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "kcirc._native" in loaded and not {"torch", "distributed", "numpy"} & set(loaded)


def test_the_example_learns_digits_from_their_sums():
    printed = subprocess.check_output([sys.executable, EXAMPLES / "digit_sums.py"], text=True)
    assert float(printed.split()[-1]) > 0.95
