"""The live view in Chromium."""

import pytest

import emu
from tests.support.command import wait_for
from tests.support.scenarios import mean_between, triangle

pytestmark = pytest.mark.slow

FAST = ("--runtime", "virtual", "--speed", "10")
GENTLE = ("--runtime", "virtual", "--speed", "4")
FLOWS = [{"name": name, "from": source, "to": "b"} for name, source in (("f", "a"), ("<i>g</i>", "c"))]
TWO_FLOWS = triangle(flows=FLOWS)


def test_clicks_become_epochs_and_the_end_shows_the_verdict_and_the_report(live, tab, tmp_path):
    view = live(triangle(), *FAST)
    visit = tab(view)
    for hint, answer, shown in (("fail", "a<->b fails", "down"), ("repair", "a<->b is repaired", "%")):
        visit.point_at("edge", 0)
        visit.page.wait_for_selector(f"#map[data-click={hint}]")
        visit.click("edge", 0, answer)
        visit.await_text("#map .tip", shown)
        view.reach(view.reach(0)["end"] + 10)
    assert "epoch 3" in visit.page.inner_text("#status")

    # Whoever presses Ctrl-C looks at the terminal, and a hidden page asks for nothing.
    visit.page.evaluate("Object.defineProperty(document, 'hidden', { value: true })")
    result = view.end()
    visit.await_text("#status", f"The run has ended: {result['verdict']}")
    assert result["reason"] in visit.page.inner_text("#reason")
    assert str(tmp_path / "run" / "report.html") in visit.page.inner_text("#where")
    visit.click("edge", 0, "Not done: the run has ended")
    with visit.page.expect_popup() as opened:
        visit.page.get_by_text("Open the report").click()
    opened.value.wait_for_selector("body.drawn")
    assert opened.value.inner_text("h1 .verdict") == result["verdict"]
    assert visit.troubles == []
    assert all(address.removeprefix("blob:").startswith(view.origin) for address in visit.requests)

    _, failed, repaired = result["epochs"]
    assert (failed["events"], repaired["events"]) == (["link_down: [a, b]"], ["link_up: [a, b]"])
    run = emu.load(tmp_path / "run")
    for epoch, rate in ((failed, 5e6), (repaired, 15e6)):
        assert mean_between(run, run.rate("f"), epoch["end"] - 2, epoch["end"]) == pytest.approx(rate, rel=0.05)


def test_a_lost_connection_or_a_killed_run_is_no_end_and_takes_no_click(live, tab):
    view = live(triangle(), *GENTLE)
    visit = tab(view)
    visit.page.context.set_offline(True)
    visit.await_text("#status", "Connection lost")
    visit.click("edge", 0, "Not done: the connection is lost")
    failures = len(visit.troubles)
    wait_for(lambda: visit.page.title() and len(visit.troubles) >= failures + 3)
    assert not [address for address in visit.requests if "/inject" in address]

    visit.page.context.set_offline(False)
    visit.await_condition("live")
    visit.await_later_state()
    assert "Not done" not in visit.page.inner_text("#notice")
    visit.click("edge", 0, "a<->b fails")

    view.command.process.kill()
    visit.await_text("#status", "Connection lost")
    assert visit.page.is_hidden("#ending")


def test_every_tab_tells_of_events_and_cut_off_flows_and_no_click_does_the_opposite(live, tab):
    events = [{"at": "1 s", "link_down": ["a", "c"]}, {"at": "9000 s", "link_up": ["a", "c"]}]
    view = live(TWO_FLOWS | {"events": events}, *GENTLE)
    first, second = tab(view), tab(view)
    first.await_text("#last", "at 1 s: link_down: [a, c] (scripted)")
    first.await_text("#next", "link_up: [a, c] (scripted)")
    assert first.page.is_hidden("#cut-off")
    place = second.page.locator("#map").bounding_box()

    # The second user aims at a link that works, and no time passes between its failure and their click.
    second.page.evaluate("() => { performance.now = () => 0; }")
    second.point_at("edge", 0)
    first.click("edge", 0, "a<->b fails")
    second.await_text("#last", "link_down: [a, b] (injected)")
    second.click("edge", 0, "a<->b went down just before your click")
    assert not [address for address in second.requests if "/inject" in address]
    for each in (first, second):
        each.await_text("#alarm", "1 of 2 flows cut off")
        each.await_text("#reasons", "1 flow, because no route is left (a<->b is down, a<->c is down):f")
    assert second.page.locator("#map").bounding_box() == place

    second.page.evaluate("() => { performance.now = () => 2000; }")
    second.click("edge", 0, "a<->b is repaired")
    first.await_text("#last", "link_up: [a, b] (injected)")
    assert "fails" not in first.page.inner_text("#notice")
    assert first.page.is_hidden("#cut-off")

    view.click(node=2, up=False)
    first.await_text("#reasons", "1 flow, because c is crashed:<i>g</i>")
    assert first.troubles == second.troubles == []


def test_the_zoom_the_pause_and_the_chosen_flows_hold(live, tab):
    # Long samples keep the zoomed stretch in view for longer than any test waits.
    view = live(TWO_FLOWS | {"sample_every": "500 ms"}, *GENTLE)
    visit = tab(view, width=1280)
    page, chart = visit.page, visit.page.locator("[data-chart=rate]")
    page.set_viewport_size({"width": 1280, "height": 800})
    for part in (chart.locator(".plot"), page.locator("#map")):
        assert (box := part.bounding_box())["y"] + box["height"] <= 800

    assert not page.locator("script:visible").count()

    def axis():
        return chart.locator(".plot").evaluate("(plot) => plot.layout.xaxis.range")

    def drawn_until():
        return chart.locator(".plot").evaluate("(plot) => Math.max(...plot.data.flatMap(({ x }) => x))")

    box = chart.locator(".plot").bounding_box()
    page.mouse.move(box["x"] + 0.4 * box["width"], middle := box["y"] + 0.4 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], middle, steps=3)
    page.mouse.up()
    zoom = wait_for(lambda: (ends := axis())[0] > 0 and ends)
    chart.locator("input[value=f]").uncheck()
    page.select_option("#measure", "greatest")
    before = drawn_until()
    wait_for(lambda: drawn_until() > before)
    assert axis() == zoom

    page.reload()
    page.wait_for_selector("body.drawn")
    assert (axis(), page.input_value("#measure")) == (zoom, "greatest")
    assert chart.locator("input:checked[type=checkbox]").evaluate_all("(all) => all.map((e) => e.value)") == [
        "<i>g</i>"
    ]
    chart.get_by_text("Reset zoom").click()
    assert axis()[0] == 0

    page.get_by_text("Pause the view").click()
    visit.await_text("#notice", "The run goes on")
    held = page.inner_text("#status")
    view.click(link=0, up=False)
    visit.await_text("#last", "link_down")
    assert held == page.inner_text("#status") == f"View paused at {axis()[1]:.1f} s"
    assert not page.locator("#timeline :text('is down')").count()
    visit.click("edge", 1, "Not done: the view is paused")
    page.get_by_text("Resume the view").click()
    visit.await_text("#status", "epoch 2")
    assert visit.troubles == []

    page.get_by_text("Pause the view").click()
    view.command.process.terminate()
    visit.await_text("#status", "The run has ended: inconclusive (incomplete)")
