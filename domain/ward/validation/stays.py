"""The rules that one stay must keep by itself."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise

from domain.plan import Admission, Remark, Rule
from domain.site import PlaceKind
from domain.situation import StayTrack
from domain.ward.validation.timetable import Timetable

Breaches = Iterator[tuple[Rule, str]]


def stay_faults(
    timetable: Timetable, owed: StayTrack, stay: Admission, is_flagged: bool
) -> Iterator[Remark]:
    breaches = [*_tests(timetable, owed, stay)]
    shortfalls = [*_shortfalls(timetable, owed, stay)]
    if owed.phase.is_waiting:
        breaches += [*_run(timetable, owed, stay), *_start(timetable, owed, stay), *shortfalls]
    else:
        breaches += _under_way(timetable, owed, stay)
        if not is_flagged:
            breaches += [(Rule.UNDER_WAY, f"{what}, with no flag") for _, what in shortfalls]
    return (Remark(stay.request, rule, reason) for rule, reason in breaches)


def _run(timetable: Timetable, owed: StayTrack, stay: Admission) -> Breaches:
    blocks = timetable.during(stay.start, stay.end)
    is_long = timetable.ward.may_outlast_horizon(owed.standing.request.nights)
    if not blocks or (blocks[0].start, blocks[-1].end) != (stay.start, stay.end):
        yield Rule.STAY, "is not a run of whole blocks"
    elif not timetable.is_in_horizon(stay.start):
        yield Rule.STAY, "starts beyond the horizon"
    elif not (is_long or timetable.is_in_horizon(blocks[-1].start)):
        yield Rule.STAY, "ends beyond the horizon"
    if not timetable.is_short_enough(stay.start, stay.end):
        yield Rule.STAY, "is longer than max_stay_days"
    if _is_overnight_in_armchair(timetable, stay):
        yield Rule.ARMCHAIR, "is in an armchair overnight"


def _start(timetable: Timetable, owed: StayTrack, stay: Admission) -> Breaches:
    request = owed.standing.request
    if request.not_before and stay.start < request.not_before:
        yield Rule.START, "starts before its not_before"
    if (request.min_blocks or request.nights) and stay.place.kind is PlaceKind.ARMCHAIR:
        yield Rule.ARMCHAIR, "has a minimum stay, so needs a bed"
    if owed.is_kept_by(stay) and stay.start >= timetable.now:
        return
    if stay.start < timetable.now + timedelta(hours=timetable.ward.notice_hours):
        yield Rule.START, "starts in the past or within the notice period"
    first = next(timetable.after(stay.start))
    if stay.tests and all(test.start >= first.end for test in stay.tests):
        yield Rule.START, "has no test in its first block"


def _shortfalls(timetable: Timetable, owed: StayTrack, stay: Admission) -> Breaches:
    """What rules out a new stay, but may befall a patient who is already in hospital."""
    request = owed.standing.request
    blocks = timetable.during(stay.start, stay.end)
    if any(not block.is_open and block.end > timetable.now for block in blocks):
        yield Rule.STAY, "crosses a closed block"
    if len(blocks) < request.min_blocks or _nights(timetable, stay) < request.nights:
        yield Rule.STAY, "is shorter than its minimum stay"
    for service in sorted(set(request.services) - {test.service for test in stay.tests}):
        yield Rule.TESTS, f"lacks its {service} test"


def _tests(timetable: Timetable, owed: StayTrack, stay: Admission) -> Breaches:
    """Tests that have begun are history, whatever has become of the request or the site."""
    services = [test.service for test in stay.tests]
    for test in stay.tests:
        if test.start < timetable.now:
            continue
        if test.service not in owed.standing.request.services:
            yield Rule.TESTS, f"has a {test.service} test that is not prescribed"
        if services.count(test.service) > 1:
            yield Rule.TESTS, f"has its {test.service} test twice"
        if not stay.start <= test.start < stay.end:
            yield Rule.TESTS, f"has its {test.service} test outside the stay"
        if not timetable.offers(test.service, test.start):
            yield Rule.TESTS, f"has its {test.service} test when there is no slot"
    for earlier, later in pairwise(sorted(stay.tests)):
        if timetable.now <= later.start < earlier.start + timetable.slot:
            yield Rule.TESTS, f"has its {earlier.service} and {later.service} tests at once"


def _under_way(timetable: Timetable, owed: StayTrack, stay: Admission) -> Breaches:
    held = owed.booking
    assert held
    if stay.start != held.start:
        yield Rule.UNDER_WAY, "is under way, but its start is not when it began"
    done = {test for test in held.tests if test.start < timetable.now}
    if {test for test in stay.tests if test.start < timetable.now} != done:
        yield Rule.UNDER_WAY, "is under way, but its past tests were changed"
    if stay.end < held.end:
        yield Rule.UNDER_WAY, "is under way, but is cut short"
    elif stay.end > held.end:
        added = timetable.during(held.end, stay.end)
        if not added or added[-1].end != stay.end or not all(block.is_open for block in added):
            yield Rule.STAY, "is lengthened by something other than whole open blocks"
        if not timetable.is_short_enough(stay.start, stay.end):
            yield Rule.STAY, "is lengthened past max_stay_days"
        if _is_overnight_in_armchair(timetable, stay):
            yield Rule.ARMCHAIR, "is lengthened overnight in an armchair"


def _nights(timetable: Timetable, stay: Admission) -> int:
    day_of = timetable.site.day_of
    return (day_of(stay.end - timedelta.resolution) - day_of(stay.start)).days


def _is_overnight_in_armchair(timetable: Timetable, stay: Admission) -> bool:
    return stay.place.kind is PlaceKind.ARMCHAIR and _nights(timetable, stay) > 0
