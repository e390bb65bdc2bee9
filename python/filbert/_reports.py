"""What came of a command."""

from __future__ import annotations

import json
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. The lines that it touches are `before + marked + after`."""

    message: str
    help: list[str]
    file: str
    line: int
    before: str
    marked: str
    after: str

    def __str__(self) -> str:
        first_line = (self.marked + self.after).partition("\n")[0]
        indent = "".join(c if c == "\t" else " " for c in self.before)
        carets = "^" * max(1, len(self.marked.partition("\n")[0]))
        lines = [f"{self.file}:{self.line}: {self.message}", f"  {self.before}{first_line}", f"  {indent}{carets}"]
        return "\n".join(lines + [f"  help: {text}" for text in self.help])


@dataclass(frozen=True, repr=False)
class Report:
    """The fields of `filbert check --json`, with numbers as `int`."""

    file: str
    line: int
    command: str
    name: str | None
    status: str
    """One of "true", "false", "automaton", "done", "error" and "skipped"."""
    states: int | None
    digest: str | None
    cached: bool
    witness: dict[str, int | str] | None
    """A counterexample or an example. A word that is no number is a string of digits."""
    seconds: float
    message: str | None
    warnings: list[str]
    vouchers: list[str]
    certified: bool
    value: dict[str, str | bool | None] | None
    """What `sup` and `limsup` find."""
    unexpected: bool
    """Whether it is a verdict other than the expected one, which is TRUE unless a comment says otherwise."""
    problem: Diagnostic | None
    """The error with its place, or why the command was skipped."""
    warning_places: list[Diagnostic]
    _defines_word: bool = field(compare=False)
    _counted: list[str] = field(compare=False)

    @property
    def ok(self) -> bool:
        """Whether it ran with no error, and came out as expected."""
        return not self.unexpected and self.status not in ("error", "skipped")

    def __bool__(self) -> bool:
        # Otherwise `assert session.run(...)[0]` would pass on a FALSE sentence.
        raise TypeError("a report is neither true nor false: use its `ok` or its `status`")

    @property
    def outcome(self) -> str:
        """What came of it, in a word or two."""
        if self.status == "automaton":
            return f"{self.states} state{'' if self.states == 1 else 's'}"
        if self.status == "true":
            return "TRUE, but expected FALSE" if self.unexpected else "TRUE"
        if self.status == "false":
            return "FALSE" if self.unexpected else "FALSE, as expected"
        return self.status

    @property
    def evidence(self) -> str:
        """Its witness, in words, or nothing."""
        if not self.witness:
            return ""
        values = ", ".join(f"{name} = {value!r}" for name, value in self.witness.items())
        return f"{'example' if self.status == 'true' else 'counterexample'}: {values}"

    def __repr__(self) -> str:
        detail = self.evidence or (self.problem.message if self.problem else "")
        return f"<{self.name or self.command}: {self.outcome}{', ' if detail else ''}{detail}>"


def report_of(text: str, bindings: list[tuple[str, int | None, str]]) -> Report:
    fields = json.loads(text)
    record = fields["record"]
    witness: dict[str, int | str] = {}
    for name, number, digits in bindings:
        # An inner quantifier may use the name of an outer one.
        while name in witness:
            name += "'"
        witness[name] = digits if number is None else number
    plain = ("file", "line", "command", "name", "status", "states", "digest", "cached", "seconds", "message", "warnings")
    return Report(
        **{key: record[key] for key in plain},
        witness=witness or None,
        vouchers=record.get("vouchers", []),
        certified=record.get("certified", False),
        value=record.get("value"),
        unexpected=fields["unexpected"],
        problem=fields["problem"] and Diagnostic(**fields["problem"]),
        warning_places=[Diagnostic(**warning) for warning in fields["warnings"]],
        _defines_word=fields["defines_word"],
        _counted=fields["counted"],
    )
