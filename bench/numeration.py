#!/usr/bin/env python3
"""Times `numeration` beside licofage, each from a morphism to the files of its system, and compares their adders.

usage: bench/numeration.py [--bin PATH] [--licofage PATH] [--runs N]

With no --licofage, it installs that in a temporary environment. It fails if two adders differ.
"""

from __future__ import annotations

import argparse
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

MORPHISMS = {
    "Fibonacci": "0->01, 1->0",
    "Tribonacci": "0->01, 1->02, 2->0",
    "not positional": "0->01, 1->21, 2->0",
    "Narayana": "0->01, 1->2, 2->0",
    "Tetranacci": "0->01, 1->02, 2->03, 3->0",
}
LETTERS = str.maketrans("0123456789", "abcdefghij")


def cpu_seconds(command: list[str], folder: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(binary: str, licofage: str, runs: int, name: str, folder: Path) -> None:
    morphism = MORPHISMS[name]
    (folder / "script.txt").write_text(f'morphism m "{morphism}";\nnumeration w m;\n')
    (folder / "theirs").mkdir()
    commands = [
        [binary, "check", "script.txt", "--no-store", "--jobs", "1", "--out", "ours"],
        [licofage, "-W", "w", "-D", "theirs", morphism.translate(LETTERS)],
    ]
    ours, theirs = (statistics.median(cpu_seconds(command, folder) for _ in range(runs)) for command in commands)

    (folder / "Automata Library").mkdir()
    for side in ("ours", "theirs"):
        shutil.copy(folder / side / "Custom Bases/msd_w_addition.txt", folder / f"Automata Library/{side}.txt")
    difference = [binary, "diff", "script.txt", "ours", "theirs", "--no-store"]
    if subprocess.run(difference, cwd=folder, check=False, stdout=subprocess.DEVNULL).returncode != 0:
        sys.exit(f"{name}: the adders differ")
    lines = (folder / "Automata Library/ours.txt").read_text().splitlines()[1:]
    states = sum(1 for line in lines if line.strip() and "->" not in line)
    print(f"| {name} | `{morphism}` | {states} | {ours:.3f} s | {theirs:.2f} s | {theirs / ours:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--bin", default="target/release/filbert")
    parser.add_argument("--licofage")
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        licofage = args.licofage or f"{scratch}/venv/bin/licofage"
        if not args.licofage:
            subprocess.run([sys.executable, "-m", "venv", f"{scratch}/venv"], check=True)
            subprocess.run([f"{scratch}/venv/bin/pip", "install", "--quiet", "licofage==0.9.2"], check=True)
        print("| word | morphism | states of the adder | Filbert | licofage | ratio |")
        for name in MORPHISMS:
            folder = Path(tempfile.mkdtemp(dir=scratch))
            compare(str(Path(args.bin).resolve()), licofage, args.runs, name, folder)


if __name__ == "__main__":
    main()
