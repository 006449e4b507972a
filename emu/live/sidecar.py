"""Starts and ends the live view's process. The run never waits for it, and shares nothing with it but the folder.

Once the result is printed, the command does wait, briefly, for the pages that are open to take it.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emu.record.folder import REPORT
from emu.runtime.host.launchers import child_environment

if TYPE_CHECKING:
    from emu.launch import Outcome

_SILENT_WAIT, _FURTHER_WAIT = 2.0, 8.0
# These keep the ending within a pipe's buffer, so that writing it never blocks.
_LONGEST_REASON, _MOST_EPOCHS = 2000, 300


class Sidecar:
    """It does nothing until it is started."""

    def __init__(self, tell: Callable[[str], None], warn: Callable[[str], None]) -> None:
        self._tell, self._warn = tell, warn
        self._child: subprocess.Popen[str] | None = None

    def start(self, folder: Path, scripted: int) -> None:
        """`scripted` is the number of the scenario's own events."""
        # The token comes back through a pipe, since other users can read a command line.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "emu.live.process", str(folder.absolute()), str(scripted)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(),
            start_new_session=True,
            text=True,
        )
        assert self._child.stdout is not None
        if address := self._child.stdout.readline().strip():
            self._tell(f"Live view: {address}")
        else:
            self._warn("the live view could not start, so the run goes on without it")

    def hand_over(self, outcome: "Outcome", expected: str) -> None:
        """With no page open, the process exits at once."""
        if not (self._child and self._child.stdin):
            return
        sys.stdout.flush()
        # The result stands, so Ctrl-C ends only the wait.
        with suppress(OSError, subprocess.TimeoutExpired, KeyboardInterrupt):
            os.write(self._child.stdin.fileno(), json.dumps(_ending(outcome, expected)).encode() + b"\n")
            try:
                self._child.wait(_SILENT_WAIT)
            except subprocess.TimeoutExpired:
                self._tell(f"Waiting up to {_FURTHER_WAIT:g} s for the live view's pages to take the report.")
                self._child.wait(_FURTHER_WAIT)

    def close(self) -> None:
        if self._child:
            with self._child:
                self._child.kill()


def _ending(outcome: "Outcome", expected: str) -> dict[str, Any]:
    result = outcome.result
    reasons = {epoch["reason"]: number for number, epoch in enumerate(result["epochs"], 1)}
    verdicts = [(number, epoch["verdict"]) for number, epoch in enumerate(result["epochs"], 1)]
    return {
        "verdict": result["verdict"],
        "expected": expected,
        "complete": result["complete"],
        "reason": result["reason"][:_LONGEST_REASON],
        "deciding": reasons.get(result["reason"]) if len(verdicts) > 1 else None,
        "epochs": dict(verdicts[-_MOST_EPOCHS:]),
        "report": str((outcome.folder / REPORT).absolute()),
        "unwritten": outcome.unwritten,
    }
