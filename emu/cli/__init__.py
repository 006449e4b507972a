"""The `emu` command."""

import atexit
import gc
import os
import signal
import sys

from emu.cli.streams import never_raise_on
from emu.installation import ONE_THREAD, check_installation, collect_rarely

BAD_INPUT = 2
FAILED = 3
INTERRUPTED = 130


def _exit_at_once(*_: object) -> None:
    """Outside a run there is nothing to clean up, and an exception could land in some library's import."""
    os._exit(INTERRUPTED)


def main() -> None:
    signal.signal(signal.SIGINT, _exit_at_once)
    signal.signal(signal.SIGTERM, _exit_at_once)
    # Before numpy loads. Its arrays here are too small for threads, which only spin and take the nodes' cores.
    os.environ.update(ONE_THREAD | os.environ)
    collect_rarely()
    # Python would otherwise search all that was imported for garbage, several times, on its way out.
    atexit.register(gc.freeze)
    output, _ = never_raise_on("stdout"), never_raise_on("stderr")
    try:
        check_installation()
    except ImportError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(FAILED)
    from emu.cli.app import app
    from emu.cli.output import notice
    from emu.scenario import own_code

    own_code.notice = notice
    try:
        app(prog_name="emu")
    except SystemExit:
        sys.stdout.flush()
        if output.failure is None:
            raise
        print(f"error: cannot write to standard output: {output.failure.strerror}", file=sys.stderr)
        sys.exit(FAILED)
    except Exception:
        # Python's own status for this is 1, which here means a verdict.
        sys.excepthook(*sys.exc_info())
        sys.exit(FAILED)
