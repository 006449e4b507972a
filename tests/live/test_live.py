import socket
from contextlib import closing
from urllib.request import urlopen

import psutil
import pytest

from emu.launch import Outcome
from emu.live import sidecar
from emu.runtime.injection import inject
from tests.support.scenarios import triangle
from topologies.errors import InputError

FAST = ("--runtime", "virtual", "--speed", "10")


def test_only_the_page_with_the_token_can_read_or_inject(live):
    view, click = live(triangle(), *FAST), '{"link": 0, "up": false}'
    view.reach(0)
    strangers = [
        {"query": "", "Origin": view.origin},
        {"query": view.query[:-1], "Origin": view.origin},
        {"query": "token=%ff%00", "Origin": view.origin},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{view.port + 1}"},
        {"Host": f"other.example:{view.port}", "Origin": f"http://other.example:{view.port}"},
    ]
    for stranger in strangers:
        for route, body in (("/", None), ("/state", None), ("/ending", None), ("/inject", click)):
            assert view.ask(route, body, **stranger)[0] == 403
    assert view.ask("/inject", click)[0] == 403
    for nonsense in ("", "[" * 9999, '{"link": 99, "up": false}', '{"crash": "a"}', b"\xff"):
        assert view.ask("/inject", nonsense, Origin=view.origin)[0] == 400
    assert view.ask("/inject", '{"link": 0, "up": true}', Origin=view.origin)[0] == 409
    assert view.ask("/")[0] == 200

    (server,) = psutil.Process(view.command.process.pid).children()
    assert {connection.laddr.ip for connection in server.net_connections()} == {"127.0.0.1"}
    assert len(view.end()["epochs"]) == 1
    assert not server.is_running()


@pytest.mark.slow
def test_a_browser_that_stalls_or_a_view_that_dies_changes_nothing(live, cli, tmp_path):
    view = live(triangle(), *FAST)
    with socket.create_connection(("127.0.0.1", view.port)) as stalled:
        stalled.sendall(f"GET /?{view.query} HTTP/1.1\r\nHost: 127.0.0.1:{view.port}\r\n\r\n".encode() * 5)
        view.reach(view.click(link=0, up=False) + 8)
        psutil.Process(view.command.process.pid).children()[0].kill()
        result = view.end()
    assert (result["complete"], len(result["epochs"]), result["epochs"][1]["verdict"]) == (True, 2, "converged")
    assert cli("run", tmp_path / "run" / "scenario.yaml", "--json").json["epochs"] == result["epochs"]


def test_forever_needs_the_live_view(cli):
    refused = cli("run", triangle(), "--duration", "forever")
    assert (refused.status, "--live" in refused.err) == (2, True)


@pytest.mark.slow
@pytest.mark.realtime
@pytest.mark.parametrize("runtime", ["processes", pytest.param("asyncio", marks=pytest.mark.long)])
def test_a_real_time_run_ends_whole_with_a_node_that_was_clicked_down_up_and_down(live, runtime):
    view = live(triangle(), "--runtime", runtime)
    view.reach(0)
    for up in (False, True, False):
        view.reach(view.click(node=2, up=up) + 0.5)
    result = view.end()
    assert result["complete"]
    assert [epoch["events"] for epoch in result["epochs"]] == [[], ["crash: c"], ["restart: c"], ["crash: c"]]


def test_a_click_that_another_event_has_overtaken_changes_nothing(live, tmp_path):
    """The map lags behind the run, so each of these comes as the click of someone who has yet to see the one before."""
    view = live(triangle(), *FAST)
    view.reach(0)
    for event, answer in (
        ("link_down: [a, b]", "the link is down already"),
        ("link_up: [a, b]", "the link has been repaired already"),
        ("pause: c", "the node is paused already"),
        ("resume: c", "the node runs already"),
        ("crash: c", "the node is crashed already"),
        ("restart: c", "the node runs already"),
    ):
        inject(tmp_path / "run", event, unless_redundant=True)
        with pytest.raises(InputError, match=answer):
            inject(tmp_path / "run", event, unless_redundant=True)
    view.click(link=0, up=False)
    status, answer = view.ask("/inject", '{"link": 0, "up": false}', Origin=view.origin)
    assert (status, b"down already" in answer) == (409, True)
    assert sum(len(epoch["events"]) for epoch in view.end()["epochs"]) == 7


@pytest.mark.slow
def test_with_no_page_open_the_command_does_not_wait(run, monkeypatch):
    monkeypatch.setattr(sidecar, "_SILENT_WAIT", 120)
    finished, told = run(triangle(duration="2 s")), []
    for is_up in (False, True):
        with closing(sidecar.Sidecar(told.append, told.append)) as view:
            view.start(finished.folder, 0)
            if is_up:
                urlopen(told[-1].split()[-1].replace("?", "state?")).close()
            view.hand_over(Outcome(finished.folder, finished.result, None), "converged")
    assert [text.split(":")[0] for text in told] == ["Live view"] * 2
