#!/usr/bin/env python3
"""Times folders that hold a `script.*` against an earlier build, and prints a Markdown table.

The earlier times are measured side by side with `--old`, or read from a `--table`. A run that fails, or does not finish
within the limit, counts as the limit.
"""

from __future__ import annotations

import argparse
import csv
import json
import statistics
import subprocess
import time
from pathlib import Path


def seconds(args: argparse.Namespace, program: str, suite: Path, *flags: str) -> float:
    command = [program, "check", str(next(suite.glob("script.*"))), "--no-store", "--json", "--max-memory", "2G"]
    command += [word for library in (suite, *args.library) for word in ("--library", str(library))]
    limit: float = args.limit
    start = time.perf_counter()
    try:
        done = subprocess.run([*command, *flags], capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return limit
    elapsed = time.perf_counter() - start
    records = [json.loads(line) for line in done.stdout.splitlines()]
    is_stopped = any(record["status"] == "error" and "out of" in record["message"] for record in records)
    return limit if is_stopped or done.returncode not in (0, 1, 2) else elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", type=Path, nargs="+")
    parser.add_argument("--bin", default="target/release/filbert")
    earlier = parser.add_mutually_exclusive_group(required=True)
    earlier.add_argument("--old", metavar="BIN")
    earlier.add_argument("--table", type=Path, help="case, outcome and wall, tab-separated")
    parser.add_argument("--library", type=Path, action="append", default=[])
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--repeats", type=int, default=3, help="the least time counts")
    parser.add_argument("--certify", action="store_true", help="add the time with certificates")
    args = parser.parse_args()
    lines = [line for line in args.table.read_text().splitlines() if line[:1] != "#"] if args.table else []
    rows = csv.DictReader(lines, delimiter="\t")
    recorded = {row["case"]: float(row["wall"]) if row["outcome"] == "ok" else args.limit for row in rows}

    def shown(value: float) -> str:
        return f"{value:.3f}" if value < args.limit else "unfinished"

    print("| case | earlier, s | now, s | ratio |" + " certified, s |" * args.certify)
    print("| --- | ---: | ---: | ---: |" + " ---: |" * args.certify)
    ratios = []
    for suite in args.suites:
        pairs = [
            (seconds(args, args.old, suite) if args.old else recorded[suite.name], seconds(args, args.bin, suite))
            for _ in range(args.repeats)
        ]
        old, new = map(min, zip(*pairs, strict=True))
        ratios.append(old / new)
        certified = f" {shown(seconds(args, args.bin, suite, '--certify'))} |" if args.certify else ""
        print(f"| {suite.name} | {shown(old)} | {shown(new)} | {old / new:.2f} |{certified}", flush=True)
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.2f}, and the least {min(ratios):.2f}.")


if __name__ == "__main__":
    main()
