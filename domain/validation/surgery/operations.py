"""Each operation's time, theatre, surgeon and nurses."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations

from domain.model.plan import Operation, Rule
from domain.model.site import END_OF_DAY, Works
from domain.validation.patients import during_absences, unsuitable_starts
from domain.validation.registry import Checks, Faults
from domain.validation.surgery.subject import DAY, PlannedSurgery

check: Checks[PlannedSurgery] = Checks()
MINUTE = timedelta(minutes=1)


@check(Rule.UNDER_WAY)
def what_has_begun_stands(surgery: PlannedSurgery) -> Faults:
    for name, track in surgery.tracks.items():
        if track.phase.has_begun and track.booking and track.booking.start < surgery.now:
            booking = surgery.bookings.get(name)
            if (
                not isinstance(booking, Operation)
                or replace(booking, room=track.booking.room) != track.booking
            ):
                yield name, "has begun, and is not as it was"


@check(Rule.LISTED)
def is_what_was_asked_for(surgery: PlannedSurgery) -> Faults:
    site = surgery.site
    for each in surgery.to_come:
        request, nights = (
            surgery.tracks[each.request].standing.request,
            (each.leaves - site.day_of(each.start)).days,
        )
        if (each.surgeon, each.theatre_end - each.start) != (
            request.surgeon,
            request.minutes * MINUTE,
        ):
            yield each.request, "has another surgeon or length than was asked for"
        elif nights < request.nights or (nights > request.nights and not surgery.is_in_bed(each)):
            yield each.request, f"has {nights} nights, not {request.nights}"
        elif each.end != (site.at(each.leaves, END_OF_DAY) if nights else each.theatre_end):
            yield each.request, "does not end when its patient leaves"


@check(Rule.START, "operation-start")
def starts_when_it_may(surgery: PlannedSurgery) -> Faults:
    now, part = surgery.now, surgery.surgery
    for each in surgery.to_come:
        track = surgery.tracks[each.request]
        is_promised = track.booking is not None and track.booking.start == each.start
        notice = timedelta(hours=0 if is_promised or surgery.is_in_bed(each) else part.notice_hours)
        if each.start < max(now + notice, track.standing.request.not_before or now):
            yield each.request, "starts too soon"
        elif not is_promised and each.start >= surgery.site.horizon(now, part.horizon_days):
            yield each.request, "starts after the horizon"


@check(Rule.HOURS, "theatre-open")
def is_in_a_session(surgery: PlannedSurgery) -> Faults:
    site = surgery.site
    for each in surgery.to_come:
        day = site.day_of(each.start)
        hours = (session.hours for session in surgery.surgery.theatres.get(each.theatre, ()))
        if not any(
            site.is_open(h, day)
            and site.at(day, h.start) <= each.start
            and each.theatre_end <= site.at(day, h.end)
            for h in hours
        ):
            yield each.request, "is outside its theatre's sessions"
        elif surgery.is_away(f"theatre:{each.theatre}", each.start, each.theatre_end):
            yield each.request, "is in a theatre that is closed"


@check(Rule.SURGEON, "surgeon-at-work")
def has_its_surgeon(surgery: PlannedSurgery) -> Faults:
    for each in surgery.to_come:
        surgeon = surgery.surgery.surgeons.get(each.surgeon)
        if not surgeon or surgery.site.day_of(each.start).weekday() not in surgeon.days:
            yield each.request, "is not on one of its surgeon's days"
        elif surgery.is_away(f"surgeon:{each.surgeon}", each.start, each.theatre_end):
            yield each.request, "is during its surgeon's leave"


@check(Rule.START, "operation-times")
def starts_in_its_times(surgery: PlannedSurgery) -> Faults:
    return unsuitable_starts(surgery.situation, surgery.to_come)


@check(Rule.PATIENT, "operation-absence")
def is_not_while_away(surgery: PlannedSurgery) -> Faults:
    return during_absences(surgery.situation, surgery.to_come)


@check(Rule.PATIENT, "one-place")
def overlaps_no_other_operation_of_the_patient(surgery: PlannedSurgery) -> Faults:
    """The hospital's check excuses two for which the patient is already here."""
    for one, other in _pairs(surgery, lambda each: [each.patient], by_day=False):
        if one.start < other.end and other.start < one.end:
            yield other.request, f"overlaps {one.request} of the same patient"


@check(Rule.SURGEON, "surgeon-minutes")
def keeps_to_its_surgeons_minutes(surgery: PlannedSurgery) -> Faults:
    day_of, used = surgery.site.day_of, defaultdict[tuple[str, date], timedelta](timedelta)
    for each in surgery.all:
        used[each.surgeon, day_of(each.start)] += each.theatre_end - each.start
    for done in surgery.plan.operated:
        used[done.surgeon, day_of(done.start)] += done.end - done.start
    for each in surgery.to_come:
        surgeon = surgery.surgery.surgeons.get(each.surgeon)
        if surgeon and used[each.surgeon, day_of(each.start)] > surgeon.minutes * MINUTE:
            yield each.request, "is on a day with more minutes than its surgeon has"


@check(Rule.CAPACITY, "turnover")
def has_its_theatre_to_itself(surgery: PlannedSurgery) -> Faults:
    turnover = surgery.surgery.turnover_minutes * MINUTE
    for one, other in _pairs(surgery, lambda each: [each.theatre]):
        if _are_within(one, other, turnover):
            yield other.request, f"is too close to {one.request} in its theatre"


@check(Rule.SURGEON, "surgeon-free")
def has_its_surgeon_to_itself(surgery: PlannedSurgery) -> Faults:
    for one, other in _pairs(surgery, lambda each: [each.surgeon]):
        if _are_within(one, other):
            yield other.request, f"overlaps {one.request} of the same surgeon"


@check(Rule.NURSE, "theatre-nurses")
def has_its_nurses(surgery: PlannedSurgery) -> Faults:
    for each in surgery.to_come:
        if len(set(each.nurses)) != surgery.surgery.theatre_nurses:
            yield each.request, f"has {len(set(each.nurses))} theatre nurses"
        for nurse in (nurse for nurse in each.nurses if not _sees_it_through(surgery, nurse, each)):
            yield each.request, f"has the nurse {nurse}, who is not on duty in the theatres for it"
    for one, other in _pairs(surgery, lambda each: each.nurses):
        if _are_within(one, other):
            yield other.request, f"overlaps {one.request} of the same nurse"


def _sees_it_through(surgery: PlannedSurgery, nurse: str, operation: Operation) -> bool:
    start, end, known = operation.start, operation.theatre_end, surgery.surgery.nurses.get(nurse)
    if (
        not known
        or known.works is not Works.THEATRE
        or surgery.is_away(f"nurse:{nurse}", start, end)
    ):
        return False
    today = surgery.site.day_of(start)
    return all(
        surgery.works(nurse, day, name)
        for day in (today - DAY, today)
        for name, since, until in surgery.shifts(day)
        if since < end and start < until
    )


def _pairs(
    surgery: PlannedSurgery, shared: Callable[[Operation], Iterable[str]], by_day: bool = True
) -> Iterable[tuple[Operation, Operation]]:
    """Of operations that share something, unless both have begun."""
    groups = defaultdict(list)
    for each in surgery.all:
        for name in shared(each):
            groups[name, by_day and surgery.site.day_of(each.start)].append(each)
    pairs = (pair for group in groups.values() for pair in combinations(group, 2))
    return (pair for pair in pairs if not all(map(surgery.has_begun, pair)))


def _are_within(one: Operation, other: Operation, gap: timedelta = timedelta()) -> bool:
    return one.start < other.theatre_end + gap and other.start < one.theatre_end + gap
