"""Book cases one at a time, each into the best stay that still fits."""

from collections.abc import Iterable, Sequence

import numpy as np

from domain.solving.arrays import Bools, Ints
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.core.pricing import fit_tests, slot_prices
from domain.ward.engine.core.problem import NO_MENU, Column, PackingProblem, Schedule


def with_room(problem: PackingProblem, options: Ints, has_room: Bools) -> Bools:
    """Which of these options have a place throughout, and a slot for each test by itself."""
    listed = problem.options
    rooms = np.append(0, np.cumsum(has_room))
    menus = listed.menus[options]
    possible: Bools = (rooms[problem.menu_stop] - rooms[problem.menu_start])[menus].min(axis=1) > 0
    start, length = listed.start[options], listed.stop[options] - listed.start[options]
    for lanes in (listed.place_lane[options], listed.patient_lane[options]):
        rows = problem.lane_row(lanes, start)
        possible &= rooms[rows + length] - rooms[rows] == length
    return possible


def first_that_fits(problem: PackingProblem, options: Ints, has_room: Bools) -> Column | None:
    """The first of these options that the rows with room can hold, in its earliest slots."""
    prices = slot_prices(problem, problem.slot_time, has_room)
    candidates = options[with_room(problem, options, has_room)].tolist()
    return next(
        filter(None, (fit_tests(problem, option, prices)[1] for option in candidates)), None
    )


def keep_promises(schedule: Schedule, cases: Iterable[int]) -> None:
    """Give each case, in order, the very stay that it was promised, if that still fits."""
    problem = schedule.problem
    unchanged = np.flatnonzero(problem.options.as_promised)
    option_of = dict(zip(problem.options.case[unchanged].tolist(), unchanged.tolist(), strict=True))
    for option in (option_of[case] for case in cases if case in option_of):
        menus = problem.options.menus[option]
        stay = Column(option, tuple(problem.menu_start[menus[menus != NO_MENU]].tolist()))
        rows = problem.rows(stay)
        if (schedule.usage[rows] < problem.capacity[rows]).all():
            schedule.book(stay)


def book_the_rest(schedule: Schedule, cases: Iterable[int], goals: Sequence[Goal]) -> None:
    """Give each case that has no stay, in order, the one that fits and is best by the goals."""
    problem = schedule.problem
    for case in cases:
        if schedule.choice[case] == problem.fallback[case]:
            options = problem.options_of(case)
            options = options[np.lexsort([goal.cost[options] for goal in reversed(goals)])]
            if stay := first_that_fits(problem, options, schedule.free > 0):
                schedule.book(stay)
