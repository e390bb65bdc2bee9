"""Prints a crate's rustdoc JSON with what it re-exports from the crates beside it copied in.

cargo-semver-checks reads one crate, so it takes an item that has moved to another for missing. With the item's
definition in place, it checks its fields, variants, methods and traits as it does any other's.
"""

import json
import sys
from pathlib import Path
from typing import Any

# The keys under which rustdoc writes the number of an item, or a list of them.
ID_KEYS = {"id", "items", "impls", "fields", "variants", "implementations", "tuple"}


def renumbered(value: Any, numbers: Any, is_id: bool = False) -> Any:
    """`value` with `numbers` applied to each item number in it."""
    if isinstance(value, dict):
        return {key: renumbered(inner, numbers, key in ID_KEYS) for key, inner in value.items()}
    if isinstance(value, list):
        return [renumbered(inner, numbers, is_id) for inner in value]
    return numbers(value) if is_id and isinstance(value, int) else value


def inline(crate: Any, other: Any) -> Any:
    """`crate` with the items of `other` added under new numbers, and its references to them made local."""
    offset = 1 + max(map(int, [*crate["index"], *crate["paths"]]))
    own = {(*entry["path"], entry["kind"]): int(n) for n, entry in other["paths"].items() if entry["crate_id"] == 0}
    names = {int(n): (*entry["path"], entry["kind"]) for n, entry in crate["paths"].items()}
    moved = {n: own[name] + offset for n, name in names.items() if name in own}
    crate["index"] = renumbered(crate["index"], lambda n: moved.get(n, n))
    crate["index"] = {n: item for n, item in crate["index"].items() if int(n) not in moved}
    crates = 1 + max(map(int, crate["external_crates"]))
    crate["external_crates"] |= {str(int(n) + crates): entry for n, entry in other["external_crates"].items()}
    for table in "index", "paths":
        for n, entry in other[table].items():
            copy = renumbered(entry, lambda n: n + offset)
            copy["crate_id"] += crates if copy["crate_id"] else 0
            if int(n) == other["root"] and table == "index":
                copy["inner"]["module"]["is_crate"] = False
            crate[table][str(int(n) + offset)] = copy
    return crate


def reexported(crate: Any) -> set[str]:
    """The crates that hold what `crate` has a public `use` or type alias of."""
    public = [item["inner"] for item in crate["index"].values() if item["visibility"] == "public"]
    targets = [inner.get("use") or inner.get("type_alias", {}).get("type", {}).get("resolved_path") for inner in public]
    entries = [crate["paths"].get(str(target["id"])) for target in targets if target]
    return {entry["path"][0] for entry in entries if entry and entry["crate_id"] != 0}


def main() -> None:
    path = Path(sys.argv[1])
    crate = json.loads(path.read_text())
    for name in sorted(reexported(crate)):
        if (other := path.with_stem(name)).exists():
            crate = inline(crate, json.loads(other.read_text()))
    json.dump(crate, sys.stdout)


main()
