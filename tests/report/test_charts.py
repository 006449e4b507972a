import numpy as np
import pytest

MEGA = 1e6


def close(plotted, expected):
    np.testing.assert_allclose(np.array(plotted, float), np.array(expected, float), rtol=1e-4, atol=1e-6)


def test_rates_are_those_of_the_record(eventful):
    assert eventful.page.data["flows"]["unit"] == "Mb/s"
    close(eventful.page.data["times"], eventful.run.times)
    flows = eventful.page.series("flows")
    assert set(flows) == {"near", "far", "late"}
    for name, series in flows.items():
        close(series["mean"], eventful.run.rate(name) / MEGA)


def test_a_flow_has_an_optimal_rate_only_while_it_is_live_and_there_is_an_optimum(eventful):
    flows, no_optimum = eventful.page.series("flows"), [None] * 4
    close(flows["near"]["levels"], [5, 10 / 3, 2, 2.5, *no_optimum])
    close(flows["far"]["levels"], [5, 10 / 3, 1.5, None, *no_optimum])
    close(flows["late"]["levels"], [None, 10 / 3, 1.5, 2.5, *no_optimum])


def test_utilisation_follows_the_capacity_of_the_moment(eventful):
    record, link = eventful.record, eventful.page.series("links")["a->b"]
    capacity = np.where(record.times < 8, 10, 5) * MEGA
    for key, recorded in (("mean", record.load), ("least", record.least), ("greatest", record.greatest)):
        close(link[key], recorded[:, 0] / capacity)
    close(link["levels"], [1, 1, 1, 1, None, None, None, None])


def test_a_dead_link_leaves_a_hole(eventful):
    times, link = eventful.run.times, eventful.page.series("links")["b->c"]
    assert [value is None for value in link["mean"]] == list((times > 12) & (times < 17.01))
    close(link["levels"][:4], [0.5, 1 / 3, 0.15, None])


def test_distance_counts_the_flows_that_the_judge_does(eventful):
    run, data = eventful.run, eventful.page.data
    expected = np.full(len(run.times), np.nan)
    for epoch in run.epochs[:4]:
        best = {name: flow["optimal_rate"] for name, flow in epoch["flows"].items() if flow["optimal_rate"]}
        away = sum(abs(run.rate(name) - rate) for name, rate in best.items()) / sum(best.values())
        inside = (run.times > epoch["start"]) & (run.times < epoch["end"])
        expected[inside] = away[inside]
    close(data["distance"]["mean"], expected)
    close(data["distance"]["levels"], [epoch["error"] for epoch in run.epochs])
    assert data["tolerance"] == run.result["tolerance"]["error"]


def test_the_judged_window_is_the_last_quarter(eventful):
    assert eventful.page.data["epochs"][1] == pytest.approx({"start": 4, "judged_from": 7, "end": 8})
