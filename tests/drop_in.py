#!/usr/bin/env python3
"""Check that unmodified ProbLog and python-nnf work through kcirc's links, and that kcirc ran.

  pip install problog nnf
  tests/drop_in.py target/release/kcirc examples/*.pl

Each program is answered by `problog -k ddnnf` with its own Dsharp, and then with each link.
"""

import itertools
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nnf
from problog import get_evaluatable
from problog.errors import ProbLogError
from problog.program import PrologFile

started = []


def record(event, arguments):
    if event == "subprocess.Popen":
        name = arguments[0]
        started.append((Path(name).name, Path(shutil.which(name) or name).resolve()))


def answers(path):
    try:
        result = get_evaluatable("ddnnf").create_from(PrologFile(path)).evaluate()
    except ProbLogError as error:
        return {type(error).__name__: 1.0}
    return {str(atom): probability for atom, probability in result.items()}


def answer_all(programs):
    sys.addaudithook(record)
    return [answers(program) for program in programs], started


def in_new_process(programs):
    """ProbLog looks for its compilers once, as it is imported."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(answer_all, [programs])


def check_problog(kcirc, links, programs):
    usual, ran = in_new_process(programs)
    assert all(path != kcirc for _, path in ran)
    os.environ["PATH"] = f"{links}{os.pathsep}{os.environ['PATH']}"
    # ProbLog prefers the first name, so the second gets its turn only without it.
    for name in ["cnf2dDNNF", "dsharp"]:
        results, ran = in_new_process(programs)
        for program, got, want in zip(programs, results, usual, strict=True):
            assert got.keys() == want.keys(), (name, program, got, want)
            assert all(abs(got[atom] - want[atom]) < 1e-9 for atom in want), (name, program)
        assert set(ran) == {(name, kcirc)}, set(ran)
        print(f"ProbLog through {name}: {len(programs)} programs, {len(ran)} runs of kcirc")
        (links / "cnf2dDNNF").unlink(missing_ok=True)


def check_nnf(kcirc):
    sys.addaudithook(record)
    a, b, c = (nnf.Var(name) for name in "abc")
    formulas = [[{a, b}, {~a, c}], [{a}], [{a, b, c}], [{a, b}, {~a}, {~b}], [{a}, {~b}, {b, c}]]
    for clauses, smooth in itertools.product(formulas, [False, True]):
        sentence = nnf.And(nnf.Or(clause) for clause in clauses)
        compiled = nnf.dsharp.compile(sentence, smooth=smooth, timeout=60)
        for values in itertools.product([False, True], repeat=3):
            model = dict(zip("abc", values, strict=True))
            assert compiled.satisfied_by(model) == sentence.satisfied_by(model), clauses
    assert set(started) == {("dsharp", kcirc)}, started
    print(f"python-nnf: {len(started)} runs of kcirc")


def main():
    kcirc = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([kcirc, "link", folder], check=True, capture_output=True)
        check_problog(kcirc, Path(folder), sys.argv[2:])
        check_nnf(kcirc)


if __name__ == "__main__":
    main()
