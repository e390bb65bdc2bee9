"""A proof checker for automatic sequences that runs Walnut scripts.

>>> import filbert
>>> session = filbert.Session()
>>> session.run('def even "Ek n=2*k"; eval all "An $even(n)";')[1].witness
{'n': 1}
>>> session["even"].accepts(10**40)
True
>>> session.word("T")[:8]
[0, 1, 1, 0, 1, 0, 0, 1]
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from filbert._automata import Automaton, LinearRepresentation, Word
from filbert._core import VERSION, Error
from filbert._reports import Diagnostic, Report
from filbert._session import PathLike, Session

__all__ = ["Automaton", "Diagnostic", "Error", "LinearRepresentation", "Report", "Session", "Word", "check", "guess"]
__version__ = VERSION


def check(*paths: PathLike, **settings: Any) -> list[Report]:
    """`Session.check` in a new session with these settings."""
    return Session(**settings).check(*paths)


def guess(
    terms: Iterable[int] | Callable[[int], int],
    system: str = "msd_2",
    *,
    word: bool = False,
    offset: int = 0,
    most_terms: int = 65536,
) -> Automaton | Word | None:
    """`Session.guess` in a new session."""
    return Session().guess(terms, system, word=word, offset=offset, most_terms=most_terms)


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext filbert` gives `%%walnut`."""
    from filbert._cells import Cells

    Cells(shell).register()
