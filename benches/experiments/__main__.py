"""Rerun the six experiments of Fierens et al. (2015), and print their tables as Markdown.

python3 benches/experiments WEBKB --plots docs/plots
"""

import argparse
import os
import tempfile
from pathlib import Path

from harness import Bench
from inference import approximate, q1, q2, q3, q4, sampling
from learning import lfi, q5, scale
from webkb import q6

EXPERIMENTS = {
    it.__name__: it for it in (q1, q2, q3, q4, q5, q6, approximate, sampling, scale, lfi)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("webkb", nargs="?", type=Path, help="the folder of .content and .cites")
    parser.add_argument("--only", action="append", choices=EXPERIMENTS, help="(repeatable)")
    parser.add_argument("--kcirc", default=os.environ.get("KCIRC", "kcirc"), help="the binary")
    parser.add_argument("--problog", help="ProbLog's command, to race `problog lfi` (minutes)")
    parser.add_argument("--limit", type=int, default=1, help="seconds a point in Q1 to Q4")
    parser.add_argument("--plots", type=Path, help="a folder for the plots; needs matplotlib")
    args = parser.parse_args()
    if args.plots:
        args.plots.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.kcirc, Path(scratch), args.limit, args.plots, args.webkb, args.problog)
        for name in args.only or EXPERIMENTS:
            print(f"## {name}: {EXPERIMENTS[name].__doc__}\n", flush=True)
            EXPERIMENTS[name](bench)


if __name__ == "__main__":
    main()
