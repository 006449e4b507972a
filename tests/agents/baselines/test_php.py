import pytest

from tests.support.lsps import crowded_mesh
from tests.support.marks import long


def test_the_tiny_instance(run):
    (epoch,) = run("dias-tiny", algorithm="php").epochs
    assert (epoch["verdict"], epoch["objective"], epoch["dual_gap"]) == ("suboptimal", pytest.approx(26), None)
    assert [flow["path"] for flow in epoch["flows"].values()] == [["0", "1", "3"], None, None, ["0", "2"]]


@pytest.mark.parametrize(("requests", "value"), [(100, 163.425), long(490, 395.969)])
def test_the_papers_workload_has_its_reference_value(run, requests, value):
    changes = {"flows.requests": requests, "events": [{"at": "0 s", "impair": {"loss": 0.2}}]}
    (epoch,) = run("dias", algorithm="php", set=changes, duration="4 s").epochs
    assert epoch["objective"] == pytest.approx(value, rel=1e-6)


def test_nothing_is_planned_while_the_centre_is_down(run):
    events = [{"at": "1 s", "crash": "2"}, {"at": "2 s", "demand": {"flow": "A", "rate": "0 Mb/s"}}]
    events.append({"at": "10 s", "restart": "2"})
    changes = {"algorithm.centre": "2", "events": events}
    *_, without, back = run("dias-tiny", algorithm="php", set=changes, duration="18 s").epochs
    assert (without["verdict"], without["objective"]) == ("suboptimal", 0)
    assert (back["verdict"], back["objective"]) == ("converged", pytest.approx(26))


def test_no_link_is_overloaded_while_plans_follow_each_other(run):
    scenario = crowded_mesh(1) | {"routing": "paths", "paths": 2}
    for index, flow in enumerate(scenario["flows"]):
        flow |= {"arrives": f"{index * 0.2:.1f} s", "leaves": f"{index * 0.2 + 3:.1f} s"}
    (epoch,) = run(scenario | {"events": [{"at": "0 s", "impair": {"loss": 0.3}}]}, algorithm="php").epochs
    assert epoch["changes_in_epoch"] > 50
    assert epoch["peak_overload"] < 1e-6
    assert "none of its paths" not in epoch["reason"]


def test_a_stray_pair_of_nodes_does_not_get_the_centre(run):
    """Each of the two is only one hop from its farthest node, but hears nothing of the rest of the network."""
    links = [{"between": list(pair)} for pair in ("xy", "ab", "bc", "cd", "de")]
    scenario = {
        "topology": {"capacity": "10 Mb/s", "delay": "2 ms", "links": links},
        "flows": [{"from": "a", "to": "e", "priority": 2, "levels": ["3 Mb/s"]}],
    }
    (epoch,) = run(scenario, algorithm="php").epochs
    assert (epoch["verdict"], epoch["objective"]) == ("converged", pytest.approx(6))
