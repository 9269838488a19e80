"""What the log already holds. An order or a cancelled discharge means nothing without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from adapters.events.cloudevents import Received
from adapters.parsing.json_text import Json
from domain.model.events import (
    AdmissionEnded,
    AdmissionStarted,
    CourseRequested,
    Event,
    InpatientRequest,
    OperationRequested,
    Request,
)
from domain.model.life_cycle.standing import Stage, Standing


@dataclass(frozen=True)
class KnownRequest:
    standing: Standing[Request]
    events: Sequence[Event]  # those in force, in order of time
    data: Json  # of its latest request, as that was stored
    has_elapsed: bool

    @property
    def is_stay(self) -> bool:
        """An operation is admitted and discharged as a stay is."""
        return isinstance(self.standing.request, InpatientRequest)

    @property
    def is_operation(self) -> bool:
        return isinstance(self.standing.request, OperationRequested)

    @property
    def is_course(self) -> bool:
        return isinstance(self.standing.request, CourseRequested)

    @property
    def stage(self) -> Stage:
        return self.standing.stage

    @property
    def is_over(self) -> bool:
        return self.standing.is_closed or self.has_elapsed

    @property
    def requests(self) -> list[Event]:
        return [event for event in self.events if isinstance(event.fact, Request)]

    @property
    def arrivals(self) -> list[Event]:
        return self._latest(AdmissionStarted, AdmissionEnded)

    @property
    def departures(self) -> list[Event]:
        return self._latest(AdmissionEnded, AdmissionStarted)

    @property
    def came_unasked(self) -> bool:
        """Whether it was the message of the admission that asked for the stay."""
        asked = _message_of(self.requests[0])
        return asked is not None and asked in map(_message_of, self.arrivals)

    def _latest(self, wanted: type, opposite: type) -> list[Event]:
        """The last report of one kind, with its repeats since the opposite was last reported."""
        found: list[Event] = []
        for event in reversed(self.events):
            if isinstance(event.fact, wanted):
                found.append(event)
            elif found and isinstance(event.fact, opposite):
                break
        return found


class OpenLog(Protocol):
    """The log, within one transaction."""

    arrival: datetime  # of whatever is stored now

    @property
    def last_event(self) -> int: ...

    def has(self, source: str, name: str) -> bool: ...

    def request(self, name: str) -> KnownRequest | None: ...

    def details(self, patient: str) -> Mapping[str, str] | None: ...

    def present_id(self, patient: str) -> str: ...

    def append(self, batch: Sequence[Received]) -> None: ...


def event_id(message_id: str, number: int) -> str:
    return f"{message_id}#{number}"


def _message_of(event: Event) -> tuple[str, str] | None:
    message_id, mark, _ = event.id.rpartition("#")
    return (event.source, message_id) if mark else None
