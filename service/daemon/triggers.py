"""When to replan, and why."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from enum import StrEnum

from apscheduler.schedulers.background import BackgroundScheduler

from adapters.database.current_plan import Head
from domain.model.site import Site
from service.daemon.clock import Clock

FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = 60.0
DAILY_TICK_SECONDS = 1


class Trigger(StrEnum):
    STARTUP = "startup"  # there is no plan yet
    SITE = "site"  # the site file differs from the one that the plan was made with
    EVENTS = "events"
    DAILY = "daily"
    CLOCK = "clock"  # a booking's time has passed, and nobody has said what happened
    RETRY = "retry"


@dataclass(frozen=True)
class Due:
    trigger: Trigger
    at: float  # on the monotonic clock


class Triggers:
    """Works out the next replan from what is stored, so a restart forgets nothing."""

    def __init__(self, site_digest: str, quiet: float, longest_wait: float) -> None:
        self._site_digest = site_digest
        self._quiet = quiet
        self._longest_wait = longest_wait
        self._day_began: datetime | None = None
        self._last_event = 0
        self._burst: tuple[float, float] | None = None  # when its first and last events were seen
        self._retry: Due | None = None
        self._backoff = FIRST_RETRY_SECONDS

    def day_began(self, instant: datetime) -> None:
        """Any plan made before this instant is yesterday's."""
        self._day_began = instant

    def next(self, head: Head, now: float, has_lapsed: bool = False) -> Due | None:
        if not head.pending:
            self._burst = None
        elif self._burst is None or head.last_event != self._last_event:
            self._burst = (self._burst[0] if self._burst else now, now)
        self._last_event = head.last_event

        if self._retry:
            return self._retry
        if head.planned_at is None:
            return Due(Trigger.STARTUP, now)
        if head.site_digest != self._site_digest:
            return Due(Trigger.SITE, now)
        if self._day_began and head.planned_at < self._day_began:
            return Due(Trigger.DAILY, now)
        if self._burst:
            first, last = self._burst
            return Due(Trigger.EVENTS, min(last + self._quiet, first + self._longest_wait))
        return Due(Trigger.CLOCK, now) if has_lapsed else None

    def is_on_course(self) -> bool:
        """False from a failed replan until one succeeds."""
        return self._retry is None

    def succeeded(self) -> None:
        self._burst, self._retry, self._backoff = None, None, FIRST_RETRY_SECONDS

    def failed(self, now: float) -> float:
        """Put off the next attempt, and return by how many seconds."""
        delay = self._backoff
        self._retry = Due(Trigger.RETRY, now + delay)
        self._backoff = min(2 * delay, LONGEST_RETRY_SECONDS)
        return delay


def latest_daily(site: Site, daily_at: time, now: datetime) -> datetime:
    """The last instant, up to now, at which the daily replan fell due."""
    today = site.day_of(now)
    instants = (site.at(today - timedelta(days=back), daily_at) for back in range(3))
    return next(instant for instant in instants if instant <= now)


def daily_timer(
    site: Site, daily_at: time, clock: Clock, day_began: Callable[[datetime], None]
) -> BackgroundScheduler:
    """A scheduler, not yet started, that keeps announcing when the planning day began.

    A cron job in the site's zone would skip or repeat around a clock change, miss the days on
    which the daemon was down, and ignore a clock that was started at another time.
    """
    scheduler = BackgroundScheduler(timezone=UTC)
    scheduler.add_job(
        lambda: day_began(latest_daily(site, daily_at, clock.now())),
        "interval",
        name="daily replan",
        seconds=DAILY_TICK_SECONDS,
        next_run_time=datetime.now(UTC),
        misfire_grace_time=None,
        coalesce=True,
    )
    return scheduler
