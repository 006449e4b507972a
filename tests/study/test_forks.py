"""Which of a worker's runs share a process, and that sharing one changes no result."""

import gc
import json
import os
import pickle
import signal
from multiprocessing import Pipe
from types import SimpleNamespace

import pytest

from emu.study.workers import job, supervisor
from emu.study.workers.supervisor import RUN, engine_version, supervise
from tests.support.scenarios import pair
from tests.support.studies import spec_of

BRIEF = pair(duration="1 s", tick="50 ms")
IDLE = "from emu.sdk import Agent\nclass Idle(Agent):\n    def on_start(self, node): pass"


@pytest.fixture
def make(tmp_path, monkeypatch):
    """This process stands in for the worker."""
    study, alive = Pipe()
    monkeypatch.setattr(supervisor, "parent_process", lambda: SimpleNamespace(sentinel=study))
    version = engine_version()
    with study, alive:
        yield lambda spec, limit=600: supervise(pickle.dumps(spec.prepared()), limit, version, tmp_path / "scratch")
        end_forks()
    gc.unfreeze()


def end_forks():
    while supervisor._idle_forks:
        supervisor._idle_forks.pop().end()


@pytest.fixture
def process_of(make, monkeypatch):
    """A run does nothing but name its process. Its seed says how it ends."""
    earlier = []

    def run_job(pickled, scratch, emulated):
        emulated()
        seed = pickle.loads(pickled).scenario.seed
        (scratch / RUN).mkdir()
        (scratch / RUN / "pid").write_text(str(os.getpid()))
        if seed == 2 or (seed == 3 and earlier):
            os.kill(os.getpid(), signal.SIGKILL)
        if seed == 4:
            signal.pause()
        earlier.append(b"x" * (seed == 5) * 2 * supervisor._MOST_GROWTH)
        return seed != 6

    monkeypatch.setattr(job, "run_job", run_job)
    monkeypatch.setattr(supervisor, "_MOST_GROWTH", 2**25)

    def process_of(*settings, algorithm=None, limit=600):
        files, crash = make(spec_of(BRIEF, *settings, algorithm=algorithm), limit)
        return int(files.get("pid", 0)), crash

    return process_of


def test_only_our_own_code_in_virtual_time_shares_a_process(process_of, tmp_path):
    (tmp_path / "idle.py").write_text(IDLE)
    first = process_of()
    others = [process_of(algorithm=str(tmp_path / "idle.py")) for _ in range(2)] + [process_of("runtime=asyncio")]
    assert len({first, *others}) == 4
    assert process_of(algorithm="shortest-path") == first


@pytest.mark.parametrize(
    ("seed", "limit", "cause"),
    [
        (2, 600, "its process was killed by signal 9"),
        (4, 1, "it reached its time limit of 1 s"),
        (5, 600, None),
        (6, 600, None),
    ],
    ids=["dies", "hangs", "takes much memory", "is cut short"],
)
def test_no_run_follows_one_that_ends_badly(process_of, seed, limit, cause):
    before, _ = process_of()
    spoilt, crash = process_of(f"seed={seed}", limit=limit)
    assert crash == cause
    after, crash = process_of()
    assert after not in (before, spoilt) and crash is None


def test_a_run_is_not_blamed_for_what_an_earlier_one_did_to_the_process(process_of):
    before, _ = process_of()
    after, crash = process_of("seed=3")
    assert after != before and crash is None
    os.kill(after, signal.SIGKILL)
    assert process_of()[1] is None


@pytest.mark.parametrize("algorithm", ["sliding-mode", "node-prices", "opiate", "subgradient", "implied-costs"])
def test_a_result_does_not_depend_on_the_runs_before_it(make, algorithm):
    def outcome(at, seed):
        events = f"events=[{{at: {at}, link_down: [n0, n1]}}]"
        files, crash = make(spec_of("ring:4", "duration=4s", events, f"seed={seed}", algorithm=algorithm))
        result = json.loads(files["result.json"])
        assert result["complete"] and crash is None
        return result | {"fidelity": None}, files["gaps.json"]

    alone = outcome("2s", 1)
    end_forks()
    outcome("1s", 2)
    assert outcome("2s", 1) == alone
