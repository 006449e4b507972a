"""Real Firefox, driven by its own protocol, Marionette. Playwright drives only builds of its own."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest

_PATIENCE = 90
_PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True, "network.captive-portal-service.enabled": False}
_UNTIL = """const [selector, done] = arguments;
const look = () => document.querySelector(selector) && done(true);
new MutationObserver(look).observe(document, { subtree: true, childList: true, attributes: true });
look();"""


class Firefox:
    def __init__(self, stream):
        self._stream = stream
        self._read()
        self._ask("NewSession", timeouts={"script": 1000 * _PATIENCE})

    def open(self, address):
        self._ask("Navigate", url=address)

    def wait_for(self, selector):
        self._ask("ExecuteAsyncScript", script=_UNTIL, args=[selector])

    def evaluate(self, expression):
        return self._ask("ExecuteScript", script=f"return {expression}", args=[])["value"]

    def type(self, selector, text):
        (element,) = self._ask("FindElement", using="css selector", value=selector)["value"].values()
        self._ask("ElementSendKeys", id=element, text=text)

    def _ask(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, answer = self._read()
        assert not error, error
        return answer

    def _read(self):
        length = b""
        while (digit := self._stream.read(1)).isdigit():
            length += digit
        return json.loads(self._stream.read(int(length)))


@contextmanager
def firefox(profile):
    if not (path := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no Firefox is on PATH: install it to test the pages in a second browser")
    profile.mkdir()
    lines = [f"user_pref({json.dumps(key)}, {json.dumps(value)});\n" for key, value in _PREFERENCES.items()]
    (profile / "user.js").write_text("".join(lines))
    words = [path, "--headless", "--marionette", "--no-remote", "--profile", profile]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(words, env=os.environ | {"HOME": str(profile)}, **quiet) as process:
        try:
            address = ("127.0.0.1", _port(process, profile / "MarionetteActivePort"))
            with socket.create_connection(address, _PATIENCE) as connection, connection.makefile("rwb") as stream:
                yield Firefox(stream)
        finally:
            process.terminate()


def _port(process, file):
    """Firefox writes it down once it listens."""
    deadline = time.monotonic() + _PATIENCE
    while not (file.exists() and file.read_text()):
        assert process.poll() is None, "Firefox has exited"
        assert time.monotonic() < deadline, "Firefox did not start"
        time.sleep(0.05)
    return int(file.read_text())
