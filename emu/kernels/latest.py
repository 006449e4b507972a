"""Telling news from stale and repeated messages, in a kernel."""

from emu.kernels.structs import Struct


class Latest(Struct):
    """`Newest`, for one sender."""

    incarnation: int = -1
    sequence: int = -1

    def accepts(self, incarnation: int, sequence: int) -> bool:
        if incarnation < self.incarnation or (incarnation == self.incarnation and sequence <= self.sequence):
            return False
        self.incarnation, self.sequence = incarnation, sequence
        return True
