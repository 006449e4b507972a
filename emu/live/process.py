"""The main module of the live view's process. It prints its address, and lives while its standard input is open."""

import os
import secrets
import socket
import sys
import threading
from pathlib import Path

LOOPBACK = "127.0.0.1"
_NICENESS = 10


def _die_with_the_run() -> None:
    while os.read(0, 4096):
        pass
    os._exit(0)


def main() -> None:
    threading.Thread(target=_die_with_the_run, daemon=True).start()
    listener, token = socket.create_server((LOOPBACK, 0)), secrets.token_urlsafe(24)
    # A browser that comes early waits in the backlog while the solver loads.
    print(f"http://{LOOPBACK}:{listener.getsockname()[1]}/?token={token}", flush=True)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    from emu.live.server import serve

    serve(Path(sys.argv[1]), listener, token)


if __name__ == "__main__":
    main()
