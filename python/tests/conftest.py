import subprocess
import sys

import pytest

import filbert


@pytest.fixture
def session():
    return filbert.Session()


@pytest.fixture(scope="session", autouse=True)
def installed_kernel(tmp_path_factory):
    """The kernel, registered in a folder that only these tests see."""
    prefix = tmp_path_factory.mktemp("jupyter")
    subprocess.run([sys.executable, "-m", "filbert.kernel", "install", "--prefix", prefix], check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", str(prefix / "share" / "jupyter"))
        patch.setenv("IPYTHONDIR", str(prefix / "ipython"))
        patch.setenv("JUPYTER_RUNTIME_DIR", str(prefix / "runtime"))
        for name in ("FILBERT_STORE", "WALNUT_HOME"):
            patch.delenv(name, raising=False)
        yield
