#!/usr/bin/env python3
"""Breaks the prover in one way at a time. Each fault must give a wrong answer, which the checker must refuse.

The faults of .ci/faults/faults.toml go into a copy of the sources, each behind a test of the variable FAULT, so that
one build serves them all and the product holds none.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import tomllib

COPY = Path("target/faults/sources")
TARGET = Path("target/faults/build").resolve()


def build(faults: list[dict[str, str]]) -> Path:
    shutil.rmtree(COPY, ignore_errors=True)
    shutil.copytree(".", COPY, ignore=shutil.ignore_patterns("target", ".git", "node_modules", "mutants.out*"))
    for fault in faults:
        name, right, path = fault["name"], fault["right"], COPY / fault["file"]
        text = path.read_text()
        if text.count(right) != 1:
            sys.exit(f"FAILED: {fault['file']} has `{right}` {text.count(right)} times, so `{name}` has no place")
        is_on = f'std::env::var("FAULT").is_ok_and(|fault| fault == "{name}")'
        path.write_text(text.replace(right, f"(if {is_on} {{ {fault['wrong']} }} else {{ {right} }})"))
    (COPY / "checker/examples").mkdir(exist_ok=True)
    shutil.copyfile(".ci/faults/certify.rs", COPY / "checker/examples/certify.rs")
    command = [os.environ.get("CARGO", "cargo"), "build", "--quiet", "--package", "filbert-checker"]
    command += ["--example", "certify", "--target-dir", str(TARGET)]
    # The warnings are about the parentheses that were put in.
    built = subprocess.run(command, cwd=COPY, capture_output=True, text=True, check=False)
    if built.returncode != 0:
        sys.exit(built.stderr)
    return TARGET / "debug/examples/certify"


def certify(program: Path, fault: dict[str, str], switched_on: str) -> list[str]:
    """The answer, and what the checker says."""
    command = [str(program), fault["script"], fault.get("strategy", "Portfolio")]
    environment = {**os.environ, "FAULT": switched_on}
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60, check=False)
    return run.stdout.splitlines() if run.returncode == 0 else ["", f"no answer: {run.stderr}"]


def main() -> None:
    faults = tomllib.loads(Path(".ci/faults/faults.toml").read_text())["fault"]
    program, refused = build(faults), 0
    for fault in faults:
        (right, honest), (wrong, verdict) = certify(program, fault, ""), certify(program, fault, fault["name"])
        if honest != "Ok(())":
            print(f"FAILED: {fault['name']}: with no fault: {honest}")
        elif wrong == right:
            print(f"FAILED: {fault['name']}: the answer is still right")
        elif not verdict.startswith("Err(Wrong("):
            print(f"FAILED: {fault['name']}: {verdict}")
        else:
            refused += 1
            print(f"{fault['name']}: {verdict}")
    print(f"{refused} of {len(faults)} faults give a wrong answer that is refused")
    sys.exit(0 if refused == len(faults) >= 20 else 1)


if __name__ == "__main__":
    main()
