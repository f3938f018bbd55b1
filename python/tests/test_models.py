"""What a model does besides compiling: pickles, approximations, proofs, cases and progress."""

import math
import os
import pickle
import shutil

import pytest
from support import EXAMPLES, ROOT, hopeless

import kcirc


def twin(model):
    return pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize(
    ("name", "extras"),
    [
        ("sprinkler.cnf", {"evidence": [-1], "queries": ["wet"]}),
        ("alarm.pl", {"evidence": {"calls(mary)": True}}),
        ("lawn.bif", {"evidence": {"Sky": "cloudy"}, "likelihoods": {"Lawn": [0.8, 0.2]}}),
        ("cooling.xml", {"mission_time": 24}),
        ("adder.bench", {}),
    ],
)
def test_a_model_pickles_after_its_file_is_gone(name, extras, tmp_path):
    model = kcirc.Model(shutil.copy(EXAMPLES / name, tmp_path), **extras)
    (tmp_path / name).unlink()
    assert twin(twin(model)).marginals() == model.marginals()


def test_a_pickle_carries_every_file_that_was_read(tmp_path):
    files = {
        "main.pl": ":- consult(facts). :- use_module(library(db)). :- csv_load('rows.csv', row).\n"
        "b(X) :- a, row(X), c. query(b(_)).",
        "facts.pl": "0.3::a.",
        "rows.csv": "x\n1\n2\n",
        "more.pl": "0.5::c.",
        "seen.pl": "evidence(c).",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    paths = {"combine": tmp_path / "more.pl", "evidence_file": tmp_path / "seen.pl"}
    program = kcirc.Model(tmp_path / "main.pl", **paths)
    kcirc.compile([[1, 2]], backend="sdd").save(tmp_path / "or.sdd")
    diagram = kcirc.Model(tmp_path / "or.sdd")
    shutil.rmtree(tmp_path)
    assert twin(program).marginals() == pytest.approx({"b(1)": 0.3, "b(2)": 0.3})
    assert twin(diagram).count() == 3
    assert twin(program.given({"b(1)": False})).marginals() == {"b(1)": 0, "b(2)": 0}


def test_models_that_have_no_file_pickle():
    a, b, c, d = kcirc.variables("a b c d")
    formula = ((a | b) & (b ^ c) & (d | a)).exists(d)
    for model in (
        kcirc.Model(formula),
        kcirc.Model(formula, weights={"a": 0.1, "b": (2, 3)}, evidence={"c": False}),
        kcirc.Model([[1, 2], [2, 3]], weights={1: 0.1}, shown=[1, 2]),
    ):
        assert twin(model).language == model.language
        assert twin(model).count() == pytest.approx(model.count())
        assert twin(model).marginals() == pytest.approx(model.marginals())
        assert twin(model).compile().names == model.compile().names


def test_a_large_file_that_has_changed_is_not_pickled(tmp_path, monkeypatch):
    monkeypatch.setattr("kcirc._origin.MOST_KEPT_BYTES", 0)
    path = shutil.copy(EXAMPLES / "sprinkler.cnf", tmp_path)
    model = kcirc.Model(path)
    assert twin(model).count() == model.count()
    os.truncate(path, 10)
    with pytest.raises(pickle.PicklingError, match="no longer holds"):
        pickle.dumps(model)


def test_pickled_models_of_the_first_version_load():
    program, network, formula = pickle.loads((ROOT / "tests" / "models.pickle").read_bytes())
    assert program.marginals() == pytest.approx({"a": 0.25 / 0.625})
    assert network.distribution("A") == pytest.approx({1: 0.75, 0: 0.25})
    assert formula.marginals() == pytest.approx({"x": 2 / 3, "y": 2 / 3})


def test_the_approximate_methods_come_near_the_exact_ones():
    model = kcirc.Model(EXAMPLES / "alarm.pl")
    estimates = model.mcsat(3000)
    for name, exact in model.marginals().items():
        assert abs(estimates[name].probability - exact) < 5 * estimates[name].error < 0.2
    assert model.maxwalksat(200).weight == pytest.approx(model.mpe().weight)


def test_check_proves_a_circuit_or_names_its_fault():
    circuit = kcirc.compile([[1, 2], [-1, 3]])
    assert circuit.check() == (True, None)
    assert circuit.check([[-1, 3], [1, 2], [2, 3]]).equivalent
    with pytest.raises(kcirc.InputError, match="violates clause 1"):
        circuit.check([[3]])
    with pytest.raises(kcirc.InputError, match="not deterministic"), pytest.warns(UserWarning):
        kcirc.Model(text="nnf 3 2 2\nL 1\nL 2\nO 0 2 0 1\n").check()


def test_kl_is_the_divergence_of_the_other_program():
    fair, bent = kcirc.Model(text="0.5::a."), kcirc.Model(text="0.25::a.")
    assert fair.kl(bent) == pytest.approx(0.5 * math.log(2) + 0.5 * math.log(2 / 3))


def test_cases_observe_any_atom_of_a_program():
    model = kcirc.Model(text="0.25::a. 0.5::b. c :- a. c :- b. query(a).")
    rows = [{"id": "x,1", "c": True}, {"id": "y"}, {"id": "z", "c": False, "b": True}]
    answers = model.cases(rows, keep_columns="id")
    assert (answers.counts, answers.names) == ([0.625, 1, 0], ["a"])
    assert answers.probabilities[:, 0] == pytest.approx([0.4, 0.25, math.nan], nan_ok=True)
    assert answers.kept == {"id": ["x,1", "y", "z"]}
    counts = kcirc.Model(EXAMPLES / "lawn.bif").cases(EXAMPLES / "lawn.csv", marginals=False).counts
    assert counts == pytest.approx([0.534, 0.27, 0.0506])


def test_a_program_is_saved_whole_if_asked(tmp_path):
    model = kcirc.Model(text="0.5::asked. 0.5::idle. query(asked).")
    for complete in (False, True):
        model.save(tmp_path / "ground.pl", complete=complete)
        assert ("idle" in (tmp_path / "ground.pl").read_text()) == complete


def test_a_function_hears_the_progress_and_may_stop_the_work():
    states = []
    kcirc.learn(EXAMPLES / "coins.pl", EXAMPLES / "coins.csv", progress=states.append)
    assert states[-1].startswith("iteration")
    with pytest.raises(ZeroDivisionError):
        kcirc.Model(hopeless()).count(progress=lambda _: 1 / 0)


def test_a_line_of_progress_is_drawn_and_then_cleared(capsys, monkeypatch):
    monkeypatch.setattr("kcirc._progress.QUIET_SECONDS", 0)
    kcirc.Model(EXAMPLES / "alarm.pl").marginals(progress=True)
    *lines, blank, end = capsys.readouterr().err.split("\r")
    assert lines[-1].startswith("kcirc, ") and blank.isspace() and not end
