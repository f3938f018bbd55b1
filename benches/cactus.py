#!/usr/bin/env python3
"""Draw the rows of race.py as cactus plots, one panel for each file of rows. Needs matplotlib.

cactus.py -o plot.svg "Compiling=compile.tsv" "Counting=count.tsv"
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt


def solved_times(rows: Path) -> tuple[dict[str, list[float]], int]:
    """Each tool's times on the files that it solved, in increasing order, and the number of files."""
    times: dict[str, list[float]] = defaultdict(list)
    files: set[str] = set()
    with rows.open(newline="") as text:
        for row in csv.DictReader(text, delimiter="\t"):
            files.add(row["file"])
            times[row["tool"]] += [] if row["seconds"] == "-" else [float(row["seconds"])]
    return {tool: sorted(seconds) for tool, seconds in times.items()}, len(files)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("panels", nargs="+", metavar="TITLE=ROWS")
    args = parser.parse_args()
    # Text stays text and ids are fixed, so the file is small and changes only with its figures.
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "kcirc", "font.size": 9})
    count = len(args.panels)
    figure, axes = plt.subplots(1, count, figsize=(3.6 * count, 3.2), sharey=True, squeeze=False)
    for panel, plot in zip(args.panels, axes[0], strict=True):
        title, _, rows = panel.rpartition("=")
        times, files = solved_times(Path(rows))
        for tool, seconds in times.items():
            width = 2.2 if tool.startswith("kcirc") else 1.2
            plot.plot(range(1, len(seconds) + 1), seconds, label=tool, linewidth=width)
        plot.set(title=title, xlabel=f"files solved, of {files}", xlim=(0, files), yscale="log")
        plot.minorticks_off()
        plot.grid(alpha=0.3)
        plot.legend(loc="upper left", frameon=False)
    axes[0][0].set_ylabel("seconds a file")
    figure.tight_layout()
    figure.savefig(args.output, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
