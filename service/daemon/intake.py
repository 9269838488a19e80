"""Events on their way in: checked, stored and counted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import structlog

from adapters.database.event_log import EventLog
from adapters.errors import InputError
from adapters.events.cloudevents import Received, parse_events
from adapters.events.modes import Headers, events_over_http
from adapters.metrics import Metrics
from domain.model.site import Site
from service.daemon.clock import Clock

log = structlog.get_logger(__name__)


@dataclass(frozen=True)
class Receipt:
    accepted: int
    duplicates: int


class Intake:
    def __init__(
        self,
        site: Site,
        events: EventLog,
        clock: Clock,
        metrics: Metrics,
        on_stored: Callable[[], None],
    ) -> None:
        self._site = site
        self._events = events
        self._clock = clock
        self._metrics = metrics
        self._on_stored = on_stored

    def accept(self, body: bytes, sender: str = "anonymous", headers: Headers = ()) -> Receipt:
        """Store one event or a batch, all or nothing. They are on disk when this returns."""
        arrival = self.arrival()
        batch = parse_events(events_over_http(headers, body), self._site, arrival)
        return self.store(batch, arrival, sender)

    def arrival(self) -> datetime:
        """The time of arrival of events that come in now."""
        # An event with no time takes that of its arrival, so a clock that was set back, or is
        # behind another replica's, must not put it before those that came earlier.
        now = self._clock.now()
        return max(self._events.last_arrival() or now, now)

    def store(self, batch: Sequence[Received], arrival: datetime, sender: str) -> Receipt:
        """Store checked events in one transaction."""
        return self.note_stored(batch, self._events.append(batch, arrival, sender))

    def note_stored(self, batch: Sequence[Received], fresh: Sequence[Received]) -> Receipt:
        """Count a batch of which these were new, and have them planned."""
        self._metrics.count_events((item.type for item in batch), (item.type for item in fresh))
        if fresh:
            self._on_stored()
        receipt = Receipt(accepted=len(fresh), duplicates=len(batch) - len(fresh))
        log.info("events stored", accepted=receipt.accepted, duplicates=receipt.duplicates)
        return receipt

    def note_refusal(self, error: InputError) -> None:
        self._metrics.count_rejection()
        # Causes and field names quote what was sent, so only the sender sees them.
        log.warning("events refused", problems=len(error.problems), error=type(error).__name__)
