"""Who may call the daemon. One guard stands before every route, so a new route starts closed."""

import hashlib
import hmac
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from adapters.errors import InputError, Problem, quoted
from adapters.tokens import ANONYMOUS, Role, Token, parse_tokens, read_tokens
from service.daemon.options import ServeOptions
from service.daemon.sockets import is_loopback, listen_address
from service.web.problems import error_at

_READING_METHODS = ("GET", "HEAD")
_SENDER = "wardplan.sender"
_ACCESS = "wardplan.access"


@dataclass(frozen=True)
class Access:
    """With no tokens, programs on this machine may do anything, and nobody else may call."""

    tokens: Sequence[Token] = ()

    @classmethod
    def from_options(cls, options: ServeOptions) -> Self:
        """Call this before listening: it refuses an address that would be open to the network."""
        tokens = read_tokens(options.tokens_file) if options.tokens_file else []
        # A variable that is set but empty is more likely a lost secret than a wish for no guard.
        if options.tokens or (options.tokens is not None and not tokens):
            from_variable = parse_tokens(options.tokens, "WARDPLAN_TOKENS")
            tokens += [token for token in from_variable if token not in tokens]
        if len({token.secret for token in tokens}) < len(tokens):
            cause = "gives another name or role to a secret of --tokens-file"
            raise InputError([Problem("", "WARDPLAN_TOKENS", cause)])
        host, _ = listen_address(options.listen)
        if not tokens and not is_loopback(host):
            cause = (
                f"{quoted(host)} is not a loopback address, and there are no tokens. "
                "Set WARDPLAN_TOKENS or --tokens-file, or listen on 127.0.0.1"
            )
            raise InputError([Problem("", "--listen", cause)])
        return cls(tokens)

    @property
    def secrets(self) -> list[str]:
        return [token.secret for token in self.tokens]

    def admit(self, headers: Headers, needed: Role | None) -> str:
        """The caller's name, or an HTTPException that says why not."""
        if not self.tokens:
            _refuse_web_pages(headers)
        if not self.tokens or needed is None:
            return ANONYMOUS
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise _challenge(401, "Send a token, as `Authorization: Bearer SECRET`.")
        if not (token := self._token_with(secret.strip())):
            raise _challenge(401, "The token is not one of this daemon's.", "invalid_token")
        if needed is Role.WRITE and token.role is not Role.WRITE:
            raise _challenge(403, "The token may only read.", "insufficient_scope")
        return token.name

    def _token_with(self, secret: str) -> Token | None:
        # Digests hide the secrets' lengths, and trying them all hides which one matched.
        offered = _digest(secret)
        matches = [
            token for token in self.tokens if hmac.compare_digest(offered, _digest(token.secret))
        ]
        return matches[0] if matches else None


@dataclass(frozen=True)
class Guard:
    """ASGI middleware. Reading a public path needs no token; nothing else is exempt."""

    app: ASGIApp
    access: Access
    public_paths: Collection[str]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self.app
        if scope["type"] != "lifespan":
            scope[_ACCESS] = self.access
            try:
                scope[_SENDER] = self.access.admit(Headers(scope=scope), self._needed(scope))
            except HTTPException as refusal:
                answer = error_at(scope, refusal.status_code, refusal.detail, refusal.headers)
        await answer(scope, receive, send)

    def _needed(self, scope: Scope) -> Role | None:
        if scope.get("method") not in _READING_METHODS:
            return Role.WRITE
        return None if scope["path"] in self.public_paths else Role.READ


def sender_of(request: Request) -> str:
    """The name of the token that the guard admitted."""
    return str(request.scope[_SENDER])


def role_of(request: Request) -> Role:
    """The most that the admitted caller may do."""
    try:
        request.scope[_ACCESS].admit(request.headers, Role.WRITE)
    except HTTPException:
        return Role.READ
    return Role.WRITE


def _refuse_web_pages(headers: Headers) -> None:
    """A page elsewhere shows in Origin or, if it points its own name at this machine, in Host."""
    host = headers.get("host", "").lower()
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        name = ""
    if not is_loopback(name):
        raise HTTPException(403, "Without tokens, Host must be localhost or a loopback address.")
    if "origin" in headers and headers["origin"].lower().partition("://")[2] != host:
        raise HTTPException(403, "Without tokens, pages of another origin may not call.")


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()


def _challenge(status: int, detail: str, error: str = "") -> HTTPException:
    challenge = 'Bearer realm="wardplan"' + (f', error="{error}"' if error else "")
    return HTTPException(status, detail, {"WWW-Authenticate": challenge})
