from itertools import combinations
from xml.etree import ElementTree

import pytest

from tests.support.browser import Visit
from tests.support.scenarios import triangle

pytestmark = pytest.mark.slow

EXCHANGED = {
    "sliding-mode": "bit",
    "node-prices": "price",
    "opiate": "advert",
    "subgradient": "multiplier",
    "implied-costs": "implied_cost",
}
_LINES = '.scatterlayer path.js-line[d*="L"]'
_HOVER_LABELS = """async (plot) => {
  const labels = [];
  for (const [curveNumber, trace] of plot.data.entries()) {
    if (trace.hoverinfo === "skip") continue;
    Plotly.Fx.hover(plot, [{ curveNumber, pointNumber: 0 }]);
    await new Promise((resolve) => setTimeout(resolve, 70));
    labels.push(plot.querySelector(".hovertext .line")?.textContent);
  }
  return labels;
}"""


@pytest.mark.parametrize(
    "algorithm",
    # CI takes one algorithm for each problem.
    [pytest.param(name, marks=[pytest.mark.long] * (name == "node-prices")) for name in EXCHANGED],
)
def test_each_algorithm_s_report_opens_offline_and_its_slider_moves_the_map(algorithm, run, browser, tmp_path):
    scenario = triangle(duration="8 s", events=[{"at": "4 s", "link_down": ["a", "b"]}])
    run(scenario, algorithm=algorithm, out="run")
    address = (tmp_path / "run" / "report.html").as_uri()
    visit = Visit(browser, address)
    for chart in ("gap", "rate", "load", EXCHANGED[algorithm]):
        assert visit.page.locator(f'[data-chart="{chart}"] {_LINES}').count()
    assert visit.page.locator("#messages tr").count() > 1

    visit.point_at("edge", 0)
    assert [line.partition(";")[0] for line in visit.tip.splitlines()] == ["a->b: down", "b->a: down"]
    assert "in epoch 2" in visit.page.inner_text("#moment")
    visit.page.fill("#slider", str(int(visit.page.get_attribute("#slider", "max")) // 3))
    visit.point_at("edge", 0)
    assert "in epoch 1" in visit.page.inner_text("#moment")
    assert "%" in visit.tip
    assert (visit.troubles, visit.requests) == ([], [address])


def test_names_stay_as_typed_in_lists_maps_hover_labels_and_saved_figures(browser, hostile, hostile_names):
    visit = Visit(browser, hostile.run.report.as_uri())
    page, rates = visit.page, visit.page.locator('[data-chart="rate"]')
    assert set(rates.locator(".choices label span").all_text_contents()) == set(hostile_names)
    assert set(hostile_names) <= set(page.locator("#map svg text").all_text_contents())
    for index, name in enumerate(hostile.page.data["network"]["nodes"]):
        visit.point_at("node", index)
        assert visit.tip == f"{name}: running"

    rates.get_by_text("Show these").click()
    labels = set(rates.locator(".plot").evaluate(_HOVER_LABELS))
    assert labels >= {*hostile_names, *(f"{name}, optimal" for name in hostile_names)}
    for part in (rates, page.locator("#map-tools")):
        with page.expect_download() as download:
            part.get_by_text("Save SVG").click()
        texts = set(ElementTree.parse(download.value.path()).getroot().itertext())
        assert {*hostile_names, page.locator("#algorithm").text_content()} <= texts

    rates.get_by_text("Hide these").click()
    rates.locator("[type=search]").fill("%{Y")
    rates.get_by_text("Show these").click()
    # Its rate and its optimum.
    assert rates.locator(_LINES).count() == 2
    assert page.locator("img, main a[href], .hoverlayer a").count() == 0
    assert visit.troubles == []


def test_on_a_phone_nothing_is_too_wide_and_no_labels_overlap(browser, hostile):
    page = Visit(browser, hostile.run.report.as_uri(), width=390).page
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    boxes = page.locator("#map svg text").evaluate_all("all => all.map((one) => one.getBoundingClientRect().toJSON())")
    assert len(boxes) > 5
    for one, other in combinations(boxes, 2):
        apart = [
            one[at] + one[size] <= other[at] + 2 or other[at] + other[size] <= one[at] + 2
            for at, size in (("x", "width"), ("y", "height"))
        ]
        assert any(apart)
