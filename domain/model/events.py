"""What the hospital tells the planner."""

from dataclasses import dataclass, field
from datetime import date, datetime

from domain.model.site import Clinic, OpeningHours, Sex

EventId = tuple[str, str]  # source and id

ERASURE = "/wardplan/erase"  # the source of the cancellation that an erased request leaves


@dataclass(frozen=True)
class AdmissionRequested:
    request: str
    patient: str
    priority: str
    services: tuple[str, ...] = ()
    min_blocks: int = 0
    not_before: datetime | None = None
    due: datetime | None = None
    nights: int = 0  # the fewest midnights in a bed
    listed: datetime | None = None  # the referral date
    times: tuple[OpeningHours, ...] = ()  # if there are any, it starts inside one of them
    sex: Sex | None = None  # the patient's own unless given
    isolation: bool = False

    @property
    def needs_bed(self) -> bool:
        return bool(self.min_blocks or self.nights or self.isolation)


@dataclass(frozen=True, slots=True)
class VisitRequested:
    request: str
    patient: str
    priority: str
    specialty: str
    kind: str
    not_before: datetime | None = None
    due: datetime | None = None
    listed: datetime | None = None
    times: tuple[OpeningHours, ...] = ()
    clinician: str | None = None  # the only one whom the patient is to see
    minutes: int | None = None  # in place of the kind's length
    follows: str | None = None  # another request
    gap_days: int = 1  # the fewest calendar days from that one's end

    def length(self, clinic: Clinic | None) -> int:
        """In minutes, or 0 if the site no longer offers such visits."""
        usual = clinic.minutes(self.specialty, self.kind) if clinic else 0
        return usual and (self.minutes or usual)


@dataclass(frozen=True)
class CourseRequested(VisitRequested):
    """Visits in one room, each on its first open day at least `every_days` after the last."""

    count: int = 1
    every_days: int = 1


@dataclass(frozen=True)
class OperationRequested:
    request: str
    patient: str
    priority: str
    surgeon: str
    minutes: int
    nights: int  # in a bed, from the day of the operation
    sex: Sex | None = None  # the patient's own unless given
    not_before: datetime | None = None
    due: datetime | None = None
    listed: datetime | None = None
    times: tuple[OpeningHours, ...] = ()
    workload: int = 1  # for the room's nurse, in each shift
    skill: int = 0  # that the nurse should have


@dataclass(frozen=True)
class VisitCompleted:
    request: str
    minutes: float | None = None
    arrived: datetime | None = None
    number: int | None = None  # which visit of a course


@dataclass(frozen=True)
class VisitMissed:
    request: str
    number: int | None = None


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
class RequestBooked:
    request: str
    start: datetime
    place: str | None = None
    room: str | None = None
    number: int | None = None
    theatre: str | None = None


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
class AdmissionExtended:
    request: str
    until: datetime


@dataclass(frozen=True)
class TestMissed:
    request: str
    service: str


@dataclass(frozen=True)
class PatientUpdated:
    """A field that is None stays as it was, and one that is empty is cleared."""

    patient: str
    name: str | None = None
    phone: str | None = None
    email: str | None = None
    address: str | None = None
    born: str | None = None
    sex: str | None = None
    notes: str | None = None

    def for_planning(self) -> "PatientUpdated":
        return PatientUpdated(self.patient, sex=self.sex)


@dataclass(frozen=True)
class PatientMerged:
    patient: str
    into: str


@dataclass(frozen=True)
class PatientUnavailable:
    patient: str
    start: datetime
    end: datetime

    def overlaps(self, start: datetime, end: datetime) -> bool:
        return self.start < end and start < self.end


@dataclass(frozen=True)
class InSurgery(PatientUnavailable):
    """Never sent. It is how the ward sees a patient's operation and its nights."""


@dataclass(frozen=True)
class EventRetracted:
    event_source: str
    event_id: str

    @property
    def target(self) -> EventId:
        return self.event_source, self.event_id


@dataclass(frozen=True)
class CapacityChanged:
    change: str
    resource: str  # such as "beds", "service:ID", "room:ID" or "clinician:ID"
    start: datetime
    end: datetime | None
    capacity: int

    def overlaps(self, start: datetime, end: datetime) -> bool:
        return self.start < end and (self.end is None or start < self.end)


@dataclass(frozen=True)
class SessionAdded:
    change: str
    room: str
    start: datetime
    end: datetime
    specialty: str | None = None
    clinician: str | None = None


@dataclass(frozen=True)
class CapacityRestored:
    change: str


@dataclass(frozen=True)
class NurseRostered:
    """A nurse's shifts on one day, in place of their usual ones."""

    nurse: str
    day: date
    shifts: tuple[str, ...] = ()

    @property
    def change(self) -> str:
        """So a later roster for the same nurse and day replaces this one."""
        return f"roster/{self.day}/{self.nurse}"


InpatientRequest = AdmissionRequested | OperationRequested
Request = InpatientRequest | VisitRequested
RequestFact = (
    Request
    | RequestCancelled
    | RequestPinned
    | RequestUnpinned
    | OfferAccepted
    | RequestBooked
    | AdmissionStarted
    | AdmissionEnded
    | AdmissionMissed
    | AdmissionExtended
    | TestMissed
    | VisitCompleted
    | VisitMissed
)
CapacityFact = CapacityChanged | SessionAdded | NurseRostered | CapacityRestored
PatientFact = PatientUpdated | PatientMerged | PatientUnavailable
Fact = RequestFact | CapacityFact | PatientFact | EventRetracted


@dataclass(frozen=True)
class Event:
    source: str
    id: str
    time: datetime
    fact: Fact
    received_at: datetime | None = field(default=None, compare=False)  # if it was stored

    @property
    def identity(self) -> EventId:
        return self.source, self.id

    @property
    def subject(self) -> str:
        """What the event is about.

        A retraction is about its target, and joins the target's subject once that is known.
        """
        if isinstance(self.fact, EventRetracted):
            return event_subject(self.fact.target)
        if isinstance(self.fact, PatientFact):
            return patient_subject(self.fact.patient)
        if isinstance(self.fact, CapacityFact):
            return change_subject(self.fact.change)
        return request_subject(self.fact.request)


@dataclass(frozen=True)
class Unmatched:
    """An event that could not apply, and why, in words that staff can act on."""

    event: EventId
    request: str | None
    heard_at: datetime
    reason: str

    @classmethod
    def of(cls, event: Event, reason: str) -> "Unmatched":
        return cls(
            event.identity, request_of(event.subject), event.received_at or event.time, reason
        )


def event_subject(event: EventId) -> str:
    return "event:" + "\t".join(event)  # no name may hold a tab


def request_of(subject: str) -> str | None:
    prefix = request_subject("")
    return subject.removeprefix(prefix) if subject.startswith(prefix) else None


def request_subject(request: str) -> str:
    return f"request:{request}"


def patient_subject(patient: str) -> str:
    return f"patient:{patient}"


def change_subject(change: str) -> str:
    return f"change:{change}"
