import pytest

import emu
from emu.scenario.prepare import prepare
from emu.study.kinds.fault_schedules import draw, end_of, events_of, simpler
from emu.study.kinds.hunt import Hunt
from emu.study.output.publishing import publish
from tests.support.scenarios import kite, link, pair, triangle
from tests.support.studies import made_up, spec_of, study_in

LINE = {"topology": {"name": "line:3"}, "algorithm": "node-prices", "tick": "20 ms"}


def test_every_schedule_is_a_valid_scenario_and_shrinking_ends():
    links = [link("a", "b"), link("a", "b", 5), link("b", "c"), {"from": "c", "to": "a", "capacity": "1 Mb/s"}]
    for scenario in (kite(), triangle(topology={"links": links})):
        calm, kinds = prepare(scenario).scenario, set()
        for number in range(25):
            schedule = draw(calm, number, 2, 1)
            assert schedule == draw(calm, number, 2, 1)
            assert 2 <= schedule[0].at <= end_of(schedule) <= 4
            assert all(fault.until or fault.may_be_permanent for fault in schedule)
            events = events_of(schedule)
            assert len(prepare(scenario | {"events": events, "duration": "5 s"}).scenario.events) == len(events)
            assert all(0 < sum(map(len, events_of(less))) < sum(map(len, events)) for less in simpler(schedule))
            kinds.update(key for event in events for key in event)
        assert kinds >= {"link_down", "crash", "pause", "partition", "impair", "silent"}


def test_a_scenario_that_fails_when_left_alone_is_not_hunted(tmp_path):
    summary = Hunt(spec_of(triangle(duration="8 s"), algorithm="shortest-path"), 5, None).run(study_in(tmp_path))
    assert (summary.fields["outcome"], len(summary.rows)) == ("no-baseline", 1)
    assert "suboptimal without any fault" in summary.answer[0]


class Scripted:
    """A study whose calm run settles in 4 s of 8, and whose runs with faults have these epochs."""

    def __init__(self, *epochs, **whole):
        self.epochs, self.whole = epochs, whole

    def all(self, specs):
        return list(self.each(specs))

    def each(self, specs):
        for one in specs:
            calm = made_up(one, {"verdict": "converged", "settling_time": 4})
            yield made_up(one, *self.epochs, **self.whole) if one.set else calm


def test_a_run_that_loses_traffic_between_its_faults_can_still_recover():
    study = Scripted({"verdict": None, "cut_off": ["f"]}, {"verdict": "converged"}, verdict="unsettled", reason="Lost.")
    summary = Hunt(spec_of(pair(duration="8 s")), 2, None).run(study)
    assert (summary.fields["outcome"], summary.fields["schedules"]) == ("none", {"recovered": 2})
    assert summary.table.cells[1] == ("search", "2", "2 unsettled", "epoch 1 of 2", "f", "2 converged")


def test_a_demand_that_is_cut_off_for_good_is_no_counterexample():
    study = Scripted({"verdict": "converged"}, {"verdict": "infeasible", "cut_off": ["f"]})
    summary = Hunt(spec_of(pair(duration="8 s")), 1, None).run(study)
    assert (summary.fields["outcome"], summary.fields["schedules"]) == ("none", {"left no way to recover": 1})


def test_the_epochs_around_the_faults_can_settle_in_their_first_half():
    summary = Hunt(spec_of(pair(duration="8 s")), 1, None).run(Scripted({"verdict": "converged"}))
    scenario = prepare(pair() | summary.rows[1]["set"]).scenario
    assert scenario.events[0].at > 2 * 4
    assert (scenario.duration - scenario.events[-1].at) / 2 >= 2 * 4


BRITTLE = """
from emu.sdk import Agent

class Brittle(Agent):
    def on_start(self, node):
        for path in self.paths:
            if path.in_port is None:
                node.offer([path.flow], [path.label], [10e6])

    def on_link(self, node, port, up):
        assert up
"""


def test_an_agent_that_raises_under_a_fault_has_not_recovered(tmp_path):
    (tmp_path / "brittle.py").write_text(BRITTLE)
    base = spec_of(pair(duration="4 s", tick="50 ms"), algorithm=str(tmp_path / "brittle.py"))
    summary = Hunt(base, 10, None).run(study_in(tmp_path))
    assert (summary.fields["outcome"], len(summary.fields["events"])) == ("counterexample", 1)
    assert "AssertionError" in summary.answer[1]


@pytest.mark.slow
def test_the_flag_alone_does_not_survive_what_labels_do(tmp_path):
    study = study_in(tmp_path)
    summary = Hunt(spec_of(LINE, "algorithm.loop_prevention=flag"), 50, None).run(study)
    publish(study.folder, summary, "")
    assert 1 <= len(summary.fields["events"]) <= 3
    written = summary.fields["counterexample"]
    assert "forwarding loop" in emu.run(written, out=tmp_path / "again").epochs[-1]["reason"]
    with_labels = emu.run(written, set={"algorithm.loop_prevention": "labels"}, out=tmp_path / "labels")
    assert with_labels.epochs[-1]["verdict"] == "converged"


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.timeout(1500)
def test_labels_survive_200_schedules(start):
    found = start("hunt", "ring:4", "--algorithm", "node-prices", "--runs", 200, "--json").finish(timeout=1400).json
    assert found["outcome"] == "none"
    assert sum(row["stage"] == "search" for row in found["runs"]) == 200
