#!/usr/bin/env python3
"""Measures what the store costs a run, as it grows to many records and after it is collected.

    bench/store.py [--records N] SCRIPT [--library DIR]

The records come from checking a generated script, half definitions and half sentences. Each time is that of the whole
process, as the median of several runs.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SIGNATURE_BYTES = 64


def run(command: list[str]) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    # A script may have errors of its own, but a store command must succeed.
    if process.returncode not in ((0, 1, 2) if command[1] == "check" else (0,)):
        raise SystemExit(f"{command} ended with status {process.returncode}")
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measure(label: str, command: list[str], runs: int = 1, prepare: Callable[[], None] = lambda: None) -> None:
    samples = []
    for _ in range(runs):
        prepare()
        samples.append(run(command))
    seconds, cpu, megabytes = (statistics.median(column) for column in zip(*samples))
    print(f"{label:38}{seconds * 1e3:10.1f} ms{cpu * 1e3:10.1f} ms CPU{megabytes:8.1f} MB", flush=True)


def fill(filbert: str, store: Path, records: int) -> None:
    """In runs of 10,000 commands, which keeps this process small: a child's peak memory starts from its parent's."""
    script = store.with_name("filler.txt")
    for first in range(0, records // 2, 5000):
        with script.open("w") as out:
            for n in range(first, min(first + 5000, records // 2)):
                out.write(f'def f "x+{n}=y":\neval t "Ax Ey $f(x,y)":\n')
        subprocess.run([filbert, "check", script, "--store", store], stdout=subprocess.DEVNULL, check=True)


def disk_bytes(folder: Path) -> int:
    return sum(path.stat().st_blocks * 512 for path in folder.rglob("*"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--filbert", default=str(ROOT / "target/release/filbert"))
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=21)
    args, script = parser.parse_known_args()
    if not script:
        parser.error("name a script")
    with tempfile.TemporaryDirectory() as folder:
        store, bundle = Path(folder, "store"), Path(folder, "all.bundle")
        check = [args.filbert, "check", *script, "--store", str(store)]

        def command(*words: str, at: Path = store) -> list[str]:
            return [args.filbert, "store", *words, "--store", str(at)]

        def assert_warm() -> None:
            lines = subprocess.run([*check, "--json"], capture_output=True, check=False).stdout.splitlines()
            results = [result for result in map(json.loads, lines) if result["status"] in ("true", "false", "automaton")]
            if not results or not all(result["cached"] for result in results):
                raise SystemExit("the script gave no results, or a warm run computed some")

        measure("no store", [args.filbert, "check", *script, "--no-store"], args.runs)
        measure("cold, creating the store", check, args.runs, lambda: shutil.rmtree(store, ignore_errors=True))
        measure("warm", check, args.runs)
        assert_warm()

        fill(args.filbert, store, args.records)
        measure("first warm run after filling", check)
        records = json.loads(subprocess.check_output(command("stats", "--json")))["records"]
        measure(f"warm, {records} records", check, args.runs)
        assert_warm()
        before = disk_bytes(store)
        measure("gc", command("gc"))
        after = disk_bytes(store)
        measure(f"warm, {records} records, after gc", check, args.runs)
        assert_warm()
        measure("verify", command("verify"))
        measure("export", command("export", str(bundle)))
        measure("import", command("import", str(bundle), at=Path(folder, "other")))

        content = bundle.stat().st_size - SIGNATURE_BYTES * records
        print(f"{'compressed content':38}{content / 2**20:10.1f} MiB (the bundle, less its signatures)")
        for label, size in [("disk before gc", before), ("disk after gc", after)]:
            print(f"{label:38}{size / 2**20:10.1f} MiB ({size / content:.2f} times that)")


if __name__ == "__main__":
    main()
