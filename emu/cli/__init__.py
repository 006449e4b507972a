"""The `emu` command."""

import io
import os
import signal
import sys

from emu.installation import check_installation

INTERRUPTED = 130


def _leave(*_: object) -> None:
    """Outside a run there is nothing to clean up, and an exception could land in some library's import."""
    os._exit(INTERRUPTED)


def main() -> None:
    signal.signal(signal.SIGINT, _leave)
    signal.signal(signal.SIGTERM, _leave)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        check_installation()
    except ImportError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(3)
    from emu.cli.commands import app

    app(prog_name="emu")
