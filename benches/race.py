#!/usr/bin/env python3
"""Race kcirc against its peers on CNF files, one process at a time, and compare the answers.

  race.py --tools kcirc-compile,d4-compile --limit 10 PATH... > rows.tsv

A PATH is a file, or a folder of *.cnf, *.cnf.gz and *.cnf.xz files.

Compilers: kcirc-compile kcirc-bdd kcirc-sdd d4-compile tididi-compile pysdd cudd
Counters:  kcirc-count kcirc-count-2 (on two threads) ganak tididi-count

The peers come from PyPI into a private environment on first use (PEERS_ENV names its folder).
KCIRC names the binary. kcirc is timed as a whole process on one thread. A peer is timed without
Python's start-up and on a normalised copy of the file, which favours the peer. A failure or a
time-out costs twice the limit (PAR-2). Rows go to standard output, for cactus.py, and the summary
to standard error. There `best-peer` is the fastest peer on each file. The exit status is 1 if two
tools' counts differ.
"""

import argparse
import gzip
import json
import lzma
import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

PACKAGES = [
    "d4solver==1.0.0",
    "pyganak==2.9.0",
    "tididi-cnf==0.1.2",
    "problog==2.3.0",
    "pysdd==1.0.6",
    "dd==0.6.0",
]
ENV = Path(os.environ.get("PEERS_ENV", Path.home() / ".cache/kcirc-peers"))
OURS = {
    "kcirc-count": ["count", "--threads", "1"],
    "kcirc-count-2": ["count", "--threads", "2"],
    "kcirc-compile": ["compile", "--threads", "1"],
    "kcirc-bdd": ["compile", "--threads", "1", "--backend", "bdd"],
    "kcirc-sdd": ["compile", "--threads", "1", "--backend", "sdd"],
}
MEMORY_BYTES = 11 << 30


@dataclass
class Formula:
    variables: int = 0
    clauses: list[list[int]] = field(default_factory=list)
    weights: dict[int, Fraction] = field(default_factory=dict)
    shown: list[int] | None = None

    def dimacs(self, plain: bool) -> str:
        task = (
            "" if plain else f"c t {'p' * (self.shown is not None)}{'w' * bool(self.weights)}mc\n"
        )
        lines = [f"{task}p cnf {self.variables} {len(self.clauses)}"]
        if not plain and self.shown is not None:
            lines.append(f"c p show {' '.join(map(str, self.shown))} 0")
        if not plain:
            lines += [
                f"c p weight {lit} {Decimal(w.numerator) / w.denominator:f} 0"
                for lit, w in self.weights.items()
            ]
        return "\n".join(lines + [" ".join(map(str, [*c, 0])) for c in self.clauses]) + "\n"


def read(path: Path) -> Formula:
    """Read any of the dialects in docs/reference/formats.md."""
    data = path.read_bytes()
    if path.suffix == ".xz":
        data = lzma.decompress(data)
    elif path.suffix == ".gz":
        data = gzip.decompress(data)
    formula, kind, cachet = Formula(), "cnf", False
    clause: list[int] = []
    given: dict[int, Fraction] = {}
    for words in map(str.split, data.decode("utf-8-sig", "replace").splitlines()):
        match words:
            case ["%", *_]:
                break
            case ["p", kind, count, *_]:
                formula.variables = int(count)
            case ["c", "p", "weight", word, weight, *_]:
                given[int(word)] = Fraction(weight)
            case ["c", "weights", *values]:
                given = {(i // 2 + 1) * (-1) ** i: Fraction(w) for i, w in enumerate(values)}
            case ["c", "p", "show", *shown] | ["c", "ind", *shown] | ["vp", *shown]:
                formula.shown = sorted({*(formula.shown or []), *map(int, shown)} - {0})
            case ["w", word, weight, *_]:
                lit, cachet = int(word), kind == "cnf"
                given |= (
                    {lit: Fraction(1), -lit: Fraction(1)}
                    if cachet and Fraction(weight) == -1
                    else {lit: Fraction(weight)}
                )
            case [first, *_] if not first.startswith("c"):
                for lit in map(int, words):
                    if lit:
                        clause.append(lit)
                    else:
                        formula.clauses.append(list(dict.fromkeys(clause)))
                        clause = []
    weighted = formula.shown if formula.shown is not None else range(1, formula.variables + 1)
    for var in weighted if given else []:
        for lit in (var, -var):
            partner = (
                1 - given[-lit]
                if -lit in given and kind != "wcnf"
                else Fraction(1, 2 if cachet else 1)
            )
            formula.weights[lit] = given.get(lit, partner)
    return formula


def log10(count: Fraction | float | str) -> float:
    value = (
        Decimal(count.numerator) / count.denominator
        if isinstance(count, Fraction)
        else Decimal(count)
    )
    return float(abs(value).log10())


def run_peer(tool: str, formula: Formula, folder: Path) -> dict[str, float]:
    """Runs inside the peers' environment. Compilers ignore weights and report no count."""
    cnf = folder / "in.cnf"
    cnf.write_text(formula.dimacs(plain=tool != "tididi-count"))
    import py_d4
    import pyganak
    import tididi_cnf
    from dd import cudd
    from pysdd.sdd import SddManager

    result: dict[str, float] = {}
    start = time.perf_counter()
    if tool == "d4-compile":
        result["size"] = py_d4.Solver(str(cnf)).compile().getNbNodes()
    elif tool == "ganak":
        counter = pyganak.WeightedCounter() if formula.weights else pyganak.Counter()
        counter.new_vars(formula.variables)
        counter.add_clauses(formula.clauses)
        if formula.shown is not None:
            counter.set_sampling_set(formula.shown)
        for lit, weight in formula.weights.items():
            counter.set_lit_weight(lit, float(weight))
        count = counter.count()
        if not formula.weights or 1e-300 < abs(count) < 1e300:  # its weighted answer is a double
            result["log10"] = log10(count)
    elif tool == "tididi-count":
        answer = tididi_cnf.count_file(str(cnf))
        result["log10"] = answer.stats.get("weighted_count_log10") or log10(answer.count)
    elif tool == "tididi-compile":
        tididi_cnf.count_file(str(cnf), mode="compile")
    elif tool == "pysdd":
        result["size"] = SddManager.from_cnf_file(bytes(cnf))[1].size()
    elif tool == "cudd":  # clauses in file order, with dynamic sifting
        manager = cudd.BDD()
        manager.declare(*(f"x{v}" for v in range(1, formula.variables + 1)))
        diagram = manager.true
        for clause in formula.clauses:
            diagram &= ~manager.cube({f"x{abs(lit)}": lit < 0 for lit in clause})
        result["size"] = len(diagram)
    else:
        sys.exit(f"unknown tool {tool}")
    return result | {"seconds": time.perf_counter() - start}


def peers_python() -> str:
    if not (ENV / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", ENV], check=True)
        subprocess.run([ENV / "bin/pip", "install", "--quiet", *PACKAGES], check=True)
        (ENV / "ready").touch()
    return str(ENV / "bin/python")


def run(tool: str, path: Path, limit: float) -> dict[str, float] | None:
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.json"
        if tool in OURS:
            command = [os.environ.get("KCIRC", "kcirc"), *OURS[tool], str(path), "--json"]
        else:
            command = [peers_python(), __file__, "--peer", tool, str(path), str(report)]
        start = time.perf_counter()
        child = subprocess.Popen(
            command,
            stdout=subprocess.PIPE if tool in OURS else subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            output, _ = child.communicate(timeout=limit + (0 if tool in OURS else 1))
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            child.communicate()
            return None
        if child.returncode != 0:
            return None
        if tool not in OURS:
            result = json.loads(report.read_text())
            return result if result["seconds"] <= limit else None
        seconds, answer = time.perf_counter() - start, json.loads(output)
        return {
            "seconds": seconds,
            # PySDD's size is the number of elements.
            "size": answer.get("edges" if tool == "kcirc-sdd" else "nodes"),
            "log10": -math.inf if answer["log10"] is None else answer["log10"],
        }


def expand(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(file for end in ("", ".gz", ".xz") for file in path.rglob(f"*.cnf{end}"))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--tools", required=True, type=lambda text: text.split(","))
    parser.add_argument("--limit", type=float, default=10)
    parser.add_argument("--every", type=int, default=1, help="take only every Nth file")
    parser.add_argument("--offset", type=int, default=0, help="skip this many files first")
    parser.add_argument("files", nargs="+", type=Path)
    args = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))  # every tool inherits it
    times: dict[str, list[float]] = {tool: [] for tool in args.tools}
    agreed = True
    print("file\ttool\tseconds\tsize\tlog10")
    files = [file for given in args.files for file in expand(given)][args.offset :: args.every]
    if not files:
        sys.exit("no CNF file was found")
    for path in files:
        counts = []
        for tool in args.tools:
            result = run(tool, path, args.limit) or {}
            times[tool].append(result.get("seconds", 2 * args.limit))
            counts += [result["log10"]] if "log10" in result else []
            print(
                path,
                tool,
                f"{result['seconds']:.3f}" if result else "-",
                result.get("size") or "-",
                result.get("log10", "-"),
                sep="\t",
                flush=True,
            )
        if counts and not math.isclose(min(counts), max(counts), rel_tol=1e-9, abs_tol=1e-5):
            agreed = False
            print(f"{path}: the counts differ", file=sys.stderr)
    peers = [seconds for tool, seconds in times.items() if tool not in OURS]
    if len(peers) > 1:
        times["best-peer"] = [min(row) for row in zip(*peers, strict=True)]
    scores = [
        (sum(s <= args.limit for s in seconds), sum(seconds) / len(seconds))
        for seconds in times.values()
    ]
    print(
        "; ".join(
            f"{tool} {n}/{len(times[tool])} solved, PAR-2 {par:.2f} s"
            for tool, (n, par) in zip(times, scores, strict=True)
        ),
        file=sys.stderr,
    )
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    if sys.argv[1:2] == ["--peer"]:
        report = Path(sys.argv[4])
        report.write_text(json.dumps(run_peer(sys.argv[2], read(Path(sys.argv[3])), report.parent)))
        os._exit(0)  # a peer's slow teardown is no part of its run
    sys.exit(main())
