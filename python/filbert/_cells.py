"""Runs the cells of a notebook that hold Walnut commands: those of `%%walnut`, and those of the kernel."""

from __future__ import annotations

import os
import time
from typing import Any

from filbert import _core
from filbert._display import bundle_of, progress_bundle
from filbert._magics import LineMagics
from filbert._reports import Report
from filbert._session import Session

# A larger automaton is drawn only by `%showme`.
MOST_DRAWN_STATES = 12
PROGRESS_SECONDS = 1.0
NOTHING = {"text/plain": "", "text/html": ""}


class CellError(Exception):
    """Stops "Run all" at a cell whose errors have been shown in their places."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class _Output:
    """What one stretch of commands shows. A line of progress gives way to the next report."""

    def __init__(self) -> None:
        self.shown: list[tuple[Report, Any]] = []
        self._start = self._last_update = time.monotonic()
        self._progress: Any = None

    def _show(self, bundle: dict[str, str]) -> Any:
        from IPython import display

        handle, self._progress = self._progress, None
        if handle is None:
            return display.display(bundle, raw=True, display_id=True)  # type: ignore[no-untyped-call, unused-ignore]
        handle.update(bundle, raw=True)
        return handle

    def report(self, report: Report) -> None:
        if bundle := bundle_of(report):
            self.shown.append((report, self._show(bundle)))

    def progress(self, finished: int, tasks: int, running: list[str]) -> None:
        now = time.monotonic()
        if now - self._last_update >= PROGRESS_SECONDS:
            self._last_update = now
            self._progress = self._show(progress_bundle(finished, tasks, running, now - self._start))

    def finish(self) -> None:
        if self._progress is not None:
            self._show(NOTHING)


class Cells:
    """The cells of one notebook share a session, which Python code finds in the variable `walnut`."""

    def __init__(self, shell: Any) -> None:
        self._shell = shell
        home = os.environ.get("WALNUT_HOME") or None
        libraries = [home] if home else []
        self._default = Session(libraries, os.environ.get("FILBERT_STORE") or None, home="", out=home)
        self._magics = LineMagics(lambda: self.session, self.run_commands)

    @property
    def session(self) -> Session:
        """The user may put a session with other settings in that variable."""
        chosen = self._shell.user_ns.get("walnut")
        return chosen if isinstance(chosen, Session) else self._default

    def register(self) -> None:
        self._shell.user_ns.setdefault("walnut", self._default)
        self._shell.register_magic_function(self.walnut, "cell", "walnut")
        for magic in (self._magics.showme, self._magics.DT, self._magics.EQ, self._magics.SGT):
            self._shell.register_magic_function(magic, "line", magic.__name__)

    def walnut(self, line: str, cell: str) -> None:
        """Runs Walnut commands. Their definitions stay for later cells, and in the session `walnut`."""
        if line.strip():
            raise CellError("`%%walnut` takes nothing on its own line: put the commands below it")
        commands, first_line = "", 1
        for number, text in enumerate(cell.splitlines(keepends=True), 1):
            is_between_commands = text.startswith(("%", "!")) and (
                _core.is_blank(commands) or _core.is_complete(commands)
            )
            if not is_between_commands:
                commands += text
                continue
            self.run_commands(commands, first_line)
            commands, first_line = "", number + 1
            if text.startswith("!"):
                self._shell.system(text[1:])
            else:
                name, _, arguments = text[1:].strip().partition(" ")
                self._shell.run_line_magic(name, arguments)
        self.run_commands(commands, first_line)

    def run_commands(self, text: str, first_line: int = 1) -> None:
        output = _Output()
        try:
            reports = self.session.run(
                text, on_report=output.report, on_progress=output.progress, label="cell", first_line=first_line
            )
        except KeyboardInterrupt:
            raise CellError("stopped; the definitions before it are kept") from None
        finally:
            output.finish()
        self._magics.remember(reports)
        for report, handle in output.shown:
            if handle is not None and (drawing := self._drawing(report)):
                handle.update(bundle_of(report, drawing), raw=True)
        if errors := sum(report.status in ("error", "skipped") for report in reports):
            raise CellError(f"{errors} of {len(reports)} commands gave no result" if len(reports) > 1 else "no result")

    def _drawing(self, report: Report) -> str | None:
        if not report.name or report.states is None or report.states > MOST_DRAWN_STATES:
            return None
        try:
            found = self.session.word(report.name) if report._defines_word else self.session[report.name]
        except (KeyError, _core.Error):
            # A later command of the cell has failed to define the name again.
            return None
        return found._repr_html_() if found.digest == report.digest else None
