"""Relations and words, to query with integers of any size."""

from __future__ import annotations

import itertools
import math
import operator
import os
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import SupportsIndex, overload

from filbert import _core
from filbert._shared import SharedCore


@dataclass(frozen=True)
class LinearRepresentation:
    """The count at n is `start * matrices[d1] * ... * matrices[dk] * end`, where d1 is n's most significant digit.

    Where the count is infinite, that product is 0.
    """

    start: list[Fraction]
    matrices: dict[int, list[list[Fraction]]]
    end: list[Fraction]

    @property
    def rank(self) -> int:
        """Its dimension, which is the least possible."""
        return len(self.start)


class _Minimal:
    """What relations and words share. Two are equal if they behave alike on equal tracks."""

    def __init__(self, core: _core.Automaton, session: SharedCore) -> None:
        self._core = core
        self._session = session

    @property
    def name(self) -> str:
        return self._core.name()

    @property
    def variables(self) -> list[str]:
        """One for each track: the free variables of its formula, or else "#1", "#2" and so on."""
        return self._core.variables()

    @property
    def tracks(self) -> list[str]:
        """For each track, its number system or its set of digits."""
        return self._core.tracks()

    @property
    def states(self) -> int:
        """The number of its states, without the dead one."""
        return self._core.states()

    @property
    def digest(self) -> str:
        """Equal automata have equal digests, on any machine."""
        return self._core.digest()

    def difference(self, other: Automaton | Word) -> tuple[int | str, ...] | None:
        """The least tuple on which the two differ, or None if they are equal."""
        found = self._core.difference(other._core)
        return None if found is None else tuple(found)

    def text(self) -> str:
        """Its library file, in Walnut's format."""
        return self._core.text()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes `text()` to a file."""
        Path(path).write_bytes(self.text().encode())

    def dot(self) -> str:
        """A drawing for Graphviz, of any size."""
        return self._core.dot()

    def svg(self) -> str:
        """A drawing. It is an `Error` if none could be read."""
        return self._core.svg()

    def tikz(self) -> str:
        """A drawing for LaTeX. It is an `Error` if none could be read."""
        return self._core.tikz()

    def __eq__(self, other: object) -> bool:
        return self.digest == other.digest if isinstance(other, _Minimal) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<{self._core.summary()}>"

    def _repr_html_(self) -> str | None:
        try:
            return f'<div style="overflow-x: auto">{self.svg()}</div>'
        except _core.Error:
            return None


class Automaton(_Minimal):
    """A relation on numbers. Iterating gives its tuples by length, and then from the most significant digit."""

    def accepts(self, *numbers: int) -> bool:
        """Whether it holds of these numbers, one for each of `variables`."""
        return self._core.accepts(numbers)

    def __contains__(self, numbers: int | tuple[int, ...]) -> bool:
        return self._core.accepts(numbers if isinstance(numbers, tuple) else (numbers,))

    def __bool__(self) -> bool:
        """Whether it accepts anything. For a sentence, that is its verdict."""
        return bool(self.first(1))

    def first(self, count: int, *arguments: int) -> list[tuple[int | str, ...]]:
        """Its first tuples that start with `arguments`. A word that is no number is a string of digits."""
        return [tuple(found) for found in self._core.tuples(arguments, count)]

    def __iter__(self) -> Iterator[tuple[int | str, ...]]:
        given, wanted = 0, 64
        while True:
            found = self.first(wanted)
            yield from found[given:]
            if len(found) < wanted:
                return
            given, wanted = wanted, 4 * wanted

    def __call__(self, *arguments: int) -> int | str | None:
        """The one value of its last track at these values of the others, or None if it has none."""
        if len(arguments) + 1 != len(self.variables):
            raise TypeError(f"as a function, `{self.name}` takes all of {self.variables} but the last")
        found = self.first(2, *arguments)
        if len(found) > 1:
            raise ValueError(f"`{self.name}` has several values there, such as {found[0][-1]} and {found[1][-1]}")
        return found[0][-1] if found else None

    def count(self, by: str, terms: int = 20, start: int = 0) -> list[int | float]:
        """How many solutions it has for `terms` values of the variable `by`, from `start`. A count may be `inf`."""
        with self._session.use() as session:
            counts = session.count(self._core, by, start, terms)
        return [above if below else math.inf for above, below in counts]

    def linear_representation(self, by: str) -> LinearRepresentation:
        """A least linear representation of those counts, over the rationals."""
        with self._session.use() as session:
            start, matrices, end = session.representation(self._core, by)

        def vector(entries: list[tuple[int, int]]) -> list[Fraction]:
            return [Fraction(*entry) for entry in entries]

        by_digit = {digit: [vector(row) for row in rows] for digit, rows in matrices}
        return LinearRepresentation(vector(start), by_digit, vector(end))


class Word(_Minimal):
    """An automatic sequence: `word[7]`, `word[:8]`, or `word[i, j]` on two tracks. It is None where undefined."""

    @overload
    def __getitem__(self, index: SupportsIndex | tuple[int, ...]) -> int | None: ...
    @overload
    def __getitem__(self, index: slice) -> list[int | None]: ...

    def __getitem__(self, index: SupportsIndex | tuple[int, ...] | slice) -> int | list[int | None] | None:
        if isinstance(index, slice):
            if index.stop is None:
                raise ValueError("a word never ends, so a slice of it needs an end")
            return [self._core.output((n,)) for n in range(index.start or 0, index.stop, index.step or 1)]
        return self._core.output(index if isinstance(index, tuple) else (operator.index(index),))

    def __iter__(self) -> Iterator[int | None]:
        return (self[n] for n in itertools.count())

    def __contains__(self, letter: object) -> bool:
        # Python would otherwise look through the terms for ever.
        raise TypeError("ask whether a word has a letter with a sentence, such as `En W[n]=@2`")


def wrapped(core: _core.Automaton, session: SharedCore) -> Automaton | Word:
    return Word(core, session) if core.is_word() else Automaton(core, session)
