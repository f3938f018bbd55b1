"""Batches of weights and evidence, and their gradients."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import EXAMPLES, ROOT, models, small_formulas, weight

import kcirc


def draw_weights(random, *shape):
    return random.random((*shape, 2)) * (random.random((*shape, 2)) > 0.25)


@pytest.mark.parametrize("rows", [1, 21, 70])
def test_batches_match_enumeration(rows):
    for random, count, clauses in small_formulas(25):
        circuit, worlds = kcirc.compile(clauses, variables=count), models(count, clauses)
        weights = draw_weights(random, rows, count)
        evidence = random.choice([0, 1, np.nan], (rows, count), p=[0.1, 0.1, 0.8])
        counts, shares = circuit.wmc(weights, evidence), circuit.probabilities(weights, evidence)
        for row in range(rows):
            agreeing = [it for it in worlds if not (evidence[row] == np.logical_not(it)).any()]
            total = sum(weight(world, weights[row]) for world in agreeing)
            joint = sum(weight(world, weights[row]) * np.array(world) for world in agreeing)
            assert counts[row] == pytest.approx(total)
            assert_allclose(shares[row], joint / total if total else np.nan)


@pytest.mark.parametrize("log", [False, True])
def test_gradients_match_finite_differences_with_zero_weights_too(log):
    step, zeros = 1e-7, 0
    for random, count, clauses in small_formulas(40):
        circuit = kcirc.compile(clauses, variables=count)
        weights = draw_weights(random, 20, count)
        evidence = random.choice([0, 1, np.nan], (20, count), p=[0.1, 0.1, 0.8])
        kept = circuit.wmc(weights, evidence) > (0.01 if log else -1)
        weights, evidence = weights[kept], evidence[kept]
        values, gradients = circuit.gradient(weights, evidence, log=log)
        assert_allclose(values, circuit.wmc(weights, evidence, log=log))
        nudges = step * np.eye(2 * count).reshape(count, 2, 1, count, 2)
        above, below = (circuit.wmc(weights + it, evidence, log=log) for it in (nudges, -nudges))
        assert_allclose(gradients, np.moveaxis(above - below, 2, 0) / (2 * step), 1e-5, 1e-6)
        zeros += np.count_nonzero(gradients[weights == 0])
    assert zeros > 100


def test_logarithms_hold_where_counts_underflow():
    circuit = kcirc.compile(ROOT / "bench-data" / "grid-8.cnf")
    weights = np.random.default_rng(0).random((40, len(circuit.variables), 2)) + 0.5
    logs, gradients = circuit.gradient(weights, log=True)
    tiny_logs, tiny_gradients = circuit.gradient(weights * 1e-30, log=True)
    assert_allclose(tiny_logs, logs + len(circuit.variables) * math.log(1e-30))
    assert_allclose(tiny_gradients, gradients * 1e30)
    with pytest.warns(RuntimeWarning, match="log=True") as caught:
        circuit.wmc(weights * 1e-30)
    assert caught[0].filename == __file__


def test_weights_of_both_signs_match_exact_fractions():
    count = 300
    circuit = kcirc.compile([[at, at + 1] for at in range(1, count)])
    weights = np.random.default_rng(0).normal(size=(count, 2))
    last_true, last_false = Fraction(1), Fraction(0)
    for true, false in weights[:-1]:
        last_true, last_false = (
            (last_true + last_false) * Fraction(true),
            last_true * Fraction(false),
        )
    slopes = [float(last_true + last_false), float(last_true)]
    value, gradient = circuit.gradient(weights)
    assert_allclose([value, *gradient[-1]], [weights[-1] @ slopes, *slopes], 1e-10)
    with pytest.warns(RuntimeWarning, match="not logarithms"):
        assert np.isnan(kcirc.compile([[1]]).wmc(np.log([[0.5, 0.5]]), log=True))


def test_what_has_no_double_for_a_weight_is_refused():
    with pytest.raises(kcirc.UsageError, match="`a` is derived"):
        circuit = kcirc.compile(text="0.3::a. 0.5::b. a :- b. query(a).")
        circuit.wmc([[0.9, 0.1]], variables=["a"])
    with pytest.raises(kcirc.InputError, match="does not fit a double"):
        kcirc.compile([[1]], weights={1: Fraction(1, 10**400), -1: 1}).gradient(log=True)


def test_a_count_of_zero_has_a_gradient_but_its_logarithm_has_none():
    circuit, weights = kcirc.compile([[1]]), [[0.0, 1.0]]
    value, gradient = circuit.gradient(weights)
    assert (value, gradient.tolist()) == (0, [[1, 0]])
    value, gradient = circuit.gradient(weights, log=True)
    assert value == -np.inf and np.isnan(gradient).all()


def test_a_programs_facts_are_weighed_by_name():
    text = "{}::a. {}::b(1). 0.2::x; 0.3::y. c :- a, x. c :- b(1). d. query(c). query(d)."
    circuit = kcirc.compile(text=text.format(0.5, 0.5))
    assert {"a", "b(1)", "x", "y"} < set(circuit.variables) and "c" not in circuit.variables
    by_name = circuit.gradient(circuit.weights, {"c": 1}, variables=circuit.variables)
    assert_allclose(by_name[1], circuit.gradient(evidence={"c": 1})[1])
    chances = np.random.default_rng(0).random((80, 2))
    weights = np.stack([chances, 1 - chances], axis=-1)
    shares = circuit.probabilities(weights, variables=["a", "b(1)"], queries=["c", "d"])
    expected = [list(kcirc.Model(text=text.format(*it)).marginals().values()) for it in chances]
    assert_allclose(shares, expected)
    counts, slopes = circuit.gradient(weights[:2], {"d": [True, False]}, variables=["a", "b(1)"])
    assert_allclose(counts, [1, 0])
    assert_allclose(slopes, [np.ones((2, 2)), np.zeros((2, 2))])


def test_evidence_comes_as_arrays_masks_or_columns_of_states():
    circuit = kcirc.compile(EXAMPLES / "lawn.bif")
    columns = {
        "Lawn": np.array(["wet", "wet", "dry"]),
        "Sky": [None, "clear", "overcast"],
        "Rain": None,
    }
    assert_allclose(circuit.wmc(evidence=columns), [0.534, 0.27, 0.0506])
    samples = circuit.sample(5, seed=0)
    hidden = np.ma.array(samples, mask=[[not it.startswith("Sky") for it in circuit.names]] * 5)
    priors = circuit.probabilities()
    assert_allclose(circuit.wmc(evidence=hidden), samples[:, :3] @ priors[:3])
    assert_allclose(circuit.wmc(evidence=list(hidden)), samples[:, :3] @ priors[:3])
    assert_allclose(circuit.probabilities(evidence=samples), samples)


def test_any_layout_of_an_array_gives_the_same_answer_on_any_number_of_threads():
    circuit = kcirc.compile(ROOT / "bench-data" / "random-50.cnf")
    weights = np.random.default_rng(0).random((3, 50, 50, 2), np.float32)
    values, gradients = circuit.gradient(weights.astype(float), threads=1)
    assert (values.shape, gradients.shape) == ((3, 50), weights.shape)
    for twin in (weights, np.asfortranarray(weights), weights.astype(">f8"), weights.tolist()):
        assert_allclose(circuit.gradient(twin, threads=3)[1], gradients, 1e-13)
    assert circuit.gradient(weights[:0])[1].shape == (0, 50, 50, 2)
    assert_allclose(circuit.wmc(weights[1, ::-2]), values[1, ::-2], 1e-13)


@pytest.mark.parametrize(
    ("arguments", "mention"),
    [
        ({"weights": np.ones((4, 3))}, r"shape \(\.\.\., 3, 2\)"),
        ({"weights": [[1, 1], [1, np.nan], [1, 1]]}, "row 0, column 1 is NaN"),
        ({"weights": np.ones((3, 2)) * 1j}, "real number"),
        ({"weights": np.ones((2, 2)), "variables": [1, -1]}, "two columns"),
        ({"weights": np.ones((1, 2)), "variables": [4]}, "`4` names none"),
        ({"variables": [1]}, "not given"),
        ({"evidence": [1, -1, 0]}, "only 1 or True"),
        ({"evidence": [1, 0]}, r"shape \(\.\.\., 3\)"),
        ({"evidence": {"x": [1]}}, "`x` names none"),
        ({"weights": np.ones((4, 3, 2)), "evidence": np.ones((5, 3))}, "do not go together"),
    ],
)
def test_a_faulty_batch_is_refused(arguments, mention):
    with pytest.raises(kcirc.Error, match=mention):
        kcirc.compile([[1, 2], [-1, 3]]).wmc(**arguments)


def test_log_weights_give_the_count_and_its_gradient_by_them():
    for random, count, clauses in small_formulas(15):
        circuit = kcirc.compile(clauses, variables=count)
        table = random.random((20, count, 2)) * (random.random((20, count, 2)) > 0.1)
        with np.errstate(divide="ignore"):
            logarithms = np.log(table)
        counts, slopes = circuit.gradient(table)
        found = circuit.gradient(log_weights=logarithms)
        assert found[0] == pytest.approx(counts) and found[1] == pytest.approx(slopes * table)
        shifted = circuit.wmc(log_weights=logarithms - 5000, log=True)
        assert np.exp(shifted + 5000 * count) == pytest.approx(counts)


def test_each_row_gets_its_own_best_world_and_samples():
    for random, count, clauses in small_formulas(15):
        if not (worlds := models(count, clauses)):
            continue
        circuit = kcirc.compile(clauses, variables=count)
        table = 0.05 + random.random((2, 3, count, 2))
        best = circuit.mpe(table)
        for row in np.ndindex(2, 3):
            expected = max(worlds, key=lambda it, row=row, table=table: weight(it, table[row]))
            assert tuple(best.values[row]) == expected
            assert np.exp(best.log_weights[row]) == pytest.approx(weight(expected, table[row]))
        samples = circuit.sample(3000, log_weights=np.log(table), seed=1)
        assert samples.mean(-2) == pytest.approx(circuit.probabilities(table), abs=0.04)
        assert set(map(tuple, samples.reshape(-1, count).tolist())) <= set(worlds)
