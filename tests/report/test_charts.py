import numpy as np
import pytest

from tests.support.charts import numbers

MEGA = 1e6


def close(plotted, expected):
    np.testing.assert_allclose(np.array(plotted, float), np.array(expected, float), rtol=5e-4, atol=2e-4)


def test_rates_are_those_of_the_record(eventful):
    assert eventful.page.chart("rate")["axis"] == "delivered rate (Mb/s)"
    flows = eventful.page.series("rate")
    assert set(flows) == {"near", "far", "late"}
    for name, series in flows.items():
        close(series["times"], eventful.run.times)
        close(series["mean"], eventful.run.rate(name) / MEGA)


def test_a_flow_has_an_optimal_rate_only_while_it_is_live_and_there_is_an_optimum(eventful):
    flows, no_optimum = eventful.page.series("rate"), [None] * 4
    close(flows["near"]["levels"], [5, 10 / 3, 2, 2.5, *no_optimum])
    close(flows["far"]["levels"], [5, 10 / 3, 1.5, None, *no_optimum])
    close(flows["late"]["levels"], [None, 10 / 3, 1.5, 2.5, *no_optimum])


def test_utilisation_follows_the_capacity_of_the_moment(eventful):
    record, link = eventful.record, eventful.page.series("load")["a->b"]
    capacity = np.where(record.times < 8, 10, 5) * MEGA
    for key, recorded in (("mean", record.load), ("least", record.least), ("greatest", record.greatest)):
        close(link[key], recorded[:, 0] / capacity)
    close(link["levels"], [1, 1, 1, 1, None, None, None, None])


def test_a_dead_link_leaves_a_hole(eventful):
    times, link = eventful.run.times, eventful.page.series("load")["b->c"]
    # The sample in which it comes back counts as down. From 22 s a storm fails links at random.
    assert list(np.isnan(link["mean"])[times < 22]) == list(((times > 12) & (times < 17.04))[times < 22])
    close(link["levels"][:4], [0.5, 1 / 3, 0.15, None])


def test_distance_counts_the_flows_that_the_judge_does(eventful):
    run, error = eventful.run, eventful.page.series("gap")["error"]
    expected = np.full(len(run.times), np.nan)
    for epoch in run.epochs[:4]:
        best = {name: flow["optimal_rate"] for name, flow in epoch["flows"].items() if flow["optimal_rate"]}
        away = sum(abs(run.rate(name) - rate) for name, rate in best.items()) / sum(best.values())
        inside = (run.times > epoch["start"]) & (run.times < epoch["end"])
        expected[inside] = away[inside]
    close(error["mean"], expected)
    close(error["levels"], [epoch["error"] for epoch in run.epochs])
    assert run.result["tolerance"]["error"] in eventful.page.chart("gap")["limits"].values()


def test_the_gap_of_a_sample_is_the_share_of_its_rate_that_every_flow_has_lost(eventful):
    """With equal weights and log utilities, that is one less the ratio of the geometric means."""
    run = eventful.run
    inside = (run.times > 5) & (run.times < 8)
    rates = np.array([run.rate(name)[inside] for name in ("near", "far", "late")])
    close(eventful.gaps[inside], 1 - np.exp(np.log(rates / (10 * MEGA / 3)).mean(axis=0)))


def test_the_map_has_each_link_s_load_and_failure_in_every_frame(eventful):
    data, times = eventful.page.data, eventful.run.times
    links = data["network"]["links"]
    loads = numbers(data["run"]["frames"]["mean"], np.uint8).reshape(-1, len(links))
    capacity = np.where(times < 8, 10, 5) * MEGA
    assert np.abs(loads[:, links.index("a->b")] - 100 * eventful.run.load("a->b") / capacity)[times < 22].max() < 0.51
    assert list(loads[times < 22, links.index("c->b")] == 255) == list(((times > 12) & (times < 17.04))[times < 22])


def test_the_judged_window_is_the_last_quarter(eventful):
    epoch = eventful.page.data["run"]["epochs"][1]
    assert (epoch["start"], epoch["judgedFrom"], epoch["end"]) == pytest.approx((4, 7, 8))
