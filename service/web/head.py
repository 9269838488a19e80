"""HEAD on every route that has GET, which RFC 9110 asks for and FastAPI does not give."""

from dataclasses import dataclass

from starlette.types import ASGIApp, Receive, Scope, Send


@dataclass(frozen=True)
class HeadAsGet:
    """ASGI middleware. The server's own scope still says HEAD, so it sends no body."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_head = scope.get("method") == "HEAD"
        await self.app({**scope, "method": "GET"} if is_head else scope, receive, send)
