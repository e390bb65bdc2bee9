"""Prints the scripts of the tutorial as the page's list of examples: the last script under each heading."""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path


def examples(page: str) -> list[dict[str, str]]:
    files: dict[str, str] = {}
    found = []
    for section in re.split(r"(?m)^## ", page)[1:]:
        script = None
        for name, text in re.findall(r"(?ms)^```walnut (\S+)\n(.*?)^```", section):
            # An example stands alone, so it holds the scripts that it loads.
            script = files[name] = re.sub(r"(?m)^load (\S+);\n", lambda load: files[load[1]], text)
        if script:
            found.append({"title": section.partition("\n")[0], "script": script})
    return found


if __name__ == "__main__":
    json.dump(examples(Path(sys.argv[1]).read_text(encoding="utf-8")), sys.stdout, indent=1)
