"""A matrix's demands land on the right pairs, in the right unit, or the user is asked."""

import json
from itertools import pairwise, permutations
from pathlib import Path

import pytest

import emu
from emu.scenario.parsing.overrides import from_text
from emu.scenario.prepare import prepare

ROWS = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
SQUARE = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
ON_A_LINE = " ".join(str(value * 10**6) for row in ROWS for value in row) + "\n"
ROUTERS = ["ATLAM5", *(f"{city}ng" for city in ("ATLA", "CHIN", "DNVR", "HSTN", "IPLS", "KSCY"))]
ROUTERS += [f"{city}ng" for city in ("LOSA", "NYCM", "SNVA", "STTL", "WASH")]


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Each pair's demand in Mb/s, and the remarks."""
    monkeypatch.chdir(tmp_path)

    def make(topology, demands, *changes, **keys):
        Path("net.txt").write_text(topology)
        Path("tm.txt").write_text(demands)
        scenario = {"topology": {"file": "net.txt"}, "flows": {"file": "tm.txt", **keys}, "algorithm": "ecmp"}
        made = prepare(scenario, list(map(from_text, changes)))
        return {(f.source, f.destination): f.demand / 1e6 for f in made.scenario.flows}, " ".join(made.remarks)

    return make


def chain(*names, capacity="100 Mb/s"):
    return "source,target,capacity\n" + "".join(f"{a},{b},{capacity}\n" for a, b in pairwise(names))


def listed(*nodes):
    links = [{"source": nodes[0]["id"], "target": other["id"], "capacity": "100 Mb/s"} for other in nodes[1:]]
    return json.dumps({"directed": False, "nodes": nodes, "links": links})


def in_order(*names):
    return {(names[i], names[j]): ROWS[i][j] for i, j in permutations(range(3), 2)}


@pytest.mark.parametrize("demands", [SQUARE, ON_A_LINE])
@pytest.mark.parametrize(
    ("topology", "order"),
    [
        (chain(0, 2, 1), "012"),
        (chain(3, 1, 2), "123"),
        (chain("s2", "s3", "s1"), ["s1", "s2", "s3"]),
        (chain("a", "b", "c"), "abc"),
        (listed({"id": 2}, {"id": 0}, {"id": 1}), "012"),
        (listed({"id": "x"}, {"id": "a"}, {"id": "m"}), "xam"),
        (listed({"id": 2, "name": "x"}, {"id": 0, "name": "m"}, {"id": 1, "name": "a"}), "max"),
    ],
)
def test_row_i_is_node_i(read, topology, order, demands):
    found, remarks = read(topology, demands)
    assert found == in_order(*order)
    assert ", ".join(order) in remarks


@pytest.mark.parametrize("demands", [SQUARE, ON_A_LINE])
@pytest.mark.parametrize(
    "topology", [chain("Oslo", "Bergen", "Hamar"), chain(0, 5, 2), "graph { Oslo -- Bergen -- Hamar }"]
)
def test_an_order_that_cannot_be_known_is_asked_for(read, topology, demands):
    with pytest.raises(emu.InputError, match=r"gives its nodes no order\n.*flows\.order"):
        read(topology, demands)


def test_the_user_can_give_the_order(read):
    assert read(chain("o", "b", "h"), SQUARE, order=["h", "o", "b"])[0] == in_order(*"hob")
    assert read(chain(0, 2, 1), SQUARE, order="topology")[0] == in_order(*"021")
    assert read(chain("o", "x", "b", "h"), ON_A_LINE, order=["b", "h", "o"])[0] == in_order(*"bho")


@pytest.mark.parametrize(
    ("order", "cause"),
    [(["o", "b"], "has 2 nodes"), (["o", "b", "o"], "twice"), (["o", "b", "z"], "no node 'z'"), ("x", "not an order")],
)
def test_a_wrong_order_is_refused(read, order, cause):
    with pytest.raises(emu.InputError, match=cause):
        read(chain("o", "b", "h"), SQUARE, order=order)


def test_repetitas_positions_are_the_numbers_of_a_list_of_links(read):
    demands = "DEMANDS 1\nlabel src dest bw\nd0 0 1 5000\n"
    assert read(chain(0, 2, 1), demands)[0] == {("0", "1"): 5}
    with pytest.raises(emu.InputError, match="by position"):
        read(chain("o", "b", "h"), demands)


@pytest.mark.parametrize(("capacity", "megabits"), [(1000, 2500), (10**9, 2500)])
@pytest.mark.parametrize("form", ["0 0 {} 0 0 0 0 0 0\n", "source,target,demand\n0,2,{}\n"])
def test_demands_and_capacities_without_a_unit_get_the_same(read, capacity, megabits, form):
    found, remarks = read(chain(0, 1, 2, capacity=capacity), form.format(2.5 * capacity))
    assert found["0", "2"] == megabits
    assert "like the capacities" in remarks


@pytest.mark.parametrize(("value", "unit"), [(40, "Mb/s"), (4e7, "bit/s")])
def test_beside_stated_capacities_a_line_is_in_the_one_unit_that_fits(read, value, unit):
    found, remarks = read(chain(0, 1, 2), f"0 0 {value} 0 0 0 0 0 0\n")
    assert found["0", "2"] == 40
    assert f"assumed {unit}" in remarks


def test_a_line_that_fits_no_usual_unit_needs_one_or_a_scale(read):
    line = "0 0 40000 0 0 0 0 0 0\n"
    with pytest.raises(emu.InputError, match=r"0\.0004 as bit/s, and 4e\+02 as Mb/s"):
        read(chain(0, 1, 2), line)
    assert read(chain(0, 1, 2), line, unit="kb/s")[0]["0", "2"] == 40
    assert read(chain(0, 1, 2), line, scale_to=0.5)[0]["0", "2"] == pytest.approx(50)


@pytest.mark.parametrize("unit", ["Mb/s", "kb/s"])
def test_a_unit_in_the_cells_is_applied_once(read, unit):
    found, remarks = read(chain(0, 1), "source,target,demand\n0,1,400 Mb/s\n", unit=unit)
    assert found == {("0", "1"): 400}
    assert "`flows.unit` plays no part" in remarks


def test_a_stated_unit_is_not_overridden_in_silence(read):
    table = "source,target,demand (Mb/s)\n0,1,400\n"
    found, remarks = read(chain(0, 1), table, unit="kb/s")
    assert found == {("0", "1"): 0.4}
    assert "makes the demands kb/s, where the file says Mb/s" in remarks
    assert "flows.unit" not in read(chain(0, 1), table, unit="Mb/s")[1]


def test_zhangs_matrices_find_their_routers_in_any_order(read):
    line = " ".join(f"{375_000 * pair} 7 7 7 7" for pair in range(144)) + " \n"
    found, _ = read(chain(*reversed(ROUTERS)), line * 2, count=1)
    # 375,000 times 100 bytes in 300 s is 1 Mb/s.
    assert found == pytest.approx({(ROUTERS[i], ROUTERS[j]): 12 * i + j for i, j in permutations(range(12), 2)})


@pytest.mark.parametrize("problem", ["ecmp", "subgradient", "implied-costs"])
def test_setting_one_demand_moves_no_other(read, problem):
    arguments = chain(0, 1, 2), SQUARE, f"algorithm={problem}"
    before, _ = read(*arguments, scale_to=0.7)
    after, _ = read(*arguments, "flows.2->0.demand=5 Mb/s", scale_to=0.7)
    assert before["2", "0"] == pytest.approx(70 * 5 / 11, rel=1e-5)
    assert after == pytest.approx(before | {("2", "0"): 5}, rel=1e-5)


def test_setting_one_demand_of_a_series_leaves_the_later_ones_scaled(tmp_path):
    (tmp_path / "tm.txt").write_text("0 1e6 0 0 0 0 0 0 0\n0 2e6 0 0 0 0 0 0 0\n")
    flows = {"file": str(tmp_path / "tm.txt"), "scale_to": 0.5}
    scenario = {"topology": {"name": "line:3", "capacity": "100 Mb/s"}, "flows": flows}
    made = prepare(scenario, [from_text("flows.n0->n1.demand=3 Mb/s")], "ecmp").scenario
    assert (made.flows[0].demand, made.series[0].rates) == (3e6, (pytest.approx(50e6),))


def test_a_table_finds_a_node_whose_accent_the_scenario_stores_another_way(tmp_path):
    name, table = "Ko\u0308ln", tmp_path / "tm.csv"
    table.write_text("source,target,demand (Mb/s)\nK\u00f6ln,Bonn,4\n", encoding="utf-8")
    scenario = {"topology": {"links": [{"between": [name, "Bonn"]}]}, "flows": {"file": table}, "algorithm": "ecmp"}
    assert [(flow.source, flow.demand) for flow in prepare(scenario).scenario.flows] == [(name, 4e6)]
