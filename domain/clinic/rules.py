"""The clinic's rules. Opening rooms, reasons and changes all ask this one list.

To add a rule, write its class and put it in `CLINIC_RULES`. One of `open_time`, `barred` and
`earliest` is all that it needs: the reasons that staff get are then made from its `words`.
"""

from datetime import datetime, timedelta

from domain.clinic.closures import Closure, Leave, SpecialtyStopped
from domain.clinic.minutes import FOR_EVER, Span, minute_of, span_of
from domain.clinic.rule import ClinicRule, TimeRule, Unplaced, dates_from
from domain.model.calendar import DAY
from domain.model.clinic_calendar import ClinicCalendar, DatedSession
from domain.model.events import Event, SessionAdded, VisitRequested
from domain.model.plan import Booking, Rule, Visit
from domain.model.state import State
from domain.model.wording import (
    absence_name,
    day_name,
    moment_name,
    room_name,
    times_name,
)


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
        if not (minutes := request.length(calendar.clinic)):
            return f"The clinic no longer offers {request.specialty} ({request.kind})"
        is_same = timedelta(minutes=minutes) == promise.end - promise.start
        whose = "this visit" if request.minutes else "visits"
        return None if is_same else f"The expected length of {whose} has changed"


class SuitableRoom(ClinicRule):
    name, group, words = (
        "suitable-room",
        Rule.SPECIALTY,
        "A session takes only a specialty that it, its room and its clinician suit",
    )

    def suits(self, session: DatedSession, request: VisitRequested) -> bool:
        return request.specialty in session.suited

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        return f"No room suits {case.request.specialty}. Let one take it in the site file"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        if promise.room not in calendar.clinic.rooms:
            return f"The clinic no longer has {room_name(promise.room, 'room')}"
        session = calendar.session_at(promise.room, promise.start)
        is_suited = calendar.clinic.rooms[promise.room].suits(request.specialty)
        if is_suited and session and not self.suits(session, request):
            return (
                f"That session in {room_name(promise.room, 'room')} is not for {request.specialty}"
            )
        return (
            None if is_suited else f"{room_name(promise.room)} no longer takes {promise.specialty}"
        )


class _VisitStartRule(ClinicRule):
    group = Rule.START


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


class RoomHours(TimeRule):
    name, words = "room-hours", "A visit lies wholly inside one session of its room"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        session = calendar.session_at(promise.room, promise.start)
        if session and promise.end <= session.end:
            return None
        if calendar.site.day_of(promise.start) in calendar.site.closed:
            return f"The clinic is closed on {day_name(calendar.site, promise.start)}"
        return f"The hours of {room_name(promise.room, 'room')} have changed"

    def why_not(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        return (
            self.why_changed(calendar, request, promise) and "No session is open for all that time"
        )

    def cause(self, state: State, promise: Booking) -> Event | None:
        """The withdrawal or the amendment of an extra session that held it."""
        assert isinstance(promise, Visit)
        for history in state.histories.values():
            for fact in (e.fact for e in history[:-1] if isinstance(e.fact, SessionAdded)):
                if fact.room == promise.room and fact.start <= promise.start < fact.end:
                    return history[-1]
        return None


class VisitHorizon(ClinicRule):
    name, group = "horizon", Rule.HORIZON
    words = "A visit starts inside the horizon, and so does the first of a course"

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        site, last = calendar.site, calendar.horizon - timedelta.resolution
        return (
            f"It cannot start before {moment_name(site, case.earliest)}, which is past the horizon,"
            f" {day_name(site, last)}. It waits for a later plan"
        )

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        is_beyond = promise.start >= calendar.horizon and promise.number in (None, 1)
        return "The clinic no longer books that far ahead" if is_beyond else None

    def why_not(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        return (
            self.why_changed(calendar, request, promise)
            and "The clinic does not book that far ahead"
        )


class OnTheGrid(ClinicRule):
    """A `RoomSession` offers no other start."""

    name, group = "grid", Rule.START
    words = (
        "A new or moved visit starts on a multiple of `clinic.grid_minutes`, unless staff chose it"
    )


class OwnClinician(ClinicRule):
    name, group = "own-clinician", Rule.CLINICIAN
    words = "A visit is with one of its specialty's clinicians, and with the one requested"
    is_of_the_request = True

    def suits(self, session: DatedSession, request: VisitRequested) -> bool:
        return (
            not (request.clinician and session.clinician) or request.clinician == session.clinician
        )

    def why_none(self, calendar: ClinicCalendar, case: Unplaced) -> str:
        request = case.request
        who = calendar.clinic.clinician_name(request.clinician or "")
        if request.clinician not in calendar.clinic.staff[request.specialty]:
            return f"{who} no longer sees {request.specialty} patients. Amend the request"
        return f"{who} has no {request.specialty} session {dates_from(calendar, case.earliest)}"

    def why_changed(
        self, calendar: ClinicCalendar, request: VisitRequested, promise: Visit
    ) -> str | None:
        clinic, seen_by = calendar.clinic, promise.clinician
        session = calendar.session_at(promise.room, promise.start)
        if seen_by and request.clinician not in (None, seen_by):
            return (
                f"The request was amended to see {clinic.clinician_name(request.clinician or '')}"
            )
        if seen_by and seen_by not in clinic.staff.get(request.specialty, ()):
            return f"{clinic.clinician_name(seen_by)} no longer sees {request.specialty} patients"
        if seen_by and session and session.clinician not in (None, seen_by):
            return f"That session is now {clinic.clinician_name(session.clinician or '')}'s"
        return None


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
        at, first, minutes = calendar.site.at, calendar.days[0], request.length(calendar.clinic)
        windows = sorted(
            span_of(at(day, hours.start), at(day, hours.end))
            for day in (first + n * DAY for n in range((calendar.reach(request) - first).days + 2))
            for hours in request.times
            if day.weekday() in hours.days
        )
        barred, shut_from = [], minute_of(calendar.whole(first)[0])
        for opens, closes in [*windows, (FOR_EVER, FOR_EVER)]:
            if shut_from < opens:
                barred.append((shut_from - 1 + minutes, opens))
            shut_from = max(shut_from, closes)
        return barred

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
        if request.patient not in calendar.patients.absences:
            return []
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


# The rest are between visits, so the `Diary` and the planner keep them as they book.


class OneSpecialty(ClinicRule):
    name, group = "one-specialty", Rule.SPECIALTY
    words = "A session takes one specialty, and keeps it once a visit has begun there"


class LoadFitsRoom(ClinicRule):
    name, group = "room-load", Rule.HOURS
    words = (
        "A session's visits fit its open minutes, or its hours if a closure touched none of them"
    )


class OneAtATime(ClinicRule):
    name, group = "one-at-a-time", Rule.CAPACITY
    words = "Visits in one room overlap only on tuned intervals, or where they were promised so"


class OneListAtATime(ClinicRule):
    name, group = "one-list", Rule.CLINICIAN
    words = "A session has one clinician, and a clinician one session at a time"


class FollowUp(ClinicRule):
    name, group = "follows", Rule.FOLLOWS
    words = "A visit is at least `gap_days` after the end of the request that it `follows`"


class WholeCourse(ClinicRule):
    name, group = "course", Rule.COURSE
    words = "A course has all its visits or none, in one room, at least `every_days` apart"


AS_REQUESTED, SUITABLE_ROOM, ROOM_HOURS = AsRequested(), SuitableRoom(), RoomHours()
HORIZON, OWN_CLINICIAN, LEAVE, ONE_LIST = VisitHorizon(), OwnClinician(), Leave(), OneListAtATime()
ONE_AT_A_TIME, FOLLOW_UP, WHOLE_COURSE = OneAtATime(), FollowUp(), WholeCourse()

# If the rules together leave a request no time, the one that takes away its last is the reason.
CLINIC_RULES: tuple[ClinicRule, ...] = (
    AS_REQUESTED,
    Length(),
    SUITABLE_ROOM,
    VisitNotBefore(),
    VisitNotice(),
    ROOM_HOURS,
    HORIZON,
    OnTheGrid(),
    Closure(),
    SpecialtyStopped(),
    OWN_CLINICIAN,
    LEAVE,
    VisitTimes(),
    AwayFromVisit(),
    OneSpecialty(),
    LoadFitsRoom(),
    ONE_AT_A_TIME,
    ONE_LIST,
    FOLLOW_UP,
    WHOLE_COURSE,
)
