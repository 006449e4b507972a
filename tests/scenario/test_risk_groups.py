"""Links that fail together, the paths that survive them, and the warning for flows that are stranded all the same."""

from itertools import combinations
from random import Random

import networkx as nx
import pytest

from emu.live.clicks import event_for
from emu.scenario.events.reader import with_event
from emu.scenario.events.stranding import StrandedFlowsWarning, strandings
from emu.scenario.prepare import prepare
from emu.scenario.store import as_data
from tests.support.scenarios import link, repeatable
from topologies.errors import InputError

GROUPS = {"west": [["a", "b"], "upper"], "east": ["c<->a", ["a", "d"]]}
THREE = [["s", "p"], ["s", "q"], ["s", "r"]]


def star(*events):
    links = [link("a", "b"), link("a", "c", name="upper"), link("a", "d"), link("b", "c")]
    events = [{"at": f"{at} s"} | event for at, event in enumerate(events, 1)]
    return {"topology": {"links": links}, "risk_groups": GROUPS, "events": events, "duration": "6 s"}


def fan(**keys):
    """Four ways from s to t. The slowest, by way of z, is no default path."""
    links = [link(end, via, delay=f"{ms} ms") for ms, via in enumerate("pqrz", 1) for end in "st"]
    return {"topology": {"links": links}, "flows": [{"name": "f", "from": "s", "to": "t"}], "duration": "10 s", **keys}


def down(what, **options):
    return {"link_down": what, **options}


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([down("west"), down("east"), {"link_up": "west"}, {"link_up": "east"}], ["bc", "bcd", "cd", ""]),
        ([down("west"), down("east"), {"link_up": ["a", "c"]}, {"link_up": "west"}], ["bc", "bcd", "bd", "d"]),
        ([down(["a", "b"]), down("west", silent=True), {"link_up": "west"}], ["b", "bc", "b"]),
        ([{"partition": ["d"]}, down("east"), {"link_up": "east"}, {"heal": True}], ["d", "cd", "d", ""]),
        ([down("east", one_way=True)], ["d"]),
    ],
)
def test_a_link_is_down_while_anything_holds_it_down(run, events, expected):
    epochs = run(star(*events), algorithm="ecmp").epochs[1:]
    assert ["".join(end for end in "bcd" if not epoch["links"][f"a->{end}"]["up"]) for epoch in epochs] == expected


def test_the_run_names_the_group_and_its_stored_scenario_repeats_it(run):
    first = run(star(down("west")), algorithm="ecmp")
    assert first.epochs[1]["events"] == ["link_down: west"]
    assert repeatable(run(first.folder / "scenario.yaml")) == repeatable(first)


def test_a_group_can_be_injected_and_a_click_repairs_one_of_its_links():
    scenario = with_event(prepare(star()).scenario, "link_down: west, silent: true", 2.0)
    again = prepare(as_data(scenario)).scenario
    assert set(again.events[0].action.links) == {"a->b", "b->a", "a->c", "c->a"}
    assert event_for(scenario, 3.0, {"link": 0, "up": True}).meaning == "a<->b is repaired"


def test_repairing_a_group_that_is_not_down_gets_a_remark():
    assert "repairs nothing" in " ".join(prepare(star(down(["a", "b"]), {"link_up": "west"})).remarks)
    assert "repairs nothing" not in " ".join(prepare(star(down("west"), {"link_up": "west"})).remarks)


@pytest.mark.parametrize(
    ("text", "line", "cause", "fix"),
    [
        ("  duct:\n    - [a, b]\n    - [a, c]", 5, "no link from 'a' to 'c'", "has links to b"),
        ("  duct: [fibr]", 3, "no link 'fibr'", "'fibre'"),
        ("  duct: []", 3, "is empty", "list its links"),
        ("  duct:", 3, "empty", "a list"),
        ("  duct: [a, b]", 3, "is a node", "[[a, b], [c, d]]"),
        ("  fibre: [[a, b]]", 3, "name of a link", "another name"),
        ("  b<->c: [[a, b]]", 3, "name of a link", "another name"),
        ("  duct: [fibre]\n  pipe: [duct]", 4, "is a risk group", "name a link"),
        ("  duct: [fibre]\nevents:\n  - {at: 1 s, link_up: dukt}", 5, "no link or risk group 'dukt'", "'duct'"),
        ("  duct: [fibre]\nevents:\n  - {at: 1 s, impair: {link: duct}}", 5, "only `link_down`", "name a link"),
    ],
)
def test_mistakes(tmp_path, text, line, cause, fix):
    path = tmp_path / "groups.yaml"
    path.write_text(
        f"topology: {{links: [{{between: [a, b], name: fibre}}, {{between: [b, c]}}]}}\nrisk_groups:\n{text}\n"
    )
    with pytest.raises(InputError) as caught:
        prepare(path)
    assert (caught.value.file, caught.value.line) == (str(path), line)
    assert cause in caught.value.cause
    assert fix in caught.value.fix


def random_network(rng):
    pairs = rng.sample(list(combinations("abcdefghi", 2)), 17)
    return pairs, {"links": [link(*pair, delay=f"{rng.randint(1, 20)} ms") for pair in pairs]}


def fate(scenario, flow, graph):
    """Whether the flow has a route in that graph, and whether it has one of its paths."""
    paths = map(scenario.network.nodes_on, flow.paths)
    return nx.has_path(graph, flow.source, flow.destination), any(nx.is_path(graph, path) for path in paths)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("algorithm", ["sliding-mode", "subgradient"])
def test_default_paths_survive_any_one_group_wherever_there_is_a_route(seed, algorithm):
    rng = Random(seed)
    pairs, topology = random_network(rng)
    groups = {f"g{index}": rng.sample(pairs, rng.randint(2, 8)) for index in range(6)}
    keys = {"topology": topology, "risk_groups": groups, "flow_defaults": {"max": "1 Mb/s", "max_delay": "1 s"}}
    scenario = prepare(keys, algorithm_name=algorithm).scenario
    for members in groups.values():
        graph = nx.Graph(pairs)
        graph.remove_edges_from(members)
        assert all(len(set(fate(scenario, flow, graph))) == 1 for flow in scenario.flows)


def test_paths_follow_the_groups_and_never_the_events():
    def vias(**keys):
        scenario = prepare(fan(**keys)).scenario
        return "".join(scenario.network.nodes_on(path)[1] for path in scenario.flows[0].paths)

    assert vias() == vias(events=[{"at": "5 s", "link_down": pair} for pair in THREE]) == "pqr"
    assert vias(risk_groups={"duct": THREE}) == "pqrz"
    assert vias(risk_groups={"duct": THREE}, paths=3) == "pqr"


@pytest.mark.parametrize("seed", range(8))
def test_the_stranded_flows_are_those_of_a_search_at_every_second(seed):
    rng = Random(seed)
    pairs, topology = random_network(rng)
    graph, dead, crashed, events, graphs = nx.DiGraph(nx.Graph(pairs)), set(), set(), [], []
    for at in range(40):
        for _ in range(rng.randrange(3)):
            if rng.random() < 0.15:
                node = rng.choice(sorted(crashed or graph))
                events.append({"at": f"{at} s", "restart" if crashed else "crash": node})
                crashed ^= {node}
            else:
                edge = rng.choice(list(graph.edges))
                events.append({"at": f"{at} s", "link_up" if edge in dead else "link_down": edge, "one_way": True})
                dead ^= {edge}
        graphs.append(graph.copy())
        graphs[-1].remove_edges_from([edge for edge in graph.edges if edge in dead or crashed & set(edge)])
    lives = {pair: sorted(rng.sample(range(41), 2)) for pair in combinations(graph, 2)}
    flows = [
        {"from": a, "to": b, "start": f"{start} s", "stop": f"{stop} s"} for (a, b), (start, stop) in lives.items()
    ]
    scenario = prepare({"topology": topology, "flows": flows, "events": events, "duration": "40 s"}).scenario
    expected = {}
    for flow, life in zip(scenario.flows, lives.values(), strict=True):
        times = [at for at in range(*life) if fate(scenario, flow, graphs[at]) == (True, False)]
        expected |= {flow.name: times[0]} if times else {}
    assert expected
    assert {name: each.at for each in strandings(scenario) for name in each.flows} == expected


def test_the_warning_comes_before_the_run_and_its_remedy_works(run, cli, recwarn):
    scenario = fan(events=[{"at": "5 s", "link_down": pair} for pair in THREE])
    with pytest.warns(StrandedFlowsWarning, match=r"At 5 s .* 'f'.*`risk_groups`.*s<->p, s<->q, s<->r\."):
        assert run(scenario).epochs[-1]["no_live_path"] == ["f"]
    assert "warning: At 5 s the events strand 1 flow" in cli("check", scenario).err
    assert run(scenario | {"risk_groups": {"duct": ["s<->p", "s<->q", "s<->r"]}}).epochs[-1]["cut_off"] == []
    assert not [warning for warning in recwarn if warning.category is StrandedFlowsWarning]


def test_no_flow_is_stranded_that_may_take_any_route_or_has_none_within_its_limit():
    scenario = fan(events=[{"at": "5 s", "crash": node} for node in "pqr"])
    assert not list(strandings(prepare(scenario, algorithm_name="ecmp").scenario))
    for limit, count in (("7 ms", 0), ("8 ms", 1)):
        request = {"flow_defaults": {"max_delay": limit, "paths": [["s", "p", "t"]]}}
        assert len(list(strandings(prepare(scenario | request).scenario))) == count
