"""The methods of a one-dimensional array in compiled code. They have numpy's names, but add up in plain order."""

from typing import Any


def total(values: Any) -> Any:
    result = 0
    for value in values:
        result += value
    return result


def least(values: Any) -> Any:
    result = values[0]
    for value in values:
        result = value if value < result or value != value else result
    return result


def greatest(values: Any) -> Any:
    result = values[0]
    for value in values:
        result = value if value > result or value != value else result
    return result


def has_any(values: Any) -> bool:
    found = False
    for value in values:
        found |= value != 0
    return found


METHODS = {"sum": total, "min": least, "max": greatest, "any": has_any}
