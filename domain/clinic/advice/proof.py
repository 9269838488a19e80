"""How far from the best a plan can be, goal by goal."""

from collections.abc import Iterator, Mapping, Sequence, Set
from datetime import date

from domain.clinic.cases import NEVER, VisitCase
from domain.clinic.diary import Diary, VisitSlot


def first_gap(
    diary: Diary,
    cases: Sequence[VisitCase],
    forced: Set[VisitCase],
    alone: Mapping[VisitCase, VisitSlot | None],
    today: date,
) -> float:
    """The relative gap on the first goal before balance that is not proven, or else zero.

    `forced` are the promised starts that could not stand, and `alone` is what each visit without
    one could have had with the others out of the way.
    """
    costs = _costs(diary, cases, forced, alone, today)
    return next((1 - bound / cost for cost, bound in costs if cost > bound), 0.0)


def _costs(
    diary: Diary,
    cases: Sequence[VisitCase],
    forced: Set[VisitCase],
    alone: Mapping[VisitCase, VisitSlot | None],
    today: date,
) -> Iterator[tuple[int, int]]:
    """Each goal as a cost, with a bound that holds once the goals before it are proven."""
    moved = [case for case in cases if case.promise and not case.is_kept_at(diary.start_of(case))]
    lost = [case for case in moved if case not in diary.slots]
    hopeless = [case for case in lost if case in forced and not alone.get(case)]
    yield sum(case.weight for case in lost), sum(case.weight for case in hopeless)
    yield len(moved), len(forced)

    new = [case for case in cases if not case.promise]
    late = [case for case in new if case.due < NEVER and not diary.is_on_time(case)]
    doomed = [case for case in late if not (slot := alone[case]) or slot.start > case.due]
    yield sum(case.weight for case in late), sum(case.weight for case in doomed)

    bookable = {case: slot for case in new if (slot := alone[case])}
    booked = {case: diary.slots[case] for case in bookable if case in diary.slots}
    yield sum(case.claim for case in bookable), sum(case.claim for case in booked)

    def wait(slots: Mapping[VisitCase, VisitSlot]) -> int:
        return sum(case.weight * (slot.session.day - today).days for case, slot in slots.items())

    yield wait(booked), wait(bookable)
