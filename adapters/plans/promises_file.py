"""A plan file read as promises. People may write one by hand, so all of it is checked."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from adapters.errors import InputError, Problem, in_file, quoted
from adapters.events.data import VisitNumber
from adapters.parsing.fields import Day, Instant, Name, problems_of
from adapters.parsing.json_text import parse_json
from adapters.parsing.text import MEBIBYTE, read_text
from domain.model.plan import (
    UNNUMBERED,
    Admission,
    Answer,
    BegunRoom,
    BookedTest,
    Booking,
    BookingStatus,
    Duty,
    Operated,
    Operation,
    PastBooking,
    Place,
    Promises,
    UndoneTest,
    Visit,
    by_request,
    joined,
    parse_place,
    parts,
)
from domain.model.site import END_OF_DAY, PlaceKind, Site

MAX_FILE_BYTES = 64 * MEBIBYTE


def _after_start(end: datetime, info: ValidationInfo) -> datetime:
    if (start := info.data.get("start")) and end <= start:
        raise ValueError("must be after start")
    return end


_End = Annotated[Instant, AfterValidator(_after_start)]


class _PromisedTest(BaseModel):
    service: Name
    start: Instant
    end: _End | None = None


class _UndoneTest(BaseModel):
    service: Name
    reported_at: Instant
    slot: Instant | None = None


class _PromisedStay(BaseModel):
    request: Name
    patient: Name | None = None
    place: Annotated[Place, PlainValidator(parse_place)]
    room: Name | None = None
    start: Instant
    end: _End
    tests: list[_PromisedTest] = []
    at_risk: bool = False
    arrived: Instant | None = None
    booked_start: Instant | None = None
    needed_until: _End | None = None
    undone: list[_UndoneTest] = []
    recalled_for: list[Name] = []

    def booking(self) -> Admission:
        return Admission(
            request=self.request,
            patient=self.patient or "",
            place=self.place,
            room=self.room,
            start=self.start,
            end=self.end,
            tests=tuple(sorted(BookedTest(t.start, t.service, t.end) for t in self.tests)),
            at_risk=self.at_risk,
            arrived=self.arrived,
            booked_start=self.booked_start,
            needed_until=self.needed_until,
            recalled_for=tuple(self.recalled_for),
            undone=tuple(UndoneTest(t.service, t.reported_at, t.slot) for t in self.undone),
        )


class _Appointment(BaseModel):
    room: Name
    start: Instant
    end: _End | None = None
    specialty: Name | None = None
    kind: Name | None = None
    clinician: Name | None = None
    number: VisitNumber | None = None

    def visit(self, request: str, patient: str | None) -> Visit:
        """The planner takes what is left out from the request."""
        return Visit(
            request=request,
            patient=patient or "",
            room=self.room,
            start=self.start,
            end=self.end or self.start,
            specialty=self.specialty or "",
            kind=self.kind or "",
            clinician=self.clinician,
            number=self.number,
        )


class _PromisedVisit(_Appointment):
    request: Name
    patient: Name | None = None
    later: list[_Appointment] = []

    def booking(self) -> Visit:
        return joined(each.visit(self.request, self.patient) for each in (self, *self.later))


class _TheatreTime(BaseModel):
    surgeon: Name
    theatre: Name
    start: Instant
    end: _End


class _PromisedOperation(_TheatreTime):
    request: Name
    patient: Name | None = None
    nurses: list[Name] = []
    room: Name | None = None
    leaves: Day
    until: _End | None = Field(None, validate_default=True)
    arrived: Instant | None = None

    @field_validator("until")
    @classmethod
    def _by_the_day_it_leaves(cls, until: datetime | None, info: ValidationInfo) -> datetime | None:
        if until or not {"start", "end", "leaves"} <= info.data.keys():
            return until
        site: Site = (info.context or {})["site"]
        has_nights = info.data["leaves"] > site.day_of(info.data["start"])
        return site.at(info.data["leaves"], END_OF_DAY) if has_nights else None

    def booking(self) -> Operation:
        return Operation(
            *(self.request, self.patient or "", self.surgeon, self.theatre, self.start, self.end),
            end=self.until or self.end,
            leaves=self.leaves,
            nurses=tuple(sorted(self.nurses)),
            room=self.room,
            arrived=self.arrived,
        )


class _Duty(BaseModel):
    room: Name
    day: Day
    shift: Name
    nurse: Name | None


class _PromisedSurgery(BaseModel):
    operations: list[_PromisedOperation] = []
    nursing: list[_Duty] = []
    operated: list[_TheatreTime] = []


class _Past(BaseModel):
    status: BookingStatus
    released_at: Instant
    ended_at: Instant | None = None


def _place_if_any(value: object) -> Place:
    """A stay that was reported only once it was over never had one."""
    return Place(PlaceKind.BED, UNNUMBERED) if value is None else parse_place(value)


class _PastStay(_PromisedStay, _Past):
    place: Annotated[Place, PlainValidator(_place_if_any)]


class _PastVisit(_PromisedVisit, _Past):
    earlier: list["_PastVisit"] = []


class _PastOperation(_PromisedOperation, _Past):
    pass


_AnyPast = _PastStay | _PastVisit | _PastOperation
_AnyPromised = _PromisedStay | _PromisedVisit | _PromisedOperation


def _past(each: _AnyPast) -> PastBooking:
    earlier = tuple(map(_past, each.earlier)) if isinstance(each, _PastVisit) else ()
    return PastBooking(each.booking(), each.status, each.released_at, each.ended_at, earlier)


def _kind(value: object) -> int:
    """A stay, a visit or an operation, in that order."""
    keys = value.keys() if isinstance(value, dict) else ()
    return 2 if "theatre" in keys else int("room" in keys and "place" not in keys)


def _past_booking(value: object, info: ValidationInfo) -> _AnyPast:
    """A plain union would complain of each fault twice, under the names of these classes."""
    kinds: tuple[type[_AnyPast], ...] = _PastStay, _PastVisit, _PastOperation
    return kinds[_kind(value)].model_validate(value, context=info.context)


class _PromisedWard(BaseModel):
    admissions: list[_PromisedStay]


class _BegunRoom(BaseModel):
    room: Name
    day: date
    specialty: Name
    opens: Instant | None = None
    clinician: Name | None = None


class _PromisedClinic(BaseModel):
    visits: list[_PromisedVisit]
    begun: list[_BegunRoom] = []


class _AnsweredEvent(BaseModel):
    source: Name
    id: Name


def _any_booking(value: object, info: ValidationInfo) -> _AnyPromised:
    kinds: tuple[type[_AnyPromised], ...] = _PromisedStay, _PromisedVisit, _PromisedOperation
    return kinds[_kind(value)].model_validate(value, context=info.context)


class _AnsweredChoice(_AnsweredEvent):
    start: Instant
    replaced: Annotated[_AnyPromised, PlainValidator(_any_booking)] | None = None
    refusal: str | None = None

    def answer(self) -> Answer:
        replaced = self.replaced.booking() if self.replaced else None
        return Answer((self.source, self.id), self.start, replaced, self.refusal)


class _Unplaced(BaseModel):
    request: Name


class _PromisedPlan(BaseModel):
    site: Name | None = None
    now: Instant
    ward: _PromisedWard | None = None
    clinic: _PromisedClinic | None = None
    surgery: _PromisedSurgery | None = None
    finished: dict[Name, Instant] = {}
    answered: dict[Name, _AnsweredEvent] = {}
    unplaced: list[_Unplaced] = []
    choices: dict[Name, _AnsweredChoice] = {}
    past: list[Annotated[_AnyPast, PlainValidator(_past_booking)]] = []

    def bookings(self) -> list[Booking]:
        """A course's numbered visits make one."""
        stays = self.ward.admissions if self.ward else []
        listed = self.clinic.visits if self.clinic else []
        visits = [visit for each in listed for visit in parts(each.booking())]
        numbered = [visit for visit in visits if visit.number]
        if twice := _repeated(f"visit {v.number} of {quoted(v.request)}" for v in numbered):
            raise InputError(f"books {twice} twice")
        single = (visit for visit in visits if not visit.number)
        operations = (each.booking() for each in (self.surgery.operations if self.surgery else ()))
        return [
            *map(_PromisedStay.booking, stays),
            *operations,
            *single,
            *by_request(numbered).values(),
        ]


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def read_promises(path: Path, site: Site) -> Promises:
    """What a plan file promised. It needs only `now` and the bookings."""
    with in_file(path):
        document = parse_json(read_text(path, MAX_FILE_BYTES))
        try:
            plan = _PromisedPlan.model_validate(document, context={"zone": site.zone, "site": site})
        except ValidationError as error:
            raise InputError(problems_of(error)) from None
        if plan.site not in (None, site.id):
            cause = f"is {quoted(plan.site or '')}, but the site file is for {quoted(site.id)}"
            raise InputError([Problem("", "site", cause)])
        bookings = plan.bookings()
        if request := _repeated(booking.request for booking in bookings):
            raise InputError(f"books the request {quoted(request)} twice")
        if request := _repeated(each.request for each in plan.past):
            raise InputError([Problem("", "past", f"lists the request {quoted(request)} twice")])
    answered = {request: (event.source, event.id) for request, event in plan.answered.items()}
    begun = tuple(BegunRoom(**dict(each)) for each in plan.clinic.begun) if plan.clinic else ()
    past = {each.request: _past(each) for each in plan.past}
    promised = {each.request: each for each in bookings}
    unplaced = frozenset(each.request for each in plan.unplaced)
    choices = {request: choice.answer() for request, choice in plan.choices.items()}
    surgery = plan.surgery or _PromisedSurgery()
    return Promises(
        *(promised, plan.finished, answered, begun, past, unplaced, choices),
        nursing=tuple(Duty(**dict(each)) for each in surgery.nursing),
        operated=tuple(Operated(**dict(each)) for each in surgery.operated),
    )
