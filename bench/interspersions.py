#!/usr/bin/env python3
"""Times `filbert interspersion`, each run on a new store, and sums up the sweep.

usage: bench/interspersions.py [--bin PATH] [six] [long] [sweep]
"""

from __future__ import annotations

import argparse
import json
import resource
import statistics
import subprocess
import tempfile
import time

NAMES = ["wythoff", "stolarsky", "dual", "efc", "esc", "k100"]
PERIOD_32 = "(10110010011101011000011101001101)"


def measure(binary: str, title: str, runs: list[list[str]]) -> list[dict[str, int]]:
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    lines: list[str] = []
    for arguments in runs:
        with tempfile.TemporaryDirectory() as store:
            command = [binary, "interspersion", *arguments, "--json", "--jobs", "2", "--store", store]
            lines += subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    seconds, after = time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    arrays = [json.loads(line) for line in lines]
    proved = sum(array["proved"] for array in arrays)
    print(f"{title}: {proved} of {len(arrays)} proved, {seconds:.2f} s, {cpu:.2f} s of CPU, ", end="")
    print(f"peak so far {after.ru_maxrss / 1024:.0f} MB")
    return arrays


def sweep(binary: str) -> None:
    arrays = measure(binary, "the sweep to period 10", [["--sweep", "10"]])
    print("period arrays fewest   mean   most mean/p^2")
    for period in sorted({array["period"] for array in arrays}):
        states = [array["states"] for array in arrays if array["period"] == period]
        mean = statistics.mean(states)
        print(f"{period:6} {len(states):6} {min(states):6} {mean:6.1f} {max(states):6} {mean / period**2:8.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--bin", default="target/release/filbert")
    parser.add_argument("parts", nargs="*", default=["six", "long", "sweep"])
    args = parser.parse_args()
    if "six" in args.parts:
        measure(args.bin, "the six arrays, by guessing", [[name] for name in NAMES])
    if "long" in args.parts:
        print(measure(args.bin, "a period of 32", [["--delta", PERIOD_32]])[0]["states"], "states")
    if "sweep" in args.parts:
        sweep(args.bin)


if __name__ == "__main__":
    main()
