"""Opening a database, bringing its tables up to date, and transactions on it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url
from sqlmodel import Session

MIGRATIONS = Path(__file__).with_name("migrations")
SQLITE_LOCK_WAIT_SECONDS = 10


class DatabaseUnavailableError(Exception):
    """The database cannot be used now. The message holds no stored values."""


class Database:
    def __init__(self, location: str) -> None:
        """Open a database URL, or the path of a SQLite file, and migrate it."""
        try:
            self._engine = _engine(location)
        except (exc.ArgumentError, ImportError, OSError, ValueError) as error:
            raise DatabaseUnavailableError(str(error)) from error
        self._writer = self._engine.execution_options(writing=True)
        try:
            self._migrate()
        except DatabaseUnavailableError:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with _outages_translated(), Session(self._engine) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that is on disk when the block ends, or not there at all."""
        with _outages_translated(), Session(self._writer) as session, session.begin():
            yield session

    def close(self) -> None:
        self._engine.dispose()

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        try:
            with self.writing() as session:
                config.attributes["connection"] = session.connection()
                command.upgrade(config, "head")
        except CommandError as error:
            raise DatabaseUnavailableError(
                f"it was written by a newer release or another program ({error})"
            ) from error
        except exc.DBAPIError as error:
            raise DatabaseUnavailableError(str(error.orig)) from error


@contextmanager
def _outages_translated() -> Iterator[None]:
    try:
        yield
    except (exc.OperationalError, exc.InterfaceError) as error:
        raise DatabaseUnavailableError(str(error.orig)) from error
    except exc.TimeoutError as error:
        raise DatabaseUnavailableError("every connection is busy") from error


def _engine(location: str) -> Engine:
    url = make_url(location) if "://" in location else URL.create("sqlite", database=location)
    if url.get_backend_name() != "sqlite":
        return create_engine(url, hide_parameters=True, pool_pre_ping=True)
    if not url.database or url.database == ":memory:":
        raise ValueError("a database in memory would lose accepted events; name a file")
    if not (file := Path(url.database)).exists():
        file.touch(mode=0o600)  # it will hold patient ids
    engine = create_engine(
        url, hide_parameters=True, connect_args={"timeout": SQLITE_LOCK_WAIT_SECONDS}
    )
    event.listen(engine, "connect", _configure_sqlite)
    event.listen(engine, "begin", _begin_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # the driver would begin too late: see _begin_sqlite
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    # SQLite has no row locks, and a reader that turns writer fails instead of waiting.
    writing = connection.get_execution_options().get("writing")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
