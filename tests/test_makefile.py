"""`make demo` with a Python that cannot do it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make")

OLD = '#!/bin/sh\n[ "$1" = --version ] && echo Python 3.9.6\n[ "$1" != -c ]\n'
# It makes an environment in which nothing can be installed.
NEW = '#!/bin/sh\n[ "$1" = -c ] || { [ "$2" = venv ] && mkdir -p "$3/bin" && cp "$0" "$3/bin/python"; }\n'


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def make_demo(folder, python):
    shutil.copy(Path(__file__).parents[1] / "Makefile", folder)
    (folder / "pyproject.toml").touch()
    script(folder / "python", python)
    done = subprocess.run(["make", "demo", "PYTHON=./python"], cwd=folder, capture_output=True, text=True)
    assert done.returncode != 0 and not (folder / ".venv-demo").exists()
    return done.stderr


def test_an_old_python_is_named_with_the_fix(tmp_path):
    message = make_demo(tmp_path, OLD)
    assert "3.11 or newer" in message and "Python 3.9.6" in message and "make demo PYTHON=" in message


def test_an_environment_that_is_old_or_unfinished_is_not_kept(tmp_path):
    script(tmp_path / ".venv-demo/bin/python", OLD)
    assert "3.11 or newer" not in make_demo(tmp_path, NEW)


def test_a_good_python_installs_once_and_runs_the_demo(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "Makefile", tmp_path)
    (tmp_path / "pyproject.toml").touch()
    copies = 'mkdir -p "$3/bin" && cp "$0" "$3/bin/python" && cp "$0" "$3/bin/epitau"'
    script(tmp_path / "python", f'#!/bin/sh\necho "$*" >> calls\n[ "$2" != venv ] || {{ {copies}; }}\n')
    for _ in range(2):
        subprocess.run(["make", "demo", "PYTHON=./python"], cwd=tmp_path, check=True)
    calls = (tmp_path / "calls").read_text().splitlines()
    assert calls[1:] == ["-m venv .venv-demo", "-m pip install --quiet --editable .", "run", "run"]
