"""The `data` of each type of event, and what makes it valid."""

from collections.abc import Set
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from adapters.errors import closest, quoted
from adapters.events.details import Born, Line, Paragraph, SexOrEmpty, StatedSex
from adapters.events.site_names import (
    has_no_clinicians,
    known_clinician,
    known_in_surgery,
    known_kind,
    known_priority,
    known_resource,
    known_room,
    known_service,
    known_specialty,
    site_of,
)
from adapters.parsing.fields import YEARS, Day, DueInstant, Instant, Name, Number, Whole
from adapters.parsing.hours import ClosingTime, TimeOfDay, Weekday
from domain.model import events
from domain.model.plan import parse_place
from domain.model.site import (
    WEEKDAYS,
    clock_name,
)

MAX_SERVICES = 50
MAX_TIMES = 21
MAX_MIN_BLOCKS = 1_000
MAX_NIGHTS = 366
MAX_CAPACITY = 10_000
MAX_MINUTES_TAKEN = 24 * 60
MAX_COURSE_VISITS = 200  # over a year of dialysis; radiotherapy needs about 40
MAX_EVERY_DAYS = 92
MAX_COURSE_DAYS = 731
MAX_GAP_DAYS = 3_660
MAX_SESSION_HOURS = 24
MAX_WORKLOAD, MAX_SKILL = 1_000, 100
MAX_VERSION = 2**63 - 1
CLOCK_SKEW = timedelta(days=1)

# Senders had keys of their own before these were ours, so only a very near miss is refused.
_LATER_FIELDS = frozenset(
    {"nights", "listed", "if_version", "times", "sex", "isolation"}
    | {"clinician", "minutes", "follows", "gap_days", "count", "every_days", "number"}
    | {"surgeon", "workload", "skill", "theatre"}
)
_VERY_NEAR = 0.82


def misspelt(word: str, absent: Set[str], cutoff: float) -> str | None:
    """The absent field that a word seems to be meant for."""
    if word.casefold() == "time":
        absent = absent - {"times"}
    return closest(word, absent - _LATER_FIELDS, cutoff) or closest(word, absent, _VERY_NEAR)


def _event_time(info: ValidationInfo) -> datetime | None:
    """Unknown while a file is only checked for its form."""
    return (info.context or {}).get("time")


Service = Annotated[Name, AfterValidator(known_service)]
Specialty = Annotated[Name, AfterValidator(known_specialty)]
Clinician = Annotated[Name, AfterValidator(known_clinician)]  # of the specialty before it, if any
VisitNumber = Annotated[Whole, Field(ge=1, le=10 * MAX_COURSE_VISITS)]  # each miss adds one


class Data(BaseModel):
    """Fields are named as in the domain's fact, with the wire's name as alias if it differs."""

    keys: ClassVar[frozenset[str]]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.keys = frozenset(field.alias or name for name, field in cls.model_fields.items())

    @model_validator(mode="before")
    @classmethod
    def _drop_foreign_keys(cls, data: object, info: ValidationInfo) -> object:
        """Senders may add keys of their own, but a misspelt one of ours must not be lost."""
        if not isinstance(data, dict):
            return data
        absent = cls.keys - data.keys() - ({"clinician"} if has_no_clinicians(info) else set())
        if (site := site_of(info)) and not site.surgery:
            absent -= {"theatre"}
        for key in data.keys() - cls.keys:
            if meant := misspelt(key, absent, cutoff=0.75):
                raise ValueError(f"unknown field {quoted(key)}; did you mean {quoted(meant)}?")
        return {key: value for key, value in data.items() if value is not None}


class AboutRequest(Data):
    request: Name
    if_version: Whole | None = Field(None, ge=0, le=MAX_VERSION, exclude=True)  # not stored


class Window(Data):
    days: list[Weekday] = Field(list(WEEKDAYS), min_length=1, max_length=len(WEEKDAYS))
    start: TimeOfDay
    end: ClosingTime

    @field_validator("end")
    @classmethod
    def _after_start(cls, end: time, info: ValidationInfo) -> time:
        if (start := info.data.get("start")) and end <= start:
            raise ValueError('must be after start; write midnight as "24:00"')
        return end

    def written(self) -> dict[str, object]:
        days = [day for day in WEEKDAYS if day in self.days]
        return {"days": days, "start": clock_name(self.start), "end": clock_name(self.end)}


class BookingRequest(AboutRequest):
    patient: Name
    priority: Annotated[Name, AfterValidator(known_priority)]
    not_before: Instant | None = None
    due: DueInstant | None = None
    listed: Instant | None = None
    times: list[Window] = Field([], max_length=MAX_TIMES)

    @field_validator("due")
    @classmethod
    def _due_in_reach(cls, due: datetime, info: ValidationInfo) -> datetime:
        if (not_before := info.data.get("not_before")) and due < not_before:
            raise ValueError("must not be before not_before")
        return due

    @field_validator("listed")
    @classmethod
    def _listed_already(cls, listed: datetime, info: ValidationInfo) -> datetime:
        if (sent := _event_time(info)) and listed > sent + CLOCK_SKEW:
            raise ValueError("must not be after the event's time; to defer, give not_before")
        return listed


class AdmissionRequest(BookingRequest):
    min_blocks: Whole = Field(0, ge=0, le=MAX_MIN_BLOCKS)
    nights: Whole | None = Field(None, ge=0, le=MAX_NIGHTS)
    sex: StatedSex = None
    isolation: bool = False
    services: list[Service] = Field([], max_length=MAX_SERVICES, validate_default=True)

    @field_validator("services")
    @classmethod
    def _each_once(cls, services: list[str], info: ValidationInfo) -> list[str]:
        # A field that was itself refused is absent here, and needs no second complaint.
        if (
            not services
            and info.data.get("nights", 0) is None
            and not info.data.get("min_blocks", 1)
        ):
            raise ValueError("must not be empty, unless nights or min_blocks is given")
        if not services and (site := site_of(info)) and not site.ward:
            raise ValueError("asks for a stay, and the site has no ward")
        for service in services:
            if services.count(service) > 1:
                raise ValueError(f"lists {quoted(service)} twice; a stay has each test once")
        return services


class VisitRequest(BookingRequest):
    specialty: Specialty
    kind: Annotated[Name, AfterValidator(known_kind)]
    clinician: Clinician | None = None
    minutes: Whole | None = Field(None, ge=1, le=MAX_MINUTES_TAKEN)
    follows: Name | None = None
    gap_days: Whole = Field(1, ge=0, le=MAX_GAP_DAYS)

    @model_validator(mode="before")
    @classmethod
    def _not_a_course(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("every_days") and "every_days" not in cls.keys:
            raise ValueError("every_days is for a course; send it as wardplan.course.requested")
        return data

    @field_validator("clinician", mode="before")
    @classmethod
    def _only_where_there_are_some(cls, clinician: object, info: ValidationInfo) -> object:
        """At a site that lists none, the key is still the sender's own."""
        return None if has_no_clinicians(info) else clinician

    @field_validator("follows")
    @classmethod
    def _another(cls, follows: str, info: ValidationInfo) -> str:
        if follows == info.data.get("request"):
            raise ValueError("names this very request; give the one that comes before it")
        return follows

    @field_validator("gap_days")
    @classmethod
    def _after_something(cls, gap_days: int, info: ValidationInfo) -> int:
        if gap_days != 1 and info.data.get("follows", "") is None:
            raise ValueError("needs follows; to defer a visit to a date, give not_before")
        return gap_days


class CourseRequest(VisitRequest):
    count: Whole = Field(ge=1, le=MAX_COURSE_VISITS)
    every_days: Whole = Field(1, ge=1, le=MAX_EVERY_DAYS)

    @field_validator("every_days")
    @classmethod
    def _not_endless(cls, every_days: int, info: ValidationInfo) -> int:
        if (days := (info.data.get("count", 1) - 1) * every_days) > MAX_COURSE_DAYS:
            raise ValueError(
                f"makes the course last {days:,} days, over the limit of {MAX_COURSE_DAYS}"
            )
        return every_days


class OperationRequest(BookingRequest):
    surgeon: Annotated[Name, known_in_surgery("surgeon")]
    minutes: Whole = Field(ge=1, le=MAX_MINUTES_TAKEN)
    nights: Whole = Field(ge=0, le=MAX_NIGHTS)
    sex: StatedSex = None
    workload: Whole = Field(1, ge=0, le=MAX_WORKLOAD)
    skill: Whole = Field(0, ge=0, le=MAX_SKILL)


class AboutVisit(AboutRequest):
    number: VisitNumber | None = None


class VisitCompletion(AboutVisit):
    minutes: Number | None = Field(None, gt=0, le=MAX_MINUTES_TAKEN)
    arrived: Instant | None = None


class OfferAcceptance(AboutRequest):
    start: Instant


class Choice(AboutVisit):
    start: Instant
    place: Annotated[Name, AfterValidator(lambda name: str(parse_place(name)))] | None = None
    room: Name | None = None
    theatre: Annotated[Name, known_in_surgery("theatre")] | None = None

    @field_validator("theatre", mode="before")
    @classmethod
    def _only_where_there_are_some(cls, theatre: object, info: ValidationInfo) -> object:
        """At a site with no surgery, the key is still the sender's own."""
        return None if (site := site_of(info)) and not site.surgery else theatre

    @field_validator("room")
    @classmethod
    def _for_a_visit(cls, room: str, info: ValidationInfo) -> str:
        if info.data.get("place"):
            raise ValueError("give a place for a stay or a room for a visit, not both")
        return known_room(room, info)


class AboutPatient(Data):
    patient: Name


class PatientDetails(AboutPatient):
    name: Line | None = None
    phone: Line | None = None
    email: Line | None = None
    address: Paragraph | None = None
    born: Born | None = None
    sex: SexOrEmpty | None = None
    notes: Paragraph | None = None


class Merge(AboutPatient):
    into: Name

    @field_validator("into")
    @classmethod
    def _another(cls, into: str, info: ValidationInfo) -> str:
        if into == info.data.get("patient"):
            raise ValueError("must be another patient")
        return into


class Period(Data):
    @field_validator("end", check_fields=False)
    @classmethod
    def _ends_after_start(cls, end: datetime, info: ValidationInfo) -> datetime:
        if (start := info.data.get("start")) and end <= start:
            raise ValueError("must be after from (the range does not include its end)")
        return end


class Absence(AboutPatient, Period):
    start: Instant = Field(alias="from")
    end: Instant = Field(alias="to")


class Extension(AboutRequest):
    until: Instant

    @field_validator("until")
    @classmethod
    def _still_to_come(cls, until: datetime, info: ValidationInfo) -> datetime:
        if sent := _event_time(info):
            if until <= sent:
                raise ValueError("must be after the event's time")
            if until - sent > timedelta(days=MAX_NIGHTS):
                raise ValueError(f"must be within {MAX_NIGHTS} days of the event's time")
        return until


class MissedTest(AboutRequest):
    service: Service


class Retraction(Data):
    event_source: Name
    event_id: Name

    @field_validator("event_id")
    @classmethod
    def _of_another(cls, event_id: str, info: ValidationInfo) -> str:
        if (info.data.get("event_source"), event_id) == (info.context or {}).get("event"):
            raise ValueError("names this very event; give the one to take back")
        return event_id


class Roster(Data):
    nurse: Annotated[Name, known_in_surgery("nurse")]
    day: Day
    shifts: list[Annotated[Name, known_in_surgery("shift")]] = Field(max_length=6)

    @field_validator("day")
    @classmethod
    def _in_reach(cls, day: date) -> date:
        if day.year not in YEARS:
            raise ValueError(f"the year must be from {YEARS[0]} to {YEARS[-1]}, not {day.year}")
        return day


class AboutChange(Data):
    change: Name


class CapacityChange(AboutChange, Period):
    resource: Annotated[Name, AfterValidator(known_resource)]
    start: Instant = Field(alias="from")
    end: Instant | None = Field(None, alias="to")
    capacity: Whole = Field(ge=0, le=MAX_CAPACITY)


class ExtraSession(AboutChange, Period):
    room: Annotated[Name, AfterValidator(known_room)]
    start: Instant = Field(alias="from")
    end: Instant = Field(alias="to")
    specialty: Specialty | None = None
    clinician: Clinician | None = None

    @field_validator("end")
    @classmethod
    def _one_session(cls, end: datetime, info: ValidationInfo) -> datetime:
        if end - info.data.get("start", end) > timedelta(hours=MAX_SESSION_HOURS):
            raise ValueError(
                f"must be within {MAX_SESSION_HOURS} hours of from; add a session for each day"
            )
        return end

    @field_validator("specialty", "clinician")
    @classmethod
    def _suits_the_room(cls, name: str, info: ValidationInfo) -> str:
        site, room = site_of(info), info.data.get("room")
        stated = {"specialty": None, "clinician": None, str(info.field_name): name}
        if site and site.clinic and room and not site.clinic.suited(room, **stated):
            raise ValueError(f"the room {quoted(room)} does not suit {quoted(name)}")
        return name


SCHEMAS: dict[str, tuple[type[Data], type[events.Fact]]] = {
    "wardplan.admission.requested": (AdmissionRequest, events.AdmissionRequested),
    "wardplan.admission.started": (AboutRequest, events.AdmissionStarted),
    "wardplan.admission.ended": (AboutRequest, events.AdmissionEnded),
    "wardplan.admission.missed": (AboutRequest, events.AdmissionMissed),
    "wardplan.admission.extended": (Extension, events.AdmissionExtended),
    "wardplan.test.missed": (MissedTest, events.TestMissed),
    "wardplan.visit.requested": (VisitRequest, events.VisitRequested),
    "wardplan.course.requested": (CourseRequest, events.CourseRequested),
    "wardplan.operation.requested": (OperationRequest, events.OperationRequested),
    "wardplan.visit.completed": (VisitCompletion, events.VisitCompleted),
    "wardplan.visit.missed": (AboutVisit, events.VisitMissed),
    "wardplan.request.cancelled": (AboutRequest, events.RequestCancelled),
    "wardplan.request.pinned": (AboutRequest, events.RequestPinned),
    "wardplan.request.unpinned": (AboutRequest, events.RequestUnpinned),
    "wardplan.offer.accepted": (OfferAcceptance, events.OfferAccepted),
    "wardplan.request.booked": (Choice, events.RequestBooked),
    "wardplan.patient.updated": (PatientDetails, events.PatientUpdated),
    "wardplan.patient.merged": (Merge, events.PatientMerged),
    "wardplan.patient.unavailable": (Absence, events.PatientUnavailable),
    "wardplan.capacity.changed": (CapacityChange, events.CapacityChanged),
    "wardplan.session.added": (ExtraSession, events.SessionAdded),
    "wardplan.nurse.rostered": (Roster, events.NurseRostered),
    "wardplan.capacity.restored": (AboutChange, events.CapacityRestored),
    "wardplan.event.retracted": (Retraction, events.EventRetracted),
}
