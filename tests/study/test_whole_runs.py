"""Tables cover whole runs, on equal terms, and every line leads to its runs."""

import csv
import html
import re
import shlex

import pytest

import emu
from emu.study.grid import axis_from
from emu.study.kinds.sweep import Sweep
from emu.study.output.publishing import publish
from emu.study.session import warning_for
from tests.support.scenarios import pair, triangle
from tests.support.studies import comparison_of, spec_of, study_in, without_folders

STEADY = """
from emu.sdk import Agent

class Steady(Agent):
    def on_start(self, node):
        for path in self.paths:
            if path.in_port is None:
                node.offer([path.flow], [path.label], [10e6])
"""


def lines_of(summary):
    return [dict(zip(summary.table.headings, cells, strict=True)) for cells in summary.table.cells]


def case(shared, name):
    return spec_of(shared / "cases/studies" / name / "scenario.yaml")


def sweep_of(base, seeds, *vary):
    return Sweep(base, list(map(axis_from, vary)), seeds, each_link=False)


def test_the_figures_of_a_run_whose_link_is_halved_for_a_quarter_of_it(tmp_path):
    """It sends 10 Mb/s throughout, so it loses 5 Mb/s for 4 s, less what the buffer holds."""
    (tmp_path / "steady.py").write_text(STEADY)
    events = [
        {"at": f"{at} s", "capacity": {"link": ["a", "b"], "rate": rate}}
        for at, rate in ((4, "5 Mb/s"), (8, "10 Mb/s"))
    ]
    study = study_in(tmp_path)
    base = spec_of(pair(duration="16 s", events=events), algorithm=str(tmp_path / "steady.py"))
    summary = sweep_of(base, None).run(study)
    (row,) = summary.rows
    assert (row["loss"], row["max_utilisation"]) == pytest.approx((0, 1), abs=1e-3)
    assert row["traffic_lost"] == pytest.approx(20e6, rel=0.03)
    assert (row["peak_utilisation"], row["mean_peak_utilisation"]) == pytest.approx((2, 1.25), rel=0.01)
    assert row["mean_throughput"] == pytest.approx(8.75e6, rel=0.01)

    publish(study.folder, summary, "")
    with (study.folder / "epochs.csv").open() as file:
        epochs = list(csv.DictReader(file))
    assert [(each["epoch"], float(each["start"])) for each in epochs] == [("1", 0), ("2", 4), ("3", 8)]
    assert sum(float(each["traffic_lost"]) for each in epochs) == pytest.approx(row["traffic_lost"])


def test_a_failure_in_the_first_epoch_shows(shared, tmp_path):
    names = ["sliding-mode", "shortest-path"]
    summary = comparison_of(case(shared, "first-epoch-fails"), names, None).run(study_in(tmp_path))
    ours, shortest = lines_of(summary)
    assert (ours["verdict"], shortest["verdict"]) == ("converged", "suboptimal")
    assert summary.rows[1]["worst_gap"] == pytest.approx(0.5, abs=0.01)
    assert summary.answer[0].startswith("sliding-mode is best")


def test_each_line_names_the_flows_that_are_cut_off(shared, tmp_path):
    summary = sweep_of(case(shared, "flows-cut-off"), None, "algorithm.eta=0.1,5").run(study_in(tmp_path))
    assert [set(line["cut off"].split(", ")) for line in lines_of(summary)] == [{"video", "far"}] * 2


@pytest.mark.slow
def test_a_sweep_over_algorithms_has_one_optimum_for_each_seed(shared, tmp_path):
    sweep = sweep_of(case(shared, "different-optima"), 2, "topology=waxman:6:1", "algorithm=opiate,ecmp")
    rows = {(row["algorithm"], row["seed"]): row for row in sweep.run(study_in(tmp_path)).rows}
    for seed in (1, 2):
        assert rows["opiate", seed]["optimum"] == pytest.approx(rows["ecmp", seed]["optimum"], rel=1e-6)
    assert (rows["opiate", 2]["optimum"], rows["opiate", 2]["gap"]) == pytest.approx((6.466, 0.021), abs=0.002)


@pytest.mark.slow
def test_an_outage_in_the_middle_decides_which_is_best(shared, tmp_path):
    comparison = comparison_of(case(shared, "replay-with-outage"), ["ecmp", "opiate", "mate"], None)
    assert warning_for(comparison)
    summary = comparison.run(study := study_in(tmp_path))
    assert [row["duration"] for row in summary.rows] == [60] * 3
    assert summary.answer[0].startswith("ecmp is best, by traffic lost")
    assert any(said.startswith("3 of opiate's flows had a route, but no live path") for said in summary.answer)
    publish(study.folder, summary, "")
    epochs = emu.load(study.folder).to_dataframe("epochs")
    lost, after_the_start = (
        part.groupby("algorithm")["traffic_lost"].sum() for part in (epochs, epochs[epochs["epoch"] > 1])
    )
    assert [row["traffic_lost"] for row in summary.rows] == pytest.approx(list(lost[["ecmp", "opiate", "mate"]]))
    assert list(after_the_start[["opiate", "ecmp"]]) == pytest.approx([66e9, 2e9], abs=1e9)


def test_each_point_of_a_comparison_has_terms_of_its_own():
    comparison = comparison_of(spec_of(triangle()), ["sliding-mode", "node-prices"], 2, "topology.delay_scale=1,30")
    near, near_too, far, far_too = comparison.scenarios
    assert near.duration == near_too.duration < far.duration == far_too.duration
    assert {each.objective.routing for each in comparison.scenarios} == {"any"}


@pytest.mark.slow
def test_the_page_answers_first_leads_to_small_reports_and_its_command_repeats_it(cli, browser, tmp_path):
    words = ("--algorithms", "sliding-mode@eta=2,shortest-path", "--seeds", 2, "--vary", "flows.0.weight=1,3")
    first = cli("compare", triangle(duration="4 s"), *words, "--out", "my study")
    study = emu.load(tmp_path / "my study")
    assert first.out.startswith(study.summary[0][:40])
    assert " ± " in first.out

    page = browser.new_page()
    problems = []
    page.on("pageerror", problems.append)
    page.on("requestfailed", problems.append)
    page.goto(study.report.as_uri())
    assert page.locator("header .answer").all_inner_texts() == study.summary[:2]
    assert page.locator("#results a").count() == len(study.rows) == 8
    page.locator("#results a").last.click()
    page.wait_for_selector("svg")
    assert page.url == study.run(7).report.as_uri()
    assert re.search(r"flows\.0\.weight\W+3", page.inner_text("body"))
    assert not problems
    assert study.run(7).report.stat().st_size < 150_000

    command = html.unescape(re.search("<pre>(.*)</pre>", study.report.read_text())[1])
    again = cli(*shlex.split(command)[1:], "--json")
    assert "Made 0 runs" in again.err
    assert without_folders(again.json["runs"]) == without_folders(study.rows)


def test_values_of_a_parameter_are_ranked_over_one_duration_and_count_once(tmp_path):
    base = spec_of(pair(flows=[{"from": "a", "to": "b", "demand": "12 Mb/s"}]), algorithm="central")
    summary = sweep_of(base, None, "algorithm.period=1s,3s,3s").run(study_in(tmp_path))
    assert len({row["duration"] for row in summary.rows}) == 1
    assert [line["verdict"] for line in lines_of(summary)] == ["infeasible"] * 2
    assert "is best" not in summary.answer[0]
