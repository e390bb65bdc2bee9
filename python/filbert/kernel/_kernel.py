"""What the kernel answers to Jupyter's requests."""

from __future__ import annotations

import re
from typing import Any

from ipykernel.ipkernel import IPythonKernel

from filbert import _core
from filbert._cells import Cells

MANUAL = dict(_core.manual())
NAME_BEFORE = re.compile(r"[A-Za-z0-9_]*\Z")
NAME_AFTER = re.compile(r"[A-Za-z0-9_]*")


def as_walnut_cell(lines: list[str]) -> list[str]:
    is_taken = "".join(lines).lstrip().startswith("%%")
    return lines if is_taken else ["%%walnut\n", *lines]


def name_at(code: str, cursor: int) -> tuple[int, int]:
    """Where the name around the cursor starts and ends."""
    before, after = NAME_BEFORE.search(code, 0, cursor), NAME_AFTER.match(code, cursor)
    return before.start() if before else cursor, after.end() if after else cursor


class FilbertKernel(IPythonKernel):  # type: ignore[misc, unused-ignore]
    implementation = "filbert"
    implementation_version = _core.VERSION
    banner = f"Filbert {_core.VERSION}. End a command with `;`. Try `help;`."
    language_info = {  # noqa: RUF012
        "name": "walnut",
        "version": "8",
        "mimetype": "text/x-walnut",
        "file_extension": ".txt",
        "codemirror_mode": "text",
    }

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)  # type: ignore[no-untyped-call, unused-ignore]
        shell: Any = self.shell
        self.cells = Cells(shell)
        self.cells.register()
        # IPython's own clean-ups would drop blank lines and prompts from the commands.
        shell.input_transformer_manager.cleanup_transforms[:] = [as_walnut_cell]

        def python(line: str, cell: str) -> None:
            """Runs Python here, with the notebook's session in the variable `walnut`."""
            exec(compile(cell, "<python cell>", "exec"), shell.user_ns)  # noqa: S102

        shell.register_magic_function(python, "cell", "python")

    async def do_is_complete(self, code: str) -> dict[str, str]:
        last = code.rstrip().rpartition("\n")[2]
        if _core.is_blank(code) or _core.is_complete(code) or last.startswith(("%", "!")):
            return {"status": "complete"}
        return {"status": "incomplete", "indent": ""}

    async def do_complete(self, code: str, cursor_pos: int) -> dict[str, object]:
        start, _ = name_at(code, cursor_pos)
        matches = [name for name in self._fitting(code[:start]) if name.startswith(code[start:cursor_pos])]
        return {"status": "ok", "matches": matches, "cursor_start": start, "cursor_end": cursor_pos, "metadata": {}}

    def _fitting(self, before: str) -> list[str]:
        """The names that may follow `before`."""
        names = self.cells.session.names
        systems = [f"{end}_{name}" for name in ["2", *names("system")] for end in ("msd", "lsd")]
        in_command = re.split(r"[;:]\s", before)[-1]
        if before.endswith(("$", "#", "?")):
            return systems if before.endswith("?") else names("macro" if before.endswith("#") else "automaton")
        if _core.is_blank(in_command) or in_command.strip() == "help":
            return sorted(MANUAL)
        if in_command.count('"') % 2:
            return names("word")
        return sorted({*names("automaton"), *names("word"), *names("morphism"), *names("transducer"), *systems})

    async def do_inspect(
        self, code: str, cursor_pos: int, detail_level: int = 0, omit_sections: object = ()
    ) -> dict[str, object]:
        start, end = name_at(code, cursor_pos)
        name, session = code[start:end], self.cells.session
        is_call = code[:start].endswith("$")
        data = {}
        if name in MANUAL and not is_call:
            data = {"text/plain": MANUAL[name]}
        elif name in session or name in session.names("word"):
            is_word = name in session.names("word") and not (is_call and name in session)
            try:
                found = session.word(name) if is_word else session[name]
                data = {"text/plain": repr(found)[1:-1]}
            except _core.Error as error:
                data = {"text/plain": str(error)}
        return {"status": "ok", "found": bool(data), "data": data, "metadata": {}}
