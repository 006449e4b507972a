"""The main module of a node's process. Its `WorkerConfig` comes on standard input, and it lives while that is open.

Its standard error is a file, which starts with room for its `AgentStatus`.
"""

import errno
import faulthandler
import gc
import os
import sys
import threading
import time

if __name__ == "__main__":
    # The imports make next to no garbage, and looking for it takes a tenth of their time.
    gc.disable()

from emu.node.codec import unpack
from emu.node.plane import find_plane
from emu.runtime.scheduler import rare_collections
from emu.runtime.supervision.status import AgentStatus
from emu.runtime.supervision.watchdog import Watchdog
from emu.runtime.transport.event_loop import run_loop
from emu.runtime.transport.protocol import convert
from emu.runtime.transport.sockets import new_context
from emu.runtime.worker.worker import Worker, WorkerConfig

_MOST_SOCKETS = 16_384


def _die_with_host() -> None:
    while os.read(0, 4096):
        pass
    os._exit(1)


def _die_if_frozen(status: AgentStatus) -> None:
    """A loop inside one C call stops every Python thread. Only faulthandler's own can then end the process."""
    while True:
        status.deadline = time.monotonic() + status.frozen_after
        faulthandler.dump_traceback_later(status.frozen_after, exit=True, file=2)
        time.sleep(0.5)


def _give_up(status: AgentStatus, stack: str) -> None:
    status.given_up = True
    os.write(2, f"Timeout. The agent is here:\n{stack}".encode(errors="replace"))
    os._exit(1)


def _no_debugger(*_: object, **__: object) -> None:
    print("breakpoint() does nothing in a node's own process: use --runtime virtual")


async def _serve(config: WorkerConfig, watchdog: Watchdog) -> None:
    worker = Worker(new_context(_MOST_SOCKETS), config, watchdog, alone=True)
    with watchdog.watching(), rare_collections():
        gc.enable()
        sys.breakpointhook = _no_debugger
        await worker.run()


def main() -> None:
    if line := sys.stdin.buffer.readline():
        faulthandler.enable(all_threads=False)
        watchdog = Watchdog(_give_up, status_file=2)
        threading.Thread(target=_die_with_host, daemon=True).start()
        config = convert(unpack(bytes.fromhex(line.decode())), WorkerConfig)
        find_plane(config.plane).load()
        threading.Thread(target=_die_if_frozen, args=[watchdog.status], daemon=True).start()
        try:
            run_loop(_serve(config, watchdog))
        except OSError as error:
            sys.exit(f"{error.strerror}" + ": give the host more --ports" * (error.errno == errno.EADDRINUSE))


if __name__ == "__main__":
    main()
