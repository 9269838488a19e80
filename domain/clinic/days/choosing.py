"""The choice of day: go through the horizon, sharing out each day's rooms and filling them."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from domain.clinic.cases import NEVER, VisitCase
from domain.clinic.days.allotment import Allotment
from domain.clinic.days.backlog import Backlog
from domain.clinic.days.queue import todays_order
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.sessions import RoomSession
from domain.clinic.times.gaps import gaps_in, set_times
from domain.clinic.times.packing import fillable, squeeze_in
from domain.solving.arrays import Floats
from domain.solving.deadline import Deadline

FIRST_TRIALS, LATER_TRIALS = 1000, 1500  # trades tried at the outset, and over all later days


@dataclass
class _Waiting:
    """One specialty's list, with each visit's first day and last day on time, from today."""

    cases: list[VisitCase] = field(default_factory=list)
    first: dict[VisitCase, int] = field(default_factory=dict)
    last: dict[VisitCase, int] = field(default_factory=dict)


def choose_days(diary: Diary, cases: Sequence[VisitCase], seed: int, deadline: Deadline) -> None:
    """Book as many of the cases as fit. Past the deadline the rooms are no longer traded."""
    soonest = {case: slot for case, slot in diary.first_slots(cases).items() if slot}
    if soonest:
        _Horizon(diary, soonest, seed).fill(deadline)


class _Horizon:
    def __init__(self, diary: Diary, soonest: Mapping[VisitCase, VisitSlot], seed: int) -> None:
        self.diary, self.soonest = diary, soonest
        opening = min(slot.session.day for slot in soonest.values())
        self.dates = [day for day in diary.days if day >= opening]
        self.number = {day: number for number, day in enumerate(self.dates)}
        ordinals = [day.toordinal() for day in self.dates]
        self.nights = np.diff(ordinals, append=ordinals[-1] + 1).astype(np.float64)
        self.opens = [min(s.usually_open[0][0] for s in diary.days[day]) for day in self.dates]
        self.closes = [max(s.usually_open[-1][1] for s in diary.days[day]) for day in self.dates]

        self.specialties = sorted({case.specialty for case in soonest})
        self.lists = [[c for c in soonest if c.specialty == each] for each in self.specialties]
        self.empty = [s for day in self.dates for s in diary.days[day] if not s.specialty]
        holds, spare = zip(*map(self._room_for, self.specialties, self.lists), strict=True)
        days = np.array([self.number[session.day] for session in self.empty], dtype=np.int64)
        self.allotment = Allotment(days, np.array(holds), np.array(spare), seed)

    def fill(self, deadline: Deadline) -> None:
        for today, day in enumerate(self.dates):
            lists = {i: w for i, c in enumerate(self.lists) if (w := self._waiting(c, today)).cases}
            if not lists:
                return
            self.allotment.today = today
            if today == 0:
                self.allotment.deal(backlogs := self._backlogs(lists, today))
                self.allotment.improve(backlogs, FIRST_TRIALS, deadline.share(0.5))
            elif not deadline.passed:
                # Real visits pack less neatly than a fluid, so think again with who is left.
                trials = LATER_TRIALS // len(self.dates) + 1
                self.allotment.improve(self._backlogs(lists, today), trials, deadline)
            self._fill_day(day, lists)

    def _room_for(self, specialty: str, cases: Sequence[VisitCase]) -> tuple[Floats, Floats]:
        """The minutes that it could fill in each empty room, and on each day in its own."""
        lengths, spare = frozenset(case.minutes for case in cases), np.zeros(len(self.dates))

        def minutes(session: RoomSession) -> int:
            is_taken = self.diary.rota.takes(session, specialty)
            gaps = session.gaps_from(self.diary.notice) if is_taken else []
            return sum(fillable(end - start, lengths) for start, end in gaps)

        for session in self.diary.sessions:
            if session.specialty == specialty and session.day in self.number:
                spare[self.number[session.day]] += minutes(session)
        return np.array([minutes(session) for session in self.empty], dtype=np.float64), spare

    def _waiting(self, cases: Iterable[VisitCase], today: int) -> _Waiting:
        waiting = _Waiting([case for case in cases if case not in self.diary.slots])
        for case in waiting.cases:
            session, start, _ = self.soonest[case]
            first = max(self.number[session.day], today)
            waiting.first[case] = first - today
            if max(start, self.opens[first]) <= case.due < NEVER:
                # Part of a day is not counted on, unless no whole day is left.
                last = bisect_right(self.closes, case.due + case.minutes) - 1
                waiting.last[case] = max(last, first) - today
        return waiting

    def _backlogs(self, lists: Mapping[int, _Waiting], today: int) -> dict[int, Backlog]:
        return {
            index: Backlog(
                waiting.cases,
                np.array([waiting.first[case] for case in waiting.cases]),
                np.array([waiting.last.get(case, -1) for case in waiting.cases]),
                self.nights[today:],
            )
            for index, waiting in lists.items()
        }

    def _fill_day(self, day: date, lists: Mapping[int, _Waiting]) -> None:
        diary, sessions = self.diary, self.diary.days[day]
        owners = dict(zip(self.empty, self.allotment.owner.tolist(), strict=False))
        queues = []
        for index, waiting in lists.items():
            minutes, specialty = self.allotment.minutes(index).tolist(), self.specialties[index]
            queues.append(todays_order(waiting.cases, waiting.first, waiting.last, minutes))
            own = [s for s in sessions if s.specialty == specialty or owners.get(s) == index]
            _fill_rooms(diary, [s for s in own if diary.rota.takes(s, specialty)], queues[-1])
        # A room that its specialty had no use for goes to whoever has most need of it.
        for session in (session for session in sessions if not session.specialty):
            left = [[case for case in queue if case not in diary.slots] for queue in queues]
            for queue in sorted(left, key=lambda queue: -sum(case.weight for case in queue)):
                if queue and session.takes(queue[0].specialty):
                    _fill_rooms(diary, [session], queue)


def _fill_rooms(diary: Diary, sessions: Sequence[RoomSession], queue: Sequence[VisitCase]) -> None:
    """Book as far down one specialty's queue as the rooms hold."""
    gaps, chosen, too_long = gaps_in(sessions, diary.notice), [], NEVER
    gaps.sort(key=lambda gap: not gap.specialty)
    minutes = 0
    for case in queue:
        opening = next(diary.openings(case, sessions), None) if case.minutes < too_long else None
        if opening and minutes + case.minutes <= diary.allowance(opening[0], case):
            if squeeze_in(gaps, case.minutes):
                chosen.append(case)
                minutes += case.minutes
            else:
                too_long = case.minutes
    if not chosen:
        return
    for gap in gaps:
        gap.specialty = chosen[0].specialty
    set_times(diary, gaps, chosen)
    if any(case not in diary.slots for case in chosen):  # someone's own times got in the way
        for case in queue:
            if case not in diary.slots and (slot := diary.slot_among(case, sessions)):
                diary.book(case, slot)
