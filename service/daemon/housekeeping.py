"""What the daemon does for its data: pruning each day, and keeping a failed solve's input."""

import threading
import time
from collections import Counter
from collections.abc import Callable
from datetime import timedelta

import structlog

from adapters.database.connection import Database, DatabaseUnavailableError
from adapters.database.failed_solve_store import FailedSolveStore
from adapters.database.outbox import Outlet
from adapters.database.retention import Retention
from adapters.parsing.text import decode
from adapters.plans.failed_solves import without_ids
from domain.model.site import Site
from domain.model.situation import Settings, Situation
from service.daemon.clock import Clock
from service.daemon.options import ServeOptions

PRUNE_EVERY_SECONDS = 24 * 60 * 60
RETRY_SECONDS = 60
TICK_SECONDS = 1
BREATH_SECONDS = 0.1  # between transactions: SQLite's waiting writers poll, and do not queue

log = structlog.get_logger(__name__)


class Housekeeping:
    def __init__(
        self,
        options: ServeOptions,
        site: Site,
        database: Database,
        clock: Clock,
        is_leader: Callable[[], bool],
    ) -> None:
        self._days = options.retention_days
        self._site_text = decode(options.site.read_bytes())  # the file may be edited later
        addresses = {Outlet.KAFKA: options.kafka, Outlet.HL7: options.hl7_out}
        self._retention = Retention(database, site.id, [o for o in Outlet if addresses[o]])
        self._failed_solves = FailedSolveStore(database, site.id)
        self._clock = clock
        self._is_leader = is_leader
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        if self._days is not None:
            kept = timedelta(days=self._days)
            self._thread = threading.Thread(
                target=self._run, args=[kept], name="housekeeping", daemon=True
            )
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()

    def note_failure(self, situation: Situation, settings: Settings) -> None:
        """Never raises: the planner has a failure of its own to deal with."""
        try:
            solve = without_ids(situation, settings, self._site_text)
            self._failed_solves.keep(solve, situation.now)
        except DatabaseUnavailableError as error:
            log.warning("failed solve not kept", cause=str(error))
        except Exception:
            log.exception("failed solve not kept")

    def _run(self, kept: timedelta) -> None:
        due = time.monotonic()
        while not self._stopping.wait(TICK_SECONDS):
            if time.monotonic() < due or not self._is_leader():
                continue
            pause = RETRY_SECONDS
            try:
                self._prune(kept)
                pause = PRUNE_EVERY_SECONDS
            except DatabaseUnavailableError as error:
                log.warning("pruning failed", cause=str(error))
            except Exception:
                log.exception("pruning failed")
            due = time.monotonic() + pause

    def _prune(self, kept: timedelta) -> None:
        removed: Counter[str] = Counter()
        for name, count in self._retention.prune(self._clock.now() - kept):
            removed[name] += count
            if self._stopping.wait(BREATH_SECONDS):
                break
        log.info("pruned", **removed)
