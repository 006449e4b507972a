import os
import stat

import pytest

import emu
from emu.runtime.injection import Inbox, inject
from tests.support.command import wait_for
from tests.support.scenarios import log_lines, pair, repeatable, triangle


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "out"


def reached(folder):
    with_samples = (folder / "scenario.yaml").exists() and emu.load(folder)
    return with_samples.times[-1] if with_samples and len(with_samples.times) else 0


@pytest.mark.slow
@pytest.mark.realtime
def test_an_injected_event_starts_an_epoch_and_the_stored_scenario_repeats_it(start, run, folder):
    command = start("run", triangle(duration="3000 s"), "--runtime", "virtual", "--out", folder)
    wait_for((folder / ".inbox").exists)
    at = inject(folder, "link_down: [a, b], silent: true")
    command.finish()
    live = emu.load(folder)
    assert (live.epochs[-1]["start"], live.epochs[-1]["events"]) == (at, ["link_down: [a, b], silent: true"])
    assert live.epochs[-1]["flows"]["f"]["rate"] == pytest.approx(5e6, rel=0.02)
    assert repeatable(run(folder / "scenario.yaml")) == repeatable(live)


@pytest.mark.slow
@pytest.mark.realtime
@pytest.mark.parametrize("runtime", [pytest.param("asyncio", marks=pytest.mark.long), "processes"])
def test_a_node_can_be_crashed_and_restarted_live(start, cli, folder, runtime):
    command = start(
        "run",
        pair(algorithm="pinger", duration="1 h", sample_every="50 ms"),
        "--runtime",
        runtime,
        "--out",
        folder,
    )
    wait_for((folder / ".inbox").exists)
    crash = cli("inject", folder, "crash: a", "--json").json["at"]
    refused = cli("inject", folder, "restart: A")
    assert (refused.status, "did you mean 'a'" in refused.err) == (2, True)
    restart = cli("inject", folder, "restart: a", "--json").json["at"]
    wait_for(lambda: reached(folder) > restart + 1)
    command.workers()
    command.process.terminate()
    command.finish()

    result = emu.load(folder)
    assert [(epoch["start"], epoch["cut_off"]) for epoch in result.epochs] == [
        (0, []),
        (crash, ["f"]),
        (restart, []),
    ]
    sent = [sent for _, _, sent in log_lines(result, "b", "ping")]
    assert max(sent) > restart
    assert not [time for time in sent if crash < time < restart]
    assert len({pid for _, _, pid in log_lines(result, "a", "start")}) == (2 if runtime == "processes" else 1)


@pytest.mark.slow
@pytest.mark.realtime
def test_an_injection_may_come_before_a_planned_restart(start, folder):
    """The planned restart's process is already waiting, and becomes another incarnation than it was told."""
    events = [{"at": "2.4 s", "restart": "a"}]
    command = start("run", pair(algorithm="pinger", duration="4 s", events=events), "--speed", "0.5", "--out", folder)
    wait_for(lambda: "spare" in command.workers() and reached(folder) > 1.2)
    at = inject(folder, "restart: a")
    command.finish()
    result = emu.load(folder)
    assert result.result["complete"]
    starts = log_lines(result, "a", "start")
    assert [incarnation for _, incarnation, _ in starts] == [0, 1, 2]
    assert all(started >= due for (started, _, _), due in zip(starts[1:], sorted([at, 2.4]), strict=True))


def test_a_run_that_has_ended_takes_no_event(run, cli):
    command = cli("inject", run(pair(duration="1 s")).folder, "crash: a")
    assert (command.status, "no emulation is running" in command.err) == (2, True)


def test_only_the_user_who_started_the_run_can_inject(tmp_path, monkeypatch):
    inbox = Inbox(tmp_path)
    inbox.open()
    assert stat.S_IMODE((tmp_path / ".inbox").stat().st_mode) == 0o700
    (tmp_path / ".inbox" / "1.request").write_text("crash: a")
    with monkeypatch.context() as another_user:
        another_user.setattr(os, "geteuid", lambda: os.getuid() + 1)
        assert list(inbox.requests()) == []
        with pytest.raises(emu.InputError, match="another user"):
            inject(tmp_path, "crash: a")
    assert [request.text for request in inbox.requests()] == ["crash: a"]
