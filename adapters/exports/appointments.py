"""Bookings as calendars see them: each visit, stay, test and operation is an appointment."""

import json
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import StrEnum
from uuid import UUID, uuid5

from domain.model.plan import Admission, BookedTest, Booking, Operation, Visit
from domain.model.site import Site

# Other systems keep the ids made from this, so it must never change.
_NAMESPACE = UUID("5b0c7f0e-3d52-4c0b-9a57-6f1de2a8c941")


class EntryKind(StrEnum):
    VISIT = "visit"
    STAY = "stay"
    TEST = "test"
    OPERATION = "operation"


@dataclass(frozen=True)
class Revision:
    number: int
    at: datetime


@dataclass(frozen=True)
class CalendarEntry:
    id: UUID
    kind: EntryKind
    request: str
    patient: str
    title: str
    resource: str  # the id of the room, the bed or armchair, or the service
    location: str
    start: datetime
    end: datetime
    revision: int
    stay: UUID | None = None  # that a test is part of
    clinician: str | None = None  # or the surgeon
    is_cancelled: bool = False
    has_arrived: bool = False


@dataclass(frozen=True)
class AppointmentBook:
    """One plan's bookings, with enough of their past to say what has been called off."""

    site: Site
    now: datetime
    bookings: Sequence[Booking] = ()  # a course's visits one by one
    former: Sequence[Booking] = ()  # oldest first
    revisions: Mapping[str, Revision] = field(default_factory=dict)  # by request
    arrived: Container[str] = ()  # the requests whose patients are on the ward
    details: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by patient

    def detail(self, patient: str, name: str) -> str | None:
        return self.details.get(patient, {}).get(name)

    def revision(self, request: str) -> Revision:
        return self.revisions.get(request) or Revision(0, self.now)

    def appointments(
        self, wanted: Callable[[CalendarEntry], bool] = lambda _: True
    ) -> list[CalendarEntry]:
        """Those that stand, and as cancelled those that no longer do and were yet to begin."""
        former, standing = (
            {each.id: each for booking in bookings for each in self._parts(booking) if wanted(each)}
            for bookings in (self.former, self.bookings)
        )
        cancelled = [
            replace(each, is_cancelled=True)
            for each in former.values()
            if each.id not in standing and each.start > self.now
        ]
        return sorted([*standing.values(), *cancelled], key=lambda each: (each.start, each.id))

    def _parts(self, booking: Booking) -> Iterator[CalendarEntry]:
        site, request = self.site, booking.request
        whole = CalendarEntry(
            id=stable_id(site.id, request),
            kind=EntryKind.STAY,
            request=request,
            patient=booking.patient,
            title="Ward stay",
            resource=place_of(booking),
            location=place_of(booking),
            start=booking.start,
            end=booking.end,
            revision=self.revision(request).number,
        )
        if isinstance(booking, Visit):
            title = f"{booking.specialty} ({booking.kind})"
            visit = replace(whole, kind=EntryKind.VISIT, title=title, clinician=booking.clinician)
            if number := booking.number:
                own_id = stable_id(site.id, request, str(number))
                visit = replace(visit, id=own_id, title=f"{title}, visit {number}")
            yield visit
            return
        if isinstance(booking, Operation):
            yield from self._of_an_operation(whole, booking)
            return
        yield replace(whole, location=place_and_room(booking), has_arrived=request in self.arrived)
        taken: Counter[str] = Counter()
        for test in booking.tests:
            taken[test.service] += 1
            name = site.service_name(test.service)
            yield replace(
                whole,
                id=stable_id(site.id, request, test.service, str(taken[test.service])),
                kind=EntryKind.TEST,
                title=name,
                resource=test.service,
                location=name,
                start=test.start,
                end=end_of(site, test),
                stay=whole.id,
            )

    def _of_an_operation(
        self, whole: CalendarEntry, operation: Operation
    ) -> Iterator[CalendarEntry]:
        whole, stay = replace(whole, has_arrived=operation.request in self.arrived), None
        if room := operation.room:
            stay = stable_id(self.site.id, operation.request, "nights")
            yield replace(whole, id=stay, title="Surgical stay", resource=room, location=room)
        yield replace(
            whole,
            kind=EntryKind.OPERATION,
            title="Operation",
            end=operation.theatre_end,
            stay=stay,
            clinician=operation.surgeon,
        )


def stable_id(*names: str) -> UUID:
    return uuid5(_NAMESPACE, json.dumps(names))


def place_of(booking: Booking) -> str:
    if isinstance(booking, Operation):
        return booking.theatre
    return booking.room if isinstance(booking, Visit) else str(booking.place)


def clinician_name(site: Site, clinician: str) -> str:
    return site.clinic.clinician_name(clinician) if site.clinic else clinician


def surgeon_name(site: Site, surgeon: str) -> str:
    known = site.surgery.surgeons.get(surgeon) if site.surgery else None
    return known.name if known else surgeon


def staff_name(site: Site, entry: CalendarEntry) -> str | None:
    name_of = surgeon_name if entry.kind is EntryKind.OPERATION else clinician_name
    return entry.clinician and name_of(site, entry.clinician)


def place_and_room(stay: Admission) -> str:
    return f"{stay.place} ({stay.room})" if stay.room else str(stay.place)


def end_of(site: Site, test: BookedTest) -> datetime:
    """A plan of an earlier release gives none."""
    usual = site.ward.test_length(test.service) if site.ward else timedelta()
    return test.end or test.start + usual
