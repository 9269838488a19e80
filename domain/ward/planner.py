"""Plan the ward: from the situation to bookings, with a reason wherever there is none."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from domain.deadline import Deadline
from domain.life_cycle.stays import with_need
from domain.outcome import Outcome
from domain.plan import UNNUMBERED, Admission, BookedTest, Place, Status, WardPlan
from domain.site import Objective, Ward
from domain.situation import Settings, Situation
from domain.ward.cases import Case, caseload, expected_cases
from domain.ward.offers import EarlierStays, vet_acceptances
from domain.ward.places import number_places
from domain.ward.problem import NO_BLOCK, Schedule
from domain.ward.reasons import flags, why_unplaced
from domain.ward.solving import Solved, solve
from domain.ward.stays import PLACE_LANES
from domain.ward.timetable import Timetable

PLACE_KINDS = {lane: kind for kind, lane in PLACE_LANES.items()}
Solver = Callable[[Timetable, Sequence[Case], Settings, Deadline, Callable[[str], None]], Solved]


def plan_ward(
    situation: Situation,
    ward: Ward,
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
    solver: Solver = solve,
) -> Outcome[WardPlan]:
    timetable = Timetable(situation, ward)
    load = caseload(timetable)
    objective = settings.objective or ward.objective
    satisfaction = 1.0 if objective is Objective.BALANCED else None
    plan = WardPlan((), Status.OPTIMAL, objective, settings.capacity, 0.0, 0, satisfaction, 0.0)
    if not (cases := vet_acceptances(timetable, load.cases, settings.capacity)):
        return Outcome(plan, load.unplaced)

    with_reserve = [*cases, *expected_cases(timetable)]
    solved = solver(
        timetable, with_reserve, replace(settings, objective=objective), deadline, progress
    )
    earlier = EarlierStays(timetable, cases, solved.schedule)
    earlier.grant_accepted()  # in case the search ran out of time
    stays, unplaced = [], load.unplaced
    for index, case in enumerate(cases):
        if stay := _admission(timetable, solved.schedule, index, case):
            stays.append(stay)
        else:
            unplaced.append(why_unplaced(timetable, solved.schedule, index, case))
    by_name = {case.name: case for case in cases}
    stays = number_places(timetable, by_name, stays)
    spans = {
        s.request: timetable.overlapping(s.start, s.end) for s in stays if s.start >= situation.now
    }
    plan = replace(
        plan,
        admissions=tuple(stays),
        status=Status.OPTIMAL if solved.unproven is None else Status.FEASIBLE,
        early=sum(by_name[r].weight / (b.start - timetable.upcoming + 1) for r, b in spans.items()),
        stay=sum(map(len, spans.values())),
        satisfaction=_satisfaction(timetable, solved),
        gap=solved.unproven.gap if solved.unproven else 0.0,
    )
    offers = earlier.offers(solved.held_rows)
    return Outcome(plan, unplaced, flags(timetable, cases, stays), offers)


def _satisfaction(timetable: Timetable, solved: Solved) -> float | None:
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
    timetable: Timetable, schedule: Schedule, index: int, case: Case
) -> Admission | None:
    options, stay, blocks = schedule.problem.options, schedule.stays[index], timetable.blocks
    start, stop = int(options.start[stay.option]), int(options.stop[stay.option])
    slots = {slot: timetable.slots[slot] for slot in stay.slots}
    tests = [BookedTest(slot.start, slot.service) for slot in slots.values()]
    if booking := case.under_way:
        tests += [test for test in booking.tests if test.start < timetable.situation.now]
        if stop > start:
            booking = replace(booking, end=blocks[stop - 1].end, needed_until=None)
    elif start == NO_BLOCK:
        return None
    else:
        place = Place(PLACE_KINDS[options.place_lane[stay.option]], UNNUMBERED)
        booking = Admission(case.name, "", place, blocks[start].start, blocks[stop - 1].end, ())
        if case.request.nights:
            booking = replace(booking, needed_until=booking.start)
    at_risk = any(schedule.usage[i] > slot.capacity - slot.tolerance for i, slot in slots.items())
    booking = replace(
        booking, patient=case.request.patient, tests=tuple(sorted(tests)), at_risk=at_risk
    )
    is_recalled = timetable.situation.stays[case.name].is_recalled
    booking = replace(booking, recalled_for=case.request.services if is_recalled else ())
    if booking.needed_until:
        return with_need(timetable.calendar, case.request, booking, booking.needed_until)
    return booking
