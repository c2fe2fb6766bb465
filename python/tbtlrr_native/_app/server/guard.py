"""Keeps out every request but the page's own. Any web page can send requests to loopback."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BODY_BYTES = 8_000_000  # A list of a million images.
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    """The token is the first part of every path. A cookie would go to other ports too."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = f"127.0.0.1:{port}", f"localhost:{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        refusal = self._refusal(scope)
        await (self._app if refusal is None else refusal)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host, given = headers.get("host"), f"{scope['path']}/".split("/")[1]
        if host not in self._hosts:  # As when another site's name is made to point here.
            return PlainTextResponse("the Host is not this server", 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("the request comes from another site", 403)
        if not secrets.compare_digest(given.encode(errors="replace"), self._token):
            return PlainTextResponse("use the address that the command printed", 403)
        if scope["method"] != "POST":
            return None
        if headers.get("content-type", "").partition(";")[0] != "application/json":
            return PlainTextResponse("the body must be JSON", 415)
        # The server reads no more than the stated length.
        if "transfer-encoding" in headers or not headers.get("content-length", "").isdecimal():
            return PlainTextResponse("the body must state its length", 411)
        if int(headers["content-length"]) > MOST_BODY_BYTES:
            return PlainTextResponse("the body is too large", 413)
        return None
