"""One stay for each case, with what they use."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Bools, Ints
from domain.solving.compiling import compiled
from domain.solving.references import by_reference
from domain.ward.engine.core.pricing import list_rows
from domain.ward.engine.core.problem import BED, NO_POOL, NO_SLOT, Column, PackingProblem, Rooms
from domain.ward.engine.core.rooms import HOUSED, count_blocks, count_in, house


@by_reference
class Bookings(NamedTuple):
    """A schedule as compiled code sees it."""

    option: Ints  # by case
    slots: Ints  # [case, test]
    pool: Ints
    usage: Ints  # by row
    rooms: Rooms  # with these stays counted in

    def copy(self) -> "Bookings":
        arrays = self.option, self.slots, self.pool, self.usage
        option, slots, pool, usage = (array.copy() for array in arrays)
        return Bookings(option, slots, pool, usage, copy_of(self.rooms))


def copy_of(rooms: Rooms) -> Rooms:
    return rooms._replace(vacant=rooms.vacant.copy(), census=rooms.census.copy())


def find_rooms(problem: PackingProblem, rooms: Rooms, options: Ints) -> tuple[int, Ints]:
    """Whether these options can all be housed and, if so, in which pools. They are counted in."""
    order = np.argsort(problem.options.start[options], kind="stable")
    pools = np.empty(len(options), dtype=np.int64)
    verdict = house(problem.options, rooms, options[order], pools)
    return verdict, pools[np.argsort(order)]


class Schedule:
    def __init__(self, problem: PackingProblem, bookings: Bookings | None = None) -> None:
        self.problem, cases = problem, problem.case_count
        self.bookings = bookings or Bookings(
            problem.fallback.copy(),
            np.full((cases, problem.most_tests), NO_SLOT),
            np.full(cases, NO_POOL),
            np.zeros_like(problem.capacity),
            copy_of(problem.rooms),
        )

    def copy(self) -> "Schedule":
        return Schedule(self.problem, self.bookings.copy())

    @property
    def choice(self) -> Ints:
        return self.bookings.option

    @property
    def usage(self) -> Ints:
        return self.bookings.usage

    @property
    def free(self) -> Ints:
        return self.problem.capacity - self.usage

    def stay(self, case: int) -> Column:
        return column_of(self.problem, int(self.choice[case]), self.bookings.slots[case])

    def book(self, stay: Column, pool: int = NO_POOL) -> None:
        """Give a case this stay in place of the one that it has."""
        problem, bookings = self.problem, self.bookings
        case = int(problem.options.case[stay.option])
        self._move(case, NO_POOL)
        self.usage[problem.rows(self.stay(case))] -= 1
        self.usage[problem.rows(stay)] += 1
        bookings.option[case], bookings.slots[case, : len(stay.slots)] = stay.option, stay.slots
        self._move(case, pool)

    def without(self, cases: Ints) -> "Schedule":
        rest = self.copy()
        _unbook(self.problem, rest.bookings, cases, np.empty_like(self.usage))
        return rest

    def with_stays(self, stays: Iterable[Column]) -> "Schedule | None":
        """This schedule with some stays changed, if they fit. Others change room if they must."""
        changed, cases = self.copy(), np.zeros(self.problem.case_count, dtype=bool)
        for stay in stays:
            if stay != self.stay(case := self.problem.options.case[stay.option]):
                changed.book(stay)
                cases[case] = True
        if (changed.free < 0).any():
            return None
        return changed.rehoused(cases) or changed.rehoused(np.ones_like(cases))

    def rehoused(self, cases: Bools) -> "Schedule | None":
        """This schedule with rooms found anew for some cases, if there are any."""
        if not len(self.problem.rooms.room):
            return self
        changed = self.copy()
        moving = np.flatnonzero(cases & (self.problem.options.place[self.choice] == BED))
        for case in moving.tolist():
            changed._move(case, NO_POOL)
        verdict, pools = find_rooms(self.problem, changed.bookings.rooms, self.choice[moving])
        changed.bookings.pool[moving] = pools
        return changed if verdict == HOUSED else None

    def at_home(self) -> "Schedule":
        """This schedule with cases back in their promised rooms, wherever others can make way."""
        schedule, problem, home = self, self.problem, self.problem.rooms.home
        listed = problem.options
        for case in np.flatnonzero((home != NO_POOL) & (self.bookings.pool != NO_POOL)).tolist():
            if schedule.bookings.pool[case] != home[case]:
                strays = schedule.bookings.pool != home
                strays &= listed.start[self.choice] < listed.stop[self.choice[case]]
                strays &= listed.stop[self.choice] > listed.start[self.choice[case]]
                trial = schedule.rehoused(strays)
                if (
                    trial
                    and (trial.bookings.pool == home).sum() > (schedule.bookings.pool == home).sum()
                ):
                    schedule = trial
        return schedule

    def _move(self, case: int, pool: int) -> None:
        bookings, option = self.bookings, int(self.choice[case])
        count_stay(self.problem, bookings.rooms, option, int(bookings.pool[case]), -1)
        count_stay(self.problem, bookings.rooms, option, pool, 1)
        bookings.pool[case] = pool


def count_stay(problem: PackingProblem, rooms: Rooms, option: int, pool: int, change: int) -> None:
    if pool != NO_POOL:
        listed = problem.options
        case, start, stop = (int(each[option]) for each in (listed.case, listed.start, listed.stop))
        count_blocks(rooms, case, pool, start, stop, change)


def column_of(problem: PackingProblem, option: int, slots: Ints) -> Column:
    first, prescription = problem.prescriptions.first, problem.options.prescription[option]
    return Column(option, tuple(slots[: first[prescription + 1] - first[prescription]].tolist()))


@compiled
def _unbook(problem: PackingProblem, bookings: Bookings, cases: Ints, rows: Ints) -> None:
    for case in cases:
        option = bookings.option[case]
        for row in rows[: list_rows(problem, option, bookings.slots[case], rows)]:
            bookings.usage[row] -= 1
        count_in(problem.options, bookings.rooms, option, bookings.pool[case], -1)
        bookings.option[case], bookings.pool[case] = problem.first_option[case], NO_POOL
