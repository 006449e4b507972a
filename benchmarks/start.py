"""From the command to the first tick of Abilene's 11 processes, beside the released commit."""

import time

from measuring import await_samples, report, running

from emu.node.sampler import SAMPLES_PER_BATCH

REPEATS = 5
TICK = 0.01


def seconds(*, released: bool) -> float:
    """The first tick came one batch of samples before the record shows any."""
    with running("abilene", "--speed", 1, "--set", f"sample_every={TICK}s", released=released) as (process, folder):
        began = time.monotonic()
        await_samples(process, folder)
        waited = time.monotonic() - began - (SAMPLES_PER_BATCH - 1) * TICK
        process.terminate()
    return waited


def main() -> None:
    print("From the command to the first tick, 11 processes, with the kernel compiled before")
    seconds(released=False)
    rounds = [(seconds(released=True), seconds(released=False)) for _ in range(REPEATS)]
    report("this tree", [ours for _, ours in rounds], " s")
    report("over released", [ours / theirs for theirs, ours in rounds], "×", most=2)


if __name__ == "__main__":
    main()
