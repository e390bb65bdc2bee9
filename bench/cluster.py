#!/usr/bin/env python3
"""Measures a cluster of real processes on loopback. Needs Linux, and about 2 GB for `wire`.

usage: bench/cluster.py [--bin PATH] [--repeat N] [small] [middling] [verdicts] [related] [growth] [wire]
"""

from __future__ import annotations

import argparse
import json
import os
import secrets
import socket
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Run:
    seconds: float
    megabytes: float
    lines: list[str]

    def answers(self) -> list[tuple[str, str]]:
        return [(row["status"], row["digest"]) for row in map(json.loads, self.lines)]

    def computed(self) -> int:
        return sum(not json.loads(line)["cached"] for line in self.lines)


def peak_megabytes(process: subprocess.Popen[str]) -> float:
    """Read while it lives, since what `wait4` reports starts from the size of this interpreter."""
    with suppress(OSError):
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) / 1024
    return 0


def check(binary: str, script: str, *flags: str) -> Run:
    with tempfile.NamedTemporaryFile("w", suffix=".txt") as source, tempfile.TemporaryFile("w+") as out:
        source.write(script)
        source.flush()
        start = time.monotonic()
        client = subprocess.Popen([binary, "check", source.name, "--json", *flags], stdout=out, text=True)
        peaks = [0.0]

        def watch() -> None:
            while client.returncode is None:
                peaks.append(peak_megabytes(client))
                time.sleep(0.05)

        threading.Thread(target=watch).start()
        if client.wait() != 0:
            raise SystemExit(f"the check ended with {client.returncode}")
        seconds = time.monotonic() - start
        out.seek(0)
        return Run(seconds, max(peaks), out.readlines())


class Cluster:
    def __init__(self, binary: str, stack: ExitStack) -> None:
        self.binary, self.stack = binary, stack
        store = stack.enter_context(tempfile.TemporaryDirectory())
        self.coordinator = self.start("coordinator", "--listen", "127.0.0.1:0", "--store", store)
        assert self.coordinator.stdout
        self.url = self.coordinator.stdout.readline().strip()

    def start(self, *arguments: str) -> subprocess.Popen[str]:
        pipe = subprocess.PIPE
        process = subprocess.Popen([self.binary, *arguments], stdout=pipe, stderr=pipe, text=True)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def add_worker(self, url: str | None = None) -> subprocess.Popen[str]:
        worker = self.start("worker", "--coordinator", url or self.url, "--jobs", "1")
        assert worker.stderr
        if "working for" not in (line := worker.stderr.readline()):
            raise SystemExit(line)
        return worker

    def check(self, script: str) -> Run:
        return check(self.binary, script, "--coordinator", self.url)


@contextmanager
def cluster(binary: str, workers: int) -> Iterator[Cluster]:
    with ExitStack() as stack:
        started = Cluster(binary, stack)
        for _ in range(workers):
            started.add_worker()
        yield started


def on_cluster(binary: str, workers: int, script: str) -> tuple[Run, float]:
    """Also gives the coordinator's peak megabytes."""
    with cluster(binary, workers) as started:
        return started.check(script), peak_megabytes(started.coordinator)


def locally(binary: str, jobs: int, script: str) -> Run:
    with tempfile.TemporaryDirectory() as store:
        return check(binary, script, "--jobs", str(jobs), "--store", store)


def small_commands(count: int) -> str:
    """Pairs of a definition and a theorem about it. No two share a task, and all constants have 18 bits."""
    numbers = range(1 << 17, (1 << 17) + count // 2)
    return "".join(f'def d{n} "x={n}":\neval t{n} "Ex $d{n}(x) & x<{n + 1}":\n' for n in numbers)


def small(binary: str, repeat: int) -> None:
    runs = [on_cluster(binary, 2, small_commands(20_000))[0] for _ in range(repeat)]
    rate = statistics.median(run.computed() / run.seconds for run in runs)
    print(f"small: {runs[0].computed()} tasks on two workers, {rate:.0f} a second")


def middling(binary: str, repeat: int) -> None:
    """Tasks of some tens of milliseconds that have no subformula in common. Each sends back 7,000 to 20,000 states."""
    formulas = (f"?msd_fib Ek n={factor}*k+{rest}" for factor in range(60, 100) for rest in range(1, 5))
    compare_workers("middling", binary, repeat, formulas)


def verdicts(binary: str, repeat: int) -> None:
    """Like `middling`, but each task sends back only a verdict."""
    formulas = (f"?msd_fib En F[{factor}*n+{rest}]=@1" for factor in range(60, 100) for rest in range(1, 5))
    compare_workers("verdicts", binary, repeat, formulas)


def related(binary: str, repeat: int) -> None:
    """Each atom stands in four tasks. Threads of one process share it, but separate workers cannot."""
    formulas = (f"?msd_fib Ek,r n={factor}*k+r & r<{bound}" for factor in range(20, 60) for bound in range(2, 6))
    compare_workers("related", binary, repeat, formulas)


def compare_workers(name: str, binary: str, repeat: int, formulas: Iterator[str]) -> None:
    script = "".join(f'def d{number} "{formula}":\n' for number, formula in enumerate(formulas))
    rounds = [
        (on_cluster(binary, 1, script)[0], on_cluster(binary, 2, script)[0], locally(binary, 2, script))
        for _ in range(repeat)
    ]
    if any(run.answers() != rounds[0][2].answers() for runs in rounds for run in runs):
        raise SystemExit("the answers differ")
    one, two, local = (statistics.median(run.seconds for run in runs) for runs in zip(*rounds))
    print(f"{name}: {rounds[0][0].computed()} tasks; one worker {one:.2f} s, two {two:.2f} s, local {local:.2f} s")
    print(f"  two workers are {one / two:.2f} times as fast as one, and take {two / local:.2f} of local --jobs 2")


def growth(binary: str, repeat: int) -> None:
    for count in (10_000, 100_000):
        runs = [on_cluster(binary, 2, small_commands(count)) for _ in range(repeat)]
        seconds = statistics.median(run.seconds for run, _ in runs)
        client, coordinator = max(run.megabytes for run, _ in runs), max(peak for _, peak in runs)
        print(f"growth: {count} commands, {seconds:.2f} s, client {client:.0f} MB, coordinator {coordinator:.0f} MB")


class Relay:
    """Counts the bytes between one worker and its coordinator."""

    def __init__(self, url: str) -> None:
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        self.bytes = {"up": 0, "down": 0}
        threading.Thread(target=self.serve, args=[int(url.rsplit(":", 1)[1])], daemon=True).start()

    def serve(self, port: int) -> None:
        near, far = self.listener.accept()[0], socket.create_connection(("127.0.0.1", port))
        threading.Thread(target=self.carry, args=[near, far, "up"], daemon=True).start()
        self.carry(far, near, "down")

    def carry(self, source: socket.socket, sink: socket.socket, way: str) -> None:
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError), sink:
            while data := source.recv(1 << 20):
                self.bytes[way] += len(data)
                sink.sendall(data)


def wire(binary: str, _: int) -> None:
    """One worker makes a large automaton, and then another reads it."""
    script = 'def large "?lsd_8 x<=1100001*y":\n'
    with cluster(binary, 0) as started:
        for way in ("up", "down"):
            relay = Relay(started.url)
            worker = started.add_worker(relay.url)
            run = started.check(script)
            computing = sum(json.loads(line)["seconds"] for line in run.lines)
            print(f"wire: {relay.bytes[way] / 1e6:.0f} MB {way}, in {run.seconds - computing:.1f} s beside computing")
            worker.terminate()
            worker.wait()
            script += "test large 1:\n"
        print(f"  the coordinator's peak is {peak_megabytes(started.coordinator):.0f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (small, middling, verdicts, related, growth, wire)}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--bin", default="target/release/filbert")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("parts", nargs="*")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no benchmark {unknown.pop()}")
    os.environ["FILBERT_TOKEN"] = secrets.token_hex()
    for name in args.parts or parts:
        parts[name](args.bin, args.repeat)


if __name__ == "__main__":
    main()
