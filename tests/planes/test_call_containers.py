"""The calls plane's containers, against Python's own."""

import heapq
from random import Random

import numpy as np

from emu.planes.calls.containers import MISSING, Heap, IntegerDict, Words


def test_the_dict_finds_every_key_as_it_grows_and_others_leave():
    rng, ours, theirs = Random(1), IntegerDict(), {}
    keys = [flow << 44 | serial for flow in (0, 1, 1999) for serial in range(200)]
    for value in range(5000):
        if (key := rng.choice(keys)) in theirs and rng.random() < 0.5:
            ours.remove(key)
            del theirs[key]
        else:
            ours.set(key, value)
            theirs[key] = value
        probe = rng.choice(keys)
        assert ours.get(probe, MISSING) == theirs.get(probe, MISSING)
    values = np.ones(len(keys))
    ours.get_all(np.array(keys), values)
    assert values.tolist() == [theirs.get(key, 0) for key in keys]


def test_the_heap_gives_the_earliest_first():
    rng, ours, theirs = Random(1), Heap(), []
    for item in range(1000):
        ours.push(time := rng.random(), item)
        heapq.heappush(theirs, (time, item))
        while theirs and rng.random() < 0.4:
            assert ours.has_due(theirs[0][0])
            assert not ours.has_due(theirs[0][0] - 1e-12)
            assert ours.pop() == heapq.heappop(theirs)[1]
    assert [ours.pop() for _ in theirs] == [item for _, item in sorted(theirs)]
    assert not ours.has_due(1.0)


def test_words_keep_what_they_held_when_they_grow():
    words, parts = Words(), [np.arange(count).tobytes() for count in (3, 500, 0, 70)]
    for part in parts:
        words.put(part)
    assert (words.take(), words.take()) == (b"".join(parts), b"")
