"""Events on their way in: checked, stored and counted."""

from collections.abc import Callable
from dataclasses import dataclass

import structlog

from adapters.cloudevents import parse_batch
from adapters.database.event_log import EventLog
from adapters.errors import InputError
from adapters.metrics import Metrics
from domain.site import Site
from service.clock import Clock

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
        self._last_arrival = events.last_arrival() or clock.now()

    def accept(self, body: bytes) -> Receipt:
        """Store one event or a batch, all or nothing. They are on disk when this returns."""
        # An event with no time takes that of its arrival, so a clock that was set back must not
        # put it before those that came earlier.
        arrival = self._last_arrival = max(self._last_arrival, self._clock.now())
        batch = parse_batch(body, self._site, arrival)
        fresh = self._events.append(batch, arrival)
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
