"""The extension's session, shared by a `Session` and its automata."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from filbert import _core


class SharedCore:
    """Threads take turns at it."""

    def __init__(self, core: _core.Session) -> None:
        self._core = core
        self._lock = threading.RLock()
        self._in_use = False

    @contextmanager
    def use(self) -> Iterator[_core.Session]:
        with self._lock:
            if self._in_use:
                raise RuntimeError("a session cannot be used from its own callback")
            self._in_use = True
            try:
                yield self._core
            finally:
                self._in_use = False
                for notice in self._core.take_notices():
                    warnings.warn(notice, RuntimeWarning, stacklevel=4)
