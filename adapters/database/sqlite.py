"""What is particular to SQLite."""

import fcntl
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

from sqlalchemy import URL, Connection, Engine, create_engine, event

from adapters.database.errors import DatabaseInUseError, DatabaseUnavailableError

LOCK_WAIT_SECONDS = 10
_OWNER_ONLY = 0o600
_PRAGMAS = ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON")


def file_of(url: URL) -> Path:
    if not url.database or url.database == ":memory:":
        cause = "a database in memory would lose accepted events; name a file"
        raise DatabaseUnavailableError(cause)
    return Path(url.database)


def open_engine(url: URL) -> Engine:
    if not (file := file_of(url)).exists():
        file.touch(mode=_OWNER_ONLY)  # it will hold patient ids
    engine = create_engine(url, hide_parameters=True, connect_args={"timeout": LOCK_WAIT_SECONDS})
    event.listen(engine, "connect", _configure)
    event.listen(engine, "begin", _begin)
    return engine


def stored_revisions(file: Path) -> list[str]:
    """Read without writing: an ordinary connection changes the journal mode and checkpoints."""
    try:
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as reader:
            return [row[0] for row in reader.execute("SELECT version_num FROM alembic_version")]
    except sqlite3.Error:
        return []  # it is new, or migrating it will say what is wrong


def claim(file: Path) -> BinaryIO:
    """Keep other daemons off the file until the result is closed or this process ends.

    The lock is on a file of its own: closing the database file would drop SQLite's locks on it.
    """
    lock = os.fdopen(os.open(f"{file.resolve()}.lock", os.O_RDWR | os.O_CREAT, _OWNER_ONLY), "rb")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise DatabaseInUseError(f"another daemon is using {file}") from None
    return lock


def _configure(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # the driver would begin too late: see _begin
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _begin(connection: Connection) -> None:
    # SQLite has no row locks, and a reader that turns writer fails instead of waiting.
    writing = connection.get_execution_options().get("writing")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
