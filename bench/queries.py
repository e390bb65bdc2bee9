#!/usr/bin/env python3
"""Times 100,000 calls of `accepts` from Python, and prints a Markdown table. It needs the module `filbert` installed."""

from __future__ import annotations

import statistics
import time

import filbert

CALLS = 100_000
REPEATS = 5


def seconds(relation: filbert.Automaton, first: int) -> float:
    start = time.process_time()
    accepted = sum(relation.accepts(n) for n in range(first, first + CALLS))
    spent = time.process_time() - start
    assert accepted == CALLS // 2
    return spent


def main() -> None:
    session = filbert.Session()
    print("| system | from 0 | from 10^12 |\n| --- | ---: | ---: |")
    for system in ("msd_2", "lsd_10", "msd_fib", "lsd_trib"):
        session.run(f'def even "?{system} Ek n=2*k";')
        cells = (statistics.median(seconds(session["even"], first) for _ in range(REPEATS)) for first in (0, 10**12))
        print(f"| `{system}` | {' | '.join(f'{cell:.2f} s' for cell in cells)} |")


if __name__ == "__main__":
    main()
