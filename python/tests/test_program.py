"""A program that is loaded once: its queries, facts, terms, functions and samples."""

import itertools
import math
import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from support import EXAMPLES, ROOT, ends_in_ctrl_c

import kcirc
from kcirc import Program, String, Term


def test_queries_and_evidence_last_for_one_call():
    alarm = Program(EXAMPLES / "alarm.pl")
    own = pytest.approx({"burglary": 5 / 14, "earthquake": 10 / 14})
    assert alarm.query() == own
    assert alarm.query("calls(_)") == pytest.approx({"calls(mary)": 0.7, "calls(john)": 1})
    for evidence in [{"earthquake": False}, "\\+earthquake", [Term("\\+", "earthquake")]]:
        assert alarm.query(["burglary"], evidence) == pytest.approx({"burglary": 1})
    assert alarm.query(evidence={Term("earthquake"): None}) == own
    assert alarm.probability("hears_alarm(X), X \\= john.") == pytest.approx(0.7)
    assert alarm.query("neighbour(f(_))") == {}
    assert alarm.query("neighbour(bob)") == {"neighbour(bob)": 0}
    assert alarm.model("alarm").compile().marginals() == pytest.approx({"alarm": 1})
    assert alarm.query() == own


def test_facts_are_added_to_one_copy_and_an_error_adds_none():
    first = Program()
    first.add("linked :- edge(_, _)", Term("::", 0.5, Term("edge", 1, 2)))
    second = first.copy()
    second.add_facts("edge", np.array([[2, 3], [3, 4]]), [0.5, 0.5])
    with pytest.raises(kcirc.InputError):
        second.add("edge(5, 6). edge(")
    for row in [(5, None), (5, math.nan), {"from": 5, "to": 6}]:
        with pytest.raises((kcirc.UsageError, TypeError), match="row"):
            second.add_facts("edge", [(7, 8), row])
    assert [first.probability("linked"), second.probability("linked")] == [0.5, 0.875]


def test_a_program_pickles_with_what_was_added():
    program = Program(EXAMPLES / "alarm.pl", predicates={"size(+,-)": len})
    program.add_facts("neighbour", ["ann"])
    program.add("short :- calls(X), size(X, 3).")
    assert pickle.loads(pickle.dumps(program)).probability("short") == pytest.approx(0.7)


def test_a_pickle_of_the_first_version_opens():
    program = pickle.loads((ROOT / "tests" / "program.pickle").read_bytes())
    assert program.probability("short") == pytest.approx(0.7)


VALUES = [
    "plain",
    "New York",
    "it's). evil. p('",
    "back\\slash\nline",
    "",
    "X",
    "mod",
    "-",
    String('say "so"'),
    -3,
    10**5000,
    0.1 + 0.2,
    -1e-30,
    [],
    [1, ["a"], -2.5],
    (1, "b", 3),
    Term("-", 1, -1),
    Term("-", 1),
    Term(":-", "a", Term(";", "b", "c")),
    Term("f", Term("\\+", "g"), (1, 2)),
]


@pytest.mark.parametrize("index", range(len(VALUES)))
def test_a_value_comes_back_as_it_went_in(index):
    def described(it):
        parts = getattr(it, "args", it if isinstance(it, list | tuple) else None)
        if parts is None:
            return type(it), it
        return type(it), getattr(it, "functor", None), [described(part) for part in parts]

    value = VALUES[index]
    program = Program(text="echoed(Y) :- p(X), same(X, Y).", predicates={"same/2": lambda x: x})
    program.add_facts("p", [[value]])
    for goal in ["p(_)", "echoed(_)", Term("p", value)]:
        ((answer, probability),) = program.query(goal).items()
        assert probability == 1
        assert described(pickle.loads(pickle.dumps(answer)).args[0]) == described(value)


def test_worlds_and_decisions_have_terms_too():
    umbrella = Program(EXAMPLES / "umbrella.pl").decide()
    assert [goal.args for goal, taken in umbrella.assignment.items() if taken] == [("wet",)]
    world = Program(text="0.9::up(1). 0.2::up(2).").mpe(evidence="up(2)")
    assert {goal.args[0]: holds for goal, holds in world.assignment.items()} == {1: True, 2: True}


def test_a_function_may_test_compute_and_enumerate():
    program = Program(
        text="P::near(A, B) :- pair(3, A, B), even(A), half(P, B), known(B, _).",
        predicates={
            "pair/3": lambda n: itertools.product(range(n), repeat=2),
            "even/1": lambda n: n % 2 == 0,
            "half(-,+)": lambda n: np.float32(n / 2),
            "known(+,-)": {1: "one"}.get,
        },
    )
    assert program.query("near(_, _)") == {"near(0,1)": 0.5, "near(2,1)": 0.5}


def test_a_function_that_does_not_fit_is_refused():
    program = Program(text="q(1).", predicates={"p/1": lambda _: 0.3, "r/3": lambda _: 1})
    with pytest.raises(TypeError, match="to give a probability"):
        program.query("p(1)")
    with pytest.raises(TypeError, match="a tuple of 2"):
        program.query("r(1, _, _)")
    with pytest.raises(kcirc.InputError, match="inputs must have values"):
        program.query("p(_)")
    with pytest.raises(kcirc.InputError, match="has clauses"):
        program.define("q/1", lambda _: True)
    with pytest.raises(kcirc.UsageError, match="mark them"):
        program.define("s/2", lambda *_: True)


def test_a_program_loads_no_code_by_itself(tmp_path):
    (tmp_path / "helper.py").write_text("raise SystemExit")
    (tmp_path / "main.pl").write_text(":- use_module('helper.py').")
    with pytest.raises(kcirc.InputError, match="as `predicates`"):
        Program(tmp_path / "main.pl")


@pytest.mark.parametrize("text", ["q :- fails(1).", "normal(0, 1)::x. q :- value(x, X), fails(X)."])
def test_an_exception_in_a_function_reaches_the_caller_as_it_is(text):
    raised = KeyError("mine")

    def fails(_):
        assert threading.current_thread() is threading.main_thread()
        raise raised

    program = Program(text=text, predicates={"fails/1": fails})
    questions = [lambda: program.sample(1, "q"), lambda: program.estimate(1, "q")]
    if "normal" not in text:
        questions += [lambda: program.query("q"), program.model("q").compile]
    for question in questions:
        with pytest.raises(KeyError) as caught:
            question()
        assert caught.value is raised
        assert caught.traceback[-1].name == "fails"
    assert program.query("true") == {"true": 1}


@pytest.mark.parametrize("goal", ["spin(1)", "between(1, inf, X), quick(X), fail"])
def test_ctrl_c_stops_a_function_and_the_work_around_it(goal):
    def spin(_):
        while True:
            pass

    program = Program(predicates={"spin/1": spin, "quick/1": lambda _: True})
    with ends_in_ctrl_c():
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        program.query(goal)


def test_a_function_may_ask_its_own_program():
    program = Program(text="0.25::a. P::b :- inner(P).")
    program.define("inner/1", lambda: program.probability("a"))
    assert program.query("b") == {"b": 0.25}


def test_samples_have_values_and_follow_the_evidence():
    program = Program(text="normal(0, 1)::x. high :- x > 0. 0.25::a.")
    samples = program.sample(2000, ["x", "a"], "high", seed=1)
    assert min(sample["x"] for sample in samples) > 0
    assert np.mean([it["x"] for it in samples]) == pytest.approx(math.sqrt(2 / math.pi), abs=0.05)
    assert samples[:5] == program.sample(5, ["x", "a"], "high", seed=1)
    assert program.sample(1, "x") != program.sample(1, "x")
    (weighed,) = program.sample(1, "a", with_probability=True)
    assert weighed.probability == (0.25 if weighed["a"] else 0.75)
    share, error = program.estimate(queries="high", seed=1)["high"]
    assert error == pytest.approx(0.005, rel=0.01) and abs(share - 0.5) < 4 * error


def test_evidence_that_is_never_met_is_named_at_the_time_limit():
    program = Program(text="uniform(0, 1)::x. big :- x > 2.")
    with pytest.raises(kcirc.LimitError, match="most often `big`") as caught:
        program.sample(1, "x", "big", timeout=0.2)
    assert caught.value.limit == "time"


def test_the_example_finds_what_it_says():
    done = subprocess.run(
        [sys.executable, EXAMPLES / "deliveries.py"], capture_output=True, text=True, check=True
    )
    lines = done.stdout.splitlines()
    # There is one way to the mill, over roads of 5 km and 5 km.
    assert f"mill: {math.exp(-10 / 50):.3f}" in lines
    assert "mill, with the ford closed: 0.000" in lines
    assert lines[-1].startswith("late at the mill: 0.2")
