"""Numbers as spreadsheets write them: 1.5 or 1,5, and 1,500.25 or 1.500,25 or 1 500,25."""

import re
from collections.abc import Iterable
from functools import cached_property

from topologies.errors import InputError

MISSING = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "?")

_CELL = re.compile(r"([-+]?[\d.,](?:[\d.,]|[ '’\u202f\u2009](?=\d{3}(?!\d)))*+)((?:[eE][-+]?\d{1,3})?(?: ?[^\W\d].*)?)")
_GAPS = re.compile("[ '’\u202f\u2009]")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_BY_DECIMAL_MARK = {
    ".": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d*)(?:\.\d*)?"),
    ",": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d+)?"),
}


def is_quantity(cell: str) -> bool:
    """A number, perhaps with a unit."""
    return _CELL.fullmatch(cell) is not None


class Numbers:
    """1,500 is ambiguous, unless the table's other numbers show which mark is the decimal one."""

    def __init__(self, cells: Iterable[str], *, semicolons: bool) -> None:
        self._cells = cells
        self._semicolons = semicolons

    def plain(self, cell: str, line: int) -> str:
        """With a decimal point and no separators, or empty if it holds no value. What is no number is left as it is."""
        if cell.isdecimal():
            return cell
        if cell.lower() in MISSING:
            return ""
        if not (match := _CELL.fullmatch(cell)):
            return cell
        digits = _GAPS.sub("", match[1])
        mark = self._decide(digits, line) if _EITHER.fullmatch(digits) else _decimal_mark(digits)
        if mark is None:
            return digits + match[2]
        return digits.replace("," if mark == "." else ".", "").replace(",", ".") + match[2]

    def _decide(self, digits: str, line: int) -> str:
        if "." in digits and not self._semicolons and "," not in self._marks:
            return "."
        if len(self._marks) == 1:
            return next(iter(self._marks))
        whole, fraction = digits[:-4], digits[-3:]
        cause = f"'{digits}' could be {whole}{fraction}, or {whole} and {fraction} thousandths"
        raise InputError(cause, f"write {whole}{fraction} or {digits}0", line=line)

    @cached_property
    def _marks(self) -> set[str]:
        numbers = (_GAPS.sub("", match[1]) for cell in self._cells if (match := _CELL.fullmatch(cell)))
        return {mark for digits in numbers if not _EITHER.fullmatch(digits) and (mark := _decimal_mark(digits))}


def _decimal_mark(digits: str) -> str | None:
    fitting = [mark for mark, pattern in _BY_DECIMAL_MARK.items() if pattern.fullmatch(digits)]
    return fitting[0] if len(fitting) == 1 else None
