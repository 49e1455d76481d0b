"""Files as bytes, read within limits, unpacked, and in any usual encoding."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import os
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from epitau.support import limits
from epitau.support.errors import InputError, warn
from epitau.support.paths import FilePath, as_path, unreadable

TEXT_BYTES = 16 * 2**20
"""The most that `read_text` takes: it is for files that people type."""

# Parsing holds the bytes, the parser's buffers and the columns at once.
_MEMORY_PER_BYTE = 4
_BLOCK = 2**24
_PACKINGS: tuple[tuple[bytes, Any], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh\d1AY&SY", bz2.open),
    (rb"\xfd7zXZ\0", lzma.open),
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]


def read_bytes(path: FilePath, *, limit: int | None = None) -> tuple[bytes, str]:
    """The content after decompression, and the SHA-256 of the file as it is on disk."""
    path, limit = as_path(path), limit or limits.FILE_BYTES
    try:
        with path.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_size(path.name, size, limit)
            # A pipe does not know its size.
            content = stream.read() if size else _read_within(stream, path, limit)
    except OSError as error:
        raise unreadable(path, error) from None
    return _unpack(content, path, limit), hashlib.sha256(content).hexdigest()


def check_size(name: str, size: int, limit: int | None = None) -> None:
    """Refuse a file that has too many bytes once it is unpacked."""
    fix, limit = "Keep only the rows and columns that you need.", limit or limits.FILE_BYTES
    if size > limit:
        raise InputError(f"{name} holds more than the limit of {limit / 2**20:,.0f} MiB. {fix}")
    limits.fits_in_memory(f"Reading {name}", _MEMORY_PER_BYTE * size, fix)


def _read_within(stream: IO[bytes], path: Path, limit: int) -> bytes:
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        check_size(path.name, content.tell() + len(block), limit)
        content.write(block)
    return content.getvalue()


def is_workbook(content: bytes) -> bool:
    """Whether what `read_bytes` gave is a spreadsheet: it has opened every other archive."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"))


def is_numpy_archive(content: bytes) -> bool:
    """Whether this is a zip archive that begins with an array, as .npz files do."""
    name = content[30 : 30 + int.from_bytes(content[26:28], "little")]
    return content.startswith(b"PK\x03\x04") and name.endswith(b".npy")


def _unpack(content: bytes, path: Path, limit: int) -> bytes:
    try:
        for signature, opener in _PACKINGS:
            if re.match(signature, content):
                with opener(io.BytesIO(content)) as stream:
                    content = _read_within(stream, path, limit)
        return _unzip(content, path, limit) if content.startswith(b"PK\x03\x04") else content
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as e:
        raise InputError(f"{path.name} cannot be unpacked ({e}). Fetch or save it again.") from None


def _unzip(content: bytes, path: Path, limit: int) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(path.name, sum(member.file_size for member in archive.infolist()), limit)
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if "[Content_Types].xml" in names or "mimetype" in names or is_numpy_archive(content):
            return content
        if len(names) != 1:
            raise InputError(f"{path.name} is an archive of {len(names)} files. Unpack the one you need.")
        with archive.open(names[0]) as member:
            content = _read_within(member, path, limit)
    return _unzip(content, path, limit) if names[0].lower().endswith((".xlsx", ".ods", ".npz")) else content


def to_utf8(content: bytes, name: str, encoding: str | None = None, *, may_choose: bool = False) -> bytes:
    """Text as UTF-8, without a byte-order mark and with lines that end in LF.

    Without `encoding` any usual one is recognised. `may_choose` says that the user could have given it.
    """
    given, encoding = encoding, encoding or _wide_encoding(content) or ("utf-8" if is_utf8(content) else None)
    if given or encoding not in ("utf-8", None):
        try:
            content = content.decode(str(encoding)).encode()
        except UnicodeError:
            fix = "Give another encoding." if given else "Save it again as UTF-8."
            raise InputError(f"{name} is not valid {encoding} text. {fix}") from None
    if b"\0" in content:
        raise InputError(f"{name} is not a text file or a spreadsheet. Save it as CSV in UTF-8.")
    if encoding is None:
        content = _from_code_page(content, name, may_choose)
    # Files that were joined can have a mark at the start of any line.
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removesuffix(b"\x1a")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by a zero in every other byte of digits and separators.
    even, odd = content[0:4096:2], content[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 3 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def is_utf8(content: bytes) -> bool:
    """Whether the bytes are valid UTF-8."""
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _from_code_page(content: bytes, name: str, may_choose: bool) -> bytes:
    """A code page cannot be told for sure, so the guess is shown. It can change letters, never numbers."""
    as_utf8 = content[: 2**24].decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if not broken or len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) >= 2 * broken:
        # Any one code page would garble the rest, and could split a person in two.
        line = content.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        other = ' If it is in a code page such as GBK, say so, as in encoding="gbk".' * may_choose
        raise InputError(
            f"{name} looks like UTF-8, but line {line} has a letter that is not. Type it again.{other}"
        )
    lines = re.finditer(rb"(?m)^[^\n\x80-\xff]*[\x80-\xff].*", content)
    sample = b"\n".join(line[0] for line, _ in zip(lines, range(500), strict=False))
    candidates = ["cp1252"]
    # Western text has lone accents. Whole words of high bytes are some other script.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        candidates[:0] = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    for encoding in [*candidates, "latin-1"]:
        with suppress(UnicodeDecodeError):
            text = content.decode(encoding)
            break
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", sample.decode(encoding, "replace"))
    warn(
        f"{name} is not UTF-8, and was read as {encoding}. "
        f"If {word[0] if word else ''!r} looks wrong, save the file as UTF-8"
        + (', or name its code page, as in encoding="gbk".' if may_choose else ".")
    )
    return text.encode()


def read_text(path: FilePath) -> tuple[str, str]:
    """The text of a small file in any usual encoding, and the SHA-256 of the file."""
    content, checksum = read_bytes(path, limit=TEXT_BYTES)
    return to_utf8(content, as_path(path).name).decode(), checksum
