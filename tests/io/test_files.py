import bz2
import csv
import gzip
import hashlib
import lzma
import os
import zipfile

import pandas as pd
import pytest

import epitau as et
from epitau import limits
from epitau.io.files import check_writable, read_text, write_csv, write_whole

TEXT = 'name = "Zoë"\nr0 = 2\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_text_is_unpacked_and_decoded(tmp_path, encoding, pack):
    content = pack(TEXT.replace("\n", "\r\n").encode(encoding))
    (tmp_path / "f").write_bytes(content)
    assert read_text(tmp_path / "f") == (TEXT, hashlib.sha256(content).hexdigest())


@pytest.mark.parametrize(
    ("text", "encoding"), [(TEXT, "cp1252"), ("школа,работа\nучитель,ученик\nдом,семья\n", "cp1251")]
)
def test_a_guessed_code_page_is_shown(tmp_path, text, encoding):
    (tmp_path / "f").write_bytes(text.encode(encoding))
    with pytest.warns(et.InputWarning, match=encoding):
        assert read_text(tmp_path / "f")[0] == text


def test_an_archive_must_hold_one_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        archive.writestr("a.txt", TEXT)
    assert read_text(tmp_path / "f.zip")[0] == TEXT
    with zipfile.ZipFile(tmp_path / "f.zip", "a") as archive:
        archive.writestr("b.txt", TEXT)
    with pytest.raises(et.InputError, match="archive of 2 files"):
        read_text(tmp_path / "f.zip")


def test_the_limit_counts_bytes_after_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    (tmp_path / "f.gz").write_bytes(gzip.compress(b"1 2\n" * 2**19))
    with pytest.raises(et.InputError, match="limit of 1 MiB"):
        et.read_network(tmp_path / "f.gz")


def test_a_cut_download_is_refused(tmp_path):
    (tmp_path / "f.gz").write_bytes(gzip.compress(TEXT.encode())[:-6])
    with pytest.raises(et.InputError, match="cannot be unpacked"):
        read_text(tmp_path / "f.gz")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "study.toml").touch()
    with pytest.raises(et.InputError, match=r"Did you mean 'study\.toml'"):
        read_text(tmp_path / "studdy.toml")


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "f").write_text("old")
    with pytest.raises(KeyboardInterrupt), write_whole(tmp_path / "f", overwrite=True) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f", "old")]


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(et.InputError, match="already exists"), write_whole(tmp_path / "f") as draft:
        draft.write_text("mine")
        (tmp_path / "f").write_text("theirs")
    assert (tmp_path / "f").read_text() == "theirs"


def test_written_files_have_normal_permissions(tmp_path):
    (tmp_path / "plain").touch()
    with write_whole(tmp_path / "new" / "f.png") as draft:
        assert draft.suffix == ".png"
    assert os.stat(tmp_path / "new" / "f.png").st_mode == os.stat(tmp_path / "plain").st_mode


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "f").touch()
    with pytest.raises(et.InputError, match="cannot be written"):
        check_writable(tmp_path / "f" / "out")


def test_text_in_csv_cannot_run_as_a_formula(tmp_path):
    frame = pd.DataFrame(
        {"=h": ["=1+1", " @a", "-3", "a\r=1"], "r": [-0.1, 1 / 3, 2, 3], "c": pd.Categorical(["+a"] * 4)},
        index=pd.Index(["-x", "b", "c", "d"], name="group"),
    )
    write_csv(frame, tmp_path / "f.csv")
    with open(tmp_path / "f.csv", newline="") as file:
        assert list(csv.reader(file)) == [
            ["group", "'=h", "r", "c"],
            ["'-x", "'=1+1", "-0.1", "'+a"],
            ["b", "' @a", repr(1 / 3), "'+a"],
            ["c", "-3", "2.0", "'+a"],
            ["d", "a\r=1", "3.0", "'+a"],
        ]
    assert frame.iloc[0, 0] == "=1+1"
