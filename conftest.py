"""Set-up shared by the tests and by the examples in docstrings."""

import hashlib
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent


def _kernel_cache():
    # Numba notices a change only in the file that holds a kernel, not in the files that it calls.
    sources = sorted((ROOT / "src/epitau/stochastic/kernels").glob("*.py"))
    stamp = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    return str(ROOT / ".numba_cache" / stamp)


os.environ.setdefault("NUMBA_CACHE_DIR", _kernel_cache())
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def data():
    """The folder of real data files, which are not ours to ship."""
    folder = Path(os.environ.get("EPITAU_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real data files are not part of the repository; set EPITAU_TEST_DATA")
    return folder


@pytest.fixture(autouse=True)
def _docstring_examples(request):
    """Docstring examples may use `et`, and write into a scratch folder."""
    if isinstance(request.node, pytest.DoctestItem):
        import epitau

        request.getfixturevalue("doctest_namespace")["et"] = epitau
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
