"""Which agent a process is running, in memory that its parent can read when the process hangs or has died."""

import ctypes
import time

from emu.node.agent_errors import STUCK, failure_of
from emu.record.failures import FailureKind

NAME_BYTES = 240
_GRACE = 2.0


class AgentStatus(ctypes.Structure):
    _fields_ = (
        ("calls", ctypes.c_int64),
        # `emu.core.status` fills in the first four, and relies on their order.
        ("is_running", ctypes.c_int64),
        ("number", ctypes.c_int64),
        ("name", ctypes.c_char * NAME_BYTES),
        # The scenario's `agent_timeout`, once there is an agent.
        ("timeout", ctypes.c_double),
        ("debugging", ctypes.c_bool),
        # The watchdog has ended the process, since no exception could reach the agent.
        ("given_up", ctypes.c_bool),
        # When faulthandler will end the process, on the monotonic clock. It moves on as long as Python's threads run.
        ("deadline", ctypes.c_double),
    )

    def ended_stuck(self, exit_status: int) -> bool:
        """Whether the process, which has just exited, ended itself because its agent did not return."""
        return bool(self.given_up or (exit_status == 1 and 0 < self.deadline <= time.monotonic()))

    @property
    def frozen_after(self) -> float:
        """After so many seconds in one call, an agent is taken to be where no exception can reach it."""
        return float(self.timeout + _GRACE)

    @property
    def node(self) -> str:
        """Empty between two calls."""
        return str(self.name.decode(errors="ignore")) if self.is_running else ""


def describe_exit(process: str, how: str, node: str, stuck: bool) -> tuple[FailureKind, str]:
    if node and stuck:
        return "agent", failure_of(node, STUCK)
    return "process", f"{process} {how}, outside the plan" + f", while the agent at '{node}' was running" * bool(node)
