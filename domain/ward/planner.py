"""Plan the ward: from the situation to bookings, with a reason wherever there is none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from domain.deadline import Deadline
from domain.outcome import Outcome
from domain.plan import Admission, BookedTest, Place, Status, WardPlan
from domain.site import Capacity, Objective, Ward
from domain.situation import Settings, Situation
from domain.ward.booking import book_the_rest, keep_promises
from domain.ward.cases import UNNUMBERED, Case, caseload
from domain.ward.effort import Effort
from domain.ward.formulation import build_problem
from domain.ward.goals import Goals
from domain.ward.objectives import balance, pursue
from domain.ward.places import number_places
from domain.ward.problem import NO_BLOCK, Schedule
from domain.ward.ranking import settle
from domain.ward.reasons import flags, why_unplaced
from domain.ward.search import Search
from domain.ward.stays import PLACE_LANES
from domain.ward.timetable import Timetable

PLACE_KINDS = {lane: kind for kind, lane in PLACE_LANES.items()}


@dataclass(frozen=True)
class _Solved:
    schedule: Schedule
    gap: float | None  # None if every goal is proven best
    satisfaction: float | None


def plan_ward(
    situation: Situation,
    ward: Ward,
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
) -> Outcome[WardPlan]:
    timetable = Timetable(situation, ward)
    load = caseload(timetable)
    objective = settings.objective or ward.objective
    satisfaction = 1.0 if objective is Objective.BALANCED else None
    plan = WardPlan((), Status.OPTIMAL, objective, settings.capacity, 0.0, 0, satisfaction, 0.0)
    if not (cases := load.cases):
        return Outcome(plan, load.unplaced, [], load.finished)

    solved = _solve(timetable, cases, replace(settings, objective=objective), deadline, progress)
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
        status=Status.OPTIMAL if solved.gap is None else Status.FEASIBLE,
        early=sum(by_name[r].weight / (b.start - timetable.upcoming + 1) for r, b in spans.items()),
        stay=sum(map(len, spans.values())),
        satisfaction=solved.satisfaction,
        gap=solved.gap or 0.0,
    )
    return Outcome(plan, unplaced, flags(timetable, cases, stays), load.finished)


def _solve(
    timetable: Timetable,
    cases: Sequence[Case],
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
) -> _Solved:
    assert settings.objective
    progress(f"Listing the possible stays of {len(cases)} requests")
    problem = build_problem(timetable, cases, settings.capacity)
    goals = Goals(timetable, cases, problem)
    order = sorted(range(len(cases)), key=lambda index: cases[index].precedence, reverse=True)
    schedule = Schedule(problem)
    keep_promises(schedule, order)
    effort = Effort.of(cases, schedule, deadline)
    book_the_rest(schedule, order, [*goals.ranked, goals.early, goals.stay])

    first_goal = goals.stay if settings.objective is Objective.SHORT else goals.early
    search = settle(
        Search(schedule, goals.adjusted, settings.seed, progress),
        cases,
        goals,
        first_goal,
        effort.for_ranked_goals(),
    )
    satisfaction = None
    if settings.objective is Objective.BALANCED:
        nominal = settings.capacity is Capacity.NOMINAL
        tolerances = [slot.tolerance * nominal for slot in timetable.slots]
        balanced = balance(
            search, goals, timetable.ward.aspiration, tolerances, effort.for_objective()
        )
        search, satisfaction = balanced.search, balanced.satisfaction
    else:
        search = pursue(search, goals, settings.objective, effort.for_objective())
    gap = next((verdict.gap for verdict in search.verdicts if not verdict.proven), None)
    search.minimise([goals.adjusted], effort.for_tidying())
    return _Solved(search.schedule, gap, satisfaction)


def _admission(
    timetable: Timetable, schedule: Schedule, index: int, case: Case
) -> Admission | None:
    options, stay, blocks = schedule.problem.options, schedule.stays[index], timetable.blocks
    start, stop = int(options.start[stay.option]), int(options.stop[stay.option])
    slots = {slot: timetable.slots[slot] for slot in stay.slots}
    tests = [BookedTest(slot.start, slot.service) for slot in slots.values()]
    if booking := case.under_way:
        tests += [test for test in booking.tests if test.start < timetable.situation.now]
        booking = replace(booking, end=blocks[stop - 1].end if stop > start else booking.end)
    elif start == NO_BLOCK:
        return None
    else:
        place = Place(PLACE_KINDS[options.place_lane[stay.option]], UNNUMBERED)
        booking = Admission(case.name, "", place, blocks[start].start, blocks[stop - 1].end, ())
    at_risk = any(schedule.usage[i] > slot.capacity - slot.tolerance for i, slot in slots.items())
    return replace(
        booking, patient=case.request.patient, tests=tuple(sorted(tests)), at_risk=at_risk
    )
