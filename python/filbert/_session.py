"""Runs scripts, and remembers what they define."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Union

from filbert import _core
from filbert._automata import Automaton, Word, wrapped
from filbert._reports import Report, report_of
from filbert._shared import SharedCore

PathLike = Union[str, "os.PathLike[str]"]
OnProgress = Callable[[int, int, list[str]], object]

# How many values of a function the first guess is made from.
FEWEST_TERMS = 256


@dataclass
class _Observer:
    on_report: Callable[[Report], object] | None
    on_progress: OnProgress | None
    reports: list[Report] = field(default_factory=list)

    def report(self, fields: str, witness: list[tuple[str, int | None, str]]) -> None:
        self.reports.append(report_of(fields, witness))
        if self.on_report:
            self.on_report(self.reports[-1])

    def progress(self, finished: int, tasks: int, running: list[str]) -> None:
        if self.on_progress:
            self.on_progress(finished, tasks, running)


def _path(path: PathLike | None) -> str | None:
    return None if path is None else os.path.expanduser(path)


class Session:
    """Runs commands, on threads or on a cluster. Ctrl-C stops a computation, and earlier definitions stay.

    libraries: Walnut folders in which to look for automata, words and number systems. The first one wins.
    store: a folder in which to keep results. With None, nothing is kept.
    coordinator: the URL of a cluster that is to compute. Its token is $FILBERT_TOKEN.
    jobs: the number of threads. With None, all cores.
    timeout, max_memory: the seconds and the bytes that one command may take.
    certify: whether every result must pass the independent checker.
    home: the folder in which the text of `run` is taken to lie, which is its last library.
    out: a folder to which `run` writes each definition and export, in Walnut's layout.
    """

    def __init__(
        self,
        libraries: Iterable[PathLike] = (),
        store: PathLike | None = None,
        *,
        coordinator: str | None = None,
        jobs: int | None = None,
        timeout: float | None = None,
        max_memory: int | None = None,
        certify: bool = False,
        home: PathLike | None = None,
        out: PathLike | None = None,
    ) -> None:
        if isinstance(libraries, (str, os.PathLike)):
            raise TypeError("`libraries` is a list of folders")
        settings = {
            "libraries": [_path(library) for library in libraries],
            "home": _path(home),
            "store": _path(store),
            "coordinator": coordinator,
            "jobs": jobs,
            "timeout": timeout,
            "max_memory": max_memory,
            "certify": certify,
        }
        self._shared = SharedCore(_core.Session(settings))
        self._out = _path(out)

    def run(
        self,
        text: str,
        *,
        on_report: Callable[[Report], object] | None = None,
        on_progress: OnProgress | None = None,
        label: str = "text",
        first_line: int = 1,
    ) -> list[Report]:
        """Runs commands, and keeps what they define. A mistake in one is a report, not an exception.

        `on_report` gets each report as it comes. `on_progress` gets, now and then, the number of finished tasks, the
        number of all, and the labels of the running ones. Reports place the text in the file `label`.
        """
        observer = _Observer(on_report, on_progress)
        with self._shared.use() as core:
            errors = core.run((label, text, first_line), self._out, observer)
        if errors:
            raise _core.Error("; ".join(errors))
        return observer.reports

    def check(
        self,
        *paths: PathLike,
        on_report: Callable[[Report], object] | None = None,
        on_progress: OnProgress | None = None,
    ) -> list[Report]:
        """Runs scripts, papers, notebooks, folders or a pack, as `filbert check` does. Each has names of its own.

        It is an `Error` if one cannot be read, or if there is no command: no reports would look like no faults.
        """
        observer = _Observer(on_report, on_progress)
        with self._shared.use() as core:
            errors = core.check([os.path.expanduser(path) for path in paths], observer)
        if errors or not observer.reports:
            raise _core.Error("; ".join(errors) or "no command was found")
        return observer.reports

    def __getitem__(self, name: str) -> Automaton:
        """The relation that `$name` calls: the session's latest, or else a library's or a built-in one."""
        return Automaton(self._find("automaton", name.lstrip("$")), self._shared)

    def word(self, name: str) -> Word:
        """The sequence that `name[n]` reads."""
        return Word(self._find("word", name), self._shared)

    def _find(self, kind: str, name: str) -> _core.Automaton:
        with self._shared.use() as core:
            if name not in core.names(kind):
                is_word = name in core.names("word")
                raise KeyError(f"`{name}` is a word: use session.word({name!r})" if is_word else name)
            return core.automaton(name if kind == "word" else f"${name}")

    def __setitem__(self, name: str, automaton: Automaton | Word) -> None:
        """Lets later commands use a relation or a word, such as a guess that is to be proved."""
        with self._shared.use() as core:
            core.define(name, automaton._core)

    def __contains__(self, name: str) -> bool:
        return name.lstrip("$") in self.names("automaton")

    def names(self, kind: str = "automaton") -> list[str]:
        """What commands can name now. The kinds are automaton, word, morphism, macro, transducer and system."""
        with self._shared.use() as core:
            return core.names(kind)

    def load_automaton(self, path: PathLike) -> Automaton:
        """Reads a relation from a file in Walnut's format."""
        with self._shared.use() as core:
            return Automaton(core.read_automaton(os.path.expanduser(path), False), self._shared)

    def load_word(self, path: PathLike) -> Word:
        """Reads a word from a file in Walnut's format."""
        with self._shared.use() as core:
            return Word(core.read_automaton(os.path.expanduser(path), True), self._shared)

    def guess(
        self,
        terms: Iterable[int] | Callable[[int], int],
        system: str = "msd_2",
        *,
        word: bool = False,
        offset: int = 0,
        most_terms: int = 65536,
    ) -> Automaton | Word | None:
        """An automaton that accepts the pairs (n, a(n)), or a `word` with the output a(n), or None. Nothing is proved.

        `terms` are a(offset), a(offset + 1), ..., or a function, which is asked for up to `most_terms` values.
        """
        if not callable(terms):
            return self._guess(list(terms), system, word, offset)
        values: list[int] = []
        while len(values) < most_terms:
            wanted = min(most_terms, max(FEWEST_TERMS, 4 * len(values)))
            values += [terms(offset + n) for n in range(len(values), wanted)]
            guessed = self._guess(values, system, word, offset)
            if guessed is not None:
                return guessed
        return None

    def _guess(self, values: list[int], system: str, word: bool, offset: int) -> Automaton | Word | None:
        with self._shared.use() as core:
            guessed = core.guess(values, offset, system, word)
        return None if guessed is None else wrapped(guessed, self._shared)
