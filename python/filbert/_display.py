"""Reports as a notebook shows them: as HTML, and as plain text for a console."""

from __future__ import annotations

from html import escape

from filbert._reports import Diagnostic, Report

# These read on a light theme and on a dark one.
GOOD, BAD, NOTABLE, FAINT = "#2e9147", "#dd3b43", "#b97d00", "#838c96"


def _coloured(colour: str, text: str, weight: str = "normal") -> str:
    return f'<span style="color: {colour}; font-weight: {weight}">{escape(text)}</span>'


def _diagnostic(label: str, colour: str, diagnostic: Diagnostic) -> str:
    mark = f"color: {colour}; text-decoration: underline wavy"
    source = f'{escape(diagnostic.before)}<span style="{mark}">{escape(diagnostic.marked or " ")}</span>'
    lines = [
        f"{_coloured(colour, label + ':', 'bold')} {escape(diagnostic.message)}",
        f"{_coloured(FAINT, f'{diagnostic.line:>4} |')} {source}{escape(diagnostic.after)}",
    ]
    return "\n".join(lines + [_coloured(FAINT, f"help: {text}") for text in diagnostic.help])


def _block(html: str) -> str:
    # Without these classes, a notebook would take the text between two calls such as `$f(x)` for mathematics.
    return f'<pre class="tex2jax_ignore mathjax_ignore" style="margin: 0; white-space: pre-wrap">{html}</pre>'


def bundle_of(report: Report, drawing: str | None = None) -> dict[str, str]:
    """A MIME bundle, which is empty if the command has nothing to say."""
    text, html = [], []
    if report.status not in ("done", "error"):
        title = f"{report.name}: " if report.name else ""
        colour = NOTABLE if report.status == "skipped" else BAD if report.unexpected else GOOD
        outcome = escape(report.outcome) if report.status == "automaton" else _coloured(colour, report.outcome, "bold")
        detail = report.problem.message if report.problem else report.evidence
        detail = f"  {detail}" if detail else ""
        text.append(f"{title}{report.outcome}{detail}")
        html.append(f"{escape(title)}{outcome}{escape(detail)}")
    if report.message and not report.problem:
        text.append(report.message)
        html.append(escape(report.message))
    errors = [("error", BAD, report.problem)] if report.problem and report.status == "error" else []
    for label, colour, diagnostic in [*(("warning", NOTABLE, warning) for warning in report.warning_places), *errors]:
        text.append(f"{label}: {diagnostic}")
        html.append(_diagnostic(label, colour, diagnostic))
    if not text:
        return {}
    return {"text/plain": "\n".join(text), "text/html": _block("\n".join(html)) + (drawing or "")}


def progress_bundle(finished: int, tasks: int, running: list[str], seconds: float) -> dict[str, str]:
    text = f"{finished} of {tasks} done, {seconds:.0f} s: {', '.join(running[:4])}"
    bar = f'<progress value="{finished}" max="{tasks}"></progress> '
    return {"text/plain": text, "text/html": _block(bar + _coloured(FAINT, text))}
