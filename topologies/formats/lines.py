"""Formats with one entry on each line."""

import re
from collections.abc import Iterator

_LINE = re.compile(r"\S[^\n]*")


def filled(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank or a # comment, after its number."""
    number, position = 1, 0
    for match in _LINE.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.start()
        if not match[0].startswith("#"):
            yield number, match[0].rstrip()
