"""Who may speak to the live view: a page of its own origin that has the token."""

import secrets

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(port: int, token: str) -> Middleware:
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
