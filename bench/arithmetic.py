#!/usr/bin/env python3
"""Gives each sentence of pure arithmetic on the naturals to Filbert, MONA, Z3 and cvc5, and prints a Markdown table.

Each time is that of a whole process. The exit status is 1 if two verdicts differ.
"""

from __future__ import annotations

import argparse
import itertools
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from formulas import COMPARISONS, Node, commands

MEMORY = 2 << 30

# A number is the set of the places at which it has a binary 1.
MONA_PRELUDE = """ws1s;
pred plus(var2 p, var2 q, var2 r) = ex2 c: 0 notin c & all1 t:
  (t + 1 in c <=> (t in p & t in q) | (t in c & (t in p | t in q))) & (t in r <=> ((t in p <=> t in q) <=> t in c));
pred less(var2 p, var2 q) = ex1 t: t notin p & t in q & all1 u: u > t => (u in p <=> u in q);
pred times1(var2 p, var2 r) = p = r;
pred times0(var2 p, var2 r) = empty(r);
"""


class Mona:
    """Each operation gets a variable, which is projected away at once. Multiples are made by doubling and adding."""

    def __init__(self) -> None:
        self.multiples = {0: "", 1: ""}
        self.names = (f"T{number}" for number in itertools.count())

    def program(self, sentence: Node) -> str:
        body = self.formula(sentence)
        return f"{MONA_PRELUDE}{''.join(self.multiples.values())}{body};\n"

    def times(self, factor: int) -> str:
        if factor not in self.multiples:
            smaller, other = (self.times(factor - 1), "p") if factor % 2 else (self.times(factor // 2), "h")
            body = f"ex2 h: {smaller}(p, h) & plus(h, {other}, r)"
            self.multiples[factor] = f"pred times{factor}(var2 p, var2 r) = {body};\n"
        return f"times{factor}"

    def applied(self, template: str, terms: list[Node]) -> str:
        """`template` of the values of `terms`."""
        names = [f"V{term.name}" if term.kind == "variable" else next(self.names) for term in terms]
        text = template.format(*names)
        for term, name in zip(terms, names, strict=True):
            if term.kind != "variable":
                text = f"(ex2 {name}: {self.value(term, name)} & {text})"
        return text

    def value(self, term: Node, result: str) -> str:
        if term.kind == "constant":
            places = [str(place) for place, bit in enumerate(f"{int(term.name):b}"[::-1]) if bit == "1"]
            return f"{result} = {{{','.join(places)}}}" if places else f"empty({result})"
        left, right = term.parts
        if term.kind == "*":
            factor, other = (left, right) if left.kind == "constant" else (right, left)
            return self.applied(f"{self.times(int(factor.name))}({{}}, {result})", [other])
        template = f"plus({{0}}, {{1}}, {result})" if term.kind == "+" else f"plus({result}, {{1}}, {{0}})"
        return self.applied(template, [left, right])

    def formula(self, node: Node) -> str:
        if node.kind in COMPARISONS:
            templates = ("{0} = {1}", "{0} ~= {1}", "less({0}, {1})", "~less({1}, {0})", "less({1}, {0})")
            return self.applied(f"({(*templates, '~less({0}, {1})')[COMPARISONS.index(node.kind)]})", list(node.parts))
        parts = [self.formula(part) for part in node.parts]
        if node.kind in ("E", "A"):
            return f"({'ex2' if node.kind == 'E' else 'all2'} V{node.name}: {parts[0]})"
        if node.kind == "^":
            return f"(~({parts[0]} <=> {parts[1]}))"
        return f"(~{parts[0]})" if node.kind == "~" else f"({parts[0]} {node.kind} {parts[1]})"


def smt(node: Node) -> str:
    if node.kind in ("variable", "constant"):
        return f"v_{node.name}" if node.kind == "variable" else node.name
    parts = " ".join(map(smt, node.parts))
    if node.kind in ("E", "A"):
        quantifier, guard = ("exists", "and") if node.kind == "E" else ("forall", "=>")
        return f"({quantifier} ((v_{node.name} Int)) ({guard} (>= v_{node.name} 0) {parts}))"
    names = {"~": "not", "&": "and", "|": "or", "^": "xor", "<=>": "=", "!=": "distinct"}
    text = f"({names.get(node.kind, node.kind)} {parts})"
    # A comparison with a negative subterm is false.
    signs = [f"(>= {smt(own)} 0)" for own in node.nodes() if own.kind == "-" and node.kind in COMPARISONS]
    return f"(and {' '.join(signs)} {text})" if signs else text


def is_pure_sentence(formula: Node) -> bool:
    def is_arithmetic(node: Node) -> bool:
        has_factor = node.kind != "*" or any(part.kind == "constant" for part in node.parts)
        return node.kind not in ("word", "call", "/") and not node.name.startswith("@") and has_factor

    return not formula.free() and all(map(is_arithmetic, formula.nodes()))


def limit_memory() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))


def decide(command: list[str], text: str, suffix: str, verdicts: tuple[str, str], timeout: float) -> tuple[str, str]:
    """The verdict, or nothing, and the cell of the table. `verdicts` are the patterns of TRUE and of FALSE."""
    with tempfile.NamedTemporaryFile("w", suffix=suffix) as file:
        file.write(text)
        file.flush()
        start = time.perf_counter()
        try:
            limit = None if "--max-memory" in command else limit_memory
            done = subprocess.run(
                [*command, file.name], capture_output=True, text=True, timeout=timeout, check=False, preexec_fn=limit
            )
        except subprocess.TimeoutExpired:
            return "", f"over {timeout:g}"
    for verdict, pattern in zip(("TRUE", "FALSE"), verdicts, strict=True):
        if re.search(pattern, done.stdout, re.MULTILINE):
            return verdict, f"{time.perf_counter() - start:.3f}"
    if re.search(r"(?i)syntax|parse error|^\(error \"line", done.stdout + done.stderr):
        sys.exit(f"{command[0]} cannot read\n{text}\n{done.stdout}{done.stderr}")
    return "", "gave up"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scripts", type=Path, nargs="+")
    parser.add_argument("--bin", default="target/release/filbert")
    parser.add_argument("--timeout", type=float, default=10)
    args = parser.parse_args()
    print("| sentence | verdict | Filbert | MONA | Z3 | cvc5 |\n| --- | --- | ---: | ---: | ---: | ---: |")
    for command in itertools.chain.from_iterable(map(commands, args.scripts)):
        if "_neg_" in command.system or not is_pure_sentence(command.formula):
            continue
        problem = f"(set-logic LIA)\n(assert {smt(command.formula)})\n(check-sat)\n"
        filbert = [args.bin, "check", "--no-store", "--json", "--max-memory", "2G"]
        runs = [
            (filbert, command.text("f"), ".txt", ('"status":"true"', '"status":"false"')),
            (["mona", "-q"], Mona().program(command.formula), ".mona", ("is valid", "is unsatisfiable")),
            (["z3"], problem, ".smt2", ("^sat", "^unsat")),
            (["cvc5"], problem, ".smt2", ("^sat", "^unsat")),
        ]
        results = [decide(*run, args.timeout) for run in runs]
        verdicts = {verdict for verdict, _ in results if verdict}
        if len(verdicts) > 1:
            sys.exit(f"the verdicts on {command.name} differ: {results}")
        print(f"| {command.name} | {''.join(verdicts)} | {' | '.join(cell for _, cell in results)} |", flush=True)


if __name__ == "__main__":
    main()
