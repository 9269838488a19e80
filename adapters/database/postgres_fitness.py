"""Whether a PostgreSQL database, and the way to it, can be trusted with a site."""

import logging
import secrets
from ipaddress import ip_address
from typing import Any

from sqlalchemy import Connection, text

from adapters.database.errors import DatabaseUnavailableError

_MARK = text("SELECT set_config('wardplan.session', :mark, false)")
_READ_MARK = text("SELECT current_setting('wardplan.session', true)")

_log = logging.getLogger(__name__)


def require_utf8(connection: Connection) -> None:
    if (encoding := connection.scalar(text("SHOW server_encoding"))) != "UTF8":
        raise DatabaseUnavailableError(
            f"its encoding is {encoding}, which is not safe for every name; "
            "create it with ENCODING 'UTF8' TEMPLATE template0"
        )


class OwnSession:
    """Proof that a connection keeps one server session to itself, as locks and settings need.

    No pooler says which mode it is in, so each connection leaves a mark on its session and looks
    for it again. Statements on them must commit by themselves.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._mark = secrets.token_hex(8)
        connection.execute(_MARK, {"mark": self._mark})

    @classmethod
    def proven(cls, connection: Connection, witness: Connection) -> "OwnSession":
        ours, theirs = cls(connection), cls(witness)
        # Twice running, since a pooler that takes its sessions in turn would pass an alternation.
        for session in (ours, ours, theirs, theirs, ours):
            session.check()
        return ours

    def check(self) -> None:
        if self._connection.scalar(_READ_MARK) != self._mark:
            raise DatabaseUnavailableError(
                "a pooler shares its sessions between clients, so two replicas could both plan; "
                "connect directly, or set the pooler to session mode"
            )


class CleartextWarning:
    """Listens for new connections. By default libpq goes on in silence when TLS fails."""

    def __init__(self) -> None:
        self._warned: set[str] = set()

    def __call__(self, connection: Any, _record: object) -> None:
        address = connection.info.hostaddr
        if not (connection.pgconn.ssl_in_use or is_local(address) or address in self._warned):
            self._warned.add(address)
            _log.warning("database reached without TLS at %s: set sslmode=verify-full", address)


def is_local(address: str) -> bool:
    """A Unix socket has no address."""
    return not address or ip_address(address).is_loopback
