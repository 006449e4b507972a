import gc
import json
import shutil
import tracemalloc

import numpy as np
import pytest

from emu.live import view as views
from tests.support.charts import series_of
from tests.support.scenarios import triangle


@pytest.fixture
def replay(run, tmp_path, monkeypatch):
    """A finished run, and a view's states while a copy of its samples grows in pieces that tear entries apart."""
    monkeypatch.setattr(views, "SHOWN_SAMPLES", 100)
    events = [{"at": f"{at} s", ("link_up", "link_down")[at // 4 % 2]: ["a", "b"]} for at in range(4, 80, 4)]
    finished = run(triangle(duration="80 s", tick="50 ms", events=events))
    samples = (finished.folder / "samples.msgpack").read_bytes()
    copy = shutil.copytree(finished.folder, tmp_path / "growing")

    def states():
        view, piece = None, len(samples) // 20 + 1
        with (copy / "samples.msgpack").open("wb", buffering=0) as file:
            for start in range(0, len(samples), piece):
                file.write(samples[start : start + piece])
                view = view or views.View(copy, len(events))
                view.catch_up()
                yield json.loads(view.state()[1])["run"]

    return finished, states()


def test_the_view_shows_the_last_stretch_as_the_finished_run_has_it(replay):
    finished, states = replay
    ends = []
    for state in states:
        ends.append(state["end"])
        rows = (finished.times > state["start"]) & (finished.times < state["end"])
        gap, rate, _ = map(series_of, state["charts"])
        assert rate["f"]["mean"] == pytest.approx(finished.rate("f")[rows] / 1e6, abs=1e-3)
        gaps = np.clip(np.abs(finished.series("gap").values[rows, 0]), 1e-5, None)
        assert gap["gap"]["mean"] == pytest.approx(gaps, rel=1e-2)
    assert ends == sorted(set(ends))
    assert ends[-1] == 80


@pytest.mark.slow
def test_the_view_s_memory_stays_flat(replay):
    held = []
    tracemalloc.start()
    for number, _ in enumerate(replay[1]):
        if number in (6, 18):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    # Keeping the batches of those 48 s would take over 300 kB.
    assert held[1] - held[0] < 100_000
