import http.client
import json
import re
import signal
from urllib.parse import urlsplit

import pytest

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

    def reach(self, time):
        """What the page would draw, once it goes that far."""

        def drawn():
            run = json.loads(self.ask("/state")[1])["run"]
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
