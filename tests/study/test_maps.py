"""Two keys make a map, on made-up verdicts: a run is stable if its gain times its delay is at most 4."""

import pytest

from emu.report.figures.style import saved
from emu.study.grid import axis_from
from emu.study.kinds.margin import range_from
from emu.study.kinds.margin_curve import margin_for
from emu.study.kinds.sweep import Sweep
from emu.study.runner import Runner
from tests.support.scenarios import triangle
from tests.support.studies import made_up, spec_of


class MadeUp:
    in_groups = Runner.in_groups

    def each(self, specs):
        for one in specs:
            is_stable = one.set["algorithm.eta"] * one.set["topology.delay_scale"] <= 4
            yield made_up(one, {"verdict": "converged" if is_stable else "oscillating"})


def test_each_verdict_is_drawn_at_its_values_in_a_columns_width():
    axes = [axis_from("topology.delay_scale=1,2,8"), axis_from("algorithm.eta=1,4")]
    plot = Sweep(spec_of(triangle()), axes, None, each_link=False).run(MadeUp()).plots[0]
    (panel,) = plot.figure.axes
    across, up = (
        [float(text.get_text()) for text in own] for own in (panel.get_xticklabels(), panel.get_yticklabels())
    )
    drawn = [{(across[round(x)], up[round(y)]) for x, y in marks.get_offsets()} for marks in panel.collections]
    names = [text.get_text() for text in plot.figure.legends[0].get_texts()]
    assert dict(zip(names, drawn, strict=True)) == {
        "converged": {(1, 1), (2, 1), (1, 4)},
        "oscillating": {(8, 1), (2, 4), (8, 4)},
    }
    assert (plot.name, panel.get_xlabel()) == ("map", "topology.delay_scale")
    assert plot.figure.get_figwidth() <= 3.5
    assert b"/Type3" not in saved(plot.figure, "pdf")


def test_the_curve_follows_the_edge_and_has_a_hole_where_there_is_none():
    over = axis_from("topology.delay_scale=0.1,1,2,8")
    summary = margin_for(spec_of(triangle()), [range_from("algorithm.eta=0.1..10.0")], [over], None).run(MadeUp())
    none, *found = summary.fields["edge"]
    assert none["holds"] is None
    assert all(each["holds"] <= 4 / each["value"] < each["fails"] for each in found)
    (curve,) = summary.plots[0].figure.axes[0].lines
    assert list(curve.get_ydata()) == pytest.approx([float("nan"), 4, 2, 0.5], rel=0.03, nan_ok=True)
    assert summary.answer[0].endswith("At 1 of the 4 values there is no clean edge.")
