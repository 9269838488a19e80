"""What staff's reports make of a stay that has begun: its start, its tests and its end."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice

from domain.model.calendar import WardCalendar
from domain.model.events import AdmissionRequested, Event, TestMissed
from domain.model.plan import UNNUMBERED, Admission, BookedTest, Place, UndoneTest
from domain.model.site import PlaceKind


def walk_in(calendar: WardCalendar, request: AdmissionRequested, arrival: datetime) -> Admission:
    """The shortest stay for a patient who came at a time that was not booked."""
    kind = PlaceKind.BED if calendar.ward.beds or request.needs_bed else PlaceKind.ARMCHAIR
    start = calendar.open_block(arrival).start
    end = _least_end(calendar, request, start)
    place = Place(kind, UNNUMBERED)
    return Admission(request.request, request.patient, place, start, end, (), arrived=arrival)


def is_arrival_for(
    calendar: WardCalendar, stay: Admission, arrival: datetime, now: datetime
) -> bool:
    """Whether the patient came for this booking, early or late, and not instead of it."""
    first, day_of = calendar.open_block(arrival), calendar.site.day_of
    is_due = stay.start < now or day_of(first.start) == day_of(stay.start)
    return arrival == stay.arrived or (is_due and arrival < stay.end)


def begun_by(
    calendar: WardCalendar, request: AdmissionRequested, stay: Admission, arrival: datetime
) -> Admission:
    """The stay, from the block in which the patient came."""
    if arrival == stay.arrived:
        return stay
    if stay.arrived is None:
        stay = replace(stay, booked_start=stay.start)
    start = calendar.open_block(arrival).start
    if start != stay.start:
        end = max(stay.needed_until or stay.end, _least_end(calendar, request, start))
        stay = replace(stay, start=start, end=end, needed_until=None)
    return replace(stay, arrived=arrival)


def as_booked(stay: Admission) -> Admission:
    """The stay as it was before an arrival that has been retracted."""
    return replace(stay, start=stay.booked_start or stay.start, arrived=None, booked_start=None)


def without_undone_tests(
    calendar: WardCalendar, request: AdmissionRequested, stay: Admission, missed: Sequence[Event]
) -> Admission:
    """Each report strikes out a test once. If it is retracted, the test was done after all."""
    reports = [
        (event.fact.service, event.time)
        for event in missed
        if isinstance(event.fact, TestMissed)
        and event.time >= min(stay.start, stay.arrived or stay.start)
    ]
    tests = {test.service: test.start for test in stay.tests}
    undone: list[UndoneTest] = []
    restored: dict[str, datetime] = {}
    for each in stay.undone:
        if (each.service, each.reported_at) in reports or each.reported_at == stay.arrived:
            undone.append(each)
        elif each.slot:
            restored.setdefault(each.service, each.slot)
    tests |= restored

    for service, reported_at in [*_too_late_for(tests, stay.arrived), *reports]:
        earlier = [each.reported_at for each in undone if each.service == service]
        slot = tests.get(service)
        is_past = slot is not None and slot <= reported_at
        if reported_at in earlier and not is_past:
            continue
        # Staff may know a little beforehand that a test will not be done.
        is_near = slot is not None and slot < calendar.open_block(reported_at).end
        struck = tests.pop(service) if is_past or (is_near and not earlier) else None
        undone.append(UndoneTest(service, reported_at, struck))

    if not restored and tuple(undone) == stay.undone:
        return stay
    length = calendar.ward.test_length
    booked = sorted(BookedTest(at, service, at + length(service)) for service, at in tests.items())
    stay = replace(stay, tests=tuple(booked), undone=tuple(undone))
    return with_need(calendar, request, stay, at_least=stay.start) if restored else stay


def _too_late_for(
    tests: dict[str, datetime], arrival: datetime | None
) -> Iterator[tuple[str, datetime]]:
    return ((service, arrival) for service, start in tests.items() if arrival and start < arrival)


def with_need(
    calendar: WardCalendar, request: AdmissionRequested, stay: Admission, at_least: datetime
) -> Admission:
    """The stay, noting how much of it is needed for its tests and its `min_blocks`."""
    ends = [next(calendar.after(test.start)).end for test in stay.tests]
    needed = max(at_least, _least_end(calendar, request, stay.start), *ends)
    return replace(stay, needed_until=needed if needed < stay.end else None)


def as_long_as_needed(
    calendar: WardCalendar, request: AdmissionRequested, stay: Admission, until: Sequence[datetime]
) -> Admission:
    """The stay with its nights, and up to each time `until` which staff expect the patient."""
    ends = [stay.needed_until or stay.end, *map(calendar.end_reaching, until)]
    if request.nights:
        ends.append(calendar.end_after_nights(stay.start, request.nights))
    stay = held_to(stay, max(ends))
    needs_bed = (until or request.nights) and calendar.site.nights(stay.start, stay.end)
    if needs_bed and stay.place.kind is not PlaceKind.BED:
        return replace(stay, place=Place(PlaceKind.BED, UNNUMBERED))
    return stay


def held_to(stay: Admission, end: datetime) -> Admission:
    needed = stay.needed_until or stay.end
    return replace(stay, end=end, needed_until=needed if needed < end else None)


def _least_end(calendar: WardCalendar, request: AdmissionRequested, start: datetime) -> datetime:
    blocks = islice(calendar.open_run(start), request.min_blocks)
    return max((block.end for block in blocks), default=next(calendar.after(start)).end)
