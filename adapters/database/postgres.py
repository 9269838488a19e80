"""What is particular to PostgreSQL."""

import secrets
from functools import partial

from sqlalchemy import URL, Connection, Engine, Update, create_engine, event, exc, text
from sqlalchemy.engine.interfaces import DBAPIConnection

from adapters.database.postgres_fitness import CleartextWarning

SILENCE_SECONDS = 5  # after which a replica loses whatever locks it holds
STATEMENT_SECONDS = 20

# The URL's own parameters win over these.
_CLIENT_DEFAULTS = {
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "1",
    "tcp_user_timeout": "10000",
    "client_encoding": "utf8",
}
_REPLICA = "wardplan replica "  # begins the name that all of one replica's sessions share
_SESSION_SETTINGS = f"""
    SET TIME ZONE 'UTC';
    SET statement_timeout = '{STATEMENT_SECONDS}s';
    SET idle_in_transaction_session_timeout = '{2 * SILENCE_SECONDS}s';
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off'
"""
_END_STALLED_WRITERS = text(f"""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user AND xact_start IS NOT NULL
    AND pid <> pg_backend_pid() AND application_name IN (
        SELECT application_name FROM pg_stat_activity
        WHERE starts_with(application_name, '{_REPLICA}') AND backend_xid IS NOT NULL
        AND wait_event IN ('ClientRead', 'ClientWrite')
        AND state_change < now() - interval '{SILENCE_SECONDS}s'
    )
""")
_LOCK_NOT_AVAILABLE = "55P03"
_LOCK_KEY = "hashtextextended(concat(current_schema(), ' wardplan ', CAST(:name AS text)), 0)"


def open_engine(url: URL) -> Engine:
    # Of several hosts, libpq would take the first that answers, though it were a standby.
    hosts = ",".join(url.normalized_query.get("host", ()))
    primary = {"target_session_attrs": "read-write"} if "," in hosts else {}
    engine = create_engine(
        url.set(
            drivername="postgresql+psycopg", query={**_CLIENT_DEFAULTS, **primary, **url.query}
        ),
        hide_parameters=True,
        isolation_level="READ COMMITTED",  # a writer that has waited for a row must see it anew
        pool_pre_ping=True,
        pool_timeout=10,
    )
    event.listen(engine, "connect", partial(_configure, _REPLICA + secrets.token_hex(4)))
    event.listen(engine, "connect", CleartextWarning())
    return engine


def prepare_to_migrate(connection: Connection) -> None:
    """Wait for any replica that is migrating, and allow this transaction the time it needs."""
    connection.exec_driver_sql("SET LOCAL application_name = 'wardplan migration'")
    connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
    connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '60s'")
    connection.execute(text(f"SELECT pg_advisory_xact_lock({_LOCK_KEY})"), {"name": "migration"})


def prepare_to_hold_locks(connection: Connection) -> None:
    """Have the server end this session, and so free its locks, once it falls silent."""
    connection.exec_driver_sql(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'")
    connection.exec_driver_sql("SET lock_timeout = '1s'")


def try_lock(connection: Connection, name: str) -> bool:
    """Take a lock for as long as the session lasts, unless another session has it."""
    attempt = text(f"SELECT pg_try_advisory_lock({_LOCK_KEY})")
    return bool(connection.scalar(attempt, {"name": name}))


def unless_blocked(connection: Connection, change: Update) -> int | None:
    """The number that a change returns, or None if its row stays locked past the lock timeout."""
    try:
        return int(connection.execute(change).scalar_one())
    except exc.OperationalError as error:
        if getattr(error.orig, "sqlstate", None) != _LOCK_NOT_AVAILABLE:
            raise
        return None


def end_stalled_writers(connection: Connection) -> None:
    """Roll back every transaction of a replica that has frozen in the middle of a write.

    The server's timeouts are not enough. None runs halfway through a batch of rows, and each
    writer that the replica has queued would take the row in turn and time out in turn.
    """
    connection.execute(_END_STALLED_WRITERS)


def _configure(name: str, connection: DBAPIConnection, _record: object) -> None:
    connection.cursor().execute(f"SET application_name = '{name}'; {_SESSION_SETTINGS}")
    connection.commit()
