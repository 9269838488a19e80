"""A plan: who is booked when, and why anyone is not."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from enum import StrEnum
from functools import cached_property
from typing import TypeVar

from domain.model.events import EventId, Unmatched
from domain.model.site import Capacity, Objective, PlaceKind


class Rule(StrEnum):
    """The groups of rules, as plans name them."""

    STAY = "stay"
    ARMCHAIR = "armchair"
    START = "start"
    HORIZON = "horizon"  # a visit may not start until after it
    FOLLOWS = "follows"
    COURSE = "course"
    CLINICIAN = "clinician"
    SURGEON = "surgeon"
    NURSE = "nurse"
    TESTS = "tests"
    CAPACITY = "capacity"
    PATIENT = "patient"
    HOURS = "hours"  # a visit lies in an open room's hours, and a room's load fits them
    SPECIALTY = "specialty"  # a room takes one specialty a session, and only one that it suits
    UNDER_WAY = "under-way"
    PIN = "pin"
    OFFER = "offer"  # an earlier start, on offer or accepted
    CHOICE = "choice"  # a start that staff chose
    MISSED = "missed"
    ATTENDANCE = "attendance"  # a booking's time has passed, and nobody has said what happened
    OVERSTAY = "overstay"
    LISTED = "listed"  # every standing request is booked or unplaced, once


class Status(StrEnum):
    OPTIMAL = "optimal"  # proven
    FEASIBLE = "feasible"


UNNUMBERED = 0  # the place of a patient who came without a booking, until places are numbered


@dataclass(frozen=True, order=True)
class Place:
    kind: PlaceKind
    number: int

    def __str__(self) -> str:
        return f"{self.kind}-{self.number}"


def parse_place(value: object) -> Place:
    if found := re.fullmatch(r"(bed|armchair)-([1-9][0-9]{0,4})", str(value)):
        return Place(PlaceKind(found[1]), int(found[2]))
    raise ValueError(f"{str(value)[:60]!r} is not a place such as bed-1 or armchair-2")


@dataclass(frozen=True, order=True)
class BookedTest:
    start: datetime
    service: str
    end: datetime | None = field(default=None, compare=False)  # every new plan gives it


@dataclass(frozen=True)
class UndoneTest:
    """A report that a test was not done, or an arrival too late for it."""

    service: str
    reported_at: datetime
    slot: datetime | None  # the booking that it struck out, if there was one


@dataclass(frozen=True)
class Admission:
    request: str
    patient: str
    place: Place
    start: datetime
    end: datetime
    tests: tuple[BookedTest, ...]  # in order of time
    at_risk: bool = False  # a test relies on capacity that may fall through
    room: str | None = field(default=None, compare=False, kw_only=True)  # of its bed
    # The rest lets a later replan take back what a report did to the stay.
    arrived: datetime | None = None
    booked_start: datetime | None = None  # that the patient arrived for, if any
    # Where it would end but for `nights`, an extension or an overstay, if that is sooner.
    needed_until: datetime | None = None
    undone: tuple[UndoneTest, ...] = ()
    recalled_for: tuple[str, ...] = ()  # if it is only for tests that an earlier stay left undone

    @property
    def is_walk_in(self) -> bool:
        return self.arrived is not None and self.booked_start is None


@dataclass(frozen=True, slots=True)
class Visit:
    request: str
    patient: str
    room: str
    start: datetime
    end: datetime  # after its expected length
    specialty: str
    kind: str
    clinician: str | None = None
    number: int | None = None  # in its course
    later: tuple["Visit", ...] = ()  # the rest of a course, where this stands for it all


@dataclass(frozen=True)
class Operation:
    request: str
    patient: str
    surgeon: str
    theatre: str
    start: datetime
    theatre_end: datetime
    end: datetime  # of the patient's time in hospital: of the day they leave, or of a day case
    leaves: date
    nurses: tuple[str, ...] = ()
    room: str | None = None
    arrived: datetime | None = None


Inpatient = Admission | Operation  # staff report their arrivals and discharges
Booking = Inpatient | Visit
BookingT = TypeVar("BookingT", Admission, Visit, Operation, Booking)


def arrival_for(booking: Booking | None) -> datetime | None:
    return booking.arrived if isinstance(booking, Inpatient) else None


def kind_of(booking: Booking) -> str:
    """As staff would call it."""
    return {Admission: "stay", Visit: "visit", Operation: "operation"}[type(booking)]


def parts(booking: BookingT) -> tuple[BookingT, ...]:
    """Each visit of a course, or else just the booking."""
    if isinstance(booking, Visit) and booking.later:
        return replace(booking, later=()), *booking.later
    return (booking,)


def joined(visits: Iterable[Visit]) -> Visit:
    """One request's visits as its booking: the next, with the rest."""
    first, *later = sorted(visits, key=lambda visit: visit.start)
    return replace(first, later=tuple(later)) if later else first


def for_whom(booking: Booking, patient: str) -> Booking:
    if isinstance(booking, Visit) and booking.later:
        return joined(replace(visit, patient=patient) for visit in parts(booking))
    return replace(booking, patient=patient)


def by_request(visits: Iterable[Visit]) -> dict[str, Visit]:
    bookings, courses = {}, defaultdict(list)
    for visit in visits:
        bookings[visit.request] = visit
        if visit.number:
            courses[visit.request].append(visit)
    return bookings | {name: joined(own) for name, own in courses.items()}


class BookingStatus(StrEnum):
    BOOKED = "booked"
    ARRIVED = "arrived"
    LEFT = "left"
    MISSED = "missed"
    UNRECORDED = "unrecorded"
    ASSUMED = "assumed"
    WITHDRAWN = "withdrawn"  # cancelled, or replaced by an arrival at another time


@dataclass(frozen=True)
class PastBooking:
    """A request's last booking to leave the plan, which a late report may yet bring back."""

    booking: Booking
    status: BookingStatus
    released_at: datetime  # the time of the first plan without it
    ended_at: datetime | None = None  # that of the report that ended it, or of an unrecorded end
    earlier: tuple["PastBooking", ...] = ()  # a course's visits before this one

    @classmethod
    def of_several(cls, each: Sequence["PastBooking"]) -> "PastBooking | None":
        return replace(each[-1], earlier=tuple(each[:-1])) if each else None

    @property
    def each(self) -> tuple["PastBooking", ...]:
        return (*self.earlier, replace(self, earlier=())) if self.earlier else (self,)

    @property
    def is_unrecorded(self) -> bool:
        return self.status is BookingStatus.UNRECORDED


@dataclass(frozen=True)
class BegunRoom:
    """A session that has seen a patient keeps its specialty, after that visit has left the plan."""

    room: str
    day: date
    specialty: str
    opens: datetime | None = None  # which of the day's sessions, if not the first
    clinician: str | None = None


@dataclass(frozen=True)
class ClinicPlan:
    visits: tuple[Visit, ...]  # in order of start, then room; those of a course one by one
    status: Status
    gap: float
    begun: tuple[BegunRoom, ...] = ()  # today
    seconds: float = field(default=0.0, compare=False)  # that the solve took


@dataclass(frozen=True)
class Duty:
    room: str
    day: date
    shift: str
    nurse: str | None  # None if nobody is on duty


@dataclass(frozen=True)
class Operated:
    """Time that was spent in a theatre, which counts for its day after the patient has left."""

    surgeon: str
    theatre: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class SurgeryPlan:
    operations: tuple[Operation, ...]  # in order of start, then theatre
    nursing: tuple[Duty, ...] = ()
    operated: tuple[Operated, ...] = ()  # today
    seconds: float = field(default=0.0, compare=False)  # that the solve took


@dataclass(frozen=True)
class WardPlan:
    admissions: tuple[Admission, ...]
    status: Status
    objective: Objective
    capacity: Capacity
    early: float
    stay: int
    satisfaction: float | None  # λ, for the balanced objective
    gap: float  # proven and relative, on the first goal that is not proven best
    seconds: float = field(default=0.0, compare=False)  # that the solve took


@dataclass(frozen=True)
class Remark:
    """Something that staff must know about one request, in words that they can act on."""

    request: str
    rule: Rule
    reason: str
    rule_name: str = ""  # the finer one, where the group has several

    def __post_init__(self) -> None:
        object.__setattr__(self, "rule_name", self.rule_name or self.rule.value)


@dataclass(frozen=True)
class Offer:
    """An earlier start that a booked patient could have, with nobody else moved."""

    request: str
    promised_start: datetime
    start: datetime
    end: datetime
    expires: datetime  # after this, the start is too near to give notice


@dataclass(frozen=True)
class Answer:
    """What a plan made of staff's choice of a start. Each choice is answered once."""

    event: EventId
    start: datetime
    replaced: Booking | None = None  # to go back to, if the choice is retracted
    refusal: str | None = None


@dataclass(frozen=True)
class Promises:
    """What a replan needs of the plan before it."""

    bookings: Mapping[str, Booking] = field(default_factory=dict)
    finished: Mapping[str, datetime] = field(default_factory=dict)
    answered: Mapping[str, EventId] = field(default_factory=dict)
    begun: tuple[BegunRoom, ...] = ()
    past: Mapping[str, PastBooking] = field(default_factory=dict)
    unplaced: frozenset[str] = frozenset()
    choices: Mapping[str, Answer] = field(default_factory=dict)
    nursing: tuple[Duty, ...] = ()
    operated: tuple[Operated, ...] = ()


@dataclass(frozen=True)
class Plan:
    site: str
    now: datetime
    ward: WardPlan | None
    unplaced: tuple[Remark, ...] = ()
    flags: tuple[Remark, ...] = ()  # what could not be mended: a lost test, a broken pin
    overdue: tuple[str, ...] = ()  # booked after the due date, or unplaced with it in the horizon
    # Requests whose booking has run its course with no event to say so, and when it did.
    # Only a request made after that time is booked again.
    finished: Mapping[str, datetime] = field(default_factory=dict)
    clinic: ClinicPlan | None = None
    offers: tuple[Offer, ...] = ()  # in the order in which to call
    # By request, the acceptance that has been granted or refused, so that none applies twice.
    answered: Mapping[str, EventId] = field(default_factory=dict)
    past: Mapping[str, PastBooking] = field(default_factory=dict)
    unmatched: tuple[Unmatched, ...] = ()  # of the last week, oldest first
    choices: Mapping[str, Answer] = field(default_factory=dict)
    surgery: SurgeryPlan | None = None

    @property
    def operations(self) -> tuple[Operation, ...]:
        return self.surgery.operations if self.surgery else ()

    @cached_property
    def bookings(self) -> Mapping[str, Booking]:
        stays = self.ward.admissions if self.ward else ()
        visits = self.clinic.visits if self.clinic else ()
        inpatients: tuple[Inpatient, ...] = (*stays, *self.operations)
        return {**{each.request: each for each in inpatients}, **by_request(visits)}

    @property
    def promises(self) -> Promises:
        begun = self.clinic.begun if self.clinic else ()
        unplaced = frozenset(remark.request for remark in self.unplaced)
        surgery = self.surgery or SurgeryPlan(())
        return Promises(
            *(self.bookings, self.finished, self.answered, begun, self.past, unplaced),
            choices=self.choices,
            nursing=surgery.nursing,
            operated=surgery.operated,
        )
