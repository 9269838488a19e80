"""The clinic's rules. Opening rooms, reasons and changes all ask this one list.

To add a rule, write its class and put it in `CLINIC_RULES`. One of `open_time`, `barred` and
`earliest` is all that it needs: the reasons that staff get are then made from its `words`.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from domain.clinic.minutes import Span, span_of, without
from domain.model.calendar import ClinicCalendar
from domain.model.events import Event, VisitRequested
from domain.model.plan import Booking, Rule, Visit
from domain.model.rules import NamedRule
from domain.model.state import State
from domain.model.wording import (
    absence_name,
    day_name,
    days_spanned,
    moment_name,
    period_name,
    room_name,
    times_name,
)


@dataclass(frozen=True)
class Unplaced:
    """A request with no booking, as its reason needs it."""

    request: VisitRequested
    minutes: int
    earliest: datetime


class ClinicRule(NamedRule):
    def suits(self, calendar: ClinicCalendar, room: str, request: VisitRequested) -> bool:
        return True

    def open_time(
        self, calendar: ClinicCalendar, room: str, day: date, spans: list[Span]
    ) -> list[Span]:
        """What the rule leaves of these spans of a room's day."""
        return spans

    def barred(self, calendar: ClinicCalendar, request: VisitRequested) -> list[Span]:
        """The times that this request's visit may not overlap, in any room."""
        return []

    def earliest(self, calendar: ClinicCalendar, request: VisitRequested) -> datetime | None:
        """The first start that the rule allows a new or moved visit."""
        return None

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        """What to say if the rule leaves the request no time at all."""
        return f"No visit fits {dates_from(calendar, case.earliest)}. {self.words}"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        """What to say if the promise breaks the rule. Nothing, if it does not."""
        return self.words if self.cuts_into(calendar, promise) else None

    def why_not(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        """What to say if staff choose to promise this, and it breaks the rule."""
        return self.why_changed(calendar, request, promise) and self.words.replace("`", "")

    def cuts_into(self, calendar: ClinicCalendar, visit: Visit) -> bool:
        whole, day = [span_of(visit.start, visit.end)], calendar.site.day_of(visit.start)
        return self.open_time(calendar, visit.room, day, whole) != whole


class AsRequested(ClinicRule):
    name, group = "as-requested", Rule.SPECIALTY
    words = "A visit is of the specialty and kind that were requested"
    is_of_the_request = True

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        if (request.specialty, request.kind) == (promise.specialty, promise.kind):
            return None
        return f"The request was amended to {request.specialty} ({request.kind})"


class Length(ClinicRule):
    name, group, words = "length", Rule.HOURS, "A visit lasts its expected length"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        if not (minutes := calendar.clinic.minutes(request.specialty, request.kind)):
            return f"The clinic no longer offers {request.specialty} ({request.kind})"
        is_same = timedelta(minutes=minutes) == promise.end - promise.start
        return None if is_same else "The expected length of visits has changed"


class SuitableRoom(ClinicRule):
    name, group, words = (
        "suitable-room",
        Rule.SPECIALTY,
        "A room takes only a specialty that it suits",
    )

    def suits(self, calendar: ClinicCalendar, room: str, request: VisitRequested) -> bool:
        return calendar.clinic.rooms[room].suits(request.specialty)

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        return f"No room suits {case.request.specialty}. Let one take it in the site file"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        if promise.room not in calendar.clinic.rooms:
            return f"The clinic no longer has {room_name(promise.room, 'room')}"
        is_suited = self.suits(calendar, promise.room, request)
        return (
            None if is_suited else f"{room_name(promise.room)} no longer takes {promise.specialty}"
        )


class _VisitStartRule(ClinicRule):
    group = Rule.START

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        site, last = calendar.site, calendar.horizon - timedelta.resolution
        return (
            f"It cannot start before {moment_name(site, case.earliest)}, which is past the horizon,"
            f" {day_name(site, last)}. It waits for a later plan"
        )


class VisitNotBefore(_VisitStartRule):
    name, words = "not-before", "No visit starts before its request's `not_before`"
    is_of_the_request = True

    def earliest(self, calendar: ClinicCalendar, request: VisitRequested) -> datetime | None:
        return request.not_before

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        if not request.not_before or promise.start >= request.not_before:
            return None
        when = moment_name(calendar.site, request.not_before)
        return f"The request was amended to start no earlier than {when}"


class VisitNotice(_VisitStartRule):
    name, words = "notice", "A new or moved visit starts after the notice period"

    def earliest(self, calendar: ClinicCalendar, request: VisitRequested) -> datetime:
        return calendar.notice_ends


class _TimeRule(ClinicRule):
    group = Rule.HOURS

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        specialty, rooms = case.request.specialty, calendar.clinic.rooms.values()
        longest = max(room.hours.minutes for room in rooms if room.suits(specialty))
        if case.minutes > longest:
            return (
                f"The visit takes {case.minutes} minutes, which is longer than any room's day:"
                f" the longest for {specialty} is {longest} minutes"
            )
        dates = dates_from(calendar, case.earliest)
        return f"No room for {specialty} is open for {case.minutes} minutes {dates}"


class RoomHours(_TimeRule):
    name, words = "room-hours", "A visit lies wholly inside its room's hours, on an open day"

    def open_time(
        self, calendar: ClinicCalendar, room: str, day: date, spans: list[Span]
    ) -> list[Span]:
        hours = calendar.hours(room, day)
        return without(spans, without(spans, [span_of(*hours)])) if hours else []

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        if calendar.site.day_of(promise.start) in calendar.site.closed:
            return f"The clinic is closed on {day_name(calendar.site, promise.start)}"
        is_outside = self.cuts_into(calendar, promise)
        return (
            f"The hours of {room_name(promise.room, 'room')} have changed" if is_outside else None
        )


class VisitHorizon(_TimeRule):
    name, words = "horizon", "A visit starts inside the horizon"

    def open_time(
        self, calendar: ClinicCalendar, room: str, day: date, spans: list[Span]
    ) -> list[Span]:
        return spans if day <= calendar.days[-1] else []

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        is_beyond = self.cuts_into(calendar, promise)
        return "The clinic no longer books that far ahead" if is_beyond else None


class Closure(_TimeRule):
    name, words = "closure", "No visit is in a room while it is closed"

    def open_time(
        self, calendar: ClinicCalendar, room: str, day: date, spans: list[Span]
    ) -> list[Span]:
        forever = calendar.horizon + timedelta(days=1)
        return without(spans, [span_of(c.start, c.end or forever) for c in calendar.closures(room)])

    def cause(self, state: State, promise: Booking) -> Event | None:
        assert isinstance(promise, Visit)
        closures = (c for c in state.changes.values() if c.resource == f"room:{promise.room}")
        found = (c for c in closures if c.capacity == 0 and c.overlaps(promise.start, promise.end))
        closure = min(found, key=lambda change: change.start, default=None)
        return state.event_of(closure) if closure else None

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        closures = calendar.closures(promise.room)
        if not (
            closure := next((c for c in closures if c.overlaps(promise.start, promise.end)), None)
        ):
            return None
        period = period_name(calendar.site, closure.start, closure.end)
        return f"{room_name(promise.room)} is closed {period}"

    why_not = why_changed


class VisitTimes(ClinicRule):
    name, group = "times", Rule.START
    words = "A visit starts inside one of its request's `times`, if it has any"
    is_of_the_request = True

    def barred(self, calendar: ClinicCalendar, request: VisitRequested) -> list[Span]:
        """A visit that starts between two windows ends after the first's last start would.

        So a span may end before it begins, and then bars only the visits that hold both its ends.
        """
        if not request.times:
            return []
        at, minutes = calendar.site.at, calendar.clinic.minutes(request.specialty, request.kind)
        windows = [
            span_of(at(day, hours.start), at(day, hours.end))
            for day in calendar.days
            for hours in request.times
            if day.weekday() in hours.days
        ]
        always = span_of(calendar.whole(calendar.days[0])[0], calendar.horizon)
        return [(since - 1 + minutes, until) for since, until in without([always], windows)]

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        dates, times = dates_from(calendar, case.earliest), times_name(case.request.times)
        return f"The patient can come only on {times}, and no room is open then {dates}"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        start = calendar.site.local(promise.start)
        if not request.times or any(hours.hold(start) for hours in request.times):
            return None
        return f"The patient can come only on {times_name(request.times)}"

    why_not = why_changed


class AwayFromVisit(ClinicRule):
    name, group, words = "away", Rule.PATIENT, "No visit overlaps a time when its patient is away"
    is_of_the_request = True

    def barred(self, calendar: ClinicCalendar, request: VisitRequested) -> list[Span]:
        return [span_of(each.start, each.end) for each in calendar.patients.away(request.patient)]

    def cause(self, state: State, promise: Booking) -> Event | None:
        return state.patients.absence_during(promise.patient, promise.start, promise.end)

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        return f"The patient is away whenever a room is open {dates_from(calendar, case.earliest)}"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        absence = calendar.patients.absence_during(request.patient, promise.start, promise.end)
        return absence_name(calendar.site, absence)

    why_not = why_changed


# The next three are between visits, so a `Session` keeps them as it is filled.


class OneSpecialty(ClinicRule):
    name, group = "one-specialty", Rule.SPECIALTY
    words = "A room takes one specialty a day, and keeps it once a visit has begun there"


class LoadFitsRoom(ClinicRule):
    name, group = "room-load", Rule.HOURS
    words = "A room's visits fit its open minutes, or its hours if a closure touched none of them"


class OneAtATime(ClinicRule):
    name, group = "one-at-a-time", Rule.CAPACITY
    words = "Visits in one room overlap only on tuned intervals, or where they were promised so"


AS_REQUESTED, ROOM_HOURS, ONE_AT_A_TIME = AsRequested(), RoomHours(), OneAtATime()

# If the rules together leave a request no time, the one that takes away its last is the reason.
CLINIC_RULES: tuple[ClinicRule, ...] = (
    AS_REQUESTED,
    Length(),
    SuitableRoom(),
    VisitNotBefore(),
    VisitNotice(),
    ROOM_HOURS,
    VisitHorizon(),
    Closure(),
    VisitTimes(),
    AwayFromVisit(),
    OneSpecialty(),
    LoadFitsRoom(),
    ONE_AT_A_TIME,
)


def dates_from(calendar: ClinicCalendar, earliest: datetime) -> str:
    return days_spanned(calendar.site, earliest, calendar.horizon - timedelta.resolution)
