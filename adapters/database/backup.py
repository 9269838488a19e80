"""Work on a SQLite file as a whole: backing it up, restoring it, and wiping its free space."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from adapters.database.connection import Database
from adapters.database.errors import DatabaseInUseError, DatabaseUnavailableError
from adapters.database.sqlite import LOCK_WAIT_SECONDS, claim
from adapters.errors import InputError, in_file

_SIDECARS = ("-wal", "-shm")


def back_up(database: Path, target: Path) -> None:
    """Copy one consistent state, without holding up a daemon that is writing."""
    if target.exists():
        with in_file(target):
            raise InputError("exists already, and a backup never overwrites")
    with _checked_copy(database, beside=target) as copy:
        _move_durably(copy, target)


def restore(backup: Path, database: Path, keep_as: Path) -> None:
    """Put a backup in place, once it is known to open. What was there moves to `keep_as`."""
    with _without_daemons(database), _checked_copy(backup, beside=database) as copy:
        try:
            Database(str(copy)).close()
        except DatabaseUnavailableError as error:
            with in_file(backup):
                raise InputError(f"cannot be restored: {error}") from None
        _refuse_if_open(database)
        # A log that stayed behind would be replayed into the restored file.
        for suffix in ("", *_SIDECARS):
            if (old := Path(f"{database}{suffix}")).exists():
                old.rename(f"{keep_as}{suffix}")
        _move_durably(copy, database)


def wipe_free_space(database: Path, rewrite: bool = True, wait: float = LOCK_WAIT_SECONDS) -> None:
    """Rewrite the file and empty its log, so that no deleted text lingers in either.

    Deleted rows are zeroed anyway, but a page that was split may keep a stray copy of one until
    the file is rewritten. Writers wait for this, as it does for readers.
    """
    try:
        with _connected(database, "rw", wait) as connection:
            if rewrite:
                connection.execute("VACUUM")
            is_busy, _, _ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    except sqlite3.Error as error:
        raise DatabaseUnavailableError(str(error)) from error
    if is_busy:
        raise DatabaseUnavailableError("another program is still reading the old data")


@contextmanager
def _checked_copy(source: Path, beside: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=beside.parent, prefix=f".{beside.name}.") as folder:
        copy = Path(folder) / "copy"
        copy.touch(mode=0o600)  # it will hold patient ids
        with in_file(source):
            if not source.is_file():
                raise InputError("there is no such file")
            try:
                with _connected(source, "ro") as original:
                    _check(original)
                    original.execute("VACUUM INTO ?", [str(copy)])
                with _connected(copy, "ro") as connection:
                    _check(connection)
            except sqlite3.Error as error:
                raise InputError(f"no sound copy can be made: {error}") from None
        yield copy


def _check(connection: sqlite3.Connection) -> None:
    tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    if not {"alembic_version", "sites", "events", "plans"} <= tables:
        raise InputError("is not a wardplan database")
    if connection.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
        raise InputError("is damaged: it fails SQLite's integrity check")


def _without_daemons(database: Path) -> AbstractContextManager[object]:
    try:
        return claim(database)
    except DatabaseInUseError:
        with in_file(database):
            raise InputError("is in use; stop the daemon before restoring") from None


def _refuse_if_open(database: Path) -> None:
    """With a write-ahead log, even an idle connection holds a lock that this one conflicts with."""
    if not database.exists():
        return
    with in_file(database):
        if not database.is_file():
            raise InputError("is not a file")
        try:
            with _connected(database, "rw", wait=0) as connection:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
                connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise InputError("is in use by another program; close it first") from None
            # Damage is what a restore is for.
            if not error.sqlite_errorname.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
                raise InputError(f"cannot tell whether it is in use: {error}") from None


def _connected(
    file: Path, mode: str, wait: float = LOCK_WAIT_SECONDS
) -> AbstractContextManager[sqlite3.Connection]:
    uri = f"{file.resolve().as_uri()}?mode={mode}"
    return closing(sqlite3.connect(uri, uri=True, timeout=wait, isolation_level=None))


def _move_durably(file: Path, target: Path) -> None:
    _flush(file)
    file.rename(target)
    _flush(target.parent)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
