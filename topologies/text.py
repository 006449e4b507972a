"""Reading a user's text file, however it was saved."""

import codecs
from pathlib import Path

from topologies.errors import InputError

MAX_FILE_BYTES = 256 * 2**20


def read_text(path: Path) -> str:
    """The file's text with plain newlines. Takes UTF-8, UTF-16 with a byte-order mark, or Windows-1252."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read this file: {error.strerror}", "check the path", file=str(path)) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError("this file is larger than 256 MB", "check that it is the right one", file=str(path))
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file", "unpack it, or save it as UTF-8", file=str(path))
    return text.replace("\r\n", "\n").replace("\r", "\n")
