"""Whole runs under `max-utilisation`, `max-min`, `throughput` and the `latency` cost."""

import json

import pytest

import emu
from emu.scenario.prepare import prepare
from emu.sdk import InputError
from tests.support.scenarios import link, pair, triangle

SATELLITE = {
    "topology": {"links": [link("a", "b", 10, "1 ms", name="fibre"), link("a", "b", 10, "300 ms", name="satellite")]},
    "flows": [{"name": "f", "from": "a", "to": "b", "demand": "2 Mb/s"}],
}


def demand(rate, **keys):
    return triangle(flows=[{"name": "f", "from": "a", "to": "b", "demand": f"{rate} Mb/s"}], **keys)


def test_under_latency_all_takes_the_fibre(run):
    done = run(SATELLITE, set={"link_cost": "latency"})
    (epoch,) = done.epochs
    assert (done.verdict, done.result["algorithm"]) == ("converged", "central")
    assert epoch["flows"]["f"]["latency"] == pytest.approx(0.001, rel=0.01)
    # A quarter of a packet is in the queue, and 250 a second spend 1 ms on the wire.
    assert epoch["optimum"] == pytest.approx(0.25 + 0.25)


def test_an_algorithm_for_queueing_is_suboptimal_under_latency(run):
    assert run(SATELLITE, algorithm="opiate", set={"link_cost": "latency"}).verdict == "suboptimal"


def test_the_packet_size_weighs_queueing_against_propagation_and_is_stored(run):
    done = run(SATELLITE | {"link_cost": "latency", "packet_size": "100 B"}, duration="4 s")
    assert done.epochs[0]["optimum"] == pytest.approx(0.25 + 2.5)
    assert run(done.folder / "scenario.yaml").epochs == done.epochs


def test_latency_takes_one_packet_size():
    flows = [SATELLITE["flows"][0] | {"packet_size": "100 B"}]
    with pytest.raises(InputError, match="one packet size"):
        prepare(SATELLITE | {"link_cost": "latency", "flows": flows})


@pytest.mark.slow
def test_repetita_scales_its_demands_to_a_least_peak_of_nine_tenths(run, shared):
    files = [str(shared / "data/repetita" / name) for name in ("Abilene.graph", "Abilene.0000.demands")]
    keys = {"problem": "max-utilisation", "routing": "any"}
    done = run({"topology": {"file": files[0]}, "flows": {"file": files[1]}, **keys})
    (epoch,) = done.epochs
    assert done.verdict == "converged"
    assert [epoch[key] for key in ("optimum", "objective", "optimal_max_utilisation")] == pytest.approx(
        [0.9] * 3, abs=1e-3
    )


def test_a_least_peak_above_one_is_infeasible_and_gives_both_peaks(run):
    (epoch,) = run(demand(30, problem="max-utilisation", algorithm="ecmp", duration="4 s")).epochs
    assert epoch["verdict"] == "infeasible"
    figures = [epoch[key] for key in ("objective", "optimum", "optimal_max_utilisation", "fits")]
    assert figures == pytest.approx([3, 2, 2, 0.5])


def test_a_peak_between_the_limit_of_delay_and_one_is_feasible(run):
    assert run(demand(14.7, problem="max-utilisation")).verdict == "converged"


@pytest.mark.parametrize(
    ("keys", "least"),
    [
        ({"problem": "delay"}, [0.4, 0.6]),
        ({"problem": "utility"}, [0.4, 0.6]),
        ({"problem": "delay", "utilisation_limit": 0.3}, [0.4, 0.6]),
        ({"problem": "throughput"}, [None, None]),
    ],
)
def test_every_epoch_with_fixed_demands_has_the_least_peak(run, keys, least):
    done = run(demand(6, events=[{"at": "50%", "link_down": ["a", "c"]}], duration="1 s", **keys))
    assert [epoch["optimal_max_utilisation"] for epoch in done.epochs] == pytest.approx(least)
    assert ("max_utilisation" in done.figure_names) == (least[0] is not None)


def test_the_peak_is_drawn_and_exported_beside_the_least(run):
    done = run(demand(6, algorithm="ecmp", duration="2 s"))
    assert done.series("max_utilisation").values[-1] == pytest.approx(0.6)
    assert done.series("optimal_max_utilisation").values[-1] == pytest.approx(0.4)
    assert ">peak<" in done.svg("max_utilisation")


def test_under_throughput_a_demand_is_a_cap_also_after_an_event(run):
    events = [{"at": "50%", "demand": {"flow": "f", "rate": "40 Mb/s"}}]
    done = run(demand(6, problem="throughput", events=events))
    assert done.verdict == "converged"
    assert [epoch["optimum"] for epoch in done.epochs] == pytest.approx([6, 15])
    assert [(epoch["worst_flow"], epoch["error"]) for epoch in done.epochs] == [(None, None)] * 2
    assert json.dumps(run(done.folder / "scenario.yaml").epochs) == json.dumps(emu.load(done.folder).epochs)


def test_under_throughput_a_file_of_demands_is_used_and_can_be_scaled(run, tmp_path):
    (tmp_path / "demands.csv").write_text("from,to,demand\na,b,1 Mb/s\nb,a,2 Mb/s\n")
    scenario = pair(flows={"file": "demands.csv", "scale_to": 1.5}, problem="throughput", duration="4 s")
    assert run(scenario).epochs[0]["optimum"] == pytest.approx(7.5 + 10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "problem", "flow", "verdict"),
    [
        ("sliding-mode", "max-min", {}, "converged"),
        ("node-prices", "max-min", {}, "converged"),
        ("shortest-path", "max-min", {}, "suboptimal"),
        ("sliding-mode", "throughput", {"demand": "40 Mb/s"}, "converged"),
        ("node-prices", "throughput", {"demand": "6 Mb/s"}, "converged"),
        ("ecmp", "throughput", {"demand": "6 Mb/s"}, "converged"),
        ("ecmp", "throughput", {"demand": "12 Mb/s"}, "suboptimal"),
        ("opiate", "max-utilisation", {"demand": "6 Mb/s"}, "suboptimal"),
        ("mate", "max-utilisation", {"demand": "6 Mb/s"}, "suboptimal"),
        ("node-prices", "max-utilisation", {"demand": "6 Mb/s"}, "suboptimal"),
    ],
)
def test_an_algorithm_is_judged_on_a_problem_that_it_was_not_made_for(run, algorithm, problem, flow, verdict):
    done = run(triangle(flows=[{"from": "a", "to": "b", **flow}], problem=problem), algorithm=algorithm)
    assert (done.result["problem"], done.verdict) == (problem, verdict), done.result["reason"]
