"""From how many visits of each length a gap takes, to who comes when."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from domain.clinic.cases import VisitCase
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.sessions import RoomSession


@dataclass(eq=False)
class Gap:
    """Free time in a session, and the lengths of the visits that it is to take."""

    session: RoomSession
    start: int
    end: int
    specialty: str | None = None
    lengths: list[int] = field(default_factory=list)

    @property
    def minutes(self) -> int:
        return self.end - self.start

    @property
    def spare(self) -> int:
        return self.minutes - sum(self.lengths)


def gaps_in(sessions: Iterable[RoomSession], since: int) -> list[Gap]:
    return [
        Gap(session, start, end, session.specialty)
        for session in sessions
        for start, end in session.gaps_from(since)
    ]


def set_times(diary: Diary, gaps: Sequence[Gap], cases: Sequence[VisitCase]) -> None:
    """Book the cases back to back from the head of each gap, as far as their own times allow."""
    closes = max((gap.end for gap in gaps), default=0)

    def turn(case: VisitCase) -> tuple[int, bool, int]:
        """Whoever has the fewest times to choose from goes as soon as they can."""
        is_free = not (diary.ruled_out(case) or case.request.clinician)
        is_free = is_free and patients[case.request.patient] == 1
        return min(case.due, closes), is_free, -case.weight

    patients: dict[str, int] = defaultdict(int)
    for case in cases:
        patients[case.request.patient] += 1
    queues: dict[tuple[str | None, int], list[VisitCase]] = defaultdict(list)
    for case in sorted(cases, key=turn):
        queues[case.specialty, case.minutes].append(case)

    def admitted(gap: Gap, length: int) -> Iterator[VisitCase]:
        return (case for case in queues[gap.specialty, length] if diary.admits(gap.session, case))

    def next_up(gap: Gap, length: int, start: int) -> VisitCase | None:
        able = (case for case in admitted(gap, length) if diary.may_start(case, gap.session, start))
        return next(able, None) if start + length <= gap.end else None

    heads = sorted((gap.start, index, list(gap.lengths)) for index, gap in enumerate(gaps))
    while heads:
        start, index, lengths = heapq.heappop(heads)
        gap = gaps[index]
        if ready := [who for each in sorted(set(lengths)) if (who := next_up(gap, each, start))]:
            case = min(ready, key=turn)
            diary.book(case, VisitSlot(gap.session, start))
            queues[case.specialty, case.minutes].remove(case)
            lengths.remove(case.minutes)
            heapq.heappush(heads, (gap.session.on_grid(start + case.minutes), index, lengths))
        elif start + sum(lengths) < gap.end and any(any(admitted(gap, each)) for each in lengths):
            heapq.heappush(heads, (gap.session.on_grid(start + 1), index, lengths))  # not yet
