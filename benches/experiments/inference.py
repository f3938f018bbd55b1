"""Q1 to Q4, and the checks of the approximate methods and of sampling."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median

from harness import Bench, Run, mean_error, table
from workloads import grid, pages, smokers

SEEDS = range(1, 9)
FEW_SEEDS = range(1, 4)
"""For the points that may run into the time limit."""

Family = Callable[[int, int], Iterator[str]]


def clause_count(run: Run) -> float:
    header = re.search(r"^p cnf \d+ (\d+)", run.output or "", re.MULTILINE)
    return float(header[1]) if header else math.inf


def figure(value: float, form: str) -> str:
    return "–" if math.isinf(value) else format(value, form)


def q1(bench: Bench) -> None:
    """Relevant against complete grounding."""

    def sizes(people: int, seed: int) -> list[float]:
        lines, found = list(smokers(people, seed)), []
        # A conversion prunes by the evidence too, so the complete program has queries in its place.
        asked = [re.sub(r"evidence\((.*),\w+\)", r"query(\1)", line) for line in lines]
        for text, scope in ((lines, []), (asked, ["--complete"])):
            program = bench.file("q1.pl", text)
            ground = (bench.run("ground", program, *scope).output or "").splitlines()
            facts = ("query(", "evidence(", "person(", "friend(")
            found.append(float(sum(not line.startswith(facts) for line in ground)))
            formula = ["--format", "cnf", "--conversion", "proof"]
            found.append(clause_count(bench.limited("ground", program, *scope, *formula)))
        return found

    def row(people: int) -> list[object]:
        columns = zip(*(sizes(people, seed) for seed in SEEDS), strict=True)
        rules, clauses, all_rules, all_clauses = map(median, columns)
        pairs = ((all_rules, rules), (all_clauses, clauses))
        cells = [(f"{a:,.0f}", f"{b:,.0f}", f"{1 - b / a:.0%}") for a, b in pairs]
        return [people, *cells[0], *cells[1]]

    header = ["People", "Rules: complete", "relevant", "saved", "Clauses: complete", "relevant"]
    table([*header, "saved"], map(row, (4, 6, 8, 10, 12)))


def formula_error(bench: Bench, formula: Path, exact: dict[str, float]) -> float:
    """MC-SAT's mean error on a CNF, over the queries that are variables of it."""
    names = dict(re.findall(r"^c (\d+) (\S+)$", formula.read_text(), re.MULTILINE))
    run = bench.run(formula, "--method", "mcsat", "--sweeps", 300, "--json")
    found = {names[var]: p for var, p in run.json()["marginals"].items() if var in names}
    return mean_error(found, {name: p for name, p in exact.items() if name in found})


def q2(bench: Bench) -> None:
    """Rule-based against proof-based conversion."""

    def size(people: int) -> Iterator[object]:
        yield people
        for conversion in ("rule", "proof"):
            how = ["--format", "cnf", "--conversion", conversion]
            programs = (bench.file("q2.pl", smokers(people, seed)) for seed in FEW_SEEDS)
            runs = [bench.limited("ground", program, *how) for program in programs]
            yield figure(median(map(clause_count, runs)), ",.0f")
            yield figure(median(run.seconds if run.output else math.inf for run in runs), ".3f")

    header = ["People", "Rule-based: clauses", "seconds", "Proof-based: clauses", "seconds"]
    table(header, (list(size(people)) for people in (5, 10, 20, 30, 50, 200)))

    def errors(people: int, seed: int) -> Iterator[float]:
        program, formula = bench.file("q2.pl", smokers(people, seed)), bench.scratch / "q2.cnf"
        exact = bench.run(program, "--json").json()["marginals"]
        for conversion in ("rule", "proof"):
            bench.run("ground", program, "--conversion", conversion, "-o", formula)
            yield formula_error(bench, formula, exact)
        run = bench.run(program, "--method", "mcsat", "--sweeps", 300, "--json")
        yield mean_error(run.json()["marginals"], exact)

    def accuracy(people: int) -> list[object]:
        columns = zip(*(list(errors(people, seed)) for seed in FEW_SEEDS), strict=True)
        return [people, *(f"{median(column):.3f}" for column in columns)]

    header = ["People", "MC-SAT's error: rule-based CNF", "proof-based CNF", "the rules"]
    table(header, map(accuracy, (5, 10)))


def ladder(
    bench: Bench, family: Family, sizes: Sequence[int], seeds: range, route: str
) -> dict[int, float]:
    """The median seconds for all marginals at each size, until most seeds reach the limit."""
    backend, conversion = route.split(", ")
    curve: dict[int, float] = {}
    for size in sizes:
        times: list[float] = []
        for seed in seeds:
            program = bench.file("ladder.pl", family(size, seed))
            run = bench.limited(program, "--backend", backend, "--conversion", conversion)
            times.append(run.seconds if run.output else math.inf)
            if 2 * times.count(math.inf) > len(seeds):
                return curve
        curve[size] = median(times)
    return curve


def reach(curve: dict[int, float]) -> str:
    return f"{max(curve)} ({curve[max(curve)]:.2f} s)" if curve else "–"


def q3(bench: Bench) -> None:
    """d-DNNFs against BDDs."""
    routes = ["bdd, rule", "bdd, proof", "ddnnf, rule", "ddnnf, proof", "auto, auto"]
    families: dict[str, tuple[Family, Sequence[int]]] = {
        "Smokers": (smokers, (3, 4, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60)),
        "Pages": (pages, (2, 3, 4, 5, 6, 8, 10, 12, 15, 18)),
    }
    curves = {
        name: {route: ladder(bench, family, sizes, FEW_SEEDS, route) for route in routes}
        for name, (family, sizes) in families.items()
    }
    rows = ([route, *(reach(its[route]) for its in curves.values())] for route in routes)
    table(["Backend, conversion", *curves], rows)
    bench.plot("q3", "size", {f"{name}: seconds": its for name, its in curves.items()})


def q4(bench: Bench) -> None:
    """The probability of a path on the grid."""
    routes = ["bdd, proof", "ddnnf, proof", "auto, auto"]
    curves = {
        route: ladder(bench, lambda distance, _: grid(distance), range(1, 16), range(1), route)
        for route in routes
    }
    table(["Backend, conversion", "Distance"], ([it, reach(curves[it])] for it in routes))
    bench.plot("q4", "distance", {"Grid: seconds": curves})


def approximate(bench: Bench) -> None:
    """MC-SAT and MaxWalkSAT, with their default sweeps, against the exact answers."""

    def row(family: Family, size: int, is_tractable: bool) -> list[object]:
        program = bench.file("approximate.pl", family(size, 1))
        chains = bench.run(program, "--method", "mcsat", "--json")
        walk = bench.run("mpe", program, "--method", "maxwalksat", "--json")
        errors = chains.json()["standard_errors"].values()
        error = optimum = math.inf
        if is_tractable:
            exact = bench.run(program, "--json").json()["marginals"]
            error = mean_error(chains.json()["marginals"], exact)
            optimum = bench.run("mpe", program, "--json").json()["log10"]
        disputed = re.search(r"disagree on (\d+)", chains.errors)
        return [
            f"{family.__name__} {size}",
            figure(error, ".4f"),
            f"{sum(errors) / len(errors):.4f}",
            f"{disputed[1] if disputed else 0} of {len(errors)}",
            f"{chains.seconds:.1f}",
            f"{walk.json()['log10']:.6f}",
            figure(optimum, ".6f"),
            f"{walk.seconds:.1f}",
        ]

    header = ["Program", "MC-SAT: mean error", "mean standard error", "disputed", "seconds"]
    cases = [(smokers, 10, True), (smokers, 20, True), (pages, 4, True), (smokers, 500, False)]
    table([*header, "MaxWalkSAT: log10", "optimum", "seconds"], (row(*case) for case in cases))


def sampling(bench: Bench) -> None:
    """Samples a second, as text into a null device, with reading and compiling counted."""

    def row(name: str, lines: Iterator[str], count: int) -> list[object]:
        program = bench.file("sampling.pl", lines)
        size = bench.run("compile", program, "--json").json()
        rates = [
            count / bench.run("sample", program, "-n", count, "-o", "/dev/null", *more).seconds
            for more in ([], ["--with-facts"])
        ]
        return [name, *(f"{it:,.0f}" for it in (size["nodes"], size["edges"], *rates))]

    header = ["Program", "Nodes", "Edges", "Samples a second: queries", "whole worlds"]
    table(header, (row(f"smokers {it}", smokers(it), 1_000_000) for it in (10, 15, 20)))
