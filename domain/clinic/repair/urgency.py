"""The due-date exception: a visit that would be late takes the place of lower priorities."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from domain.clinic.cases import NEVER, VisitCase
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.minutes import without
from domain.clinic.sessions import RoomSession
from domain.solving.deadline import Deadline

Displacement = tuple[VisitSlot, list[VisitCase]]


def running_late(diary: Diary, cases: Sequence[VisitCase]) -> list[VisitCase]:
    """Those who may use the exception, the weightiest first.

    A promised patient who still has a booking may not, so a closure spreads no further.
    """
    late = [
        case
        for case in (cases if diary.clinic.displace else ())
        if case.earliest <= case.due < NEVER
        and not diary.is_on_time(case)
        and not (case.promise and case in diary.slots)
    ]
    return sorted(late, key=lambda case: (-case.weight, case.due))


def displacements(
    diary: Diary, late: Sequence[VisitCase], deadline: Deadline
) -> Iterator[tuple[VisitCase, Displacement]]:
    """The least harmful way to be on time, for each who has one. The diary may change between."""
    least = min((case.weight for case in (diary.slots if late else ())), default=NEVER)
    hopeless: dict[Hashable, int] = {}  # up to which due time
    for case in late:
        kind = case.sort, case.earliest
        if deadline.passed:
            return
        if (slot := diary.first_slot(case)) and slot.start <= case.due:
            yield case, (slot, [])
        elif case.weight > least and case.due > hopeless.get(kind, 0):
            if best := min(_options(diary, case), key=_harm, default=None):
                yield case, best
            elif len(diary.ruled_out(case)) == (case in diary.slots):
                hopeless[kind] = case.due


def bring_forward(diary: Diary, cases: Sequence[VisitCase], deadline: Deadline) -> list[VisitCase]:
    """Book late visits on time where the exception allows. Returns whoever lost a place."""
    ousted = []
    for case, (slot, victims) in displacements(diary, running_late(diary, cases), deadline):
        diary.unbook([*victims, case] if case in diary.slots else victims)
        diary.book(case, slot)
        ousted += victims
    return [case for case in dict.fromkeys(ousted) if case not in diary.slots]


def _harm(option: Displacement) -> tuple[int, int, int, int]:
    slot, victims = option
    promised = [victim.weight for victim in victims if victim.promise]
    return len(promised), sum(promised), sum(victim.weight for victim in victims), slot.start


def _options(diary: Diary, case: VisitCase) -> Iterator[Displacement]:
    for session in diary.sessions:
        opens, closes = session.hours
        if opens > case.due or closes <= case.earliest or case.specialty not in session.suited:
            continue
        if diary.takes(session, case):
            yield from _within_the_list(diary, case, session)
        elif _may_take_over(diary, case, session):
            for start in _starts(diary, case, session, [])[:1]:
                yield VisitSlot(session, start, session.clinician), list(diary.lists[session])


def _gives_way(diary: Diary, other: VisitCase, case: VisitCase) -> bool:
    if other.weight >= case.weight or other.pinned or other.number is not None:
        return False
    return diary.slots[other].start >= diary.notice


def _may_take_over(diary: Diary, case: VisitCase, session: RoomSession) -> bool:
    """A room changes specialty only if all give way, and put less weight at risk of being late."""
    listed = diary.lists[session]
    return (
        not session.begun
        and session.specialty not in (None, case.specialty)
        and _would_be_staffed(diary, case, session)
        and all(_gives_way(diary, other, case) for other in listed)
        and sum(other.weight for other in listed if listed[other] <= other.due < NEVER)
        < case.weight
    )


def _would_be_staffed(diary: Diary, case: VisitCase, session: RoomSession) -> bool:
    """By the clinician that it has, so that no other session's is needed."""
    staff, wanted = diary.clinic.staff[case.specialty], case.request.clinician
    if not (staff or wanted):
        return True
    return session.clinician in staff and wanted in (None, session.clinician)


def _within_the_list(diary: Diary, case: VisitCase, session: RoomSession) -> Iterator[Displacement]:
    yielding = {
        other: (start, start + other.minutes)
        for other, start in diary.lists[session].items()
        if _gives_way(diary, other, case)
    }
    if not yielding:
        return
    firm = list((Counter(session.taken) - Counter(yielding.values())).elements())
    for start in _starts(diary, case, session, firm):
        end = start + case.minutes
        victims = [
            other for other, (since, until) in yielding.items() if since < end and start < until
        ]
        if case.minutes <= session.spare + sum(victim.minutes for victim in victims):
            yield VisitSlot(session, start, session.clinician), victims
    if case.specialty in diary.spacings:
        # Where visits overlap by design, one place is enough, and its neighbours stay.
        for other, (start, _) in yielding.items():
            fits = case.minutes <= other.minutes + min(session.spare, 0)
            is_timely = start <= case.due and start == session.on_grid(start)
            if fits and is_timely and diary.may_start(case, session, start):
                yield VisitSlot(session, start, session.clinician), [other]


def _starts(
    diary: Diary, case: VisitCase, session: RoomSession, firm: list[tuple[int, int]]
) -> list[int]:
    """On-time starts clear of the firm visits, at the head of a span or just after a visit."""
    starts = []
    for since, until in without(session.open, [*firm, *diary.ruled_out(case)]):
        first, last = (
            max(since, case.earliest),
            min(until - case.minutes, case.due, diary.horizon - 1),
        )
        edges = [first, *(end for _, end in session.taken if end > first)]
        starts += [start for start in map(session.on_grid, edges) if start <= last]
    return starts
