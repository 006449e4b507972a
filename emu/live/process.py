"""The main module of the live view's process. It prints its address, and never outlives its standard input.

One line on that input says how the run ended. The process passes it on to the open pages, and exits.
"""

import os
import secrets
import socket
import sys
import threading
from concurrent.futures import Future
from pathlib import Path

LOOPBACK = "127.0.0.1"
_NICENESS = 10


def _follow_the_run(ending: Future[bytes], serving: threading.Event) -> None:
    with open(0, "rb", buffering=0) as from_the_run:
        # Until the server is up, there can be no page to tell.
        if (line := from_the_run.readline()) and serving.is_set():
            ending.set_result(line)
            from_the_run.read()
    os._exit(0)


def main() -> None:
    ending, serving = Future[bytes](), threading.Event()
    threading.Thread(target=_follow_the_run, args=(ending, serving), daemon=True).start()
    listener, token = socket.create_server((LOOPBACK, 0)), secrets.token_urlsafe(24)
    # A browser that comes early waits in the backlog while the solver loads.
    print(f"http://{LOOPBACK}:{listener.getsockname()[1]}/?token={token}", flush=True)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    from emu.live.server import Cues, serve

    serve(Path(sys.argv[1]), int(sys.argv[2]), listener, token, Cues(serving.set, ending, lambda: os._exit(0)))


if __name__ == "__main__":
    main()
