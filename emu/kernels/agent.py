"""An algorithm whose step is compiled.

A `KernelAgent` is an ordinary agent, which calls its kernel's machine code from `on_message` and `on_timer`. That is
how it runs in real time. In virtual time, `emu.core` calls the same machine code itself.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, get_type_hints

from agents.base import Agent
from agents.interface import Flow, Node
from emu.kernels import wire
from emu.kernels.node import KernelNode
from emu.kernels.program import Entry, Program
from emu.kernels.structs import Array, Struct
from topologies.errors import InputError

STEP, HEAR, TURN = range(3)
"""The entries of a kernel's program."""


class Kernel(Struct):
    """One node's state, and its law. `step` is compiled, with each `hear_NAME(port, message)` and all that they call.

    The annotation of `message` says which class a `hear_` method gets.
    """

    def __init__(self, agent: Any, node: KernelNode) -> None:
        """Every link starts down and every flow inactive. Call `node.every` here."""

    def on_flow(self, node: KernelNode, flow: Flow) -> None: ...

    def on_link(self, node: KernelNode, port: int, up: bool) -> None: ...

    def step(self, node: KernelNode) -> None: ...


class KernelProgram(Program):
    def __init__(self, kernel: type[Kernel], hears: dict[type, str]) -> None:
        """`hears` has the name of the kernel's method for each class of message."""
        self._kernel, self.hears = kernel, hears
        hear = wire.dispatcher(hears)
        entries = [
            Entry(kernel.step, (kernel, KernelNode)),
            Entry(hear, (kernel, int, Array("float64", 1))),
            Entry(wire.turn_with(hear), (kernel, KernelNode, wire.Outbox, bool)),
        ]
        super().__init__(f"the kernel `{kernel.__name__}`", entries)
        self.formats = {kind: wire.Format(kind) for kind in hears}
        self.by_code = {wire.code_of(kind): form for kind, form in self.formats.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return KernelProgram, (self._kernel, self.hears)

    @cached_property
    def turn(self) -> Callable[[Kernel, KernelNode, wire.Outbox, bool], None]:
        return self.caller(TURN)


def _hearers(kernel: Any) -> dict[type, str]:
    """Raises TypeError for a kernel that is malformed."""
    if not (isinstance(kernel, type) and issubclass(kernel, Kernel)):
        raise TypeError("`kernel` must be a subclass of emu.sdk.Kernel")
    if kernel.step is Kernel.step:
        raise TypeError(f"{kernel.__name__} has no `step`: write `def step(self, node):`")
    hears: dict[type, str] = {}
    for name in dir(kernel):
        if name.startswith("on_") and name not in vars(Kernel) and name in vars(Agent):
            raise TypeError(f"nothing ever calls `{name}` of a kernel: see docs/kernels.md for its methods")
        if name.startswith("hear_") and name not in kernel._layout:
            code = getattr(kernel, name).__code__
            kind = get_type_hints(getattr(kernel, name)).get(code.co_varnames[code.co_argcount - 1])
            if kind is None or code.co_argcount != 3:
                raise TypeError(f"write `def {name}(self, port, message: Name)`, where Name is the message's class")
            if wire.code_of(kind) in map(wire.code_of, hears):
                raise TypeError(f"two `hear_` methods of {kernel.__name__} take a {kind.__name__}")
            hears[kind] = name
    return hears


class _NoKernel:
    def load(self) -> None:
        raise InputError("a KernelAgent needs a `kernel`", "write `kernel = Name`, where Name is a subclass of Kernel")


class KernelAgent(Agent):
    """Its class gives what any agent's does, and a `kernel` in place of the `on_` methods and `messages`."""

    kernel: ClassVar[type[Kernel]]
    program: ClassVar[KernelProgram]
    wakes_on_message = False
    compiled: ClassVar[Sequence[Any]] = (_NoKernel(),)

    def __init_subclass__(cls) -> None:
        if "kernel" in vars(cls):
            cls.program = KernelProgram(cls.kernel, _hearers(cls.kernel))
            cls.compiled = (cls.program, *vars(cls).get("compiled", ()))
            cls.messages = vars(cls).get("messages", tuple(cls.program.hears))

    @classmethod
    def needs_python(cls) -> bool:
        """Whether a turn of it must pass through the `on_` methods."""
        handlers = (name for name in vars(Agent) if name.startswith("on_"))
        is_changed = any(getattr(cls, name) is not getattr(KernelAgent, name) for name in handlers)
        return is_changed or cls.wakes_on_message or cls.program.is_interpreted

    def on_start(self, node: Node) -> None:
        self._inbox = wire.Outbox()
        self._heard: list[bytes] = []
        """This turn's messages, which go to the kernel in one call."""
        self.kernel_node = KernelNode(node)
        self.state = self.kernel(self, self.kernel_node)
        if not self.kernel_node.has_period:
            raise TypeError(f"{self.kernel.__name__} would never take a step: call `node.every` in its `__init__`")

    def on_flow(self, node: Node, flow: Flow) -> None:
        self.kernel_node.now = node.now
        self.state.on_flow(self.kernel_node, flow)

    def on_link(self, node: Node, port: int, up: bool) -> None:
        self.kernel_node.now = node.now
        self.kernel_node.up[port] = up
        self.state.on_link(self.kernel_node, port, up)

    def on_message(self, node: Node, port: int, message: Any) -> None:
        self._heard.append(self.program.formats[type(message)].words_of(port, message))

    def _end_turn(self, node: Node) -> None:
        if self._heard:
            self._run(node, takes_step=False)

    def _run(self, node: Node, *, takes_step: bool) -> None:
        self.kernel_node.now = node.now
        self._inbox.load(self._heard)
        self._heard.clear()
        self.program.turn(self.state, self.kernel_node, self._inbox, takes_step)

    def on_timer(self, node: Node, name: str) -> None:
        own = self.kernel_node
        for meter, *reading in zip(own.meters, *(column.tolist() for column in node.meters()), strict=True):
            meter.capacity, meter.offered, meter.sent, meter.dropped, meter.backlog, meter.cross_traffic = reading
        if len(own.routed_labels):
            own.forwarded[:] = node.forwarded(own.routed_labels)
        self._run(node, takes_step=True)
        if own.has_routed:
            node.route(own.routed_labels, own.shares)
        if own.has_offered:
            node.offer(own.offered_flows, own.offered_labels, own.rates)
        own.has_routed = own.has_offered = False
        for port, message in wire.sent_from(own.outbox, self.program.by_code):
            node.send(port, message)
