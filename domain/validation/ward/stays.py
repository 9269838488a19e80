"""The rules that each stay must keep by itself."""

from datetime import timedelta
from itertools import combinations

from domain.model.plan import Rule
from domain.validation.patients import during_absences, unsuitable_starts
from domain.validation.registry import Checks, Faults
from domain.validation.ward.subject import PlannedStay, PlannedWard

check: Checks[PlannedWard] = Checks()


@check(Rule.START, "not-before")
def starts_when_it_may(ward: PlannedWard) -> Faults:
    for stay in ward.to_come:
        if stay.request.not_before and stay.booking.start < stay.request.not_before:
            yield stay.name, "starts before its not_before"


@check(Rule.START, "notice")
def gives_notice(ward: PlannedWard) -> Faults:
    soonest = ward.now + timedelta(hours=ward.ward.notice_hours)
    for stay in ward.to_come:
        if stay.booking.start < soonest and not stay.is_kept:
            yield stay.name, "starts in the past or within the notice period"


@check(Rule.START, "opening-test")
def opens_with_a_test(ward: PlannedWard) -> Faults:
    for stay in (stay for stay in ward.to_come if stay.booking.tests and not stay.is_kept):
        first = next(ward.timetable.after(stay.booking.start))
        if all(test.start >= first.end for test in stay.booking.tests):
            yield stay.name, "has no test in its first block"


@check(Rule.START, "times")
def starts_at_a_time_that_suits(ward: PlannedWard) -> Faults:
    return unsuitable_starts(ward.situation, (stay.booking for stay in ward.to_come))


@check(Rule.PATIENT, "away")
def is_not_while_the_patient_is_away(ward: PlannedWard) -> Faults:
    return during_absences(ward.situation, (stay.booking for stay in ward.to_come))


@check(Rule.STAY, "minimum-stay")
def is_long_enough(ward: PlannedWard) -> Faults:
    return ((s.name, "is shorter than its minimum stay") for s in ward.to_come if _is_too_short(s))


@check(Rule.STAY, "longest-stay")
def is_short_enough(ward: PlannedWard) -> Faults:
    for stay in (*ward.to_come, *_lengthened(ward)):
        if not ward.timetable.is_short_enough(stay.booking.start, stay.booking.end):
            yield stay.name, "is longer than max_stay_days"


@check(Rule.STAY, "open-blocks")
def is_whole_open_blocks(ward: PlannedWard) -> Faults:
    for stay in ward.to_come:
        blocks, booking = stay.blocks, stay.booking
        if not blocks or (blocks[0].start, blocks[-1].end) != (booking.start, booking.end):
            yield stay.name, "is not a run of whole blocks"
        if _crosses_a_closed_block(ward, stay):
            yield stay.name, "crosses a closed block"
    for stay in _lengthened(ward):
        assert stay.track.booking
        added = ward.timetable.during(stay.track.booking.end, stay.booking.end)
        if not added or added[-1].end != stay.booking.end or not all(b.is_open for b in added):
            yield stay.name, "is lengthened by something other than whole open blocks"


@check(Rule.STAY, "horizon")
def is_in_the_horizon(ward: PlannedWard) -> Faults:
    for stay in ward.to_come:
        is_long = ward.ward.may_outlast_horizon(stay.request.nights)
        last = stay.booking.start if is_long else stay.booking.end - timedelta.resolution
        if not ward.timetable.is_in_horizon(last):
            yield stay.name, "is beyond the horizon"


@check(Rule.ARMCHAIR, "day-case")
def spends_no_night_in_an_armchair(ward: PlannedWard) -> Faults:
    for stay in (*ward.to_come, *_lengthened(ward)):
        if stay.is_in_armchair and stay.nights:
            yield stay.name, "is in an armchair overnight"


@check(Rule.ARMCHAIR, "needs-bed")
def has_a_bed_if_it_needs_one(ward: PlannedWard) -> Faults:
    for stay in ward.to_come:
        if stay.is_in_armchair and (stay.request.min_blocks or stay.request.nights):
            yield stay.name, "has a minimum stay, so needs a bed"
        if stay.is_in_armchair and stay.request.isolation:
            yield stay.name, "needs isolation, so needs a bed"


@check(Rule.TESTS, "prescribed")
def has_its_tests_once(ward: PlannedWard) -> Faults:
    for stay in ward.to_come:
        yield from ((stay.name, f"lacks its {service} test") for service in _lacking(stay))
    for stay in ward.stays:
        services = [test.service for test in stay.booking.tests]
        for service in (test.service for test in stay.tests_to_come):
            if service not in stay.request.services:
                yield stay.name, f"has a {service} test that is not prescribed"
            if services.count(service) > 1:
                yield stay.name, f"has its {service} test twice"


@check(Rule.TESTS, "test-slots")
def has_tests_in_their_slots(ward: PlannedWard) -> Faults:
    for stay in ward.stays:
        for test in stay.tests_to_come:
            if not stay.booking.start <= test.start < stay.booking.end:
                yield stay.name, f"has its {test.service} test outside the stay"
            if not ward.timetable.offers(test.service, test.start):
                yield stay.name, f"has its {test.service} test when there is no slot"


@check(Rule.TESTS, "test-slots")
def has_tests_that_end_in_their_blocks(ward: PlannedWard) -> Faults:
    for stay in ward.stays:
        for test in stay.tests_to_come:
            end = test.start + ward.timetable.length(test.service)
            if test.end not in (None, end):
                yield stay.name, f"gives the wrong end for its {test.service} test"
            if any(block.start <= test.start < block.end < end for block in stay.blocks):
                yield stay.name, f"has its {test.service} test run past the end of a block"


@check(Rule.TESTS, "one-test-at-a-time")
def has_one_test_at_a_time(ward: PlannedWard) -> Faults:
    for stay in ward.stays:
        for earlier, later in combinations(sorted(stay.booking.tests), 2):
            if ward.now <= later.start < earlier.start + ward.timetable.length(earlier.service):
                yield stay.name, f"has its {earlier.service} and {later.service} tests at once"


@check(Rule.TESTS, "test-order")
def has_its_tests_in_order(ward: PlannedWard) -> Faults:
    """Only a test that is still to come is bound: what was done out of turn is history."""
    services = ward.ward.services
    for stay in ward.stays:
        starts = {test.service: test.start for test in stay.booking.tests}
        for test in (test for test in stay.tests_to_come if test.service in services):
            gaps = services[test.service].after
            for first in (each for each in stay.request.services if each in gaps):
                wait = ward.timetable.length(first) + timedelta(minutes=gaps[first])
                if first in starts and test.start < starts[first] + wait:
                    yield stay.name, f"has its {test.service} test too soon for its {first} test"
                elif first not in starts and stay.track.phase.has_begun:
                    yield stay.name, f"has its {test.service} test with no {first} test before it"


@check(Rule.UNDER_WAY)
def a_stay_that_has_begun_stands(ward: PlannedWard) -> Faults:
    booked = {stay.name: stay.booking for stay in ward.stays}
    for name, track in ward.situation.stays.items():
        if not (track.phase.has_begun and (held := track.booking)):
            continue
        if not (stay := booked.get(name)):
            yield name, "is under way, but was evicted"
            continue
        if stay.start != held.start or stay.end < held.end:
            yield name, "is under way, but is moved or cut short"
        done, said = (
            {test for test in each.tests if test.start < ward.now} for each in (held, stay)
        )
        if done != said:
            yield name, "is under way, but its past tests were changed"


@check(Rule.UNDER_WAY)
def what_cannot_be_mended_is_flagged(ward: PlannedWard) -> Faults:
    """What rules out a new stay may yet befall a patient who is already in hospital."""
    for stay in (stay for stay in ward.begun if stay.name not in ward.flagged):
        if _is_too_short(stay) or _lacking(stay) or _crosses_a_closed_block(ward, stay):
            yield stay.name, "lacks a test, its minimum stay or an open ward, with no flag"


def _lengthened(ward: PlannedWard) -> list[PlannedStay]:
    return [s for s in ward.begun if s.track.booking and s.booking.end > s.track.booking.end]


def _is_too_short(stay: PlannedStay) -> bool:
    return len(stay.blocks) < stay.request.min_blocks or stay.nights < stay.request.nights


def _crosses_a_closed_block(ward: PlannedWard, stay: PlannedStay) -> bool:
    return any(not block.is_open and block.end > ward.now for block in stay.blocks)


def _lacking(stay: PlannedStay) -> list[str]:
    return sorted(set(stay.request.services) - {test.service for test in stay.booking.tests})
