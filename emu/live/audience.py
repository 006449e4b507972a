"""The pages that are open. Each holds a WebSocket, on which it is told nothing but how the run ended.

The server goes with the command, and a page from http may not link to a file. So a page is given the report itself.
It cannot be left to ask: a browser hardly runs the timers of a hidden tab, and who presses Ctrl-C looks at a terminal.
"""

import asyncio
import time
from contextlib import suppress
from typing import Any

from aiohttp import web

_LOADING_TIME = 2.0


class Audience:
    def __init__(self) -> None:
        self._pages: set[web.WebSocketResponse] = set()
        self._expected_until = 0.0

    def expect(self) -> None:
        """A page has been sent, and needs a moment before it can connect."""
        self._expected_until = time.monotonic() + _LOADING_TIME

    async def admit(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(max_msg_size=1024)
        await page.prepare(request)
        self._pages.add(page)
        self._expected_until = 0.0
        try:
            # A page says nothing. It hangs up when it has all, or is closed.
            await page.receive()
        finally:
            self._pages.remove(page)
        return page

    async def is_there(self) -> bool:
        while time.monotonic() < self._expected_until:
            await asyncio.sleep(0.02)
        return bool(self._pages)

    async def dismiss(self, ending: dict[str, Any], report: bytes, state: bytes) -> None:
        """Returns when every page has hung up. The run's command sets the limit to that."""

        async def tell(page: web.WebSocketResponse) -> None:
            with suppress(ConnectionError):
                await page.send_json(ending)
                await page.send_str(state.decode())
                await page.send_bytes(report)

        told: set[web.WebSocketResponse] = set()
        while self._pages:
            told |= (new := self._pages - told)
            await asyncio.gather(*map(tell, new), asyncio.sleep(0.02))
