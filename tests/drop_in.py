#!/usr/bin/env python3
"""Check that unmodified ProbLog and python-nnf work through kcirc's links, and that kcirc ran.

  pip install problog nnf
  tests/drop_in.py target/release/kcirc examples/*.pl

Each program is answered by `problog -k ddnnf` with its own Dsharp, and then with each link.
"""

import itertools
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
        started.append(Path(shutil.which(arguments[0]) or arguments[0]).resolve())


def answers(path):
    try:
        result = get_evaluatable("ddnnf").create_from(PrologFile(path)).evaluate()
    except ProbLogError as error:
        return {type(error).__name__: 1.0}
    return {str(atom): probability for atom, probability in result.items()}


def check_problog(kcirc, links, programs):
    usual, path = [answers(program) for program in programs], os.environ["PATH"]
    assert kcirc not in started
    os.environ["PATH"] = f"{links}{os.pathsep}{path}"
    # ProbLog prefers this name, so without it the link `dsharp` gets its turn.
    for name in ["cnf2dDNNF", "dsharp"]:
        started.clear()
        for program, want in zip(programs, usual, strict=True):
            got = answers(program)
            assert got.keys() == want.keys(), (name, program, got, want)
            assert all(abs(got[atom] - want[atom]) < 1e-9 for atom in want), (name, program)
        assert set(started) == {kcirc}, started
        print(f"ProbLog through {name}: {len(programs)} programs, {len(started)} runs of kcirc")
        (links / "cnf2dDNNF").unlink(missing_ok=True)


def check_nnf(kcirc):
    started.clear()
    a, b, c = (nnf.Var(name) for name in "abc")
    formulas = [[{a, b}, {~a, c}], [{a}], [{a, b, c}], [{a, b}, {~a}, {~b}], [{a}, {~b}, {b, c}]]
    for clauses, smooth in itertools.product(formulas, [False, True]):
        sentence = nnf.And(nnf.Or(clause) for clause in clauses)
        compiled = nnf.dsharp.compile(sentence, smooth=smooth, timeout=60)
        for values in itertools.product([False, True], repeat=3):
            model = dict(zip("abc", values, strict=True))
            assert compiled.satisfied_by(model) == sentence.satisfied_by(model), clauses
    assert set(started) == {kcirc}, started
    print(f"python-nnf: {len(started)} runs of kcirc")


def main():
    kcirc = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([kcirc, "link", folder], check=True, capture_output=True)
        sys.addaudithook(record)
        check_problog(kcirc, Path(folder), sys.argv[2:])
        check_nnf(kcirc)


if __name__ == "__main__":
    main()
