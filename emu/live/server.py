"""The live view's routes. A page asks for the latest state when it is ready, so nothing queues for a slow one."""

import asyncio
import json
import logging
import secrets
import socket
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

from emu.live.audience import Audience
from emu.live.clicks import event_for
from emu.live.view import View
from emu.record.folder import REPORT
from emu.report.pages.html import environment, plotly_js
from emu.report.pages.payload import network_payload
from emu.runtime.injection import inject
from emu.runtime.transport.event_loop import in_background, run_loop
from topologies.errors import InputError
from topologies.units import exact_time

_LOOK_EVERY = 0.2
_LONGEST_SILENCE = 1.5
_LONGEST_REQUEST = 2**16
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Cues(NamedTuple):
    """Between the server and the process that it runs in."""

    on_ready: Callable[[], None]
    ending: Future[bytes]
    leave: Callable[[], None]
    """Ends the process at once, though a solver may be at work in it."""


def serve(folder: Path, scripted: int, listener: socket.socket, token: str, cues: Cues) -> None:
    # What a stranger sends is no news for the terminal.
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)
    run_loop(_Server(folder, View.open(folder, scripted)).run(listener, token, cues))


class _Server:
    def __init__(self, folder: Path, view: View) -> None:
        self._folder, self._view, self._audience = folder, view, Audience()
        facts = {"name": view.name, "algorithm": view.algorithm, "size": view.scenario.size, "folder": str(folder)}
        template = environment("emu.live").get_template("live.html")
        network = network_payload(view.scenario.network)
        self._page = template.render(network=network, plotly=plotly_js(), **facts).encode()
        # One thread does all that touches the view, so a click never waits for it.
        self._viewer = ThreadPoolExecutor(1)
        self._working: asyncio.Task[None] | None = None
        self._latest: tuple[int, bytes] | None = None

    async def run(self, listener: socket.socket, token: str, cues: Cues) -> None:
        app = web.Application(middlewares=[guard(listener.getsockname()[1], token)], client_max_size=_LONGEST_REQUEST)
        app.add_routes([web.get("/", self._send_page), web.get("/state", self._send_state)])
        app.add_routes([web.get("/ending", self._audience.admit), web.post("/inject", self._take_click)])
        runner = web.AppRunner(app, access_log=None, keepalive_timeout=10)
        await runner.setup()
        cues.on_ready()
        await web.SockSite(runner, listener).start()
        following = in_background(self._follow())
        ending = json.loads(await asyncio.wrap_future(cues.ending))
        following.cancel()
        if await self._audience.is_there():
            await self._audience.dismiss(ending, self._report(), await self._last_state())
        cues.leave()

    async def _follow(self) -> None:
        while True:
            await asyncio.wrap_future(self._viewer.submit(self._view.catch_up))
            await asyncio.sleep(_LOOK_EVERY)

    async def _work_out_state(self) -> None:
        self._latest = await asyncio.wrap_future(self._viewer.submit(self._view.state))

    async def _last_state(self) -> bytes:
        self._viewer.submit(self._view.catch_up)
        # The verdict matters more than the last samples.
        with suppress(TimeoutError):
            await asyncio.wait_for(self._work_out_state(), 2 * _LONGEST_SILENCE)
        return self._latest[1] if self._latest else b"null"

    def _report(self) -> bytes:
        try:
            return (self._folder / REPORT).read_bytes()
        except OSError:
            return b""

    async def _send_page(self, _: web.Request) -> web.Response:
        self._audience.expect()
        return web.Response(body=self._page, content_type="text/html", charset="utf-8")

    async def _send_state(self, request: web.Request) -> web.Response:
        if not self._working or self._working.done():
            self._working = asyncio.create_task(self._work_out_state())
        # A page takes a long silence for a lost connection, so it gets an answer even while an optimum is sought.
        for finished in (await asyncio.wait([self._working], timeout=_LONGEST_SILENCE))[0]:
            finished.result()
        if not self._latest or request.query.get("after") == str(self._latest[0]):
            return web.Response(status=204)
        return web.Response(body=self._latest[1], content_type="application/json")

    async def _take_click(self, request: web.Request) -> web.Response:
        try:
            event = event_for(self._view.scenario, self._view.now, json.loads(await request.read()))
            at = await asyncio.to_thread(inject, self._folder, event.text, unless_redundant=True)
        except InputError as error:
            return web.json_response({"message": f"Not done: {error.cause}; {error.fix}."}, status=409)
        except (ValueError, RecursionError):
            return web.json_response({"message": "Not done: this is not a click."}, status=400)
        return web.json_response({"message": f"{event.meaning} at {exact_time(at)}.", "at": at})


def guard(port: int, token: str) -> Middleware:
    """Lets in only a page of the view's own origin that has the token."""
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    def objection(request: web.Request) -> str | None:
        # A name of someone else's that resolves to loopback would make their page the same origin as ours.
        if (host := request.headers.get(hdrs.HOST, "").lower()) not in hosts:
            return f"The live view answers only at 127.0.0.1:{port}."
        origin = request.headers.get(hdrs.ORIGIN)
        # A browser names no origin when it only reads from the page's own.
        if origin != f"http://{host}" and (origin is not None or request.method not in ("GET", "HEAD")):
            return "The live view answers only its own page."
        if not secrets.compare_digest(request.query.get("token", "").encode(errors="replace"), token.encode()):
            return "Open the whole address that `emu run --live` printed, with its token."
        return None

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        refusal = objection(request)
        response = web.Response(status=403, text=refusal) if refusal else await handler(request)
        response.headers.update(_HEADERS)
        return response

    return check
