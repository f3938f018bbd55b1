"""Runs kcirc on generated files, and prints tables and plots."""

import json
import resource
import signal
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LIMIT_REACHED = (3, -signal.SIGXCPU, -signal.SIGKILL)

Curves = Mapping[str, Mapping[int, float]]


@dataclass(frozen=True)
class Run:
    """One process, and its seconds of processor time. It has no output if it reached a limit."""

    seconds: float
    output: str | None
    errors: str

    def json(self) -> Any:
        if self.output is None:
            raise RuntimeError(self.errors)
        return json.loads(self.output)


@dataclass(frozen=True)
class Bench:
    """What every experiment works with."""

    kcirc: str
    scratch: Path
    limit: int
    plots: Path | None
    webkb: Path | None
    problog: str | None

    def file(self, name: str, lines: Iterable[str]) -> Path:
        path = self.scratch / name
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    def run(self, *arguments: object, limit: int | None = None) -> Run:
        """Runs kcirc on one thread. Any failure but a limit is an error."""
        command = [self.kcirc, *map(str, arguments), "--threads", "1"]
        if limit is not None:
            command = ["sh", "-c", f'ulimit -t {limit}; exec "$@"', "sh", *command]
        start = processor_time()
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
        if done.returncode and done.returncode not in LIMIT_REACHED:
            raise RuntimeError(done.stderr)
        output = None if done.returncode else done.stdout
        return Run(processor_time() - start, output, done.stderr)

    def limited(self, *arguments: object) -> Run:
        return self.run(*arguments, limit=self.limit)

    def plot(self, name: str, across: str, panels: Mapping[str, Curves]) -> None:
        """Draws each panel's curves on a logarithmic scale, if plots are wanted."""
        if self.plots is None:
            return
        import matplotlib.pyplot as plt

        plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "kcirc", "font.size": 9})
        size = (3.6 * len(panels), 2.8)
        figure, axes = plt.subplots(1, len(panels), figsize=size, squeeze=False)
        for (title, curves), plot in zip(panels.items(), axes[0], strict=True):
            for label, points in curves.items():
                plot.plot(list(points), list(points.values()), ".-", label=label)
            plot.set(title=title, xlabel=across, yscale="log")
            plot.minorticks_off()
            plot.grid(alpha=0.3)
            plot.legend(frameon=False, fontsize=7)
        figure.tight_layout()
        figure.savefig(self.plots / f"{name}.svg", metadata={"Date": None, "Creator": None})


def processor_time() -> float:
    """That of all finished children. Unlike the clock, it hardly depends on what else runs."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, each row as soon as it is known."""
    print("| " + " | ".join(map(str, header)) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def mean_error(found: Mapping[str, float], exact: Mapping[str, float]) -> float:
    return sum(abs(found[name] - value) for name, value in exact.items()) / len(exact)
