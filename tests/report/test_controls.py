"""What a reader does with a page: searching, zooming, saving, and on a phone or in the dark."""

import csv
import io
from xml.etree import ElementTree

import pytest

from tests.support.browser import Visit

pytestmark = pytest.mark.slow

RATES = '[data-chart="rate"]'
_DRAWN = "(plot) => plot.data.filter((trace) => trace.showlegend).map((trace) => trace.name.replace('&#62;', '>'))"
_RANGES = "(plot) => [...plot.layout.xaxis.range, ...plot.layout.yaxis.range]"


@pytest.fixture
def visit(browser, detour):
    visit = Visit(browser, detour.run.report.as_uri())
    yield visit
    assert visit.troubles == []
    visit.page.close()


def drawn(page):
    return page.locator(f"{RATES} .plot").evaluate(_DRAWN)


def ranges(page):
    return page.locator(f"{RATES} .plot").evaluate(_RANGES)


def plot_box(page):
    page.locator(f"{RATES} .plot").scroll_into_view_if_needed()
    return page.locator(f"{RATES} .nsewdrag").bounding_box()


def texts(svg):
    return list(ElementTree.fromstring(svg).itertext())


def open_with(browser, detour, tmp_path, script):
    """The report, with a script of the test's own in place of the one that puts it together."""
    html = detour.page.html
    start, end = html.index("// Puts the report together"), html.rindex("</script>")
    data = 'const { network, run } = JSON.parse(document.getElementById("data").textContent);'
    page = f'{html[:start]}{data}{script}; document.body.classList.add("drawn");{html[end:]}'
    (tmp_path / "page.html").write_text(page, encoding="utf-8")
    return Visit(browser, (tmp_path / "page.html").as_uri()).page


def test_a_search_draws_only_what_matches_and_clearing_it_brings_the_choice_back(visit):
    page, rates = visit.page, visit.page.locator(RATES)
    search, before = rates.locator("[type=search]"), drawn(page)
    both = {"Chicago->Houston", "Houston->Chicago"}
    cases = {"chicago houston": both, "hou, chi": both, "Chicago–Houston": both, "nowhere": set()}
    cases["to houston"] = {f"{city}->Houston" for city in ("Chicago", "Denver", "São Paulo")}
    cases |= {query: {"Chicago->Houston"} for query in ("Chicago->Houston", "chi -> hou", "Chicago to Houston")}
    for query, names in (cases | {"paulodenver": {"São Paulo->Denver"}, "sao → den": {"São Paulo->Denver"}}).items():
        search.fill(query)
        assert set(drawn(page)) == names, query
    search.fill("")
    assert drawn(page) == before

    for query, button in (("chi > hou", "Show these"), ("den > chi", "Add these")):
        search.fill(query)
        rates.get_by_text(button).click()
    assert set(drawn(page)) == {"Chicago->Houston", "Denver->Chicago"}


def test_a_saved_chart_keeps_its_zoom_and_legend_and_its_csv_has_what_is_drawn(visit, detour):
    page, rates = visit.page, visit.page.locator(RATES)
    rates.locator("[type=search]").fill("chi > hou")
    box = plot_box(page)
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.2 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 0.8 * box["height"], steps=3)
    page.mouse.up()
    rates.get_by_text("Reset zoom").wait_for()
    start, end, low, _ = ranges(page)
    assert (start, end) == pytest.approx((12, 16), abs=0.1)
    assert low > 0

    words = texts(visit.saved(rates, "Save SVG"))
    assert {"Rates of the flows", "Chicago->Houston", "optimal", "13", "epoch 2"} <= set(words)
    assert not {"0", "20", "epoch 1"} & set(words)

    rows = list(csv.DictReader(io.StringIO(visit.saved(rates, "Save CSV"))))
    assert {(row["name"], row["unit"]) for row in rows} == {("Chicago->Houston", "Mb/s")}
    inside = (detour.run.times >= start) & (detour.run.times <= end)
    expected = detour.run.rate("Chicago->Houston")[inside] / 1e6
    assert [float(row["value"]) for row in rows] == pytest.approx(expected, rel=1e-3)

    rates.get_by_text("Reset zoom").click()
    assert ranges(page)[:3] == [0, 20, 0]


def test_names_stay_text_in_a_saved_csv_and_in_the_map_s_title(browser, hostile, hostile_names):
    visit = Visit(browser, hostile.run.report.as_uri())
    rates = visit.page.locator(RATES)
    rates.get_by_text("Show these").click()
    rows = csv.DictReader(io.StringIO(visit.saved(rates, "Save CSV")))
    assert {row["name"] for row in rows} == {*hostile_names, "'=1+1"} - {"=1+1"}
    visit.page.fill("#map-flow", hostile_names[0])
    assert visit.page.text_content("#map .title") == f"Routes of {hostile_names[0]}"


def test_the_map_shows_the_detour_then_a_flow_s_routes_and_is_saved_with_its_measure_and_time(visit, detour):
    page, links = visit.page, detour.page.data["network"]["links"]

    def look(link, key="stroke-width"):
        return page.get_attribute(f'#map [data-link="{links.index(link)}"]', key)

    assert "rerouted" in page.text_content("#map .title")
    assert look("Chicago->Houston", "stroke") != look("Chicago->Denver", "stroke")
    page.fill("#map-flow", "chicago to houston")
    wide = {link for link in links if float(look(link)) > 5}
    assert wide == {"Chicago->Denver", "Denver->São Paulo", "São Paulo->Houston"}
    assert page.locator('#map [visibility="visible"]').count() == 3
    words = texts(visit.saved(page.locator("#map-tools"), "Save SVG"))
    assert {"Routes of Chicago->Houston", "mean of 17.5 s to 20 s, in epoch 2"} <= set(words)

    page.fill("#slider", "150")
    assert float(look("Chicago->Houston")) > 5
    page.select_option("#measure", "greatest")
    assert page.text_content("#map .title") == "Peak load over capacity"


def test_the_page_follows_the_theme_and_saves_figures_for_paper(visit):
    page, dark = visit.page, "#14171b"
    page.emulate_media(color_scheme="dark")
    page.wait_for_selector(f'#map rect[fill="{dark}"]')
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(20, 23, 27)"
    assert page.locator(".plot").evaluate_all("all => [...new Set(all.map((p) => p.layout.plot_bgcolor))]") == [dark]
    for part in (RATES, "#map-tools"):
        saved = visit.saved(page.locator(part), "Save SVG")
        assert not [colour for colour in (dark, "rgb(20, 23, 27)", "var(") if colour in saved]
    assert page.get_attribute("#map rect", "fill") == dark


def test_on_a_phone_a_sideways_drag_zooms_an_upward_one_scrolls_and_every_figure_is_on_screen(browser, detour):
    page = Visit(browser, detour.run.report.as_uri(), width=390, has_touch=True, is_mobile=True).page
    session, box = page.context.new_cdp_session(page), plot_box(page)

    def drag(*spots):
        for index, (across, down) in enumerate(spots):
            point = {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}
            session.send(
                "Input.dispatchTouchEvent", {"type": "touchMove" if index else "touchStart", "touchPoints": [point]}
            )
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    drag((0.25, 0.5), (0.5, 0.5), (0.75, 0.5))
    page.locator(RATES).get_by_text("Reset zoom").wait_for()
    zoomed, box, top = ranges(page), plot_box(page), page.evaluate("scrollY")
    page.evaluate("(top) => addEventListener('scroll', () => (document.body.dataset.scrolled = scrollY > top))", top)
    assert zoomed[:2] == pytest.approx([5, 15], abs=0.2)
    drag((0.5, 0.9), (0.5, 0.5), (0.5, 0.1))
    page.wait_for_selector('[data-scrolled="true"]')
    assert ranges(page) == zoomed

    page.locator("details").evaluate_all("all => all.forEach((one) => (one.open = true))")
    edges = page.locator("td").evaluate_all("all => all.map((cell) => cell.getBoundingClientRect().right)")
    assert max(edges) <= 390


def test_space_and_enter_choose_a_focused_link_and_do_not_scroll(browser, detour, tmp_path):
    script = "window.chosen = []; const map = new NetworkMap(network, (what) => chosen.push(what));"
    script += "map.show(framesOf(run.frames, network)[0])"
    page = open_with(browser, detour, tmp_path, script)
    page.evaluate("addEventListener('keydown', (event) => chosen.push(event.defaultPrevented))")
    page.focus('#map [data-edge="0"]')
    for key in ("Space", "Enter"):
        page.keyboard.press(key)
    assert page.evaluate("chosen") == [{"link": 0, "up": False}, True] * 2


def test_a_state_that_is_set_before_the_charts_exist_holds_through_new_data(browser, detour, tmp_path):
    state = "{ rate: { chosen: [['Denver->Houston', 2]], zoom: { x: [3, 4] } } }"
    script = (
        f"window.charts = new Charts(false); charts.state = {state}; await charts.show(run); await charts.show(run)"
    )
    page = open_with(browser, detour, tmp_path, script)
    assert (drawn(page), ranges(page)[:2]) == (["Denver->Houston"], [3, 4])
    assert page.evaluate("charts.state.rate.zoom") == {"x": [3, 4], "y": None}
