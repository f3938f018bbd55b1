"""The README installs kcirc, and the manual's Python prints what it says.

The transcripts of commands are checked by `tests/end_to_end/manual.rs`.
"""

import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from support import EXAMPLES, ROOT

PAGES = ["README.md", *sorted(it.relative_to(ROOT).as_posix() for it in ROOT.glob("docs/*/*.md"))]
TORCH_PAGE = "docs/reference/torch.md"


def blocks(page, language=r"\w*"):
    text = (ROOT / page).read_text(encoding="utf-8")
    found = re.findall(r"^```(\w*)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)
    return [code for kind, code in found if re.fullmatch(language, kind)]


def run(command, folder, environment=None):
    shell = isinstance(command, str)
    done = subprocess.run(
        command,
        check=False,
        shell=shell,
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


def check_python(page, python, folder):
    """Run the page's blocks as one script. A comment after a `print` is what it prints."""
    code = "\n".join(blocks(page, "python"))
    expected = re.findall(r"^\s*print\(.*\)  # (.*)$", code, re.MULTILINE)
    (folder / "script.py").write_text(code, encoding="utf-8")
    assert expected and run([python, "script.py"], folder).splitlines() == expected


@pytest.fixture
def folder(tmp_path):
    """A place outside the checkout, with the examples."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    return tmp_path


def test_the_readme_installs_and_runs_in_a_new_environment(folder):
    venv.create(folder / "new", with_pip=True)
    pip, cargo = folder / "new" / "bin", folder / "cargo" / "bin"
    environment = os.environ | {
        "PATH": f"{pip}{os.pathsep}{os.environ['PATH']}",
        "CARGO_INSTALL_ROOT": str(cargo.parent),
    }
    lines = [line for block in blocks("README.md", "sh") for line in block.splitlines()]
    # One line is the command that runs this test.
    others = [line for line in lines if line.split()[0] != "tests/run"]
    assert len(others) == len(lines) - 1
    for line in others:
        run(line, ROOT, environment)

    transcript = "".join(blocks("README.md", "console"))
    runs = re.findall(r"^\$ kcirc (.*)\n((?:[^$].*\n)*)", transcript, re.MULTILINE)
    assert runs
    for arguments, expected in runs:
        for command in (pip / "kcirc", cargo / "kcirc"):
            printed = run(f"'{command}' {arguments}", folder)
            assert expected == "...\n" or printed.split() == expected.split()
    check_python("README.md", pip / "python", folder)
    assert [it.name for it in folder.glob("new/lib/*/*/kcirc/*.so")] == ["_native.abi3.so"]


def test_the_readme_has_no_other_kind_of_block():
    """Its Rust is a doctest of the library."""
    assert blocks("README.md") == blocks("README.md", "sh|console|python|rust")


@pytest.mark.parametrize("page", [it for it in PAGES if it.startswith("docs/learn/")])
def test_the_tutorial_and_the_guides_have_only_blocks_that_are_run(page):
    assert blocks(page) == blocks(page, "console|python")


@pytest.mark.parametrize("page", [it for it in PAGES if blocks(it, "python") and it != TORCH_PAGE])
def test_the_manuals_python_prints_what_it_says(page, folder):
    check_python(page, sys.executable, folder)


def test_the_stubs_match_the_native_module(tmp_path):
    assert "Success" in run([sys.executable, "-m", "mypy.stubtest", "kcirc._native"], tmp_path)


def test_the_installed_command_can_start_itself_again():
    command = Path(sys.executable).with_name("kcirc")
    assert run([command, "compare", "sprinkler.cnf"], EXAMPLES).count("5.2e-1") == 4


def test_problog_and_python_nnf_work_through_the_links():
    command = Path(sys.executable).with_name("kcirc")
    programs = ["alarm.pl", "network.pl", "weather.pl"]
    printed = run([sys.executable, ROOT / "tests" / "drop_in.py", command, *programs], EXAMPLES)
    assert "ProbLog through dsharp: 3 programs" in printed and "python-nnf: 10 runs" in printed
