"""Exceptions, limits and interrupts."""

import pickle
import signal
import threading

import pytest
from support import ends_in_ctrl_c, hopeless

import kcirc


def test_an_error_keeps_its_place_through_pickling(tmp_path):
    path = tmp_path / "bad.cnf"
    path.write_text("p cnf 2 1\n1 x 0\n")
    with pytest.raises(kcirc.InputError) as caught:
        kcirc.compile(path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.file, error.line, error.column) == (str(path), 2, 3)
        assert f"{path}:2:3: {error.cause}" in str(error) and "1 x 0" in str(error)


def test_an_impossible_example_is_named():
    with pytest.raises(kcirc.InputError, match="example 2 is impossible"):
        kcirc.learn(kcirc.Model(text="t(_)::a. b :- a."), [{"a": True}, {"a": True, "b": False}])


@pytest.mark.parametrize(
    ("call", "kind", "mention"),
    [
        (lambda: kcirc.compile([[1], [2, 0]]), kcirc.InputError, r"clauses\[1\] has a 0"),
        (lambda: kcirc.compile([1, 2]), kcirc.InputError, r"clauses\[0\] must be a list"),
        (lambda: kcirc.compile([[1.5]]), kcirc.InputError, "list of ints"),
        (lambda: kcirc.compile([[3]], variables=2), kcirc.InputError, "has variable 3"),
        (lambda: kcirc.compile([[1]], weights={1: "0\n1 0"}), kcirc.InputError, "a finite number"),
        (lambda: kcirc.compile([[10**12]]), kcirc.LimitError, "variables"),
        (lambda: kcirc.compile("p cnf 1 1\n1 0\n"), kcirc.UsageError, "text="),
        (lambda: kcirc.compile("no such file"), FileNotFoundError, "no such file"),
        (lambda: kcirc.compile("0.5::a. query(a)."), kcirc.UsageError, "text="),
        (lambda: kcirc.compile("."), IsADirectoryError, "directory"),
        (lambda: kcirc.compile([[1]], vtree="no.vtree"), FileNotFoundError, "no.vtree"),
        (lambda: kcirc.compile([[1]], weights=[[1, 1]]), TypeError, "arrays go to"),
        (lambda: kcirc.compile(kcirc.Model([[1]])), TypeError, "a Model is neither"),
        (lambda: kcirc.compile([[1]]).sample(-1), kcirc.UsageError, "`count` must be"),
        (lambda: kcirc.learn("x.pl", [], iterations=-1), kcirc.UsageError, "`iterations` must"),
        (lambda: kcirc.compile([[1]], backend="zdd"), kcirc.UsageError, "auto, ddnnf, bdd, sdd"),
        (lambda: kcirc.compile([[1]], timeout=-1), kcirc.UsageError, "seconds"),
        (lambda: kcirc.compile([[1]], memory="1G"), kcirc.UsageError, "`memory` must be an int"),
        (lambda: kcirc.compile([[1]], timeuot=1), TypeError, "timeuot"),
        (lambda: kcirc.compile([[1], [-1]]).marginals(), kcirc.ImpossibleError, "no model"),
        (lambda: kcirc.compile([[1]]).given(2), kcirc.InputError, "`2` names none"),
        (lambda: kcirc.compile([[1]]).given([True]), TypeError, "a name must be"),
        (lambda: kcirc.compile([[1]]).sample(1 << 62), kcirc.LimitError, "memory"),
        (lambda: kcirc.compile([[1]]).save("/no/such/x.kc"), FileNotFoundError, "cannot write"),
    ],
)
def test_a_mistake_is_an_exception_that_names_its_cause(call, kind, mention):
    with pytest.raises(kind, match=mention):
        call()


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(kcirc.InputWarning, match="clauses") as caught:
        kcirc.compile(text="p cnf 1 5\n1 0\n")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "limit"), [({"timeout": 0.05}, "time"), ({"memory": 1000}, "memory")]
)
def test_a_limit_names_itself(options, limit):
    with pytest.raises(kcirc.LimitError) as caught:
        kcirc.Model(hopeless()).count(**options)
    assert pickle.loads(pickle.dumps(caught.value)).limit == limit


@pytest.mark.parametrize("threads", [1, 2])
def test_work_releases_the_gil_and_stops_on_ctrl_c(threads):
    """The timer's thread needs the GIL. If the signal did not stop the work, nothing would."""
    model = kcirc.Model(hopeless())
    with ends_in_ctrl_c():
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        model.count(threads=threads)
    assert kcirc.Model([[1, 2]]).count() == 3
