"""The `data` of each type of event, and what makes it valid."""

import re
from collections.abc import Collection, Set
from datetime import datetime, time, timedelta
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from adapters.errors import closest, quoted, unknown
from adapters.events.details import Born, Line, Paragraph, SexOrEmpty, StatedSex
from adapters.parsing.fields import DueInstant, Instant, Name, Number, Whole
from adapters.parsing.hours import ClosingTime, TimeOfDay, Weekday
from domain.model import events
from domain.model.plan import parse_place
from domain.model.site import (
    WEEKDAYS,
    PlaceKind,
    Site,
    bed_resource,
    clock_name,
    service_resource,
    ward_room_resource,
)

MAX_SERVICES = 50
MAX_TIMES = 21
MAX_MIN_BLOCKS = 1_000
MAX_NIGHTS = 366
MAX_CAPACITY = 10_000
MAX_MINUTES_TAKEN = 24 * 60
MAX_VERSION = 2**63 - 1
CLOCK_SKEW = timedelta(days=1)

# Senders had keys of their own before these were ours, so only a very near miss is refused.
_LATER_FIELDS = frozenset({"nights", "listed", "if_version", "times", "sex", "isolation"})
_VERY_NEAR = 0.82


def misspelt(word: str, absent: Set[str], cutoff: float) -> str | None:
    """The absent field that a word seems to be meant for."""
    if word.casefold() == "time":
        absent = absent - {"times"}
    return closest(word, absent - _LATER_FIELDS, cutoff) or closest(word, absent, _VERY_NEAR)


def _site(info: ValidationInfo) -> Site | None:
    return (info.context or {}).get("site")


def _event_time(info: ValidationInfo) -> datetime | None:
    """Unknown while a file is only checked for its form."""
    return (info.context or {}).get("time")


def _among(what: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        raise ValueError(unknown(what, name, known))
    return name


def _known_priority(name: str, info: ValidationInfo) -> str:
    return _among("priority", name, site.priorities) if (site := _site(info)) else name


def _known_service(name: str, info: ValidationInfo) -> str:
    if not (site := _site(info)):
        return name
    if not site.ward:
        raise ValueError(f"unknown service {quoted(name)}; the site has no ward")
    return _among("service", name, site.ward.services)


def _known_specialty(name: str, info: ValidationInfo) -> str:
    if not (site := _site(info)):
        return name
    if not site.clinic:
        raise ValueError(f"unknown specialty {quoted(name)}; the site has no clinic")
    return _among("specialty", name, site.clinic.specialties)


def _known_kind(name: str, info: ValidationInfo) -> str:
    site, specialty = _site(info), info.data.get("specialty")
    if site and site.clinic and specialty:
        return _among("kind", name, site.clinic.specialties[specialty].minutes)
    return name


def _known_resource(name: str, info: ValidationInfo) -> str:
    if not (site := _site(info)):
        return name
    rooms = site.clinic.rooms if site.clinic else {}
    ward_rooms = site.ward.rooms if site.ward else {}
    match name.partition(":"):
        case "room", ":", room if room in ward_rooms and room not in rooms:
            meant = quoted(ward_room_resource(room))
            raise ValueError(f"{quoted(room)} is a room of the ward; did you mean {meant}?")
        case "room", ":", room:
            if not rooms:
                raise ValueError(f"unknown room {quoted(room)}; the site has no clinic")
            return f"room:{_among('room', room, rooms)}"
        case "ward-room", ":", room:
            if not ward_rooms:
                raise ValueError(f"unknown room {quoted(room)}; the site has no [ward.rooms]")
            return ward_room_resource(_among("room", room, ward_rooms))
        case _ if re.match(r"bed[:-]", name):
            return _known_bed(name, site.ward.beds if site.ward else 0)
    known = [f"room:{room}" for room in rooms]
    if site.ward:
        places = [*(kind.resource for kind in PlaceKind), *map(ward_room_resource, ward_rooms)]
        known = [*places, *map(service_resource, site.ward.services), *known]
    return _among("resource", name, known)


def _known_bed(name: str, beds: int) -> str:
    if name in map(bed_resource, range(1, beds + 1)):
        return name
    known = f"expected {bed_resource(1)!r} to {bed_resource(beds)!r}, or 'beds' for their number"
    raise ValueError(f"unknown bed {quoted(name)}; {known if beds else 'the site has no beds'}")


Service = Annotated[Name, AfterValidator(_known_service)]


class Data(BaseModel):
    """Fields are named as in the domain's fact, with the wire's name as alias if it differs."""

    keys: ClassVar[frozenset[str]]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.keys = frozenset(field.alias or name for name, field in cls.model_fields.items())

    @model_validator(mode="before")
    @classmethod
    def _drop_foreign_keys(cls, data: object) -> object:
        """Senders may add keys of their own, but a misspelt one of ours must not be lost."""
        if not isinstance(data, dict):
            return data
        for key in data.keys() - cls.keys:
            if meant := misspelt(key, cls.keys - data.keys(), cutoff=0.75):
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
    priority: Annotated[Name, AfterValidator(_known_priority)]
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
        if not services and (site := _site(info)) and not site.ward:
            raise ValueError("asks for a stay, and the site has no ward")
        for service in services:
            if services.count(service) > 1:
                raise ValueError(f"lists {quoted(service)} twice; a stay has each test once")
        return services


class VisitRequest(BookingRequest):
    specialty: Annotated[Name, AfterValidator(_known_specialty)]
    kind: Annotated[Name, AfterValidator(_known_kind)]


class VisitCompletion(AboutRequest):
    minutes: Number | None = Field(None, gt=0, le=MAX_MINUTES_TAKEN)
    arrived: Instant | None = None


class OfferAcceptance(AboutRequest):
    start: Instant


class Choice(AboutRequest):
    start: Instant
    place: Annotated[Name, AfterValidator(lambda name: str(parse_place(name)))] | None = None
    room: Name | None = None

    @field_validator("room")
    @classmethod
    def _known_room(cls, room: str, info: ValidationInfo) -> str:
        if info.data.get("place"):
            raise ValueError("give a place for a stay or a room for a visit, not both")
        return _known_resource(f"room:{room}", info).removeprefix("room:")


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


class AboutChange(Data):
    change: Name


class CapacityChange(AboutChange, Period):
    resource: Annotated[Name, AfterValidator(_known_resource)]
    start: Instant = Field(alias="from")
    end: Instant | None = Field(None, alias="to")
    capacity: Whole = Field(ge=0, le=MAX_CAPACITY)


SCHEMAS: dict[str, tuple[type[Data], type[events.Fact]]] = {
    "wardplan.admission.requested": (AdmissionRequest, events.AdmissionRequested),
    "wardplan.admission.started": (AboutRequest, events.AdmissionStarted),
    "wardplan.admission.ended": (AboutRequest, events.AdmissionEnded),
    "wardplan.admission.missed": (AboutRequest, events.AdmissionMissed),
    "wardplan.admission.extended": (Extension, events.AdmissionExtended),
    "wardplan.test.missed": (MissedTest, events.TestMissed),
    "wardplan.visit.requested": (VisitRequest, events.VisitRequested),
    "wardplan.visit.completed": (VisitCompletion, events.VisitCompleted),
    "wardplan.visit.missed": (AboutRequest, events.VisitMissed),
    "wardplan.request.cancelled": (AboutRequest, events.RequestCancelled),
    "wardplan.request.pinned": (AboutRequest, events.RequestPinned),
    "wardplan.request.unpinned": (AboutRequest, events.RequestUnpinned),
    "wardplan.offer.accepted": (OfferAcceptance, events.OfferAccepted),
    "wardplan.request.booked": (Choice, events.RequestBooked),
    "wardplan.patient.updated": (PatientDetails, events.PatientUpdated),
    "wardplan.patient.merged": (Merge, events.PatientMerged),
    "wardplan.patient.unavailable": (Absence, events.PatientUnavailable),
    "wardplan.capacity.changed": (CapacityChange, events.CapacityChanged),
    "wardplan.capacity.restored": (AboutChange, events.CapacityRestored),
    "wardplan.event.retracted": (Retraction, events.EventRetracted),
}
