"""Builds one wheel with both the extension module and the `filbert` command.

maturin builds one or the other. So this builds the command first, and leaves it where maturin finds a wheel's scripts.
"""

from __future__ import annotations

import argparse
import json
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin
from maturin import (
    build_editable,
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

# maturin takes the folder of this name, if there is one.
DATA = Path("filbert._core.data")
OLDEST_GLIBC = "2.17"


def chosen_in(config_settings: Mapping[str, Any] | None) -> argparse.Namespace:
    """The profile, target and linker that maturin is told to use."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--profile", default="release")
    parser.add_argument("--target")
    parser.add_argument("--zig", action="store_true")
    return parser.parse_known_args(maturin.get_maturin_pep517_args(config_settings))[0]


def get_requires_for_build_wheel(config_settings: Mapping[str, Any] | None = None) -> list[str]:
    linker = ["cargo-zigbuild", "ziglang"] if chosen_in(config_settings).zig else []
    return [*maturin.get_requires_for_build_wheel(config_settings), *linker]


def build_command(chosen: argparse.Namespace) -> Path:
    command = ["cargo", "build"]
    if chosen.zig:
        host = subprocess.check_output(["rustc", "--print", "host-tuple"], text=True).strip()
        command = ["cargo-zigbuild", "zigbuild", "--target", f"{chosen.target or host}.{OLDEST_GLIBC}"]
    elif chosen.target:
        command += ["--target", chosen.target]
    command += ["--locked", "--profile", chosen.profile, "--bin", "filbert"]
    messages = subprocess.check_output([*command, "--message-format", "json-render-diagnostics"], text=True)
    built = (json.loads(line).get("executable") for line in messages.splitlines() if line.startswith("{"))
    return Path(next(filter(None, built)))


def build_wheel(
    wheel_directory: str, config_settings: Mapping[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    command = build_command(chosen_in(config_settings))
    (DATA / "scripts").mkdir(parents=True, exist_ok=True)
    try:
        shutil.copy2(command, DATA / "scripts")
        return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))
    finally:
        shutil.rmtree(DATA)
