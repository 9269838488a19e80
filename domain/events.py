"""What the hospital tells the planner."""

from dataclasses import dataclass
from datetime import datetime

EventId = tuple[str, str]  # source and id


@dataclass(frozen=True)
class AdmissionRequested:
    request: str
    patient: str
    priority: str
    services: tuple[str, ...]
    min_blocks: int = 0
    not_before: datetime | None = None
    due: datetime | None = None


@dataclass(frozen=True)
class VisitRequested:
    request: str
    patient: str
    priority: str
    specialty: str
    kind: str
    not_before: datetime | None = None
    due: datetime | None = None


@dataclass(frozen=True)
class VisitCompleted:
    request: str
    minutes: float
    arrived: datetime | None = None


@dataclass(frozen=True)
class VisitMissed:
    request: str


@dataclass(frozen=True)
class RequestCancelled:
    request: str


@dataclass(frozen=True)
class RequestPinned:
    request: str


@dataclass(frozen=True)
class RequestUnpinned:
    request: str


@dataclass(frozen=True)
class OfferAccepted:
    request: str
    start: datetime


@dataclass(frozen=True)
class AdmissionStarted:
    request: str


@dataclass(frozen=True)
class AdmissionEnded:
    request: str


@dataclass(frozen=True)
class AdmissionMissed:
    request: str


@dataclass(frozen=True)
class CapacityChanged:
    change: str
    resource: str  # "service:ID", "beds", "armchairs" or "room:ID"
    start: datetime
    end: datetime | None
    capacity: int

    def overlaps(self, start: datetime, end: datetime) -> bool:
        return self.start < end and (self.end is None or start < self.end)


@dataclass(frozen=True)
class CapacityRestored:
    change: str


Request = AdmissionRequested | VisitRequested
RequestFact = (
    Request
    | RequestCancelled
    | RequestPinned
    | RequestUnpinned
    | OfferAccepted
    | AdmissionStarted
    | AdmissionEnded
    | AdmissionMissed
    | VisitCompleted
    | VisitMissed
)
CapacityFact = CapacityChanged | CapacityRestored
Fact = RequestFact | CapacityFact


@dataclass(frozen=True)
class Event:
    source: str
    id: str
    time: datetime
    fact: Fact

    @property
    def subject(self) -> str:
        """What the event is about. Events of different subjects never affect each other."""
        if isinstance(self.fact, CapacityFact):
            return change_subject(self.fact.change)
        return request_subject(self.fact.request)


def request_subject(request: str) -> str:
    return f"request:{request}"


def change_subject(change: str) -> str:
    return f"change:{change}"
