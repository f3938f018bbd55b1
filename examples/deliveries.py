"""Can the van get through? One ProbLog program, with its facts and its geometry from Python.

pip install .
python examples/deliveries.py
"""

import math

import kcirc

PLACES = {"depot": (0, 0), "ford": (3, 4), "mill": (6, 8), "Old Town": (0, 6), "farm": (-5, 6)}
ROADS = [("depot", "ford"), ("ford", "mill"), ("depot", "Old Town"), ("Old Town", "farm")]

RULES = """
% The longer a road is, the likelier it is to be blocked.
P::clear(A, B) :- road(A, B), distance(A, B, Km), P is exp(-Km / 50).
reach(depot).
reach(B) :- reach(A), clear(A, B).

% Only sampling can draw a time, in minutes.
gamma(Km, 2)::minutes(A, B) :- distance(A, B, Km).
late :- minutes(depot, ford) + minutes(ford, mill) > 24.
"""


def distance(start: str, end: str) -> float:
    return math.dist(PLACES[start], PLACES[end])


def main() -> None:
    program = kcirc.Program(text=RULES, predicates={"distance/3": distance})
    program.add_facts("road", ROADS)

    for answer, probability in program.query("reach(_)").items():
        print(f"{answer.args[0]}: {probability:.3f}")

    closed = {kcirc.Term("clear", "depot", "ford"): False}
    print(f"mill, with the ford closed: {program.probability('reach(mill)', closed):.3f}")

    planned = program.copy()
    planned.add_facts("road", [("Old Town", "mill")])
    print(f"the same, with a new road: {planned.probability('reach(mill)', closed):.3f}")

    share, error = program.estimate(5000, "late", seed=1)[kcirc.Term("late")]
    print(f"late at the mill: {share:.3f} +- {error:.3f}")


if __name__ == "__main__":
    main()
