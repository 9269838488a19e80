"""The exact choice of day for a short list, where whole visits are too coarse for a fluid."""

from collections.abc import Mapping, Sequence

from ortools.sat.python import cp_model

from domain.clinic.cases import NEVER, VisitCase
from domain.clinic.diary import Diary
from domain.clinic.sessions import RoomSession
from domain.clinic.times.gaps import Gap, gaps_in, set_times
from domain.solving.cp_sat import solve
from domain.solving.deadline import Deadline

MOST_CHOICES = 2000

Costs = tuple[int, ...]  # weight late, claims unbooked, weighted wait


def perfect_days(diary: Diary, cases: Sequence[VisitCase], deadline: Deadline) -> bool:
    """Rebook the cases if a better choice of days is found. Says whether theirs is proven best."""
    cost = _costs(diary, cases)
    before = {case: diary.slots[case] for case in cases if case in diary.slots}
    diary.unbook(before)
    places, bound = _best_places(diary, cases, deadline)
    for gap in dict.fromkeys(places.values()):
        own = [case for case in places if places[case] is gap]
        gap.specialty, gap.lengths = own[0].specialty, [case.minutes for case in own]
        set_times(diary, [gap], own)
    for case in cases:  # the model does not see that one patient's visits may clash
        if case not in diary.slots and (slot := diary.first_slot(case)):
            diary.book(case, slot)
    if cost <= _costs(diary, cases):
        diary.unbook([case for case in cases if case in diary.slots])
        for case, slot in before.items():
            diary.book(case, slot)
    return _costs(diary, cases) == bound


def _wait(diary: Diary, case: VisitCase, session: RoomSession) -> int:
    return case.weight * (session.day - diary.sessions[0].day).days


def _costs(diary: Diary, cases: Sequence[VisitCase]) -> Costs:
    return (
        sum(case.weight for case in cases if case.due < NEVER and not diary.is_on_time(case)),
        sum(case.claim for case in cases if case not in diary.slots),
        sum(_wait(diary, case, diary.slots[case].session) for case in cases if case in diary.slots),
    )


def _best_places(
    diary: Diary, cases: Sequence[VisitCase], deadline: Deadline
) -> tuple[dict[VisitCase, Gap], Costs | None]:
    """A gap for each case, and the costs that no booking can beat, if that is proven."""
    soonest: dict[tuple[VisitCase, Gap], int] = {}
    for gap in gaps_in(diary.sessions, diary.notice):
        for case in cases:
            starts = (start for _, (start, _) in diary.openings(case, [gap.session]))
            if (start := next((s for s in starts if gap.start <= s < gap.end), None)) is not None:
                soonest[case, gap] = start
        if len(soonest) > MOST_CHOICES:
            return {}, None

    model = cp_model.CpModel()
    goes = {choice: model.new_bool_var("") for choice in soonest}
    _keep_the_rules(model, goes)
    on_time = (c.weight * x for (c, gap), x in goes.items() if soonest[c, gap] <= c.due < NEVER)
    goals = (
        sum(case.weight for case in cases if case.due < NEVER) - sum(on_time),
        sum(case.claim for case in cases) - sum(case.claim * x for (case, _), x in goes.items()),
        sum(_wait(diary, case, gap.session) * x for (case, gap), x in goes.items()),
    )
    places: dict[VisitCase, Gap] = {}
    bound = []
    for goal in goals:
        model.minimize(goal)
        solver, proven = solve(model, deadline)
        if solver:
            places = dict(choice for choice, chosen in goes.items() if solver.value(chosen))
        if not solver or not proven:
            return places, None
        bound.append(solver.value(goal))
        model.add(goal <= bound[-1])
    return places, tuple(bound)


def _keep_the_rules(
    model: cp_model.CpModel, goes: Mapping[tuple[VisitCase, Gap], cp_model.IntVar]
) -> None:
    by_case: dict[VisitCase, list[cp_model.IntVar]] = {}
    by_session: dict[RoomSession, dict[str, cp_model.IntVar]] = {}
    minutes: dict[tuple[Gap, str], list[cp_model.LinearExprT]] = {}
    for (case, gap), chosen in goes.items():
        takes = by_session.setdefault(gap.session, {})
        if case.specialty not in takes:
            takes[case.specialty] = model.new_bool_var("")
        model.add_implication(chosen, takes[case.specialty])
        by_case.setdefault(case, []).append(chosen)
        minutes.setdefault((gap, case.specialty), []).append(case.minutes * chosen)
    for choices in by_case.values():
        model.add_at_most_one(choices)
    for takes in by_session.values():
        model.add_at_most_one(takes.values())
    for (gap, specialty), visits in minutes.items():
        model.add(sum(visits) <= gap.minutes * by_session[gap.session][specialty])
