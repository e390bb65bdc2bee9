#!/usr/bin/env python3
"""Times `filbert check` on any scripts, as whole processes, and prints a Markdown table.

`store SCRIPT` times a cold store, a warm one and one edit, beside Walnut on the same commands.
`peers SUITE...` times folders that hold a `script.*`, against the fastest peer in a table of recorded times.
`certify SUITE...` times such folders with `--certify` and without, in turn, and gives the fastest peer beside them.
"""

from __future__ import annotations

import argparse
import csv
import math
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

# The suites on which Walnut 6.2 is timed again, to scale the recorded times to this machine.
YARDSTICKS = ("paper", "rusty-4")


@dataclass
class Timing:
    seconds: float
    megabytes: float


def run(command: list[str], folder: Path | None = None, text: str = "") -> Timing:
    with tempfile.TemporaryFile("w+") as stdin:
        stdin.write(text)
        stdin.seek(0)
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, stdin=stdin, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1, 2):
        sys.exit(f"{' '.join(command)} ended with {process.returncode}")
    return Timing(seconds, usage.ru_maxrss / 1024)


def median(repeats: int, measure: Callable[[Path], Timing]) -> Timing:
    """Gives each measurement an empty folder."""
    timings = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            timings.append(measure(Path(folder)))
    return Timing(statistics.median(t.seconds for t in timings), max(t.megabytes for t in timings))


def check(args: argparse.Namespace, script: Path, home: Path, *flags: str) -> Timing:
    libraries = [word for library in (home, *args.library) for word in ("--library", str(library))]
    jobs = ["--jobs", args.jobs] if args.jobs else []
    return run([args.bin, "check", str(script), *libraries, *jobs, *flags])


def walnut(args: argparse.Namespace, script: Path, scratch: Path) -> Timing:
    for library in reversed([script.parent, *args.library]):
        for folder in filter(Path.is_dir, library.iterdir()):
            (scratch / folder.name).mkdir(exist_ok=True)
            for file in filter(Path.is_file, folder.iterdir()):
                shutil.copyfile(file, scratch / folder.name / file.name)
    for name in ("Result", "Command Files", "Automata Library", "Word Automata Library"):
        (scratch / name).mkdir(exist_ok=True)
    text = script.read_text()
    if script.suffix == ".tex":
        text = "".join(re.findall(r"\\begin\{verbatim\}(.*?)\\end\{verbatim\}", text, re.DOTALL))
    commands = re.sub(r":+[ \t]*$", ";", re.sub(r"(?m)^#.*$", "", text), flags=re.MULTILINE)
    return run(["java", "-cp", str(args.walnut.resolve()), "Main.Prover"], scratch, commands + "\nexit;\n")


def time_store(args: argparse.Namespace) -> None:
    script: Path = args.script

    def cold(scratch: Path) -> Timing:
        return check(args, script, script.parent, "--store", str(scratch / "store"))

    def warm(scratch: Path) -> Timing:
        cold(scratch)
        return cold(scratch)

    def edited(scratch: Path) -> Timing:
        cold(scratch)
        old, new = args.edit
        if old not in script.read_text():
            sys.exit(f"{script} does not hold {old}")
        (scratch / script.name).write_text(script.read_text().replace(old, new, 1))
        return check(args, scratch / script.name, script.parent, "--store", str(scratch / "store"))

    rows = {"cold": median(args.repeats, cold), "warm": median(args.repeats, warm)}
    if args.edit:
        rows["after one edit"] = median(args.repeats, edited)
    if args.walnut:
        rows["Walnut"] = median(5, partial(walnut, args, script))
    print("| run | ms | MB | time over cold |\n| --- | ---: | ---: | ---: |")
    for name, timing in rows.items():
        ratio = timing.seconds / rows["cold"].seconds
        print(f"| {name} | {timing.seconds * 1000:.1f} | {timing.megabytes:.0f} | {ratio:.2f} |")


def recorded_times(args: argparse.Namespace) -> tuple[list[dict[str, str]], float]:
    """The rows of the peers' table, and the factor that scales their times to this machine."""
    with args.table.open() as table:
        recorded = list(csv.DictReader(table, delimiter="\t"))
    factor = 1.0
    if args.walnut:
        scripts = [next((args.table.parent / "suites" / name).glob("script.*")) for name in YARDSTICKS]
        here = sum(median(5, partial(walnut, args, script)).seconds for script in scripts)
        factor = here / sum(float(row["seconds"]) for row in recorded if row["peer"] == "Walnut 6.2")
        print(f"Recorded times are scaled by {factor:.2f}.\n")
    return recorded, factor


def time_certifying(args: argparse.Namespace) -> None:
    recorded, factor = recorded_times(args)
    print("| case | proving, s | and checking, s | MB | ratio | fastest peer, s |\n| --- |" + " ---: |" * 5)
    ratios, leads = [], []
    for suite in args.suites:
        once = partial(check, args, next(suite.glob("script.*")), suite, "--no-store", "--json", "--max-memory", "4G")
        pairs = [(once(), once("--certify")) for _ in range(args.repeats)]
        plain, certified = (statistics.median(pair[side].seconds for pair in pairs) for side in (0, 1))
        peer = factor * min(float(row["seconds"]) for row in recorded if row["suite"] == suite.name)
        ratios.append(certified / plain)
        leads.append(peer / certified)
        cells = f"{plain:.3f} | {certified:.3f} | {max(pair[1].megabytes for pair in pairs):.0f}"
        print(f"| {suite.name} | {cells} | {ratios[-1]:.1f} | {peer:.2f} |", flush=True)
    print(f"\ngeometric mean {statistics.geometric_mean(ratios):.2f}, least lead over a peer {min(leads):.1f}")


def time_peers(args: argparse.Namespace) -> None:
    recorded, factor = recorded_times(args)
    print("| case | seconds | MB | fastest peer | its seconds | ratio |\n| --- | ---: | ---: | --- | ---: | ---: |")
    ratios: dict[str, list[float]] = {}
    for suite in args.suites:
        script = next(suite.glob("script.*"))

        def once(scratch: Path, script: Path = script) -> Timing:
            return check(args, script, script.parent, "--no-store", "--json", "--out", str(scratch))

        timing = median(args.repeats, once)
        peers = [row for row in recorded if row["suite"] == suite.name]
        if not peers:
            continue
        fastest = min(peers, key=lambda row: float(row["seconds"]))
        if float(fastest["seconds"]) <= args.least and suite.parent.name != "heavy":
            continue
        seconds = float(fastest["seconds"]) * factor
        peer = fastest["peer"] if fastest["outcome"] == "ok" else "none finished"
        ratios.setdefault(suite.parent.name, []).append(seconds / timing.seconds)
        cells = f"{timing.seconds:.3f} | {timing.megabytes:.0f} | {peer} | {seconds:.2f}"
        print(f"| {suite.name} | {cells} | {seconds / timing.seconds:.1f} |", flush=True)
    for group, values in ratios.items():
        mean = math.exp(statistics.fmean(map(math.log, values)))
        print(f"\n{group}: geometric mean {mean:.1f}, least {min(values):.1f}")


def main() -> None:
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("--bin", default="target/release/filbert")
    common.add_argument("--library", type=Path, action="append", default=[])
    common.add_argument("--jobs")
    common.add_argument("--walnut", type=Path, metavar="JAR")
    parser = argparse.ArgumentParser(description=__doc__)
    modes = parser.add_subparsers(required=True)
    store = modes.add_parser("store", parents=[common])
    store.add_argument("script", type=Path)
    store.add_argument("--edit", nargs=2, metavar=("OLD", "NEW"))
    store.add_argument("--repeats", type=int, default=21)
    store.set_defaults(mode=time_store)
    suites = argparse.ArgumentParser(add_help=False, parents=[common])
    suites.add_argument("suites", type=Path, nargs="+")
    suites.add_argument("--table", type=Path, required=True, help="suite, peer, seconds and outcome, tab-separated")
    suites.add_argument("--repeats", type=int, default=3)
    peers = modes.add_parser("peers", parents=[suites])
    peers.add_argument("--least", type=float, default=0.3, help="leave out suites that a peer runs in less")
    peers.set_defaults(mode=time_peers)
    modes.add_parser("certify", parents=[suites]).set_defaults(mode=time_certifying)
    args = parser.parse_args()
    args.mode(args)


if __name__ == "__main__":
    main()
