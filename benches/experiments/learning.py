"""Q5, and the speed of learning."""

import math
import random
import re
import subprocess
from statistics import mean

from harness import Bench, processor_time, table
from workloads import SMOKERS, both_ways, learn_data, learn_model, power_law, smokers_program

SEEDS = range(1, 11)
PEOPLE = (4, 5, 6, 7)
EXAMPLES = (40, 100, 200)
PERCENTS = (10, 40, 70, 100)


def smokers_with(people: int, seed: int, labels: dict[str, object]) -> list[str]:
    return list(smokers_program(people, both_ways(power_law(people, random.Random(seed))), labels))


def recovery(bench: Bench, people: int, count: int, percent: int, seed: int) -> tuple[float, float]:
    """The mean absolute error of the learned parameters, and their divergence from the true."""
    model = bench.file("model.pl", learn_model(people, seed))
    data = bench.file("data.ev", learn_data(people, seed, count, percent))
    truth = bench.file("true.pl", smokers_with(people, seed, dict(SMOKERS)))
    learned = bench.scratch / "learned.pl"
    found = bench.run("learn", model, data, "-o", learned, "--json").json()["parameters"]
    errors = [abs(it["probability"] - p) for it, p in zip(found, SMOKERS.values(), strict=True)]
    divergence = bench.run("kl", truth, learned, "--json").json()["divergence"]
    return mean(errors), math.inf if divergence is None else divergence


def q5(bench: Bench) -> None:
    """Recovering the parameters of Smokers."""
    results = {
        (people, count, percent): [recovery(bench, people, count, percent, it) for it in SEEDS]
        for people in PEOPLE
        for count in EXAMPLES
        for percent in PERCENTS
    }
    errors = {key: mean(error for error, _ in runs) for key, runs in results.items()}
    # One estimate near zero makes a divergence huge, so the median says more than the mean.
    middles = {key: sorted(it for _, it in runs)[len(runs) // 2] for key, runs in results.items()}

    def row(people: int, count: int) -> list[object]:
        keys = [(people, count, percent) for percent in PERCENTS]
        return [people, count, *(f"{errors[key]:.3f} / {middles[key]:.3f}" for key in keys)]

    header = ["People", "Examples", *(f"{percent}% observed" for percent in PERCENTS)]
    table(header, (row(people, count) for people in PEOPLE for count in EXAMPLES))
    panels = {
        f"{title}, 7 people": {
            f"{percent}% observed": {count: values[7, count, percent] for count in EXAMPLES}
            for percent in PERCENTS
        }
        for title, values in (("Mean absolute error", errors), ("KL divergence", middles))
    }
    bench.plot("q5", "examples", panels)


def scale(bench: Bench) -> None:
    """Learning from many examples of 7 people, 40% observed."""
    model = bench.file("model.pl", learn_model(7))

    def row(count: int) -> list[object]:
        run = bench.run("learn", model, bench.file("data.ev", learn_data(7, 1, count)), "--json")
        found = ", ".join(f"{it['probability']:.3f}" for it in run.json()["parameters"])
        return [f"{count:,}", f"{run.seconds:.2f}", run.json()["iterations"], found]

    table(["Examples", "Seconds", "Iterations", "Parameters"], map(row, (1000, 10_000, 100_000)))


def lfi(bench: Bench) -> None:
    """Learning against `problog lfi`, from the same start to the same tolerance."""
    if bench.problog is None:
        print("Skipped: give --problog.\n")
        return
    model, data = bench.file("model.pl", learn_model(7)), bench.file("data.ev", learn_data(7))
    ours = bench.run("learn", model, data, "--tolerance", "1e-10", "--json")
    start = processor_time()
    report = subprocess.check_output([bench.problog, "lfi", model, data, "-d", "1e-10"], text=True)
    seconds = processor_time() - start
    theirs = re.findall(r"\[(.*?)\]", report)[0].split(", ")
    # ProbLog's own figure is not the likelihood of the data, so kcirc scores its parameters.
    fitted = bench.file("fitted.pl", smokers_with(7, 1, dict(zip(SMOKERS, theirs, strict=True))))
    score = bench.run("learn", fitted, data, "--iterations", 0, "--json").json()["log_likelihood"]
    found = ours.json()
    values = [f"{it['probability']:.8f}" for it in found["parameters"]]
    rows = [
        ["problog lfi", f"{seconds:.3f}", f"{score:.8f}", ", ".join(theirs)],
        ["kcirc learn", f"{ours.seconds:.3f}", f"{found['log_likelihood']:.8f}", ", ".join(values)],
    ]
    table(["Tool", "Seconds", "Log-likelihood", "Parameters"], rows)
