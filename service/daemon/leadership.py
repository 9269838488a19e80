"""Which of a site's replicas plans."""

import threading
import time
from dataclasses import dataclass

import structlog

from adapters.database.connection import Database
from adapters.database.errors import DatabaseInUseError, DatabaseUnavailableError
from adapters.database.planner_lock import planner_lock
from adapters.errors import InputError, Problem
from adapters.metrics.series import Series

BEAT_SECONDS = 0.5
STOP_SECONDS = 5.0

log = structlog.get_logger(__name__)


@dataclass(frozen=True)
class _Term:
    epoch: int
    lapses_at: float  # on the monotonic clock


class Leadership:
    """Keeps asking for the site's planner lock, and keeps it alive once it has it.

    A replica can be deposed at any moment without knowing it. So whatever only the leader may
    store is stored under the epoch at which the work began, and the database checks that.
    """

    def __init__(self, database: Database, site_id: str, series: Series) -> None:
        self._lock = planner_lock(database, site_id)
        self._term: _Term | None = None
        self._is_database_up = True
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="leadership", daemon=True)
        series.gauge("planner_leader", "1 on the replica that plans").set_function(self.is_leader)
        series.gauge("database_up", "1 while the database answers").set_function(
            lambda: self._is_database_up
        )

    def start(self) -> None:
        """A daemon that is alone leads by the time this returns."""
        try:
            self._beat()
        except DatabaseInUseError as error:
            raise InputError([Problem("", "--db", f"{error}; replicas need PostgreSQL")]) from None
        except OSError as error:
            cause = f"cannot lock the database: {error.strerror}"
            raise InputError([Problem("", "--db", cause)]) from None
        self._thread.start()

    def stop(self) -> None:
        """Hand over at once."""
        self._stopping.set()
        self._thread.join(STOP_SECONDS)  # it may be waiting for a database that has gone

    def epoch(self) -> int | None:
        """The epoch under which this replica leads, or None if it follows."""
        term = self._term
        return term.epoch if term and time.monotonic() < term.lapses_at else None

    def is_leader(self) -> bool:
        return self.epoch() is not None

    def _run(self) -> None:
        while not self._stopping.wait(BEAT_SECONDS):
            try:
                self._beat()
            except Exception:
                log.exception("leadership check failed")
        self._term = None
        self._lock.release()

    def _beat(self) -> None:
        asked_at = time.monotonic()
        try:
            epoch = self._lock.hold()
        except DatabaseUnavailableError as error:
            if self._is_database_up:
                log.warning("database unavailable", cause=str(error))
            epoch, self._is_database_up = None, False
        else:
            if not self._is_database_up:
                log.info("database available")
            self._is_database_up = True

        if self._term and self._term.epoch != epoch:
            log.warning("leadership lost", epoch=self._term.epoch)
        if epoch is not None and (self._term is None or self._term.epoch != epoch):
            log.info("leadership taken", epoch=epoch)
        self._term = None if epoch is None else _Term(epoch, asked_at + self._lock.lapses_after)
