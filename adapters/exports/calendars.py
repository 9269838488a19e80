"""The appointments of one place, member of staff, service or patient as iCalendar (RFC 5545)."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from icalendar import Calendar, Event, Timezone, TimezoneStandard, vText

from adapters.exports.appointments import (
    AppointmentBook,
    CalendarEntry,
    EntryKind,
    stable_id,
    staff_name,
)


class OwnerKind(StrEnum):
    ROOM = "room"
    CLINICIAN = "clinician"
    SERVICE = "service"
    THEATRE = "theatre"
    SURGEON = "surgeon"
    PATIENT = "patient"


_HOSTED = {
    OwnerKind.ROOM: EntryKind.VISIT,
    OwnerKind.CLINICIAN: EntryKind.VISIT,
    OwnerKind.SERVICE: EntryKind.TEST,
    OwnerKind.THEATRE: EntryKind.OPERATION,
    OwnerKind.SURGEON: EntryKind.OPERATION,
}


@dataclass(frozen=True)
class Owner:
    """Whose calendar it is."""

    kind: OwnerKind
    id: str

    def has(self, appointment: CalendarEntry) -> bool:
        if self.kind is OwnerKind.PATIENT:
            return appointment.patient == self.id
        is_staff = self.kind in (OwnerKind.CLINICIAN, OwnerKind.SURGEON)
        owner = appointment.clinician if is_staff else appointment.resource
        return appointment.kind is _HOSTED[self.kind] and owner == self.id


def to_icalendar(diary: AppointmentBook, owner: Owner) -> bytes:
    whose = _named(diary, owner.id) if owner.kind is OwnerKind.PATIENT else owner.id
    calendar = Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//wardplan//wardplan//EN")
    # icalendar escapes a property outside the standard only if it is told that it is text.
    calendar.add("x-wr-calname", vText(f"{diary.site.id}: {owner.kind} {whose}"))
    for appointment in diary.appointments(owner.has):
        calendar.add_component(_event(diary, owner, appointment))
    if not calendar.subcomponents:
        calendar.add_component(_utc())
    return bytes(calendar.to_ical())


def _utc() -> Timezone:
    """A calendar must have a component, and this one shows as nothing."""
    always = TimezoneStandard()
    always.add("dtstart", datetime(1970, 1, 1))
    always.add("tzoffsetfrom", timedelta())
    always.add("tzoffsetto", timedelta())
    zone = Timezone()
    zone.add("tzid", "UTC")
    zone.add_component(always)
    return zone


def _event(diary: AppointmentBook, owner: Owner, appointment: CalendarEntry) -> Event:
    who, description = "", f"Request {appointment.request}"
    if appointment.clinician:
        description += f"\nWith {staff_name(diary.site, appointment)}"
    if owner.kind is not OwnerKind.PATIENT:
        who = f"{_named(diary, appointment.patient)}: "
        if phone := diary.detail(appointment.patient, "phone"):
            description += f"\nPhone {phone}"
    event = Event()
    # Each calendar has its own UIDs, or a visit that changes rooms would be both cancelled and
    # confirmed for someone who imports the two rooms.
    event.add("uid", str(stable_id(owner.kind, owner.id, str(appointment.id))))
    event.add("sequence", appointment.revision)
    event.add("dtstamp", diary.revision(appointment.request).at)
    event.add("dtstart", appointment.start)
    event.add("dtend", appointment.end)
    event.add("status", "CANCELLED" if appointment.is_cancelled else "CONFIRMED")
    event.add("summary", f"{who}{appointment.title}")
    event.add("location", appointment.location)
    event.add("description", description)
    return event


def _named(diary: AppointmentBook, patient: str) -> str:
    name = diary.detail(patient, "name")
    return f"{name} ({patient})" if name else patient
