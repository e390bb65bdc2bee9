"""Reads the formulas of a script into trees, and writes trees back. It knows only the common part of the language."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
# From the loosest to the tightest. `~` comes between the third and the fourth.
LEVELS = (("<=>",), ("=>",), ("&", "|", "^"), COMPARISONS, ("+", "-"), ("*", "/"))
TOKEN = re.compile(r"\s*(<=>|=>|<=|>=|!=|@-?\d+|\d+|[$.]?[A-Za-z]\w*(?=\s*\[)|\$\w+|[AE]|[B-DF-HJ-Za-z]\w*|\S)")
COMMAND = re.compile(r'^[ \t]*(?:def|eval)\s+(\w+)\s+"([^"]*)"', re.MULTILINE)


class Unsupported(Exception):
    pass


@dataclass(frozen=True)
class Node:
    """`kind` is an operator, `E`, `A`, `~`, `variable`, `constant`, `word` or `call`."""

    kind: str
    parts: tuple[Node, ...] = ()
    name: str = ""

    def mapped(self, change: Callable[[Node], Node]) -> Node:
        return replace(self, parts=tuple(map(change, self.parts)))

    def nodes(self) -> Iterator[Node]:
        yield self
        for part in self.parts:
            yield from part.nodes()

    def free(self) -> set[str]:
        inner = {self.name} if self.kind == "variable" else {name for part in self.parts for name in part.free()}
        return inner - {self.name} if self.kind in ("E", "A") else inner

    def substituted(self, terms: dict[str, Node]) -> Node:
        """No variable of `terms` may be bound here."""
        if self.kind == "variable":
            return terms.get(self.name, self)
        if self.kind in ("E", "A"):
            terms = {name: term for name, term in terms.items() if name != self.name}
        return self.mapped(lambda part: part.substituted(terms))

    def __str__(self) -> str:
        if self.kind in ("variable", "constant"):
            return self.name
        if self.kind == "word":
            return self.name + "".join(f"[{index}]" for index in self.parts)
        if self.kind == "call":
            return f"${self.name}({','.join(map(str, self.parts))})"
        if self.kind in ("E", "A"):
            names, body = [self.name], self.parts[0]
            while body.kind == self.kind:
                names, body = [*names, body.name], body.parts[0]
            return f"({self.kind}{','.join(names)} {body})"
        if self.kind == "~":
            return f"(~{self.parts[0]})"
        return f"({self.parts[0]} {self.kind} {self.parts[1]})"


def variable(name: str) -> Node:
    return Node("variable", name=name)


def joined(operator: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Node(operator, (joined(operator, parts[:-1]), parts[-1]))


class Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = ["", *reversed(TOKEN.findall(text))]

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def closed(self, bracket: str) -> list[Node]:
        parts = [self.level(0)]
        while self.take(","):
            parts.append(self.level(0))
        if not self.take(bracket):
            raise Unsupported(self.tokens[-1])
        return parts

    def level(self, level: int) -> Node:
        if level == len(LEVELS):
            return self.primary()
        if level == 3 and self.take("~"):
            return Node("~", (self.level(level),))
        left = self.level(level + 1)
        while operator := self.take(*LEVELS[level]):
            left = Node(operator, (left, self.level(level + 1)))
        return left

    def primary(self) -> Node:
        if len(self.tokens) == 1:
            raise Unsupported("the end")
        token = self.tokens.pop()
        if token == "(":
            return self.closed(")")[0]
        if token in ("E", "A"):
            names = [self.tokens.pop()]
            while self.take(","):
                names.append(self.tokens.pop())
            body = self.level(0)
            for name in reversed(names):
                body = Node(token, (body,), name)
            return body
        if token.startswith("$") and self.take("("):
            return Node("call", tuple(self.closed(")")), token[1:])
        indices = []
        while self.take("["):
            indices += self.closed("]")
        if indices:
            return Node("word", tuple(indices), token)
        if token[0] == "@" or token.isdigit():
            return Node("constant", name=token)
        if token[0].isalpha() and token[0] != "I":
            return variable(token)
        raise Unsupported(token)


@dataclass(frozen=True)
class Command:
    name: str
    system: str
    formula: Node

    def text(self, name: str) -> str:
        return f'def {name} "?{self.system} {self.formula}";\n'


def commands(script: Path) -> list[Command]:
    """Those that are in one number system, and that the parser can read."""
    found = []
    for name, text in COMMAND.findall(script.read_text(errors="replace")):
        prefix = re.match(r"\s*\?(\w+)", text)
        parser = Parser(text[prefix.end() :] if prefix else text)
        try:
            formula = parser.level(0)
        except (Unsupported, IndexError):
            continue
        if parser.tokens == [""]:
            found.append(Command(name, prefix[1] if prefix else "msd_2", formula))
    return found
