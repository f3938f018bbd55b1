"""Ask questions of a pgmpy network, and learn its tables again from records with gaps.

pip install kcirc pgmpy
python examples/students.py
"""

import numpy as np
from pgmpy.factors.discrete import TabularCPD
from pgmpy.models import DiscreteBayesianNetwork

import kcirc

ARCS = [("Hard", "Grade"), ("Diligent", "Grade"), ("Grade", "Letter")]

STATES: dict[str, list[object]] = {
    "Hard": [False, True],
    "Diligent": [False, True],
    "Grade": [3, 2, 1],
    "Letter": ["weak", "strong"],
}


def table(child: str, parents: list[str], columns: list[list[float]]) -> TabularCPD:
    """Give pgmpy's table with a column for each combination of the states of `parents`."""
    return TabularCPD(
        child,
        len(STATES[child]),
        np.transpose(columns),
        parents or None,
        [len(STATES[parent]) for parent in parents] or None,
        {name: STATES[name] for name in [child, *parents]},
    )


def main() -> None:
    """Print some answers, and how near the learned tables come to the true ones."""
    network = DiscreteBayesianNetwork(ARCS)
    grades = [[0.3, 0.4, 0.3], [0.05, 0.15, 0.8], [0.7, 0.25, 0.05], [0.2, 0.3, 0.5]]
    network.add_cpds(
        table("Hard", [], [[0.6, 0.4]]),
        table("Diligent", [], [[0.7, 0.3]]),
        table("Grade", ["Hard", "Diligent"], grades),
        table("Letter", ["Grade"], [[0.95, 0.05], [0.4, 0.6], [0.1, 0.9]]),
    )

    model = kcirc.Model(network)
    print("Diligent, given grade 1:", model.distribution("Diligent", {"Grade": 1}))
    print("Both causes:", model.joint(["Hard", "Diligent"], {"Letter": "weak"}))
    print("The best explanation:", model.given({"Letter": "strong"}).mpe().states)

    # A circuit answers whole DataFrames.
    circuit = model.compile()
    records = circuit.sample_frame(20_000, seed=1)
    records = records.mask(np.random.default_rng(1).random(records.shape) < 0.25)
    print(records.head(3))
    print(circuit.marginals_frame(records.head(3), "Grade"))
    print(circuit.mpe_frame(records.head(3)))

    learned = kcirc.learn(network, records).model.tables
    errors = [abs(learned[name].values - true.values).max() for name, true in model.tables.items()]
    print(f"greatest error of a learned entry: {max(errors):.3f}")


if __name__ == "__main__":
    main()
