import csv
import io
from concurrent.futures import Future

import pytest

import emu
from emu.study import StudyError
from emu.study.grid import axis_from
from emu.study.kinds.sweep import Sweep
from emu.study.output.publishing import publish
from emu.study.output.rows import as_csv, jain
from emu.study.runs import RunSpec, is_final
from tests.support.scenarios import link, pair
from tests.support.studies import Inline, spec_of, study_in
from topologies.errors import InputError

EVIL = "=</svg><script>alert(1)</script>$x$"


def test_failures_are_ranked_by_their_harm(tmp_path):
    """Each load follows from the hop counts: ECMP has no tie here until a→b fails."""
    links = [link("a", "b", 10), link("a", "c", 4), link("c", "b", 20), link("b", EVIL, 10), link("a", "d", 20)]
    flows = [{"from": "a", "to": "b", "demand": "5 Mb/s"}, {"from": "b", "to": EVIL, "demand": "1 Mb/s"}]
    scenario = {"topology": {"links": links}, "flows": flows, "duration": "8 s", "tick": "50 ms"}
    study = study_in(tmp_path)
    summary = Sweep(spec_of(scenario, algorithm="ecmp"), [], None, each_link=True).run(study)
    split, overload, *rest = summary.rows
    assert (split["failed_link"], split["harm"]) == (f"b->{EVIL}", "splits the network; cuts off 1 flow")
    assert (overload["failed_link"], overload["max_utilisation"]) == ("a->b", pytest.approx(5 / 4))
    assert overload["harm"].startswith("overloads a->c (125%); loses 16.7% of the traffic")
    assert {row["failed_link"]: row["harm"] for row in rest} == {"a->c": "", "c->b": "", "a->d": "splits the network"}
    assert emu.load(overload["folder"]).epochs[-1]["loss"] == overload["loss"]

    publish(study.folder, summary, "emu sweep")
    assert "<script" not in (study.folder / "summary.html").read_text()
    with (study.folder / "runs.csv").open(newline="") as file:
        assert [row["failed_link"] for row in csv.DictReader(file)] == [row["failed_link"] for row in summary.rows]


def test_a_failure_harms_a_flow_that_stops_before_the_last_epoch(tmp_path):
    flows = [
        {"name": "long", "from": "a", "to": "b", "demand": "1 Mb/s"},
        {"name": "brief", "from": "a", "to": "c", "demand": "1 Mb/s", "stop": "12 s"},
    ]
    links = [link("a", "b", 10), link("a", "b", 10), link("a", "c", 10)]
    scenario = {"topology": {"links": links}, "flows": flows, "duration": "16 s", "tick": "50 ms"}
    worst = Sweep(spec_of(scenario, algorithm="ecmp"), [], None, each_link=True).run(study_in(tmp_path)).rows[0]
    assert (worst["failed_link"], worst["harm"]) == ("a->c", "splits the network; cuts off 1 flow")
    assert (worst["cut_off"], worst["run_cut_off"]) == ([], ["brief"])


def test_only_runs_that_differ_are_made_again(tmp_path):
    def sweep(values, scenario):
        study = study_in(tmp_path)
        axes = [axis_from(f"topology.links.0.capacity={values}"), axis_from("flows.f.weight=1,2.5")]
        rows = Sweep(spec_of(scenario), axes, None, each_link=False).run(study).rows
        return [(*row["set"].values(), round(row["throughput"] / 1e6)) for row in rows], study.counts.made

    scenario = pair(duration="2 s")
    rows = [("2 Mb/s", 1, 2), ("2 Mb/s", 2.5, 2), ("3Mbps", 1, 3), ("3Mbps", 2.5, 3)]
    assert sweep("2 Mb/s", scenario) == (rows[:2], 2)
    assert sweep("2 Mb/s,3Mbps", scenario) == (rows, 2)
    assert sweep("2 Mb/s", pair("3 ms", duration="2 s")) == (rows[:2], 2)


def test_a_one_way_link_with_no_way_round_need_not_split_the_network(tmp_path):
    links = [{"from": a, "to": b, "capacity": "10 Mb/s"} for a, b in ("ab", "bd", "ac", "cd")]
    flows = [{"from": "a", "to": "d", "demand": "30 Mb/s"}]
    scenario = {"topology": {"links": links}, "flows": flows, "duration": "8 s", "tick": "50 ms"}
    rows = Sweep(spec_of(scenario, algorithm="ecmp"), [], None, each_link=True).run(study_in(tmp_path)).rows
    assert [row["splits_network"] for row in rows] == [False] * 4
    assert all("(300%), where" in row["harm"] and "was at 150% before" in row["harm"] for row in rows)


def test_a_varied_key_keeps_the_changes_inside_it():
    axes = [axis_from("topology.delay_scale=7"), axis_from("topology=ring:3")]
    base = spec_of({"topology": "line:2"}, "topology.delay=2ms")
    links = Sweep(base, axes, None, each_link=False).first.scenario.network.links
    assert [link.delay for link in links.values()] == pytest.approx([0.014] * 6)


STEADY = """
from emu.sdk import Agent

class Steady(Agent):
    def on_start(self, node):
        import rate_of_steady
"""


def test_an_edit_is_never_mixed_with_earlier_runs(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "steady.py").write_text(STEADY)
    (helper := tmp_path / "rate_of_steady.py").write_text("RATE = 1")
    specs = spec_of(pair(duration="1 s"), algorithm=str(tmp_path / "steady.py")).seeded(2)
    runs = study_in(tmp_path).each(specs)
    first = next(runs)
    helper.write_text("RATE = 2")
    with pytest.raises(StudyError, match="was changed while it ran"):
        next(runs)
    assert study_in(tmp_path).all(specs)[0].folder != first.folder


def test_idle_workers_go_on_with_an_interrupted_list(tmp_path, monkeypatch):
    study, futures = study_in(tmp_path), []
    specs = spec_of(pair(duration="1 s", tick="50 ms")).seeded(4)
    outer, submit = study.each(specs[:3]), Inline.submit

    def held_back(pool, job, time_limit):
        """The first ends only once the third has started."""
        futures.append((Future(), submit(pool, job, time_limit).result()))
        for future, files in futures[0 if len(futures) == 3 else 1 :]:
            if not future.done():
                future.set_result(files)
        return futures[-1][0]

    next(outer)
    monkeypatch.setattr(Inline, "submit", held_back)
    monkeypatch.setattr(Inline, "width", lambda _: 2)
    assert [run.result["seed"] for run in (*study.all(specs[3:]), *outer)] == [4, 2, 3]


def test_an_edit_of_the_scenario_stops_the_study_however_soon_it_ends(tmp_path, monkeypatch):
    monkeypatch.setattr("emu.study.runner._CHECK_EVERY", float("inf"))
    (path := tmp_path / "scenario.yaml").write_text("{topology: 'ring:3', duration: 1 s}")
    runs = study_in(tmp_path).each(spec_of(path).seeded(3))
    next(runs)
    path.write_text("{topology: 'ring:4', duration: 1 s}")
    with pytest.raises(StudyError, match="was changed while it ran"):
        list(runs)


@pytest.mark.parametrize(
    ("runtime", "complete", "reason", "final"),
    [
        ("virtual", True, "The solver could not be trusted.", True),
        ("processes", True, "The machine lagged.", False),
        ("virtual", False, "The run was cut short: emu itself failed (MemoryError: ).", False),
    ],
)
def test_a_run_that_the_machine_spoilt_is_made_again(runtime, complete, reason, final):
    assert is_final({"runtime": runtime, "complete": complete, "reason": reason, "verdict": "inconclusive"}) is final


def test_commas_inside_brackets_and_quotes_divide_nothing():
    assert axis_from("x=[a, b], {k: 1, l: 2},'p,q'").values == [["a", "b"], {"k": "1", "l": "2"}, "p,q"]


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["algorithm.eta"], "not KEY=V1,V2"),
        (["algorithm.eta=1..5"], "emu margin"),
        (["algorithm.eta=[1"], "not valid YAML"),
        (["algorithm.eta=1,-2"], "--vary algorithm.eta=1,-2: 'eta' cannot be"),
        (["algorithm.eat=1"], "did you mean 'eta'"),
        (["tick=1ms", "tick=2ms"], "varied twice"),
        (["seed=1,2"], "--seeds sets the seed too"),
    ],
)
def test_a_bad_value_is_refused_before_any_run(texts, words):
    with pytest.raises(InputError, match=words):
        Sweep(spec_of(pair()), list(map(axis_from, texts)), 2, each_link=False)


def test_names_stay_text_in_a_spreadsheet():
    names = ["=1+1", "+a", "-b", "@c", " =d", "\t=e"]
    rows = [{"set": {"@key": name, "seed": 3}, "seed": 3, "gap": -0.5, "cut_off": [name]} for name in names]
    header, *lines = csv.reader(io.StringIO(as_csv(rows)))
    assert header == ["'@key", "set.seed", "seed", "gap", "cut_off"]
    assert [line[0] for line in lines] == [f"'{name}" for name in names]
    assert lines[0][3:] == ["-0.5", '["=1+1"]']


def test_jains_index():
    assert [jain(rates) for rates in ([2, 2, 2], [5, 0, 0, 0], [1, 3], [0, 0])] == [1, 0.25, 0.8, None]


def test_a_large_sweep_checks_each_value_once(monkeypatch, caplog):
    prepared, checked = RunSpec.prepared, []
    monkeypatch.setattr(RunSpec, "prepared", lambda spec: checked.append(tuple(spec.set.values())) or prepared(spec))
    numbers = ",".join(map(str, range(1, 21)))
    axes = [axis_from(f"algorithm.eta={numbers}"), axis_from(f"topology.delay_scale={numbers}")]
    with caplog.at_level("INFO"):
        Sweep(spec_of(pair(duration="9 s")), axes, None, each_link=False)
    assert caplog.messages[0] == "Checking the values of 400 settings."
    assert sorted(checked) == sorted({(1, n) for n in range(1, 21)} | {(n, 1) for n in range(1, 21)})
    with pytest.raises(InputError, match="'eta' cannot be"):
        Sweep(spec_of(pair()), [axis_from(f"algorithm.eta={numbers},-1"), axes[1]], None, each_link=False)


def ducts(**keys):
    """Three ways from a to b, of 10, 8 and 4 Mb/s. ECMP takes the one with the least delay."""
    links = [link("a", "b", 10), link("a", "c", 8), link("c", "b", 8), link("a", "d", 4, "9 ms"), link("d", "b", 4)]
    flows = [{"from": "a", "to": "b", "demand": "5 Mb/s"}]
    scenario = {"topology": {"links": links}, "flows": flows, "duration": "8 s", "tick": "50 ms", **keys}
    return spec_of(scenario, algorithm="ecmp")


def test_groups_are_ranked_as_links_are(tmp_path):
    groups = {"idle": ["a->d"], "two": [["a", "b"], ["b", "c"]], "all": [["a", "b"], ["a", "c"], ["a", "d"]]}
    study = study_in(tmp_path)
    summary = Sweep(ducts(risk_groups=groups), [], None, each_link=False, each_group=True).run(study)
    ranks = [(row["failed_group"], row["splits_network"], row["max_utilisation"]) for row in summary.rows]
    assert ranks == [("all", True, 0), ("two", False, pytest.approx(5 / 4)), ("idle", False, pytest.approx(5 / 10))]

    both = Sweep(ducts(risk_groups=groups), [], None, each_link=True, each_group=True).run(study)
    rows = list(csv.DictReader(io.StringIO(as_csv(both.rows))))
    assert len(rows) == 3 + 5
    assert [(row["failed_group"], row["failed_link"]) for row in rows[:3]] == [("all", ""), ("two", ""), ("", "a->b")]


def test_each_group_needs_groups():
    with pytest.raises(InputError, match="no risk groups"):
        Sweep(ducts(), [], None, each_link=True, each_group=True)


def test_many_values_of_one_number_are_all_drawn_along_an_axis(tmp_path):
    weights = [2.0**power for power in range(10, -11, -1)]
    axis = axis_from(f"flows.0.weight={','.join(map(str, weights))}")
    summary = Sweep(spec_of(pair(duration="5 s")), [axis], None, each_link=False).run(study_in(tmp_path))
    panel = summary.plots[0].figure.axes[0]
    assert panel.get_xscale() == "log"
    assert sorted(x for marks in panel.collections for x, _ in marks.get_offsets()) == pytest.approx(sorted(weights))
