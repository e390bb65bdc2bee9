#!/usr/bin/env python3
"""Measures the wait after a save under `filbert watch`, and how `filbert check` grows with its input.

usage: bench/desk.py [--bin PATH] watch SCRIPT [--library DIR]...
       bench/desk.py [--bin PATH] scale [--size N]
"""

from __future__ import annotations

import argparse
import os
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

SAVES = 21


def watch(binary: str, script: Path, libraries: list[str]) -> None:
    """Saves a copy of the script with its last universal theorem changed, each time to one never seen before."""
    text = script.read_text()
    theorem = list(re.finditer(r'^eval (\w+) "(?:\?\w+ )?(A[^"]*)"', text, re.MULTILINE))[-1]
    with tempfile.TemporaryDirectory() as folder:
        copy, draft = Path(folder, script.name), Path(folder, "draft")
        copy.write_text(text)
        command = [binary, "watch", str(copy), "--store", f"{folder}/store"]
        command += [flag for library in (str(script.parent), *libraries) for flag in ("--library", library)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            assert process.stdout is not None
            lines = process.stdout
            waits = []
            try:
                for save in range(SAVES):
                    next(line for line in lines if re.match(r"\d+ commands?", line))
                    time.sleep(0.2)
                    verdict, sign = ("TRUE", "=") if save % 2 else ("FALSE", "<")
                    changed = f"({theorem[2]}) & {save}{sign}{save}"
                    draft.write_text(text[: theorem.start(2)] + changed + text[theorem.end(2) :])
                    start = time.perf_counter()
                    draft.replace(copy)
                    shown = next(line for line in lines if re.search(rf":\d+ +{theorem[1]} |^\d+ commands?", line))
                    waits.append(1000 * (time.perf_counter() - start))
                    if verdict not in shown or theorem[1] not in shown:
                        raise SystemExit(f"{theorem[1]} should now be {verdict}, but: {shown}")
            finally:
                process.kill()
    print(f"from a save to the new verdict: median {statistics.median(waits):.0f} ms, worst {max(waits):.0f} ms")


def long_script(_: Path, size: int) -> str:
    return 'def d0 "n=0";\n' + "".join(f'def d{k + 1} "$d{k}(n-1) & n>{k}";\n' for k in range(size))


def long_formula(_: Path, size: int) -> str:
    clauses = " & ".join(f"(T[n+{k % 8}]=@{k % 2} | n!={k})" for k in range(size))
    return f'def long "{clauses}";\n'


def large_library(folder: Path, size: int) -> str:
    for k in range(size):
        word = f"{k + 1:b}"
        states = "".join(f"{at} 0\n{digit} -> {at + 1}\n" for at, digit in enumerate(word))
        (folder / f"f{k}.txt").write_text(f"msd_2\n{states}{len(word)} 1\n")
    return "".join(f'eval "En $f{k}(n)";\n' for k in range(size))


def large_automaton(folder: Path, size: int) -> str:
    modulus = 100 * size + 1
    with (folder / "multiple.txt").open("w") as file:
        file.write("msd_2\n")
        for state in range(modulus):
            file.write(f"{state} {int(state == 0)}\n0 -> {2 * state % modulus}\n1 -> {(2 * state + 1) % modulus}\n")
    return f'eval "$multiple({3 * modulus})";\n'


def measure(binary: str, make: Callable[[Path, int], str], size: int) -> tuple[float, float]:
    """Processor seconds and peak megabytes. The peak reads no lower than the size of this interpreter."""
    with tempfile.TemporaryDirectory() as folder:
        library, script = Path(folder, "Automata Library"), Path(folder, "script.txt")
        library.mkdir()
        script.write_text(make(library, size))
        process = subprocess.Popen([binary, "check", script, "--no-store"], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit(f"{make.__name__} failed at size {size}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def scale(binary: str, size: int) -> None:
    for make, unit, each in [
        (long_script, "commands", 1),
        (long_formula, "clauses in a formula", 1),
        (large_library, "library files", 1),
        (large_automaton, "states in a file", 100),
    ]:
        for count in (size, 10 * size):
            seconds, megabytes = measure(binary, make, count)
            print(f"{count * each:>10,} {unit:21} {seconds:7.2f} s {megabytes:6.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--bin", default="target/release/filbert")
    parser.add_argument("--library", action="append", default=[])
    parser.add_argument("--size", type=int, default=1000)
    parser.add_argument("job", choices=["watch", "scale"])
    parser.add_argument("script", nargs="?", type=Path)
    args = parser.parse_args()
    if args.job == "scale":
        scale(args.bin, args.size)
    elif args.script is None:
        parser.error("watch needs a script")
    else:
        watch(args.bin, args.script, args.library)


if __name__ == "__main__":
    main()
