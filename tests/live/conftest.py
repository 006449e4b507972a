import http.client
import json
import re
import signal
from urllib.parse import urlsplit

import pytest

from tests.support.browser import Visit
from tests.support.command import wait_for


class Live:
    """A live run, spoken to as its page would."""

    def __init__(self, command):
        self.command = command
        self.address = re.search(r"http://\S+", command.await_error("Live view:")).group()
        parts = urlsplit(self.address)
        self.port, self.query, self.origin = parts.port, parts.query, f"http://{parts.netloc}"

    def ask(self, route, body=None, query=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        target = f"{route}?{self.query if query is None else query}"
        connection.request("GET" if body is None else "POST", target, body, headers)
        response = connection.getresponse()
        answer = response.status, response.read()
        connection.close()
        return answer

    def state(self):
        """None while the server has yet to work one out."""
        return json.loads(self.ask("/state")[1] or "null")

    def reach(self, time):
        """What the page would draw, once it goes that far."""

        def drawn():
            run = (self.state() or {}).get("run")
            return run and run["end"] >= time and run

        return wait_for(drawn)

    def click(self, **choice):
        status, answer = self.ask("/inject", json.dumps(choice), Origin=self.origin)
        assert status == 200, answer
        return json.loads(answer)["at"]

    def end(self):
        self.command.process.send_signal(signal.SIGINT)
        return self.command.finish().json


@pytest.fixture
def live(start):
    def begin(scenario, *options):
        return Live(start("run", scenario, "--live", "--duration", "forever", "--out", "run", "--json", *options))

    return begin


# A busy machine must neither pass for a lost connection, nor hide a notice from a test that looks late.
_STEADY = """
const wait = setTimeout;
window.setTimeout = (call, delay, ...rest) => wait(call, delay >= 4000 ? 600_000 : delay, ...rest);
const limit = AbortSignal.timeout.bind(AbortSignal);
AbortSignal.timeout = () => limit(600_000);
"""


class Tab(Visit):
    def __init__(self, browser, address, **options):
        super().__init__(browser, address, **options)
        self.page.evaluate(steady := f"(() => {{ {_STEADY} }})()")
        self.page.add_init_script(steady)
        self.await_later_state()
        self.await_condition("live")

    def await_text(self, part, words):
        self.page.locator(part).filter(has_text=words).wait_for()

    def await_condition(self, name):
        self.page.wait_for_selector(f"body[data-condition={name}]")

    def await_later_state(self):
        self.await_condition("live")
        before = self.page.inner_text("#status")
        wait_for(lambda: self.page.inner_text("#status") != before)

    def click(self, kind, index, answer):
        """Clicks, and waits for the notice to have these words."""
        self.page.mouse.click(*self.point_at(kind, index))
        self.await_text("#notice", answer)


@pytest.fixture
def tab(browser):
    tabs = []

    def begin(view, width=390):
        """On a phone the charts are out of sight, which saves drawing them."""
        tabs.append(Tab(browser, view.address, width=width))
        return tabs[-1]

    yield begin
    for each in tabs:
        each.page.context.close()
