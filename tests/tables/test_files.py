import bz2
import gzip
import hashlib
import lzma
import zipfile

import pytest

import epitau as et
from epitau.support import limits
from epitau.tables.files import read_text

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
