"""Booking by hand: by priority, then arrival, the earliest stay that fits, then the shortest."""

from collections.abc import Callable, Sequence

from domain.deadline import Deadline
from domain.situation import Settings
from domain.ward.booking import book_the_rest, keep_promises
from domain.ward.cases import Case, by_precedence
from domain.ward.formulation import build_problem
from domain.ward.goals import Goals
from domain.ward.problem import Schedule
from domain.ward.search import Verdict
from domain.ward.solving import Solved
from domain.ward.timetable import Timetable


def first_fit(
    timetable: Timetable,
    cases: Sequence[Case],
    settings: Settings,
    _deadline: Deadline,
    _progress: Callable[[str], None],
) -> Solved:
    """A promise that no longer fits is booked again first, and keeps its start if it can."""
    cases = [case for case in cases if not case.expected]
    problem = build_problem(timetable, cases, settings.capacity)
    goals, schedule = Goals(timetable, cases, problem), Schedule(problem)
    order = by_precedence(cases)
    keep_promises(schedule, order)
    book_the_rest(schedule, order, goals.first_fit)
    return Solved(schedule, (Verdict("first fit proves nothing", value=1, bound=0),), None)
