"""Give new visits the times that their specialty's spacing asks for, around promised ones."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from domain.clinic.cases import NEVER, VisitCase
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.minutes import Span, minute_of, without
from domain.clinic.sessions import RoomSession
from domain.model.spacing import Spacing

ROUNDING = 1  # minutes by which a start may be early and still count as spaced


class _OnTheList(NamedTuple):
    start: int
    work: float


def respace(diary: Diary, cases: Iterable[VisitCase]) -> None:
    """Retime the booked cases within their rooms. One that has no spaced start keeps its own."""
    lists: dict[RoomSession, list[VisitCase]] = defaultdict(list)
    for case in cases:
        if case in diary.slots and case.specialty in diary.spacings:
            lists[diary.slots[case].session].append(case)
    for session, listed in lists.items():
        unsettled = set(listed)
        for case in sorted(listed, key=diary.lists[session].__getitem__):
            _, old, clinician = diary.slots[case]
            latest = case.due if old <= case.due else NEVER
            diary.unbook([case])
            diary.rota.give(session, case.specialty, clinician)
            starts = (s for s in _spaced_starts(diary, case, session, unsettled) if s <= latest)
            diary.book(case, VisitSlot(session, next(starts, old)))
            unsettled.remove(case)


def fill_vacancies(diary: Diary, cases: Iterable[VisitCase]) -> bool:
    """Offer earlier days that have a spaced start free, though no gap on paper is long enough.

    Says whether anyone took one.
    """
    rooms: dict[str | None, list[RoomSession]] = defaultdict(list)
    for session in diary.sessions:
        rooms[session.specialty].append(session)
    taken = False
    full: set[tuple[RoomSession, object, int]] = set()
    for case in (case for case in cases if case.specialty in diary.spacings):
        booked = diary.slots.get(case)
        for session in rooms[case.specialty]:
            if booked and session.day >= booked.session.day:
                break
            like = session, (case.request.kind, case.sort), case.earliest
            if session.spare < case.minutes or like in full or not diary.admits(session, case):
                continue
            if (start := next(_spaced_starts(diary, case, session), None)) is not None:
                diary.unbook([case] if booked else [])
                diary.book(case, VisitSlot(session, start))
                taken = True
                break
            if len(diary.ruled_out(case)) == bool(booked):
                full.add(like)
    return taken


def _spaced_starts(
    diary: Diary, case: VisitCase, session: RoomSession, ignored: Set[VisitCase] = frozenset()
) -> Iterator[int]:
    """In order, the starts that crowd no later visit. A closure begins the list afresh."""
    spacing = diary.spacings[case.specialty]

    def work(kind: str, expected: int) -> float:
        return spacing.work.get(kind, expected)  # the kind may be newer than the spacing

    listed = [
        _OnTheList(start, work(other.request.kind, other.minutes))
        for other, start in diary.lists[session].items()
        if other not in ignored
    ]
    for visit in diary.fixed.get(session, ()):
        start = minute_of(visit.start)
        listed.append(_OnTheList(start, work(visit.kind, minute_of(visit.end) - start)))
    listed.sort()
    own = work(case.request.kind, case.minutes)
    for opens, closes in session.open:

        def on_grid(start: int, opens: int = opens) -> int:
            return session.on_grid(opens + start) - opens

        free = without([(opens, closes)], [(0, case.earliest), *diary.ruled_out(case)])
        windows = [(since - opens, until - case.minutes - opens) for since, until in free]
        others = [_OnTheList(at - opens, brings) for at, brings in listed if opens <= at < closes]
        for start in _vacancies(spacing, others, own, windows, on_grid):
            if opens + start < diary.horizon:
                yield opens + start


def _vacancies(
    spacing: Spacing,
    others: Sequence[_OnTheList],
    work: float,
    windows: Sequence[Span],
    on_grid: Callable[[int], int],
) -> Iterator[int]:
    """`windows` are the first and last starts that suit the patient. Times count from opening."""
    ahead = 0.0
    for place in range(len(others) + 1):
        if place:
            ahead = _work_after(spacing, ahead, others[place - 1])
        wanted = spacing.start_after(ahead)
        soonest = ((on_grid(max(first, wanted)), last) for first, last in windows)
        starts = (start for start, last in soonest if start <= last)
        if (start := next(starts, None)) is None:
            return
        if _are_spaced(spacing, ahead, [_OnTheList(start, work), *others[place:]]):
            yield start


def _are_spaced(spacing: Spacing, ahead: float, visits: Iterable[_OnTheList]) -> bool:
    for visit in visits:
        if visit.start + ROUNDING < spacing.start_after(ahead):
            return False
        ahead = _work_after(spacing, ahead, visit)
    return True


def _work_after(spacing: Spacing, ahead: float, visit: _OnTheList) -> float:
    """Time left empty before a visit counts as work, since the doctor cannot get it back."""
    if visit.start > spacing.start_after(ahead):
        ahead = spacing.work_before(visit.start)
    return ahead + visit.work
