"""Keep promises: where they are, else in another room at the same time, else close by."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from domain.clinic.cases import VisitCase
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.minutes import MINUTE, Span, instant_of, minute_of
from domain.clinic.sessions import RoomSession
from domain.solving.deadline import Deadline

REHOUSING_SECONDS = 2.0  # for one day


def keep_promises(diary: Diary, cases: Sequence[VisitCase], deadline: Deadline) -> set[VisitCase]:
    """Book every promised start that can stand. Returns those that provably cannot."""
    intact = {case: slot for case in cases if (slot := _promised_slot(diary, case))}
    # An amendment can set two promises against each other. The one that changed gives way.
    support = Counter((slot.session, case.specialty) for case, slot in intact.items())

    def standing(case: VisitCase) -> tuple[bool, bool, int, int, int]:
        session, start = intact[case]
        return (
            case.pinned,
            _is_unchanged(case),
            support[session, case.specialty],
            case.weight,
            -start,
        )

    for case in sorted(intact, key=standing, reverse=True):
        if diary.fits(case, intact[case]):
            diary.book(case, intact[case])

    displaced: dict[date, dict[VisitCase, list[VisitSlot]]] = defaultdict(dict)
    for case in cases:
        if case not in diary.slots and (slots := _same_time(diary, case)):
            displaced[slots[0].session.day][case] = slots
    doubtful = {
        case
        for case in cases
        if case not in diary.slots and (case in intact or _a_reshuffle_might_keep(diary, case))
    }
    for choices in displaced.values():
        from domain.clinic.repair.rehousing import rehouse  # OR-Tools is slow to import

        chosen, proven = rehouse(choices, deadline.share(0.3).within(REHOUSING_SECONDS))
        for case, slot in chosen.items():
            diary.book(case, slot)
        if not proven:
            doubtful.update(choices)
    return {case for case in cases if case not in diary.slots} - doubtful


def rebook(diary: Diary, displaced: Iterable[VisitCase]) -> None:
    """Give promised patients the nearest time to the one they lost, the weightiest first."""
    ranked = sorted(displaced, key=lambda case: (-case.weight, not case.pinned, _promised(case)))
    for case in ranked:
        if slots := _same_time(diary, case):
            diary.book(case, min(slots, key=lambda slot: not slot.session.specialty))
    for case in ranked:
        if case not in diary.slots and diary.first_slot(case):
            diary.book(case, _nearest(diary, case))


def _promised(case: VisitCase) -> int:
    assert case.promise
    return minute_of(case.promise.start)


def _is_unchanged(case: VisitCase) -> bool:
    promise = case.promise
    assert promise
    length = promise.end - promise.start
    return promise.specialty == case.specialty and case.minutes * MINUTE <= length


def _promised_slot(diary: Diary, case: VisitCase) -> VisitSlot | None:
    session = diary.session_of(case.promise) if case.promise else None
    if session is None or (start := case.keepable_start) is None:
        return None
    return VisitSlot(session, start) if diary.fits(case, VisitSlot(session, start)) else None


def _same_time(diary: Diary, case: VisitCase) -> list[VisitSlot]:
    if (start := case.keepable_start) is None:
        return []
    sessions: list[RoomSession] = diary.days.get(diary.site.day_of(instant_of(start)), [])
    return [VisitSlot(each, start) for each in sessions if diary.fits(case, VisitSlot(each, start))]


def _a_reshuffle_might_keep(diary: Diary, case: VisitCase) -> bool:
    """Could the start stand if others changed rooms? They never do, but a proof must allow it."""
    start = case.keepable_start
    if start is None or not diary.patient_is_free(case, start):
        return False
    sessions = diary.days.get(diary.site.day_of(instant_of(start)), [])

    def covers(spans: Iterable[Span], minutes: int) -> bool:
        return any(since <= start <= until - minutes for since, until in spans)

    others = {session.specialty for session in sessions} - {None, case.specialty}
    return (
        any(s.room.suits(case.specialty) and covers(s.open, case.minutes) for s in sessions)
        and any(covers(session.gaps, 1) for session in sessions)
        and len(others) < len(sessions)
    )


def _nearest(diary: Diary, case: VisitCase) -> VisitSlot:
    promised = _promised(case)
    slots = (
        VisitSlot(session, start)
        for session, (since, until) in diary.openings(case, diary.sessions)
        for start in {since, min(max(since, promised), until - case.minutes)}
    )

    def distance(slot: VisitSlot) -> tuple[bool, int, bool, bool]:
        late, sooner = slot.start > case.due >= promised, slot.start < promised
        return late, abs(slot.start - promised), sooner, not slot.session.specialty

    return min(slots, key=distance)
