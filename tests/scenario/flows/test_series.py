"""Replaying a series of matrices."""

import pytest

import emu
from emu.scenario.parsing.overrides import from_text
from emu.scenario.prepare import prepare
from emu.scenario.store import as_text
from tests.support.scenarios import repeatable

# At best, a->b has 15 Mb/s.
LINKS = [{"between": list(ends), "capacity": f"{rate} Mb/s"} for ends, rate in (("ab", 10), ("ac", 5), ("cb", 5))]
MATRICES = {"tm1.txt": {"a b": 3}, "tm2.txt": {"a b": 6, "b a": 1}, "tm10.txt": {"b a": 1.5}}


def write(path, demands):
    rows = "".join(f"  d{n} ( {ends} ) 1 {value} UNLIMITED\n" for n, (ends, value) in enumerate(demands.items()))
    head = "?SNDlib native format; type: network; version: 1.0\nNODES (\n  a\n  b\n  c\n)\nLINKS (\n)\n"
    path.write_text(f"{head}DEMANDS (\n{rows})\n")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, demands in MATRICES.items():
        write(tmp_path / name, demands)


def scenario(**flows):
    return {"topology": {"links": LINKS}, "flows": {"file": "tm*.txt"} | flows}


def megabits(prepared):
    scenario = prepared.scenario
    later = {index: series.rates for index, series in scenario.series.items()}
    return {f.name: [rate / 1e6 for rate in (f.demand, *later.get(i, ()))] for i, f in enumerate(scenario.flows)}


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ({}, {"a->b": [3, 6, 0], "b->a": [0, 1, 1.5]}),
        ({"file": ["tm10.txt", "tm1.txt"]}, {"b->a": [1.5, 0], "a->b": [0, 3]}),
        ({"first": 2}, {"a->b": [6, 0], "b->a": [1, 1.5]}),
        ({"first": 2, "count": 1, "unit": "2 Mb/s"}, {"a->b": [12], "b->a": [2]}),
        ({"scale_to": 0.8}, {"a->b": [6, 12, 0], "b->a": [0, 2, 3]}),
    ],
)
def test_the_demands_of_a_series(flows, expected):
    found = megabits(prepare(scenario(**flows)))
    assert found == {name: pytest.approx(rates) for name, rates in expected.items()}


def test_one_file_can_hold_the_series(tmp_path):
    (tmp_path / "yates.txt").write_text("0 2e6 0 0 0 0 0 0 0\n0 4e6 0 0 0 0 1e6 0 0\n")
    found = megabits(prepare(scenario(file="yates.txt")))
    assert (found["a->b"], found["c->a"]) == ([2, 4], [0, 1])


def test_each_matrix_is_an_epoch_and_the_stored_scenario_stands_alone(run, tmp_path):
    first = run(scenario(every="5 s"), duration="15 s")
    assert [(epoch["start"], epoch["events"]) for epoch in first.epochs] == [
        (0, []),
        (5, ["matrix 2 of 3"]),
        (10, ["matrix 3 of 3"]),
    ]
    for name, rates in (("a->b", [3e6, 6e6, 0]), ("b->a", [0, 1e6, 1.5e6])):
        assert [epoch["flows"][name]["rate"] for epoch in first.epochs] == pytest.approx(rates, rel=0.02, abs=1)
    for name in MATRICES:
        (tmp_path / name).unlink()
    assert repeatable(run(first.folder / "scenario.yaml")) == repeatable(first)


@pytest.mark.parametrize("algorithm", ["opiate", "subgradient", "implied-costs"])
def test_a_scaled_series_is_stored_as_it_ran(tmp_path, algorithm):
    first = prepare(scenario(scale_to=0.7), algorithm_name=algorithm).scenario
    (tmp_path / "stored.yaml").write_text(as_text(first))
    again = prepare("stored.yaml").scenario
    assert (again.series, as_text(again)) == (first.series, as_text(first))


def test_the_duration_makes_room_for_every_matrix_or_is_shared_between_them():
    assert prepare(scenario()).scenario.duration == 3 * prepare(scenario(first=2, count=1)).scenario.duration
    assert prepare(scenario(every="5 min")).scenario.duration == 900
    assert "3 matrices, for 2 s each." in " ".join(prepare(scenario(), [from_text("duration=6 s")]).remarks)
    assert "ends in matrix 2" in " ".join(prepare(scenario(every="3 s"), [from_text("duration=6 s")]).remarks)


@pytest.mark.parametrize(
    "algorithm", ["opiate", "opiate:paper", "ecmp", "sliding-mode", "subgradient", "implied-costs"]
)
@pytest.mark.parametrize("events", [[], [{"at": "50%", "link_down": ["a", "b"]}]])
def test_a_series_with_every_lasts_as_long_as_its_matrices(algorithm, events):
    prepared = prepare(scenario(every="2.5 s") | {"events": events}, algorithm_name=algorithm)
    assert prepared.scenario.duration == 7.5
    assert "the 3 matrices take 7.5 s" in " ".join(prepared.remarks)


@pytest.mark.parametrize(
    ("keys", "duration"),
    [
        ({"events": [{"at": "25 s", "crash": "c"}, {"at": "99%", "restart": "c"}]}, 30),
        ({"events": [{"at": "30 s", "crash": "c"}]}, 40),
        ({"events": [{"at": "50%", "crash": "c"}, {"at": "40 s", "restart": "c"}]}, 50),
        ({"events": [{"at": "25 s", "cross_traffic": {"link": ["a", "b"], "rate": "1 Mb/s"}, "over": "5 s"}]}, 30),
        ({"events": [{"at": "25 s", "cross_traffic": {"link": ["a", "b"], "rate": "1 Mb/s"}, "over": "8 s"}]}, 43),
        ({"events": [{"at": "5 s", "random_faults": {"every": "5 s", "lasting": "1 s", "until": "35 s"}}]}, 45),
        ({"flow_defaults": {"stop": "30 s"}}, 30),
        ({"flow_defaults": {"start": "31 s"}}, 41),
    ],
)
def test_only_what_does_not_fit_in_the_series_lengthens_the_run(keys, duration):
    assert prepare(scenario(every="10 s") | keys).scenario.duration == duration


def test_short_matrices_and_their_halves_have_enough_samples_for_a_verdict(run):
    result = run(scenario(every="2 s") | {"events": [{"at": "50%", "link_down": ["a", "c"]}]}, algorithm="ecmp")
    assert [(epoch["start"], epoch["end"]) for epoch in result.epochs] == [(0, 2), (2, 3), (3, 4), (4, 6)]
    assert all(epoch["verdict"] for epoch in result.epochs)


def test_a_demand_with_no_route_is_left_out_and_named():
    prepared = prepare(scenario() | {"topology": {"links": [{"from": "a", "to": "b"}]}})
    assert list(megabits(prepared)) == ["a->b"]
    assert "1 demand with no route, such as b->a" in " ".join(prepared.remarks)


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        ({"file": "day*.txt"}, "no file matches"),
        ({"file": ["tm1.txt", "tm3.txt"]}, "no file 'tm3.txt'"),
        ({"file": []}, "at least 1"),
        ({"first": 4}, "ends before matrix 4"),
        ({"count": 4}, "ends after 3"),
        ({"every": 5}, "no unit"),
        ({"file": None, "every": "5 s"}, "no demands for `every`"),
    ],
)
def test_mistakes_are_explained(flows, words):
    with pytest.raises(emu.InputError, match=words):
        prepare(scenario(**flows))
