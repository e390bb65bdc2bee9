"""`python -m filbert.kernel install` registers the kernel with Jupyter, which starts it with `-f FILE`."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from pathlib import Path

try:
    from ipykernel.kernelapp import IPKernelApp
    from jupyter_client.kernelspec import KernelSpecManager
except ImportError as error:
    sys.exit(f"error: the kernel needs ipykernel ({error}); run `pip install ipykernel`")

from filbert.kernel._kernel import FilbertKernel


def install(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m filbert.kernel", description="Registers the kernel `filbert`.")
    parser.add_argument("action", choices=["install"])
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--user", action="store_true", help="for this user (the default)")
    where.add_argument("--sys-prefix", action="store_const", const=sys.prefix, dest="prefix", help="in this environment")
    where.add_argument("--prefix", help="under this folder")
    prefix = parser.parse_args(arguments).prefix
    spec = {
        "argv": [sys.executable, "-m", "filbert.kernel", "-f", "{connection_file}"],
        "display_name": "Filbert",
        "language": "walnut",
    }
    with tempfile.TemporaryDirectory() as folder:
        # The folder's permissions are copied with it.
        Path(folder).chmod(0o755)
        Path(folder, "kernel.json").write_text(json.dumps(spec, indent=2))
        path = KernelSpecManager().install_kernel_spec(folder, "filbert", user=prefix is None, prefix=prefix)
    print(f"Installed the kernel `filbert` in {path}")


if __name__ == "__main__":
    if any(argument.startswith(("-f", "--f")) for argument in sys.argv[1:]):
        IPKernelApp.launch_instance(kernel_class=FilbertKernel)
    else:
        install(sys.argv[1:])
