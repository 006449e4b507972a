import time
from types import SimpleNamespace

import pytest

from emu.runtime.control import RunError
from emu.runtime.coordinator.host_links import HostLinks


def links_with_a_peer_that_ended(ago):
    links = HostLinks.__new__(HostLinks)
    peer = SimpleNamespace(address="peer", slot=2)
    links._workers = SimpleNamespace(serving=[], retired={"b": (peer, time.monotonic() - ago)})
    return links


def test_a_coordinator_that_stalls_at_the_end_still_finds_a_broken_connection():
    """The run ended 5 s ago, and the peer with it. The worker had then heard nothing for 3 s."""
    worker, end = SimpleNamespace(address="own", slot=1), time.monotonic() - 5
    with pytest.raises(RunError, match="has heard nothing for"):
        links_with_a_peer_that_ended(5).check(worker, {"peer": 3.0}, 1.0, end)
    # One that was crashed 3 s before the end has every reason to be silent.
    links_with_a_peer_that_ended(8).check(worker, {"peer": 3.0}, 1.0, end)
