"""Book cases one at a time, each into the best stay that still fits."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Bools, Floats, Ints
from domain.solving.compiling import compiled, inlined
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.core.prices import Prices, set_price
from domain.ward.engine.core.pricing import (
    Scratch,
    estimate,
    lacks_a_room,
    list_rows,
    pool_for,
    sequence,
)
from domain.ward.engine.core.problem import NO_OPTION, NO_POOL, Column, PackingProblem, Rooms
from domain.ward.engine.core.rooms import count_in
from domain.ward.engine.core.schedule import Bookings, Schedule, column_of

_UNRANKED = np.zeros((0, 0))


class Fit(NamedTuple):
    stay: Column
    pool: int


def first_that_fits(
    problem: PackingProblem, options: Ints, has_room: Bools, rooms: Rooms
) -> Fit | None:
    """The first of one case's options that the rows and rooms can hold, in its earliest slots."""
    if not len(options):
        return None
    scratch, prices = Scratch.of(problem), _by_time(problem, has_room)
    option, pool = _best_fit(problem, prices, scratch, options, _UNRANKED, rooms)
    return None if option == NO_OPTION else Fit(column_of(problem, option, scratch.slots), pool)


def keep_promises(schedule: Schedule, cases: Iterable[int]) -> None:
    """Give each case, in order, the very stay that it was promised, if that still fits."""
    problem = schedule.problem
    order, unchanged = np.fromiter(cases, np.int64), np.flatnonzero(problem.options.as_promised)
    # Those who can have their own room go first, or one closed bed could displace a whole row.
    _book(schedule, order, unchanged, _UNRANKED, only_at_home=True)
    if len(problem.rooms.room):
        _book(schedule, order, unchanged, _UNRANKED)


def book_the_rest(schedule: Schedule, cases: Iterable[int], goals: Sequence[Goal]) -> None:
    """Give each case that has no stay, in order, the one that fits and is best by the goals."""
    problem, order = schedule.problem, np.fromiter(cases, np.int64)
    if (schedule.choice == problem.fallback)[order].any():
        costs = [goal.cost for goal in goals if not goal.is_void]
        ranking = np.array(costs).reshape(len(costs), problem.option_count)
        _book(schedule, order, np.arange(problem.option_count), ranking)


def _book(
    schedule: Schedule, order: Ints, options: Ints, ranking: Floats, only_at_home: bool = False
) -> None:
    problem = schedule.problem
    first = np.searchsorted(options, problem.first_option)
    work = _by_time(problem, schedule.free > 0), Scratch.of(problem)
    _book_in_turn(problem, schedule.bookings, *work, order, options, first, ranking, only_at_home)


def _by_time(problem: PackingProblem, has_room: Bools) -> Prices:
    """The later a slot, the dearer. A long test pays for each of its rows."""
    slots, by_row = problem.slots, np.zeros(len(has_room))
    by_row[: len(slots.begins)] = slots.begins
    return Prices.of(problem, np.where(has_room, by_row, np.inf))


@compiled
def _book_in_turn(
    problem: PackingProblem,
    bookings: Bookings,
    prices: Prices,
    scratch: Scratch,
    order: Ints,
    options: Ints,
    first: Ints,
    ranking: Floats,
    only_at_home: bool,
) -> None:
    for case in order:
        own = options[first[case] : first[case + 1]]
        if bookings.option[case] != problem.first_option[case] or len(own) == 0:
            continue
        option, pool = _best_fit(problem, prices, scratch, own, ranking, bookings.rooms)
        is_away = pool != NO_POOL and pool != problem.rooms.home[case]
        if option == NO_OPTION or (only_at_home and is_away):
            continue
        bookings.option[case], bookings.pool[case] = option, pool
        for test, slot in enumerate(scratch.slots):
            bookings.slots[case, test] = slot
        count_in(problem.options, bookings.rooms, option, pool, 1)
        for row in scratch.rows[: list_rows(problem, option, scratch.slots, scratch.rows)]:
            bookings.usage[row] += 1
            if bookings.usage[row] >= problem.capacity[row]:
                set_price(problem.slots, prices, row, np.inf)


@compiled
def _best_fit(
    problem: PackingProblem,
    prices: Prices,
    scratch: Scratch,
    options: Ints,
    ranking: Floats,
    rooms: Rooms,
) -> tuple[int, int]:
    """The option and its pool. `ranking` is [goal, option], and ties go to the first."""
    estimate(problem, prices, scratch, options, ranking, scratch.fixed[:0], np.inf)
    while True:
        best = NO_OPTION
        for index, option in enumerate(options):
            if scratch.at_least[index] < np.inf and (
                best == NO_OPTION or _is_better(ranking, option, options[best])
            ):
                best = index
        if best == NO_OPTION:
            return NO_OPTION, NO_POOL
        option, scratch.at_least[best] = options[best], np.inf
        if lacks_a_room(problem, rooms, option):
            continue
        if sequence(problem, prices, scratch, option, np.inf)[0] < np.inf:
            return option, pool_for(problem, rooms, option)


@inlined
def _is_better(ranking: Floats, option: int, other: int) -> bool:
    for costs in ranking:
        if costs[option] != costs[other]:
            return bool(costs[option] < costs[other])
    return False
