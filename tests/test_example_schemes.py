"""The examples after HALO, RCP and TeXCP: a step of each law by hand, and their verdicts beyond their own scenarios."""

import runpy
from collections import Counter

import numpy as np
import pytest

from emu.contract import kite
from emu.scenario.prepare import prepare
from emu.sdk import Bench, check_contract
from tests.support.command import ROOT

pytestmark = pytest.mark.usefixtures("no_reports")

FILES = {name: str(ROOT / "examples" / name / f"{name}.py") for name in ("halo", "rcp", "texcp")}
HALO, RCP, TEXCP = map(runpy.run_path, FILES.values())


def two_links(demand="8 Mb/s", delays=("0 ms", "0 ms"), **keys):
    links = [{"between": ["a", "b"], "capacity": "10 Mb/s", "delay": delay} for delay in delays]
    return {"topology": {"links": links}, "flows": [{"name": "f", "from": "a", "to": "b", "demand": demand}], **keys}


def diamond(**keys):
    """A flow from `a` to `d`, which starts on its path through `b`."""
    links = [{"between": list(ends)} for ends in ("ab", "bd", "ac", "cd")]
    flow = {"name": "f", "from": "a", "to": "d", "paths": [list("abd"), list("acd")]} | keys
    return {"topology": {"links": links, "capacity": "10 Mb/s", "delay": "25 ms"}, "flows": [flow]}


def answer(bench, path, message, arrived=True):
    bench.agent.on_probe_back(bench.node, bench.agent.paths[path], message, arrived)


def test_halo_takes_newtons_step_towards_the_cheaper_link():
    bench = Bench(HALO["Halo"], two_links(), "a")
    bench.fire("step")
    assert bench.routes[1] == [1, 0]
    bench.set_meter(0, offered=5e6)
    bench.set_forwarded(1, 5e6)
    bench.fire("step")
    # In units of the capacity, the marginal costs were both 1, and are now 1/0.5² and 1. They are then smoothed.
    usual = 4**0.03
    price, ahead = usual**0.8 * 4**0.2, usual**0.8 * (1 / 0.48**2) ** 0.2
    slopes = (ahead - price) / 0.02 + ((1 / 0.98**2) ** 0.2 - 1) / 0.02
    moved = 0.7 * (price - 1) / slopes / 0.5
    assert bench.routes[1] == pytest.approx([1 - moved, moved])
    assert bench.sent[-1].message.price == pytest.approx([price / 10e6, 1 / 10e6])


def test_halo_adds_the_packets_on_the_wire_to_a_price():
    bench = Bench(HALO["Halo"], two_links(delays=("8 ms", "1 ms"), link_cost="latency"), "a")
    bench.fire("step")
    assert bench.sent[-1].message.price == pytest.approx([1e-7 + 0.008 / 8000, 1e-7 + 0.001 / 8000])
    assert bench.routes[1] == [0, 1]


def test_halo_leaves_a_dead_link_in_one_step():
    bench = Bench(HALO["Halo"], two_links(), "a")
    bench.fire("step")
    bench.set_link(0, up=False)
    bench.fire("step")
    assert bench.routes[1] == [0, 1]
    assert bench.sent[-1].message.price[0] == np.inf


@pytest.mark.slow
def test_halo_fills_a_fibre_to_the_limit_before_it_uses_a_satellite(run):
    scenario = two_links("14 Mb/s", ("1 ms", "300 ms"), link_cost="latency")
    result = run(scenario, algorithm=FILES["halo"])
    assert result.verdict == "converged"
    assert result.epochs[0]["links"]["a->b#1"]["load"] == pytest.approx(9.5e6, rel=0.002)


def test_rcp_raises_a_rate_by_spare_capacity_and_lowers_it_by_the_queue():
    bench = Bench(RCP["Rcp"], diamond(), "b")
    bench.set_meter("d", offered=6e6, backlog=1e6)
    bench.fire("step")
    # The lag is a round trip of 100 ms and two periods of 50 ms. A rate starts at 1% of the capacity.
    rate = 1e5 * (1 + 0.05 / 0.2 * (0.5 * 4e6 - 0.1 * 1e6 / 0.2) / 10e6)
    for so_far, least in ((np.inf, rate), (5e4, 5e4)):
        probe = bench.agent.on_probe(bench.node, bench.agent.paths[0], RCP["Request"](1.0, so_far))
        assert probe.rate == pytest.approx(least)


@pytest.mark.parametrize(("granted", "sent"), [(1e5, 1e6), (2e6, 4e6), (9e6, 5e6)])
def test_an_rcp_flow_takes_its_weight_times_the_rate_within_its_limits(granted, sent):
    bench = Bench(RCP["Rcp"], diamond(weight=2, min="1 Mb/s", max="5 Mb/s"), "a")
    answer(bench, 0, RCP["Request"](2.0, granted))
    bench.fire("step")
    assert bench.offered == {(0, 0): sent}


def test_an_rcp_flow_uses_its_first_live_path():
    bench = Bench(RCP["Rcp"], diamond(), "a")
    answer(bench, 1, RCP["Request"](1.0, 2e6))
    for arrived, offered in ((False, {(0, 1): 2e6}), (True, {(0, 0): 3e6})):
        answer(bench, 0, RCP["Request"](1.0, 3e6), arrived)
        bench.fire("step")
        assert bench.offered == offered


def water_filling(capacity, routes, weights):
    """All rates rise in proportion to their weights, and those that cross a link stop when it is full."""
    rates, rising = dict.fromkeys(routes, 0.0), set(routes)
    while rising:
        room = {
            link: (size - sum(rates[flow] for flow in routes if link in routes[flow])) / weight
            for link, size in capacity.items()
            if (weight := sum(weights[flow] for flow in rising if link in routes[flow]))
        }
        full = min(room, key=room.get)
        for flow in rising:
            rates[flow] += weights[flow] * room[full]
        rising = {flow for flow in rising if full not in routes[flow]}
    return rates


@pytest.mark.parametrize(("delay", "duration"), [("0.01 ms", "12 s"), ("50 ms", "40 s")])
def test_rcp_equals_water_filling_where_capacities_differ_a_hundredfold(run, delay, duration):
    capacity = {0: 100e6, 1: 1e6, 2: 30e6, 3: 100e6}
    routes = {f"n{a}->n{b}": range(a, b) for b in range(5) for a in range(b)}
    weights = {flow: (0.5, 1, 3)[index % 3] for index, flow in enumerate(routes)}
    links = [{"between": [f"n{k}", f"n{k + 1}"], "capacity": f"{size} b/s"} for k, size in capacity.items()]
    flows = [{"from": f"n{r.start}", "to": f"n{r.stop}", "weight": weights[flow]} for flow, r in routes.items()]
    scenario = {"topology": {"links": links, "delay": delay}, "flows": flows, "duration": duration}
    result = run(scenario, algorithm=FILES["rcp"])
    assert result.verdict == "converged"
    rates = {flow: figures["rate"] for flow, figures in result.epochs[0]["flows"].items()}
    assert rates == pytest.approx(water_filling(capacity, routes, weights), rel=0.005)


@pytest.mark.slow
def test_rcp_converges_on_abilene(run):
    scenario = {"topology": {"name": "abilene"}, "paths": 1, "duration": "12 s"}
    assert run(scenario, algorithm=FILES["rcp"]).verdict == "converged"


@pytest.mark.parametrize(
    ("split", "shares"),
    [
        # The mean is 0.7, and a round trip of half a period makes the step 2/3.
        ([0.75, 0.25], [0.75 * (1 - 2 / 3 * 0.1 / 0.7), 0.25 * (1 + 2 / 3 * 0.3 / 0.7)]),
        # The mean is 0.8, and the unused path grows as if it had the floor of 0.1.
        ([1, 0], [1, 0.1 * 2 / 3 * 0.4 / 0.8]),
    ],
)
def test_texcp_moves_traffic_to_the_path_under_the_mean(split, shares):
    bench = Bench(TEXCP["Texcp"], diamond(demand="8 Mb/s", initial_split=split), "a")
    bench.fire("probe")
    assert [sent.to for sent in bench.sent] == [0, 1]
    answer(bench, 0, TEXCP["Probe"](0.8))
    answer(bench, 1, TEXCP["Probe"](0.4))
    bench.fire("move")
    assert list(bench.offered.values()) == pytest.approx(8e6 * np.array(shares) / sum(shares))


def test_texcp_leaves_a_dead_path_without_waiting_for_a_timer():
    ingress, transit = (Bench(TEXCP["Texcp"], diamond(demand="8 Mb/s"), name) for name in "ab")
    transit.set_link("d", up=False)
    (notice,) = transit.sent
    assert notice.to == "a"
    ingress.deliver("b", notice.message)
    assert ingress.offered == {(0, 1): 8e6}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "keys"), [("halo", {}), ("rcp", {"paths": 1}), ("texcp", {})])
def test_each_recovers_from_a_crash_while_messages_are_lost(run, name, keys):
    events = [
        {"at": "0 s", "impair": {"loss": 0.05, "duplicate": 0.1, "jitter": "30 ms"}},
        {"at": "2 s", "crash": "d"},
        {"at": "3 s", "restart": "d"},
    ]
    result = run(kite(events=events, duration="40 s", **keys), algorithm=FILES[name])
    assert result.epochs[-1]["verdict"] == "converged"


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(("name", "scenario"), [("halo", None), ("rcp", kite(paths=1)), ("texcp", None)])
def test_each_keeps_the_contract(name, scenario):
    check_contract(FILES[name], scenario, real_time=False)


def random_network(seed, sizes, folder=None):
    """8 to 14 nodes, with capacities from `sizes`. With a folder, demands whose least peak is 0.5 to 0.8."""
    rng = np.random.default_rng(seed)
    topology = {"name": f"waxman:{rng.integers(8, 15)}:{seed}"}
    network = prepare({"topology": topology}, [], None).scenario.network
    cables = sorted({tuple(sorted((link.tail, link.head))) for link in network.links.values()})
    override = [{"link": list(ends), "capacity": f"{rng.choice(sizes)} Gb/s"} for ends in cables]
    scenario = {"topology": topology | {"override": override}, "seed": seed}
    if folder is None:
        return scenario | {"flows": "all-pairs", "paths": 1}
    rows = [f"{a},{b},{rng.lognormal():.3f} Mb/s\n" for a in network.nodes for b in network.nodes if a != b]
    (file := folder / "demands.csv").write_text("from,to,demand\n" + "".join(rows))
    return scenario | {"flows": {"file": str(file), "scale_to": rng.uniform(0.5, 0.8)}}


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "keys", "converged"),
    [("halo", {}, 12), ("halo", {"link_cost": "latency"}, 12), ("rcp", {}, 12), ("texcp", {}, 8)],
    ids=["halo", "halo-latency", "rcp", "texcp"],
)
def test_how_many_of_twelve_random_networks_converge(run, tmp_path, name, keys, converged):
    """No scheme was tuned on these seeds."""
    verdicts = Counter()
    for seed in range(301, 313):
        scenario = random_network(seed, (0.1, 1, 10)) if name == "rcp" else random_network(seed, (1, 2.5, 10), tmp_path)
        (epoch,) = run(scenario | keys, algorithm=FILES[name]).epochs
        print(seed, epoch["verdict"], epoch["settling_time"], epoch["gap"], epoch["reason"])
        verdicts[epoch["verdict"]] += 1
    assert verdicts["converged"] >= converged, verdicts
