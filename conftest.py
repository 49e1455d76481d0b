"""Set-up shared by the tests and by the examples in docstrings."""

import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Test processes already fill the cores.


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


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
