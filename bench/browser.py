#!/usr/bin/env python3
"""Times a script in the page, in Chromium, beside `filbert check` on one thread. It needs `playwright` from PyPI."""

from __future__ import annotations

import argparse
import functools
import gzip
import shutil
import statistics
import subprocess
import threading
import time
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import sync_playwright

# In a new worker, once that has loaded the module: from the request to the last report.
IN_PAGE = """async ([name, script, files]) => {
    const runner = new (await import("./runner.js")).Runner();
    const library = files.map(([path, text]) => ({ path, bytes: new TextEncoder().encode(text) }));
    const run = (text) => new Promise((resolve, reject) => {
        const start = performance.now();
        let last = start;
        runner.check(name, text, library, (reply) => {
            if (reply.kind === "report") last = performance.now();
            if (reply.kind === "end") resolve((last - start) / 1000);
            if (reply.kind === "crash") reject(reply.cause);
        });
    });
    await run("");
    return run(script);
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("script", type=Path, help="its library folders lie beside it")
    parser.add_argument("--site", type=Path, default=Path("target/web/site"))
    parser.add_argument("--bin", default="target/release/filbert")
    parser.add_argument("--repeats", type=int, default=11)
    args = parser.parse_args()
    files = [(f"{file.parent.name}/{file.name}", file.read_text()) for file in args.script.parent.glob("*/*.txt")]

    class QuietHandler(SimpleHTTPRequestHandler):
        def log_message(self, *_: object) -> None:
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(QuietHandler, directory=str(args.site)))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    native, in_page = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for _ in range(args.repeats):
            page = browser.new_page()
            page.goto(f"http://127.0.0.1:{server.server_port}/")
            page.wait_for_selector("#status.good")
            in_page.append(page.evaluate(IN_PAGE, [args.script.name, args.script.read_text(), files]))
            page.close()
            start = time.perf_counter()
            subprocess.run([args.bin, "check", args.script, "--no-store", "--jobs", "1"], capture_output=True, check=False)
            native.append(time.perf_counter() - start)
    here, there = statistics.median(native), statistics.median(in_page)
    download = sum(len(gzip.compress(file.read_bytes())) for file in args.site.iterdir())
    print(f"native {here * 1000:.0f} ms, page {there * 1000:.0f} ms, ratio {there / here:.1f}; {download / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
