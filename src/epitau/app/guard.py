"""What keeps other web sites from using the page, and the page from using them."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from epitau.app import uploads

_NAMES = ("127.0.0.1", "localhost")


class Guard:
    """Passes on only the requests of the page itself, and no upload above the limit."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = [f"{name}:{port}" for name in _NAMES] + list(_NAMES) * (port == 80)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        refusal = self._refusal(scope, headers)
        if scope["type"] == "websocket":
            return await (send({"type": "websocket.close"}) if refusal else self._app(scope, receive, send))
        if refusal:
            return await refusal(scope, receive, send)

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_policy(headers["host"]))
            await send(message)

        await self._app(scope, receive, send_with_policy)

    def _refusal(self, scope: Scope, headers: Headers) -> PlainTextResponse | None:
        # A site can point a name of its own at this machine, so the name is checked as well as the origin.
        if (host := headers.get("host")) not in self._hosts:
            return PlainTextResponse(f"Open the page as http://{self._hosts[0]}/", 403)
        only_reads = scope.get("method") in ("GET", "HEAD")
        origin = headers.get("origin", f"http://{host}" if only_reads else None)
        if origin != f"http://{host}" or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return PlainTextResponse("Other sites cannot use this page. Type its address yourself.", 403)
        if scope["type"] == "http" and not only_reads:
            length = headers.get("content-length", "")
            if not length.isdecimal() or "transfer-encoding" in headers:
                return PlainTextResponse("An upload must state its length.", 411)
            if int(length) > uploads.MEGABYTES * 10**6:
                return PlainTextResponse(uploads.TOO_LARGE, 413)
        return None


def _policy(host: str) -> dict[str, str]:
    return {
        "Content-Security-Policy": (
            f"default-src 'self'; connect-src 'self' ws://{host}; style-src 'self' 'unsafe-inline'; "
            "img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'none'; "
            "frame-ancestors 'none'"
        ),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "same-origin",
        "Cache-Control": "no-cache",
    }
