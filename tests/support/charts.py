"""Reads the numbers that a page draws, without the page's scripts."""

import base64

import numpy as np


def numbers(text, dtype):
    return np.frombuffer(base64.b64decode(text), dtype)


def series_of(chart):
    """By name, in the page's order. Each has `times`, `mean`, `levels`, and a band if it was thinned or swings."""
    series = {}
    for sheet in chart["sheets"]:
        low, step = (numbers(sheet[key], "<f8")[:, None] for key in ("low", "step"))
        tables = {}
        for key in {"mean", "least", "greatest", "levels"} & set(sheet):
            steps = numbers(sheet[key], "<u2").reshape(len(low), -1)
            values = np.where(steps == 2**16 - 1, np.nan, low + steps * step)
            tables[key] = 10**values if chart["log"] else values
        for row, name in enumerate(sheet["names"]):
            series[name] = {"times": sheet["times"], **{key: table[row] for key, table in tables.items()}}
    return series
