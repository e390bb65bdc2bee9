#!/usr/bin/env python3
"""Runs the suites, the heavy cases and two repositories as one corpus on a cluster: cold, again, and after an edit.

usage: bench/corpus.py CONFORMANCE [--bin PATH] [--workers N] [--max-memory SIZE] [--parts suites,heavy,corpus]

It fails if a verdict is not the expected one, or if a later run computes more than the edit has changed.
"""

from __future__ import annotations

import argparse
import json
import os
import secrets
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cluster import Cluster, cluster, peak_megabytes

MANIFEST = Path(__file__).resolve().parent.parent / ".ci/corpus/filbert.toml"
# One definition of a paper, which another command uses, is given another meaning.
EDITED = Path("corpus/binary-meets-fibonacci/Command Files/Section5_commands.txt")
BEFORE, AFTER = b"T[n+2]=@0", b"T[n+2]=@0 & n>3"

Row = dict[str, Any]


@dataclass
class Run:
    seconds: float
    rows: list[Row]
    tasks: int

    def computed(self) -> list[Row]:
        return [row for row in self.rows if not row["cached"] and row["status"] in ("true", "false", "automaton")]

    def describe(self) -> str:
        computing = sum(row["seconds"] for row in self.computed())
        return f"{self.seconds:.2f} s; {len(self.computed())} commands and {self.tasks} tasks computed, in {computing:.2f} s"


def lay_out(conformance: Path, parts: list[str], top: Path) -> None:
    """Walnut's library lies at the top, where every script finds it after its own."""
    for part in parts:
        shutil.copytree(conformance / part, top / part, copy_function=shutil.copyfile)
    shutil.copytree(conformance / "library", top, copy_function=shutil.copyfile, dirs_exist_ok=True)
    for folder in [top, *(path for path in top.rglob("*") if path.is_dir())]:
        folder.chmod(0o755)
    shutil.copyfile(MANIFEST, top / "corpus/filbert.toml")


def check(started: Cluster, top: Path, memory: str) -> Run:
    def ask(*arguments: str) -> str:
        command = [started.binary, *arguments, "--json", "--coordinator", started.url]
        return subprocess.run(command, check=False, stdout=subprocess.PIPE, text=True, cwd=top).stdout

    before, start = json.loads(ask("status"))["computed"], time.monotonic()
    rows = [json.loads(line) for line in ask("check", ".", "--max-memory", memory).splitlines()]
    return Run(time.monotonic() - start, rows, json.loads(ask("status"))["computed"] - before)


def require_expected(run: Run, top: Path) -> None:
    found = {(top / row["file"], row["line"]): row["status"] for row in run.rows}
    for answers in top.glob("*/*/expected.jsonl"):
        script = next(answers.parent.glob("script.*"))
        for row in map(json.loads, answers.read_text().splitlines()):
            if "status" in row and found.get((script, row["line"])) != row["status"]:
                raise SystemExit(f"{script}:{row['line']} is not {row['status']}")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("conformance", type=Path)
    parser.add_argument("--bin", type=Path, default="target/release/filbert")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--max-memory", default="4G")
    parser.add_argument("--parts", default="suites,heavy,corpus")
    args = parser.parse_args()
    os.environ["FILBERT_TOKEN"] = secrets.token_hex()
    with tempfile.TemporaryDirectory() as folder, cluster(str(args.bin.resolve()), args.workers) as started:
        top = Path(folder)
        lay_out(args.conformance, sorted({"corpus", *args.parts.split(",")}), top)
        cold = check(started, top, args.max_memory)
        require_expected(cold, top)
        print(f"{len(cold.rows)} commands in {len({row['file'] for row in cold.rows})} files")
        print(f"cold: {cold.describe()}")
        warm = check(started, top, args.max_memory)
        print(f"unchanged: {warm.describe()}")

        (top / EDITED).write_bytes((top / EDITED).read_bytes().replace(BEFORE, AFTER, 1))
        edited = check(started, top, args.max_memory)
        names = [row["name"] for row in edited.computed()]
        print(f"after a one-line edit: {edited.describe()}: {', '.join(names)}")
        print(f"the coordinator's peak is {peak_megabytes(started.coordinator):.0f} MB")
        if warm.tasks or names != ["block", "inf", "gaps"]:
            raise SystemExit("a later run did not compute just the edited definition and its two users")


if __name__ == "__main__":
    main()
