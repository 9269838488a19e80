"""Give times and theatre nurses to the operations that the engine has put on each day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from domain.model.plan import Operation
from domain.solving.deadline import Deadline
from domain.surgery.cases import OperationCase
from domain.surgery.day_model import DayModel
from domain.surgery.day_options import day_openings
from domain.surgery.diary import TheatreDiary
from domain.surgery.fitting import OF_TIME, at_start, departure, housed, staffed
from domain.surgery.formulation import Placing
from domain.surgery.goals import Ranking
from domain.surgery.starts import floor, instant_at


def put_in_order(
    fixed: TheatreDiary,
    firm: TheatreDiary,
    placings: Sequence[Placing],
    ranking: Ranking,
    deadline: Deadline,
) -> TheatreDiary:
    """A valid plan, less any that would not fit on their day."""
    times = firm.copy()
    by_day: dict[date, list[Placing]] = defaultdict(list)
    for placing in placings:
        if placing.case.name not in firm.operations:
            by_day[placing.on.day].append(placing)
    for day, own in sorted(by_day.items()):
        if not _one_by_one(times, own, ranking.intact):
            _all_at_once(times, day, own, ranking, deadline)
    diary = fixed.copy()
    for case, _, room in (each for each in placings if each.case.name in times.operations):
        operation = times.operations[case.name]
        if whole := operation if case.is_in_bed else housed(diary, case, operation, room):
            diary.add(whole)
    return diary


def _one_by_one(
    diary: TheatreDiary, placings: Sequence[Placing], intact: Mapping[str, Operation]
) -> bool:
    """Promises first; then each surgeon's together, as early as can be. Whether all did fit."""
    wanted = {each.case.name: day_openings(diary, each.case, each.on.day) for each in placings}
    others, is_whole = [], True
    for placing in placings:
        case, promise = placing.case, intact.get(placing.case.name)
        if not (promise and diary.site.day_of(promise.start) == placing.on.day):
            others.append(placing)
        elif _still_fits(diary, placing, promise):
            diary.add(promise)
        else:
            is_whole = False

    def turn(placing: Placing) -> tuple[object, ...]:
        case, on = placing.case, placing.on
        due = min(case.due or on.end, on.end)
        return (
            not case.is_here,
            due == on.end,
            on.start,
            on.theatre,
            due,
            case.request.surgeon,
            -case.weight,
        )

    for case, own, _ in sorted(others, key=turn):
        found, hoped = day_openings(diary, case, own.day), wanted[case.name]
        lists = [on for on in found if on in hoped and hoped[on].contains(found[on].min())]
        on = min(lists, key=lambda on: (on != own, departure(case, on)), default=None)
        if on:
            diary.add(staffed(diary, case, on, instant_at(found[on].min())))
        is_whole &= on is not None
    return is_whole


def _still_fits(diary: TheatreDiary, placing: Placing, operation: Operation) -> bool:
    """With these very nurses."""
    case, start = placing.case.covering_visits(even_urgent=True), operation.start
    free = diary.free_nurses(placing.on.day, case.request.minutes)
    return bool(at_start(diary, case, start, operation.theatre, OF_TIME)) and all(
        free[nurse].contains(floor(start)) for nurse in operation.nurses
    )


def _all_at_once(
    diary: TheatreDiary,
    day: date,
    placings: Sequence[Placing],
    ranking: Ranking,
    deadline: Deadline,
) -> None:
    by_name = {each.case.name: each for each in placings}
    had = [diary.remove(name) for name in by_name if name in diary.operations]
    model = DayModel(diary, day, ((p.case, day_openings(diary, p.case, day)) for p in placings))
    promised = [each for each in model.entrants if each.case.name in ranking.intact]
    out = [(each.case, each.case.weight * (1 - each.is_booked)) for each in model.entrants]

    def is_claimant(case: OperationCase) -> bool:
        is_due = case.due is not None and diary.site.day_of(case.due) <= ranking.calendar.days[-1]
        return is_due and case.weight in ranking.claimants and case.name not in ranking.intact

    lowest = min((case.weight for case, _ in out if is_claimant(case)), default=0)
    goals = [
        sum(1 - each.is_kept for each in promised if not each.case.gives_way_to(lowest)),
        sum(cost for case, cost in out if case.is_here or is_claimant(case)),
        sum(1 - each.is_kept for each in promised),
        sum(cost for case, cost in out if case.promise),
        sum(cost for _, cost in out),
        sum(each.changes for each in promised),
    ]
    found = model.solve(goals, had, deadline) or had
    _add_closed_up(diary, found, by_name, ranking)


def _add_closed_up(
    diary: TheatreDiary,
    operations: Iterable[Operation],
    placings: Mapping[str, Placing],
    ranking: Ranking,
) -> None:
    """In the same order and with the same nurses, but with no time wasted."""

    def is_kept(operation: Operation) -> bool:
        return operation.start == ranking.kept_start(placings[operation.request].case)

    for operation in sorted(operations, key=lambda each: (not is_kept(each), each.start)):
        placing = placings[operation.request]
        case, day = placing.case, placing.on.day
        on = diary.calendar.list_at(operation.theatre, operation.start)
        if not is_kept(operation) and on and (starts := day_openings(diary, case, day).get(on)):
            for nurse in operation.nurses:
                starts = starts.intersection_with(
                    diary.free_nurses(day, case.request.minutes)[nurse]
                )
            if not starts.is_empty() and (start := instant_at(starts.min())) < operation.start:
                operation = case.operation(diary.site, on.theatre, start, operation.nurses)
        if _still_fits(diary, placing, operation):
            diary.add(operation)
