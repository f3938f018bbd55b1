#!/usr/bin/env python3
"""Time `compile --proof` against `compile --backend ddnnf`, on one thread, and check each proof.

KCIRC=target/release/kcirc benches/proofs.py --limit 60 FOLDER
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import tempfile
from pathlib import Path


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(arguments: list[str], limit: int) -> tuple[float, float] | None:
    """The CPU seconds and the logarithm of the count, if there is one within `limit` of those."""

    def restrict() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))

    before = cpu_seconds()
    command = [os.environ.get("KCIRC", "kcirc"), *arguments, "--threads=1", "--json"]
    done = subprocess.run(command, capture_output=True, check=False, preexec_fn=restrict)
    if done.returncode == 1:
        raise SystemExit(done.stderr.decode())
    if done.returncode != 0:
        return None
    return cpu_seconds() - before, json.loads(done.stdout)["log10"] or 0.0


def measure(path: Path, limit: int, most_checked: float) -> tuple[float | None, float | None]:
    """Print the row of one file, and give its seconds with a proof and without."""
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder) / "proof.cpog"
        proved = run(["compile", str(path), f"--proof={proof}"], limit)
        if proved is None:
            print(path.name, "-", sep="\t", flush=True)
            return None, None
        megabytes = proof.stat().st_size / 1e6
        check = ["check", str(proof), f"--against={path}"]
        checked = run(check, limit) if megabytes <= most_checked else None
    plain = run(["compile", str(path), "--backend=ddnnf"], limit)
    for other in (plain, checked):
        if other and abs(other[1] - proved[1]) > 1e-9:
            raise SystemExit(f"the counts of {path} differ")
    times = [f"{it[0]:.3f}" if it else "-" for it in (proved, plain, checked)]
    print(path.name, *times, f"{megabytes:.1f}", sep="\t", flush=True)
    return proved[0], plain[0] if plain else None


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--limit", type=int, default=60, help="CPU seconds for each run")
    parser.add_argument("--most-checked", type=float, default=1000, help="megabytes of a proof")
    parser.add_argument("paths", nargs="+", type=Path, help="CNFs, or folders of them")
    args = parser.parse_args()
    files = [file for given in args.paths for file in sorted(given.rglob("*.cnf")) or [given]]
    print("file", "proof", "ddnnf", "check", "MB", sep="\t")
    rows = [measure(path, args.limit, args.most_checked) for path in files]
    print(f"{sum(proved is not None for proved, _ in rows)} of {len(rows)} proved")
    if ratios := [proved / plain for proved, plain in rows if proved and plain]:
        print(f"{statistics.geometric_mean(ratios):.2f} times the time of ddnnf, on {len(ratios)}")


if __name__ == "__main__":
    main()
