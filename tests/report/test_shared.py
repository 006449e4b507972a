"""The reports of a study, which share their scripts."""

from dataclasses import replace

import pytest

from emu.launch import Launch
from emu.report.pages.html import render, shared_files
from emu.scenario.parsing.overrides import Override
from emu.scenario.prepare import prepare
from tests.report.firefox import firefox
from tests.support.browser import Visit
from tests.support.scenarios import pair


def test_the_page_names_the_shared_files_and_may_run_no_script_of_its_own(in_study, parse):
    page = parse(in_study.read_text(encoding="utf-8"))
    addresses = {attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs}
    assert addresses == {"data:,", *(f"../../assets/{name}" for name in shared_files())}
    (policy,) = (attrs["content"] for _, attrs in page.tags if "http-equiv" in attrs)
    assert policy.startswith("default-src 'none'; script-src 'self' file:;")


@pytest.mark.slow
def test_abilene_s_page_is_small_and_has_every_flow(reported, parse):
    abilene = reported("abilene", duration="20 s")
    html = render(abilene.record, abilene.run.result, abilene.gaps, shared="assets")
    assert len(html.encode()) < 150_000
    assert len(parse(html).series("rate")) == len(parse(html).data["run"]["frames"]["stills"]["routes"]["names"]) == 110


def test_the_varied_values_are_recorded_and_head_the_page_as_text(tmp_path, parse, detour):
    prepared = prepare(pair(duration="1 s"), [Override("runtime", "virtual", "runtime")])
    Launch(replace(prepared, varied={"algorithm.eta": "0.5", "name": "<i>"}), tmp_path, None, ()).run()
    page = parse((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "algorithm.eta = 0.5 , name = <i>" in page.text("varied")
    assert not detour.page.text("varied")


@pytest.mark.slow
def test_chromium_draws_it_from_files_and_says_what_to_do_without_any_one_of_them(browser, in_study):
    visit = Visit(browser, in_study.as_uri())
    assert (visit.troubles, visit.page.locator("#missing").count()) == ([], 0)
    for file in sorted((in_study.parents[2] / "assets").iterdir()):
        away = file.rename(file.with_suffix(".away"))
        visit.page.reload()
        visit.page.evaluate("document.getAnimations().forEach((one) => one.finish())")
        assert "emu report ." in visit.page.locator("#missing:visible").inner_text()
        away.rename(file)


@pytest.mark.slow
def test_firefox_draws_and_searches_both_kinds_of_page(detour, in_study, tmp_path):
    with firefox(tmp_path / "profile") as browser:
        for page in (in_study, detour.run.report):
            browser.open(page.as_uri())
            browser.wait_for("body.drawn")
            assert browser.evaluate("document.querySelectorAll('#missing').length") == 0
            assert "rerouted" in browser.evaluate("document.querySelector('#map .title').textContent")
            assert "rgb(0, 0, 0)" not in browser.evaluate(
                "getComputedStyle(document.querySelector('#timeline rect')).fill"
            )
            browser.type('[data-chart="rate"] [type=search]', "chi to hou")
            ticked = "[...document.querySelectorAll('[data-chart=rate] :checked')].map((box) => box.value)"
            assert browser.evaluate(ticked) == ["Chicago->Houston"]
            browser.wait_for("[data-chart=rate] path.js-line")
