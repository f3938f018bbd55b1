"""A real scheduler and two worker processes on loopback give the answers of one process."""

import logging
import os
import re
import signal
import threading
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from support import EXAMPLES, ends_in_ctrl_c, hopeless, random_clauses, small_formulas

import kcirc
from kcirc.distributed import Cluster

SMOKERS = """
t(_)::stress(X) :- person(X).
t(_)::influences(X, Y) :- friend(X, Y).
t(_)::asthma(X) :- smokes(X).
t(0.5)::unseen.
smokes(X) :- stress(X).
smokes(X) :- influences(Y, X), smokes(Y).
person(X) :- between(0, 4, X).
friend(X, Y) :- person(X), person(Y), 1 =:= abs(X - Y).
"""


@pytest.fixture(scope="module")
def cluster():
    with Cluster(workers=2) as started:
        yield started


@contextmanager
def listening(hear):
    """Call `hear` with each note, as it is made."""
    handler, logger = logging.Handler(), logging.getLogger("kcirc")
    handler.emit = lambda record: hear(record.getMessage())
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)


@contextmanager
def killing_a_worker(cluster, note, at):
    """Kill a worker as the `at`th such `note` is made, and check that the job went on after it."""
    cluster.client.wait_for_workers(2)
    pids, heard = cluster.client.run(os.getpid), []

    def hear(message):
        heard.extend([message] * message.startswith(note))
        if message.startswith(note) and len(heard) == at:
            held = cluster.client.has_what()
            os.kill(pids[max(pids, key=lambda worker: len(held[worker]))], signal.SIGKILL)

    with listening(hear):
        yield
    cluster.client.wait_for_workers(2)
    assert len(heard) > at and len(set(pids) - set(cluster.client.nthreads())) == 1


def interrupt_when_busy(cluster):
    def is_busy(dask_worker):
        return any(task.key.startswith("attempt") for task in dask_worker.state.executing)

    while not all(cluster.client.run(is_busy).values()):
        time.sleep(0.05)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


def medium(seed, weighted=False):
    random = np.random.default_rng(seed)
    weights = {at: random.random() for at in range(1, 53)} if weighted else None
    return kcirc.Model(random_clauses(random, 52, 125), variables=200, weights=weights)


def examples():
    random = np.random.default_rng(0)
    truth = SMOKERS.replace("t(_)", "0.3").replace("t(0.5)", "0.5")
    circuit = kcirc.compile(text=truth + "query(smokes(_)). query(asthma(_)).")
    rows = (zip(circuit.names, row, strict=True) for row in circuit.sample(300, seed=0))
    seen = [{name: value for name, value in row if random.random() < 0.6} for row in rows]
    return [{it: row[it] for it in row if it.startswith(("smokes", "asthma"))} for row in seen]


def assert_same_learning(found, expected):
    assert dict(found.parameters) == pytest.approx(dict(expected.parameters), abs=1e-7)
    assert found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-8)


@pytest.mark.filterwarnings("ignore:.*not shown")
def test_small_formulas_with_weights_and_projections(cluster):
    for random, count, clauses in small_formulas(20):
        clauses += [[it + count * np.sign(it) for it in clause] for clause in clauses]
        variables = range(1, 2 * count + 1)
        shown = [it for it in variables if random.random() < 0.7] if random.random() < 0.4 else None
        weights = {it: random.choice([0, 0.3, 1]) for it in variables if random.random() < 0.2}
        model = kcirc.Model(clauses, variables=2 * count, shown=shown, weights=weights)
        expected, found = model.count(), cluster.count(model, cubes=5)
        assert type(found) is type(expected) and found == pytest.approx(expected, rel=1e-13)
        if expected:
            assert cluster.marginals(model, cubes=5) == pytest.approx(model.marginals(), rel=1e-13)
        else:
            with pytest.raises(kcirc.ImpossibleError):
                cluster.marginals(model)


def test_a_factor_that_counts_zero_ends_the_work_on_the_others(cluster):
    model = kcirc.Model([*hopeless(), [401, 402]], weights={401: 0, -401: 0})
    assert cluster.count(model, timeout=120) == 0
    with pytest.raises(kcirc.ImpossibleError):
        cluster.marginals(model, timeout=120)


def test_a_cube_that_overruns_is_split_again(cluster):
    model, notes = medium(1), []
    with listening(notes.append):
        assert cluster.count(model, cubes=2, budget=0.002) == model.count() > 2**150
        marginals = cluster.marginals(model, cubes=2, budget=0.002)
    assert sum(note.startswith("a cube was split") for note in notes) > 4
    assert list(marginals) == list(range(1, 201))
    assert marginals == pytest.approx(model.marginals(), rel=1e-13)


@pytest.mark.parametrize("name", ["alarm.pl", "network.pl", "lawn.bif"])
@pytest.mark.parametrize("budget", [60, 1e-9])
def test_programs_and_networks_are_split_if_they_overrun(cluster, name, budget):
    model = kcirc.Model(EXAMPLES / name, evidence="Lawn=wet" if "bif" in name else ())
    budget = {"budget": budget, "cubes": 2}
    assert cluster.count(model, **budget) == pytest.approx(model.count(), rel=1e-13)
    assert cluster.marginals(model, **budget) == pytest.approx(model.marginals(), rel=1e-13)


def test_the_count_survives_a_killed_worker(cluster):
    model = medium(2)
    with killing_a_worker(cluster, "a cube was", 2):
        assert cluster.count(model, cubes=64) == model.count()


def test_the_marginals_survive_a_killed_worker(cluster):
    model = medium(3, weighted=True)
    with killing_a_worker(cluster, "a cube was", 2):
        assert cluster.marginals(model, cubes=64) == pytest.approx(model.marginals(), rel=1e-13)


@pytest.mark.filterwarnings("ignore:no example depends on .*unseen")
def test_learning_is_that_of_one_process_even_if_a_worker_is_killed(cluster):
    model, data = kcirc.Model(text=SMOKERS), examples()
    expected = kcirc.learn(model, data)
    assert expected.iterations > 4
    assert_same_learning(cluster.learn(model, data, shards=5), expected)
    with killing_a_worker(cluster, "a pass over", 3):
        assert_same_learning(cluster.learn(model, data), expected)


def test_shards_take_the_steps_of_one_circuit_for_all_examples(cluster):
    """Where `a` holds, `c` says nothing of `b` and `e`. Only propagation shows that."""
    text = """0.5::a. t(0.5)::b. t(0.9)::e. c :- a. c :- b, e.
    0.5::n(I) :- between(1, 7, I). 0.5::m(I) :- between(1, 7, I).
    d(I) :- n(I), m(I). d(I) :- n(I), J is I + 1, m(J)."""
    truth = kcirc.compile(text=re.sub(r"t\(0..\)", "0.3", text) + " query(c). query(d(_)).")
    values = truth.sample(150, seed=1).astype(float)
    values[np.random.default_rng(0).random(values.shape) > 0.7] = np.nan
    data = {name: values[:, at] for at, name in enumerate(truth.names) if name[0] in "ad"}
    data["c"] = values[:, truth.names.index("c")]
    model, notes = kcirc.Model(text=text), []
    with listening(notes.append), pytest.warns(kcirc.InputWarning, match="iterations|steps"):
        assert_same_learning(
            cluster.learn(model, data, shards=4, iterations=1),
            kcirc.learn(model, data, iterations=1),
        )
    assert any("share one circuit" in note for note in notes)


def test_ctrl_c_frees_the_workers(cluster):
    """The interrupted cubes would never end, and the second count would wait for them."""
    with ends_in_ctrl_c():
        threading.Thread(target=interrupt_when_busy, args=[cluster]).start()
        cluster.count(kcirc.Model(hopeless()), cubes=2, budget=1e9)
    assert cluster.count(kcirc.Model([[1, 2]]), timeout=600) == 3


def test_errors_and_limits_reach_the_caller(cluster):
    with pytest.raises(kcirc.InputError, match="example 3 is impossible") as caught:
        data = [{"a": True}, {"a": False}, {"a": True, "b": False}]
        cluster.learn(kcirc.Model(text="t(_)::a. b :- a."), data)
    assert caught.value.line == 4
    with pytest.raises(kcirc.InputError, match="negative weights"):
        cluster.count(kcirc.Model([[1, 2]], weights={1: -1, -1: 1}))
    with pytest.raises(kcirc.LimitError, match="time"):
        cluster.count(kcirc.Model(hopeless()), cubes=2, timeout=2)


def test_a_scheduler_is_reached_by_address_and_a_local_one_listens_on_loopback_alone(cluster):
    for address in (cluster.client.scheduler.address, cluster.client):
        with Cluster(address) as other:
            assert other.count(EXAMPLES / "sprinkler.cnf") == pytest.approx(0.52)
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [it for process in processes for it in process.net_connections()]
    assert {it.laddr.ip for it in sockets if it.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
