"""Prints a Rust program that uses every public path of the crates whose rustdoc JSON is in a folder.

cargo-semver-checks does not compare types. So the program also reads each public field, builds each variant and calls
each function, with the types that the JSON gives. A function with type parameters is left out of that.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

CRATES = [json.loads(path.read_text()) for path in sorted(Path(sys.argv[1]).glob("*.json"))]
# Where other people's types are found, if not at the root of their crate or in the first module of `std`.
HOMES = {"Channel": "tonic::transport", "Streaming": "tonic::codec", "AtomicBool": "std::sync::atomic"}
# Crates whose types the client can name.
NAMEABLE = {"num_bigint", "tonic", "tokio"}


class Unnameable(Exception):
    """A type that the program cannot write down."""


def public_items(crate: Any, module: Any, path: str) -> Iterator[tuple[str, Any]]:
    for number in module["inner"]["module"]["items"]:
        item = crate["index"][str(number)]
        if item["visibility"] != "public":
            continue
        name = item["name"]
        if use := item["inner"].get("use"):
            item, name = crate["index"][str(use["id"])], use["name"]
            if use["is_glob"]:
                yield from public_items(crate, item, path)
                continue
        yield f"{path}::{name}", item
        if "module" in item["inner"]:
            yield from public_items(crate, item, f"{path}::{name}")


ITEMS = [
    (crate, path, item)
    for crate in CRATES
    for root in [crate["index"][str(crate["root"])]]
    for path, item in public_items(crate, root, root["name"])
]
PUBLIC_PATH = {tuple(crate["paths"][str(item["id"])]["path"]): path for crate, path, item in ITEMS}


class Writer:
    """Writes the types of one crate's JSON as Rust, with `owner` for `Self` and every lifetime static."""

    def __init__(self, crate: Any, owner: str) -> None:
        self.crate, self.owner = crate, owner

    def path(self, reference: Any) -> str:
        defined = self.crate["paths"][str(reference["id"])]["path"]
        if tuple(defined) in PUBLIC_PATH:
            path = PUBLIC_PATH[tuple(defined)]
        elif defined[-1] in HOMES:
            path = f"{HOMES[defined[-1]]}::{defined[-1]}"
        elif defined[0] in ("std", "core", "alloc"):
            path = f"std::{defined[1]}::{defined[-1]}"
        elif defined[0] in NAMEABLE:
            path = "::".join([defined[0], defined[1], defined[-1]] if defined[0] == "tokio" else [defined[0], defined[-1]])
        else:
            raise Unnameable
        match reference["args"]:
            case {"parenthesized": {"inputs": inputs, "output": output}}:
                return f"{path}({', '.join(map(self.type, inputs))}) -> {self.type(output)}"
            case {"angle_bracketed": {"args": args, "constraints": constraints}}:
                parts = [self.type(arg["type"]) if "type" in arg else "'static" for arg in args]
                parts += [f"{it['name']} = {self.type(it['binding']['equality']['type'])}" for it in constraints]
                return f"{path}<{', '.join(parts)}>"
        return path

    def type(self, written: Any) -> str:
        match written:
            case None:
                return "()"
            case {"primitive": name}:
                return "!" if name == "never" else str(name)
            case {"generic": "Self"}:
                return self.owner
            case {"resolved_path": reference}:
                return self.path(reference)
            case {"borrowed_ref": {"is_mutable": is_mutable, "type": inner}}:
                return f"&'static {'mut ' * is_mutable}({self.type(inner)})"
            case {"slice": inner}:
                return f"[{self.type(inner)}]"
            case {"array": {"type": inner, "len": length}}:
                return f"[{self.type(inner)}; {length}]"
            case {"tuple": parts}:
                return f"({''.join(self.type(part) + ', ' for part in parts)})"
            case {"dyn_trait": {"traits": traits}}:
                return "dyn " + " + ".join(self.bound(it["trait"]) for it in traits)
            case {"impl_trait": bounds}:
                traits = [self.bound(it["trait_bound"]["trait"]) for it in bounds if "trait_bound" in it]
                return "impl " + " + ".join([*traits, "'static"])
        raise Unnameable

    def bound(self, reference: Any) -> str:
        """A closure must take references of any lifetime."""
        path = self.path(reference)
        if "parenthesized" not in (reference["args"] or {}):
            return path
        inputs, arrow, output = path.partition(") -> ")
        return inputs.replace("&'static ", "&").replace("'static", "'_") + arrow + output

    def use(self, path: str, item: Any) -> str:
        """The parameters, result and body of a function that uses the item."""
        match item["inner"]:
            case {"function": {"sig": signature, "generics": generics, "header": header}}:
                if any("type" in it["kind"] and not it["kind"]["type"]["is_synthetic"] for it in generics["params"]):
                    raise Unnameable
                inputs = [written for _, written in signature["inputs"]]
                return self.call(path, inputs, self.type(signature["output"]), ".await" * header["is_async"])
            case {"constant": {"type": written}} | {"assoc_const": {"type": written}}:
                return f"() -> {self.type(written)} {{ {path} }}"
            case {"struct_field": written}:
                return f"(it: &'static {self.owner}) -> &'static {self.type(written)} {{ &it.{item['name']} }}"
            case {"variant": {"kind": "plain"}}:
                return f"() -> {self.owner} {{ {path} }}"
            case {"variant": {"kind": {"tuple": numbers} | {"struct": {"fields": numbers}}}}:
                fields = [self.crate["index"][str(number)] for number in numbers]
                inputs = [f"a{it['name']}: {self.type(it['inner']['struct_field'])}" for it in fields]
                values = [f"{it['name']}: a{it['name']}" for it in fields]
                return f"({', '.join(inputs)}) -> {self.owner} {{ {path} {{ {', '.join(values)} }} }}"
        raise Unnameable

    def call(self, path: str, inputs: list[Any], output: str, suffix: str) -> str:
        parameters = ", ".join(f"a{n}: {self.type(written)}" for n, written in enumerate(inputs))
        return f"({parameters}) -> {output} {{ {path}({', '.join(f'a{n}' for n in range(len(inputs)))}){suffix} }}"


def members(crate: Any, definition: Any) -> Iterator[Any]:
    """The public fields, variants, methods and constants of a struct or an enum."""
    kind = definition.get("kind")
    fields = (kind.get("tuple") or kind.get("plain", {}).get("fields", [])) if isinstance(kind, dict) else []
    impls = [crate["index"][str(number)]["inner"]["impl"] for number in definition["impls"]]
    own = [number for block in impls if block["trait"] is None for number in block["items"]]
    for number in [*fields, *definition.get("variants", []), *own]:
        item = crate["index"].get(str(number))
        if item and (item["visibility"] == "public" or "variant" in item["inner"]):
            yield item


def main() -> None:
    print("#![allow(warnings)]\nfn main() {}")
    typed = untyped = 0
    for crate, path, item in ITEMS:
        print(f"const _: () = {{ use {path}; }};")
        uses = [(path, item)] if item["inner"].keys() & {"function", "constant"} else []
        owner = path
        if definition := item["inner"].get("struct") or item["inner"].get("enum"):
            parameters = definition["generics"]["params"]
            if any("type" in it["kind"] for it in parameters):
                continue
            owner += "<" + "'static, " * len(parameters) + ">"
            uses = [(f"{path}::{member['name']}", member) for member in members(crate, definition)]
        for used, member in uses:
            try:
                print(f"async fn use_{typed}{Writer(crate, owner).use(used, member)}")
                typed += 1
            except Unnameable:
                untyped += 1
    print(f"{len(ITEMS)} released paths; {typed} uses with their types, {untyped} left out", file=sys.stderr)


main()
