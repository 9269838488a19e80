"""Plan the ward: from the situation to bookings, with a reason wherever there is none."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from domain.model.life_cycle.stays import with_need
from domain.model.plan import UNNUMBERED, Admission, BookedTest, Place, Status, WardPlan
from domain.model.site import Objective, Ward
from domain.model.situation import Settings, Situation
from domain.solving.deadline import Deadline
from domain.solving.outcome import PartOutcome
from domain.ward.advice.flags import flags
from domain.ward.advice.offers import EarlierStays, vet_acceptances
from domain.ward.advice.reasons import Reasons
from domain.ward.case_options import PLACES
from domain.ward.cases import StayCase, caseload, expected_cases
from domain.ward.engine.core.problem import NO_BLOCK
from domain.ward.engine.core.schedule import Schedule
from domain.ward.places import number_places
from domain.ward.strategy.solving import WardSolution, solve
from domain.ward.timetable import Timetable

PLACE_KINDS = {place: kind for kind, place in PLACES.items()}
Solver = Callable[
    [Timetable, Sequence[StayCase], Settings, Deadline, Callable[[str], None]], WardSolution
]


def plan_ward(
    situation: Situation,
    ward: Ward,
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
    solver: Solver = solve,
) -> PartOutcome[WardPlan]:
    timetable = Timetable(situation, ward)
    settings = replace(settings, objective=settings.objective or ward.objective)
    load = caseload(timetable)
    cases = vet_acceptances(timetable, load.cases, settings.capacity)
    if not cases:
        return PartOutcome(_scored(timetable, settings, [], None), load.unplaced)

    solved = solver(timetable, [*cases, *expected_cases(timetable)], settings, deadline, progress)
    earlier = EarlierStays(timetable, cases, solved.schedule)
    earlier.grant_accepted()  # in case the search ran out of time
    found = [_admission(timetable, solved.schedule, *each) for each in enumerate(cases)]
    pools = {
        case.name: pool
        for case, pool in zip(cases, solved.schedule.bookings.pool.tolist(), strict=False)
    }
    stays = number_places(timetable, {c.name: c for c in cases}, list(filter(None, found)), pools)

    reasons = Reasons(timetable, solved.schedule, cases)
    unplaced = [reasons.why_unplaced(index) for index, stay in enumerate(found) if not stay]
    return PartOutcome(
        _scored(timetable, settings, stays, solved),
        [*load.unplaced, *unplaced],
        flags(timetable, cases, stays),
        earlier.offers(solved.held_rows),
    )


def _scored(
    timetable: Timetable,
    settings: Settings,
    stays: Sequence[Admission],
    solved: WardSolution | None,
) -> WardPlan:
    assert settings.objective
    situation, early, blocks = timetable.situation, 0.0, 0
    for stay in (stay for stay in stays if stay.start >= situation.now):
        held = timetable.overlapping(stay.start, stay.end)
        weight = situation.site.weight(situation.stays[stay.request].standing.request.priority)
        early += weight / (held.start - timetable.upcoming + 1)
        blocks += len(held)
    unproven = solved.unproven if solved else None
    with_nobody = 1.0 if settings.objective is Objective.BALANCED else None
    return WardPlan(
        admissions=tuple(stays),
        status=Status.FEASIBLE if unproven else Status.OPTIMAL,
        objective=settings.objective,
        capacity=settings.capacity,
        early=early,
        stay=blocks,
        satisfaction=_satisfaction(timetable, solved) if solved else with_nobody,
        gap=unproven.gap if unproven else 0.0,
    )


def _satisfaction(timetable: Timetable, solved: WardSolution) -> float | None:
    """λ of the real stays alone, with the held room released and any late bookings made."""
    if solved.satisfaction is None:
        return None
    spared = (
        (slot.capacity - int(patients)) / slot.tolerance
        for slot, patients in zip(timetable.slots, solved.schedule.usage, strict=False)
        if slot.tolerance
    )
    return min([solved.satisfaction, *spared])


def _admission(
    timetable: Timetable, schedule: Schedule, index: int, case: StayCase
) -> Admission | None:
    options, stay, blocks = schedule.problem.options, schedule.stay(index), timetable.blocks
    start, stop = int(options.start[stay.option]), int(options.stop[stay.option])
    slots = [timetable.slots[slot] for slot in stay.slots]
    tests = [BookedTest(slot.start, slot.service, slot.end) for slot in slots]
    if booking := case.under_way:
        tests += [
            replace(test, end=test.end or test.start + timetable.ward.test_length(test.service))
            for test in booking.tests
            if test.start < timetable.situation.now
        ]
        if stop > start:
            booking = replace(booking, end=blocks[stop - 1].end, needed_until=None)
    elif start == NO_BLOCK:
        return None
    else:
        place = Place(PLACE_KINDS[options.place[stay.option]], UNNUMBERED)
        booking = Admission(case.name, "", place, blocks[start].start, blocks[stop - 1].end, ())
        if case.request.nights:
            booking = replace(booking, needed_until=booking.start)
    rows = ((row, timetable.slots[row]) for slot in slots for row in slot.rows)
    at_risk = any(schedule.usage[row] > each.capacity - each.tolerance for row, each in rows)
    booking = replace(
        booking, patient=case.request.patient, tests=tuple(sorted(tests)), at_risk=at_risk
    )
    is_recalled = timetable.situation.stays[case.name].is_recalled
    booking = replace(booking, recalled_for=case.request.services if is_recalled else ())
    if booking.needed_until:
        return with_need(timetable.calendar, case.request, booking, booking.needed_until)
    return booking
