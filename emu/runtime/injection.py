"""How `emu inject` reaches a run: files in a folder that only the run's user can open.

There is no port to protect. A request is claimed by renaming it, so it is either applied or withdrawn.
"""

import contextlib
import json
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from emu.record.folder import SAMPLES, write_whole
from topologies.errors import InputError

_INBOX = ".inbox"
_UNLESS_REDUNDANT = "-unless-redundant"
_TIMEOUT = 8.0
_LONGEST = 2**20


class Request:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.unless_redundant = path.stem.endswith(_UNLESS_REDUNDANT)
        with path.open(encoding="utf-8", errors="replace") as file:
            self.text = file.read(_LONGEST)
        path.unlink()

    def accept(self, at: float) -> None:
        write_whole(self._path.with_suffix(".reply"), json.dumps({"at": at}))

    def refuse(self, error: InputError) -> None:
        write_whole(self._path.with_suffix(".reply"), json.dumps({"cause": error.cause, "fix": error.fix}))


class Inbox:
    def __init__(self, folder: Path) -> None:
        self._inbox = folder / _INBOX

    def open(self) -> None:
        self._inbox.mkdir(mode=0o700)

    def has_requests(self) -> bool:
        return any(self._inbox.glob("*.request"))

    def requests(self) -> Iterator[Request]:
        for path in sorted(self._inbox.glob("*.request")):
            with contextlib.suppress(FileNotFoundError):
                # Someone who may write to the run folder could have put another inbox in its place.
                if not hasattr(os, "geteuid") or path.lstat().st_uid == os.geteuid():
                    yield Request(path.rename(path.with_suffix(".claimed")))

    def close(self) -> None:
        """An answer that was written a moment ago must still be read."""
        deadline = time.monotonic() + 0.5
        while any(self._inbox.glob("*.reply")) and time.monotonic() < deadline:
            time.sleep(0.01)
        shutil.rmtree(self._inbox, ignore_errors=True)


def inject(folder: Path, event: str, *, unless_redundant: bool = False) -> float:
    """Hand an event to the run in this folder. Returns the emulated time at which it takes effect.

    With `unless_redundant`, the run refuses to fail what is down by then, or to repair what works.
    """
    name = f"{time.time_ns()}-{secrets.token_hex(4)}{_UNLESS_REDUNDANT * unless_redundant}.request"
    with _as_owner(folder / _INBOX) as inbox:
        return _post(folder, inbox / name, event)


@contextlib.contextmanager
def _as_owner(inbox: Path) -> Iterator[Path]:
    """Root may inject into any run, as `docker exec` must. It becomes the run's user, whose links it must not trust."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            if hasattr(os, "geteuid") and os.geteuid() == 0 and (owner := inbox.lstat().st_uid):
                # That user may not be allowed through the folders above.
                stack.enter_context(contextlib.chdir(inbox.parent))
                os.seteuid(owner)
                stack.callback(os.seteuid, 0)
                inbox = Path(_INBOX)
        yield inbox


def _post(folder: Path, request: Path, event: str) -> float:
    ended = InputError("no emulation is running in this folder", "inject while `emu run` goes on", file=str(folder))
    not_ours = InputError(
        "this run belongs to another user", "only root and the user who started it can inject", file=str(folder)
    )
    try:
        if hasattr(os, "geteuid") and request.parent.stat().st_uid != os.geteuid():
            raise not_ours
        write_whole(request, event.encode(errors="replace").decode())
    except PermissionError:
        raise not_ours from None
    except (FileNotFoundError, NotADirectoryError):
        if (folder / SAMPLES).exists():
            raise ended from None
        raise InputError("this is not a run folder", "name the one that `emu run` printed", file=str(folder)) from None
    except OSError as error:
        raise InputError(f"cannot hand the event over: {error.strerror}", "mend that", file=str(folder)) from None

    reply, deadline = request.with_suffix(".reply"), time.monotonic() + _TIMEOUT
    try:
        while not reply.exists():
            waited = time.monotonic() - deadline
            if not request.parent.exists() or waited > _TIMEOUT:
                raise ended
            if waited > 0 and _withdraw(request):
                cause = f"the run has not answered in {_TIMEOUT:g} s, and the event was not applied"
                raise InputError(cause, "it may be starting, suspended or killed", file=str(folder))
            time.sleep(0.01)
        answer = json.loads(reply.read_text(encoding="utf-8"))
    finally:
        _withdraw(request)
        reply.unlink(missing_ok=True)
    if "at" not in answer:
        raise InputError(answer["cause"], answer["fix"])
    return float(answer["at"])


def _withdraw(request: Path) -> bool:
    try:
        request.unlink()
    except FileNotFoundError:
        return False
    return True
