"""The lock that makes one daemon a site's planner."""

from pathlib import Path
from typing import BinaryIO, Protocol

from sqlalchemy import Connection, Update, update
from sqlmodel import col, select

from adapters.database import postgres, sqlite
from adapters.database.connection import Database
from adapters.database.errors import DatabaseUnavailableError, outages_translated
from adapters.database.postgres_fitness import OwnSession
from adapters.database.sites import register_site
from adapters.database.tables import SiteRow


class PlannerLock(Protocol):
    lapses_after: float  # seconds without a call to hold()

    def hold(self) -> int | None:
        """Take the lock or keep it. Returns this holder's epoch, or None if another has it."""

    def release(self) -> None: ...


def planner_lock(database: Database, site: str) -> PlannerLock:
    register_site(database, site)
    if database.file:
        return _FileLock(database, database.file, site)
    return _SessionLock(database, site)


class _FileLock:
    """SQLite has no replicas: hold() raises DatabaseInUseError rather than wait its turn."""

    lapses_after = float("inf")

    def __init__(self, database: Database, file: Path, site: str) -> None:
        self._database = database
        self._file = file
        self._site = site
        self._claim: BinaryIO | None = None
        self._epoch: int | None = None

    def hold(self) -> int | None:
        self._claim = self._claim or sqlite.claim(self._file)
        with self._database.reading() as session:
            stored = session.get_one(SiteRow, self._site).epoch
        if stored != self._epoch:
            with self._database.writing() as session:
                self._epoch = session.connection().scalar(_next_epoch(self._site))
        return self._epoch

    def release(self) -> None:
        if self._claim:
            self._claim.close()
        self._claim = self._epoch = None


class _SessionLock:
    """A PostgreSQL advisory lock, which ends with the session that took it."""

    lapses_after = float(postgres.SILENCE_SECONDS)

    def __init__(self, database: Database, site: str) -> None:
        self._database = database
        self._site = site
        self._connection: Connection | None = None
        self._session: OwnSession | None = None
        self._epoch: int | None = None

    def hold(self) -> int | None:
        if self._connection:
            try:
                return self._attempt()
            except DatabaseUnavailableError:
                pass  # only our session may have ended: a new one tells that from an outage
        return self._attempt()

    def release(self) -> None:
        if self._connection:
            self._connection.invalidate()  # back in the pool, it would keep the lock
            self._connection.close()
        self._connection = self._session = self._epoch = None

    def _attempt(self) -> int | None:
        try:
            with outages_translated():
                self._connection = self._connection or self._database.connect()
                self._session = self._session or self._prepare(self._connection)
                self._session.check()  # a pooler's mode can be changed while we run
                self._epoch = self._contend(self._connection)
        except BaseException:
            self.release()
            raise
        return self._epoch

    def _prepare(self, connection: Connection) -> OwnSession:
        with self._database.connect() as witness:
            session = OwnSession.proven(connection, witness)
        postgres.prepare_to_hold_locks(connection)
        return session

    def _contend(self, connection: Connection) -> int | None:
        postgres.end_stalled_writers(connection)
        if self._epoch is None and not postgres.try_lock(connection, f"planner {self._site}"):
            return None
        if connection.scalar(select(SiteRow.epoch).where(SiteRow.id == self._site)) == self._epoch:
            return self._epoch
        # On the lock's own session, so that only its holder can raise the epoch.
        return postgres.unless_blocked(connection, _next_epoch(self._site))


def _next_epoch(site: str) -> Update:
    raised = update(SiteRow).where(col(SiteRow.id) == site).values(epoch=SiteRow.epoch + 1)
    return raised.returning(col(SiteRow.epoch))
