"""Networks as the users of pgmpy and pyAgrum have them, checked against those two."""

import itertools
import pickle
import runpy
import warnings

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES

import kcirc

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import pyagrum
    from pgmpy.factors.discrete import DiscreteFactor, TabularCPD
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork, DiscreteMarkovNetwork

LAWN = EXAMPLES / "lawn.bif"

STATES = [[1, 0], [True, False], [2, 0, 1], ["low", "very high"], [0.5, -1.5], ["1", "x", "0"]]


def random_network(seed):
    """A pgmpy network whose states are never in the order of their positions."""
    random = np.random.default_rng(seed)
    names = ["A", "blood pressure", 3, "D", "E"]
    states = {name: STATES[random.integers(len(STATES))] for name in names}
    network = DiscreteBayesianNetwork()
    network.add_nodes_from(names)
    for at, child in enumerate(names):
        parents = [names[it] for it in random.permutation(at)[: random.integers(1, 4)]]
        network.add_edges_from((parent, child) for parent in parents)
        sizes = [len(states[parent]) for parent in parents]
        columns = random.dirichlet([2] * len(states[child]), int(np.prod(sizes))).T
        family = {name: states[name] for name in [child, *parents]}
        network.add_cpds(TabularCPD(child, len(columns), columns, parents, sizes, family))
    return random, network, states


def agrum_network():
    pyagrum.initRandom(1)
    return pyagrum.fastBN("A->B[3]->C{no|maybe|yes}<-D[2,4];A->D;C->E")


def with_gaps(frame, share):
    return frame.mask(np.random.default_rng(0).random(frame.shape) < share)


@pytest.mark.parametrize("seed", range(8))
def test_answers_by_variable_match_pgmpys(seed):
    random, network, states = random_network(seed)
    evidence = {name: states[name][random.integers(2)] for name in ("E", 3)}
    joint = VariableElimination(network).query(["D", "A"], evidence, show_progress=False)
    expected = {
        (d, a): joint.get_value(D=d, A=a) for d, a in itertools.product(states["D"], states["A"])
    }
    model = kcirc.Model(network)
    assert model.states == {name: tuple(each) for name, each in states.items()}
    alone = {d: sum(p for (own, _), p in expected.items() if own == d) for d in states["D"]}
    for each in (model, model.compile()):
        for asked in (each, pickle.loads(pickle.dumps(each))):
            assert asked.joint(["D", "A"], evidence) == pytest.approx(expected)
            assert asked.distribution("D", evidence) == pytest.approx(alone)
            best = asked.map(["D", "A"], evidence).states
            assert (best["D"], best["A"]) == max(expected, key=expected.get)
    given = kcirc.Model(network, evidence=evidence)
    for each in (model, model.compile()):
        assert each.mpe(evidence=evidence).states == given.mpe().states
    assert given.distributions()["D"] == pytest.approx(alone)
    assert evidence.items() <= given.mpe().states.items()


def test_a_pyagrum_network_answers_as_in_pyagrum():
    network = agrum_network()
    engine = pyagrum.LazyPropagation(network)
    engine.setEvidence({"E": "1", "D": "2"})
    found = kcirc.Model(network).distributions(evidence={"E": 1, "D": 2})
    for name in "ABC":
        assert list(found[name].values()) == pytest.approx(engine.posterior(name).tolist())
    assert list(found["C"]) == ["no", "maybe", "yes"]
    # The states of D are 2, 3 and 4, and pyAgrum would take this for a position.
    with pytest.raises(kcirc.InputError, match="`D=0` names no state of `D`, which has 2, 3, 4"):
        kcirc.compile(network).given({"D": 0})


def test_markov_networks_are_taken_too():
    field = DiscreteMarkovNetwork([("A", "B")])
    field.add_factors(DiscreteFactor(["B", "A"], [3, 2], [1, 2, 3, 4, 5, 6]))
    assert kcirc.Model(field).distribution("A") == pytest.approx({0: 9 / 21, 1: 12 / 21})
    field = pyagrum.fastMRF("A--B[3];B--C")
    expected = pyagrum.ShaferShenoyMRFInference(field).posterior("B").tolist()
    assert list(kcirc.Model(field).distribution("B").values()) == pytest.approx(expected)


def test_a_table_of_pgmpy_may_list_a_parents_states_in_its_own_order():
    network = DiscreteBayesianNetwork([("A", "B")])
    network.add_cpds(
        TabularCPD("A", 2, [[0.9], [0.1]], state_names={"A": ["x", "y"]}),
        TabularCPD("B", 2, [[1, 0], [0, 1]], ["A"], [2], {"A": ["y", "x"], "B": ["y", "x"]}),
    )
    assert kcirc.Model(network).distribution("B") == pytest.approx({"x": 0.9, "y": 0.1})


def test_a_faulty_network_is_refused_with_its_cause():
    network = DiscreteBayesianNetwork([("A", "B")])
    network.add_cpds(TabularCPD("A", 2, [[0.9], [0.3]]))
    with pytest.raises(kcirc.InputError, match="`B` has no table"):
        kcirc.Model(network)
    network.add_cpds(TabularCPD("B", 2, [[1, 0], [0, 1]], ["A"], [2]))
    with pytest.raises(kcirc.InputError, match="^the row of `A` sums to 1.2"):
        kcirc.Model(network)
    with pytest.raises(kcirc.InputError, match="no plain Bayesian"):
        kcirc.Model(pyagrum.fastID("A->*D->$U"))
    with pytest.raises(kcirc.InputError, match="own ancestor"):
        kcirc.learn([("A", "B"), ("B", "A")], {"A": [0, 1], "B": [0, 1]})


BINARY = """network binary {}
variable A { type discrete [2] { 1, 0 }; }
variable B { type discrete [2] { True, False }; }
probability (A) { table 0.2, 0.8; }
probability (B | A) { (1) 0.9, 0.1; (0) 0.3, 0.7; }
"""


@pytest.mark.parametrize(
    "column",
    [
        [1, None, 0],
        ["1", "?", "0"],
        np.array([1, np.nan, 0], np.float32),
        np.ma.array([1, 7, 0], mask=[0, 1, 0]),
        pd.Series([1, None, 0]),
        pd.Series([1, None, 0], dtype="Int64"),
        pd.Series([True, None, False], dtype="boolean"),
        pd.Series([1, None, 0], dtype="category"),
        pd.Series(["1", None, "0"], dtype="string"),
    ],
)
def test_a_column_of_any_type_goes_by_labels(column):
    circuit = kcirc.compile(text=BINARY)
    assert circuit.wmc(evidence={"A": column}) == pytest.approx([0.2, 1, 0.8])
    assert kcirc.Model(text=BINARY).cases({"A": column}).counts == pytest.approx([0.2, 1, 0.8])


def test_numbers_and_booleans_go_by_labels_in_a_dict():
    for evidence in ({"A": 1, "B": False}, {"A": np.int8(1), "B": np.False_}, {"A": 1.0, "B": 0}):
        assert kcirc.Model(text=BINARY, evidence=evidence).count() == pytest.approx(0.02)
        assert kcirc.compile(text=BINARY).given(evidence).count() == pytest.approx(0.02)
    with pytest.raises(kcirc.InputError, match="which has yes, no"):
        kcirc.Model(LAWN, evidence={"Rain": 1})
    with pytest.raises(kcirc.InputError, match="did you mean `Rain`"):
        kcirc.Model(LAWN, evidence={"Rian": 2})


def test_frames_keep_their_rows_labels():
    circuit = kcirc.compile(LAWN)
    days = pd.DataFrame({"Lawn": ["wet", "dry"], "Sky": [None, "overcast"]}, index=["mon", "tue"])
    chances = circuit.marginals_frame(days)
    assert chances.loc["mon", "Rain"].to_dict() == pytest.approx(
        circuit.distribution("Rain", {"Lawn": "wet"})
    )
    best = circuit.given({"Lawn": "dry", "Sky": "overcast"}).mpe().states
    assert circuit.mpe_frame(days).loc["tue"].to_dict() == best
    samples = circuit.given({"Lawn": "wet"}).sample_frame(4000, seed=1)
    assert list(samples) == ["Sky", "Rain", "Sprinkler", "Lawn"]
    assert (samples.Rain == "yes").mean() == pytest.approx(chances.Rain.yes["mon"], abs=0.03)
    formula = kcirc.compile([[1], [-2]])
    assert formula.sample_frame(2).to_dict("list") == {1: [True, True], 2: [False, False]}


def test_impossible_evidence_has_no_distribution():
    for model in (kcirc.Model(LAWN), kcirc.compile(LAWN)):
        for question in (model.distribution, model.joint):
            with pytest.raises(kcirc.ImpossibleError):
                question("Lawn", {"Sky": "clear", "Rain": "yes"})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(6))
def test_tables_learned_from_complete_data_match_pgmpys(seed):
    _, network, _ = random_network(seed)
    # So few rows leave some of the parents' states unseen.
    records = kcirc.compile(network).sample_frame(60, seed=seed).rename(columns=str).astype(object)
    arcs = [(str(parent), str(child)) for parent, child in network.edges()]
    theirs = DiscreteBayesianNetwork(arcs)
    theirs.fit(records)
    expected = kcirc.Model(theirs)
    for structure in (arcs, DiscreteBayesianNetwork(arcs), theirs):
        learned = kcirc.learn(structure, records).model
        assert learned.states == expected.states
        for name, table in expected.tables.items():
            own = learned.tables[name]
            axes = [*map(own.parents.index, table.parents), len(own.parents)]
            assert own.values.transpose(axes) == pytest.approx(table.values, abs=1e-12)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_incomplete_data_reach_pyagrums_likelihood(share, tmp_path):
    network = agrum_network()
    records = with_gaps(kcirc.compile(network).sample_frame(200, seed=1), share).dropna(how="all")
    records.to_csv(tmp_path / "records.csv", index=False, na_rep="?")
    learner = pyagrum.BNLearner(str(tmp_path / "records.csv"), network, ["?"])
    learner.useSmoothingPrior(1e-6)
    learner.useEM(1e-5)
    theirs = learner.learnParameters(network.dag())

    def log_likelihood(model):
        return kcirc.compile(model).wmc(evidence=records, log=True).sum()

    learned = kcirc.learn(network, records)
    assert learned == kcirc.learn(network, tmp_path / "records.csv")
    learned.model.save(tmp_path / "learned.bif")
    assert learned.log_likelihood == pytest.approx(log_likelihood(tmp_path / "learned.bif"))
    assert learned.log_likelihood >= log_likelihood(theirs)


def test_a_hidden_variable_is_learned_from_a_uniform_start():
    rows = [dict.fromkeys("XYZ", value) for value in [0] * 30 + [1] * 10]
    network = DiscreteBayesianNetwork([("H", it) for it in "XYZ"], latents={"H"})
    learned = pickle.loads(pickle.dumps(kcirc.learn(network, rows))).model
    assert sorted(learned.distribution("H").values()) == pytest.approx([0.25, 0.75])
    assert learned.distribution("X", {"Y": 1})[1] == pytest.approx(1)


def test_mistakes_in_the_records_are_named():
    with pytest.raises(kcirc.InputError, match="did you mean `Rain`"):
        kcirc.learn(LAWN, {"Rian": ["yes"]})
    with pytest.raises(kcirc.InputError, match="skip_columns"):
        kcirc.learn(LAWN, {"Rain": ["yes"], "id": [7]})
    with pytest.raises(kcirc.InputError, match="`Rain=maybe` names no state"):
        kcirc.learn(LAWN, {"Rain": ["yes", "maybe"]})
    with pytest.warns(kcirc.InputWarning) as caught:
        kcirc.learn(LAWN, {"Sky": ["clear"], "id": [7]}, skip_columns="id")
    hidden, unseen = (str(warning.message) for warning in caught)
    assert hidden.endswith("hidden: `Rain`, `Sprinkler`, `Lawn`") and "uniform" in unseen


def test_the_example_learns_its_tables_again(capsys):
    runpy.run_path(str(EXAMPLES / "students.py"), run_name="__main__")
    assert float(capsys.readouterr().out.split()[-1]) < 0.04
