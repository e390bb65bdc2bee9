#!/usr/bin/env python3
"""Rewords the commands of scripts at random, and prints how the times compare as a Markdown table.

A wording inlines definitions, reorders conjuncts, shifts bound variables and pushes negations inward. Each round runs
one wording of every command in one process, on one thread, with the original's automata as its library. The exit status
is 1 if a wording gives another digest or verdict.
"""

from __future__ import annotations

import argparse
import itertools
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from formulas import COMPARISONS, Command, Node, commands, joined, variable

Record = dict[str, Any]


class Reworder:
    def __init__(self, rng: random.Random, system: str, definitions: dict[str, Command]) -> None:
        self.rng, self.system, self.definitions = rng, system, definitions
        self.names = (f"w_{number}" for number in itertools.count())

    def reworded(self, formula: Node) -> Node:
        return self.reordered(self.pushed(self.shifted(self.inlined(formula), sorted(formula.free()))))

    def renamed(self, node: Node) -> Node:
        """With new names for its bound variables."""
        if node.kind in ("E", "A"):
            name = next(self.names)
            node = Node(node.kind, (node.parts[0].substituted({node.name: variable(name)}),), name)
        return node.mapped(self.renamed)

    def inlined(self, node: Node) -> Node:
        definition = self.definitions.get(node.name) if node.kind == "call" else None
        if definition is None or definition.system != self.system or self.rng.random() < 0.5:
            return node.mapped(self.inlined)
        parameters = sorted(definition.formula.free())
        # A negative argument makes the whole call false, and in the body it would make only its own atom false.
        is_sum = all(part.kind in ("variable", "constant", "+", "*") for own in node.parts for part in own.nodes())
        if not is_sum or len(parameters) != len(node.parts) or not all(own.free() for own in node.parts):
            return node
        return self.inlined(self.renamed(definition.formula).substituted(dict(zip(parameters, node.parts, strict=True))))

    def shifted(self, node: Node, outer: list[str]) -> Node:
        """Some bound variables count from a constant or an outer variable, in place of 0."""
        if node.kind not in ("E", "A"):
            return node.mapped(lambda part: self.shifted(part, outer))
        body = self.shifted(node.parts[0], [*outer, node.name])
        if self.rng.random() < 0.75:
            return replace(node, parts=(body,))
        rebound = {own.name for own in node.nodes() if own.kind in ("E", "A")}
        starts = [variable(name) for name in outer if name in body.free() and name not in rebound]
        start = self.rng.choice([*starts, Node("constant", name=str(self.rng.randint(1, 3)))])
        own = variable(node.name)
        body = body.substituted({node.name: Node("-", (own, start))})
        if "_neg_" not in self.system:
            body = Node("&" if node.kind == "E" else "=>", (Node(">=", (own, start)), body))
        return replace(node, parts=(body,))

    def pushed(self, node: Node) -> Node:
        if node.kind in ("A", "=>", "~") and self.rng.random() < 0.5:
            if node.kind == "A":
                node = Node("~", (Node("E", (self.negation(node.parts[0]),), node.name),))
            elif node.kind == "=>":
                node = Node("|", (self.negation(node.parts[0]), node.parts[1]))
            else:
                node = self.negation(node.parts[0])
        return node.mapped(self.pushed)

    def negation(self, node: Node) -> Node:
        duals = {"&": "|", "|": "&", "E": "A", "A": "E"}
        if node.kind in duals:
            return replace(node.mapped(self.negation), kind=duals[node.kind])
        if node.kind == "=>":
            return Node("&", (node.parts[0], self.negation(node.parts[1])))
        return node.parts[0] if node.kind == "~" else Node("~", (node,))

    def reordered(self, node: Node) -> Node:
        def members(part: Node) -> list[Node]:
            return [own for side in part.parts for own in members(side)] if part.kind == node.kind else [part]

        if node.kind not in ("&", "|"):
            return node.mapped(self.reordered)
        parts = [self.reordered(member) for member in members(node)]
        return joined(node.kind, self.rng.sample(parts, len(parts)))


def check(args: argparse.Namespace, script: Path, libraries: list[Path], *flags: str) -> list[Record]:
    command = [args.bin, "check", str(script), "--no-store", "--json", "--max-memory", "2G", *flags]
    command += [word for library in (*libraries, *args.library) for word in ("--library", str(library))]
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    return [json.loads(line) for line in output.splitlines()]


def outcome(record: Record) -> tuple[str, str | None]:
    return record["status"], record["digest"]


def is_on_numbers(command: Command, libraries: list[Path]) -> bool:
    """Whether each argument is a term, and each automaton in a file reads only the command's system."""
    for node in command.formula.nodes():
        if node.kind not in ("call", "word"):
            continue
        folder = "Automata Library" if node.kind == "call" else "Word Automata Library"
        paths = (library / folder / f"{node.name.lstrip('.')}.txt" for library in libraries)
        path = next(filter(Path.exists, paths), None)
        header = path.read_text(errors="replace").lstrip().partition("\n")[0].split() if path else [command.system]
        if set(header) != {command.system} or any(part.kind in (*COMPARISONS, "&", "|", "call") for part in node.parts):
            return False
    return True


@dataclass
class Trial:
    label: str
    wording: str
    original: float
    seconds: float
    is_wrong: bool


def trials(args: argparse.Namespace, suite: Path, scratch: Path) -> list[Trial]:
    script, libraries = next(suite.glob("script.*")), [scratch / "out", suite]
    records = check(args, script, [suite], "--out", str(libraries[0]))
    uses = Counter(record["name"] for record in records)
    # A warning marks an operand that is no relation on numbers, for which the laws of logic need not hold.
    truths = {own["name"]: outcome(own) for own in records if own["status"] != "error" and not own["warnings"]}
    usable = [
        command
        for command in commands(script)
        if command.name in truths
        and is_on_numbers(command, [*libraries, *args.library])
        and all(uses[name] < 2 for name in [command.name, *(node.name for node in command.formula.nodes())])
    ]

    def timed(wordings: list[Command]) -> list[Record]:
        (scratch / "round.txt").write_text("".join(own.text(f"wording{at}") for at, own in enumerate(wordings)))
        return check(args, scratch / "round.txt", libraries, "--jobs", "1", "--timeout", str(args.timeout))

    originals = [
        (command, record["seconds"])
        for command, record in zip(usable, timed(usable), strict=True)
        if outcome(record) == truths[command.name]
    ]
    definitions, found = {command.name: command for command, _ in originals}, []
    for seed in range(args.rounds):
        rng = random.Random(seed)
        wordings = [
            replace(own, formula=Reworder(rng, own.system, definitions).reworded(own.formula)) for own, _ in originals
        ]
        for (command, original), wording, record in zip(originals, wordings, timed(wordings), strict=True):
            is_stopped = record["status"] == "error" and "ran out of" in record["message"]
            is_wrong = not is_stopped and outcome(record) != truths[command.name]
            seconds = float("inf") if is_stopped else record["seconds"] or 0
            found.append(Trial(f"{suite.name}: {command.name}", wording.text("f"), original or 0, seconds, is_wrong))
    return found


def row(name: str, found: list[Trial], timeout: float) -> str:
    close = sum(own.seconds <= max(3 * own.original, own.original + 0.05) for own in found)
    stopped = sum(own.seconds == float("inf") for own in found)
    slowest = max(found, key=lambda own: (own.seconds - own.original, -own.original))
    seconds = f"{slowest.seconds:.3f}" if slowest.seconds < float("inf") else f"over {timeout:g}"
    return f"| {name} | {len(found)} | {100 * close / len(found):.1f} | {stopped} | {seconds} | {slowest.original:.3f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", type=Path, nargs="+", help="folders that hold a script.*")
    parser.add_argument("--bin", default="target/release/filbert")
    parser.add_argument("--library", type=Path, action="append", default=[])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=2, help="for each command")
    parser.add_argument("--slow", type=Path, help="write the wordings that are not close to this file")
    args = parser.parse_args()
    print("| suite | wordings | % within 3 times or 50 ms | stopped | slowest, s | its original, s |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    everything = []
    for suite in args.suites:
        with tempfile.TemporaryDirectory() as scratch:
            if found := trials(args, suite, Path(scratch)):
                print(row(suite.name, found, args.timeout), flush=True)
                everything += found
    print(row("all", everything, args.timeout))
    if args.slow:
        slow = [own for own in everything if own.seconds > max(3 * own.original, own.original + 0.05)]
        args.slow.write_text("".join(f"# {own.label}: {own.seconds} s for {own.original}\n{own.wording}" for own in slow))
    if wrong := [own for own in everything if own.is_wrong]:
        sys.exit("".join(f"{own.label} has another result as\n{own.wording}" for own in wrong))


if __name__ == "__main__":
    main()
