"""The one thread that turns stored outcomes into stored intervals."""

import threading
import time
from contextlib import suppress

import structlog

from adapters.database.errors import DatabaseUnavailableError, DeposedError
from adapters.database.interval_store import COMPLETED, IntervalStore, Run
from adapters.database.outcome_log import OutcomeLog
from adapters.logging import describe_exception
from adapters.metrics.intervals import IntervalMetrics
from domain.intervals.learning.review import Findings
from domain.model.site import Site
from service.daemon.clock import Clock
from service.daemon.leadership import Leadership
from service.daemon.tuning.schedule import Nights, Occasion
from service.subprocesses.faults import Failed, Fault
from service.subprocesses.parent_end import ChildProcess

FAULTS = (Fault.CRASHED, Fault.TIMEOUT, Fault.ERROR)
POLL_SECONDS = 1.0
RETRY_SECONDS = 15 * 60.0
NICENESS = 15  # the solver gets about thirty times the share of a core that both want

log = structlog.get_logger(__name__)


class Tuner:
    def __init__(
        self,
        site: Site,
        nights: Nights,
        outcomes: OutcomeLog,
        store: IntervalStore,
        clock: Clock,
        metrics: IntervalMetrics,
        deadline: float,
        *,
        leadership: Leadership | None = None,
    ) -> None:
        self._site = site
        self._nights = nights
        self._outcomes = outcomes
        self._store = store
        self._clock = clock
        self._metrics = metrics
        self._deadline = deadline
        self._leadership = leadership
        self._process = ChildProcess("service.subprocesses.tuning", NICENESS)
        self._requests = self._served = 0
        self._running = self._stopping = False
        self._retry_at = 0.0
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._run, name="tuner", daemon=True)

    @property
    def pending(self) -> bool:
        return self._served < self._requests or self._running

    def start(self) -> None:
        self._metrics.show(self._store.state())
        self._thread.start()

    def request(self) -> bool:
        """Tune now, if this replica leads. Any number of requests during a run cause one more."""
        if self._leadership and not self._leadership.is_leader():
            return False
        self._requests += 1
        self._woken.set()
        return True

    def stop(self) -> None:
        """Abandon any run. A night's stays owed, so the next start makes it."""
        self._stopping = True
        self._process.stop()
        self._woken.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stopping:
            requests = self._requests
            try:
                self._turn(requests)
            except DeposedError:
                log.warning("tuning discarded")
            except DatabaseUnavailableError as error:
                self._note(Failed(Fault.ERROR, {"cause": str(error)}))
            except Exception as error:
                self._note(Failed(Fault.ERROR, describe_exception(error)))
            self._served, self._running = requests, False
            self._woken.wait(POLL_SECONDS)
            self._woken.clear()

    def _turn(self, requests: int) -> None:
        epoch = self._leadership.epoch() if self._leadership else None
        if self._leadership and epoch is None:
            with suppress(DatabaseUnavailableError):
                self._metrics.show(self._store.state())
        elif occasion := self._occasion(requests):
            self._running = True
            self._tune(occasion, epoch)

    def _occasion(self, requests: int) -> Occasion | None:
        if self._served < requests:
            return Occasion.REQUESTED if self._outcomes.first_arrival(after=0) else None
        with suppress(DatabaseUnavailableError):  # the leadership reports an outage
            if time.monotonic() >= self._retry_at and self._nights.is_owed(self._clock.now()):
                return Occasion.NIGHTLY
        return None

    def _tune(self, occasion: Occasion, epoch: int | None) -> None:
        began, now = time.monotonic(), self._clock.now().replace(microsecond=0)
        records = self._outcomes.recent()
        in_use = {name: each.spacing for name, each in self._store.state().in_use.items()}
        try:
            answer = self._process.ask((self._site, records, in_use, now), self._deadline)
        finally:
            self._process.dismiss()  # its memory is not needed for a day

        def run(status: str) -> Run:
            return Run(now, occasion, status, records.through_event, self._nights.site_digest)

        if isinstance(answer, Findings):
            self._store.record(run(COMPLETED), answer, epoch)
            self._metrics.count_run(self._store.state(), seconds := time.monotonic() - began)
            _log_findings(answer, occasion, seconds)
        elif not self._stopping:
            assert isinstance(answer, Failed)
            self._store.record(run(answer.fault), epoch=epoch)
            self._note(answer)

    def _note(self, failure: Failed) -> None:
        self._retry_at = time.monotonic() + RETRY_SECONDS
        self._metrics.count_failed_run(failure.fault)
        log.error("tuning failed", status=str(failure.fault), **failure.detail)


def _log_findings(findings: Findings, occasion: Occasion, seconds: float) -> None:
    for specialty in findings.adopted:
        log.info(
            "intervals adopted", specialty=specialty, reason=findings.reviews[specialty].reason
        )
    reviews = findings.reviews.values()
    log.info(
        "tuning completed",
        trigger=str(occasion),
        seconds=round(seconds, 3),
        outcomes=sum(review.outcomes for review in reviews),
        rejected=findings.unknown_visits + sum(sum(each.rejected.values()) for each in reviews),
        adopted=len(findings.adopted),
    )
