"""Dates and lists as staff read them."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from domain.model.events import Event, InSurgery, PatientUnavailable
from domain.model.site import WEEKDAYS, Attendance, OpeningHours, Site, clock_name

ATTENDANCE_NOTES = {
    Attendance.ASSUMED: (
        "Attendance is assumed: a booking whose time passes is taken to have happened. A patient"
        " who never came, or who is still in bed, drops out of the plan unless staff report it."
        ' Set attendance = "recorded" if they can record arrivals and discharges.'
    ),
    Attendance.RECORDED: (
        "Attendance is recorded: only an event says that a patient came or left, and a booking"
        " with none is flagged."
    ),
}


def day_name(site: Site, instant: datetime) -> str:
    return date_name(site.day_of(instant))


def date_name(day: date) -> str:
    return f"{day:%a} {day.day} {day:%B}"


def moment_name(site: Site, instant: datetime) -> str:
    return f"{day_name(site, instant)} {site.local(instant):%H:%M}"


def period_name(site: Site, start: datetime, end: datetime | None) -> str:
    """Whole days go without their midnights, which on the phone sound like a day more."""

    def is_midnight(instant: datetime) -> bool:
        return site.day_of(instant - timedelta.resolution) != site.day_of(instant)

    if end and is_midnight(start) and is_midnight(end):
        first, last = day_name(site, start), day_name(site, end - timedelta.resolution)
        return f"on {first}" if first == last else f"from {first} to {last}"
    since = day_name(site, start) if is_midnight(start) else moment_name(site, start)
    return f"from {since} until {moment_name(site, end) if end else 'further notice'}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def room_name(room: str, word: str = "Room") -> str:
    """`Room 4`, whether its id is `4` or `Room 4`."""
    return room if "room" in room.casefold() else f"{word} {room}"


def theatre_name(theatre: str, word: str = "Theatre") -> str:
    return theatre if "theat" in theatre.casefold() else f"{word} {theatre}"


def absence_name(site: Site, absence: Event | None) -> str | None:
    if absence is None or not isinstance(absence.fact, PatientUnavailable):
        return None
    where = "in hospital for an operation" if isinstance(absence.fact, InSurgery) else "away"
    return f"The patient is {where} {period_name(site, absence.fact.start, absence.fact.end)}"


def times_name(times: Sequence[OpeningHours]) -> str:
    """`Mon and Wed 09:00-12:00, or any day 14:00-16:00`."""

    def name(hours: OpeningHours) -> str:
        days = listing([WEEKDAYS[day].capitalize() for day in sorted(hours.days)])
        clocks = f"{clock_name(hours.start)}-{clock_name(hours.end)}"
        parts = "any day" if len(hours.days) == len(WEEKDAYS) else days, clocks
        return " ".join(parts).removesuffix(" 00:00-24:00")

    return ", or ".join(map(name, times))


def listing(names: Sequence[str]) -> str:
    """`A`, `A and B`, or `A, B and C`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def days_spanned(site: Site, first: datetime, last: datetime) -> str:
    """`between Mon 1 March and Fri 5 March`, or `on Mon 1 March`."""
    if site.day_of(first) == site.day_of(last):
        return f"on {day_name(site, first)}"
    return f"between {day_name(site, first)} and {day_name(site, last)}"
