"""Virtual time: every node wakes exactly when it asks to, so one seed gives one result."""

import math
import time

from emu.node.driver import Driver
from emu.node.life import AgentError
from emu.runtime.activity import Activity
from emu.runtime.cluster import Cluster
from emu.runtime.control import Control, RunError

_CHECK_IN_EVERY = 0.1


def run_virtual(control: Control) -> None:
    activity = Activity()
    began = check_in = time.monotonic()
    now = 0.0

    def write_logs() -> None:
        for node, text in activity.take_printed().items():
            control.recorder.log(node, text)

    try:
        cluster = Cluster(map(Driver, control.plans), activity, control.recorder.batch)
        with activity.watching():
            while (wake := cluster.next_wake) < math.inf:
                if time.monotonic() >= check_in:
                    write_logs()
                    control.check_in(now)
                    for since, commands in control.take_injections(after=now):
                        for node, driver in cluster.drivers.items():
                            driver.replace_commands(since, commands[node])
                        cluster.reschedule()
                    check_in = time.monotonic() + _CHECK_IN_EVERY
                    wake = cluster.next_wake
                now = wake
                cluster.wake_next(now)
    except AgentError as error:
        raise RunError(str(error), error.traceback) from None
    finally:
        control.fidelity |= {"speed": now / max(time.monotonic() - began, 1e-9), "processes": 1}
        write_logs()
