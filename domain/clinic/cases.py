"""The visits that a replan has to book, in the planner's terms."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from domain.clinic.minutes import Span, minute_from, minute_of
from domain.clinic.rule import ClinicRule
from domain.clinic.rules import AS_REQUESTED, CLINIC_RULES
from domain.model.events import CourseRequested, VisitRequested
from domain.model.plan import BegunRoom, Remark, Rule, Visit, parts
from domain.model.site import Clinic
from domain.model.situation import Situation, VisitTrack

NEVER = 2**62
WEEK = 7  # each week on the list adds a request's weight to its claim once more

_BARRING = [rule for rule in CLINIC_RULES if type(rule).barred is not ClinicRule.barred]
_DELAYING = [rule for rule in CLINIC_RULES if type(rule).earliest is not ClinicRule.earliest]


@dataclass(eq=False, slots=True)
class VisitCase:
    request: VisitRequested
    minutes: int
    weight: int
    claim: int  # to a booking at all
    soonest: int  # for a new or moved start, by its own request and the notice period
    due: int  # the latest start that is on time, or NEVER
    listed_at: datetime
    promise: Visit | None
    promised_start: int | None  # unless the request now rules it out
    pinned: bool
    barred: tuple[Span, ...] = ()  # the times that the rules keep this request out of
    after: int = 0  # what the request that it follows allows, as that now stands
    number: int | None = None  # in its course, which alone may move it
    is_owed: bool = False  # it has no promise, but its course has

    @property
    def specialty(self) -> str:
        return self.request.specialty

    @property
    def earliest(self) -> int:
        return max(self.soonest, self.after)

    @property
    def sort(self) -> Hashable:
        """Cases of one sort can go in the same gaps, but for their own times."""
        request = self.request
        return request.specialty, self.minutes, request.clinician, request.priority

    @property
    def precedence(self) -> tuple[float, float, int, datetime, str]:
        """Lowest first. Weight for each minute of a room gives the least weighted wait."""
        urgency, claim = self.weight / self.minutes, self.claim / self.minutes
        return -urgency, -claim, self.due, self.listed_at, self.request.request

    @property
    def keepable_start(self) -> int | None:
        """The promised start, which needs no notice."""
        start = self.promised_start
        return start if start is not None and start >= self.after else None

    def is_kept_at(self, start: int | None) -> bool:
        return start is not None and start == self.keepable_start


@dataclass(eq=False)
class CourseCase:
    like: VisitCase  # each visit, as it would be with no promise
    numbers: tuple[int, ...]  # of the visits to book
    every_days: int
    had: tuple[date, ...]  # the days of those that have begun or been reported
    is_begun: bool
    promised: list[VisitCase]  # in order of time
    booked: list[VisitCase] = field(default_factory=list)
    is_reinstated: bool = False  # others may have been promised its times meanwhile


@dataclass
class ClinicCaseload:
    cases: list[VisitCase] = field(default_factory=list)  # in order of precedence
    courses: list[CourseCase] = field(default_factory=list)  # by priority, then due date
    under_way: list[Visit] = field(default_factory=list)
    begun: tuple[BegunRoom, ...] = ()
    unplaced: list[Remark] = field(default_factory=list)
    flags: list[Remark] = field(default_factory=list)


def caseload(situation: Situation, clinic: Clinic) -> ClinicCaseload:
    load = ClinicCaseload(begun=begun_today(situation))
    for track in situation.visits.values():
        request, promise, has_begun = track.standing.request, track.booking, track.phase.has_begun
        if promise and has_begun:
            load.under_way.append(parts(promise)[0])
        if not (track.phase.is_waiting or (has_begun and track.course)):
            continue
        if not request.length(clinic):
            reason = (
                f"The clinic no longer offers {request.kind} visits in {request.specialty}."
                " Amend or cancel the request"
            )
            remarks = load.flags if has_begun else load.unplaced
            remarks.append(AS_REQUESTED.remark(request.request, reason))
            if promise and track.standing.pinned:
                load.flags.append(Remark(request.request, Rule.PIN, reason))
        elif track.course:
            load.courses.append(course_of(situation, track))
        else:
            load.cases.append(visit_case(situation, track, promise))
    load.cases.sort(key=lambda case: case.precedence)
    load.courses.sort(key=lambda each: (-each.like.weight, each.like.due, each.like.listed_at))
    return load


def visit_case(situation: Situation, track: VisitTrack, promise: Visit | None) -> VisitCase:
    site, now, calendar, standing = (
        situation.site,
        situation.now,
        situation.clinic_calendar,
        track.standing,
    )
    request = standing.request
    weight, due, soonest = site.weight(request.priority), track.due(site), standing.earliest(now)
    for rule in _DELAYING:
        soonest = max(soonest, rule.earliest(calendar, request) or soonest)
    barred: list[Span] = []
    for rule in _BARRING:
        barred += rule.barred(calendar, request)
    is_allowed = promise and promise.start >= (request.not_before or promise.start)
    return VisitCase(
        request=request,
        minutes=request.length(calendar.clinic),
        weight=weight,
        claim=weight * (WEEK + max(0, (now - standing.listed_at).days)),
        soonest=minute_from(soonest),
        due=minute_of(due) if due else NEVER,
        listed_at=standing.listed_at,
        promise=promise,
        promised_start=minute_of(promise.start) if promise and is_allowed else None,
        barred=tuple(barred),
        pinned=standing.pinned and promise is not None,
    )


def course_of(situation: Situation, track: VisitTrack) -> CourseCase:
    request, progress = track.standing.request, track.course
    assert isinstance(request, CourseRequested)
    assert progress
    visits = parts(track.booking) if track.booking else ()
    under_way, to_come = visits[: track.phase.has_begun], visits[track.phase.has_begun :]
    is_begun = progress.is_begun or bool(under_way)
    if is_begun:  # `not_before` bears only on the first visit
        request = replace(request, not_before=None)
        track = replace(track, standing=replace(track.standing, request=request))
    like = replace(visit_case(situation, track, None), number=0)
    promised = [
        replace(
            like,
            promise=visit,
            promised_start=minute_of(visit.start)
            if visit.start >= (request.not_before or visit.start)
            else None,
            pinned=track.standing.pinned,
            number=visit.number,
        )
        for visit in to_come
    ]
    return CourseCase(
        like,
        numbers=tuple(n for n in progress.numbers if n not in (v.number for v in under_way)),
        every_days=request.every_days,
        had=_days_had(situation, track, [*progress.had, *(visit.start for visit in under_way)]),
        is_begun=is_begun,
        promised=promised,
        is_reinstated=track.is_reinstated,
    )


def _days_had(situation: Situation, track: VisitTrack, starts: list[datetime]) -> tuple[date, ...]:
    """A visit after midnight belongs to the day on which its session started."""
    known = [track.booking, *(past.booking for past in (track.past.each if track.past else ()))]
    calendar, visits = situation.clinic_calendar, (v for v in known if isinstance(v, Visit))
    days = {v.start: s.day for v in visits if (s := calendar.session_at(v.room, v.start))}
    return tuple(sorted(days.get(start) or situation.site.day_of(start) for start in starts))


def begun_today(situation: Situation) -> tuple[BegunRoom, ...]:
    """Those of the sessions that are not over."""
    calendar, rooms = situation.clinic_calendar, list(situation.promises.begun)
    for track in situation.visits.values():
        visit = track.taken_up(situation.now)
        if isinstance(visit, Visit) and (session := calendar.session_at(visit.room, visit.start)):
            begun = BegunRoom(
                visit.room, session.day, visit.specialty, session.start, visit.clinician
            )
            rooms.append(begun)
    current = dict.fromkeys(room for room in rooms if room.day in calendar.days)
    return tuple(sorted(current, key=lambda room: (room.room, room.day, room.specialty)))
