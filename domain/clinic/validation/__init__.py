"""The clinic's rules, checked with no help from its planner."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta

from domain.clashes import overlaps
from domain.clinic.validation.timetable import RoomTimetable
from domain.plan import Plan, Remark, Rule, Visit
from domain.situation import Situation, VisitTrack

Breaches = Iterator[tuple[Rule, str]]
Session = tuple[str, date]  # one room on one day


def clinic_faults(situation: Situation, plan: Plan) -> Iterator[Remark]:
    site, owed = situation.site, situation.visits
    if site.clinic is None or plan.clinic is None:
        if site.clinic or (plan.clinic and plan.clinic.visits):
            yield Remark("", Rule.LISTED, "disagrees with the site on whether there is a clinic")
        return

    # A booking that should not exist at all is the site-wide checks' to report.
    live = {request for request, each in owed.items() if each.phase.may_be_booked}
    visits = [visit for visit in plan.clinic.visits if visit.request in live]
    to_come = [visit for visit in visits if owed[visit.request].phase.is_waiting]
    timetable = RoomTimetable(situation, site.clinic)

    yield from _under_way(owed, visits)
    sessions: dict[Session, list[Visit]] = defaultdict(list)
    for visit in to_come:
        sessions[visit.room, site.day_of(visit.start)].append(visit)
        each = owed[visit.request]
        for rule, reason in (*_as_requested(timetable, each, visit), *_room(timetable, visit)):
            yield Remark(visit.request, rule, reason)
    yield from _specialties(sessions, _begun_sessions(situation, owed))
    yield from _loads(timetable, owed, sessions)
    yield from _overlaps(situation, owed, visits)


def _under_way(owed: Mapping[str, VisitTrack], visits: Sequence[Visit]) -> Iterator[Remark]:
    booked = {visit.request: (visit.room, visit.start, visit.end) for visit in visits}
    for request, each in owed.items():
        promise = each.booking if each.phase.has_begun else None
        if promise and booked.get(request) != (promise.room, promise.start, promise.end):
            yield Remark(request, Rule.UNDER_WAY, "is under way, but was not left as it is")


def _as_requested(timetable: RoomTimetable, owed: VisitTrack, visit: Visit) -> Breaches:
    request = owed.standing.request
    length = timedelta(minutes=timetable.clinic.minutes(request.specialty, request.kind))
    if (visit.specialty, visit.kind) != (request.specialty, request.kind):
        yield Rule.SPECIALTY, "is not the specialty and kind that were requested"
    elif not length:
        yield Rule.SPECIALTY, "is a visit that the clinic does not offer"
    elif visit.end - visit.start != length:
        yield Rule.HOURS, "does not last its expected length"
    if request.not_before and visit.start < request.not_before:
        yield Rule.START, "starts before its not_before"
    notice = timedelta(hours=timetable.clinic.notice_hours)
    if visit.start < timetable.now + notice and not owed.is_kept_by(visit):
        yield Rule.START, "starts in the past or within the notice period"


def _room(timetable: RoomTimetable, visit: Visit) -> Breaches:
    room = timetable.clinic.rooms.get(visit.room)
    if room is None:
        yield Rule.HOURS, f"is in room {visit.room}, which does not exist"
        return
    if not room.suits(visit.specialty):
        yield Rule.SPECIALTY, f"is in room {visit.room}, which does not suit {visit.specialty}"
    if not timetable.is_in_hours(visit):
        yield Rule.HOURS, f"is outside the hours of room {visit.room}"
    if timetable.closure(visit):
        yield Rule.HOURS, f"is in room {visit.room} while it is closed"
    if visit.start >= timetable.horizon:
        yield Rule.HOURS, "is beyond the horizon"


def _begun_sessions(
    situation: Situation, owed: Mapping[str, VisitTrack]
) -> dict[Session, set[str]]:
    """The specialties that rooms have already seen patients of."""
    seen: dict[Session, set[str]] = defaultdict(set)
    for begun in situation.promises.begun:
        seen[begun.room, begun.day].add(begun.specialty)
    for track in owed.values():
        if isinstance(visit := track.taken_up(situation.now), Visit):
            seen[visit.room, situation.site.day_of(visit.start)].add(visit.specialty)
    return seen


def _specialties(
    sessions: Mapping[Session, Sequence[Visit]], begun: Mapping[Session, set[str]]
) -> Iterator[Remark]:
    for session, visits in sessions.items():
        first = visits[0].specialty
        seen = begun.get(session, {first})
        specialty = first if first in seen else min(seen)
        for visit in visits:
            if visit.specialty != specialty:
                reason = f"is in room {visit.room} on a day that it gives to {specialty}"
                yield Remark(visit.request, Rule.SPECIALTY, reason)


def _loads(
    timetable: RoomTimetable,
    owed: Mapping[str, VisitTrack],
    sessions: Mapping[Session, Sequence[Visit]],
) -> Iterator[Remark]:
    """A closure that overlaps none of a room's promises does not count against them."""

    def is_untouched(visit: Visit) -> bool:
        promise = owed[visit.request].booking
        return promise is not None and (promise.room, promise.start) == (visit.room, visit.start)

    for (room, day), visits in sessions.items():
        load = sum((visit.end - visit.start for visit in visits), timedelta())
        limit = timetable.open_time(room, day)
        if (hours := timetable.hours(room, day)) and all(map(is_untouched, visits)):
            limit = hours[1] - hours[0]
        if load > limit:
            yield Remark(visits[-1].request, Rule.HOURS, f"overloads room {room} on {day}")


def _overlaps(
    situation: Situation, owed: Mapping[str, VisitTrack], visits: Sequence[Visit]
) -> Iterator[Remark]:
    """Visits may overlap on tuned intervals, or where they were promised so."""

    def were_promised_so(earlier: Visit, later: Visit) -> bool:
        one, other = owed[earlier.request].booking, owed[later.request].booking
        if not one or not other or (one.start, other.start) != (earlier.start, later.start):
            return False
        return one.room == other.room and other.start < one.end

    untuned = [visit for visit in visits if visit.specialty not in situation.spacings]
    for earlier, later in overlaps(untuned, lambda visit: visit.room):
        have_begun = all(owed[each.request].phase.has_begun for each in (earlier, later))
        if have_begun or were_promised_so(earlier, later):
            continue
        reason = f"overlaps {earlier.request} in room {later.room}"
        yield Remark(later.request, Rule.CAPACITY, reason)
