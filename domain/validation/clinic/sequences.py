"""The rules that put visits in order: follow-ups, and the visits of a course."""

from collections import defaultdict
from datetime import datetime, timedelta
from itertools import pairwise

from domain.model.events import CourseRequested, VisitRequested
from domain.model.life_cycle.track import AnyTrack, Phase
from domain.model.plan import BookingStatus, Rule, Visit, parts
from domain.validation.clinic.subject import PlannedClinic
from domain.validation.registry import Checks, Faults

_HAD = BookingStatus.LEFT, BookingStatus.ASSUMED, BookingStatus.UNRECORDED

check: Checks[PlannedClinic] = Checks()


@check(Rule.FOLLOWS, "follows")
def a_follow_up_keeps_its_gap(clinic: PlannedClinic) -> Faults:
    """No circle can keep it, so none needs looking for."""
    day_of = clinic.situation.site.day_of
    for visit in clinic.firsts:
        request = clinic.requests[visit.request]
        if not (first := request.follows):
            continue
        if (end := _end_of(clinic, first)) is None:
            yield visit.request, f"follows {first}, which has no date"
        elif visit.start < end:
            yield visit.request, f"starts before {first} ends"
        elif (day_of(visit.start) - day_of(end - timedelta.resolution)).days < request.gap_days:
            yield visit.request, f"is less than {request.gap_days} days after {first}"


@check(Rule.COURSE, "course")
def a_course_is_whole(clinic: PlannedClinic) -> Faults:
    booked: dict[str, list[Visit]] = defaultdict(list)
    for visit in (*clinic.under_way, *clinic.to_come):
        if clinic.tracks[visit.request].course:
            booked[visit.request].append(visit)
        elif visit.number:
            yield visit.request, "has a number, but is no course"
    flagged = {flag.request for flag in clinic.plan.flags}
    for name, visits in booked.items():
        track = clinic.tracks[name]
        assert track.course
        to_come = visits[track.phase.has_begun :]
        numbers = [visit.number for visit in to_come]
        owed = [
            n for n in track.course.numbers if not (track.phase.has_begun and n == visits[0].number)
        ]
        if numbers != owed and (to_come or name not in flagged):
            yield name, f"has {len(numbers)} visits to come, but needs {len(owed)} in order"
        elif len({visit.room for visit in to_come}) > 1:
            yield name, "is in several rooms"


@check(Rule.COURSE, "course")
def a_course_keeps_its_rhythm(clinic: PlannedClinic) -> Faults:
    now = clinic.situation.now
    for name, request in clinic.requests.items():
        booking = clinic.plan.bookings[name]
        if not (isinstance(request, CourseRequested) and isinstance(booking, Visit)):
            continue
        had = [visit for visit in _visits_had(clinic.tracks[name]) if visit.start < now]
        last = sorted(had, key=lambda visit: visit.start)[-1:] if booking.start >= now else []
        days = map(clinic.day_of, (*last, *parts(booking)))
        if any((later - day).days < request.every_days for day, later in pairwise(days)):
            yield name, f"has visits that are less than {request.every_days} days apart"


def _end_of(clinic: PlannedClinic, name: str) -> datetime | None:
    track, booking = clinic.situation.tracks.get(name), clinic.plan.bookings.get(name)
    if track and booking:
        is_whole = not track.course or len(parts(booking)) >= len(track.course.numbers)
        return parts(booking)[-1].end if is_whole else None
    if not track or track.phase not in (Phase.LEFT, Phase.ELAPSED, Phase.UNRECORDED):
        return None
    past = track.past.each if track.past else ()
    booked = max((each.booking.end for each in past if each.status in _HAD), default=None)
    if track.phase is not Phase.LEFT:
        return booked or track.finished
    reported = track.standing.endings[-1].event.time
    is_visit = isinstance(track.standing.request, VisitRequested)  # which may be recorded late
    return min(booked, reported) if booked and is_visit else reported


def _visits_had(track: AnyTrack) -> list[Visit]:
    past = track.past.each if track.past else ()
    return [p.booking for p in past if p.status in _HAD and isinstance(p.booking, Visit)]
