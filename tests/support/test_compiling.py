"""The kernel cache never gives old code, and never stops a run."""

import gc
import importlib
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from epitau import InputError
from epitau.support import kernel_digest, late_linking, limits
from epitau.support.aside import compiling_aside
from epitau.support.compiling import inline, kernel, left_out_for

SOURCES = {
    "__init__.py": "",
    "shared/__init__.py": "",
    "shared/layout.py": """
from typing import NamedTuple
FACTOR = 2
class Pair(NamedTuple):
    first: int
    second: int
class Other(NamedTuple):
    first: int
""",
    "shared/helpers.py": """
from epitau.support.compiling import inline
from toy.shared import layout
def pick(pair):
    raise NotImplementedError
@inline
def scaled(value):
    return layout.FACTOR * value + 100
@inline
def unused(value):
    return value + 7
""",
    "shared/choices.py": """
from epitau.support.compiling import implements
from toy.shared.helpers import pick
from toy.shared.layout import Other, Pair
@implements(pick, Pair)
def of_pair(pair):
    return pair.first
@implements(pick, Other)
def of_other(pair):
    return pair.first + 8
""",
    "shared/deeper/__init__.py": "",
    "shared/deeper/loop.py": """
from epitau.support.compiling import kernel
from toy.shared.helpers import pick, scaled
@kernel("the toy")
def run(pair):
    return scaled(pick(pair))
""",
}


@pytest.fixture
def toy(tmp_path, monkeypatch, capsys):
    """A package with a kernel. Each import of it stands for a new process."""

    class Toy:
        cache = tmp_path / "cache"

        def edit(self, name, old, new):
            path = tmp_path / "toy" / name
            assert old in path.read_text()
            path.write_text(path.read_text().replace(old, new))

        def forget(self):
            for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                del sys.modules[name]

        def imported(self):
            self.forget()
            importlib.invalidate_caches()
            importlib.import_module("toy.shared.choices")
            loop, layout = (importlib.import_module(f"toy.shared.{n}") for n in ("deeper.loop", "layout"))
            return lambda: loop.run(layout.Pair(3, 5))

        def run(self):
            """The result, and whether it had to be compiled."""
            capsys.readouterr()
            return self.imported()(), "compiling the toy" in capsys.readouterr().err

    for name, text in SOURCES.items():
        (tmp_path / "toy" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "toy" / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(Toy.cache))
    monkeypatch.setattr(numba.config, "reload_config", lambda: None)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *names, **more: tmp_path / "home")
    yield Toy()
    Toy().forget()


@pytest.mark.parametrize(
    ("change", "result"),
    [
        (("shared/layout.py", "FACTOR = 2", "FACTOR = 3"), 109),
        (("shared/layout.py", "first: int\n    second", "second: int\n    first"), 110),
        (("shared/helpers.py", "+ 100", "+ 200"), 206),
        (("shared/choices.py", "pair.first\n", "pair.second\n"), 110),
    ],
)
def test_code_imported_before_an_upgrade_is_not_cached_as_the_new_code(toy, change, result):
    before = toy.imported()
    toy.edit(*change)
    assert before() == 106
    assert toy.run() == (result, True)


def test_changes_out_of_reach_compile_nothing(toy):
    assert toy.run() == (106, True)
    toy.edit("shared/helpers.py", "+ 7", "+ 9")
    toy.edit("shared/choices.py", "+ 8", "+ 9")
    assert toy.run() == (106, False)


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbc", lambda content: content[: len(content) // 2]),
        ("nbc", lambda content: content[:300] + bytes(600) + content[900:]),
    ],
    ids=["empty index", "half of the code", "a hole in the code"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(toy, ending, damage):
    toy.run()
    (file,) = toy.cache.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [toy.run(), toy.run()] == [(106, True), (106, False)]


def refuse(*arguments, **more):
    raise PermissionError(13, "Permission denied")


def test_a_damaged_cache_that_cannot_be_changed_is_left_aside(toy, monkeypatch):
    toy.run()
    next(toy.cache.rglob("*.nbi")).write_bytes(b"rubbish")
    monkeypatch.setattr(Path, "unlink", refuse)
    assert toy.run() == (106, True)


def test_a_full_disk_does_not_stop_the_run(toy, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert toy.run() == (106, True)


def test_folders_that_refuse_files_are_never_given_to_tempfile(toy, monkeypatch, tmp_path):
    """On Windows it would hang there."""
    touch, temporary = Path.touch, tempfile.TemporaryFile

    def only_at_home(dir):
        assert tmp_path / "home" in Path(dir).parents
        return temporary(dir=dir)

    monkeypatch.setattr(Path, "touch", lambda p, **more: (touch if p.parent.name == "home" else refuse)(p))
    monkeypatch.setattr(tempfile, "TemporaryFile", only_at_home)
    assert [toy.run(), toy.run()] == [(106, True), (106, False)]
    monkeypatch.setattr(Path, "touch", refuse)
    assert toy.run() == (106, True)


def test_a_kernel_that_another_process_is_compiling_is_waited_for(toy, capsys):
    pytest.importorskip("fcntl")
    toy.run()
    stored = {file: file.read_bytes() for file in toy.cache.rglob("*.nb?")}
    with hold_the_lock(toy) as lock, ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(toy.run)
        assert not wait([waiting], timeout=1).done
        for file, content in stored.items():
            file.write_bytes(content)
        lock.close()
        assert waiting.result() == (106, False)


def test_a_process_that_never_finishes_compiling_is_not_waited_for_long(toy, monkeypatch):
    pytest.importorskip("fcntl")
    toy.run()
    monkeypatch.setattr("epitau.support.kernel_cache._LONGEST_WAIT_SECONDS", 0.1)
    with hold_the_lock(toy):
        assert toy.run() == (106, True)


def hold_the_lock(toy):
    """Make it look as if another process had just begun to compile."""
    import fcntl

    for file in toy.cache.rglob("*.nb*"):
        file.unlink()
    lock = next(toy.cache.rglob("*.lock")).open("ab")
    fcntl.flock(lock, fcntl.LOCK_EX)
    return lock


class Inner(NamedTuple):
    flag: bool
    small: np.ndarray
    pair: tuple[float, int]


class Outer(NamedTuple):
    byte: np.int8
    inner: Inner
    table: np.ndarray


@inline
def weighed(inner, row):
    return inner.small[row] * inner.pair[0] + inner.pair[1] if inner.flag else -1.0


@pytest.mark.parametrize("is_tried", [True, False], ids=["a known Numba", "a later Numba"])
def test_fields_of_any_size_and_depth_arrive_whole(toy, monkeypatch, is_tried):
    monkeypatch.setattr(late_linking, "_IS_TRIED", is_tried and late_linking._IS_TRIED)

    @kernel("the fields")
    def fill(outer, row):
        outer.table[row, 2] = weighed(outer.inner, row) + outer.byte

    outer = Outer(np.int8(-3), Inner(True, np.array([5, 7], np.int16), (0.5, 100)), np.zeros((2, 3)))
    fill(outer, 1)
    assert outer.table.tolist() == [[0, 0, 0], [0, 0, 100.5]]
    assert gc.isenabled()


def test_a_part_can_be_called_by_plain_numba_code():
    inner = Inner(True, np.array([5, 7], np.int16), (0.5, 100))
    assert numba.njit(lambda inner: weighed(inner, 0))(inner) == 102.5


@pytest.mark.parametrize("is_tried", [True, False], ids=["a known Numba", "a later Numba"])
def test_indices_of_any_width_find_their_entry(toy, monkeypatch, is_tried):
    monkeypatch.setattr(late_linking, "_IS_TRIED", is_tried and late_linking._IS_TRIED)

    @kernel("the indices")
    def copy(table, rows, column):
        table[rows[0], column] = table[rows[-1]][column + 1] + table[rows[1], column:][1]

    table = np.arange(12.0).reshape(3, 4)
    copy(table, np.array([0, 1, 2], np.int16), 2)
    assert table[0].tolist() == [0, 1, 11 + 7, 3]


class Bare(Inner):
    pass


@left_out_for(Bare, 0.25)
def doubled(inner, row):
    return 2.0 * inner.small[row]


def test_a_part_is_left_out_only_for_its_kind(toy):
    @kernel("the optional part")
    def call(inner):
        return doubled(inner, 1)

    fields = True, np.array([5, 7], np.int16), (0.5, 100)
    assert [call(Inner(*fields)), call(Bare(*fields))] == [14, 0.25]


@pytest.fixture
def aside(toy, monkeypatch):
    """Opens `compiling_aside` for the toy's kernel, and gives the call that needs it."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(toy.cache))
    monkeypatch.setattr(limits, "usable_cores", lambda: 2)
    monkeypatch.setattr(kernel_digest, "implementations", {})
    for module in ("compiling", "aside"):  # Kernels of other tests need not be imported there.
        monkeypatch.setattr(f"epitau.support.{module}.implementations", kernel_digest.implementations)
    run = toy.imported()
    pair = sys.modules["toy.shared.layout"].Pair(3, 5)
    return lambda: compiling_aside(sys.modules["toy.shared.deeper.loop"].run, (pair,)), run


def test_a_kernel_that_was_compiled_aside_is_only_loaded(aside, capsys, monkeypatch):
    start, run = aside
    with start():
        assert "compiling the toy" in capsys.readouterr().err
    monkeypatch.setattr(subprocess, "Popen", None)
    with start():
        assert run() == 106
    assert "compiling" not in capsys.readouterr().err


@pytest.mark.parametrize("fault", ["no such program", "it fails", "bad input meanwhile"])
def test_a_kernel_is_compiled_as_usual_if_that_was_not_done_aside(toy, aside, capsys, monkeypatch, fault):
    start, run = aside
    if fault == "no such program":
        monkeypatch.setattr(sys, "executable", str(toy.cache / "python"))
    elif fault == "it fails":
        toy.edit("shared/choices.py", "from toy.shared.helpers", "from toy.gone")
    with suppress(InputError), start():
        if fault == "bad input meanwhile":
            raise InputError("It stops the other process.")
    capsys.readouterr()
    assert run() == 106
    assert "compiling the toy" in capsys.readouterr().err
