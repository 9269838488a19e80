"""Earlier starts for promised stays, in the capacity that a schedule leaves free."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from domain.model.plan import Offer
from domain.model.site import Capacity
from domain.solving.arrays import Bools
from domain.ward.cases import StayCase
from domain.ward.engine.core.greedy import Fit, first_that_fits, keep_promises
from domain.ward.engine.core.problem import Rooms
from domain.ward.engine.core.schedule import Schedule, copy_of, count_stay
from domain.ward.formulation import build_problem
from domain.ward.goals import VisitsMoved
from domain.ward.reserve import is_urgent
from domain.ward.timetable import Timetable


def vet_acceptances(
    timetable: Timetable, cases: list[StayCase], capacity: Capacity
) -> list[StayCase]:
    """The cases, less each acceptance whose room has gone.

    The search would otherwise make that room by lengthening someone else's stay.
    """
    if not any(case.accepted for case in cases):
        return cases
    booked = [case for case in cases if case.promise or case.under_way]
    booked.sort(key=lambda case: case.precedence, reverse=True)
    schedule = Schedule(build_problem(timetable, booked, capacity))
    keep_promises(schedule, range(len(booked)))
    granted = EarlierStays(timetable, booked, schedule).grant_accepted()
    return [case if case.name in granted else replace(case, accepted=None) for case in cases]


class EarlierStays:
    def __init__(self, timetable: Timetable, cases: Sequence[StayCase], schedule: Schedule) -> None:
        self._timetable, self._schedule, self._problem = timetable, schedule, schedule.problem
        self._covers_visit = VisitsMoved(timetable, cases, schedule.problem).count > 0
        requests = timetable.situation.state.requests
        self._in_turn = sorted(
            ((i, case) for i, case in enumerate(cases) if case.promise and not case.under_way),
            key=lambda pair: (-pair[1].weight, requests[pair[1].name].listed_at),
        )

    def grant_accepted(self) -> set[str]:
        """Book each accepted start that is free and not yet booked, and say whose they were."""
        granted = set()
        for index, case in self._in_turn:
            block = self._timetable.starting_at(case.accepted) if case.accepted else None
            if block is None or block == self._start(index):
                continue
            has_room, rooms = self._schedule.free > 0, self._schedule.bookings.rooms
            if fit := self._earliest(index, range(block, block + 1), has_room, rooms):
                self._schedule.book(*fit)
                granted.add(case.name)
        return granted

    def offers(self, held_rows: Sequence[int]) -> list[Offer]:
        """Each offer claims its room and frees none, so that it depends on no other's answer."""
        timetable, problem, free = self._timetable, self._problem, self._schedule.free
        held = np.bincount(np.array(held_rows, dtype=np.int64), minlength=len(free))
        notice = timedelta(hours=timetable.ward.notice_hours)
        offers, rooms = [], copy_of(self._schedule.bookings.rooms)
        for index, case in self._in_turn:
            starts = range(timetable.first_from(case.earliest), self._start(index))
            if case.pinned or not starts:
                continue
            has_room = free > (0 if is_urgent(timetable.site, case.request.priority) else held)
            if fit := self._earliest(index, starts, has_room, rooms):
                stay = fit.stay
                count_stay(problem, rooms, stay.option, fit.pool, 1)
                free[list({*problem.rows(stay)} - {*self._own_rows(index)})] -= 1
                start = timetable.blocks[problem.options.start[stay.option]].start
                end = timetable.blocks[problem.options.stop[stay.option] - 1].end
                promised = timetable.blocks[starts.stop].start
                offers.append(Offer(case.name, promised, start, end, start - notice))
        return offers

    def _start(self, index: int) -> int:
        return int(self._problem.options.start[self._schedule.choice[index]])

    def _own_rows(self, index: int) -> list[int]:
        return self._problem.rows(self._schedule.stay(index))

    def _earliest(self, index: int, starts: range, has_room: Bools, rooms: Rooms) -> Fit | None:
        """The first stay that fits: then the shortest, then in an armchair rather than a bed."""
        listed, options = self._problem.options, self._problem.options_of(index)
        start = listed.start[options]
        in_range = (starts.start <= start) & (start < starts.stop)
        options = options[in_range & ~self._covers_visit[options]]
        keys = -listed.place[options], listed.stop[options], listed.start[options]
        with_own = has_room.copy()
        with_own[self._own_rows(index)] = True
        own = int(self._schedule.choice[index]), int(self._schedule.bookings.pool[index])
        count_stay(self._problem, rooms, *own, -1)
        fit = first_that_fits(self._problem, options[np.lexsort(keys)], with_own, rooms)
        count_stay(self._problem, rooms, *own, 1)
        return fit
