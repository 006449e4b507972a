"""Reading a user's text file, however it was saved."""

import codecs
import gzip
import io
import lzma
import zlib
from pathlib import Path

from topologies.errors import InputError

MAX_FILE_BYTES = 64 * 2**20
# xz unpacks some 15 MB of dense input a second, and a refusal should not take longer than that.
MAX_PACKED_BYTES = 12 * 2**20
PACKED_SUFFIXES = (".gz", ".xz")

_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\0"
_NOT_TEXT = {
    b"PK\x03\x04": ("a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
    b"\xd0\xcf\x11\xe0": ("an Office document", "save the sheet as CSV"),
}


def read_text(path: Path) -> str:
    """The file's text with plain newlines. Takes UTF-8, UTF-16 with a byte-order mark, or Windows-1252.

    It may be compressed with gzip or xz.
    """
    try:
        text = _decoded(_unpacked(_bytes(path)))
    except InputError as error:
        error.file = str(path)
        raise
    return text.replace("\r\n", "\n").replace("\r", "\n")


def plain_name(path: Path) -> Path:
    """The path as it would be once unpacked."""
    return path.with_suffix("") if path.suffix.lower() in PACKED_SUFFIXES else path


def _bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read this file: {error.strerror}", "check the path") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"this file is larger than {_limit(MAX_FILE_BYTES)}", "check that it is the right one")
    return data


def _unpacked(data: bytes) -> bytes:
    if not data.startswith((_GZIP, _XZ)):
        return data
    if len(data) > MAX_PACKED_BYTES:
        raise InputError(f"this compressed file is larger than {_limit(MAX_PACKED_BYTES)}", "unpack it")
    try:
        with gzip.open(io.BytesIO(data)) if data.startswith(_GZIP) else lzma.open(io.BytesIO(data)) as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, MemoryError, zlib.error, lzma.LZMAError):
        raise InputError("this compressed file is damaged or cut short", "download or compress it again") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"this file unpacks to more than {_limit(MAX_FILE_BYTES)}", "check that it is the right one")
    return data


def _decoded(data: bytes) -> str:
    if kind := _NOT_TEXT.get(data[:4]):
        raise InputError(f"this is not a text file, but {kind[0]}", kind[1])
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file", "unpack it, or save it as UTF-8")
    return text


def _limit(size: int) -> str:
    return f"{size // 2**20} MB, which is the limit"
