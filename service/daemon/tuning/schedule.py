"""When to tune, and why."""

from datetime import datetime, time
from enum import StrEnum

from adapters.database.interval_store import IntervalStore
from adapters.database.outcome_log import OutcomeLog
from domain.model.site import Site
from service.daemon.triggers import latest_daily


class Occasion(StrEnum):
    NIGHTLY = "nightly"
    REQUESTED = "requested"


class Nights:
    """Works out from what is stored whether a night's run is owed, so downtime loses none."""

    def __init__(
        self, site: Site, site_digest: str, at: time, outcomes: OutcomeLog, store: IntervalStore
    ) -> None:
        self.site_digest = site_digest
        self._site = site
        self._at = at
        self._outcomes = outcomes
        self._store = store
        self._settled: datetime | None = None  # the last night found to be owed nothing

    def is_owed(self, now: datetime) -> bool:
        night = latest_daily(self._site, self._at, now)
        if night != self._settled and not self._has_news(night):
            self._settled = night
        return night != self._settled

    def _has_news(self, night: datetime) -> bool:
        last = self._store.state().last_completed
        if last and last.ran_at >= night:
            return False
        # New estimates or costs put the old outcomes in a new light.
        seen = last.through_event if last and last.site_digest == self.site_digest else 0
        arrival = self._outcomes.first_arrival(after=seen)
        return arrival is not None and arrival < night
