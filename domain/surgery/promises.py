"""What stands before anything is chosen: those in bed, and the promises whose time still holds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from domain.model.plan import Operation
from domain.solving.deadline import Deadline
from domain.surgery.cases import OperationCase, by_precedence
from domain.surgery.day_model import DayModel
from domain.surgery.diary import TheatreDiary
from domain.surgery.fitting import OF_TIME, Openings, at_start, housed, openings
from domain.surgery.starts import Starts, floor


@dataclass(frozen=True)
class Footing:
    fixed: TheatreDiary  # those who are in bed
    intact: dict[str, Operation]  # the other promises whose time holds, with no room
    diary: TheatreDiary  # the fixed, and those of the intact that have found a bed


def stand(empty: TheatreDiary, cases: Sequence[OperationCase], deadline: Deadline) -> Footing:
    begun = empty.with_only(case.promise for case in cases if case.promise and case.is_begun)
    promised = [
        case.covering_visits(even_urgent=True)
        for case in by_precedence(cases)
        if case.promise and not case.is_begun and case.request.surgeon in empty.surgery.surgeons
    ]
    times = _keep_times(begun, promised, deadline).operations
    fixed = _in_bed(empty, [(c, times[c.name]) for c in cases if c.is_in_bed and c.name in times])
    rest = [(c, times[c.name]) for c in promised if not c.is_in_bed and c.name in times]
    diary = fixed.copy()
    _house(diary, rest)
    return Footing(fixed, {case.name: operation for case, operation in rest}, diary)


def _keep_times(
    begun: TheatreDiary, promised: Sequence[OperationCase], deadline: Deadline
) -> TheatreDiary:
    """Each as it was; then the others at the same time, with any theatre and nurses left over."""
    diary = begun.copy()
    for exactly in (True, False):
        for case in (case for case in promised if case.name not in diary.operations):
            assert case.promise
            if exactly and _is_weak(case):
                continue
            theatre = case.promise.theatre if exactly else None
            found = at_start(diary, case, case.promise.start, theatre, OF_TIME)
            if found and (not exactly or set(found.nurses) <= set(case.promise.nurses)):
                diary.add(found)
    by_day: dict[date, list[OperationCase]] = defaultdict(list)
    for case in promised:
        assert case.promise
        by_day[begun.site.day_of(case.promise.start)].append(case)
    for day, own in by_day.items():
        if any(_at_the_promise(begun, c, day) for c in own if c.name not in diary.operations):
            _share_out(diary, day, own, deadline)
    return diary


def _is_weak(case: OperationCase) -> bool:
    """It asks for more than it was promised, so it must not push anyone out."""
    promise, request = case.promise, case.request
    assert promise
    minutes = floor(promise.theatre_end) - floor(promise.start)
    is_amended = request.minutes > minutes or request.surgeon != promise.surgeon
    return not case.is_here and (case.is_reinstated or is_amended)


def _at_the_promise(diary: TheatreDiary, case: OperationCase, day: date) -> Openings:
    assert case.promise
    start = floor(case.promise.start)
    found = openings(diary, case, day, OF_TIME)
    return {on: Starts(start, start) for on, starts in found.items() if starts.contains(start)}


def _share_out(
    diary: TheatreDiary, day: date, cases: Sequence[OperationCase], deadline: Deadline
) -> None:
    """More may keep their time if nurses or theatres are swapped round."""
    had = [diary.remove(case.name) for case in cases if case.name in diary.operations]
    model = DayModel(diary, day, ((case, _at_the_promise(diary, case, day)) for case in cases))

    def has_claim(case: OperationCase, theatres: set[str]) -> bool:
        return bool(case.promise and case.promise.theatre in theatres) and not _is_weak(case)

    lost = [(e.case, 1 - e.is_booked, {on.theatre for on in e.lists}) for e in model.entrants]
    goals = [
        sum(case.weight * is_lost for case, is_lost, _ in lost if case.is_here),
        sum(case.weight * is_lost for case, is_lost, _ in lost if case.pinned),
        sum(is_lost for case, is_lost, theatres in lost if has_claim(case, theatres)),
        sum(is_lost for _, is_lost, _ in lost),
        sum(case.weight * is_lost for case, is_lost, _ in lost),
        sum(entrant.changes for entrant in model.entrants),
    ]
    by_name = {case.name: case for case in cases}
    for operation in model.solve(goals, had, deadline) or had:
        case = by_name[operation.request]  # two of one patient's may overlap by their nights
        if len(diary.of_patient(operation.patient)) == 0 or _at_the_promise(diary, case, day):
            diary.add(operation)


def _in_bed(
    empty: TheatreDiary, present: Sequence[tuple[OperationCase, Operation]]
) -> TheatreDiary:
    """One who has nowhere better stays where they are, or goes where it is least crowded."""
    diary = empty.copy()
    in_order = sorted(present, key=lambda each: (not each[0].is_here, each[1].start))
    for case, operation in _house(diary, in_order):
        diary.add(replace(operation, room=case.promised_room or _least_crowded(diary, operation)))
    return diary


def _least_crowded(diary: TheatreDiary, operation: Operation) -> str | None:
    rooms, nights = diary.surgery.rooms, diary.nights_of(operation)

    def excess(room: str) -> int:
        return max(len(diary.in_room(room, night)) for night in nights) - rooms[room].beds

    return min(rooms, key=excess, default=None)


def _house(
    diary: TheatreDiary, wanted: Sequence[tuple[OperationCase, Operation]]
) -> list[tuple[OperationCase, Operation]]:
    """Each in their own room, and then the others in any. It gives back those who found none."""
    others = []
    for case, operation in wanted:
        own, nights = case.promised_room, diary.nights_of(operation)
        if not nights:  # one who leaves today is still in their room
            diary.add(replace(operation, room=own if case.nights else None))
        elif diary.has_bed(own, case.sex, nights):
            diary.add(replace(operation, room=own))
        else:
            others.append((case, operation))
    unhoused = []
    for case, operation in others:
        if found := housed(diary, case, operation):
            diary.add(found)
        else:
            unhoused.append((case, operation))
    return unhoused
