"""What is particular to PostgreSQL."""

from sqlalchemy import URL, Connection, Engine, Update, create_engine, event, exc, text
from sqlalchemy.engine.interfaces import DBAPIConnection

SILENCE_SECONDS = 5  # after which a replica loses whatever locks it holds
STATEMENT_SECONDS = 20
APPLICATION = "wardplan"

# The URL's own parameters win over these.
_CLIENT_DEFAULTS = {
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "1",
    "tcp_user_timeout": "10000",
    "client_encoding": "utf8",
}
_SESSION_SETTINGS = f"""
    SET application_name = '{APPLICATION}';
    SET TIME ZONE 'UTC';
    SET statement_timeout = '{STATEMENT_SECONDS}s';
    SET idle_in_transaction_session_timeout = '{SILENCE_SECONDS}s';
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off'
"""
_END_STALLED_WRITERS = text(f"""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
    AND application_name = '{APPLICATION}' AND backend_xid IS NOT NULL
    AND wait_event IN ('ClientRead', 'ClientWrite')
    AND state_change < now() - interval '{SILENCE_SECONDS}s'
""")
_LOCK_NOT_AVAILABLE = "55P03"
_LOCK_KEY = "hashtextextended(concat(current_schema(), ' wardplan ', CAST(:name AS text)), 0)"


def open_engine(url: URL) -> Engine:
    engine = create_engine(
        url.set(drivername="postgresql+psycopg", query={**_CLIENT_DEFAULTS, **url.query}),
        hide_parameters=True,
        isolation_level="READ COMMITTED",  # a writer that has waited for a row must see it anew
        pool_pre_ping=True,
        pool_timeout=10,
    )
    event.listen(engine, "connect", _configure)
    return engine


def prepare_to_migrate(connection: Connection) -> None:
    """Wait for any replica that is migrating, and allow this transaction the time it needs."""
    connection.exec_driver_sql(f"SET LOCAL application_name = '{APPLICATION} migration'")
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
    """Roll back a replica that froze halfway through sending rows. No server timeout covers it."""
    connection.execute(_END_STALLED_WRITERS)


def _configure(connection: DBAPIConnection, _record: object) -> None:
    connection.cursor().execute(_SESSION_SETTINGS)
    connection.commit()
