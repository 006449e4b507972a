"""What the page is told of events and of cut-off flows."""

from emu.live.agenda import Agenda
from emu.live.cut_off import CutOff
from emu.scenario.events.reader import with_event
from emu.scenario.prepare import prepare
from tests.support.scenarios import triangle

STORM = {"at": "5 s", "random_faults": {"kinds": ["crash"], "every": "2 s", "lasting": "1 s", "until": "45 s"}}


def reasons(cut_off, now):
    return {group["why"]: group["flows"] for group in cut_off.before(now)["groups"]}


def test_each_cut_off_flow_has_its_reason():
    flows = [
        {"name": "free", "from": "a", "to": "b"},
        {"name": "bound", "from": "a", "to": "b", "paths": [["a", "b"]]},
        {"name": "late", "from": "a", "to": "b", "paths": [["a", "b"]], "start": "3.5 s"},
    ]
    events = [{"at": "1 s", "link_down": "duct"}, {"at": "2 s", "crash": "c"}, {"at": "3 s", "pause": "a"}]
    written = triangle(flows=flows, events=events, risk_groups={"duct": [["a", "b"]]}, duration="9 s")
    cut_off = CutOff(prepare(written).scenario)
    assert reasons(cut_off, 1) == {}
    assert reasons(cut_off, 2) == {"there is a route, but no live path (risk group duct is down)": ["bound"]}
    assert reasons(cut_off, 3) == {"no route is left (c is crashed, risk group duct is down)": ["free", "bound"]}
    assert reasons(cut_off, 4) == {"a is paused": ["free", "bound", "late"]}


def test_a_storm_s_faults_are_announced_and_cut_flows_off_though_they_start_no_epoch():
    scenario = prepare(triangle(events=[STORM], duration="50 s")).scenario
    agenda, cut_off, seen = Agenda(scenario, 1), CutOff(scenario), set()
    now = 5.001
    while now < 40:
        now = agenda.around(now)["coming"][0]["at"] + 1e-6
        if (what := agenda.around(now)["past"][-1]["what"]) in ("crash: a", "crash: b"):
            assert list(reasons(cut_off, now).values()) == [["f"]]
        seen.add(what)
    assert {"crash: a", "restart: a"} <= seen


def test_events_are_past_or_coming_and_scripted_or_injected():
    scenario = prepare(triangle(events=[{"at": "5 s", "crash": "c"}], duration="9 s")).scenario
    assert Agenda(with_event(scenario, "crash: c", 2.0), 1).around(5) == {
        "past": [{"at": 2, "what": "crash: c", "origin": "injected"}],
        "coming": [{"at": 5, "what": "crash: c", "origin": "scripted"}],
        "pastCount": 1,
        "comingCount": 1,
    }
