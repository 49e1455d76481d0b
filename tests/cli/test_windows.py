"""What Windows does differently, imitated."""

import sys
import tempfile
import tomllib
from pathlib import Path

import pytest

import epitau as et
from epitau.cli.terminal import quoted
from epitau.report import privacy
from epitau.support import limits

RUN = "run --set contacts.type=FullyMixed --set contacts.size=300 --out out"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def hold(monkeypatch, held, *methods):
    """Excel's lock: the file can be neither written, moved, replaced nor deleted."""

    def refusing(real):
        def method(path, *arguments, **more):
            if held in (path, *arguments) and "rb" not in (*arguments, *more.values()):
                raise PermissionError(13, "The file is being used by another process")
            return real(path, *arguments, **more)

        return method

    for name in methods:
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))


def test_a_file_that_excel_holds_stops_the_run_before_it_starts(epitau, without_pictures, monkeypatch):
    epitau(f"{RUN} --r0 2 --runs 2")
    before = contents("out")
    hold(monkeypatch, Path("out/runs.csv"), "open", "replace", "unlink")
    result = epitau(f"{RUN} --r0 3 --runs 2 --overwrite", code=2)
    assert "runs.csv" in result.stderr and "close it" in result.stderr and not result.stdout
    assert contents("out") == before


def test_a_file_that_excel_opens_meanwhile_costs_neither_result(epitau, without_pictures, monkeypatch):
    epitau(f"{RUN} --r0 2 --runs 2")
    before = contents("out")
    hold(monkeypatch, Path("out/runs.csv"), "replace", "unlink")
    assert "out-2" in epitau(f"{RUN} --r0 3 --runs 3 --overwrite", code=2).stderr
    assert contents("out") == before and et.load("out-2/simulation.nc").sizes["run"] == 3


def test_a_folder_that_refuses_files_is_not_tried_for_ever(epitau, monkeypatch):
    def refuse(*arguments, **more):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **more: pytest.fail("this hangs on Windows"))
    monkeypatch.setattr(Path, "touch", refuse)
    assert "cannot be written: Access is denied" in epitau(f"{RUN} --r0 2", code=2).stderr


def test_memory_is_guarded_without_the_resource_module(monkeypatch):
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(limits, "_first_number", lambda path: None)
    limits.fits_in_memory("This", 2**26, "")
    with pytest.raises(et.InputError, match="GiB"):
        limits.fits_in_memory("This", 2**50, "")


def test_hints_are_quoted_for_cmd_and_powershell(epitau, monkeypatch):
    monkeypatch.setattr("epitau.cli.terminal._ON_WINDOWS", True)
    assert 'epitau run "my study.toml"' in epitau("init", "my study.toml").stdout
    assert quoted(r"C:\data\a.csv", "C:\\my data\\") == r'C:\data\a.csv "C:\my data\\"'
    typed = quoted('contacts.where={ country = "GB" }')
    assert typed.count('"') == 2
    assert tomllib.loads(typed.strip('"')) == {"contacts": {"where": {"country": "GB"}}}


def test_a_page_names_no_folder_of_windows():
    repeat = 'folder = "C:/Users/me"\nhome = "C:\\\\Users\\\\me\\\\a\\\\m.csv"\nwork = "D:/my data/b/m.csv"\n'
    names = privacy.short_names(repeat, ["m.csv"])
    assert tomllib.loads(privacy.portable(repeat, names)) == {"home": "a/m.csv", "work": "b/m.csv"}
    assert privacy.shortened(r"C:\Users\me\a\m.csv is odd", names) == "a/m.csv is odd"
