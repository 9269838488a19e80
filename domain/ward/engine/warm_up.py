"""Have the ward's search ready, so that no replan spends its time on compiling."""

from collections.abc import Callable
from functools import cache

import numpy as np

from domain.solving.compiling import announcing
from domain.ward.engine.core import problem as engine
from domain.ward.engine.core.goal import Goal
from domain.ward.engine.core.greedy import book_the_rest, first_that_fits
from domain.ward.engine.core.option_set import OptionSet
from domain.ward.engine.core.relaxation import Lagrangian
from domain.ward.engine.core.schedule import Schedule, count_stay, find_rooms
from domain.ward.engine.core.task import Incumbent, Task
from domain.ward.engine.heuristics.rounds import Rounds, Shared

COMPILING = "Compiling the ward's search. This is done once, and takes about half a minute"


def warm_up(progress: Callable[[str], None] = lambda _: None) -> None:
    with announcing(lambda: progress(COMPILING)):
        _call_every_kernel()


@cache
def _call_every_kernel() -> None:
    problem = _one_patient_and_one_bed()
    options, goal = np.arange(2), Goal("", np.array([1.0, 0.0]))
    schedule, task, option_set = Schedule(problem), Task((goal,)), OptionSet(problem, options)
    first_that_fits(problem, options, schedule.free > 0, problem.rooms)
    find_rooms(problem, problem.rooms, options[:1])
    count_stay(problem, problem.rooms, option=1, pool=0, change=0)
    book_the_rest(schedule, [0], [goal])
    searches = option_set, Lagrangian(option_set, task, schedule), Incumbent(task, schedule)
    Rounds(Shared(*searches, report=lambda _: None, is_over=lambda: False), seed=0, core=0).next()


def _one_patient_and_one_bed() -> engine.PackingProblem:
    none, zero, one = np.zeros(0, np.int64), np.array([0]), np.array([1])
    zeros, stop = np.array([[0, 0], [0, 1]], dtype=np.int32)
    unset, no = np.array([False, False]), np.array([False])
    table = np.zeros((0, 2), np.int64)
    census = np.eye(1, engine.CENSUS_SIZE, engine.SPACE, dtype=np.int64)[np.newaxis]
    return engine.PackingProblem(
        engine.Options(zeros, zeros, stop, stop, zeros, zeros, zeros, unset, zeros, unset),
        engine.Slots(table, none, none, none, none, none, table),
        engine.Prescriptions(np.array([0, 0]), none, none, none),
        engine.Rooms(zero, np.array([[1]]), census, -one, no, -one, no),
        capacity=one,
        first_option=np.array([0, 2]),
        patient_lane=-one,
    )
