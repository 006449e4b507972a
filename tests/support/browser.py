"""Real Chromium, which keeps count of all that a page complains of and asks for."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    if not (path := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        pytest.skip("no Chromium is on PATH: install it to test the pages in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-gpu"]
        )


class Visit:
    def __init__(self, browser, address, width=1280, **options):
        self.page = page = browser.new_page(viewport={"width": width, "height": 900}, **options)
        self.troubles, self.requests = [], []
        page.set_default_timeout(120_000)
        page.on("console", lambda line: line.type in ("error", "warning") and self.troubles.append(line.text))
        page.on("pageerror", lambda error: self.troubles.append(error.message))
        page.on("dialog", lambda dialog: (self.troubles.append("a dialog"), dialog.dismiss()))
        page.on("request", lambda request: self.requests.append(request.url))
        page.goto(address)
        page.wait_for_selector("body.drawn")

    def point_at(self, kind, index):
        """Puts the pointer on a `node` or the middle of a `cable`, and returns where that is."""
        shape = self.page.locator(f'#map [data-{kind}="{index}"]')
        self.page.locator("#map").scroll_into_view_if_needed()
        box = shape.bounding_box()
        spot = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(*spot)
        return spot

    def saved(self, part, button):
        """The text of the file that a button in that part of the page saves."""
        with self.page.expect_download() as download:
            part.get_by_text(button).click()
        return download.value.path().read_text(encoding="utf-8")

    @property
    def tip(self):
        return self.page.locator("#map .tip").inner_text()
