"""The work of `work.py` with plain sockets and msgpack. As in the others, only what leaves the process takes TCP."""

import heapq
import math
import sys
import time
from random import Random

import msgpack
import zmq
from work import DELAYS, DURATION, HALF, PERIOD, WARM_UP, exchange_ports, measured

half, context = int(sys.argv[2]), zmq.Context()
inbox, outbox, poller = context.socket(zmq.PULL), context.socket(zmq.PUSH), zmq.Poller()
outbox.connect(f"tcp://127.0.0.1:{exchange_ports(inbox.bind_to_random_port('tcp://127.0.0.1'))}")
poller.register(inbox, zmq.POLLIN)
rng, latest, received = Random(half), {}, 0
timers = sorted((time.monotonic() + rng.random() * PERIOD, name, 1) for name in DELAYS if HALF[name] == half)


def take(payload: bytes) -> None:
    global received
    sender, receiver, _, value = msgpack.unpackb(payload)
    latest[receiver, sender] = value
    received += 1


def work(seconds: float) -> None:
    end = time.monotonic() + seconds
    while (now := time.monotonic()) < end:
        due, name, sequence = timers[0]
        if due <= now:
            heapq.heapreplace(timers, (due + PERIOD, name, sequence + 1))
            for neighbour in DELAYS[name]:
                (take if HALF[neighbour] == half else outbox.send)(msgpack.packb((name, neighbour, sequence, 0.5)))
        elif poller.poll(math.ceil(1000 * (due - now))):
            take(inbox.recv())


work(WARM_UP)
with measured(lambda: received):
    work(DURATION)
work(WARM_UP / 2)
context.destroy(linger=0)
