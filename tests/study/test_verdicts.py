"""Every study gives the whole run's verdict, and says what its last epoch would hide."""

import html

import pytest

from emu.report.figures.style import saved
from emu.study.kinds.margin import Margin, range_from
from emu.study.kinds.sweep import Sweep
from emu.study.output import plots
from emu.study.output.publishing import publish
from emu.study.output.rows import row_of, verdict_columns, verdict_of
from emu.study.runner import Runner
from tests.support.scenarios import pair
from tests.support.studies import comparison_of, made_up, spec_of, study_in

SWINGS = """
from math import pi, sin
from emu.sdk import Agent

class Swings(Agent):
    parameters = {"until": 5.0}

    def on_start(self, node):
        node.every("step", 0.01)

    def on_timer(self, node, name):
        rate = 9 + sin(4 * pi * node.now) if node.now < self.parameters["until"] else 5
        for path in self.paths:
            if path.in_port is None:
                node.offer([path.flow], [path.label], [rate * 1e6])
"""
HALVED = pair(duration="10 s", events=[{"at": "5 s", "capacity": {"link": ["a", "b"], "rate": "5 Mb/s"}}])


@pytest.fixture
def swings(tmp_path):
    """It oscillates until the link is halved, and is then at the optimum."""
    (tmp_path / "swings.py").write_text(SWINGS)
    return str(tmp_path / "swings.py")


def first_line(summary):
    return dict(zip(summary.table.headings, summary.table.cells[0], strict=True))


def test_a_sweep_does_not_hide_an_earlier_epoch(swings, tmp_path):
    study = study_in(tmp_path)
    summary = Sweep(spec_of(HALVED, algorithm=swings), [], None, each_link=False).run(study)
    (row,), line = summary.rows, first_line(summary)
    assert (row["verdict"], row["last_verdict"], row["deciding_epoch"]) == ("oscillating", "converged", 1)
    assert row["settling_time"] is not None
    assert (line["verdict"], line["decided in"], line["settled"]) == ("oscillating", "epoch 1 of 2", "–")
    assert summary.answer[0] == "1 run: oscillating."
    assert summary.answer[1] == f"The run with seed 1 is oscillating in epoch 1 of 2. {row['run_reason']}"

    publish(study.folder, summary, "emu sweep")
    page = html.unescape((study.folder / "summary.html").read_text())
    assert row["run_reason"] in page
    assert row["reason"] not in page


def test_a_comparison_does_not_either(swings, tmp_path):
    summary = comparison_of(spec_of(HALVED), [swings], None).run(study_in(tmp_path))
    line = first_line(summary)
    assert (line["verdict"], line["decided in"], line["settled"]) == ("oscillating", "epoch 1 of 2", "–")
    assert summary.answer[0].endswith(summary.rows[0]["run_reason"])


def test_an_algorithm_gets_no_wider_swing_from_its_company(tmp_path):
    (tmp_path / "swings.py").write_text(SWINGS.replace("9 + sin", "10 + 0.7 * sin"))
    names = [str(tmp_path / "swings.py"), "sliding-mode"]
    line = first_line(comparison_of(spec_of(pair(duration="5 s")), names, None).run(study_in(tmp_path)))
    assert line["verdict"] == "oscillating"
    assert float(line["swing"].removesuffix("%")) > 3


def test_a_margin_gives_the_reason_of_the_epoch_that_fails():
    class MadeUp:
        in_groups = Runner.in_groups

        def each(self, specs):
            for one in specs:
                whole = {"verdict": "oscillating", "reason": "Reason 1."} if one.set["algorithm.eta"] > 2 else {}
                first = {"verdict": whole.get("verdict", "converged"), "cut_off": ["f"]}
                yield made_up(one, first, {"verdict": "converged", "settling_time": 1}, **whole)

    summary = Margin(spec_of(pair()), range_from("algorithm.eta=1..3"), None).run(MadeUp())
    assert summary.answer[1].endswith("it is oscillating in epoch 1 of 2. Reason 1.")
    lines = {(*cells[1:4], cells[6]) for cells in summary.table.cells}
    assert lines == {("converged", "", "f", "1.00 s"), ("oscillating", "epoch 1 of 2", "f", "–")}


@pytest.mark.parametrize(
    ("verdicts", "verdict", "reason", "words"),
    [
        (["converged", "converged"], "converged", "Reason 2.", "converged"),
        (["suboptimal", "suboptimal", "converged"], "suboptimal", "Reason 2.", "suboptimal in epoch 2 of 3"),
        (["unsettled", None], "unsettled", "The last epoch has no verdict. Reason 2.", "unsettled"),
        ([None, None, "converged"], "unsettled", "Reason 1.", "unsettled in epoch 1 of 3"),
        (["converged", None, "converged"], "unsettled", "Lost.", "unsettled in epoch 2 of 3"),
        ([None, None, "converged"], "unsettled", "Lost.", "unsettled in an earlier epoch"),
    ],
)
def test_which_epoch_decided(verdicts, verdict, reason, words):
    run = made_up(spec_of(pair()), *({"verdict": own} for own in verdicts), verdict=verdict, reason=reason)
    assert verdict_of(row_of(run)) == words


def test_a_few_cut_off_flows_of_any_epoch_are_named():
    epochs = [{"verdict": "converged", "cut_off": list(names)} for names in ("ab", "bcde", "")]
    row = row_of(made_up(spec_of(pair()), *epochs))
    assert (row["cut_off"], row["run_cut_off"]) == ([], list("abcde"))
    assert verdict_columns([[row]]) == {"verdict": ["converged"], "cut off": ["a, b, c and 2 more"]}


def test_a_plot_has_no_settling_time_for_a_run_that_did_not_converge():
    epochs = {"verdict": "oscillating"}, {"verdict": "converged", "settling_time": 1, "gap": 0.01}
    row = row_of(made_up(spec_of(pair()), *epochs, verdict="oscillating", reason="Reason 1."))
    figure = plots.by_name(["a"], ("worst_gap", "slowest_settling"), [(0, row)])
    assert [len(axes.collections) for axes in figure.axes] == [1, 0]
    assert "oscillating in an earlier epoch" in saved(figure, "svg").decode()
