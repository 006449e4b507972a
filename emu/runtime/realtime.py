"""A local run in real time: a coordinator and one host, which speak over a socket as distant ones would."""

import asyncio
import gc
import secrets
from contextlib import nullcontext

from emu.runtime.activity import Activity
from emu.runtime.control import Control
from emu.runtime.coordinator import Coordinator
from emu.runtime.host import Host
from emu.runtime.launchers import Launcher, Processes, Tasks
from emu.runtime.loop import in_background, run_loop
from emu.runtime.placement import Placement
from emu.runtime.sockets import Context, new_context


def run_in_real_time(control: Control, placement: Placement) -> None:
    context, activity = new_context(placement.sockets), Activity()
    launcher = Processes() if placement.own_processes else Tasks(context, activity)
    # A full collection over the solver's modules would stall every node of this process.
    gc.freeze()
    try:
        with nullcontext() if placement.own_processes else activity.watching():
            run_loop(_run(context, control, placement, launcher))
    finally:
        gc.unfreeze()
        context.destroy(linger=0)


async def _run(context: Context, control: Control, placement: Placement, launcher: Launcher) -> None:
    token = secrets.token_hex(16).encode()
    coordinator = Coordinator(context, launcher.address_for("coordinator"), token, control, placement)
    host = in_background(Host(context, coordinator.address, token, launcher).run())
    try:
        await coordinator.run()
    finally:
        host.cancel()
        await asyncio.gather(host, return_exceptions=True)
