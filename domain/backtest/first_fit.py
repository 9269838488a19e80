"""Booking by hand: by priority, then arrival, the earliest stay that fits, then the shortest."""

from collections.abc import Callable, Sequence

from domain.model.situation import Settings
from domain.solving.deadline import Deadline
from domain.ward.cases import StayCase, by_precedence
from domain.ward.engine.core.greedy import book_the_rest, keep_promises
from domain.ward.engine.core.schedule import Schedule
from domain.ward.engine.search import GoalResult
from domain.ward.formulation import build_problem
from domain.ward.goals import Goals
from domain.ward.strategy.solving import WardSolution
from domain.ward.timetable import Timetable


def first_fit(
    timetable: Timetable,
    cases: Sequence[StayCase],
    settings: Settings,
    _deadline: Deadline,
    _progress: Callable[[str], None],
) -> WardSolution:
    """A promise that no longer fits is booked again first, and keeps its start if it can."""
    cases = [case for case in cases if not case.expected]
    problem = build_problem(timetable, cases, settings.capacity)
    goals, schedule = Goals(timetable, cases, problem), Schedule(problem)
    order = by_precedence(cases)
    keep_promises(schedule, order)
    book_the_rest(schedule, order, goals.first_fit)
    return WardSolution(schedule, (GoalResult("first fit proves nothing", value=1, bound=0),), None)
