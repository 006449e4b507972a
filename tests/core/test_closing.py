"""A process that makes run after run must not grow."""

import gc

import emu
from emu.core.link import Link
from emu.core.node import Node
from emu.core.plane import Plane


def count_parts():
    return sum(type(each) in (Node, Link, Plane) for each in gc.get_objects())


def test_a_runs_nodes_are_freed_without_a_full_collection(tmp_path):
    gc.collect()
    before = count_parts()
    emu.run("parking-lot", runtime="virtual", duration="2s", out=tmp_path / "run")
    assert count_parts() == before
