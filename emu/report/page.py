"""The report's page."""

from typing import Any

from emu.record.model import Record


def render(record: Record, result: dict[str, Any]) -> str:
    return ""
