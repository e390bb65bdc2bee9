"""The line magics that notebooks written for `walnut-kernel` use, in terms of Filbert's own commands."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable

from IPython.core.error import UsageError

from filbert._reports import Report
from filbert._session import Session


def _arguments(line: str, usage: str, *counts: int) -> list[str]:
    try:
        words = shlex.split(line.rstrip().rstrip(";"))
    except ValueError:
        words = []
    if len(words) not in counts:
        raise UsageError(f"usage: {usage}")
    return words


def numbered(substitution: str) -> str:
    """`a->ab, b->a` as `[0]->[0][1] [1]->[0]`: letters are numbered in the order of their rules."""
    rules = re.findall(r"(\w)\s*->\s*(\w+)\s*(?:[,;]|\s|$)", substitution)
    numbers = {letter: number for number, (letter, _) in enumerate(rules)}
    if len(rules) != substitution.count("->") or not rules or any(c not in numbers for _, to in rules for c in to):
        raise UsageError(f"`{substitution}` needs one rule for each of its letters, as in `a->ab, b->a`")
    return " ".join(f"[{numbers[letter]}]->" + "".join(f"[{numbers[c]}]" for c in image) for letter, image in rules)


class LineMagics:
    def __init__(self, session: Callable[[], Session], run: Callable[[str], None]) -> None:
        self._session = session
        self._run = run
        # For each relation that `eval NAME VARIABLES "..."` has defined, those variables.
        self._counted: dict[str, list[str]] = {}

    def remember(self, reports: list[Report]) -> None:
        for report in reports:
            if report.name and report.command in ("eval", "def"):
                self._counted[report.name] = report._counted

    def showme(self, line: str) -> object:
        """%showme NAME: draws a word or an automaton."""
        from IPython import display

        (name,) = _arguments(line, "%showme NAME", 1)
        session = self._session()
        if name not in session and name not in session.names("word"):
            raise UsageError(f"there is no automaton or word `{name}`")
        shown = session.word(name) if name in session.names("word") else session[name]
        return display.display(shown)  # type: ignore[no-untyped-call, unused-ignore]

    def DT(self, line: str) -> None:
        """%DT name "a->ab, b->a": defines the Dumont-Thomas system `msd_name`, and the fixed point `Name` in it."""
        name, substitution, *_ = _arguments(line, '%DT name "a->ab, b->a"', 2, 3)
        word = name[:1].upper() + name[1:]
        self._run(f'morphism {name} "{numbered(substitution)}";\nnumeration {name} {name};\nminimize {word} {name};')

    def _count(self, relation: str) -> tuple[str, Callable[[list[str]], str], int]:
        """The command that defines the count of `relation`, a way to call that count, and its number of arguments."""
        counted = self._counted.get(relation)
        if not counted:
            raise UsageError(f'`{relation}` is no count: define it as in `eval {relation} n "i<n";`')
        call = f"${relation}({','.join(self._session()[relation].variables)})"
        definition = f'count {relation} {" ".join(counted)} "{call}";'
        return definition, lambda variables: f"{relation}({','.join(variables)})", len(counted)

    def EQ(self, line: str) -> None:
        """%EQ a b: decides whether two counts, each from `eval NAME n "..."`, are equal everywhere."""
        (first, call_first, arity), (second, call_second, _) = map(self._count, _arguments(line, "%EQ a b", 2))
        variables = ["n"] if arity == 1 else [f"n{position + 1}" for position in range(arity)]
        self._run(f'{first}\n{second}\nidentity equality "{call_first(variables)} = {call_second(variables)}";')

    def SGT(self, line: str) -> None:
        """%SGT a SYSTEM W: defines the word W whose outputs are the count a, which must have finitely many values."""
        relation, system, word = _arguments(line, "%SGT a msd_2 W", 3)
        definition, call, arity = self._count(relation)
        tracks = self._session()[relation].tracks
        if system not in tracks:
            raise UsageError(f"`{relation}` is in {tracks[0]}, not in {system}")
        self._run(f'{definition}\ntabulate {word} "{call([f"n{position + 1}" for position in range(arity)])}";')
